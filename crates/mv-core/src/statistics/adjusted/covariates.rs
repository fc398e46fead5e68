//! The columns to allow for, freed of the blocks and of each other.

use super::algebra::add_scaled;
use crate::grouping::count_numbered;
use crate::{Error, LEFT_OUT};

/// A column with less than this share of its sum of squares left only repeats the others.
const DEPENDENT: f64 = 1e-10;

/// Who takes part, in which block, and with which covariates.
///
/// ```
/// let mut covariates = mv_core::Covariates::new(&[0, 0, 0, 0])?;
/// assert!(covariates.add(&[1.0, 2.0, 3.0, 4.0]));
/// assert!(!covariates.add(&[12.0, 24.0, 36.0, 48.0]));
/// # Ok::<(), mv_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Covariates {
    pub(super) blocks: Vec<u32>,
    block_count: usize,
    /// Orthonormal, and centred in each block. A sample that takes no part has 0.
    pub(super) columns: Vec<Vec<f64>>,
}

impl Covariates {
    /// Each sample's block, numbered from 0, or [`LEFT_OUT`]. Without blocks, all are in block 0.
    pub fn new(blocks: &[u32]) -> Result<Self, Error> {
        Ok(Self {
            blocks: blocks.to_vec(),
            block_count: count_numbered(blocks)?,
            columns: Vec::new(),
        })
    }

    /// Adds one finite value for each sample; `false` if the blocks and earlier columns explain it
    /// wholly.
    pub fn add(&mut self, values: &[f64]) -> bool {
        let added = orthonormal(
            values,
            &self.weights(),
            &self.blocks,
            self.block_count,
            &self.columns,
        );
        added.map(|column| self.columns.push(column)).is_some()
    }

    /// How many columns were added.
    pub fn columns(&self) -> usize {
        self.columns.len()
    }

    /// What a least-squares fit leaves of `values`; `None` if that is nothing. NaN for who takes no
    /// part.
    pub fn residuals(&self, values: &[f64]) -> Option<Vec<f64>> {
        let (mut residuals, _) = residuals(
            values,
            &self.weights(),
            &self.blocks,
            self.block_count,
            &self.columns,
        )?;
        for (residual, &block) in residuals.iter_mut().zip(&self.blocks) {
            if block == LEFT_OUT {
                *residual = f64::NAN;
            }
        }
        Some(residuals)
    }

    fn weights(&self) -> Vec<f64> {
        self.blocks
            .iter()
            .map(|&block| f64::from(block != LEFT_OUT))
            .collect()
    }
}

/// `values` made orthonormal under `weights` to the blocks and to `earlier`, if anything is left of
/// them.
pub(super) fn orthonormal(
    values: &[f64],
    weights: &[f64],
    blocks: &[u32],
    block_count: usize,
    earlier: &[Vec<f64>],
) -> Option<Vec<f64>> {
    let (mut column, squares) = residuals(values, weights, blocks, block_count, earlier)?;
    let scale = squares.sqrt().recip();
    column.iter_mut().for_each(|value| *value *= scale);
    Some(column)
}

/// What the blocks and `earlier` leave of `values`, and its weighted sum of squares.
fn residuals(
    values: &[f64],
    weights: &[f64],
    blocks: &[u32],
    block_count: usize,
    earlier: &[Vec<f64>],
) -> Option<(Vec<f64>, f64)> {
    let inner = |a: &[f64], b: &[f64]| -> f64 {
        weights
            .iter()
            .zip(a)
            .zip(b)
            .map(|((weight, a), b)| weight * a * b)
            .sum()
    };
    // Measured from one of them, values such as years lose no digits.
    let origin = values
        .iter()
        .zip(weights)
        .find(|(_, weight)| **weight > 0.0)
        .map_or(0.0, |(value, _)| *value);
    let shifted = values.iter().zip(blocks).map(|(value, &block)| {
        if block == LEFT_OUT {
            0.0
        } else {
            value - origin
        }
    });
    let mut column: Vec<f64> = shifted.collect();
    let whole = inner(&column, &column);
    centre_in_blocks(&mut column, weights, blocks, block_count);
    for other in earlier {
        let slope = inner(&column, other);
        add_scaled(&mut column, -slope, other);
    }
    let left = inner(&column, &column);
    (left > DEPENDENT * whole).then_some((column, left))
}

pub(super) fn centre_in_blocks(
    values: &mut [f64],
    weights: &[f64],
    blocks: &[u32],
    block_count: usize,
) {
    let mut sums = vec![[0.0; 2]; block_count];
    for ((value, weight), &block) in values.iter().zip(weights).zip(blocks) {
        if let Some([total, weights]) = sums.get_mut(block as usize) {
            *total += weight * value;
            *weights += weight;
        }
    }
    for (value, &block) in values.iter_mut().zip(blocks) {
        if let Some([total, weights]) = sums.get(block as usize) {
            *value = if *weights > 0.0 {
                *value - total / weights
            } else {
                0.0
            };
        }
    }
}
