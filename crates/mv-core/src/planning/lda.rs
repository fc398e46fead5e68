use nalgebra::{DMatrix, DVector};

use crate::Error;

/// A ridge that changes no prediction but lets collinear features through.
const LEAST_SHRINKAGE: f64 = 1e-9;

/// Linear discriminant analysis with a pooled covariance and the training shares as priors.
///
/// With more features than samples the covariance is singular. It is then
/// shrunk half-way to its diagonal, which is far steadier than a pseudo-inverse;
/// the same happens from half as many features as samples, where it is nearly singular.
#[derive(Debug, Clone)]
pub struct Lda {
    /// One column per class.
    weights: DMatrix<f64>,
    offsets: DVector<f64>,
    centre: DVector<f64>,
}

impl Lda {
    /// Fits finite `values`, one sample after another, to `labels` numbered from 0.
    pub fn fit(values: &[f64], labels: &[u32]) -> Result<Self, Error> {
        let n = labels.len();
        if n == 0
            || values.is_empty()
            || !values.len().is_multiple_of(n)
            || !values.iter().all(|value| value.is_finite())
        {
            return Err(Error::OutOfRange(
                "discriminant analysis needs the same finite features for every sample",
            ));
        }
        let (features, classes) = (values.len() / n, crate::grouping::count_numbered(labels)?);
        if labels.contains(&crate::LEFT_OUT) {
            return Err(Error::OutOfRange(
                "discriminant analysis needs a class for every sample",
            ));
        }
        let mut residuals = DMatrix::from_column_slice(features, n, values);
        let centre = residuals.column_mean();
        let mut means = DMatrix::<f64>::zeros(features, classes);
        let mut sizes = vec![0.0; classes];
        labels
            .iter()
            .for_each(|&label| sizes[label as usize] += 1.0);
        for (mut sample, &label) in residuals.column_iter_mut().zip(labels) {
            sample -= &centre;
            means
                .column_mut(label as usize)
                .axpy(1.0 / sizes[label as usize], &sample, 1.0);
        }
        let total_spread: Vec<f64> = residuals.row_iter().map(|row| row.norm()).collect();
        for (mut sample, &label) in residuals.column_iter_mut().zip(labels) {
            sample -= means.column(label as usize);
        }

        let freedom = n
            .saturating_sub(sizes.iter().filter(|&&size| size > 0.0).count())
            .max(1);
        // A feature that is constant within classes but not between them separates them: it must
        // keep its weight.
        let scale = DVector::from_fn(features, |row, _| {
            match residuals.row(row).norm().max(1e-3 * total_spread[row]) {
                0.0 => 0.0,
                spread => (freedom as f64).sqrt() / spread,
            }
        });
        let standardise = |mut matrix: DMatrix<f64>| {
            matrix
                .column_iter_mut()
                .for_each(|mut column| column.component_mul_assign(&scale));
            matrix
        };
        let shrinkage = if 2 * features > freedom {
            0.5
        } else {
            LEAST_SHRINKAGE
        };
        let factor = standardise(residuals) * ((1.0 - shrinkage) / freedom as f64).sqrt();
        let weights = standardise(solve(&factor, shrinkage, &standardise(means.clone()))?);
        let offsets = DVector::from_fn(classes, |class, _| {
            (sizes[class] / n as f64).ln() - weights.column(class).dot(&means.column(class)) / 2.0
        });
        Ok(Self {
            weights,
            offsets,
            centre,
        })
    }

    /// The likeliest class of one sample.
    ///
    /// # Panics
    /// If the sample has another number of features than the training samples.
    pub fn predict(&self, sample: &[f64]) -> u32 {
        let centred = DVector::from_column_slice(sample) - &self.centre;
        (self.weights.tr_mul(&centred) + &self.offsets).argmax().0 as u32
    }
}

/// (F Fᵀ + ridge · I)⁻¹ `right`, through the smaller of F Fᵀ and Fᵀ F.
fn solve(factor: &DMatrix<f64>, ridge: f64, right: &DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
    let invert = |gram: DMatrix<f64>, right: &DMatrix<f64>| {
        let ridged = &gram + DMatrix::identity(gram.nrows(), gram.nrows()) * ridge;
        ridged
            .cholesky()
            .map(|factors| factors.solve(right))
            .ok_or(Error::OutOfRange(
                "the features are too large for discriminant analysis",
            ))
    };
    if factor.nrows() <= factor.ncols() {
        invert(factor * factor.transpose(), right)
    } else {
        Ok((right - factor * invert(factor.tr_mul(factor), &factor.tr_mul(right))?) / ridge)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_feature_has_the_textbook_boundary() {
        // Means 2 and 7, pooled variance (2 + 10) / 6 = 2, priors 3 : 5.
        let lda = Lda::fit(
            &[1.0, 2.0, 3.0, 5.0, 6.0, 7.0, 8.0, 9.0],
            &[0, 0, 0, 1, 1, 1, 1, 1],
        )
        .unwrap();
        let boundary = 4.5 + 2.0 * 0.6f64.ln() / 5.0;
        assert_eq!(
            [
                lda.predict(&[boundary - 1e-6]),
                lda.predict(&[boundary + 1e-6])
            ],
            [0, 1]
        );
    }

    #[test]
    fn more_features_than_samples_solve_as_the_full_inverse_does() {
        let factor = DMatrix::from_fn(9, 4, |i, j| ((i * 7 + j * j * 3) % 11) as f64 - 5.0);
        let right = DMatrix::from_fn(9, 2, |i, j| (i + j) as f64);
        let naive = (&factor * factor.transpose() + DMatrix::identity(9, 9) * 0.5)
            .try_inverse()
            .unwrap()
            * &right;
        assert!((solve(&factor, 0.5, &right).unwrap() - naive).norm() < 1e-9);
    }

    #[test]
    fn constant_and_perfectly_separating_features_are_handled() {
        let values: Vec<f64> = (0..12)
            .flat_map(|i| [3.0, f64::from(i / 6), f64::from(i % 3)])
            .collect();
        let lda = Lda::fit(&values, &(0..12).map(|i| i / 6).collect::<Vec<_>>()).unwrap();
        assert_eq!(
            [lda.predict(&[3.0, 0.0, 2.0]), lda.predict(&[3.0, 1.0, 0.0])],
            [0, 1]
        );
    }
}
