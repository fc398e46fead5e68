//! What else one sort tells: each class against the rest, and the values by class.

use crate::Design;
use crate::score::{Part, Score};
use crate::tally::{Sorted, Stretch};

/// One class of one feature, against all other classes together.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ClassDetail {
    /// Values of this class that are not missing.
    pub size: u32,
    /// This class's share of the feature's T_n; the shares add up to 1.
    pub share: Option<f64>,
    /// The chance that a value of this class exceeds one of the rest, a tie counting half.
    pub auc: Option<f64>,
    /// T_n of this class against the rest, with its design, where that can be tested.
    pub against_rest: Option<(f64, Design)>,
}

/// The values of one class, in order.
#[derive(Debug, Clone, Default)]
pub struct ClassValues {
    stored: Vec<f64>,
    unstored_zeros: usize,
}

impl ClassValues {
    /// How many values there are.
    pub fn count(&self) -> usize {
        self.stored.len() + self.unstored_zeros
    }

    /// The value with `place` values before it.
    ///
    /// # Panics
    /// If `place` is not below [`count`](Self::count).
    pub fn at(&self, place: usize) -> f64 {
        let negatives = self.stored.partition_point(|&value| value < 0.0);
        // Adding 0 turns −0 into 0, so that dense and sparse input agree.
        match place {
            _ if place < negatives => self.stored[place],
            _ if place < negatives + self.unstored_zeros => 0.0,
            _ => self.stored[place - self.unstored_zeros] + 0.0,
        }
    }

    /// How many values are at most `value`.
    pub fn at_most(&self, value: f64) -> usize {
        self.stored.partition_point(|&stored| stored <= value) + if value >= 0.0 { self.unstored_zeros } else { 0 }
    }

    /// The middle value, or the mean of the middle two.
    pub fn median(&self) -> Option<f64> {
        let count = self.count();
        (count > 0).then(|| self.at((count - 1) / 2).midpoint(self.at(count / 2))).filter(|median| !median.is_nan())
    }

    /// The share of values that are not 0.
    pub fn nonzero_share(&self) -> Option<f64> {
        (self.count() > 0)
            .then(|| self.stored.iter().filter(|&&value| value != 0.0).count() as f64 / self.count() as f64)
    }
}

/// The members of one class in one group of equal values.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cell {
    /// The group covers the places `start..end` in sorted order.
    pub start: u64,
    pub end: u64,
    pub class: usize,
    pub members: u64,
}

impl Sorted {
    /// The cells from the lowest value up and by class within a group, so that sums over them
    /// do not depend on how the feature was stored.
    pub fn cells(&self) -> Vec<Cell> {
        let mut cells = Vec::with_capacity(self.labels.len() + self.zeros.len());
        let mut tied = Vec::new();
        let mut start = 0;
        let mut group = |size: u64, members: &mut dyn Iterator<Item = (usize, u64)>| {
            let end = start + size;
            cells.extend(members.filter(|&(_, members)| members > 0).map(|(class, members)| Cell {
                start,
                end,
                class,
                members,
            }));
            start = end;
        };
        self.walk(|stretch| match stretch {
            Stretch::Distinct(labels) => {
                labels.iter().for_each(|&label| group(1, &mut [(label as usize, 1)].into_iter()))
            }
            Stretch::Tied(labels) => {
                labels.clone_into(&mut tied);
                tied.sort_unstable();
                group(tied.len() as u64, &mut tied.chunk_by(u32::eq).map(|same| (same[0] as usize, same.len() as u64)));
            }
            Stretch::Zeros(zeros) => {
                group(zeros.iter().sum::<u32>().into(), &mut zeros.iter().map(|&count| count.into()).enumerate())
            }
        });
        cells
    }
}

impl Score {
    /// Each class against the rest, by class number.
    pub fn class_details(&self) -> Vec<ClassDetail> {
        let describe = |class: usize| ClassDetail {
            size: self.class_size(class),
            share: None,
            auc: self.auc(class),
            against_rest: None,
        };
        let mut details: Vec<ClassDetail> = (0..self.class_count).map(describe).collect();
        for part in self.parts.iter().filter(|part| part.is_testable()) {
            let n = part.tally.n as u32;
            for ((detail, sums), term) in details.iter_mut().zip(&part.tally.classes).zip(class_terms(part)) {
                let size = sums.count as u32;
                if size == 0 {
                    continue;
                }
                if self.statistic() > 0.0 {
                    *detail.share.get_or_insert(0.0) += term / self.statistic();
                }
                // The rest deviates by the same counts, so its term is this one times n_r / (n − n_r).
                let (statistic, design) = detail.against_rest.get_or_insert_default();
                *statistic += term * f64::from(n) / f64::from(n - size);
                design.push([size, n - size].into_iter(), &part.tally.runs);
            }
        }
        details
    }

    pub(crate) fn values_by_class(&self, value_at: impl Fn(usize, usize) -> f64) -> Vec<ClassValues> {
        let mut classes = vec![ClassValues::default(); self.class_count];
        for (stratum, Part { sorted, .. }) in self.parts.iter().enumerate() {
            for (place, &label) in sorted.labels.iter().enumerate() {
                classes[label as usize].stored.push(value_at(stratum, place));
            }
            for (class, &zeros) in classes.iter_mut().zip(&sorted.zeros) {
                class.unstored_zeros += zeros as usize;
            }
        }
        if self.parts.len() > 1 {
            classes.iter_mut().for_each(|class| class.stored.sort_by(f64::total_cmp));
        }
        classes
    }
}

/// Each class's term of T_n: Σ_k m_k (n c_r − n_r i_k)² / (n_r n³), expanded in exact integers.
fn class_terms(Part { sorted, tally }: &Part) -> Vec<f64> {
    let mut cross = vec![0u128; tally.classes.len()];
    let mut ends_from_here = 0;
    for group in sorted.cells().chunk_by(|a, b| a.start == b.start).rev() {
        ends_from_here += (group[0].end - group[0].start) * group[0].end;
        group.iter().for_each(|cell| cross[cell.class] += u128::from(cell.members) * u128::from(ends_from_here));
    }
    let n = u128::from(tally.n);
    let term = |(sums, cross): (&crate::tally::ClassSums, u128)| {
        let size = u128::from(sums.count);
        (n * n * sums.squares + size * size * tally.pooled_squares - 2 * n * size * cross) as f64
            / (size.max(1) * n * n * n) as f64
    };
    tally.classes.iter().zip(cross).map(term).collect()
}
