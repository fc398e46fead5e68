//! What is computed from a feature's order: the MV statistic and its variations.

pub(crate) mod adjusted;
pub(crate) mod bins;
pub(crate) mod class_values;
pub(crate) mod continuous_trait;
pub(crate) mod per_class;
mod reference;
pub(crate) mod score;
pub(crate) mod scorer;
pub(crate) mod sets;
pub(crate) mod spread;
mod wilcoxon;
