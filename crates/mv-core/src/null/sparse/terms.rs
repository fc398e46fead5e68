//! The terms of the sum, laid out as atoms.

use super::atoms::Atoms;
use super::cut::Cut;
use crate::design::Stratum;
use crate::null::route::thresholds::MOST_CONVOLVED;

/// A guess at −ln p beyond which the convolution mostly gives way to its bound.
const FAR_OUT: f64 = 300.0;

/// A count this much less likely than one that passes t adds a thousandth to the tail.
const LN_THOUSAND: f64 = 7.0;

/// How finely the terms are laid out. Few terms need it finer, as nothing smooths them.
pub(super) struct Resolution {
    statistic: f64,
    pub cells: usize,
    pub cell: f64,
    /// Counts are sampled at least this often per standard deviation.
    counts_per_deviation: f64,
    nodes: NormalNodes,
    /// Counts less likely than this cannot matter.
    ln_negligible: f64,
}

impl Resolution {
    pub fn new(terms: u32, statistic: f64, variance: f64, depth: f64) -> Self {
        let (fewest_cells, counts_per_deviation, node_step) = match terms {
            // Only a bound is taken this far out, and it needs no fine steps.
            _ if depth > FAR_OUT => (512.0, 2.5, 1.25),
            // One term is the whole sum, so its steps show in the p-value. It is also cheap.
            1 => (2048.0, 32.0, 0.25),
            2 | 3 => (192.0, 6.0, 0.75),
            // A convolution costs the square of the cells, and from here on it smooths the steps
            // away.
            _ => (48.0, 2.5, 1.25),
        };
        // Each term gains a variance of cell²/6 on the grid; together that stays near 1% of the
        // whole.
        let cells = (statistic * (f64::from(terms) / (0.08 * variance)).sqrt())
            .min(512.0 + 4.0 * f64::from(terms))
            .max(fewest_cells) as usize;
        Self {
            statistic,
            cells,
            cell: statistic / cells as f64,
            counts_per_deviation,
            nodes: NormalNodes::new(node_step),
            // All terms together lose under e⁻¹⁴ of p, even if the guess at its depth is a third
            // low.
            ln_negligible: -1.5 * depth - 14.0 - f64::from(terms).ln(),
        }
    }
}

/// Classes of one size, whose terms have one law.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct AlikeClasses {
    count: u32,
    size: u32,
    /// The terms of the larger classes, over the samples that they share.
    terms_per_sample: f64,
}

/// All classes but the largest. Among many, those that differ by less than `tolerated_share`, which is
/// explained at [`ALIKE_DEPLETION`], are taken together.
///
/// [`ALIKE_DEPLETION`]: crate::null::route::thresholds::ALIKE_DEPLETION
pub(super) fn alike_classes(
    stratum: Stratum<'_>,
    tolerated_share: f64,
) -> impl Iterator<Item = AlikeClasses> {
    let sizes = stratum.free_sizes();
    let mut later_samples = f64::from(stratum.n);
    let alone = move |(&size, later_terms): (&u32, usize)| {
        later_samples -= f64::from(size);
        (size, later_terms as f64 / later_samples)
    };
    let mut classes = sizes
        .iter()
        .zip((0..sizes.len()).rev())
        .map(alone)
        .peekable();
    let are_many = sizes.len() > MOST_CONVOLVED as usize;
    let tolerance = tolerated_share * sizes.len() as f64 / f64::from(stratum.n);
    std::iter::from_fn(move || {
        let (size, first) = classes.next()?;
        let is_alike =
            |next: &(u32, f64)| are_many && next.0 == size && (next.1 - first).abs() < tolerance;
        let (mut count, mut total) = (1, first);
        while let Some((_, terms_per_sample)) = classes.next_if(is_alike) {
            (count, total) = (count + 1, total + terms_per_sample);
        }
        Some(AlikeClasses {
            count,
            size,
            terms_per_sample: total / f64::from(count),
        })
    })
}

pub(super) struct ClassTerm<'a> {
    pub cut: &'a Cut,
    pub classes: AlikeClasses,
    pub ln_factorials: &'a [f64],
}

impl ClassTerm<'_> {
    pub fn add_to(&self, sum: &mut Atoms, resolution: &Resolution) {
        crate::vectorised(
            #[inline(always)]
            || {
                self.push_atoms(sum, resolution);
                sum.close_term(self.classes.count);
            },
        );
    }

    #[inline(always)]
    fn push_atoms(&self, sum: &mut Atoms, resolution: &Resolution) {
        let Cut { lower, upper, norm } = *self.cut;
        let (size, share) = (f64::from(self.classes.size), self.cut.upper_share());
        let n = lower.samples + upper.samples;
        let (scale, length) = (n / (size * (n - size)), norm.sqrt());
        // What one more sample above the cut takes from the expectation of the later terms.
        let depletion = self.classes.terms_per_sample
            * ((1.0 - 2.0 * share) * norm + upper.along + upper.across
                - lower.along
                - lower.across);

        let [fewest, mode, most] = self.cut.counts(size).map(|count| count as i64);
        let ln_chance = |count: i64| {
            let rest = i64::from(self.classes.size) - count;
            let (above, below) = (upper.samples as i64, lower.samples as i64);
            let ln = |k: i64| self.ln_factorials[k as usize];
            -(ln(count) + ln(above - count) + ln(rest) + ln(below - rest))
        };
        let (peak, deviation) = (ln_chance(mode), self.cut.count_deviation(size));
        let reach = deviation * (-2.0 * resolution.ln_negligible).sqrt();
        let stride =
            (deviation.max(reach / 24.0) / resolution.counts_per_deviation).max(1.0) as i64;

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
                let [along, across] = self.cut.variances_given(size, count as f64);
                let (centre, spread) = (excess.abs() * length, along.sqrt());
                let base = scale * across - depletion * excess;
                if scale * spread * (2.0 * centre + spread) < resolution.cell {
                    let value = base + scale * (centre * centre + spread * spread);
                    sum.push(value, ln_weight);
                } else {
                    // Far out, the normal part that matters is displaced as steeply as the count's
                    // chance falls.
                    let displacement = (previous - ln_weight) / stride as f64 * spread / length;
                    resolution.nodes.add(sum, displacement, ln_weight, |z| {
                        base + scale * (centre + z * spread).powi(2)
                    });
                }
                // Once this term alone passes t, only counts nearly as likely add to the tail.
                if base + scale * centre * centre > resolution.statistic {
                    negligible = negligible.max(ln_weight - LN_THOUSAND);
                }
                (previous, count) = (ln_weight, count + direction * stride);
            }
        }
    }
}

/// Equally spaced values of a standard normal variable.
struct NormalNodes {
    step: f64,
    /// ln of the weight of the node at 0.
    ln_middle: f64,
    first: i32,
}

impl NormalNodes {
    /// Beyond three deviations lies 0.1% of the weight.
    const REACH: f64 = 3.0;

    fn new(step: f64) -> Self {
        Self {
            step,
            ln_middle: (step / std::f64::consts::TAU.sqrt()).ln(),
            first: (-Self::REACH / step) as i32,
        }
    }

    /// Spreads one atom over the nodes, which reach further up by `displacement`.
    #[inline(always)]
    fn add(&self, sum: &mut Atoms, displacement: f64, ln_weight: f64, value: impl Fn(f64) -> f64) {
        let last = ((Self::REACH + displacement.clamp(0.0, 16.0)) / self.step) as i32;
        let ln_weight = ln_weight + self.ln_middle;
        sum.extend(
            self.first..last + 1,
            #[inline(always)]
            |node| {
                let z = f64::from(node) * self.step;
                (value(z), ln_weight - z * z / 2.0)
            },
        );
    }
}

/// Adds a multiple of a χ² variable less its mean, by the cube-root approximation of Wilson and
/// Hilferty.
pub(crate) fn add_centred_chi_square(sum: &mut Atoms, freedom: f64, variance: f64) {
    let (skew, mean) = (2.0 / (9.0 * freedom), (variance * freedom / 2.0).sqrt());
    NormalNodes::new(0.5).add(sum, 3.0, 0.0, |z| {
        mean * ((1.0 - skew + z * skew.sqrt()).max(0.0).powi(3) - 1.0)
    });
    sum.close_term(1);
}
