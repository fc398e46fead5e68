//! Takes out of a feature what its blocks and covariates explain, before it is ranked for the test.
//!
//! Otherwise strong blocks would spread the samples so far that a shift hardly changes their order.
//! The label plays no part, so the null stays exact. The work is done on normal scores, so that no
//! outlier or monotone transformation matters, and is shrunk towards none where little is
//! explained: done in full, it would leave pairs blind to spread.

use super::LabelModel;
use super::algebra::{add_scaled, dot};
use super::label_fit::LabelFit;
use crate::SortedFeature;
use crate::kernel::sort::Tie;

/// A feature is not aligned if two of its samples tie with a higher chance than this, since its ties
/// would then be ordered by their blocks alone.
const MOST_TIE_CHANCE: f64 = 0.05;
/// A feature is not aligned if less of its variance is explained than this, since the second sort
/// would then gain under a hundredth of the power.
const LEAST_EXPLAINED: f64 = 0.05;
/// Adding this and taking it away again rounds a score to about 1e-9.
const ROUNDER: f64 = 6e6;

/// Replaces the values of `feature` by aligned ones and sorts those, if that is worth it. All its
/// values must be listed, by unit.
pub(super) fn align(model: &LabelModel, fit: &LabelFit, feature: &mut SortedFeature) -> bool {
    let (ranking, units) = (&feature.ranking, &feature.samples);
    let n = units.len() as f64;
    if !has_few_ties(feature) {
        return false;
    }
    let mut scores = vec![0.0; units.len()];
    let stretch = model.normal_scores.len() as f64 / n;
    for group in ranking.groups() {
        let middle = (group.start + group.end) as f64 / 2.0;
        let score = model.normal_scores[(middle * stretch) as usize];
        ranking.order[group]
            .iter()
            .for_each(|&at| scores[at as usize] = score);
    }
    let before = dot(&scores, &scores);
    take_out_covariates(model, fit, units, &mut scores);
    take_out_blocks(model, fit, units, &mut scores);
    let is_worth_it = dot(&scores, &scores) < (1.0 - LEAST_EXPLAINED) * before;
    if is_worth_it {
        // Scores that are equal on paper must tie, in whichever order their sums were taken.
        scores
            .iter_mut()
            .for_each(|score| *score = (*score + ROUNDER) - ROUNDER);
        feature.values = scores;
        feature.rank();
    }
    is_worth_it
}

/// Whether a feature, all of whose values are listed, may be aligned.
pub(super) fn has_few_ties(feature: &SortedFeature) -> bool {
    let tied_pairs = |tie: &Tie| f64::from(tie.len) * f64::from(tie.len - 1);
    let pairs: f64 = feature.ranking.ties.iter().map(tied_pairs).sum();
    pairs / (feature.samples.len() as f64).powi(2) <= MOST_TIE_CHANCE
}

/// Least squares within blocks, shrunk as James and Stein do.
fn take_out_covariates(model: &LabelModel, fit: &LabelFit, units: &[u32], scores: &mut [f64]) {
    if fit.rank == 0 {
        return;
    }
    let mut slopes = vec![0.0; fit.rank];
    let mut block_sums = vec![0.0; fit.block_sizes.len()];
    let mut squares = 0.0;
    for (&unit, score) in units.iter().zip(&*scores) {
        let weighted = fit.weight(unit) * score;
        add_scaled(&mut slopes, weighted, fit.covariates(unit));
        block_sums[model.units.blocks[unit as usize] as usize] += weighted;
        squares += weighted * score;
    }
    let blocks = block_sums
        .iter()
        .zip(&fit.block_weights)
        .filter(|(_, weight)| **weight > 0.0);
    let within = squares - blocks.map(|(sum, weight)| sum * sum / weight).sum::<f64>();
    let explained = dot(&slopes, &slopes);
    let by_chance = (within - explained) * (fit.overfit - 1.0);
    if explained > by_chance {
        let shrinkage = 1.0 - by_chance / explained;
        for (&unit, score) in units.iter().zip(scores) {
            *score -= shrinkage * dot(&slopes, fit.covariates(unit));
        }
    }
}

/// Subtracts each block's predicted random effect, with variances from a one-way analysis.
fn take_out_blocks(model: &LabelModel, fit: &LabelFit, units: &[u32], scores: &mut [f64]) {
    let n = units.len() as f64;
    let sizes = &fit.block_sizes;
    let blocks = sizes.iter().filter(|&&size| size > 0.0).count() as f64;
    if blocks < 2.0 || blocks == n {
        return;
    }
    let block_of = |unit: u32| model.units.blocks[unit as usize] as usize;
    let mut means = vec![0.0; sizes.len()];
    for (&unit, score) in units.iter().zip(&*scores) {
        means[block_of(unit)] += score / sizes[block_of(unit)];
    }
    let overall = dot(&means, sizes) / n;
    let between: f64 = means
        .iter()
        .zip(sizes)
        .map(|(mean, size)| size * (mean - overall).powi(2))
        .sum();
    let within = (dot(scores, scores) - n * overall * overall - between).max(0.0) / (n - blocks);
    let block_variance = (between - (blocks - 1.0) * within) / (n - dot(sizes, sizes) / n);
    if block_variance > 0.0 {
        for (&unit, score) in units.iter().zip(scores) {
            let block = block_of(unit);
            *score -= (means[block] - overall) * block_variance
                / (block_variance + within / sizes[block]);
        }
    }
}
