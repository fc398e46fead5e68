//! A stratum cut in two at an edge of a large tie.

use crate::design::Stratum;
use crate::null::limit::bridge::Bridge;
use crate::null::limit::pools::Mass;
use crate::null::route::thresholds::LARGE_TIE;

/// The skewness of a count changes one tail by this share and the other by as much the other way,
/// which leaves a few percent in a two-sided test.
const MOST_SKEW_TERM: f64 = 0.3;
/// Half a step of the count changes ln p by this much: the tenth that is tolerated.
const MOST_HALF_STEP: f64 = 0.1;
/// Noise with this variance, in steps squared, damps the steps to exp(−2π² · 0.2), or 2%.
const MOST_BLUR_OF_STEPS: f64 = 0.2;

/// The spread of one sample's step function within one side of the cut.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Side {
    pub samples: f64,
    pub along: f64,
    pub across: f64,
    /// One over the samples less one.
    per_other: f64,
}

/// Sums over the points of one side, which do not need ‖a‖² yet.
#[derive(Default)]
struct SideSums {
    /// The side's part of ‖a‖².
    norm: f64,
    trace: f64,
    along: f64,
}

impl SideSums {
    /// `place_and_a` gives a point's place within the side, from 0 to 1, and a there.
    #[inline]
    fn of(points: &[Mass], place_and_a: impl Fn(f64) -> (f64, f64)) -> Self {
        let (mut sums, mut below) = (Self::default(), 0.0);
        for &Mass { at, weight } in points {
            let (place, a) = place_and_a(at);
            sums.norm += weight * a * a;
            sums.trace += weight * place * (1.0 - place);
            sums.along += weight * a * (1.0 - place) * (2.0 * below + weight * a * place);
            below += weight * a * place;
        }
        sums
    }
}

impl Side {
    fn new(samples: u32, norm: f64, SideSums { trace, along, .. }: SideSums) -> Self {
        Self {
            samples: samples.into(),
            along: (along / norm).max(0.0),
            across: (trace - along / norm).max(0.0),
            per_other: f64::from(samples.max(2) - 1).recip(),
        }
    }

    /// How many independent samples `count` drawn without replacement are worth.
    #[inline(always)]
    fn effective(&self, count: f64) -> f64 {
        count * (self.samples - count) * self.per_other
    }
}

/// A stratum cut in two.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Cut {
    pub lower: Side,
    pub upper: Side,
    /// ‖a‖².
    pub norm: f64,
}

impl Cut {
    pub fn new(bridge: &Bridge, below: u32) -> Self {
        let share = f64::from(below) / bridge.n;
        let is_below = |point: &Mass| point.at * bridge.n < f64::from(below) + 0.25;
        let (lower, upper) = bridge
            .points
            .split_at(bridge.points.partition_point(is_below));
        let lower = SideSums::of(lower, |at| (at / share, at / share));
        let per_rest = (1.0 - share).recip();
        let upper = SideSums::of(upper, |at| ((at - share) * per_rest, (1.0 - at) * per_rest));
        let norm = lower.norm + upper.norm;
        Self {
            lower: Side::new(below, norm, lower),
            upper: Side::new(bridge.n as u32 - below, norm, upper),
            norm,
        }
    }

    pub fn upper_share(&self) -> f64 {
        self.upper.samples / (self.upper.samples + self.lower.samples)
    }

    /// The variance of one sample along a that the count explains.
    pub fn explained(&self) -> f64 {
        self.upper_share() * (1.0 - self.upper_share()) * self.norm
    }

    /// The variance of one sample along a that it does not.
    pub fn blur(&self) -> f64 {
        self.upper_share() * self.upper.along + (1.0 - self.upper_share()) * self.lower.along
    }

    /// The variance of T_n that does not lie along a.
    pub fn across_variance(&self, bridge: &Bridge) -> f64 {
        2.0 * bridge.freedom
            * (bridge.squared_norm - (self.explained() + self.blur()).powi(2)).max(0.0)
    }

    /// The part of the fourth cumulant that comes from the sides' unequal sizes.
    pub fn lopsidedness(&self) -> f64 {
        self.explained() * self.norm * (1.0 - 2.0 * self.upper_share()).powi(2)
    }

    /// The fewest, the likeliest and the most members of a class of `size` above the cut.
    pub fn counts(&self, size: f64) -> [f64; 3] {
        let (below, above) = (self.lower.samples, self.upper.samples);
        let (fewest, most) = ((size - below).max(0.0), size.min(above));
        let mode = ((size + 1.0) * (above + 1.0) / (below + above + 2.0)) as u32;
        [fewest, f64::from(mode).clamp(fewest, most), most]
    }

    /// For a class of `size` with `count` members above the cut, the variance that the order within
    /// the sides adds along a, and across it.
    #[inline(always)]
    pub fn variances_given(&self, size: f64, count: f64) -> [f64; 2] {
        let Self { lower, upper, .. } = self;
        let (above, below) = (upper.effective(count), lower.effective(size - count));
        let along = above * upper.along + below * lower.along;
        [along, above * upper.across + below * lower.across]
    }

    pub fn count_deviation(&self, size: f64) -> f64 {
        let n = self.upper.samples + self.lower.samples;
        (size * (n - size) / (n - 1.0) * self.upper_share() * (1.0 - self.upper_share())).sqrt()
    }

    /// How far the limit would be off, `z` normal deviations out. 1 stands for about a tenth.
    pub fn limit_error(&self, stratum: Stratum<'_>, bridge: &Bridge, z: f64) -> f64 {
        let smallest = f64::from(stratum.sizes[0]);
        let deviation = self.count_deviation(smallest);
        let weight = self.explained() / bridge.squared_norm.sqrt();
        let skewness = ((1.0 - 2.0 * self.upper_share()) * (1.0 - 2.0 * smallest / bridge.n)).abs()
            / deviation
            * weight
            * weight.sqrt();
        // Steps of the count show only while neither the order within the sides nor other classes
        // smooth them.
        let is_stepped = deviation.powi(2) * self.blur() < MOST_BLUR_OF_STEPS * self.explained();
        let half_step = z * weight.sqrt() / (2.0 * deviation * bridge.freedom);
        let edgeworth_term = skewness * z.powi(3) / 6.0;
        let steps = if is_stepped { half_step } else { 0.0 } / MOST_HALF_STEP;
        steps.max(edgeworth_term / MOST_SKEW_TERM)
    }
}

/// The cuts of one stratum that are worth a model.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cuts {
    /// The one that explains most and the most lopsided one, mostly the same.
    pub both: [Cut; 2],
    has_large_tie: bool,
}

impl Cuts {
    pub fn of(stratum: Stratum<'_>, bridge: &Bridge) -> Self {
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
        Self {
            both: best.unwrap_or_else(|| [Cut::new(bridge, edge_near_median(stratum, bridge)); 2]),
            has_large_tie: best.is_some(),
        }
    }

    pub fn differ(&self) -> bool {
        self.both[0].lower.samples != self.both[1].lower.samples
    }

    /// Each of them once, or none if the stratum has no large tie.
    pub fn at_large_ties(&self) -> &[Cut] {
        &self.both[..usize::from(self.has_large_tie) + usize::from(self.differ())]
    }
}

/// The numbers of samples below each edge of a large tie.
fn edges_of_large_ties(stratum: Stratum<'_>) -> impl Iterator<Item = u32> {
    let placed = stratum.runs.iter().scan(0, |end, run| {
        Some((std::mem::replace(end, *end + run.size * run.count), run))
    });
    let large = placed.filter(move |(_, run)| {
        run.size > 1 && f64::from(run.size) >= LARGE_TIE * f64::from(stratum.n)
    });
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
    ends.filter(|&end| end < stratum.n)
        .min_by_key(|end| end.abs_diff(stratum.n / 2))
        .unwrap_or(1)
}
