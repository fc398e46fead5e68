//! A feature's samples as Bernoulli trials of being in one class, and not in some others.

use super::super::algebra::{add_scaled, row};
use super::Setting;
use super::covariance::Leading;

/// The samples of the base, pooled in each block.
pub(super) struct Base {
    pub sizes: Vec<f64>,
    /// For each block, their mean chance of each class.
    chances: Vec<f64>,
}

impl Base {
    pub fn of(setting: Setting<'_>) -> Self {
        let fit = setting.fit;
        let mut base = Self {
            sizes: fit.block_sizes.clone(),
            chances: fit.class_counts.clone(),
        };
        for (place, step) in setting.path.steps.iter().enumerate() {
            let (block, samples) = (step.block as usize, setting.path.samples_at(place));
            base.sizes[block] -= samples;
            if !fit.is_by_block() {
                let chances = &mut base.chances[block * fit.classes..];
                add_scaled(chances, -samples, fit.chances_at(step));
            }
        }
        // Without covariates, the base has the chances of its whole block.
        let sizes = match fit.is_by_block() {
            true => &fit.block_sizes,
            false => &base.sizes,
        };
        for (chances, size) in base.chances.chunks_mut(fit.classes).zip(sizes) {
            chances
                .iter_mut()
                .for_each(|chance| *chance = (*chance / size.max(1.0)).clamp(0.0, 1.0));
        }
        base
    }
}

/// Visits the steps of the path and then the base of each block, as (block, samples, chances,
/// score).
pub(super) fn for_each_trial(
    setting: Setting<'_>,
    leading: &Leading,
    base: &Base,
    mut visit: impl FnMut(usize, f64, &[f64], f64),
) {
    let fit = setting.fit;
    for (place, (step, &score)) in setting.path.steps.iter().zip(&leading.scores).enumerate() {
        let samples = setting.path.samples_at(place);
        visit(step.block as usize, samples, fit.chances_at(step), score);
    }
    for (block, &size) in base.sizes.iter().enumerate() {
        if size > 0.0 {
            let chances = row(&base.chances, block, fit.classes);
            visit(block, size, chances, leading.base_scores[block]);
        }
    }
}

/// Each is a sample, or several that are alike. The steps of the path come first.
///
/// Their fields lie apart, so that loops over them are vectorised.
#[derive(Default)]
pub(super) struct Trials {
    pub blocks: Vec<u32>,
    /// How many of the samples are in the class or in one of those that it is set against.
    pub masses: Vec<f64>,
    /// The chance of the class, given that it is one of those classes.
    pub chances: Vec<f64>,
    pub scores: Vec<f64>,
}

impl Trials {
    /// The first of `classes` against the others.
    pub fn one_by_one(
        setting: Setting<'_>,
        leading: &Leading,
        base: &Base,
        classes: &[usize],
    ) -> Self {
        let mut trials = Self::default();
        for_each_trial(setting, leading, base, |block, samples, chances, score| {
            let share: f64 = classes.iter().map(|&class| chances[class]).sum();
            trials.blocks.push(block as u32);
            trials.masses.push(samples * share);
            trials.chances.push(share_of(chances[classes[0]], share));
            trials.scores.push(score);
        });
        trials
    }

    /// The same without covariates, where a block's samples have the same chances. With the classes
    /// that it is set against, `class` has so many `members` in each block.
    pub fn by_block(
        Setting { fit, path, .. }: Setting<'_>,
        leading: &Leading,
        base: &Base,
        class: usize,
        members: &[f64],
    ) -> Self {
        let of_block = |(block, &members): (usize, &f64)| {
            let own = fit.counts(block)[class];
            [
                share_of(members, fit.block_sizes[block]),
                share_of(own, members),
            ]
        };
        let known: Vec<[f64; 2]> = members.iter().enumerate().map(of_block).collect();
        let in_base = (0..base.sizes.len()).filter(|&block| base.sizes[block] > 0.0);
        let in_base: Vec<usize> = in_base.collect();

        let blocks = path.steps.iter().map(|step| step.block);
        let blocks: Vec<u32> = blocks.chain(in_base.iter().map(|&it| it as u32)).collect();
        let samples = (0..path.steps.len()).map(|place| path.samples_at(place));
        let mut masses: Vec<f64> = samples
            .chain(in_base.iter().map(|&it| base.sizes[it]))
            .collect();
        for (mass, &block) in masses.iter_mut().zip(&blocks) {
            *mass *= known[block as usize][0];
        }
        let base_scores = in_base.iter().map(|&block| leading.base_scores[block]);
        Self {
            masses,
            chances: blocks
                .iter()
                .map(|&block| known[block as usize][1])
                .collect(),
            scores: leading.scores.iter().copied().chain(base_scores).collect(),
            blocks,
        }
    }

    pub fn len(&self) -> usize {
        self.blocks.len()
    }

    /// The variance of a trial's count.
    #[inline]
    pub fn variance(&self, trial: usize) -> f64 {
        self.masses[trial] * self.chances[trial] * (1.0 - self.chances[trial])
    }
}

fn share_of(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::super::test_studies::for_each_score;
    use super::*;

    #[test]
    fn counts_by_block_give_the_trials_that_each_sample_s_chances_do() {
        for_each_score(300, |setting, covariance, _| {
            let (leading, base) = (
                covariance.leading(setting, |place| place),
                Base::of(setting),
            );
            let classes: Vec<usize> = (setting.fit.classes - 2..setting.fit.classes).collect();
            let members = |block| {
                classes
                    .iter()
                    .map(|&it| setting.fit.counts(block)[it])
                    .sum()
            };
            let members: Vec<f64> = (0..base.sizes.len()).map(members).collect();
            let quick = Trials::by_block(setting, &leading, &base, classes[0], &members);
            let slow = Trials::one_by_one(setting, &leading, &base, &classes);
            assert_eq!((&quick.blocks, &quick.scores), (&slow.blocks, &slow.scores));
            for trial in 0..slow.len() {
                assert!((quick.masses[trial] - slow.masses[trial]).abs() < 1e-9);
                let mean = |trials: &Trials| trials.masses[trial] * trials.chances[trial];
                assert!((mean(&quick) - mean(&slow)).abs() < 1e-9);
                assert!((quick.variance(trial) - slow.variance(trial)).abs() < 1e-9);
            }
        });
    }
}
