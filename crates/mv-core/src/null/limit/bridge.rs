//! The limit given the ties: Σ_k w_k ‖B(F_k)‖² for a Brownian bridge B in R − 1
//! dimensions, with w_k the share of the k-th group and F_k the share up to its end.
//!
//! Its moment generating function is det(I − 2sA)^(−(R − 1)/2) with
//! A_kl = √(w_k w_l) (min(F_k, F_l) − F_k F_l). The bridge's precision matrix is
//! tridiagonal, so the determinant is ψ(1) for the broken line ψ that starts at 0
//! with slope 1 and loses 2s·w_k·ψ of slope at each F_k.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::contour::{
    CumulantFunction, FIXED_FREEDOM, LANES, QUICK, Slopes, fixed_contour_tail, ln_tail,
};
use super::moments::{FeatureMatrix, Moments, class_diagonal};
use super::pools::{Mass, pool};
use crate::Design;
use crate::design::{TieRun, samples_in};
use crate::null::route::blend::between;

/// ψ is scaled down whenever it grows past this.
const RESCALE: f64 = 1e60;

/// The bridge of one stratum.
#[derive(Debug, Clone, Default)]
pub(crate) struct Bridge {
    pub points: Vec<Mass>,
    pub n: f64,
    /// R − 1.
    pub freedom: f64,
    /// tr A before pooling: the limit's mean for each degree of freedom.
    pub trace: f64,
    /// tr A²: half the limit's variance for each degree of freedom.
    pub squared_norm: f64,
    pooled_trace: f64,
    /// The [`class_diagonal`] of the stratum's classes.
    class_diagonal: f64,
    /// The ties that the points stand for. A feature's classes are tested in turn, with the same.
    runs: Vec<TieRun>,
}

impl Bridge {
    fn set(&mut self, runs: &[TieRun], freedom: f64) {
        self.freedom = freedom;
        if self.runs == runs {
            return;
        }
        runs.clone_into(&mut self.runs);
        self.n = samples_in(runs).into();
        self.trace = pool(runs, &mut self.points);
        let (mut pooled_trace, mut squared_norm, mut below) = (0.0, 0.0, 0.0);
        for &Mass { at, weight } in &self.points {
            pooled_trace += weight * at * (1.0 - at);
            squared_norm += weight * (1.0 - at).powi(2) * (2.0 * below + weight * at * at);
            below += weight * at * at;
        }
        (self.pooled_trace, self.squared_norm) = (pooled_trace, squared_norm);
    }

    /// The variance of T_n over all arrangements.
    pub fn exact_variance(&self) -> f64 {
        self.exact_variance_with(self.freedom, self.class_diagonal)
    }

    /// The same for one class of `size` against all others together.
    pub fn exact_variance_of_class(&self, size: u32) -> f64 {
        self.exact_variance_with(1.0, class_diagonal(&[size, self.n as u32 - size], self.n))
    }

    fn exact_variance_with(&self, freedom: f64, class_diagonal: f64) -> f64 {
        // The diagonal of the feature's matrix: the squared norm of one sample's step function.
        let square = |point: &Mass| point.weight * (1.0 - point.at).powi(2);
        let mut norm: f64 = self.points.iter().map(square).sum();
        let (mut from, mut fourth) = (0.0, 0.0);
        for &Mass { at, weight } in &self.points {
            fourth += (at - from) * norm * norm;
            (from, norm) = (at, norm + weight * (2.0 * at - 1.0));
        }
        fourth += (1.0 - from) * norm * norm;

        let matrix = FeatureMatrix {
            n: self.n,
            trace: self.pooled_trace,
            squared_norm: self.squared_norm,
            diagonal: fourth,
        };
        matrix.exact_variance(freedom, class_diagonal)
    }

    /// The distance to each point and twice its weight, and a last one at 1 where ψ is read.
    fn path(&self) -> impl Iterator<Item = (f64, f64)> {
        let points = self.points.iter().map(|point| (point.at, point.weight));
        let mut from = 0.0;
        let stretch = move |(at, weight)| (at - std::mem::replace(&mut from, at), 2.0 * weight);
        points.chain([(1.0, 0.0)]).map(stretch)
    }

    /// ln det(I − 2sA) at each of `places`, on the branch that is 0 at s = 0. Each step waits for
    /// the one before, so several places cost little more than one.
    #[inline(always)]
    fn ln_determinants<const N: usize>(&self, places: [Complex64; N]) -> [Complex64; N] {
        // Real and imaginary parts lie apart, so that the places fill a vector.
        let (s_re, s_im) = (places.map(|s| s.re), places.map(|s| s.im));
        let (mut re, mut im, mut slope_re, mut slope_im) = ([0.0; N], [0.0; N], [1.0; N], [0.0; N]);
        let (mut half_turns, mut ln_scale) = ([0u64; N], [0.0; N]);
        for (distance, load) in self.path() {
            let mut is_huge = false;
            for i in 0..N {
                let was_above_axis = im[i] > 0.0;
                re[i] += slope_re[i] * distance;
                im[i] += slope_im[i] * distance;
                slope_re[i] -= s_re[i] * load * re[i] - s_im[i] * load * im[i];
                slope_im[i] -= s_re[i] * load * im[i] + s_im[i] * load * re[i];
                // Each stretch turns ψ clockwise by less than π, so its crossings of the real axis
                // count the turns.
                half_turns[i] += u64::from((im[i] > 0.0) != was_above_axis);
                is_huge |= re[i].abs() + im[i].abs() > RESCALE;
            }
            for i in (0..N).take_while(|_| is_huge) {
                let size = re[i].abs() + im[i].abs();
                [&mut re, &mut im, &mut slope_re, &mut slope_im]
                    .into_iter()
                    .for_each(|part| part[i] /= size);
                ln_scale[i] += size.ln();
            }
        }
        std::array::from_fn(|i| {
            let height = Complex64::new(re[i], im[i]);
            Complex64::new(
                height.norm_sqr().ln() / 2.0 + ln_scale[i],
                height.arg() - TAU * half_turns[i].div_ceil(2) as f64,
            )
        })
    }

    /// The first three derivatives of −ln det(I − 2sA), by carrying ψ's Taylor series in s.
    fn determinant_slopes(&self, s: f64) -> [f64; 3] {
        let (mut height, mut slope) = ([0.0; 4], [1.0, 0.0, 0.0, 0.0]);
        for (distance, load) in self.path() {
            height = std::array::from_fn(|i| height[i] + slope[i] * distance);
            slope = std::array::from_fn(|i| {
                slope[i] - load * (s * height[i] + if i > 0 { height[i - 1] } else { 0.0 })
            });
            if height[0] > RESCALE {
                height = height.map(|term| term / RESCALE);
                slope = slope.map(|term| term / RESCALE);
            }
        }
        let [_, a, b, c] = height.map(|term| term / height[0]);
        [-a, a * a - 2.0 * b, 6.0 * (a * b - c) - 2.0 * a * a * a]
    }
}

/// The bridges of a design's strata, whose limits add up.
#[derive(Debug, Clone, Default)]
pub(crate) struct Bridges {
    pub strata: Vec<Bridge>,
}

impl Bridges {
    /// The bridges of `design`. Those of the last design are reused where its ties were the same.
    pub fn of(&mut self, design: &Design) -> &Self {
        self.strata
            .resize_with(design.strata().len(), Bridge::default);
        for (bridge, stratum) in self.strata.iter_mut().zip(design.strata()) {
            bridge.set(stratum.runs, stratum.free_sizes().len() as f64);
            bridge.class_diagonal = class_diagonal(stratum.sizes, bridge.n);
        }
        self
    }

    pub fn of_ties(runs: &[TieRun], freedom: u32) -> Self {
        let mut bridge = Bridge::default();
        bridge.set(runs, freedom.into());
        Self {
            strata: vec![bridge],
        }
    }

    fn sum(&self, per_freedom: impl Fn(&Bridge) -> f64) -> f64 {
        let whole = |bridge: &Bridge| bridge.freedom * per_freedom(bridge);
        self.strata.iter().map(whole).sum()
    }

    pub fn mean(&self) -> f64 {
        self.sum(|bridge| bridge.trace)
    }

    pub fn exact_mean(&self) -> f64 {
        self.sum(|bridge| bridge.trace * bridge.n / (bridge.n - 1.0))
    }

    pub fn variance(&self) -> f64 {
        self.sum(|bridge| 2.0 * bridge.squared_norm)
    }

    pub fn moments(&self) -> Moments {
        Moments {
            freedom: self.sum(|_| 1.0),
            mean: self.mean(),
            variance: self.variance(),
            exact_mean: self.exact_mean(),
            exact_variance: self.strata.iter().map(Bridge::exact_variance).sum(),
        }
    }

    /// ln P(limit ≥ t).
    pub fn ln_tail(&self, t: f64) -> f64 {
        self.ln_tail_about_mean(t - self.mean(), 1.0)
    }

    /// The same for the limit with the exact mean and variance. In the tail its degrees of freedom
    /// are scaled, which keeps the rate of decay. In the middle T_n is, which keeps the median.
    pub fn ln_tail_with_exact_moments(&self, t: f64) -> f64 {
        let moments = self.moments();
        let (kept, middle) = (moments.kept(), moments.middle_share(t));
        let by_statistic = between(1.0, kept, middle);
        let excess =
            (t - moments.exact_mean - middle * moments.rise_of_median()) / by_statistic.sqrt();
        self.ln_tail_about_mean(excess, kept / by_statistic)
    }

    /// Measuring from the mean also undoes the little that pooling moved it.
    fn ln_tail_about_mean(&self, excess: f64, freedom_scale: f64) -> f64 {
        let t = excess + freedom_scale * self.sum(|bridge| bridge.pooled_trace);
        let limit = ScaledLimit {
            strata: &self.strata,
            freedom_scale,
        };
        if t > 0.0 && freedom_scale * self.sum(|_| 1.0) <= FIXED_FREEDOM {
            let fixed = crate::vectorised(
                #[inline(always)]
                || {
                    fixed_contour_tail(
                        #[inline(always)]
                        |places| limit.at(places),
                        t,
                    )
                },
            );
            if let Some(p) = fixed {
                return p.ln();
            }
        }
        ln_tail(&limit, t, QUICK)
    }
}

struct ScaledLimit<'a> {
    strata: &'a [Bridge],
    freedom_scale: f64,
}

impl ScaledLimit<'_> {
    #[inline(always)]
    fn at<const N: usize>(&self, places: [Complex64; N]) -> [Complex64; N] {
        let mut sums = [Complex64::ZERO; N];
        for bridge in self.strata {
            for (sum, ln_determinant) in sums.iter_mut().zip(bridge.ln_determinants(places)) {
                *sum -= ln_determinant * (self.freedom_scale * bridge.freedom / 2.0);
            }
        }
        sums
    }
}

impl CumulantFunction for ScaledLimit<'_> {
    fn value(&self, s: Complex64) -> Complex64 {
        self.at([s])[0]
    }

    fn values(&self, places: [Complex64; LANES]) -> [Complex64; LANES] {
        crate::vectorised(
            #[inline(always)]
            || self.at(places),
        )
    }

    fn slopes(&self, s: f64) -> Slopes {
        let mut sum = Slopes {
            first: 0.0,
            second: 0.0,
            third: 0.0,
            room: f64::INFINITY,
        };
        for bridge in self.strata {
            let [first, second, third] = bridge.determinant_slopes(s);
            let power = self.freedom_scale * bridge.freedom / 2.0;
            sum.first += power * first;
            sum.second += power * second;
            sum.third += power * third;
            // `second` is the sum of 1/distance² over the singularities.
            sum.room = sum.room.min(second.sqrt().recip());
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::null::limit::contour::FULL;

    #[test]
    fn the_fixed_contour_agrees_with_the_one_through_the_saddle_point() {
        let run = |size, count| TieRun { size, count };
        let patterns = [
            vec![run(1, 100)],
            vec![run(50, 2)],
            vec![run(30, 3)],
            vec![run(950, 1), run(1, 50)],
            vec![run(1, 20), run(60, 1), run(2, 10)],
        ];
        let mut compared = 0;
        for runs in &patterns {
            for freedom in [1, 2, 5, FIXED_FREEDOM as u32] {
                let bridges = Bridges::of_ties(runs, freedom);
                for freedom_scale in [0.2, 0.77, 1.0] {
                    let limit = ScaledLimit {
                        strata: &bridges.strata,
                        freedom_scale,
                    };
                    for step in -40..20 {
                        let t = freedom_scale * bridges.mean() * 1.2f64.powi(step);
                        let slow = ln_tail(&limit, t, FULL).exp();
                        match fixed_contour_tail(|places| limit.at(places), t) {
                            Some(p) => {
                                assert!((p / slow - 1.0).abs() < 1e-4, "{p} for {slow}");
                                compared += 1;
                            }
                            None => assert!(slow < 0.0101, "nothing for {slow}"),
                        }
                    }
                }
            }
        }
        assert!(compared > 2000);
    }
}
