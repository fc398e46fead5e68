//! The tests other than MV, with blocks and covariates allowed for. Each is `None` if its scores
//! cannot vary.

use super::AdjustedScore;
use super::algebra::{add_scaled, dot};
use super::align::{align, has_few_ties};
use super::score_sums::Scored;
use crate::statistics::spread::deviations::distance;
use crate::statistics::spread::tie_pattern::{TiePattern, on_grid, widening};
use crate::{SortedFeature, Test};

/// When the classes' shifts are fitted, this share of the values is pulled in to the others.
const OUTLYING: f64 = 0.05;

/// The ties of a feature of `samples` values, and its units from the lowest value up.
pub(super) fn in_order(feature: &SortedFeature, samples: usize) -> (TiePattern, Vec<u32>) {
    let order = feature.ranking.order.iter();
    let zeros = samples - order.len();
    let pattern = TiePattern {
        listed: order.len(),
        zeros,
        below: if zeros > 0 { feature.negatives } else { 0 },
        ties: feature.ranking.ties.clone(),
    };
    let units = order.map(|&at| feature.samples[at as usize]);
    (pattern, units.collect())
}

impl AdjustedScore<'_> {
    fn scored<'s>(&'s self, listed: &'s [u32], scores: &'s [f64]) -> Scored<'s> {
        Scored {
            units: &self.model.units,
            fit: &self.fit,
            listed,
            scores,
        }
    }

    /// Van Elteren's test, which is Friedman's if each block has each class once. It does not allow
    /// for covariates; [`RankRegression`](super::RankRegression) does.
    #[doc(hidden)]
    pub fn van_elteren(&self) -> Option<Test> {
        let (ascending, ranks) = (&self.scorer.ascending, &self.scorer.ranks);
        let units: Vec<u32> = ascending.iter().map(|entry| entry.unit).collect();
        let sizes = (ascending.iter()).map(|entry| self.fit.block_sizes[entry.block as usize]);
        let weighted = |(&rank, size): (&i32, f64)| f64::from(rank) / (size + 1.0);
        let scores: Vec<f64> = ranks.iter().zip(sizes).map(weighted).collect();
        self.scored(&units, &scores).chi_square()
    }

    /// Mood's test, on the order that the MV test took.
    #[doc(hidden)]
    pub fn mood(&self) -> Option<Test> {
        let (pattern, units) = in_order(&self.scorer.feature, self.fit.samples);
        let (mut ranks, mut squares) = (Vec::new(), Vec::new());
        pattern.fill(&mut ranks, |rank| rank);
        pattern.fill(&mut squares, |rank| rank * rank);

        let (first, second) = (self.scored(&units, &ranks), self.scored(&units, &squares));
        let (of_ranks, of_squares) = (first.explained(), second.explained());
        let [_, variance] = first.products(&ranks, [&of_ranks; 2]);
        let [_, covariance] = first.products(&squares, [&of_ranks, &of_squares]);
        let [all, left] = second.products(&squares, [&of_squares; 2]);
        let slope = covariance / variance;
        // Sparse ranks leave a true share as small as 1 / n², so only rounding is ruled out.
        if pattern.levels() <= 2 || variance <= 0.0 || left - slope * covariance <= 1e-12 * all {
            return None;
        }
        add_scaled(&mut squares, -slope, &ranks);
        squares.iter_mut().for_each(|it| *it = on_grid(*it));
        self.scored(&units, &squares).test(pattern.levels(), 1.0)
    }

    /// The test of Fligner and Killeen. `whole` is the feature that was scored.
    #[doc(hidden)]
    pub fn fligner(&self, whole: &SortedFeature) -> Option<Test> {
        let (fit, units) = (&*self.fit, &self.model.units);
        let mut feature = SortedFeature::default();
        feature.select(whole, &self.model.unit_of);
        let mut medians = self.medians(&feature);
        // Around medians of 0 the zeros keep their distance of 0, and need not be listed.
        let is_around_zero = medians.iter().all(|&median| median == 0.0);
        if !is_around_zero {
            feature.list_zeros(units.count());
            if has_few_ties(&feature) {
                self.take_out_shifts(&mut feature, &medians);
                align(self.model, fit, &mut feature);
                medians = self.medians(&feature);
            }
        }
        let mut distances = vec![0.0; feature.values.len()];
        let mut sides = vec![0.0; units.count()];
        for (at, &unit) in feature.samples.iter().enumerate() {
            let median = medians[units.label(unit)];
            distances[at] = distance(feature.values[at], median);
            sides[unit as usize] = 1f64.copysign(feature.values[at] - median);
        }
        let units = std::mem::take(&mut feature.samples);
        feature.sort(Some(&units), &distances, |unit| unit);
        let (pattern, units) = in_order(&feature, fit.samples);
        let mut scores = Vec::new();
        pattern.fligner_scores(&mut scores);
        let sides = units.iter().map(|&unit| sides[unit as usize]);
        let widening = match is_around_zero {
            true => 1.0,
            false => widening(&scores, sides, fit.samples),
        };
        self.scored(&units, &scores)
            .test(pattern.levels(), widening)
    }

    /// Each class's median; 0 for one without values.
    fn medians(&self, feature: &SortedFeature) -> Vec<f64> {
        let mut listed = vec![Vec::new(); self.fit.classes];
        for &at in &feature.ranking.order {
            let label = self.model.units.label(feature.samples[at as usize]);
            listed[label].push(feature.values[at as usize]);
        }
        let median = |(class, values): (usize, Vec<f64>)| {
            let counts = self.fit.class_counts[class..].iter();
            let size = counts.step_by(self.fit.classes).sum::<f64>() as usize;
            crate::ClassValues::among_zeros(values, size).median()
        };
        let medians = listed.into_iter().enumerate().map(median);
        medians.map(|median| median.unwrap_or(0.0)).collect()
    }

    /// Moves the classes together, so that a mere shift leaves the values of a block alike.
    ///
    /// The medians alone would not do that, as they also differ by the blocks that each class is
    /// common in. What they leave is fitted within blocks and given the covariates.
    fn take_out_shifts(&self, feature: &mut SortedFeature, medians: &[f64]) {
        let fit = &*self.fit;
        let label_of = |&unit: &u32| self.model.units.label(unit);
        for (value, unit) in feature.values.iter_mut().zip(&feature.samples) {
            let median = medians[label_of(unit)];
            *value = distance(*value, median).copysign(*value - median);
        }
        let mut sizes: Vec<f64> = feature.values.iter().map(|value| value.abs()).collect();
        let place = ((1.0 - OUTLYING) * (sizes.len() - 1) as f64) as usize;
        let limit = *sizes.select_nth_unstable_by(place, f64::total_cmp).1;
        let mut shifts = vec![0.0; fit.dimension()];
        if limit.is_finite() {
            for (value, &unit) in feature.values.iter().zip(&feature.samples) {
                add_scaled(
                    &mut shifts,
                    value.clamp(-limit, limit),
                    fit.residual(&self.model.units, unit),
                );
            }
        }
        let of_class = |class| dot(&shifts, fit.whitened(class));
        let shifts: Vec<f64> = (0..fit.classes).map(of_class).collect();
        for (value, unit) in feature.values.iter_mut().zip(&feature.samples) {
            *value -= shifts[label_of(unit)];
        }
        feature.rank();
    }
}
