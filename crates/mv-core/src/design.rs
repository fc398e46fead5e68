//! What a null distribution depends on: class sizes and the pattern of ties.

use smallvec::SmallVec;

use crate::{Error, MAX_SAMPLES};

/// `count` neighbouring groups of `size` equal values each.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TieRun {
    pub size: u32,
    pub count: u32,
}

/// One tie with different values on both sides takes no allocation.
pub(crate) type TieRuns = SmallVec<[TieRun; 3]>;

/// The class sizes and ties of one feature, in each stratum that can be tested.
///
/// Features with equal designs have the same null distribution.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Design {
    /// A table of markers makes millions of designs of two classes, which are kept inline.
    sizes: SmallVec<[u32; 2]>,
    runs: TieRuns,
    /// Where each stratum ends in `sizes` and in `runs`.
    ends: SmallVec<[(usize, usize); 1]>,
}

/// One stratum of a [`Design`]: at least two classes and two distinct values.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Stratum<'a> {
    pub n: u32,
    /// Class sizes, ascending, so that class names do not matter.
    pub sizes: &'a [u32],
    /// Groups of equal values, lowest value first.
    pub runs: &'a [TieRun],
}

impl Design {
    /// A design without strata. `ties` lists (group size, number of such
    /// groups), lowest value first, and must cover as many samples as `class_sizes`.
    pub fn new(class_sizes: &[u32], ties: &[(u32, u32)]) -> Result<Self, Error> {
        let runs = checked_runs(ties)?;
        let n: u64 = class_sizes.iter().map(|&size| u64::from(size)).sum();
        if n != u64::from(samples_in(&runs)) || class_sizes.len() < 2 || class_sizes.contains(&0) {
            return Err(Error::OutOfRange(
                "a design needs two classes or more, as large together as its groups of ties",
            ));
        }
        let mut design = Self::default();
        design.push(class_sizes.iter().copied(), &runs);
        Ok(design)
    }

    /// A key by which like designs come in turn, so that a tester can keep more from one to the next.
    #[doc(hidden)]
    pub fn sort_key(&self) -> u64 {
        let lowest_group = self.runs.first().map_or(0, |run| run.size);
        self.samples() << 32 | u64::from(lowest_group)
    }

    pub(crate) fn clear(&mut self) {
        self.sizes.clear();
        self.runs.clear();
        self.ends.clear();
    }

    pub(crate) fn push(&mut self, sizes: impl Iterator<Item = u32>, runs: &[TieRun]) {
        let from = self.sizes.len();
        self.sizes.extend(sizes);
        self.sizes[from..].sort_unstable();
        self.runs.extend_from_slice(runs);
        self.ends.push((self.sizes.len(), self.runs.len()));
    }

    pub(crate) fn strata(&self) -> impl ExactSizeIterator<Item = Stratum<'_>> + Clone {
        self.ends.iter().enumerate().map(|(i, end)| {
            let start = if i == 0 { (0, 0) } else { self.ends[i - 1] };
            let sizes = &self.sizes[start.0..end.0];
            Stratum {
                n: sizes.iter().sum(),
                sizes,
                runs: &self.runs[start.1..end.1],
            }
        })
    }

    /// The same strata, ordered by their sizes and ties instead of their names. `None` for one.
    pub(crate) fn with_strata_in_order(&self) -> Option<Self> {
        if self.ends.len() < 2 {
            return None;
        }
        let mut strata: Vec<Stratum<'_>> = self.strata().collect();
        strata.sort_unstable_by_key(|stratum| (stratum.sizes, stratum.runs));
        let mut design = Self::default();
        for stratum in strata {
            design.push(stratum.sizes.iter().copied(), stratum.runs);
        }
        Some(design)
    }

    /// The samples as one stratum, unless there are several.
    pub(crate) fn only_stratum(&self) -> Option<Stratum<'_>> {
        self.strata().next().filter(|_| self.ends.len() == 1)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    pub(crate) fn samples(&self) -> u64 {
        self.sizes.iter().map(|&size| u64::from(size)).sum()
    }

    /// Classes minus one, summed over strata.
    pub(crate) fn degrees_of_freedom(&self) -> u32 {
        (self.sizes.len() - self.ends.len()) as u32
    }

    pub(crate) fn is_two_classes(&self) -> bool {
        self.degrees_of_freedom() == 1
    }

    /// Roughly the memory that a copy takes.
    pub(crate) fn bytes(&self) -> usize {
        size_of::<Self>()
            + size_of_val(&self.sizes[..])
            + size_of_val(&self.runs[..])
            + size_of_val(&self.ends[..])
    }
}

impl<'a> Stratum<'a> {
    /// The size of each group of equal values.
    pub fn groups(&self) -> impl DoubleEndedIterator<Item = u32> + Clone {
        self.runs
            .iter()
            .flat_map(|run| std::iter::repeat_n(run.size, run.count as usize))
    }

    pub fn largest_group(&self) -> u32 {
        self.runs.iter().map(|run| run.size).max().unwrap_or(0)
    }

    /// The share of the samples in the largest group.
    pub fn tied_share(&self) -> f64 {
        f64::from(self.largest_group()) / f64::from(self.n)
    }

    pub fn largest_class(&self) -> u32 {
        self.sizes[self.sizes.len() - 1]
    }

    /// The [`sides_of`] the first of the largest groups.
    pub fn sides(&self) -> [Vec<(u32, u32)>; 2] {
        let (groups, largest): (Vec<u32>, _) = (self.groups().collect(), self.largest_group());
        sides_of(
            &groups,
            groups.iter().take_while(|&&size| size < largest).count(),
        )
    }

    /// The chance that two samples are tied.
    pub fn tie_chance(&self) -> f64 {
        let pairs =
            |run: &TieRun| u64::from(run.count) * u64::from(run.size) * u64::from(run.size - 1);
        self.runs.iter().map(pairs).sum::<u64>() as f64 / f64::from(self.n).powi(2)
    }

    /// All classes but the largest: one for each degree of freedom.
    pub fn free_sizes(&self) -> &'a [u32] {
        &self.sizes[..self.sizes.len() - 1]
    }
}

/// Appends groups, joining them to the last run where the size is the same.
#[inline]
pub(crate) fn push_run(runs: &mut Vec<TieRun>, size: u32, count: u32) {
    match runs.last_mut() {
        _ if size == 0 || count == 0 => {}
        Some(last) if last.size == size => last.count += count,
        _ => runs.push(TieRun { size, count }),
    }
}

pub(crate) fn samples_in(runs: &[TieRun]) -> u32 {
    runs.iter().map(|run| run.size * run.count).sum()
}

pub(crate) fn checked_runs(ties: &[(u32, u32)]) -> Result<Vec<TieRun>, Error> {
    let n = ties.iter().fold(0u64, |n, &(size, count)| {
        n.saturating_add(u64::from(size) * u64::from(count))
    });
    if n > MAX_SAMPLES as u64 {
        return Err(Error::TooManySamples(n));
    }
    let mut runs = Vec::new();
    for &(size, count) in ties {
        push_run(&mut runs, size, count);
    }
    if runs.iter().map(|run| run.count).sum::<u32>() < 2 {
        return Err(Error::OutOfRange(
            "a feature needs at least two groups of equal values to be tested",
        ));
    }
    Ok(runs)
}

/// The groups beside the one at `pivot`: from the bottom up, and from the top down. Each comes with
/// its size, and its weight: the number of samples at which the counts up to and with it are squared.
pub(crate) fn sides_of(groups: &[u32], pivot: usize) -> [Vec<(u32, u32)>; 2] {
    // A group is weighted where it ends. Seen from the top, that is after the group above it.
    let below = groups[..pivot].iter().map(|&size| (size, size));
    let above = groups[pivot..].windows(2).map(|pair| (pair[1], pair[0]));
    [below.collect(), above.rev().collect()]
}

/// A weight for each sample of one of the [`sides_of`] a group. A group's last sample carries it all.
pub(crate) fn weights_by_sample(side: Vec<(u32, u32)>) -> impl Iterator<Item = u32> {
    let spread = |(size, weight)| std::iter::repeat_n(0, size as usize - 1).chain([weight]);
    side.into_iter().flat_map(spread)
}
