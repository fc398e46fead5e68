//! The inflation factor λ of a genotype scan (Devlin and Roeder, 1999).

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::record::RunRecord;

/// Up to this λ is usual for a polygenic trait.
const ORDINARY: f64 = 1.1;
/// The standard error of λ among m independent null tests is this over √m.
const NOISE: f64 = 2.33;

/// The median p-value as a χ² of one degree of freedom, over what chance gives.
pub(super) fn lambda(mut p_values: Vec<f64>) -> Option<f64> {
    let middle = p_values.len().checked_sub(1)? / 2;
    let median = *p_values.select_nth_unstable_by(middle, f64::total_cmp).1;
    let law = ChiSquared::new(1.0).ok()?;
    let lambda = law.inverse_cdf(1.0 - median.max(1e-15)) / law.inverse_cdf(0.5);
    Some((lambda * 1e3).round() / 1e3)
}

pub(super) fn warning(run: &RunRecord) -> Option<String> {
    let lambda = run.inflation?;
    let by_chance = 1.0 + 3.0 * NOISE / (run.tested? as f64).sqrt();
    let remedy = match run.options.covariates.is_empty() {
        true => "allow for them, such as principal components, with `covariates`",
        false => {
            "the covariates do not account for that, so add further principal components or \
             batches to them, or leave out close relatives"
        }
    };
    (lambda > ORDINARY.max(by_chance)).then(|| {
        format!(
            "the inflation factor λ is {lambda:.2}, so ancestry, kinship or batches may be \
             behind the findings; {remedy}"
        )
    })
}
