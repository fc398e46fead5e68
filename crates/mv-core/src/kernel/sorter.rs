//! Sends a sort to the code for this processor.

use super::instructions::{Instructions, Set};
use super::sort::{Ranking, Value, WordSorter};

/// Sorts one feature after another, reusing its memory.
#[derive(Debug, Clone, Default)]
pub(crate) struct Sorter {
    instructions: Instructions,
    words: WordSorter,
}

impl Sorter {
    pub fn new(instructions: Instructions) -> Self {
        Self {
            instructions,
            words: WordSorter::default(),
        }
    }

    pub fn rank<T: Value>(&mut self, values: &[T], ranking: &mut Ranking) {
        match self.instructions.set() {
            Set::Portable => self.words.rank_portably(values, ranking),
            #[cfg(target_arch = "x86_64")]
            _ => super::x86::rank(self.instructions, &mut self.words, values, ranking),
        }
    }
}
