//! One feature of a set, within blocks.

use super::algebra::{add_scaled, row};
use super::path::Path;
use super::{AdjustedScore, LabelModel};
use crate::{LEFT_OUT, Relabellings};

/// A feature that is sorted once and ready to be relabelled within its blocks.
#[derive(Debug, Clone)]
pub struct BlockMember<'a> {
    model: &'a LabelModel,
    path: Box<Path>,
    /// The units that have no value. A relabelling changes which classes they take away.
    missing: Vec<u32>,
    block_sizes: Vec<f64>,
    samples: f64,
}

impl<'a> BlockMember<'a> {
    /// `score` must be of a feature against `model`.
    pub fn new(model: &'a LabelModel, score: &AdjustedScore<'_>) -> Self {
        let fit = &score.fit;
        let missing = score.missing.to_vec();
        Self {
            model,
            path: Box::new(score.path.clone()),
            missing,
            block_sizes: fit.block_sizes.clone(),
            samples: fit.samples as f64,
        }
    }

    /// The member's MV index with the labels as they are.
    pub fn index(&self) -> f64 {
        self.index_with(|unit| unit)
    }

    /// The member's MV index under each of the relabellings, which must stay inside the blocks.
    pub fn indices(&self, relabellings: &Relabellings) -> Vec<f64> {
        let unit_of = &self.model.unit_of;
        let samples: Vec<usize> = (0..unit_of.len())
            .filter(|&sample| unit_of[sample] != LEFT_OUT)
            .collect();
        let index = |source: &Vec<u32>| {
            self.index_with(|unit| unit_of[source[samples[unit as usize]] as usize])
        };
        relabellings.0.iter().map(index).collect()
    }

    /// The classes keep the weights that they have without missing values, so no draw needs a new
    /// fit.
    fn index_with(&self, source: impl Fn(u32) -> u32) -> f64 {
        let (fit, units) = (&self.model.complete, &self.model.units);
        let dimension = fit.dimension();
        let block_of = |unit: u32| units.blocks[unit as usize] as usize;
        let mut lost = vec![0.0; self.block_sizes.len() * dimension];
        for &unit in &self.missing {
            let of_block = &mut lost[block_of(unit) * dimension..];
            add_scaled(of_block, 1.0, fit.residual(units, source(unit)));
        }
        let add = |place: usize, total: &mut [f64]| {
            let unit = self.path.steps[place].unit;
            let block = block_of(unit);
            let share = 1.0 / self.block_sizes[block];
            add_scaled(total, 1.0, fit.residual(units, source(unit)));
            add_scaled(total, share, row(&lost, block, dimension));
        };
        self.path.squared_norm(&mut vec![0.0; dimension], add) / self.samples
    }
}
