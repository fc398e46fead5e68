//! One class's sums in the scan, and the ways to add a stretch of labels to those of all classes.

use super::place_sums::{MemberSearch, PlaceSums};
use super::wide_sum::WideSum;
use crate::Instructions;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct ClassSums {
    pub count: u64,
    /// Twice the sum of mid-ranks, counted from the top, plus the count.
    ranks_from_top: u64,
    /// S_r.
    pub squares: WideSum,
}

impl ClassSums {
    /// Adds `members` samples whose group has `not_below` samples at or above it.
    #[inline(always)]
    fn add(&mut self, members: u64, not_below: u64, group: u64) {
        self.squares.add_wide(self.rise(members, not_below));
        self.ranks_from_top += members * (2 * not_below - group);
        self.count += members;
    }

    /// [`add`](Self::add) for one sample, whose product fits 64 bits.
    #[inline(always)]
    pub(super) fn add_one(&mut self, not_below: u64, group: u64) {
        self.squares.add((2 * self.count + 1) * not_below);
        self.ranks_from_top += 2 * not_below - group;
        self.count += 1;
    }

    /// Adds samples that are tied with none; the one in place 0 has `not_below` samples at or above
    /// it.
    #[inline(always)]
    fn add_distinct(&mut self, members: PlaceSums, not_below: u64) {
        let missed = 2 * self.count * members.places + members.weighted_places;
        self.squares
            .add_wide(self.rise(members.count, not_below) - u128::from(missed));
        self.ranks_from_top += members.count * (2 * not_below - 1) - 2 * members.places;
        self.count += members.count;
    }

    /// What `members` more add to S_r, if `not_below` samples count them.
    #[inline(always)]
    fn rise(&self, members: u64, not_below: u64) -> u128 {
        u128::from(members * (2 * self.count + members)) * u128::from(not_below)
    }

    /// Twice the Mann–Whitney U of this class against the other `n − count` samples.
    pub fn doubled_wins(&self, n: u64) -> u64 {
        self.count * (2 * n - self.count) - self.ranks_from_top
    }
}

/// A vectorised search for all classes, where that beats one step for each label.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
fn member_search(
    labels: usize,
    classes: usize,
    instructions: Instructions,
) -> Option<MemberSearch> {
    #[cfg(target_arch = "x86_64")]
    // A search costs one pass for each class and some set-up, so it needs few classes and many
    // labels.
    if classes <= PlaceSums::MOST_CLASSES && labels >= 12 * classes {
        return crate::kernel::x86::member_search(instructions);
    }
    None
}

#[inline(always)]
pub(super) fn add_distinct(
    sums: &mut [ClassSums],
    labels: &[u32],
    mut not_below: u64,
    instructions: Instructions,
) {
    let search = member_search(labels.len(), sums.len(), instructions);
    for labels in labels.chunks(PlaceSums::MOST_LABELS) {
        match search {
            Some(search) => {
                let mut found = [PlaceSums::default(); PlaceSums::MOST_CLASSES];
                search(labels, &mut found[..sums.len()]);
                for (sum, members) in sums.iter_mut().zip(found) {
                    sum.add_distinct(members, not_below);
                }
            }
            None if sums.len() <= FEW_CLASSES && labels.len() >= 4 * sums.len() => {
                add_distinct_by_running_sums(sums, labels, not_below)
            }
            None => labels
                .iter()
                .zip(0..)
                .for_each(|(&label, place)| sums[label as usize].add_one(not_below - place, 1)),
        }
        not_below -= labels.len() as u64;
    }
}

/// The running sums of this many classes fit a few cache lines on the stack.
const FEW_CLASSES: usize = 32;

/// Two additions for each label: Σ j · place follows from the sum of the running sums of places.
fn add_distinct_by_running_sums(sums: &mut [ClassSums], labels: &[u32], not_below: u64) {
    const COUNT_SHIFT: u32 = 40;
    let mut running = [[0u64; 2]; FEW_CLASSES];
    for (&label, counted_place) in labels.iter().zip(1 << COUNT_SHIFT..) {
        let [places, sum_of_sums] = &mut running[label as usize % FEW_CLASSES];
        *places += counted_place;
        *sum_of_sums += *places;
    }
    for (sum, [places, sum_of_sums]) in sums.iter_mut().zip(running) {
        let count = places >> COUNT_SHIFT;
        let [places, sum_of_sums] = [places, sum_of_sums].map(|word| word % (1 << COUNT_SHIFT));
        let members = PlaceSums {
            count,
            places,
            weighted_places: (2 * count + 1) * places - 2 * sum_of_sums,
        };
        sum.add_distinct(members, not_below);
    }
}

#[inline(always)]
pub(super) fn add_tied(
    sums: &mut [ClassSums],
    labels: &[u32],
    not_below: u64,
    instructions: Instructions,
) {
    let group = labels.len() as u64;
    match member_search(labels.len(), sums.len(), instructions) {
        Some(search) => {
            let mut found = [PlaceSums::default(); PlaceSums::MOST_CLASSES];
            for labels in labels.chunks(PlaceSums::MOST_LABELS) {
                search(labels, &mut found[..sums.len()]);
                for (sum, members) in sums.iter_mut().zip(found) {
                    sum.add(members.count, not_below, group);
                }
            }
        }
        None => labels
            .iter()
            .for_each(|&label| sums[label as usize].add_one(not_below, group)),
    }
}

/// Gives the number of the zeros.
#[inline(always)]
pub(super) fn add_zeros(sums: &mut [ClassSums], zeros: &[u32], not_below: u64) -> u64 {
    let group = u64::from(zeros.iter().sum::<u32>());
    for (sum, &members) in sums.iter_mut().zip(zeros) {
        sum.add(members.into(), not_below, group);
    }
    group
}
