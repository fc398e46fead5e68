//! The limit without ties, Σ_j χ²_j(R − 1) / (π² j²), whose moment generating
//! function is (√(2s) / sin √(2s))^((R − 1)/2).

use std::f64::consts::PI;

use num_complex::Complex64;

use super::contour::{CumulantFunction, Slopes};

/// Poles that are summed one by one; the rest enter as an integral.
const POLES: u32 = 300;

pub(super) struct Untied {
    pub freedom: f64,
}

impl CumulantFunction for Untied {
    fn value(&self, s: Complex64) -> Complex64 {
        let z = (2.0 * s).sqrt();
        let iz = Complex64::I * z;
        // sin z = (i/2) e^(−iz) (1 − e^(2iz)); no factor's logarithm meets its cut while Im z ≥ 0.
        let ln_sin = (Complex64::I / 2.0).ln() - iz + (1.0 - (2.0 * iz).exp()).ln();
        (z.ln() - ln_sin) * (self.freedom / 2.0)
    }

    fn slopes(&self, s: f64) -> Slopes {
        let pole = |j: f64| (PI * j).powi(2) / 2.0;
        let beyond = f64::from(POLES) + 0.5;
        let mut sums = [beyond / (pole(beyond) - s / 3.0), 0.0, 0.0];
        for j in 1..=POLES {
            let nearness = (pole(j.into()) - s).recip();
            sums = [
                sums[0] + nearness,
                sums[1] + nearness.powi(2),
                sums[2] + 2.0 * nearness.powi(3),
            ];
        }
        let [first, second, third] = sums.map(|sum| sum * self.freedom / 2.0);
        Slopes {
            first,
            second,
            third,
            room: pole(1.0) - s,
        }
    }
}
