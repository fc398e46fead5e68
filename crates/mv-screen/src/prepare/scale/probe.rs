//! What single samples prove about the scale.
//!
//! Normalised samples have equal sums, and their smallest values are one, two and three reads
//! times a factor. Either shows only once the right logarithm is undone.

use serde::{Deserialize, Serialize};

use crate::Scale;
use crate::prepare::exact_sum::ExactSum;

/// Whether 1 was added changes neither proof, so these stand for the plain logarithms too.
const CANDIDATES: [Scale; 4] = [Scale::Linear, Scale::Log1p, Scale::Log2p1, Scale::Log10p1];
/// No measurement reaches this, and an exact sum would soon overflow.
const LARGEST_AMOUNT: f64 = 1e15;
const SMALLEST_KEPT: usize = 4;
/// A proof must fit this many times better than any other candidate. After quantile normalisation,
/// for instance, the sums agree on every scale.
const MARGIN: f64 = 5.0;
/// How far sums may differ, as a share, after the values were rounded.
const ROUNDED_SUMS: f64 = 0.01;
/// Sums of logarithms are often that close by themselves, so linear values need more.
const EQUAL_SUMS: f64 = 1e-4;
/// How far a multiple of one read may be from a whole number.
const ROUNDED_READS: f64 = 0.03;

const MOST_READS: f64 = 20.0;
/// Fewer values could all be that near by chance.
const FEWEST_MULTIPLES: usize = 6;

/// One sample's values.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Probe {
    /// For each candidate, the sum once it is undone.
    sums: [ExactSum; 4],
    /// For each candidate, whether a value was too large for it.
    is_refuted: [bool; 4],
    /// The smallest different positive values, ascending.
    smallest: Vec<f64>,
    pub zeros: u64,
    /// Values other than 0, by whether they are whole.
    pub whole: u64,
    pub fractions: u64,
}

impl Probe {
    pub fn add(&mut self, value: f64) {
        if value == 0.0 {
            self.zeros += 1;
        }
        if value == 0.0 || !value.is_finite() {
            return;
        }
        let is_whole = value as i64 as f64 == value;
        self.whole += u64::from(is_whole);
        self.fractions += u64::from(!is_whole);
        for (place, scale) in CANDIDATES.into_iter().enumerate() {
            if !self.is_refuted[place] {
                let amount = scale.undo(value);
                self.is_refuted[place] = amount.abs() > LARGEST_AMOUNT;
                self.sums[place].add(amount);
            }
        }
        if value > 0.0 {
            self.keep_if_small(value);
        }
    }

    /// The sum of the values as they are.
    pub fn total(&self) -> f64 {
        self.sums[0].value()
    }

    /// How many are finite.
    pub fn values(&self) -> u64 {
        self.zeros + self.whole + self.fractions
    }

    fn keep_if_small(&mut self, value: f64) {
        let place = self.smallest.partition_point(|&smaller| smaller < value);
        if place < SMALLEST_KEPT && self.smallest.get(place) != Some(&value) {
            self.smallest.insert(place, value);
            self.smallest.truncate(SMALLEST_KEPT);
        }
    }

    pub fn absorb(&mut self, other: &Self) {
        for place in 0..CANDIDATES.len() {
            self.is_refuted[place] |= other.is_refuted[place];
            self.sums[place].absorb(other.sums[place]);
            // How far such a sum got depends on the order of the features.
            if self.is_refuted[place] {
                self.sums[place] = ExactSum::default();
            }
        }
        other.smallest.iter().for_each(|&it| self.keep_if_small(it));
        self.zeros += other.zeros;
        self.whole += other.whole;
        self.fractions += other.fractions;
    }
}

/// The value that three quarters of `values` do not exceed.
fn upper_quartile(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() * 3 / 4]
}

/// The candidate that fits far better than all others, and how badly it fits.
fn clear_winner(misfits: [f64; 4]) -> Option<(Scale, f64)> {
    let best = (0..4).min_by(|&a, &b| misfits[a].total_cmp(&misfits[b]))?;
    let is_beaten = |other: usize| other == best || MARGIN * misfits[best] < misfits[other];
    (0..4)
        .all(is_beaten)
        .then(|| (CANDIDATES[best], misfits[best]))
}

/// The samples' typical sum once the candidate in `place` is undone, and how far the others are from
/// it. `adds_ones` takes the values for a logarithm to whose argument nothing was added.
fn sums_of(probes: &[&Probe], place: usize, adds_ones: bool) -> (f64, f64) {
    if probes.iter().any(|probe| probe.is_refuted[place]) {
        return (0.0, f64::INFINITY);
    }
    let ones = |probe: &Probe| if adds_ones { probe.values() } else { 0 };
    let sum = |probe: &&Probe| probe.sums[place].value() + ones(probe) as f64;
    let mut sums: Vec<f64> = probes.iter().map(sum).collect();
    sums.sort_by(f64::total_cmp);
    let typical = sums[sums.len() / 2].max(f64::MIN_POSITIVE);
    let offs = sums.iter().map(|sum| (sum / typical - 1.0).abs());
    (typical, upper_quartile(offs.collect()))
}

/// Whether sums that agree so well are those of proportions or percentages. A table that lists
/// several taxonomic levels has 100 for each.
fn are_shares(total: f64, misfit: f64) -> bool {
    let off = |round: f64| (total / round - 1.0).abs().max(misfit);
    let hundreds = (total / 100.0).round().clamp(1.0, 10.0);
    off(1.0).min(off(100.0)) < ROUNDED_SUMS || off(100.0 * hundreds) < 10.0 * EQUAL_SUMS
}

/// Whether 1 was added before the logarithm, going by the `total` of so many `values` if it was.
fn was_one_added(total: f64, values: u64) -> bool {
    // Samples are mostly scaled to a power of ten.
    let off_round = |total: f64| (total / 10f64.powf(total.log10().round()) - 1.0).abs();
    off_round(total) < EQUAL_SUMS.min(off_round(total + values as f64))
}

/// The scale on which the samples' sums agree. `lowest` is the least value of the matrix.
pub(super) fn scale_by_sums(probes: &[Probe], lowest: f64) -> Option<Scale> {
    let filled: Vec<&Probe> = probes.iter().filter(|it| it.values() > it.zeros).collect();
    if filled.len() < 4 {
        return None;
    }
    // Only a plain logarithm can be negative.
    let is_plain = |place: usize| lowest < 0.0 && CANDIDATES[place] != Scale::Linear;
    let fits: [_; 4] = std::array::from_fn(|place| sums_of(&filled, place, is_plain(place)));
    let [(linear_total, linear_misfit), ..] = fits;
    if lowest >= 0.0 && are_shares(linear_total, linear_misfit) {
        return Some(Scale::Linear);
    }
    match clear_winner(fits.map(|fit| fit.1))? {
        // Logarithms whose mean was made equal have such sums too, but they do not come near 0.
        (Scale::Linear, misfit) => {
            (misfit < EQUAL_SUMS && (0.0..1.0).contains(&lowest)).then_some(Scale::Linear)
        }
        (scale, misfit) if misfit < ROUNDED_SUMS => {
            let total = fits[CANDIDATES.iter().position(|&it| it == scale)?].0;
            let is_usual = lowest < 1.0 || scale == Scale::Log1p;
            let has_one = lowest >= 0.0 && (is_usual || was_one_added(total, filled[0].values()));
            Some(if has_one { scale } else { scale.plain() })
        }
        _ => None,
    }
}

/// The scale on which each sample's smallest values are whole multiples of the very smallest.
pub(super) fn scale_by_reads(probes: &[Probe]) -> Option<Scale> {
    let lists = probes.iter().map(|probe| &probe.smallest[..]);
    let samples: Vec<&[f64]> = lists.filter(|list| list.len() > 1).collect();
    if samples.iter().map(|list| list.len() - 1).sum::<usize>() < FEWEST_MULTIPLES {
        return None;
    }
    let misfit = |scale: Scale| {
        let of_sample = |smallest: &&[f64]| {
            let reads = |&value: &f64| scale.undo(value) / scale.undo(smallest[0]);
            let off = |reads: f64| {
                (reads - reads.round().clamp(2.0, MOST_READS))
                    .abs()
                    .min(1.0)
            };
            // Rounding hides whether a larger multiple is whole, so only the second value must be small.
            let further = smallest[2..]
                .iter()
                .map(reads)
                .filter(|&it| it < MOST_READS);
            further.map(off).fold(off(reads(&smallest[1])), f64::max)
        };
        upper_quartile(samples.iter().map(of_sample).collect())
    };
    let (scale, misfit) = clear_winner(CANDIDATES.map(misfit))?;
    // Rounded values are multiples of one step too, but then samples share that step.
    let sharing = |list: &&&[f64]| samples.iter().filter(|other| other[0] == list[0]).count() > 1;
    let is_rounding =
        scale == Scale::Linear && 2 * samples.iter().filter(sharing).count() > samples.len();
    (misfit < ROUNDED_READS && !is_rounding).then_some(scale)
}
