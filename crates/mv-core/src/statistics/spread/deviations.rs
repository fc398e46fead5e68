//! The order of the values' distances from their classes' medians.

use super::ordered::{Middle, OrderedFeature, Side};
use super::scores::RankScores;
use crate::kernel::sort::Ranking;
use crate::kernel::sorter::Sorter;

/// The distance in 24 bits, so that those which are equal on paper, such as 0.3 − 0.1 and
/// 0.5 − 0.3, stay tied.
#[inline(always)]
pub(crate) fn distance(value: f64, median: f64) -> f64 {
    const DROPPED: u64 = 1 << 29;
    let exact = if value == median { 0.0 } else { value - median };
    f64::from_bits((exact.abs().to_bits() + DROPPED / 2) & !(DROPPED - 1))
}

/// The scores of Fligner and Killeen, and the memory that finding them takes.
#[derive(Debug, Clone, Default)]
pub(super) struct Deviations {
    pub scores: RankScores,
    distances: Vec<f64>,
    labels: Vec<u32>,
    sorter: Sorter,
    ranking: Ranking,
    ordered: OrderedFeature,
}

impl Deviations {
    /// A class's middle value is left out. It lies at the median by definition, which would make
    /// every small class look narrow.
    pub fn around_medians(&mut self, feature: &OrderedFeature) {
        let middle = |class| feature.middle(Side::only(class)).unwrap_or_default();
        let middles: Vec<Middle> = (0..feature.sizes.len()).map(middle).collect();
        if middles.iter().all(|middle| middle.median == 0.0) {
            return self.around_zero(feature);
        }
        self.measure(feature, |label| middles[label as usize].median);
        let OrderedFeature { zeros, sizes, .. } = &mut self.ordered;
        for (class, middle) in middles.iter().enumerate() {
            if sizes[class] == 0 {
                continue;
            }
            sizes[class] -= 1;
            match middle.place {
                Some(place) => self.distances[place] = f64::NAN,
                None => zeros[class] -= 1,
            }
            if middle.median != 0.0 {
                let listed = self.labels.len() + std::mem::take(&mut zeros[class]) as usize;
                self.distances.resize(listed, distance(0.0, middle.median));
                self.labels.resize(listed, class as u32);
            }
        }
        self.score();

        let side = |&at: &u32| {
            let value = feature.values.get(at as usize).unwrap_or(&0.0);
            1f64.copysign(value - middles[self.labels[at as usize] as usize].median)
        };
        let (order, listed) = (&self.ranking.order, self.ordered.labels.len());
        self.scores
            .widen_for(order[order.len() - listed..].iter().map(side));
    }

    pub fn around_zero(&mut self, feature: &OrderedFeature) {
        if feature.negatives == 0 {
            return self.scores.set_fligner(feature);
        }
        self.measure(feature, |_| 0.0);
        self.score();
    }

    fn measure(&mut self, feature: &OrderedFeature, median: impl Fn(u32) -> f64) {
        let entries = feature.values.iter().zip(&feature.labels);
        self.distances.clear();
        (self.distances).extend(entries.map(|(&value, &label)| distance(value, median(label))));
        self.labels.clone_from(&feature.labels);
        self.ordered.zeros.clone_from(&feature.zeros);
        self.ordered.sizes.clone_from(&feature.sizes);
    }

    /// The vectorised sort is faster than merging the two runs of each class.
    fn score(&mut self) {
        self.sorter.rank(&self.distances, &mut self.ranking);
        let (order, ordered) = (self.ranking.order.iter(), &mut self.ordered);
        ordered.values.clear();
        (ordered.values).extend(order.clone().map(|&at| self.distances[at as usize]));
        ordered.labels.clear();
        (ordered.labels).extend(order.map(|&at| self.labels[at as usize]));
        ordered.ties.clone_from(&self.ranking.ties);
        ordered.unlist_zeros();
        self.scores.set_fligner(ordered);
    }
}
