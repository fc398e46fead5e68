//! The roles swapped: categorical features against one continuous trait, sorted once.

use crate::grouping::{LEFT_OUT, members_of_strata};
use crate::kernel::sort::{Ranking, Tie};
use crate::kernel::sorted::Sorted;
use crate::kernel::sorter::Sorter;
use crate::score::Score;
use crate::{ClassValues, Error, Instructions};

/// A continuous variable in sorted order, within each stratum.
#[derive(Debug, Clone)]
pub struct Trait {
    values: Vec<f64>,
    /// `order` holds samples.
    pub(crate) strata: Vec<Ranking>,
}

impl Trait {
    /// A sample whose value is NaN, or whose stratum is [`LEFT_OUT`], is ignored.
    pub fn new(values: &[f64], strata: Option<&[u32]>) -> Result<Self, Error> {
        let members = members_of_strata(values.len(), strata, |_| true)?;
        Ok(Self {
            values: values.to_vec(),
            strata: rank_within(values, members.iter().map(Vec::as_slice)),
        })
    }
}

/// Sorts `values` within each list of samples.
pub(crate) fn rank_within<'a>(
    values: &[f64],
    strata: impl Iterator<Item = &'a [u32]>,
) -> Vec<Ranking> {
    let mut sorter = Sorter::new(Instructions::best());
    let rank = |samples: &[u32]| {
        let mut ranking = Ranking::default();
        sorter.rank(
            &samples
                .iter()
                .map(|&sample| values[sample as usize])
                .collect::<Vec<_>>(),
            &mut ranking,
        );
        ranking
            .order
            .iter_mut()
            .for_each(|at| *at = samples[*at as usize]);
        ranking
    };
    strata.map(rank).collect()
}

/// Computes T_n for one categorical feature after another.
#[derive(Debug, Clone)]
pub struct TraitScorer<'a> {
    sorted_trait: &'a Trait,
    score: Score,
}

impl<'a> TraitScorer<'a> {
    /// A scorer against `sorted_trait`.
    pub fn new(sorted_trait: &'a Trait) -> Self {
        Self {
            sorted_trait,
            score: Score::new(sorted_trait.strata.len(), Instructions::best()),
        }
    }

    /// Scores a feature with one category per sample: below `count`, or [`LEFT_OUT`] where it is
    /// missing.
    ///
    /// # Panics
    /// If a sample has no category or one that is out of range.
    pub fn categories(&mut self, categories: &[u32], count: usize) -> &Score {
        let score = &mut self.score;
        for (ranking, part) in self.sorted_trait.strata.iter().zip(&mut score.parts) {
            let gather = |samples: &[u32], out: &mut [u32]| {
                #[cfg(target_arch = "x86_64")]
                return crate::kernel::x86::gather_present(
                    Instructions::best(),
                    categories,
                    samples,
                    out,
                );
                #[cfg(not(target_arch = "x86_64"))]
                (0, 0)
            };
            relabel(
                ranking,
                &|sample| categories[sample as usize],
                gather,
                &mut part.sorted,
            );
        }
        score.finish(count)
    }

    /// The last feature's score.
    pub fn score(&self) -> &Score {
        &self.score
    }

    /// The trait's values by category. `categories` are the ones that were scored last.
    pub fn values_by_class(&self, categories: &[u32]) -> Vec<ClassValues> {
        let present = |ranking: &Ranking| -> Vec<f64> {
            let samples = ranking.order.iter().map(|&sample| sample as usize);
            samples
                .filter(|&sample| categories[sample] != LEFT_OUT)
                .map(|sample| self.sorted_trait.values[sample])
                .collect()
        };
        let values: Vec<Vec<f64>> = self.sorted_trait.strata.iter().map(present).collect();
        self.score
            .values_by_class(|stratum, place| values[stratum][place])
    }
}

impl Score {
    /// Scores values that are already sorted against the labels that `label_of` gives their
    /// samples.
    #[inline]
    pub(crate) fn of_labels(
        &mut self,
        strata: &[Ranking],
        classes: usize,
        label_of: impl Fn(u32) -> u32,
    ) -> &Self {
        for (ranking, part) in strata.iter().zip(&mut self.parts) {
            relabel(ranking, &label_of, |_, _| (0, 0), &mut part.sorted);
        }
        self.finish(classes)
    }
}

/// Lists the labels in sorted order, closing the gaps that missing ones leave. `gather` may do the
/// first of some samples faster, and says how many it took and kept.
#[inline]
fn relabel(
    ranking: &Ranking,
    label_of: &impl Fn(u32) -> u32,
    gather: impl Fn(&[u32], &mut [u32]) -> (usize, usize),
    sorted: &mut Sorted,
) {
    sorted.ties.clear();
    sorted.labels.resize(ranking.order.len(), 0);
    let labels = &mut sorted.labels[..];
    let mut copy = |samples: &[u32], mut kept: usize| {
        let (taken, gathered) = gather(samples, &mut labels[kept..]);
        kept += gathered;
        let (eights, rest) = samples[taken..].as_chunks::<8>();
        for eight in eights.iter().map(|eight| eight.map(label_of)) {
            // Missing labels are rare, so most eights go in whole. No label has the top bit.
            if eight.iter().fold(0, |any, label| any | label) >> 31 == 0 {
                labels[kept..kept + 8].copy_from_slice(&eight);
                kept += 8;
            } else {
                kept = append_present(labels, kept, eight.into_iter());
            }
        }
        append_present(labels, kept, rest.iter().map(|&sample| label_of(sample)))
    };
    let (mut at, mut kept) = (0, 0);
    for tie in &ranking.ties {
        let start = copy(&ranking.order[at..tie.start as usize], kept);
        at = (tie.start + tie.len) as usize;
        kept = copy(&ranking.order[tie.start as usize..at], start);
        if kept - start > 1 {
            sorted.ties.push(Tie {
                start: start as u32,
                len: (kept - start) as u32,
            });
        }
    }
    kept = copy(&ranking.order[at..], kept);
    sorted.labels.truncate(kept);
}

#[inline(always)]
fn append_present(labels: &mut [u32], kept: usize, more: impl Iterator<Item = u32>) -> usize {
    more.fold(kept, |kept, label| {
        labels[kept] = label;
        kept + usize::from(label != LEFT_OUT)
    })
}
