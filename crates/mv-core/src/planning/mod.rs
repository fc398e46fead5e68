//! What a study needs before and after its screen: power, intervals and a classifier.

pub(crate) mod interval;
pub(crate) mod lda;
pub(crate) mod power;
