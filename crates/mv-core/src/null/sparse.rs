//! The null of a feature with a large tie, where few samples of a class fall on one side of it.
//!
//! Cut the values at an edge of the tie, and let Δ be a class's count above the
//! cut less its expectation. The class's deviation from the pooled distribution
//! function is Δ·a plus what the order within the two sides adds, where a is the
//! difference between the sides' distribution functions. The limit takes Δ to be
//! normal, which fails for rare classes. Here it keeps its hypergeometric law;
//! the rest is normal along a and a χ² across it, with moments that follow the count.
//!
//! T_n is then a sum of R − 1 nearly independent terms, one for each class but
//! the largest, and these are convolved. Non-zeros that one class takes are not
//! there for the others; a term linear in Δ carries that.

use super::bridge::{Bridge, Bridges, Point};
use super::convolve::Sum;
use crate::Design;
use crate::design::Stratum;

/// A group counts as a large tie from this share of the samples.
pub(super) const LARGE_TIE: f64 = 0.1;

/// A guess at −ln p beyond which the convolution mostly gives way to its bound.
const FAR_OUT: f64 = 300.0;

/// The spread of one sample's step function within one side of the cut.
#[derive(Debug, Clone, Copy, Default)]
struct Side {
    samples: f64,
    along: f64,
    across: f64,
}

impl Side {
    /// `points` come with their place within the side, from 0 to 1, and with a.
    fn new(samples: u32, norm: f64, points: impl Iterator<Item = (f64, f64, f64)>) -> Self {
        let (mut trace, mut along, mut below) = (0.0, 0.0, 0.0);
        for (place, weight, a) in points {
            trace += weight * place * (1.0 - place);
            along += weight * a * (1.0 - place) * (2.0 * below + weight * a * place);
            below += weight * a * place;
        }
        Self { samples: samples.into(), along: (along / norm).max(0.0), across: (trace - along / norm).max(0.0) }
    }

    /// How many independent samples `count` drawn without replacement are worth.
    fn effective(&self, count: f64) -> f64 {
        count * (self.samples - count) / (self.samples - 1.0).max(1.0)
    }
}

/// A stratum cut in two.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cut {
    lower: Side,
    upper: Side,
    /// ‖a‖².
    norm: f64,
}

impl Cut {
    fn new(bridge: &Bridge, below: u32) -> Self {
        let share = f64::from(below) / bridge.n;
        let (lower, upper) = bridge
            .points
            .split_at(bridge.points.partition_point(|point| point.at * bridge.n < f64::from(below) + 0.25));
        let lower = lower.iter().map(|&Point { at, weight }| (at / share, weight, at / share));
        let upper = upper
            .iter()
            .map(|&Point { at, weight }| ((at - share) / (1.0 - share), weight, (1.0 - at) / (1.0 - share)));
        let norm = lower.clone().chain(upper.clone()).map(|(_, weight, a)| weight * a * a).sum();
        Self { lower: Side::new(below, norm, lower), upper: Side::new(bridge.n as u32 - below, norm, upper), norm }
    }

    fn upper_share(&self) -> f64 {
        self.upper.samples / (self.upper.samples + self.lower.samples)
    }

    /// The variance of one sample along a that the count explains.
    fn explained(&self) -> f64 {
        self.upper_share() * (1.0 - self.upper_share()) * self.norm
    }

    /// The variance of one sample along a that it does not.
    fn blur(&self) -> f64 {
        self.upper_share() * self.upper.along + (1.0 - self.upper_share()) * self.lower.along
    }

    /// The part of the fourth cumulant that comes from the sides' unequal sizes.
    fn lopsidedness(&self) -> f64 {
        self.explained() * self.norm * (1.0 - 2.0 * self.upper_share()).powi(2)
    }

    fn count_deviation(&self, size: f64) -> f64 {
        let n = self.upper.samples + self.lower.samples;
        (size * (n - size) / (n - 1.0) * self.upper_share() * (1.0 - self.upper_share())).sqrt()
    }

    /// Whether the limit would be off by more than about a tenth, `z` normal deviations out.
    fn breaks_limit(&self, stratum: Stratum<'_>, bridge: &Bridge, z: f64) -> bool {
        let smallest = f64::from(stratum.sizes[0]);
        let deviation = self.count_deviation(smallest);
        let weight = self.explained() / bridge.squared_norm.sqrt();
        let skewness =
            ((1.0 - 2.0 * self.upper_share()) * (1.0 - 2.0 * smallest / bridge.n)).abs() / deviation * weight.powf(1.5);
        // Steps of the count show only while neither the order within the sides nor other classes smooth them.
        let is_stepped = deviation.powi(2) * self.blur() < 0.2 * self.explained();
        let step = z * weight.sqrt() / (2.0 * deviation * bridge.freedom);
        skewness * z.powi(3) / 6.0 > 0.3 || (is_stepped && step > 0.1)
    }
}

#[derive(Debug, Default)]
pub(super) struct SparseNull {
    /// For each stratum, the cut that explains most and the most lopsided one. Mostly they are the same.
    cuts: Vec<[Cut; 2]>,
    sum: Sum,
    ln_factorials: Vec<f64>,
}

impl SparseNull {
    /// Chooses the cuts, and says whether the limit given the ties is too rough at `statistic`.
    pub fn is_needed(&mut self, design: &Design, bridges: &Bridges, statistic: f64) -> bool {
        let z = (1.0 + (statistic - bridges.mean()) / (bridges.variance() / 2.0).sqrt()).max(2.0).sqrt();
        let mut needed = false;
        self.cuts.clear();
        for (stratum, bridge) in design.strata().zip(&bridges.strata) {
            let mut best: Option<[Cut; 2]> = None;
            for cut in edges_of_large_ties(stratum).map(|below| Cut::new(bridge, below)) {
                let [fullest, most_lopsided] = best.get_or_insert([cut; 2]);
                if cut.explained() > fullest.explained() {
                    *fullest = cut;
                }
                if cut.lopsidedness() > most_lopsided.lopsidedness() {
                    *most_lopsided = cut;
                }
            }
            needed |= best.iter().flatten().any(|cut| cut.breaks_limit(stratum, bridge, z));
            self.cuts.push(best.unwrap_or_else(|| [Cut::new(bridge, edge_near_median(stratum, bridge)); 2]));
        }
        needed
    }

    /// The fewest samples on one side of a cut, after [`is_needed`](Self::is_needed).
    pub fn rarest_side(&self) -> f64 {
        let side = |choice: usize| -> f64 {
            self.cuts.iter().map(|cuts| cuts[choice].lower.samples.min(cuts[choice].upper.samples)).sum()
        };
        side(0).min(side(1))
    }

    /// ln P(T_n ≥ statistic), after [`is_needed`](Self::is_needed). Each cut models one
    /// departure from the limit, so with two the larger answer is the safe one.
    pub fn ln_tail(&mut self, design: &Design, bridges: &Bridges, statistic: f64) -> f64 {
        let most = design.strata().map(|stratum| stratum.n as usize).max().unwrap_or(0);
        while self.ln_factorials.len() <= most {
            self.ln_factorials.push(statrs::function::factorial::ln_factorial(self.ln_factorials.len() as u64));
        }
        let choices = if self.cuts.iter().all(|[a, b]| a.lower.samples == b.lower.samples) { 1 } else { 2 };
        (0..choices)
            .map(|choice| self.ln_tail_at_cuts(choice, design, bridges, statistic))
            .fold(f64::NEG_INFINITY, f64::max)
    }

    fn ln_tail_at_cuts(&mut self, choice: usize, design: &Design, bridges: &Bridges, statistic: f64) -> f64 {
        let terms = design.degrees_of_freedom();
        let leading = bridges.strata.iter().map(|bridge| bridge.squared_norm.sqrt()).fold(0.0, f64::max);
        let depth = ((statistic - bridges.mean()) / (2.0 * leading)).max(0.0);
        let resolution = Resolution::new(terms, statistic, bridges.variance(), depth);
        self.sum.clear();
        let (mut across_variance, mut half_step) = (0.0, f64::INFINITY);
        for ((stratum, bridge), cuts) in design.strata().zip(&bridges.strata).zip(&self.cuts) {
            let cut = &cuts[choice];
            let mut later_samples = bridge.n;
            for (&size, later_terms) in stratum.free_sizes().iter().zip((0..stratum.free_sizes().len()).rev()) {
                later_samples -= f64::from(size);
                let terms_per_sample = later_terms as f64 / later_samples;
                ClassTerm { cut, size, terms_per_sample, ln_factorials: &self.ln_factorials }
                    .add_to(&mut self.sum, &resolution);
            }
            across_variance +=
                2.0 * bridge.freedom * (bridge.squared_norm - (cut.explained() + cut.blur()).powi(2)).max(0.0);
            // Among classes of one size the counts' χ² moves in steps of two, and a tail includes its first step.
            half_step = half_step.min(cut.norm / f64::from(stratum.sizes[stratum.sizes.len() - 1]));
        }
        add_centred_chi_square(&mut self.sum, terms.into(), across_variance);
        let allowance = if terms == 1 { 1.5 * resolution.cell } else { half_step };
        self.sum.ln_tail(statistic - allowance, resolution.cells, 0.5 / leading, depth)
    }
}

/// The numbers of samples below each edge of a large tie.
fn edges_of_large_ties(stratum: Stratum<'_>) -> impl Iterator<Item = u32> {
    let placed =
        stratum.runs.iter().scan(0, |end, run| Some((std::mem::replace(end, *end + run.size * run.count), run)));
    let large = placed.filter(move |(_, run)| run.size > 1 && f64::from(run.size) >= LARGE_TIE * f64::from(stratum.n));
    large
        .flat_map(|(start, run)| (0..=run.count).map(move |i| start + i * run.size))
        .filter(move |&below| below > 0 && below < stratum.n)
}

/// A cut for a stratum without a large tie, among strata that have one.
fn edge_near_median(stratum: Stratum<'_>, bridge: &Bridge) -> u32 {
    let ends = bridge.points.iter().scan(0, |end, point| {
        *end += (point.weight * bridge.n).round() as u32;
        Some(*end)
    });
    ends.filter(|&end| end < stratum.n).min_by_key(|end| end.abs_diff(stratum.n / 2)).unwrap_or(1)
}

/// How finely the terms are laid out. Few terms need it finer, as nothing smooths them.
struct Resolution {
    statistic: f64,
    cells: usize,
    cell: f64,
    /// Counts are sampled at least this often per standard deviation.
    counts_per_deviation: f64,
    /// The distance between the nodes of the normal part, in standard deviations.
    node_step: f64,
    /// Counts less likely than this cannot matter.
    ln_negligible: f64,
}

impl Resolution {
    fn new(terms: u32, statistic: f64, variance: f64, depth: f64) -> Self {
        let (fewest_cells, counts_per_deviation, node_step) = match terms {
            // Only a bound is taken this far out, and it needs no fine steps.
            _ if depth > FAR_OUT => (512.0, 2.5, 1.25),
            1 => (2048.0, 32.0, 0.25),
            2 | 3 => (192.0, 6.0, 0.75),
            _ => (48.0, 2.5, 1.25),
        };
        // Each term gains a variance of cell²/6 on the grid; together that stays near 1% of the whole.
        let cells = (statistic * (f64::from(terms) / (0.08 * variance)).sqrt())
            .min(512.0 + 4.0 * f64::from(terms))
            .max(fewest_cells) as usize;
        Self {
            statistic,
            cells,
            cell: statistic / cells as f64,
            counts_per_deviation,
            node_step,
            ln_negligible: -1.5 * depth - 14.0 - f64::from(terms).ln(),
        }
    }
}

struct ClassTerm<'a> {
    cut: &'a Cut,
    size: u32,
    /// The terms of the larger classes, over the samples that they share.
    terms_per_sample: f64,
    ln_factorials: &'a [f64],
}

impl ClassTerm<'_> {
    fn add_to(&self, sum: &mut Sum, resolution: &Resolution) {
        let Cut { lower, upper, norm } = *self.cut;
        let (size, n, share) = (f64::from(self.size), lower.samples + upper.samples, self.cut.upper_share());
        let (scale, length) = (n / (size * (n - size)), norm.sqrt());
        // What one more sample above the cut takes from the expectation of the later terms.
        let depletion = self.terms_per_sample
            * ((1.0 - 2.0 * share) * norm + upper.along + upper.across - lower.along - lower.across);

        let (fewest, most) = ((size - lower.samples).max(0.0) as i64, size.min(upper.samples) as i64);
        let mode = (((size + 1.0) * (upper.samples + 1.0) / (n + 2.0)) as i64).clamp(fewest, most);
        let ln_chance = |count: i64| {
            let rest = i64::from(self.size) - count;
            -[count, upper.samples as i64 - count, rest, lower.samples as i64 - rest]
                .iter()
                .map(|&k| self.ln_factorials[k as usize])
                .sum::<f64>()
        };
        let (peak, deviation) = (ln_chance(mode), self.cut.count_deviation(size));
        let reach = deviation * (-2.0 * resolution.ln_negligible).sqrt();
        let stride = (deviation.max(reach / 24.0) / resolution.counts_per_deviation).max(1.0) as i64;

        for direction in [1, -1] {
            let mut negligible = resolution.ln_negligible;
            let mut count = if direction == 1 { mode } else { mode - stride };
            let mut previous = 0.0;
            while (fewest..=most).contains(&count) {
                let ln_weight = ln_chance(count) - peak;
                if ln_weight < negligible {
                    break;
                }
                let excess = count as f64 - size * share;
                let (above, below) = (upper.effective(count as f64), lower.effective(size - count as f64));
                let (centre, spread) = (excess.abs() * length, (above * upper.along + below * lower.along).sqrt());
                let base = scale * (above * upper.across + below * lower.across) - depletion * excess;
                if scale * spread * (2.0 * centre + spread) < resolution.cell {
                    sum.push(base + scale * (centre * centre + spread * spread), ln_weight);
                } else {
                    // Far out, the normal part that matters is displaced as steeply as the count's chance falls.
                    let displacement = (previous - ln_weight) / stride as f64 * spread / length;
                    add_normal_nodes(sum, resolution.node_step, displacement, ln_weight, |z| {
                        base + scale * (centre + z * spread).powi(2)
                    });
                }
                // Once this term alone passes t, only counts nearly as likely add to the tail.
                if base + scale * centre * centre > resolution.statistic {
                    negligible = negligible.max(ln_weight - 7.0);
                }
                (previous, count) = (ln_weight, count + direction * stride);
            }
        }
        sum.close_term();
    }
}

/// Spreads one atom over equally spaced values of a standard normal variable.
#[inline]
fn add_normal_nodes(sum: &mut Sum, step: f64, displacement: f64, ln_weight: f64, value: impl Fn(f64) -> f64) {
    const REACH: f64 = 3.0;
    let ln_weight = ln_weight + (step / std::f64::consts::TAU.sqrt()).ln();
    for node in (-REACH / step) as i32..=((REACH + displacement.clamp(0.0, 16.0)) / step) as i32 {
        let z = f64::from(node) * step;
        sum.push(value(z), ln_weight - z * z / 2.0);
    }
}

/// Adds a multiple of a χ² variable less its mean, by the cube-root approximation of Wilson and Hilferty.
fn add_centred_chi_square(sum: &mut Sum, freedom: f64, variance: f64) {
    let (skew, mean) = (2.0 / (9.0 * freedom), (variance * freedom / 2.0).sqrt());
    add_normal_nodes(sum, 0.5, 3.0, 0.0, |z| mean * ((1.0 - skew + z * skew.sqrt()).max(0.0).powi(3) - 1.0));
    sum.close_term();
}
