//! The class labels in the order of a feature's values, which is all that a rank statistic needs.

use super::sort::Tie;

/// One stratum of a feature in sorted order.
#[derive(Debug, Clone, Default)]
pub(crate) struct SortedLabels {
    /// The class of each stored value, lowest value first.
    pub labels: Vec<u32>,
    pub ties: Vec<Tie>,
    /// By class, the zeros that a sparse feature does not store. Empty for a dense one.
    pub zeros: Vec<u32>,
    /// How many stored values lie below those zeros.
    pub negatives: usize,
}

/// Neighbouring labels that the scan can take in one step.
pub(crate) enum Stretch<'a> {
    /// Labels of values that are all different.
    Distinct(&'a [u32]),
    /// Labels of one group of equal values.
    Tied(&'a [u32]),
    /// The number of unstored zeros in each class.
    Zeros(&'a [u32]),
}

impl SortedLabels {
    pub fn samples(&self) -> u32 {
        self.labels.len() as u32 + self.zeros.iter().sum::<u32>()
    }

    /// Visits the stretches from the lowest value up.
    #[inline(always)]
    pub fn walk(&self, mut visit: impl FnMut(Stretch<'_>)) {
        let is_negative = |tie: &Tie| (tie.start as usize) < self.negatives;
        let (below, above) = self.ties.split_at(self.ties.partition_point(is_negative));
        let mut at = 0;
        for (ties, end, zeros) in [
            (below, self.negatives, &self.zeros[..]),
            (above, self.labels.len(), &[]),
        ] {
            for tie in ties {
                visit(Stretch::Distinct(&self.labels[at..tie.start as usize]));
                visit(Stretch::Tied(&self.labels[tie.places()]));
                at = tie.places().end;
            }
            visit(Stretch::Distinct(&self.labels[at..end]));
            visit(Stretch::Zeros(zeros));
            at = end;
        }
    }
}

/// The members of one class in one group of equal values.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ClassInGroup {
    /// The group covers the places `start..end` in sorted order.
    pub start: u64,
    pub end: u64,
    pub class: usize,
    pub members: u64,
}

impl SortedLabels {
    /// Lists the groups from the lowest value up, and each group's classes by number, so that sums
    /// over the list do not depend on how the feature was stored.
    pub fn classes_in_groups(&self, classes: usize) -> Vec<ClassInGroup> {
        let mut list = Vec::with_capacity(self.labels.len() + self.zeros.len());
        let mut start = 0;
        self.for_each_group(classes, |size, members| {
            let first = list.len();
            list.extend(members.iter().map(|&(class, members)| ClassInGroup {
                start,
                end: start + size,
                class: class as usize,
                members: members.into(),
            }));
            list[first..].sort_unstable_by_key(|entry| entry.class);
            start += size;
        });
        list
    }

    /// Visits each group of equal values from the lowest up, with its size and the members of each
    /// class that has any, in no fixed order.
    #[inline(always)]
    pub fn for_each_group(&self, classes: usize, mut visit: impl FnMut(u64, &[(u32, u32)])) {
        let mut counts = vec![0; classes];
        let mut members = Vec::with_capacity(classes);
        self.walk(
            #[inline(always)]
            |stretch| match stretch {
                Stretch::Distinct(labels) => {
                    labels.iter().for_each(|&label| visit(1, &[(label, 1)]))
                }
                Stretch::Tied(labels) => {
                    // Every label is written, but only the first of its class moves `present` on.
                    // A branch in place of that would be mispredicted.
                    members.resize(labels.len().min(classes + 1), (0, 0));
                    let mut present = 0;
                    for &label in labels {
                        members[present].0 = label;
                        present += usize::from(counts[label as usize] == 0);
                        counts[label as usize] += 1;
                    }
                    for (class, count) in &mut members[..present] {
                        *count = std::mem::take(&mut counts[*class as usize]);
                    }
                    visit(labels.len() as u64, &members[..present]);
                }
                Stretch::Zeros(zeros) => {
                    members.clear();
                    let by_class = (0..).zip(zeros.iter().copied());
                    members.extend(by_class.filter(|member| member.1 > 0));
                    if !members.is_empty() {
                        visit(zeros.iter().sum::<u32>().into(), &members);
                    }
                }
            },
        );
    }
}
