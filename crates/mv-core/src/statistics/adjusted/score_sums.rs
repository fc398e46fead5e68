//! The classes' sums of any scores, with blocks and covariates allowed for.

use super::algebra::{ClassCovariance, add_scaled, dot};
use super::label_fit::LabelFit;
use super::units::Units;
use crate::Test;
use crate::null::{ClassDeviate, QuadraticForm, Summands};

/// With less than this share of its variance left, a sum follows from the others or cannot vary.
const DEPENDENT: f64 = 1e-9;

/// A score for some units. All others that have a value score 0.
#[derive(Clone, Copy)]
pub(super) struct Scored<'a> {
    pub units: &'a Units,
    pub fit: &'a LabelFit,
    pub listed: &'a [u32],
    pub scores: &'a [f64],
}

/// The weighted least squares of scores on the blocks and covariates.
pub(super) struct Explained {
    block_means: Vec<f64>,
    slopes: Vec<f64>,
}

/// Each class's sum less its expectation, and the covariance of those.
struct ClassSums {
    excess: Vec<f64>,
    covariance: ClassCovariance,
}

impl Scored<'_> {
    fn entries(&self) -> impl Iterator<Item = (u32, usize, f64)> {
        let entries = self.listed.iter().zip(self.scores);
        entries.map(|(&unit, &score)| (unit, self.units.blocks[unit as usize] as usize, score))
    }

    pub fn explained(&self) -> Explained {
        let fit = self.fit;
        let mut block_means = vec![0.0; fit.block_sizes.len()];
        let mut slopes = vec![0.0; fit.rank];
        for (unit, block, score) in self.entries() {
            let weighted = fit.weight(unit) * score;
            block_means[block] += weighted;
            add_scaled(&mut slopes, weighted, fit.covariates(unit));
        }
        for (mean, weight) in block_means.iter_mut().zip(&fit.block_weights) {
            *mean /= weight.max(f64::MIN_POSITIVE);
        }
        Explained {
            block_means,
            slopes,
        }
    }

    /// The weighted sum of products with `other` scores of the same units: in all, and the part
    /// that the blocks and covariates leave.
    pub fn products(&self, other: &[f64], [ours, theirs]: [&Explained; 2]) -> [f64; 2] {
        let product =
            |((&unit, ours), theirs): ((&u32, &f64), &f64)| self.fit.weight(unit) * ours * theirs;
        let all: f64 = (self.listed.iter().zip(self.scores).zip(other))
            .map(product)
            .sum();
        let means = ours.block_means.iter().zip(&theirs.block_means);
        let blocks = means.zip(&self.fit.block_weights);
        let of_blocks: f64 = blocks.map(|((a, b), weight)| a * b * weight).sum();
        [all, all - of_blocks - dot(&ours.slopes, &theirs.slopes)]
    }

    /// The usual χ² test. There must be no covariates.
    pub fn chi_square(&self) -> Option<Test> {
        Some(self.sums_in_blocks().quadratic_form()?.as_chi_square())
    }

    /// The test with skew and lumps allowed for. The scores were given to `levels` different values,
    /// and their sums vary `widening` times as much as the arrangements alone make them.
    pub fn test(&self, levels: usize, widening: f64) -> Option<Test> {
        let fit = self.fit;
        let residuals = (fit.rank > 0).then(|| self.residuals());
        let mut sums = match &residuals {
            Some(residuals) => self.sums_of(residuals),
            None => self.sums_in_blocks(),
        };
        sums.excess.iter_mut().for_each(|it| *it /= widening.sqrt());
        let form = sums.quadratic_form()?;
        let of_class = |class: usize| {
            let variance = sums.covariance.at(class, class);
            (variance > sums.least_variance()).then(|| {
                let size: f64 = fit.class_counts[class..].iter().step_by(fit.classes).sum();
                ClassDeviate {
                    class,
                    deviate: sums.excess[class] / variance.sqrt(),
                    weight: 1.0 - size / fit.samples as f64,
                }
            })
        };
        // Two classes' deviates mirror each other, so one stands for both.
        let tested = if form.freedom == 1 { 1 } else { fit.classes };
        let classes = (0..fit.classes).filter_map(of_class).take(tested);
        let mut summands = None;
        Some(form.test(classes, |class, deviate| {
            let summands = summands.get_or_insert_with(|| self.summands(residuals.as_deref()));
            summands.levels = levels;
            let chance = |row: u32| match residuals {
                Some(_) => fit.chances(row)[class],
                None => fit.counts(row as usize)[class] / fit.block_sizes[row as usize],
            };
            summands.normalise(chance, deviate)
        }))
    }

    /// The sums if labels are dealt within blocks, in time that follows the listed units.
    fn sums_in_blocks(&self) -> ClassSums {
        let fit = self.fit;
        let mut sums = ClassSums::new(fit.classes);
        let mut powers = vec![[0.0; 2]; fit.block_sizes.len()];
        for (unit, block, score) in self.entries() {
            sums.excess[self.units.label(unit)] += score;
            powers[block][0] += score;
            powers[block][1] += score * score;
        }
        let mut shares = vec![0.0; fit.classes];
        for (block, [total, squares]) in powers.into_iter().enumerate() {
            if squares == 0.0 {
                continue;
            }
            let size = fit.block_sizes[block];
            let counts = shares.iter_mut().zip(fit.counts(block));
            counts.for_each(|(share, count)| *share = count / size);
            add_scaled(&mut sums.excess, -total, &shares);
            let within = squares - total * total / size;
            if within > 1e-13 * squares {
                sums.covariance.add(&shares, within * size / (size - 1.0));
            }
        }
        sums
    }

    /// Each unit whose label is free to vary, with what the blocks and covariates leave of its score.
    fn residuals(&self) -> Vec<(u32, f64)> {
        let (fit, explained) = (self.fit, self.explained());
        let mut scores = vec![0.0; self.units.count()];
        (self.entries()).for_each(|(unit, _, score)| scores[unit as usize] = score);
        let residual = |(unit, score): (u32, f64)| {
            let of_block = explained.block_means[self.units.blocks[unit as usize] as usize];
            let of_covariates = dot(&explained.slopes, fit.covariates(unit));
            (unit, score - of_block - of_covariates)
        };
        let [all, left] = self.products(self.scores, [&explained; 2]);
        let varies = left > DEPENDENT * all;
        let is_free = |&(unit, _): &(u32, f64)| varies && fit.weight(unit) > 0.0;
        (0..).zip(scores).filter(is_free).map(residual).collect()
    }

    /// The sums if each unit has chances of its own.
    fn sums_of(&self, residuals: &[(u32, f64)]) -> ClassSums {
        let fit = self.fit;
        let mut sums = ClassSums::new(fit.classes);
        for &(unit, residual) in residuals {
            let size = fit.block_sizes[self.units.blocks[unit as usize] as usize];
            sums.excess[self.units.label(unit)] += residual;
            add_scaled(&mut sums.excess, -residual, fit.chances(unit));
            let weight = residual * residual * fit.overfit * size / (size - 1.0);
            sums.covariance.add(fit.chances(unit), weight);
        }
        sums
    }

    /// With `residuals` a summand's row is its unit, and without them its block.
    fn summands(&self, residuals: Option<&[(u32, f64)]>) -> Summands {
        let mut summands = Summands::default();
        let block_of = |entry: &(u32, f64)| self.units.blocks[entry.0 as usize];
        let mut entries = match residuals {
            Some(residuals) => residuals.to_vec(),
            None => self.entries().map(|it| (it.0, it.2)).collect(),
        };
        entries.sort_by_key(block_of);
        let mut scores = Vec::new();
        for members in entries.chunk_by(|a, b| block_of(a) == block_of(b)) {
            if residuals.is_some() {
                (members.iter()).for_each(|&(unit, score)| summands.push(score, 1.0, unit));
                summands.end_block();
                continue;
            }
            let block = block_of(&members[0]);
            scores.clear();
            scores.extend(members.iter().map(|member| member.1));
            let zeros = self.fit.block_sizes[block as usize] - scores.len() as f64;
            summands.push_block(&scores, zeros, block);
        }
        summands
    }
}

impl ClassSums {
    fn new(classes: usize) -> Self {
        Self {
            excess: vec![0.0; classes],
            covariance: ClassCovariance::new(classes),
        }
    }

    fn least_variance(&self) -> f64 {
        let variances = (0..self.excess.len()).map(|class| self.covariance.at(class, class));
        DEPENDENT * variances.sum::<f64>()
    }

    /// By elimination, which passes over each class that the earlier ones determine.
    fn quadratic_form(&self) -> Option<QuadraticForm> {
        let (classes, least) = (self.excess.len(), self.least_variance());
        let entry = |at: usize| self.covariance.at(at / classes, at % classes);
        let mut matrix: Vec<f64> = (0..classes * classes).map(entry).collect();
        let (mut excess, mut statistic, mut freedom) = (self.excess.clone(), 0.0, 0);
        for class in 0..classes {
            let (pivot, later) = matrix[class * classes..].split_at_mut(classes);
            if pivot[class] <= least {
                continue;
            }
            statistic += excess[class].powi(2) / pivot[class];
            freedom += 1;
            for (other, row) in (class + 1..).zip(later.chunks_mut(classes)) {
                let slope = pivot[other] / pivot[class];
                excess[other] -= slope * excess[class];
                add_scaled(&mut row[other..], -slope, &pivot[other..]);
            }
        }
        (freedom > 0).then_some(QuadraticForm { statistic, freedom })
    }
}
