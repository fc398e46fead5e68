//! The scan: from labels in sorted order to exact integer sums.
//!
//! With groups of equal values of size m_k ending at i_k, and c_r of the first
//! i_k samples in class r,
//!
//! T_n = (1/n) · (Σ_r S_r / n_r − Σ_k m_k i_k² / n), where S_r = Σ_k m_k c_r².
//!
//! The j-th member of a class raises c_r² by 2j − 1 for itself and for every
//! sample not below it, so S_r costs one step per sample whatever R is.

use super::place_sums::PlaceSums;
use super::sorted_labels::{SortedLabels, Stretch};
use super::wide_sum::WideSum;
use crate::Instructions;
use crate::design::{TieRun, push_run};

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
    fn add_one(&mut self, not_below: u64, group: u64) {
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

/// A vectorised search for each class in turn, where that beats one step for each label.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
fn member_search(
    labels: usize,
    classes: usize,
    instructions: Instructions,
) -> Option<fn(&[u32], u32) -> PlaceSums> {
    #[cfg(target_arch = "x86_64")]
    // A search costs one pass for each class and some set-up; the bounds are where the benchmark
    // breaks even.
    if classes <= 6 && labels >= 12 * classes {
        return crate::kernel::x86::member_search(instructions);
    }
    None
}

#[inline(always)]
fn add_distinct(
    sums: &mut [ClassSums],
    labels: &[u32],
    mut not_below: u64,
    instructions: Instructions,
) {
    let search = member_search(labels.len(), sums.len(), instructions);
    for labels in labels.chunks(PlaceSums::MOST_LABELS) {
        match search {
            Some(search) => {
                let mut unfound = labels.len() as u64;
                for (sum, class) in sums.iter_mut().zip(0..) {
                    // Few samples have the last genotype, and mostly none.
                    if unfound == 0 {
                        break;
                    }
                    let members = search(labels, class);
                    unfound -= members.count;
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
fn add_tied(sums: &mut [ClassSums], labels: &[u32], not_below: u64, instructions: Instructions) {
    let group = labels.len() as u64;
    match member_search(labels.len(), sums.len(), instructions) {
        Some(search) => {
            for (sum, class) in sums.iter_mut().zip(0..) {
                let chunks = labels.chunks(PlaceSums::MOST_LABELS);
                let members = chunks.map(|labels| search(labels, class).count).sum();
                sum.add(members, not_below, group);
            }
        }
        None => labels
            .iter()
            .for_each(|&label| sums[label as usize].add_one(not_below, group)),
    }
}

/// The sums of one stratum.
#[derive(Debug, Clone, Default)]
pub(crate) struct Tally {
    pub n: u64,
    pub classes: Vec<ClassSums>,
    pub runs: Vec<TieRun>,
    /// Σ_k m_k i_k².
    pub pooled_squares: u128,
}

impl Tally {
    pub fn count(&mut self, sorted: &SortedLabels, classes: usize, instructions: Instructions) {
        let n = u64::from(sorted.samples());
        self.n = n;
        self.classes.clear();
        self.classes.resize(classes, ClassSums::default());
        self.runs.clear();
        let (sums, runs) = (&mut self.classes[..], &mut self.runs);
        // Six times Σ m_k i_k²: the value without ties, corrected at each tie.
        let mut pooled = u128::from(n * (n + 1)) * u128::from(2 * n + 1);
        let mut not_below = n;
        sorted.walk(
            #[inline(always)]
            |stretch| {
                let group = match stretch {
                    Stretch::Distinct(labels) => {
                        add_distinct(sums, labels, not_below, instructions);
                        not_below -= labels.len() as u64;
                        return push_run(runs, 1, labels.len() as u32);
                    }
                    Stretch::Tied(labels) => {
                        add_tied(sums, labels, not_below, instructions);
                        labels.len() as u64
                    }
                    Stretch::Zeros(zeros) => {
                        let group = u64::from(zeros.iter().sum::<u32>());
                        sums.iter_mut()
                            .zip(zeros)
                            .for_each(|(sum, &members)| sum.add(members.into(), not_below, group));
                        group
                    }
                };
                not_below -= group;
                pooled += u128::from(group * group - group)
                    * u128::from(6 * (n - not_below) + 1 - 2 * group);
                push_run(runs, group as u32, 1);
            },
        );
        self.pooled_squares = pooled / 6;
    }

    /// The sizes of the classes that are present.
    pub fn sizes(&self) -> impl Iterator<Item = u32> + Clone {
        self.classes
            .iter()
            .map(|class| class.count as u32)
            .filter(|&count| count > 0)
    }

    pub fn is_constant(&self) -> bool {
        matches!(self.runs[..], [] | [TieRun { count: 1, .. }])
    }

    /// T_n. The subtraction that cancels is done on integers, and the fractions
    /// are added in fixed point, so that the order of the classes changes no bit.
    pub fn statistic(&self) -> f64 {
        let (mut whole, mut fraction) = (0u128, 0u128);
        for class in self.classes.iter().filter(|class| class.count > 0) {
            let scaled = class.squares.value() * u128::from(self.n);
            let count = u128::from(class.count);
            let quotient = scaled / count;
            whole += quotient;
            fraction += ((scaled - quotient * count) << 64) / count;
        }
        let Some(whole) = (whole + (fraction >> 64)).checked_sub(self.pooled_squares) else {
            // Rounding the fractions down took an exact 0 just below itself.
            return 0.0;
        };
        (whole as f64 + fraction as u64 as f64 / 2f64.powi(64)) / (self.n * self.n).max(1) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::sort::Tie;

    #[test]
    fn stored_and_unstored_zeros_give_the_sums_worked_out_by_hand() {
        // Class 0 has the values −1, 0 and 0, and class 1 has 0 and 2.
        let stored = SortedLabels {
            labels: vec![0, 0, 1, 0, 1],
            ties: vec![Tie { start: 1, len: 3 }],
            ..SortedLabels::default()
        };
        let unstored = SortedLabels {
            labels: vec![0, 1],
            ties: Vec::new(),
            zeros: vec![2, 1],
            negatives: 1,
        };
        for sorted in [stored, unstored] {
            let mut tally = Tally::default();
            tally.count(&sorted, 2, Instructions::best());
            let [first, second] = tally.classes[..] else {
                panic!("two classes")
            };
            assert_eq!(first.squares.value(), 1 + 3 * 9 + 9);
            assert_eq!(second.squares.value(), 3 + 4);
            assert_eq!(tally.pooled_squares, 1 + 3 * 16 + 25);
            assert_eq!([first.doubled_wins(5), second.doubled_wins(5)], [2, 10]);
            assert!((tally.statistic() - (37.0 / 3.0 + 3.5 - 14.8) / 5.0).abs() < 1e-14);
        }
    }
}
