//! The multinomial logistic model of the label, with an intercept for each block and class.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::algebra::{add_scaled, dot};
use super::covariates::centre_in_blocks;

/// The fit stops after this many sweeps. It needs most where a covariate separates some samples, as
/// their chances then approach 0 or 1 by only a factor e in each.
const MOST_SWEEPS: usize = 200;
/// The fit stops once no chance changes by more. A projection later takes out the error that is left.
const SETTLED: f64 = 1e-7;
/// Steps of a linear predictor are cut to this length, as a longer one could overshoot for good.
const LONGEST_STEP: f64 = 3.0;

/// The units: the samples that take part, numbered anew from 0.
#[derive(Debug, Clone)]
pub(super) struct Units {
    pub classes: usize,
    /// Shared by the models of each class against the rest, as are the blocks.
    codes: Arc<[u32]>,
    pub code_count: usize,
    /// The code that is class 1, if all others are class 0.
    pub singled_out: Option<u32>,
    pub block_count: usize,
    pub blocks: Arc<[u32]>,
    pub columns: Vec<Vec<f64>>,
    /// For each block, the count of each class.
    counts: Vec<f64>,
}

impl Units {
    pub fn new(
        (classes, labels): (usize, Vec<u32>),
        (block_count, blocks): (usize, Vec<u32>),
        columns: Vec<Vec<f64>>,
    ) -> Self {
        let mut counts = vec![0.0; block_count * classes];
        for (&block, &label) in blocks.iter().zip(&labels) {
            counts[block as usize * classes + label as usize] += 1.0;
        }
        Self {
            classes,
            codes: labels.into(),
            code_count: classes,
            singled_out: None,
            block_count,
            blocks: blocks.into(),
            columns,
            counts,
        }
    }

    /// The same units without covariates, with `class` as class 1 and all others as class 0.
    pub fn against_rest(&self, class: usize) -> Self {
        let sides = |counts: &[f64]| [counts.iter().sum::<f64>() - counts[class], counts[class]];
        Self {
            classes: 2,
            codes: Arc::clone(&self.codes),
            code_count: self.code_count,
            singled_out: Some(class as u32),
            block_count: self.block_count,
            blocks: Arc::clone(&self.blocks),
            columns: Vec::new(),
            counts: self.counts.chunks(self.classes).flat_map(sides).collect(),
        }
    }

    pub fn count(&self) -> usize {
        self.codes.len()
    }

    /// The unit's class in the model of all classes.
    #[inline]
    pub fn code(&self, unit: u32) -> u32 {
        self.codes[unit as usize]
    }

    #[inline]
    pub fn label_of(&self, code: u32) -> usize {
        self.singled_out
            .map_or(code as usize, |own| usize::from(code == own))
    }

    #[inline]
    pub fn label(&self, unit: u32) -> usize {
        self.label_of(self.code(unit))
    }

    fn labels(&self) -> impl Iterator<Item = usize> {
        (0..self.count() as u32).map(|unit| self.label(unit))
    }

    /// For each block, the count of each class among the units that are not `missing`.
    pub fn class_counts(&self, missing: &[u32]) -> Vec<f64> {
        let mut counts = self.counts.clone();
        for &unit in missing {
            counts[self.blocks[unit as usize] as usize * self.classes + self.label(unit)] -= 1.0;
        }
        counts
    }

    /// For each unit, the chance of each class. Newton's method takes one class at a time.
    pub fn fit(&self) -> Vec<f64> {
        let counts = &self.counts;
        let counts_of = |&block: &u32| &counts[block as usize * self.classes..][..self.classes];
        let mut chances: Vec<f64> = self.blocks.iter().flat_map(counts_of).copied().collect();
        chances.chunks_mut(self.classes).for_each(normalise);
        let order = self.class_order();
        // With two classes, a step for one is a step for both.
        let free = if self.classes == 2 { 1 } else { self.classes };
        for _ in 0..MOST_SWEEPS {
            let change = order[..free]
                .iter()
                .map(|&class| self.step(class, &mut chances))
                .fold(0.0, f64::max);
            if change < SETTLED {
                break;
            }
        }
        chances
    }

    /// Where covariates separate some samples, the fit ends at a point that depends on the order of
    /// its steps. So that order follows from the data: from a sum that mixes the size of a class
    /// with how far out its members' covariates lie, and their total.
    fn class_order(&self) -> Vec<usize> {
        let mut marks = vec![0.0; self.classes];
        let mut totals = vec![vec![0.0; self.columns.len()]; self.classes];
        for (unit, label) in self.labels().enumerate() {
            let own: Vec<f64> = self.columns.iter().map(|column| column[unit]).collect();
            marks[label] += (1.0 + dot(&own, &own)).sqrt();
            add_scaled(&mut totals[label], 1.0, &own);
        }
        let mark = |class: usize| marks[class] + dot(&totals[class], &totals[class]);
        let mut order: Vec<usize> = (0..self.classes).collect();
        order.sort_by(|&a, &b| mark(a).total_cmp(&mark(b)));
        order
    }

    /// One step of Newton's method for `class`. Returns the largest change of a chance.
    fn step(&self, class: usize, chances: &mut [f64]) -> f64 {
        let own: Vec<f64> = chances.chunks(self.classes).map(|row| row[class]).collect();
        let weights: Vec<f64> = own.iter().map(|chance| chance * (1.0 - chance)).collect();
        let labelled = self.labels().zip(&own);
        let errors = labelled.map(|(label, chance)| f64::from(label == class) - chance);
        let errors = DVector::from_iterator(own.len(), errors);

        let entries = self.columns.iter().flatten().copied();
        let mut centred = DMatrix::from_iterator(own.len(), self.columns.len(), entries);
        for column in centred.as_mut_slice().chunks_mut(own.len()) {
            centre_in_blocks(column, &weights, &self.blocks, self.block_count);
        }
        let weighted = DMatrix::from_fn(centred.ncols(), own.len(), |column, unit| {
            centred[(unit, column)] * weights[unit]
        });
        // The columns have length 1, so this ridge acts only where their samples have no weight
        // left.
        let information =
            weighted * &centred + DMatrix::identity(centred.ncols(), centred.ncols()) * 1e-11;
        let Some(factors) = information.cholesky() else {
            return 0.0;
        };
        let mut steps = &centred * factors.solve(&centred.tr_mul(&errors));

        let mut sums = vec![[0.0, 1e-11]; self.block_count];
        for ((&block, error), weight) in self.blocks.iter().zip(&errors).zip(&weights) {
            sums[block as usize][0] += error;
            sums[block as usize][1] += weight;
        }
        for (step, &block) in steps.iter_mut().zip(&*self.blocks) {
            *step += sums[block as usize][0] / sums[block as usize][1];
        }
        // A unit that is already sure, and is made surer, may move as far as it likes.
        let matters =
            |unit: usize| errors[unit].abs() > SETTLED || errors[unit] * steps[unit] < 0.0;
        let longest = (0..own.len())
            .filter(|&unit| matters(unit))
            .map(|unit| steps[unit].abs())
            .fold(0.0, f64::max);
        let damping = (LONGEST_STEP / longest).min(1.0);

        let mut change: f64 = 0.0;
        for ((chances, step), before) in chances.chunks_mut(self.classes).zip(&steps).zip(own) {
            chances[class] *= (damping * step).clamp(-30.0, 30.0).exp();
            normalise(chances);
            change = change.max((chances[class] - before).abs() / damping);
        }
        change
    }
}

pub(super) fn normalise(shares: &mut [f64]) {
    let total: f64 = shares.iter().sum();
    if total > 0.0 {
        shares.iter_mut().for_each(|share| *share /= total);
    }
}
