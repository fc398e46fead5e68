//! Tests that run the real binary. They are one program, since each links the whole crate.

mod codes;
mod commands;
mod confounders;
mod damage;
mod detection;
mod effects;
mod errors;
mod fold_changes;
mod folders;
mod formats;
mod genotypes;
mod guesses;
mod harness;
mod invariance;
mod layouts;
mod normalised_ties;
mod outputs;
mod preparing;
mod rules;
mod samples;
mod shapes;
mod shards;
mod sources;
mod studies;
mod text;
mod variations;
