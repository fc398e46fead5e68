//! The test with blocks or covariates allowed for.
//!
//! Each sample's class indicator y_i has an expectation π_i given its block and covariates. With
//! U(x) the sum of y_i − π_i over the samples at or below x, and V the covariance of the class
//! totals,
//!
//! T = (1/n) Σ_i U(x_i)ᵀ V⁻¹ U(x_i).
//!
//! With one block and no covariates this is T_n. The null keeps the values where they are and draws
//! the labels anew: within blocks, and with the chances π_i.

mod algebra;
mod align;
mod aucs;
mod conditional_ranks;
mod covariates;
mod further_tests;
mod label_fit;
mod long_ties;
mod member;
mod model;
mod null;
mod path;
mod rank_regression;
mod score_sums;
mod scorer;
mod units;

pub use conditional_ranks::ConditionalRanks;
pub use covariates::Covariates;
pub use member::BlockMember;
pub use model::LabelModel;
pub use rank_regression::RankRegression;
pub use scorer::{AdjustedScore, AdjustedScorer, EachClass};
