//! The scores that a class draws its sum from.

use super::saddle::ClassSum;
use crate::vectors::fold_in_lanes;

/// A block with more scores is pooled into this many equal ranges, which lose under a thousandth of
/// the variance of evenly spread scores.
const RANGES: usize = 40;

/// Samples with the same score and the same chances of the classes.
#[derive(Debug, Clone, Copy)]
struct Summand {
    score: f64,
    count: f64,
    /// The caller's number for those chances.
    row: u32,
}

/// The samples' scores, one block after another. Each class keeps its size in each block.
#[derive(Debug, Clone, Default)]
pub(crate) struct Summands {
    summands: Vec<Summand>,
    block_ends: Vec<usize>,
    /// How many different values the scores were given to.
    pub levels: usize,
}

impl Summands {
    pub fn is_empty(&self) -> bool {
        self.block_ends.is_empty()
    }

    pub fn clear(&mut self) {
        self.summands.clear();
        self.block_ends.clear();
    }

    /// Adds a block whose samples share their chances: those with `scores`, and `zeros` more.
    pub fn push_block(&mut self, scores: &[f64], zeros: f64, row: u32) {
        if scores.len() <= RANGES {
            for equal in scores.chunk_by(|a, b| a == b) {
                self.push(equal[0], equal.len() as f64, row);
            }
        } else {
            let least = fold_in_lanes(scores, f64::INFINITY, |a, b| if b < a { b } else { a });
            let most = fold_in_lanes(scores, -f64::INFINITY, |a, b| if b > a { b } else { a });
            let scale = RANGES as f64 / (most - least);
            let mut ranges = [[0.0; 2]; RANGES];
            for &score in scores {
                let place = ((score - least) * scale) as u32 as usize;
                let [total, count] = &mut ranges[place.min(RANGES - 1)];
                *total += score;
                *count += 1.0;
            }
            for [total, count] in ranges {
                self.push(total / count, count, row);
            }
        }
        self.push(0.0, zeros, row);
        self.end_block();
    }

    /// Adds `count` samples to the block at hand.
    pub fn push(&mut self, score: f64, count: f64, row: u32) {
        if count > 0.0 {
            self.summands.push(Summand { score, count, row });
        }
    }

    pub fn end_block(&mut self) {
        self.block_ends.push(self.summands.len());
    }

    /// One class's sum of the scores times `sign`.
    pub(super) fn of_class(&self, chance: impl Fn(u32) -> f64, sign: f64) -> ClassSum {
        let mut sum = ClassSum::with_room(self.summands.len(), self.block_ends.len());
        let mut start = 0;
        for &end in &self.block_ends {
            let summands = self.summands[start..end].iter();
            sum.push_block(summands.map(|it| [sign * it.score, it.count, chance(it.row)]));
            start = end;
        }
        sum
    }
}
