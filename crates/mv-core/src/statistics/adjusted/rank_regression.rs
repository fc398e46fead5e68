//! The linear model on ranks, which is what stands for Wilcoxon's test beside covariates.

use std::borrow::Cow;

use super::Covariates;
use super::algebra::{add_scaled, dot, row};
use super::covariates::orthonormal;
use super::further_tests::in_order;
use crate::grouping::count_numbered;
use crate::null::f_tail;
use crate::{Error, LEFT_OUT, Method, SortedFeature, Test};

/// The F test of the classes in the least squares of a feature's ranks on the blocks, the
/// covariates and the classes.
#[doc(hidden)]
#[derive(Debug, Clone)]
pub struct RankRegression {
    /// Each sample's own number, or [`LEFT_OUT`] if it takes no part.
    numbers: Vec<u32>,
    labels: Vec<u32>,
    classes: usize,
    covariates: Covariates,
    block_count: usize,
    /// For a feature that has no missing value.
    complete: Basis,
}

/// The model's columns on the samples that a feature has, orthonormal within blocks.
#[derive(Debug, Clone, Default)]
struct Basis {
    block_sizes: Vec<f64>,
    /// For each sample: the columns of the covariates, and then those of the classes.
    rows: Vec<f64>,
    of_covariates: usize,
    width: usize,
}

impl RankRegression {
    /// A sample with [`LEFT_OUT`] as its class or block is ignored.
    pub fn fit(labels: &[u32], covariates: &Covariates) -> Result<Self, Error> {
        let number = |(sample, (&label, &block))| match label == LEFT_OUT || block == LEFT_OUT {
            true => LEFT_OUT,
            false => sample,
        };
        let samples = (0..).zip(labels.iter().zip(&covariates.blocks));
        let mut model = Self {
            numbers: samples.map(number).collect(),
            labels: labels.to_vec(),
            classes: count_numbered(labels)?,
            covariates: covariates.clone(),
            block_count: count_numbered(&covariates.blocks)?,
            complete: Basis::default(),
        };
        model.complete = model.basis_without(&[]);
        Ok(model)
    }

    fn basis_without(&self, missing: &[u32]) -> Basis {
        let takes_part = |&number: &u32| f64::from(number != LEFT_OUT);
        let mut weights: Vec<f64> = self.numbers.iter().map(takes_part).collect();
        missing.iter().for_each(|&at| weights[at as usize] = 0.0);
        let blocks = &self.covariates.blocks;
        let mut block_sizes = vec![0.0; self.block_count];
        for (&block, _) in blocks.iter().zip(&weights).filter(|it| *it.1 > 0.0) {
            block_sizes[block as usize] += 1.0;
        }
        let add = |columns: &mut Vec<Vec<f64>>, values: &[f64]| {
            let column = orthonormal(values, &weights, blocks, self.block_count, columns);
            columns.extend(column);
        };
        let mut columns = Vec::new();
        (self.covariates.columns.iter()).for_each(|values| add(&mut columns, values));
        let of_covariates = columns.len();
        for class in 1..self.classes as u32 {
            let members = self.labels.iter().map(|&label| f64::from(label == class));
            add(&mut columns, &members.collect::<Vec<_>>());
        }
        let row_of = |sample: usize| columns.iter().map(move |column| column[sample]);
        Basis {
            block_sizes,
            rows: (0..weights.len()).flat_map(row_of).collect(),
            of_covariates,
            width: columns.len(),
        }
    }

    /// `None` if nothing is left to compare. `whole` may have samples that the model leaves out.
    pub fn test(&self, whole: &SortedFeature) -> Option<Test> {
        let mut feature = SortedFeature::default();
        feature.select(whole, &self.numbers);
        let basis = match feature.missing.is_empty() {
            true => Cow::Borrowed(&self.complete),
            false => Cow::Owned(self.basis_without(&feature.missing)),
        };
        let n = basis.block_sizes.iter().sum::<f64>() as usize;
        let (pattern, samples) = in_order(&feature, n);
        let mut ranks = Vec::new();
        pattern.fill(&mut ranks, |rank| rank);

        let (mut slopes, mut totals) = (vec![0.0; basis.width], vec![0.0; self.block_count]);
        for (&sample, &rank) in samples.iter().zip(&ranks) {
            let columns = row(&basis.rows, sample as usize, basis.width);
            add_scaled(&mut slopes, rank, columns);
            totals[self.covariates.blocks[sample as usize] as usize] += rank;
        }
        let blocks = (totals.iter().zip(&basis.block_sizes)).filter(|block| *block.1 > 0.0);
        let residual_freedom = n.checked_sub(blocks.clone().count() + basis.width)?;
        let of_blocks: f64 = blocks.map(|(total, size)| total * total / size).sum();
        let (covariates, classes) = slopes.split_at(basis.of_covariates);
        let all = dot(&ranks, &ranks);
        let left = all - of_blocks - dot(covariates, covariates);
        (residual_freedom > 0 && !classes.is_empty() && left > 1e-12 * all).then(|| {
            let unexplained = 1.0 - dot(classes, classes) / left;
            Method::LinearModel.gave(f_tail(classes.len(), residual_freedom, unexplained))
        })
    }
}
