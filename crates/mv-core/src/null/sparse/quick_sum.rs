//! The sparse model of two classes, summed over the counts without a grid. It serves where no
//! decision is near.

use super::cut::Cut;
use crate::vectors::fold_in_lanes;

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

/// The counts are padded to a multiple of this, so that their loop has only whole vectors.
const LANES: usize = 4;

/// Beyond this many deviations, a normal tail is held at its value there.
const FARTHEST: f64 = 8.0;

type PerCount = [f64; LANES];

/// Some counts of the class's members above the cut. Given one, the class's term is X² + `base` for a
/// normal X.
#[derive(Debug)]
struct GivenCounts {
    weight: PerCount,
    /// The mean of X.
    centre: PerCount,
    /// One over its standard deviation.
    sharpness: PerCount,
    base: PerCount,
}

/// Memory that one sum leaves to the next.
#[derive(Debug, Default)]
pub(super) struct QuickSum {
    /// The likely numbers of the class's members above the cut.
    counts: Vec<f64>,
    /// The chance of each, over that of the likeliest.
    weights: Vec<f64>,
    total: f64,
    given: Vec<GivenCounts>,
    /// The cut and the class's size for which they were listed.
    listed_for: Option<(Cut, f64)>,
}

impl QuickSum {
    /// P(T_n ≥ statistic) for a class of `size`. `across_variance` is that of all that the cut does
    /// not explain.
    pub fn tail(&mut self, cut: &Cut, size: u32, across_variance: f64, statistic: f64) -> f64 {
        let (size, n) = (f64::from(size), cut.lower.samples + cut.upper.samples);
        if self.listed_for != Some((*cut, size)) {
            self.list_counts(cut, size);
            self.describe_counts(cut, size);
            self.listed_for = Some((*cut, size));
        }
        let (per_scale, across) = (size * (n - size) / n, (across_variance / 2.0).sqrt());
        let levels = CHI_SQUARE
            .map(|(value, _)| (statistic * (1.0 - OWN_STEP) - across * (value - 1.0)) * per_scale);

        let reaching = crate::vectorised(
            #[inline(always)]
            || {
                let mut reaching = [0.0; LANES];
                for given in &self.given {
                    let chances = given.chances(levels);
                    (0..LANES)
                        .for_each(|lane| reaching[lane] += given.weight[lane] * chances[lane]);
                }
                fold_in_lanes(&reaching, 0.0, |a, b| a + b)
            },
        );
        (reaching / self.total).min(1.0)
    }

    fn describe_counts(&mut self, cut: &Cut, size: f64) {
        let (expected, length) = (size * cut.upper_share(), cut.norm.sqrt());
        self.given.clear();
        crate::vectorised(
            #[inline(always)]
            || {
                let counts = self.counts.as_chunks::<LANES>().0;
                for (counts, &weight) in counts.iter().zip(self.weights.as_chunks::<LANES>().0) {
                    let [mut centre, mut sharpness, mut base] = [[0.0; LANES]; 3];
                    for lane in 0..LANES {
                        let [along, across] = cut.variances_given(size, counts[lane]);
                        centre[lane] = (counts[lane] - expected).abs() * length;
                        sharpness[lane] = 1.0 / at_least(along, 1e-300).sqrt();
                        base[lane] = across;
                    }
                    self.given.push(GivenCounts {
                        weight,
                        centre,
                        sharpness,
                        base,
                    });
                }
            },
        );
    }

    /// Lists the counts from the likeliest outwards.
    fn list_counts(&mut self, cut: &Cut, size: f64) {
        let (below, above) = (cut.lower.samples, cut.upper.samples);
        // The hypergeometric chance of one more above the cut, over that of `count`, as a fraction.
        let rise = |count: f64| {
            let others = (count + 1.0) * (below - size + count + 1.0);
            ((above - count) * (size - count), others)
        };
        let [fewest, mode, most] = cut.counts(size);
        self.counts.clear();
        self.weights.clear();
        let mut total = 0.0;
        let mut push = |count: f64, weight: f64| {
            self.counts.push(count);
            self.weights.push(weight);
            total += weight;
        };
        push(mode, 1.0);
        let (mut count, mut weight) = (mode, 1.0);
        while count < most && weight > NEGLIGIBLE {
            let (up, down) = rise(count);
            (count, weight) = (count + 1.0, weight * (up / down));
            push(count, weight);
        }
        (count, weight) = (mode, 1.0);
        while count > fewest && weight > NEGLIGIBLE {
            let (up, down) = rise(count - 1.0);
            (count, weight) = (count - 1.0, weight * (down / up));
            push(count, weight);
        }
        while !self.counts.len().is_multiple_of(LANES) {
            self.counts.push(mode);
            self.weights.push(0.0);
        }
        self.total = total;
    }
}

impl GivenCounts {
    /// P(X² + `base` ≥ level), averaged over the `levels` that belong to the nodes of [`CHI_SQUARE`].
    #[inline(always)]
    fn chances(&self, levels: [f64; 3]) -> PerCount {
        let mut chances = [0.0; LANES];
        for node in 0..CHI_SQUARE.len() {
            let [mut near, mut far] = [[0.0; LANES]; 2];
            for lane in 0..LANES {
                let root = at_least(levels[node] - self.base[lane], 0.0).sqrt();
                near[lane] = normal_tail((root - self.centre[lane]) * self.sharpness[lane]);
                far[lane] = (root + self.centre[lane]) * self.sharpness[lane];
            }
            // Unless a count is near its mean, X hardly ever passes the root on the other side of 0.
            match far.iter().fold(true, |all, &z| all & (z >= FARTHEST)) {
                true => far = [normal_tail(FARTHEST); LANES],
                false => (0..LANES).for_each(|lane| far[lane] = normal_tail(far[lane])),
            }
            (0..LANES)
                .for_each(|lane| chances[lane] += CHI_SQUARE[node].1 * (near[lane] + far[lane]));
        }
        chances
    }
}

/// Unlike `max`, this is one instruction.
#[inline(always)]
fn at_least(value: f64, least: f64) -> f64 {
    if value > least { value } else { least }
}

/// P(Z ≥ z) to within 1.5e-7, without a branch or a table: formula 26.2.19 of Abramowitz and Stegun.
#[inline(always)]
fn normal_tail(z: f64) -> f64 {
    let x = if z.abs() < FARTHEST {
        z.abs()
    } else {
        FARTHEST
    };
    let square = x * x;
    let low = (1.0 + 0.049_867_347 * x) + square * (0.021_141_006_1 + 0.003_277_626_3 * x);
    let high = (0.000_038_003_6 + 0.000_048_890_6 * x) + square * 0.000_005_383;
    let mut power = low + square * square * high;
    for _ in 0..4 {
        power *= power;
    }
    let beyond = 0.5 / power;
    if z > 0.0 { beyond } else { 1.0 - beyond }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Discrete, Hypergeometric};

    use super::*;
    use crate::design::TieRun;
    use crate::null::limit::bridge::Bridges;
    use crate::null::ln_normal_tail;

    fn exact_normal_tail(z: f64) -> f64 {
        ln_normal_tail(z).exp()
    }

    #[test]
    fn the_normal_tail_is_as_good_as_promised() {
        for z in (-1200..=1200).map(|step| f64::from(step) / 100.0) {
            assert!(
                (normal_tail(z) - exact_normal_tail(z)).abs() < 1.5e-7,
                "{z}"
            );
        }
    }

    #[test]
    fn other_ties_above_the_same_cut_are_not_taken_for_the_last() {
        let mut reused = QuickSum::default();
        let [untied, tied] = [(1, 100), (50, 2)].map(|(size, count)| {
            let runs = [(900, 1), (size, count)].map(|(size, count)| TieRun { size, count });
            let cut = Cut::new(&Bridges::of_ties(&runs, 1).strata[0], 900);
            let tail = reused.tail(&cut, 30, 0.0, 0.1);
            assert_eq!(tail, QuickSum::default().tail(&cut, 30, 0.0, 0.1));
            tail
        });
        assert_ne!(untied, tied);
    }

    #[test]
    fn the_sum_is_that_over_every_count() {
        let mut quick_sum = QuickSum::default();
        for (zeros, others, size) in [
            (900u32, 100, 30u32),
            (900, 100, 12),
            (500, 500, 12),
            (500, 500, 8),
            (997, 3, 40),
            (20, 980, 90),
        ] {
            let run = |size, count| TieRun { size, count };
            let bridges = Bridges::of_ties(&[run(zeros, 1), run(1, others)], 1);
            let cut = Cut::new(&bridges.strata[0], zeros);
            let across_variance = cut.across_variance(&bridges.strata[0]);
            let counts = Hypergeometric::new(1000, others.into(), size.into()).unwrap();
            let members = f64::from(size);
            for statistic in [0.1, 1.0, 4.0].map(|times| times * bridges.mean()) {
                let given = |count: u32, (value, weight): (f64, f64)| {
                    let [along, base] = cut.variances_given(members, count.into());
                    let excess = f64::from(count) - members * f64::from(others) / 1000.0;
                    let across = (across_variance / 2.0).sqrt() * (value - 1.0);
                    let level = (statistic * (1.0 - OWN_STEP) - across)
                        * members
                        * (1.0 - members / 1000.0);
                    let root = (level - base).max(0.0).sqrt();
                    let side = |sign: f64| {
                        let distance = root + sign * excess * cut.norm.sqrt();
                        exact_normal_tail(distance / along.max(1e-300).sqrt())
                    };
                    weight * counts.pmf(count.into()) * (side(1.0) + side(-1.0))
                };
                let possible = size.saturating_sub(zeros)..=size.min(others);
                let terms = possible.flat_map(|count| CHI_SQUARE.map(|node| given(count, node)));
                let found = quick_sum.tail(&cut, size, across_variance, statistic);
                assert!((found - terms.sum::<f64>()).abs() < NEGLIGIBLE, "{found}");
            }
        }
    }
}
