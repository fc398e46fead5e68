//! The one sort of a feature.
//!
//! Each value becomes a word: a shortened, order-preserving key above the
//! value's position. Words are sorted as plain integers. Values whose keys came
//! out equal are then compared in full, so the shortening never creates a tie.

mod keys;
#[cfg(target_arch = "x86_64")]
mod network;
mod radix;
mod repeats;

use std::ops::Range;

use keys::Keys;
#[cfg(target_arch = "x86_64")]
pub(crate) use network::{Lanes, sort as network};

/// Up to this many values share a 32-bit word with their position. Beyond it
/// too few bits remain for the key, and a radix sort of 64-bit words is faster.
const SHORT: usize = 2048;

/// A floating-point type that features come in: `f32` or `f64`.
pub trait Value: Copy + PartialOrd + Into<f64> + sealed::Narrow {}

impl Value for f32 {}
impl Value for f64 {}

mod sealed {
    pub trait Narrow {
        /// The nearest `f32`; rounding keeps the order.
        fn narrow(self) -> f32;
    }
    impl Narrow for f32 {
        #[inline(always)]
        fn narrow(self) -> f32 {
            self
        }
    }
    impl Narrow for f64 {
        #[inline(always)]
        fn narrow(self) -> f32 {
            self as f32
        }
    }
}

/// Two or more equal values, by their place in sorted order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Tie {
    pub start: u32,
    pub len: u32,
}

impl Tie {
    pub fn places(&self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }
}

/// A feature in sorted order, without its missing values.
#[derive(Debug, Clone, Default)]
pub(crate) struct Ranking {
    /// Positions in the input, lowest value first.
    pub order: Vec<u32>,
    pub ties: Vec<Tie>,
}

impl Ranking {
    /// How many of the `values` that it orders lie below 0.
    pub fn negatives(&self, values: &[f64]) -> usize {
        self.order.partition_point(|&at| values[at as usize] < 0.0)
    }

    /// For each place in `order`, the number of its group of equal values, from 1.
    pub fn group_numbers(&self) -> Vec<i32> {
        // Mark where each tie begins and ends: the running sum of the marks is then 1 at a place
        // that is tied with the one before.
        let mut numbers = vec![0; self.order.len() + 1];
        for tie in &self.ties {
            numbers[tie.start as usize + 1] += 1;
            numbers[(tie.start + tie.len) as usize] -= 1;
        }
        numbers.pop();
        let (mut goes_on, mut group) = (0, 0);
        for number in &mut numbers {
            goes_on += *number;
            group += 1 - goes_on;
            *number = group;
        }
        numbers
    }

    /// Deals the order of `values` out to `parts`, and finds each one's ties. `part_of` is by position;
    /// a position whose part is out of range is dropped.
    pub fn partition(&self, values: &[f64], part_of: &[u32], parts: &mut [Self]) {
        parts.iter_mut().for_each(|part| part.order.clear());
        for &at in &self.order {
            if let Some(part) = parts.get_mut(part_of[at as usize] as usize) {
                part.order.push(at);
            }
        }
        for Self { order, ties } in parts {
            ties.clear();
            if !self.ties.is_empty() {
                list_ties(order, 0, |&at| values[at as usize], ties);
            }
        }
    }

    /// As [`partition`](Self::partition), into `count` new parts.
    pub fn parts(&self, values: &[f64], part_of: &[u32], count: usize) -> Vec<Self> {
        let mut parts = vec![Self::default(); count];
        self.partition(values, part_of, &mut parts);
        parts
    }

    /// The places in `order` of each group of equal values, lowest first.
    pub fn groups(&self) -> impl Iterator<Item = Range<usize>> {
        let mut ties = self.ties.iter().peekable();
        let mut start = 0;
        std::iter::from_fn(move || {
            let tie = ties.next_if(|tie| tie.start as usize == start);
            let group = start..start + tie.map_or(1, |tie| tie.len as usize);
            start = group.end;
            (group.end <= self.order.len()).then_some(group)
        })
    }
}

/// Scratch memory for sorting one feature after another.
#[derive(Debug, Clone, Default)]
pub(crate) struct WordSorter {
    words: Vec<u32>,
    radix: radix::Radix,
    repeats: repeats::Repeats,
    /// Runs of equal keys, still to be compared in full.
    suspects: Vec<Tie>,
}

impl WordSorter {
    pub fn rank_portably<T: Value>(&mut self, values: &[T], ranking: &mut Ranking) {
        self.rank_with(values, ranking, |words| words.sort_unstable());
    }

    /// Inlined into each instruction set's entry point, so that the plain loops are vectorised for
    /// it too.
    #[inline(always)]
    pub fn rank_with<T: Value>(
        &mut self,
        values: &[T],
        ranking: &mut Ranking,
        sort: impl FnOnce(&mut Vec<u32>),
    ) {
        let keys = Keys::survey(values);
        ranking.order.clear();
        let position_bits = match values.len() {
            ..=SHORT => values.len().next_power_of_two().trailing_zeros().max(1),
            _ => 0,
        };
        let are_exact = keys.are_exact(position_bits);
        let runs = match are_exact {
            true => &mut ranking.ties,
            false => &mut self.suspects,
        };
        let (words, order) = (&mut self.words, &mut ranking.order);
        keys.pack(values, position_bits, words);
        if values.len() <= SHORT {
            sort(words);
            while words.pop_if(|word| *word == keys::ABSENT).is_some() {}
            order.extend(words.iter().map(|word| word & ((1 << position_bits) - 1)));
            equal_keys(words, position_bits, runs);
        } else if !self.repeats.sort(words, order, runs) {
            self.radix.sort(words, keys.bits(), order);
            equal_keys(words, 0, runs);
        }
        if !are_exact {
            settle(&self.suspects, values, ranking);
        }
    }
}

/// Lists the runs of sorted words that agree above their `position_bits`.
#[inline(always)]
fn equal_keys(words: &[u32], position_bits: u32, runs: &mut Vec<Tie>) {
    const STRIDE: usize = 32;
    runs.clear();
    let mut run_start = 0;
    let mut carry = 0;
    // The range ends on a word without a successor, which closes the last run.
    for from in (0..words.len()).step_by(STRIDE) {
        let same = |pair: (&u32, &u32)| u32::from((pair.0 ^ pair.1) >> position_bits == 0);
        let mask = |window: &[u32]| {
            let bits = window.iter().zip(&window[1..]).map(same);
            bits.enumerate().fold(0, |mask, (i, bit)| mask | bit << i)
        };
        let equals_next: u32 = match words[from..].first_chunk::<{ STRIDE + 1 }>() {
            Some(window) => mask(window),
            None => mask(&words[from..]),
        };
        let mut edges = equals_next ^ (equals_next << 1 | carry);
        carry = equals_next >> (STRIDE - 1);
        while edges != 0 {
            let bit = edges.trailing_zeros();
            edges &= edges - 1;
            let at = from as u32 + bit;
            if equals_next >> bit & 1 == 1 {
                run_start = at;
            } else {
                runs.push(Tie {
                    start: run_start,
                    len: at + 1 - run_start,
                });
            }
        }
    }
}

/// Orders each run of equal keys by the full values and keeps the true ties.
fn settle<T: Value>(suspects: &[Tie], values: &[T], ranking: &mut Ranking) {
    ranking.ties.clear();
    let value = |position: &u32| -> f64 { values[*position as usize].into() };
    for suspect in suspects {
        let run = &mut ranking.order[suspect.places()];
        let first = value(&run[0]);
        if run.iter().all(|position| value(position) == first) {
            ranking.ties.push(*suspect);
            continue;
        }
        run.sort_unstable_by(|a, b| value(a).total_cmp(&value(b)));
        list_ties(run, suspect.start, value, &mut ranking.ties);
    }
}

/// Appends the ties of a sorted `run` of positions, which begins at the place `start`.
#[inline]
pub(super) fn list_ties(
    run: &[u32],
    mut start: u32,
    value: impl Fn(&u32) -> f64,
    ties: &mut Vec<Tie>,
) {
    for equal in run.chunk_by(|a, b| value(a) == value(b)) {
        let len = equal.len() as u32;
        if len > 1 {
            ties.push(Tie { start, len });
        }
        start += len;
    }
}
