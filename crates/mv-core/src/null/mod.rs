//! P-values: the null distributions of T_n and the choice among them.

mod auto;
mod cache;
mod count;
mod limit;
pub(crate) mod route;
mod sample;
mod score_sum;
mod sparse;

pub use limit::Limit;
pub(crate) use limit::chi_square::f_tail;
pub(crate) use limit::normal::{ln_normal_tail, normal_quantile};
pub(crate) use route::slight_ties::TieSummary;
pub(crate) use sample::random::Random;
pub use sample::sequential::SequentialTest;
pub(crate) use sample::sequential::least_reaching;
pub(crate) use score_sum::{ClassDeviate, QuadraticForm, Summands};
pub(crate) use sparse::convolve::TermSum;
pub(crate) use sparse::{Atoms, add_centred_chi_square};

use self::cache::{OWN_BYTES, OwnCache};
use self::count::Counted;
use self::count::grid::Grids;
use self::limit::{bridge::Bridges, normal, table::UntiedLimits};
use self::sample::permutations::Sampler;
use self::sample::sequential::Records;
use crate::{Design, Error, PValue};

/// Which null distribution to use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Null {
    /// For each feature, the cheapest method that is right.
    Auto,
    /// The paper's limit, blind to ties.
    Asymptotic,
    /// The paper's normal approximation for many classes.
    Normal,
    /// All arrangements of the labels.
    Exact,
    /// Random arrangements of the labels.
    Permutation {
        /// The most arrangements to draw.
        draws: u64,
    },
}

/// How a p-value was obtained.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// All arrangements of the labels were counted.
    Exact,
    /// The limit without ties.
    Asymptotic,
    /// The limit given the feature's ties.
    Ties,
    /// That limit, corrected for the size of the classes or strata.
    Moments,
    /// The exact counts on each side of a large tie, convolved over classes.
    Sparse,
    /// The normal approximation.
    Normal,
    /// Random arrangements of the labels.
    Permutation,
    /// A saddle point of the generating function under the arrangements of the labels.
    Saddlepoint,
    /// The arrangements were counted on a grid of statistics.
    Grid,
    /// The χ² distribution, for a test other than MV.
    ChiSquare,
    /// The F test of a linear model on the ranks.
    LinearModel,
}
impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[
        Self::Exact,
        Self::Asymptotic,
        Self::Ties,
        Self::Moments,
        Self::Sparse,
        Self::Normal,
        Self::Permutation,
        Self::Saddlepoint,
        Self::Grid,
        Self::ChiSquare,
        Self::LinearModel,
    ];

    pub(crate) fn gave(self, p: PValue) -> Test {
        Test { p, method: self }
    }

    /// The name in result tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Asymptotic => "asymptotic",
            Self::Ties => "ties",
            Self::Moments => "moments",
            Self::Sparse => "sparse",
            Self::Normal => "normal",
            Self::Permutation => "permutation",
            Self::Saddlepoint => "saddlepoint",
            Self::Grid => "grid",
            Self::ChiSquare => "chi_square",
            Self::LinearModel => "linear_model",
        }
    }
}

/// A p-value and where it came from.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Test {
    /// The chance of a statistic at least as large under independence.
    pub p: PValue,
    /// How it was obtained.
    pub method: Method,
}

/// Turns statistics into p-values.
///
/// It remembers null distributions to save time, but an answer depends only on
/// the design and the statistic, never on what was asked before.
#[derive(Debug)]
pub struct Tester {
    null: Null,
    sampler: Sampler,
    counts: OwnCache<Counted>,
    draws: OwnCache<Records>,
    grids: Grids,
    limits: UntiedLimits,
    bridges: Bridges,
    sparse: sparse::Buffers,
}

impl Tester {
    /// The seed of a tester that was given none.
    pub const DEFAULT_SEED: u64 = 1;

    /// The most that a tester remembers, in bytes, with its share of what threads keep together.
    #[doc(hidden)]
    pub const CACHE_BYTES: u64 = (OWN_BYTES + cache::SHARED_BYTES) as u64;

    /// A tester for `null`.
    pub fn new(null: Null) -> Self {
        Self::with_seed(null, Self::DEFAULT_SEED)
    }

    /// A tester whose random arrangements are fixed by `seed` and the design.
    pub fn with_seed(null: Null, seed: u64) -> Self {
        // Only this null both counts and draws.
        let room = OWN_BYTES / if null == Null::Auto { 2 } else { 1 };
        Self {
            null,
            sampler: Sampler {
                seed,
                may_use_lanes: null == Null::Auto,
            },
            counts: OwnCache::new(room),
            draws: OwnCache::new(room),
            grids: Grids::new(),
            limits: Default::default(),
            bridges: Default::default(),
            sparse: Default::default(),
        }
    }

    /// A like tester for one of so many threads. Together they share their dearest tables, and keep
    /// little more than two would.
    pub fn for_one_of(&self, threads: usize) -> Self {
        Self {
            counts: self.counts.for_one_of(threads),
            draws: self.draws.for_one_of(threads),
            grids: self.grids.for_one_of(threads),
            ..Self::with_seed(self.null, self.sampler.seed)
        }
    }

    /// The p-value of a `statistic` that was observed under `design`.
    pub fn test(&mut self, design: &Design, statistic: f64) -> Result<Test, Error> {
        if design.is_empty() || !statistic.is_finite() {
            return Err(Error::OutOfRange(
                "only a feature whose status is ok can be tested",
            ));
        }
        // Draws and grids take the strata in turn.
        let ordered = design.with_strata_in_order();
        let design = ordered.as_ref().unwrap_or(design);
        Ok(match self.null {
            Null::Auto => {
                let simpler = design.without_slight_ties();
                self.auto(simpler.as_ref().unwrap_or(design), statistic)
            }
            Null::Asymptotic => self.asymptotic(design, statistic),
            Null::Normal => Method::Normal.gave(normal::p(design.degrees_of_freedom(), statistic)),
            Null::Exact => {
                design.check_exact()?;
                self.counted(design, statistic)
            }
            Null::Permutation { draws } => self.sampled(design, statistic, draws),
        })
    }

    fn asymptotic(&mut self, design: &Design, statistic: f64) -> Test {
        Method::Asymptotic.gave(self.limits.p(design.degrees_of_freedom(), statistic))
    }

    fn counted(&mut self, design: &Design, statistic: f64) -> Test {
        Method::Exact.gave(count::p(&mut self.counts, &self.grids, design, statistic))
    }

    fn sampled(&mut self, design: &Design, statistic: f64, draws: u64) -> Test {
        Method::Permutation.gave(self.sampler.p(&mut self.draws, design, statistic, draws))
    }
}

/// The mean of T_n over all arrangements.
pub(crate) fn mean(design: &Design) -> f64 {
    Bridges::default().of(design).exact_mean()
}
