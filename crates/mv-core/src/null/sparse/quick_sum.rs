//! The sparse model of two classes, summed over the counts without a grid. It serves where no
//! decision is near.

use std::sync::LazyLock;

use super::cut::Cut;
use crate::null::ln_normal_tail;

/// Counts that are this much less likely than the mode change no p-value above 0.01.
const NEGLIGIBLE: f64 = 2e-5;
/// Gauss's rule of three nodes for a χ² of one degree of freedom, as values and weights.
const CHI_SQUARE: [(f64, f64); 3] = [
    (0.380_327, 0.817_657),
    (3.568_985, 0.177_231),
    (11.050_688, 0.005_112),
];
/// A statistic includes its own chance, though the model may put it this share lower.
const OWN_STEP: f64 = 0.000_75;

/// The normal tail is tabulated this far to either side, in so many steps for each unit.
const REACH: f64 = 4.5;
const STEPS: f64 = 32.0;
const ENTRIES: usize = (2.0 * REACH * STEPS) as usize + 2;

static NORMAL_TAILS: LazyLock<[f64; ENTRIES]> =
    LazyLock::new(|| std::array::from_fn(|step| ln_normal_tail(step as f64 / STEPS - REACH).exp()));

fn normal_tail(tails: &[f64; ENTRIES], z: f64) -> f64 {
    let place = (z.clamp(-REACH, REACH) + REACH) * STEPS;
    let step = place as u32 as usize;
    tails[step] + (place - step as f64) * (tails[step + 1] - tails[step])
}

/// P(T_n ≥ statistic) for a class of `size`. `across_variance` is that of all that the cut does not
/// explain.
pub(super) fn tail(cut: &Cut, size: u32, across_variance: f64, statistic: f64) -> f64 {
    let Cut { lower, upper, norm } = *cut;
    let (size, n) = (f64::from(size), lower.samples + upper.samples);
    let (scale, length) = (n / (size * (n - size)), norm.sqrt());
    let expected = size * cut.upper_share();
    let across = (across_variance / 2.0).sqrt();
    let levels = CHI_SQUARE
        .map(|(value, _)| (statistic * (1.0 - OWN_STEP) - across * (value - 1.0)) / scale);
    let tails = &*NORMAL_TAILS;

    let given = |count: f64| {
        let [along, base] = cut.variances_given(size, count);
        let centre = (count - expected).abs() * length;
        let sharpness = along.max(1e-300).sqrt().recip();
        let reaching = |level: f64| {
            let root = (level - base).max(0.0).sqrt();
            normal_tail(tails, (root - centre) * sharpness)
                + normal_tail(tails, (root + centre) * sharpness)
        };
        let nodes = levels.into_iter().zip(CHI_SQUARE);
        let weighted = nodes.map(|(level, (_, weight))| weight * reaching(level));
        weighted.sum::<f64>()
    };
    // The hypergeometric chance of one more above the cut, over that of `count`.
    let rise = |count: f64| {
        (upper.samples - count) * (size - count)
            / ((count + 1.0) * (lower.samples - size + count + 1.0))
    };

    let [fewest, mode, most] = cut.counts(size);
    let (mut reaching, mut total) = (given(mode), 1.0);
    for (direction, end) in [(1.0, most), (-1.0, fewest)] {
        let (mut count, mut weight, mut chance) = (mode, 1.0, 0.0);
        while count != end && weight > NEGLIGIBLE {
            weight *= if direction > 0.0 {
                rise(count)
            } else {
                rise(count - 1.0).recip()
            };
            count += direction;
            // Further out, what has surely passed stays so.
            if chance < 1.0 - NEGLIGIBLE {
                chance = given(count);
            }
            reaching += weight * chance;
            total += weight;
        }
    }
    (reaching / total).min(1.0)
}
