//! The roles swapped: categorical features against one continuous trait, sorted once.

use crate::grouping::{LEFT_OUT, members_of_strata};
use crate::kernel::relabel::{close_gaps, scatter};
use crate::kernel::sort::Ranking;
use crate::kernel::sorter::Sorter;
use crate::statistics::score::Score;
use crate::{ClassValues, Error, Instructions};

/// A continuous variable in sorted order, within each stratum.
#[derive(Debug, Clone)]
pub struct Trait {
    values: Vec<f64>,
    /// `order` holds samples.
    pub(crate) strata: Vec<Ranking>,
    /// Each sample's place in the orders of the strata, one after another. Those that are ignored
    /// share the place after them.
    places: Vec<u32>,
}

impl Trait {
    /// A sample whose value is NaN, or whose stratum is [`LEFT_OUT`], is ignored.
    pub fn new(values: &[f64], strata: Option<&[u32]>) -> Result<Self, Error> {
        let members = members_of_strata(values.len(), strata, |_| true)?;
        let strata = rank_within(values, members.iter().map(Vec::as_slice));
        let sorted = strata.iter().flat_map(|ranking| &ranking.order);
        let mut places = vec![sorted.clone().count() as u32; values.len()];
        for (&sample, place) in sorted.zip(0..) {
            places[sample as usize] = place;
        }
        Ok(Self {
            values: values.to_vec(),
            strata,
            places,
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
        let Trait { places, strata, .. } = self.sorted_trait;
        // All strata are placed in the first one's labels, so that one alone needs no copy.
        if let Some((first, later)) = self.score.parts.split_first_mut() {
            let placed = &mut first.sorted.labels;
            placed.resize(places.len() + 1, 0);
            crate::vectorised(
                #[inline(always)]
                || scatter(&categories[..places.len()], places, placed),
            );
            let mut start = strata[0].order.len();
            for (ranking, part) in strata[1..].iter().zip(later) {
                placed[start..][..ranking.order.len()].clone_into(&mut part.sorted.labels);
                start += ranking.order.len();
            }
            placed.truncate(strata[0].order.len());
        }
        for (ranking, part) in strata.iter().zip(&mut self.score.parts) {
            close_gaps(&ranking.ties, &mut part.sorted);
        }
        self.score.finish(count)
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
