//! The roles swapped: categorical features against one continuous trait, sorted once.

use crate::kernel::relabel::{close_gaps, list_missing, scatter};
use crate::kernel::sort::Ranking;
use crate::{ClassValues, Error, Grouping, Instructions, LEFT_OUT, Score, SortedFeature};

/// A continuous variable in sorted order, within each stratum.
#[derive(Debug, Clone)]
pub struct Trait {
    feature: SortedFeature,
    /// The samples that are not ignored, each with its value, from the lowest value up.
    ascending: Vec<(u32, f64)>,
    /// Those values alone.
    values: Vec<f64>,
    /// The order of each stratum's samples.
    pub(crate) strata: Vec<Ranking>,
    /// Each sample's place in the orders of the strata, one after another. Those that are ignored
    /// share the place after them.
    places: Vec<u32>,
}

impl Trait {
    /// A sample whose value is NaN, or whose stratum is [`LEFT_OUT`], is ignored.
    pub fn new(values: &[f64], strata: Option<&[u32]>) -> Result<Self, Error> {
        let grouping = Grouping::new(&vec![0; values.len()], strata)?;
        let feature = SortedFeature::of(values);
        let (values, ranking) = feature.by_sample(values.len());
        let strata = ranking.parts(&values, &grouping.stratum_of, grouping.strata.len());
        let takes_part = |&sample: &u32| grouping.labels[sample as usize] != LEFT_OUT;
        let ascending = ranking.order.into_iter().filter(takes_part);
        let sorted = strata.iter().flat_map(|ranking| &ranking.order);
        let mut places = vec![sorted.clone().count() as u32; values.len()];
        for (&sample, place) in sorted.zip(0..) {
            places[sample as usize] = place;
        }
        Ok(Self {
            feature,
            values: ascending.clone().map(|at| values[at as usize]).collect(),
            ascending: ascending.map(|at| (at, values[at as usize])).collect(),
            strata,
            places,
        })
    }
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

    /// The trait in sorted order, for other statistics and the effects.
    #[doc(hidden)]
    pub fn sorted(&self) -> &SortedFeature {
        &self.sorted_trait.feature
    }

    /// Sets `ascending` to the trait's values from the lowest up, without those of the samples that
    /// the last `categories` lack.
    pub(super) fn list_ascending(&self, categories: &[u32], ascending: &mut Vec<f64>) {
        let Trait { values, places, .. } = self.sorted_trait;
        let mut gaps = Vec::with_capacity(values.len() - self.score.samples() as usize);
        if self.score.samples() as usize != values.len() {
            crate::vectorised(
                #[inline(always)]
                || list_missing(&categories[..places.len()], places, &mut gaps),
            );
            gaps.sort_unstable();
        }
        ascending.clear();
        let mut start = 0;
        for &gap in gaps
            .iter()
            .take_while(|&&gap| (gap as usize) < values.len())
        {
            ascending.extend_from_slice(&values[start..gap as usize]);
            start = gap as usize + 1;
        }
        ascending.extend_from_slice(&values[start..]);
    }

    /// The trait's values by category. `categories` are the ones that were scored last.
    pub fn values_by_class(&self, categories: &[u32]) -> Vec<ClassValues> {
        let with_category = |&(sample, value): &(u32, f64)| (categories[sample as usize], value);
        let values = self.sorted_trait.ascending.iter().map(with_category);
        self.score
            .values_by_class(values.filter(|&(category, _)| category != LEFT_OUT))
    }
}
