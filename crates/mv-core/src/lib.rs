//! The mean-variance (MV) rank test of Cui and Zhong (arXiv:1801.10559).
//!
//! A [`Scorer`] turns one feature into the statistic
//!
//! T_n = Σ_r Σ_i (n_r / n) · (F_r(x_i) − F(x_i))²,
//!
//! a [`Tester`] turns that into a p-value, and an [`Adjustment`] corrects many
//! of those for multiplicity. The crate opens no files and starts no threads:
//! give each thread its own scorer and tester.
//!
//! ```
//! use mv_core::{Grouping, Null, Scorer, Tester};
//!
//! let grouping = Grouping::new(&[0, 0, 0, 1, 1, 1], None)?;
//! let mut scorer = Scorer::new(&grouping);
//! let score = scorer.dense(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
//! assert_eq!(score.statistic(), 19.0 / 36.0);
//!
//! let test = Tester::new(Null::Auto).test(score.design(), score.statistic())?;
//! assert_eq!(test.p.value(), 0.1);
//! # Ok::<(), mv_core::Error>(())
//! ```

mod adjust;
mod design;
mod effects;
mod error;
mod grouping;
mod interrupt;
mod kernel;
mod look_up;
mod null;
mod planning;
mod pvalue;
mod statistics;
mod vectors;

pub use adjust::Adjustment;
pub use design::Design;
pub use effects::contrast::{Contrast, Contrasts};
pub use effects::pattern::Pattern;
pub use error::{Error, MAX_SAMPLES};
pub use grouping::{Grouping, LEFT_OUT};
#[doc(hidden)]
pub use interrupt::Interruptible;
pub use kernel::instructions::Instructions;
pub use kernel::sort::Value;
#[doc(hidden)]
pub use kernel::sorted_feature::SortedFeature;
#[doc(hidden)]
pub use kernel::vectorised::vectorised;
pub use null::{Limit, Method, Null, SequentialTest, Test, Tester};
pub use planning::interval::Interval;
pub use planning::lda::Lda;
pub use planning::power::Effect;
pub use pvalue::PValue;
#[doc(hidden)]
pub use statistics::adjusted::ConditionalRanks;
#[doc(hidden)]
pub use statistics::adjusted::EachClass;
#[doc(hidden)]
pub use statistics::adjusted::RankRegression;
pub use statistics::adjusted::{
    AdjustedScore, AdjustedScorer, BlockMember, Covariates, LabelModel,
};
pub use statistics::bins::quantile_bins;
#[doc(hidden)]
pub use statistics::class_values::ClassSummary;
pub use statistics::class_values::ClassValues;
pub use statistics::continuous_trait::{Trait, TraitScorer};
pub use statistics::per_class::ClassDetail;
pub use statistics::score::{Score, Status};
pub use statistics::scorer::Scorer;
pub use statistics::sets::{Member, Relabellings};
#[doc(hidden)]
pub use statistics::spread::{Sides, SpreadScorer};
