//! A feature's values and labels from the lowest value up, and the medians of its classes.

use super::sums::sum_of_members;
use crate::kernel::sort::Tie;
use crate::statistics::score::ScoredStratum;

/// Labels that are counted at once on the way to a median.
const STRIDE: usize = 64;

/// Zeros are only counted, however they came, so that dense and sparse input give the same bits.
#[derive(Debug, Clone, Default)]
pub(crate) struct OrderedFeature {
    pub values: Vec<f64>,
    pub labels: Vec<u32>,
    pub ties: Vec<Tie>,
    /// How many of `values` lie below 0.
    pub negatives: usize,
    /// By class: its zeros, and all its values.
    pub zeros: Vec<u32>,
    pub sizes: Vec<u32>,
}

/// Some of the classes: one, or all but one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Side {
    class: u32,
    is_rest: bool,
}

impl Side {
    pub fn only(class: usize) -> Self {
        Self {
            class: class as u32,
            is_rest: false,
        }
    }

    pub fn rest(class: usize) -> Self {
        Self {
            is_rest: true,
            ..Self::only(class)
        }
    }

    #[inline(always)]
    fn has(self, label: u32) -> bool {
        (label == self.class) != self.is_rest
    }

    #[inline(always)]
    fn count_in(self, labels: &[u32]) -> usize {
        let members = labels.iter().map(|&label| u32::from(self.has(label)));
        members.fold(0, u32::wrapping_add) as usize
    }

    pub fn total(self, by_class: &[u32]) -> usize {
        let own = by_class[self.class as usize];
        match self.is_rest {
            true => (by_class.iter().sum::<u32>() - own) as usize,
            false => own as usize,
        }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Middle {
    pub median: f64,
    /// The place of the middle value, or of the lower of two. `None` if that is a zero.
    pub place: Option<usize>,
}

impl OrderedFeature {
    /// Completes the feature once `values` holds those of `part`'s labels.
    pub fn set_labels(&mut self, part: &ScoredStratum) {
        self.labels.clone_from(&part.sorted.labels);
        self.ties.clone_from(&part.sorted.ties);
        self.sizes.clear();
        (self.sizes).extend(part.tally.classes.iter().map(|class| class.count as u32));
        self.zeros.clone_from(&part.sorted.zeros);
        self.zeros.resize(self.sizes.len(), 0);
        self.unlist_zeros();
    }

    /// Moves the zeros among `values` to the counts.
    pub fn unlist_zeros(&mut self) {
        let start = self.values.partition_point(|&value| value < 0.0);
        self.negatives = start;
        if self.values.get(start) != Some(&0.0) {
            return;
        }
        let end = self.values.partition_point(|&value| value <= 0.0);
        self.values.drain(start..end);
        for label in self.labels.drain(start..end) {
            self.zeros[label as usize] += 1;
        }
        self.ties.retain(|tie| tie.start as usize != start);
        let above = self.ties.iter_mut().filter(|it| it.start as usize > start);
        above.for_each(|tie| tie.start -= (end - start) as u32);
    }

    /// Takes `class` of `whole` as the class 0, and all others as the class 1.
    pub fn set_against_rest(&mut self, whole: &Self, class: usize) {
        self.values.clone_from(&whole.values);
        self.ties.clone_from(&whole.ties);
        self.labels.clear();
        let side = |&label: &u32| u32::from(label != class as u32);
        self.labels.extend(whole.labels.iter().map(side));
        self.count(whole, [Side::only(class), Side::rest(class)]);
    }

    /// Takes two `classes` of `whole` as the classes 0 and 1. Their values lie at `places`.
    pub fn set_pair(&mut self, whole: &Self, classes: [usize; 2], places: [&[u32]; 2]) {
        let [ours, mut theirs] = places;
        let value_at = |&place: &u32| whole.values[place as usize];
        self.values.clear();
        self.labels.clear();
        self.labels.resize(ours.len() + theirs.len(), 1);
        for place in ours {
            let below = theirs.iter().take_while(|&other| other < place).count();
            self.values.extend(theirs[..below].iter().map(value_at));
            theirs = &theirs[below..];
            self.labels[self.values.len()] = 0;
            self.values.push(value_at(place));
        }
        self.values.extend(theirs.iter().map(value_at));
        self.count(whole, classes.map(Side::only));

        self.ties.clear();
        if !whole.ties.is_empty() {
            let mut start = 0;
            for equal in self.values.chunk_by(|a, b| a == b) {
                let len = equal.len() as u32;
                self.ties.extend((len > 1).then_some(Tie { start, len }));
                start += len;
            }
        }
    }

    fn count(&mut self, whole: &Self, sides: [Side; 2]) {
        self.negatives = self.values.partition_point(|&value| value < 0.0);
        let totals = |by_class| sides.map(|side| side.total(by_class) as u32);
        totals(&whole.zeros)[..].clone_into(&mut self.zeros);
        totals(&whole.sizes)[..].clone_into(&mut self.sizes);
    }

    /// `None` for a side without values.
    pub fn middle(&self, side: Side) -> Option<Middle> {
        let (size, zeros) = (side.total(&self.sizes), side.total(&self.zeros));
        let lower = size.checked_sub(1)? / 2;
        crate::vectorised(
            #[inline(always)]
            || {
                let below = match zeros {
                    0 => 0,
                    _ => side.count_in(&self.labels[..self.negatives]),
                };
                let listed = |rank: usize| match rank < below {
                    true => Some(rank),
                    false => (rank >= below + zeros).then(|| rank - zeros),
                };
                let place = listed(lower).map(|before| self.member(side, 0, before));
                let upper = listed(size / 2).map(|before| match place {
                    Some(place) => self.member(side, place, size / 2 - lower),
                    None => self.member(side, 0, before),
                });
                let [low, high] = [place, upper].map(|at| at.map_or(0.0, |at| self.values[at]));
                // Halfway between the two infinities is no number.
                let median = if low == -high {
                    0.0
                } else {
                    low.midpoint(high)
                };
                Some(Middle { median, place })
            },
        )
    }

    /// The place of the member of `side` that has `before` others between `start` and itself.
    #[inline(always)]
    fn member(&self, side: Side, mut start: usize, mut before: usize) -> usize {
        for labels in self.labels[start..].as_chunks::<STRIDE>().0 {
            let Some(left) = before.checked_sub(side.count_in(labels)) else {
                break;
            };
            (start, before) = (start + STRIDE, left);
        }
        for (place, &label) in (start..).zip(&self.labels[start..]) {
            let Some(left) = before.checked_sub(side.has(label).into()) else {
                return place;
            };
            before = left;
        }
        unreachable!("the sizes count the labels")
    }

    /// The mean distance of a side's values from `median`.
    pub fn mean_deviation(&self, side: Side, median: f64) -> f64 {
        let listed = crate::vectorised(
            #[inline(always)]
            || {
                sum_of_members(
                    &self.values,
                    &self.labels,
                    |label| side.has(label),
                    |value| (value - median).abs(),
                )
            },
        );
        (listed + side.total(&self.zeros) as f64 * median.abs()) / side.total(&self.sizes) as f64
    }
}
