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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::test_features::{features, groups_of, naive_groups};

    #[test]
    fn every_instruction_set_finds_the_order_and_only_the_true_ties() {
        for instructions in Instructions::available() {
            let (mut sorter, mut ranking) = (Sorter::new(instructions), Ranking::default());
            for values in features() {
                sorter.rank(&values, &mut ranking);
                let expected = naive_groups(&values, 0..values.len() as u32);
                assert_eq!(groups_of(&ranking, |at| at), expected);
            }
        }
    }
}
