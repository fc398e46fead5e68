use crate::null::{ln_normal_tail, normal_quantile};
use crate::{Error, Limit};

/// A true effect, for the paper's power function
///
/// β(n) = 1 − Φ((c_α − nΔ) / (σ √n)),
///
/// where c_α is the critical value of the limit without ties.
#[derive(Debug, Clone, Copy)]
pub struct Effect {
    index: f64,
    sigma: f64,
    critical: f64,
}

impl Effect {
    /// An MV index Δ with the σ of Theorem 3.3, tested among `classes` classes at level `alpha`.
    pub fn new(index: f64, sigma: f64, classes: u32, alpha: f64) -> Result<Self, Error> {
        if !(index > 0.0 && index <= 0.25) {
            return Err(Error::OutOfRange(
                "an MV index lies above 0 and at most at 0.25",
            ));
        }
        if !(sigma > 0.0 && sigma.is_finite()) {
            return Err(Error::OutOfRange("sigma must be a positive number"));
        }
        Ok(Self {
            index,
            sigma,
            critical: Limit::new(classes)?.critical_value(alpha)?,
        })
    }

    /// c_α.
    pub fn critical_value(&self) -> f64 {
        self.critical
    }

    /// The power with `n` samples.
    pub fn power(&self, n: u64) -> f64 {
        let n = n as f64;
        ln_normal_tail((self.critical - n * self.index) / (self.sigma * n.sqrt())).exp()
    }

    /// The fewest samples that reach `power`, which lies between 0 and 1.
    pub fn sample_size(&self, power: f64) -> u64 {
        // β(n) = power is a quadratic equation in √n.
        let margin = normal_quantile(power) * self.sigma;
        let root = (margin + (margin * margin + 4.0 * self.index * self.critical).sqrt())
            / (2.0 * self.index);
        (root * root).ceil() as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn power_follows_the_formula() {
        // The 5% point of the Cramér–von Mises limit is 0.46136.
        // So z = −1.0773, and Φ(1.0773) = 0.8593.
        assert!((Effect::new(0.01, 0.05, 2, 0.05).unwrap().power(100) - 0.8593).abs() < 1e-4);
    }

    #[test]
    fn the_sample_size_is_the_first_to_reach_the_power() {
        let effect = Effect::new(0.02, 0.08, 3, 1e-5).unwrap();
        for wanted in [0.2, 0.8, 0.99] {
            let n = effect.sample_size(wanted);
            assert!(effect.power(n) >= wanted && effect.power(n - 1) < wanted);
        }
    }
}
