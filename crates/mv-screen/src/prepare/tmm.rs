//! The trimmed mean of M values (Robinson and Oshlack, 2010), with the defaults of edgeR.

use std::ops::RangeInclusive;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::columns::{Batch, Columns, Entry, quantile};
use crate::Result;
use crate::study::Groups;

/// The shares that are cut from each end: of the log ratios, and of the mean log expressions.
const RATIO_TRIM: f64 = 0.3;
const EXPRESSION_TRIM: f64 = 0.05;

/// What the choice of the reference sample goes by.
#[derive(Debug, Clone, Copy, Default)]
struct Candidate {
    /// The upper quartile over the total.
    quartile: f64,
    sum_of_roots: f64,
    /// For candidates that are equally good: the total, and a digest of the values.
    precedence: (f64, u64),
}

/// For each of the ascending `participants`, its total times its factor.
pub(super) fn depths(
    columns: &Columns<'_>,
    participants: &[usize],
    groups: &Groups,
) -> Result<Vec<f64>> {
    let group_of = groups.group_of_participants();
    let total = |sample: usize| columns.survey.samples[sample].total();
    // Mostly all samples fit the memory, and one pass serves all three steps.
    let fits = columns.batches(participants).len() == 1;
    let all = fits.then(|| columns.gather(participants)).transpose()?;

    let candidates = map(columns, all.as_ref(), participants, |sample, entries| {
        let mut values: Vec<f64> = entries.iter().map(|entry| entry.value).collect();
        let sum_of_roots = values.iter().map(|value| value.sqrt()).sum();
        let zeros = columns.survey.expressed(group_of[sample] as usize) as usize - values.len();
        Candidate {
            quartile: quantile(&mut values, zeros, 0.75) / total(sample),
            sum_of_roots,
            precedence: (total(sample), digest(entries)),
        }
    })?;
    let mut by_group = vec![Vec::new(); groups.list.len()];
    for (&sample, candidate) in participants.iter().zip(candidates) {
        by_group[group_of[sample] as usize].push((sample, candidate));
    }
    let references: Vec<usize> = by_group
        .iter()
        .map(|candidates| choose_reference(candidates))
        .collect();
    let reference_entries: Vec<Vec<Entry>> = match &all {
        Some(all) => references
            .iter()
            .map(|sample| all.entries(participants.partition_point(|other| other < sample)))
            .collect(),
        None => columns.map(&references, |_, entries| entries.to_vec())?,
    };

    map(columns, all.as_ref(), participants, |sample, entries| {
        let group = group_of[sample] as usize;
        total(sample)
            * factor(
                entries,
                total(sample),
                &reference_entries[group],
                total(references[group]),
            )
    })
}

fn map<T: Send>(
    columns: &Columns<'_>,
    all: Option<&Batch<'_>>,
    samples: &[usize],
    measure: impl Fn(usize, &[Entry]) -> T + Sync,
) -> Result<Vec<T>> {
    match all {
        Some(all) => Ok(all.map(measure)),
        None => columns.map(samples, measure),
    }
}

/// The sample whose upper quartile is nearest the mean; where most quartiles are 0, the richest.
fn choose_reference(candidates: &[(usize, Candidate)]) -> usize {
    let mut quartiles: Vec<f64> = candidates
        .iter()
        .map(|(_, candidate)| candidate.quartile)
        .collect();
    quartiles.sort_unstable_by(f64::total_cmp);
    let mean = quartiles.iter().sum::<f64>() / quartiles.len() as f64;
    let is_sparse = quantile(&mut quartiles, 0, 0.5) == 0.0;
    let badness = |candidate: &Candidate| {
        if is_sparse {
            -candidate.sum_of_roots
        } else {
            (candidate.quartile - mean).abs()
        }
    };
    // Two samples are always equally near their mean. edgeR then takes the first, but here the data
    // decide and not their order.
    let least = candidates
        .iter()
        .map(|it| badness(&it.1))
        .fold(f64::MAX, f64::min);
    let rounding = 1e-12 * if is_sparse { least.abs() } else { mean };
    let best = candidates
        .iter()
        .filter(|it| badness(&it.1) <= least + rounding);
    let first = best.max_by_key(|(_, it)| (it.precedence.0.to_bits(), it.precedence.1));
    first.map_or(0, |(sample, _)| *sample)
}

fn digest(entries: &[Entry]) -> u64 {
    let of_entry =
        |&Entry { feature, value }: &Entry| xxh3_64_with_seed(&value.to_le_bytes(), feature.into());
    entries.iter().map(of_entry).fold(0, u64::wrapping_add)
}

fn factor(entries: &[Entry], total: f64, reference: &[Entry], reference_total: f64) -> f64 {
    let mut ratios = Vec::new();
    let mut expressions = Vec::new();
    let mut variances = Vec::new();
    let mut reference = reference.iter().peekable();
    for &Entry { feature, value } in entries {
        while reference.next_if(|entry| entry.feature < feature).is_some() {}
        let Some(&Entry { value: other, .. }) = reference.next_if(|entry| entry.feature == feature)
        else {
            continue;
        };
        let (share, other_share) = (value / total, other / reference_total);
        ratios.push((share / other_share).log2());
        expressions.push((share.log2() + other_share.log2()) / 2.0);
        variances.push(
            (total - value) / total / value + (reference_total - other) / reference_total / other,
        );
    }
    if ratios.iter().all(|ratio| ratio.abs() < 1e-6) {
        return 1.0;
    }
    let usual_ratios = untrimmed(&ratios, RATIO_TRIM);
    let usual_expressions = untrimmed(&expressions, EXPRESSION_TRIM);
    let mut weighted = 0.0;
    let mut weights = 0.0;
    for ((ratio, expression), variance) in ratios.iter().zip(&expressions).zip(variances) {
        if usual_ratios.contains(ratio) && usual_expressions.contains(expression) && variance > 0.0
        {
            weighted += ratio / variance;
            weights += 1.0 / variance;
        }
    }
    if weights > 0.0 {
        (weighted / weights).exp2()
    } else {
        1.0
    }
}

/// The values that are left when `trim` is cut from each end. A tie goes by its mean rank.
fn untrimmed(values: &[f64], trim: f64) -> RangeInclusive<f64> {
    let cut = (values.len() as f64 * trim) as usize;
    let lowest_kept = |sign: f64| {
        let mut signed: Vec<f64> = values.iter().map(|value| sign * value).collect();
        let edge = *signed.select_nth_unstable_by(cut, f64::total_cmp).1;
        let below = signed.iter().filter(|&&value| value < edge).count();
        let tied = signed.iter().filter(|&&value| value == edge).count();
        let is_tie_kept = 2 * below + tied > 2 * cut;
        if is_tie_kept { edge } else { edge.next_up() }
    };
    lowest_kept(1.0)..=-lowest_kept(-1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tie_at_the_cut_goes_by_its_mean_rank() {
        let kept = |values: &[f64]| {
            let range = untrimmed(values, 0.3);
            values.iter().filter(|value| range.contains(value)).count()
        };
        // Ranks 4 to 7 of ten are kept.
        assert_eq!(kept(&[1.0, 2.0, 3.0, 3.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0]), 5);
        assert_eq!(kept(&[1.0, 2.0, 3.0, 3.0, 4.0, 5.0, 6.0, 6.0, 7.0, 8.0]), 2);
    }
}
