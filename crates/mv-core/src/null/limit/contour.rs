//! Tails of weighted sums of χ² variables, from their moment generating function M.
//!
//! P(T ≥ t) is the integral of M(s) e^(−st) / (2πi s) up a line right of 0. Bent
//! into a parabola through the real saddle point, the integrand hardly
//! oscillates and dies fast, so a few trapezoids keep relative accuracy in any tail.

use std::f64::consts::PI;
use std::sync::LazyLock;

use num_complex::Complex64;

/// Nodes that are evaluated together.
pub(super) const LANES: usize = 4;

/// A distribution, given by K = ln M.
pub(super) trait CumulantFunction {
    /// K(s) for Im s ≥ 0, continuous from K(0) = 0.
    fn value(&self, s: Complex64) -> Complex64;
    /// The same at several places, which may be faster together.
    fn values(&self, places: [Complex64; LANES]) -> [Complex64; LANES] {
        places.map(|s| self.value(s))
    }
    /// Derivatives at a real `s` left of every singularity. They only steer the contour, so they
    /// may be rough.
    fn slopes(&self, s: f64) -> Slopes;
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Slopes {
    pub first: f64,
    pub second: f64,
    pub third: f64,
    /// At most the distance to the first singularity.
    pub room: f64,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct ContourStep {
    /// The trapezoid's step, in widths of the saddle.
    step: f64,
    negligible: f64,
}

/// About four digits, for use on each feature.
pub(super) const QUICK: ContourStep = ContourStep {
    step: 0.5,
    negligible: 1e-5,
};
/// Near machine precision, for tables.
pub(super) const FULL: ContourStep = ContourStep {
    step: 0.1,
    negligible: 1e-17,
};

const MOST_NODES: u32 = 100_000;
const MOST_ITERATIONS: u32 = 200;

/// ln P(T ≥ t).
pub(super) fn ln_tail(cumulants: &impl CumulantFunction, t: f64, precision: ContourStep) -> f64 {
    let origin = cumulants.slopes(0.0);
    // Below this the tail rounds to 1 for every distribution met here.
    if t <= origin.first * 1e-32 {
        return 0.0;
    }
    let (saddle, slopes) = if t < origin.first {
        left_saddle(cumulants, t, origin)
    } else {
        right_saddle(cumulants, t, origin)
    };
    let width = (slopes.second + saddle.powi(-2)).sqrt().recip();
    let step = precision.step * width.min(1.5 * slopes.room);
    let bend = slopes.third / (6.0 * slopes.second);
    let peak = cumulants.value(saddle.into()).re;

    let mut sum = 0.5;
    let offset_at = |node: u32| {
        let y = f64::from(node) * step;
        Complex64::new(bend * y * y, y)
    };
    let values = (1..MOST_NODES).step_by(LANES).flat_map(|first| {
        cumulants.values(std::array::from_fn(|lane| {
            offset_at(first + lane as u32) + saddle
        }))
    });
    for (node, value) in (1..).zip(values) {
        let offset = offset_at(node);
        let term = (value - peak - offset * t).exp()
            * Complex64::new(1.0, -2.0 * bend * offset.im)
            * saddle
            / (offset + saddle);
        sum += term.re;
        if term.norm_sqr() < precision.negligible.powi(2) {
            break;
        }
    }
    let ln_side = peak - saddle * t + (sum * step / (PI * saddle.abs())).ln();
    // Left of 0 the same integral gives the lower tail.
    if saddle < 0.0 {
        (-ln_side.exp()).ln_1p()
    } else {
        ln_side
    }
}

/// Nodes of the fixed contour, and the width and the step that suit so few, found by a search.
const FIXED_NODES: usize = 8;
const FIXED_WIDTH: f64 = 3.3;
const FIXED_STEP: f64 = 0.3;
/// Up to this many degrees of freedom the fixed contour's error is under a millionth.
pub(super) const FIXED_FREEDOM: f64 = 12.0;
/// The fixed contour gives four digits down to this p-value.
const FIXED_LEAST: f64 = 0.01;

/// Each node's place times t, and its weight.
static FIXED_RULE: LazyLock<[(Complex64, Complex64); FIXED_NODES]> = LazyLock::new(|| {
    std::array::from_fn(|node| {
        let root = Complex64::new(1.0, -(node as f64 + 0.5) * FIXED_STEP);
        let place = -FIXED_WIDTH * root * root;
        (place, (-place).exp() / root * (2.0 * FIXED_STEP / PI))
    })
});

/// P(T ≥ t) if it is large, as most are. One parabola, scaled by t, then serves every
/// distribution, and no saddle point has to be found. `values` gives K.
#[inline(always)]
pub(super) fn fixed_contour_tail(
    values: impl FnOnce([Complex64; FIXED_NODES]) -> [Complex64; FIXED_NODES],
    t: f64,
) -> Option<f64> {
    let rule = &*FIXED_RULE;
    let values = values(rule.map(|(place, _)| place / t));
    let terms = values.iter().zip(rule);
    let below: f64 = terms.map(|(value, node)| (value.exp() * node.1).re).sum();
    (below <= 1.0 - FIXED_LEAST).then(|| 1.0 - below.max(0.0))
}

/// How far K′(s) − 1/s is from `t`, and whether that is within a tenth of the saddle's width.
fn miss(s: f64, slopes: Slopes, t: f64) -> (f64, bool) {
    let miss = slopes.first - 1.0 / s - t;
    (miss, miss * miss < 0.01 * (slopes.second + s.powi(-2)))
}

/// Halley's method, which is exact for one pole and never allowed past it.
fn right_saddle(cumulants: &impl CumulantFunction, t: f64, origin: Slopes) -> (f64, Slopes) {
    let mut s = origin.second.sqrt().recip().min(origin.room / 2.0);
    let mut slopes = cumulants.slopes(s);
    for _ in 0..MOST_ITERATIONS {
        let (miss, close) = miss(s, slopes, t);
        if close {
            break;
        }
        let curvature = slopes.second + s.powi(-2);
        let step = -miss / (curvature - miss.min(0.0) * slopes.third / (2.0 * curvature));
        s += step.min(0.98 * slopes.room).max(-0.75 * s);
        slopes = cumulants.slopes(s);
    }
    (s, slopes)
}

/// Newton's method on the logarithms, in which the equation is nearly linear.
fn left_saddle(cumulants: &impl CumulantFunction, t: f64, origin: Slopes) -> (f64, Slopes) {
    let mut s = -origin.second.sqrt().recip();
    let mut slopes = cumulants.slopes(s);
    for _ in 0..MOST_ITERATIONS {
        let (miss, close) = miss(s, slopes, t);
        if close {
            break;
        }
        let elasticity = s * (slopes.second + s.powi(-2)) / (miss + t);
        s *= (-(miss / t).ln_1p() / elasticity).clamp(-1.0, 2.0).exp();
        slopes = cumulants.slopes(s);
    }
    (s, slopes)
}
