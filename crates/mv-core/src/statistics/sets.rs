//! The aggregated index of a set of features, and its permutation null.
//!
//! PlaceSums are correlated, so each permutation relabels the samples once for all of them.

use std::ops::Range;

use crate::kernel::relabel::close_gaps;
use crate::kernel::sort::Ranking;
use crate::null::Random;
use crate::statistics::score::Score;
use crate::{Grouping, Instructions, SortedFeature, Trait};

/// One feature of a set, sorted once and ready to be relabelled.
#[derive(Debug, Clone)]
pub struct Member<'a> {
    strata: std::borrow::Cow<'a, [Ranking]>,
    labels: std::borrow::Cow<'a, [u32]>,
    classes: usize,
}

impl<'a> Member<'a> {
    /// A numeric feature, with one value per sample.
    ///
    /// # Panics
    /// If a sample has no value.
    pub fn numeric(grouping: &'a Grouping, values: &[f64]) -> Self {
        Self::sorted(
            grouping,
            &SortedFeature::of(&values[..grouping.labels.len()]),
        )
    }

    /// A numeric feature that is already sorted.
    #[doc(hidden)]
    pub fn sorted(grouping: &'a Grouping, feature: &SortedFeature) -> Self {
        let (values, ranking) = feature.by_sample(grouping.labels.len());
        let strata = ranking.parts(&values, &grouping.stratum_of, grouping.strata.len());
        Self {
            strata: strata.into(),
            labels: grouping.labels[..].into(),
            classes: grouping.classes,
        }
    }

    /// A categorical feature, as for [`TraitScorer::categories`](crate::TraitScorer::categories).
    pub fn categorical(sorted_trait: &'a Trait, categories: Vec<u32>, count: usize) -> Self {
        Self {
            strata: sorted_trait.strata[..].into(),
            labels: categories.into(),
            classes: count,
        }
    }

    /// The member's MV index under each of the relabellings.
    pub fn indices(&self, relabellings: &Relabellings) -> Vec<f64> {
        let mut score = Score::new(self.strata.len(), Instructions::best());
        let index = |source: &Vec<u32>| {
            let label_of = |&sample: &u32| self.labels[source[sample as usize] as usize];
            for (ranking, part) in self.strata.iter().zip(&mut score.parts) {
                let labels = &mut part.sorted.labels;
                labels.clear();
                labels.extend(ranking.order.iter().map(label_of));
                close_gaps(&ranking.ties, &mut part.sorted);
            }
            score.finish(self.classes).mv()
        };
        relabellings.0.iter().map(index).collect()
    }
}

/// Permutations of the samples that stay inside strata.
#[derive(Debug, Clone)]
pub struct Relabellings(pub(super) Vec<Vec<u32>>);

impl Relabellings {
    /// The permutations with these `numbers` under `seed`, among the samples that take part in
    /// `grouping`.
    pub fn new(grouping: &Grouping, seed: u64, numbers: Range<u64>) -> Self {
        let draw = |number: u64| {
            let mut random = Random::new([seed, number]);
            let mut source: Vec<u32> = (0..grouping.labels.len() as u32).collect();
            for samples in grouping.strata.iter().map(|stratum| &stratum.samples) {
                for i in 1..samples.len() {
                    source.swap(samples[i] as usize, samples[random.below(i + 1)] as usize);
                }
            }
            source
        };
        Self(numbers.map(draw).collect())
    }
}
