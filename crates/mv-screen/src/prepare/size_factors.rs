//! Each sample's depth, by the method that was asked for. Groups are measured apart.

use mv_core::LEFT_OUT;
use mv_io::{Feature, FeatureValues, Note, Samples, Source, listed};
use rustc_hash::FxHashMap;

use super::columns::{Columns, Entry, quantile};
use super::exact_sum::ExactSum;
use super::normalize::Normalizer;
use super::{Survey, tmm, totals};
use crate::scan::{SILENT, scan};
use crate::study::{Groups, numbers};
use crate::{Error, Normalize, Options, Result};

/// A median over fewer genes is too noisy to pass without a word.
const FEW_GENES: usize = 20;
/// Thinning that keeps less than this share of the typical sample costs much power.
const HEAVY_THINNING: f64 = 0.2;

/// For each sample of the source: what it is divided by, up to a constant, or what is subtracted.
pub(super) fn depths(
    normalizer: Normalizer,
    source: &dyn Source,
    groups: &Groups,
    survey: &Survey,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<Vec<f64>> {
    let group_of = groups.group_of_participants();
    let participants: Vec<usize> = (0..groups.samples)
        .filter(|&sample| group_of[sample] != LEFT_OUT)
        .collect();
    if let [first, ..] = survey.empty_samples(groups)[..] {
        let problem = format!(
            "the sample {} has nothing but zeros in the features of `normalize_on`",
            listed([&source.outline().samples.ids()[first]])
        );
        let remedy = "Name more features, or leave the sample out with `where`.";
        return Err(Error::invalid(&source.outline().path, problem, remedy));
    }
    let columns = Columns {
        source,
        survey,
        options,
    };
    let method = normalizer.method;
    let measured = match method {
        None => given(&source.outline().samples, &participants, options)?,
        Some(Normalize::Total | Normalize::Thin) => {
            let totals = totals::completed(source, groups, survey, options)?;
            participants.iter().map(|&sample| totals[sample]).collect()
        }
        Some(Normalize::Tmm) => tmm::depths(&columns, &participants, groups)?,
        Some(Normalize::MedianRatio) => {
            let references = mean_logarithms(&columns, groups, notes)?;
            columns.map(&participants, |sample, entries| {
                median_ratio(entries, &references[group_of[sample] as usize])
            })?
        }
        // Among intensities a 0 stands for what was not seen, and half of the values may be so.
        Some(Normalize::Median) if !normalizer.subtracts => {
            columns.map(&participants, |_, entries| {
                let mut values: Vec<f64> = entries.iter().map(|entry| entry.value).collect();
                quantile(&mut values, 0, 0.5)
            })?
        }
        Some(Normalize::Median) => columns.map(&participants, |sample, entries| {
            let sums = survey.samples[sample];
            let zeros = survey.features - u64::from(sums.detected) - u64::from(sums.missing);
            let mut values: Vec<f64> = entries.iter().map(|entry| entry.value).collect();
            quantile(&mut values, zeros as usize, 0.5)
        })?,
    };
    let mut depths = vec![1.0; groups.samples];
    for (&sample, depth) in participants.iter().zip(measured) {
        if !depth.is_finite() || (depth <= 0.0 && !normalizer.subtracts) {
            let problem = format!(
                "the size factor of the sample {} comes to {depth}",
                listed([&source.outline().samples.ids()[sample]])
            );
            return Err(Error::invalid(
                &source.outline().path,
                problem,
                "Check its values, or leave it out with `where`.",
            ));
        }
        depths[sample] = depth;
    }
    if method == Some(Normalize::Thin) {
        notes.extend(heavy_thinning(
            &depths,
            groups,
            source.outline().samples.ids(),
        ));
    }
    Ok(depths)
}

/// The factors of the `participants` in the column that the options name.
fn given(samples: &Samples, participants: &[usize], options: &Options) -> Result<Vec<f64>> {
    let column = samples.annotation(options.size_factors.as_deref().unwrap_or_default())?;
    let factors = numbers(column, samples.ids())?;
    let is_unusable = |&&sample: &&usize| !(factors[sample] > 0.0 && factors[sample].is_finite());
    let lacking: Vec<&usize> = participants.iter().filter(is_unusable).collect();
    if !lacking.is_empty() {
        let problem = format!(
            "{} has no positive size factor for {}",
            listed([&column.name]),
            listed(lacking.iter().map(|&&sample| &samples.ids()[sample]))
        );
        let remedy =
            "Give each sample one factor above 0, or leave those samples out with `where`.";
        return Err(Error::invalid(&column.source, problem, remedy));
    }
    Ok(participants.iter().map(|&sample| factors[sample]).collect())
}

/// For each group, the mean logarithm of each feature that has no zero or missing value there.
fn mean_logarithms(
    columns: &Columns<'_>,
    groups: &Groups,
    notes: &mut Vec<Note>,
) -> Result<Vec<FxHashMap<u32, f64>>> {
    let group_of = groups.group_of_participants();
    let sizes: Vec<usize> = groups
        .list
        .iter()
        .map(|group| group.study.classes.samples())
        .collect();
    let new_share = || vec![FxHashMap::default(); sizes.len()];
    let add =
        |share: &mut Vec<FxHashMap<u32, f64>>, feature: Feature, values: FeatureValues<'_>| {
            let mut sums = vec![(0, ExactSum::default()); sizes.len()];
            values.for_each_stored(|sample, value| {
                if let Some((count, sum)) = sums
                    .get_mut(group_of[sample] as usize)
                    .filter(|_| value > 0.0)
                {
                    *count += 1;
                    sum.add(value.ln());
                }
            });
            for ((means, (count, sum)), &size) in share.iter_mut().zip(sums).zip(&sizes) {
                if count == size {
                    means.insert(feature.index as u32, sum.value() / size as f64);
                }
            }
            Ok(())
        };
    let (shares, _) = scan(
        columns.source,
        &columns.options.input.cancel,
        SILENT,
        new_share,
        add,
    )?;
    let mut all = new_share();
    for share in shares {
        all.iter_mut()
            .zip(share)
            .for_each(|(means, more)| means.extend(more));
    }

    for (group, means) in groups.list.iter().zip(&all) {
        let within = group
            .name
            .as_ref()
            .map_or_else(String::new, |name| format!(" in {}", listed([name])));
        if means.is_empty() {
            let problem = format!(
                "`normalize=median-ratio` needs features without a zero, and there is none{within}"
            );
            return Err(Error::invalid(
                &columns.source.outline().path,
                problem,
                "Use `normalize=tmm` or `normalize=total`.",
            ));
        }
        if means.len() < FEW_GENES {
            notes.push(Note::Warning(format!(
                "the size factors{within} rest on the {} features without a zero; \
             `normalize=tmm` uses more",
                means.len()
            )));
        }
    }
    Ok(all)
}

fn median_ratio(entries: &[Entry], mean_logarithms: &FxHashMap<u32, f64>) -> f64 {
    let ratio = |&Entry { feature, value }: &Entry| {
        mean_logarithms.get(&feature).map(|mean| value.ln() - mean)
    };
    let mut ratios: Vec<f64> = entries.iter().filter_map(ratio).collect();
    quantile(&mut ratios, 0, 0.5).exp()
}

fn heavy_thinning(depths: &[f64], groups: &Groups, ids: &[String]) -> Option<Note> {
    groups.list.iter().find_map(|group| {
        let mut samples: Vec<usize> = group.participants().map(|(sample, _)| sample).collect();
        samples.sort_by(|&a, &b| depths[a].total_cmp(&depths[b]));
        let kept = depths[samples[0]] / depths[samples[samples.len() / 2]];
        (kept < HEAVY_THINNING).then(|| {
            Note::Warning(format!(
                "thinning keeps only {:.1}% of a typical sample's counts, to match {}; \
             leaving out the shallowest samples would keep more",
                100.0 * kept,
                listed([&ids[samples[0]]])
            ))
        })
    })
}
