//! Whether raw counts differ in depth between the classes, measured in the pass that tests them.

use mv_core::{Grouping, LEFT_OUT, Null, Scorer, Tester};
use mv_io::{FeatureValues, Float, Floats};
use serde::{Deserialize, Serialize};

/// A feature is taken for counts, or not, by this many of its values that are not 0.
const VALUES_LOOKED_AT: usize = 8;
/// With fewer features, one true finding would pass for depth.
const FEWEST_FEATURES: u64 = 20;
/// A ratio of depths from here on is reported if the test itself would find it,
const NOTICEABLE_RATIO: f64 = 1.1;
/// and from here on in any case, as a small study may find nothing else.
const GLARING_RATIO: f64 = 1.5;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct DepthGauge {
    count_features: u64,
    other_features: u64,
    /// The features of counts that stay within 2, as genotypes do.
    #[serde(default)]
    small_features: u64,
    /// The features of counts whose values are mostly whole. Rounded measurements are whole here
    /// and there.
    #[serde(default)]
    whole_features: u64,
    /// Whether some value is negative or infinite. No count is, and `normalize` would refuse it.
    #[serde(default)]
    has_impossible: bool,
    /// By sample, once there is a feature of counts. The sums are whole, so their order changes no
    /// bit.
    totals: Vec<f64>,
    classes: Vec<u32>,
}

/// How much deeper one class is than another.
pub(crate) struct DepthGap {
    pub ratio: f64,
    pub deepest: usize,
    pub shallowest: usize,
}

impl DepthGauge {
    pub fn add(&mut self, values: FeatureValues<'_>, classes: &[u32]) {
        match values.floats() {
            Floats::F32(floats) => self.add_floats(values.samples(), floats, classes),
            Floats::F64(floats) => self.add_floats(values.samples(), floats, classes),
        }
    }

    fn add_floats<T: Float>(&mut self, samples: Option<&[u32]>, values: &[T], classes: &[u32]) {
        let (has_impossible, has_large) = extremes(values);
        self.has_impossible |= has_impossible;
        match whole_share(values) {
            None => return,
            Some(0.0) => return self.other_features += 1,
            Some(share) => self.whole_features += u64::from(share > 0.5),
        }
        self.count_features += 1;
        self.small_features += u64::from(!has_large);
        if self.totals.is_empty() {
            self.totals = vec![0.0; classes.len()];
            self.classes = classes.to_vec();
        }
        match samples {
            None => self
                .totals
                .iter_mut()
                .zip(values)
                .for_each(|(total, &value)| *total += as_count(value.into())),
            Some(samples) => {
                for (&sample, &value) in samples.iter().zip(values) {
                    self.totals[sample as usize] += as_count(value.into());
                }
            }
        }
    }

    pub(super) fn absorb(&mut self, other: &Self) {
        self.count_features += other.count_features;
        self.other_features += other.other_features;
        self.small_features += other.small_features;
        self.whole_features += other.whole_features;
        self.has_impossible |= other.has_impossible;
        if self.totals.is_empty() {
            self.totals.clone_from(&other.totals);
            self.classes.clone_from(&other.classes);
        } else {
            self.totals
                .iter_mut()
                .zip(&other.totals)
                .for_each(|(total, more)| *total += more);
        }
    }

    fn may_be_counts(&self) -> bool {
        self.count_features >= FEWEST_FEATURES.max(self.other_features)
            && self.small_features < self.count_features
            && !self.has_impossible
    }

    pub(super) fn are_plainly_counts(&self) -> bool {
        self.may_be_counts() && 2 * self.whole_features > self.count_features + self.other_features
    }

    pub(super) fn gap(&self) -> Option<DepthGap> {
        self.may_be_counts()
            .then(|| depth_gap(&self.totals, &self.classes))?
    }
}

/// Whether any value is negative or infinite, and whether any is above 2. The loop has no branch,
/// so that it is vectorised.
fn extremes<T: Float>(values: &[T]) -> (bool, bool) {
    let [zero, two, infinity] = [0.0, 2.0, f64::INFINITY].map(T::from_f64);
    // Flags of the width of a lane are not packed and unpacked in every step, as `bool`s would be.
    let note = |flags: u32, &value: &T| {
        let is_impossible = u32::from(value < zero) | u32::from(value == infinity);
        flags | is_impossible | u32::from(value > two) << 1
    };
    let flags = mv_core::vectorised(
        #[inline(always)]
        || values.iter().fold(0, note),
    );
    (flags & 1 != 0, flags & 2 != 0)
}

/// The share of the first values other than 0 that are whole: 0 if one is negative, and `None` if
/// there are none. Estimated counts are whole only here and there.
fn whole_share<T: Float>(values: &[T]) -> Option<f64> {
    let filled = values
        .iter()
        .map(|&value| -> f64 { value.into() })
        .filter(|value| value.abs() > 0.0);
    let (mut whole, mut all) = (0, 0);
    for value in filled.take(VALUES_LOOKED_AT) {
        if value < 0.0 {
            return Some(0.0);
        }
        whole += u32::from(as_count(value) == value);
        all += 1;
    }
    (all > 0).then(|| f64::from(whole) / f64::from(all))
}

/// The nearest whole number, or 0 for a missing value. It has no branch or call, so loops over it
/// are vectorised.
#[inline]
fn as_count(value: f64) -> f64 {
    /// Floats this large have no fraction, so adding it rounds.
    const WHOLE: f64 = (1u64 << 52) as f64;
    /// Thousands of these still add up exactly.
    const MOST: f64 = 1e12;
    let positive = if value > 0.0 { value } else { 0.0 };
    let bounded = if positive < MOST { positive } else { MOST };
    bounded + WHOLE - WHOLE
}

/// The widest gap between the classes' mean depths, if it matters.
pub(crate) fn depth_gap(depths: &[f64], classes: &[u32]) -> Option<DepthGap> {
    let grouping = Grouping::new(classes, None)
        .ok()
        .filter(|_| depths.len() == classes.len())?;
    let mut sums: Vec<[f64; 2]> = Vec::new();
    for (&depth, &class) in depths
        .iter()
        .zip(classes)
        .filter(|&(_, &class)| class != LEFT_OUT)
    {
        sums.resize(sums.len().max(class as usize + 1), [0.0; 2]);
        sums[class as usize][0] += depth;
        sums[class as usize][1] += 1.0;
    }
    let means = sums
        .iter()
        .map(|[total, size]| total / size)
        .enumerate()
        .filter(|(_, mean)| *mean > 0.0);
    let (deepest, most) = means.clone().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let (shallowest, least) = means.min_by(|a, b| a.1.total_cmp(&b.1))?;
    let ratio = most / least;

    let is_found = || {
        let mut scorer = Scorer::new(&grouping);
        let score = scorer.dense(depths);
        let test = Tester::new(Null::Asymptotic).test(score.design(), score.statistic());
        test.is_ok_and(|test| test.p.value() <= 0.05)
    };
    (ratio >= GLARING_RATIO || (ratio >= NOTICEABLE_RATIO && is_found())).then_some(DepthGap {
        ratio,
        deepest,
        shallowest,
    })
}
