//! What is built on the statistic, beside the plain test of one feature against a label.

pub(crate) mod adjusted;
pub(crate) mod bins;
pub(crate) mod continuous_trait;
pub(crate) mod contrast;
pub(crate) mod interval;
pub(crate) mod lda;
pub(crate) mod per_class;
pub(crate) mod power;
mod reference;
pub(crate) mod sets;
