//! Each sample's total, as it would be if none of its values were missing.
//!
//! A missing value is not an absence of reads. So a sample's sum is set against the share that its
//! observed features have in the average sample.

use mv_core::LEFT_OUT;
use mv_io::{FeatureValues, Source};

use super::Survey;
use super::exact_sum::ExactSum;
use crate::scan::{SILENT, scan};
use crate::study::Groups;
use crate::{Options, Result};

/// The shares depend on the depths, so both are refined until no depth moves by more than this.
const SETTLED: f64 = 1e-4;
/// Each round reads the matrix again.
const MOST_ROUNDS: usize = 30;

/// Sums of the features' shares.
#[derive(Clone)]
struct Shares {
    /// For each group, of all features.
    all: Vec<ExactSum>,
    /// For each sample, of those that it lacks.
    lacking: Vec<ExactSum>,
}

/// For each sample of the source.
pub(super) fn completed(
    source: &dyn Source,
    groups: &Groups,
    survey: &Survey,
    options: &Options,
) -> Result<Vec<f64>> {
    let totals: Vec<f64> = survey.samples.iter().map(|sums| sums.total()).collect();
    let mut depths = totals.clone();
    if !survey.has_gaps() {
        return Ok(depths);
    }
    let group_of = groups.group_of_participants();
    for _ in 0..MOST_ROUNDS {
        let shares = shares(source, groups, &depths, options)?;
        let mut is_settled = true;
        for sample in (0..totals.len()).filter(|&sample| group_of[sample] != LEFT_OUT) {
            let all = shares.all[group_of[sample] as usize].value();
            let depth = totals[sample] / (1.0 - shares.lacking[sample].value() / all);
            is_settled &= (depth - depths[sample]).abs() <= SETTLED * depth;
            depths[sample] = depth;
        }
        if is_settled {
            break;
        }
    }
    Ok(depths)
}

/// A feature's share is its sum over the sum of the `depths` of the samples that have it.
fn shares(
    source: &dyn Source,
    groups: &Groups,
    depths: &[f64],
    options: &Options,
) -> Result<Shares> {
    let group_of = groups.group_of_participants();
    let mut group_depths = vec![ExactSum::default(); groups.list.len()];
    for (&depth, &group) in depths.iter().zip(&group_of).filter(|it| *it.1 != LEFT_OUT) {
        group_depths[group as usize].add(depth);
    }
    let mut shares = Shares {
        all: vec![ExactSum::default(); groups.list.len()],
        lacking: vec![ExactSum::default(); groups.samples],
    };
    let add = |shares: &mut Shares, _, values: FeatureValues<'_>| {
        // For each group, the feature's sum, and the depth of the samples that have it.
        let start = |&depth| (ExactSum::default(), depth);
        let mut sums: Vec<(ExactSum, ExactSum)> = group_depths.iter().map(start).collect();
        let mut gaps = Vec::new();
        values.for_each_stored(
            |sample, value| match sums.get_mut(group_of[sample] as usize) {
                Some((_, depth)) if value.is_nan() => {
                    depth.add(-depths[sample]);
                    gaps.push(sample);
                }
                Some((sum, _)) => sum.add(value),
                None => {}
            },
        );
        let share =
            |group: usize| sums[group].0.value() / sums[group].1.value().max(f64::MIN_POSITIVE);
        for (group, all) in shares.all.iter_mut().enumerate() {
            all.add(share(group));
        }
        for sample in gaps {
            shares.lacking[sample].add(share(group_of[sample] as usize));
        }
        Ok(())
    };
    let (parts, _) = scan(
        source,
        &options.input.cancel,
        SILENT,
        || shares.clone(),
        add,
    )?;
    for part in parts {
        let ours = shares.all.iter_mut().chain(&mut shares.lacking);
        let theirs = part.all.into_iter().chain(part.lacking);
        ours.zip(theirs).for_each(|(sum, more)| sum.absorb(more));
    }
    Ok(shares)
}
