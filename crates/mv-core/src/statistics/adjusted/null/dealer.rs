//! Deals each block's labels anew to the samples outside the base, without replacement.

use std::ops::Range;

use statrs::function::factorial::ln_factorial;

use super::super::algebra::add_scaled;
use super::Setting;
use crate::null::Random;

pub(super) struct Dealer<'a> {
    setting: Setting<'a>,
    /// For each block, how many of each class are left.
    left: Vec<f64>,
    total: Vec<f64>,
    odds: Vec<f64>,
    dealt: Vec<usize>,
}

impl<'a> Dealer<'a> {
    pub fn new(setting: Setting<'a>) -> Self {
        let fit = setting.fit;
        Self {
            setting,
            left: fit.class_counts.clone(),
            total: vec![0.0; fit.dimension()],
            odds: vec![0.0; fit.classes],
            dealt: Vec::new(),
        }
    }

    fn cell(&self, place: usize, class: usize) -> usize {
        self.setting.block_at(place) * self.setting.fit.classes + class
    }

    /// The odds that the sample in `place` gets `class` now. Without covariates they follow the
    /// counts that are left.
    #[inline]
    pub fn odds(&self, place: usize, class: usize) -> f64 {
        let Setting { fit, path, .. } = self.setting;
        let cell = self.cell(place, class);
        let chance = fit.chances_at(&path.steps[place])[class];
        if fit.rank == 0 {
            self.left[cell]
        } else {
            chance * self.left[cell] / fit.class_counts[cell].max(1.0)
        }
    }

    pub fn take(&mut self, place: usize, class: usize) {
        let cell = self.cell(place, class);
        self.left[cell] -= 1.0;
    }

    pub fn give_back(&mut self, place: usize, class: usize) {
        let cell = self.cell(place, class);
        self.left[cell] += 1.0;
    }

    /// At least the number of ways to deal, and exactly that if the base is one sample. Infinite if
    /// it is vast.
    pub fn arrangements(&self) -> f64 {
        const VAST: f64 = 1e60;
        let Setting { fit, path, .. } = self.setting;
        let mut all = 1.0;
        for (block, &active) in path
            .in_block
            .iter()
            .enumerate()
            .filter(|(_, active)| **active > 0)
        {
            let counts = fit.counts(block).iter().filter(|&&count| count > 0.0);
            let sequences = (counts.clone().count() as f64).powi(active as i32);
            // The multinomial coefficient, one factor at a time and only as far as it is needed.
            // The largest class comes first, and its factors are all 1.
            let mut counts: Vec<u32> = counts.map(|&count| count as u32).collect();
            counts.sort_unstable();
            let largest = counts.pop().unwrap_or(0);
            let mut orders = 1.0;
            for (dealt, member) in (largest + 1..).zip(counts.iter().flat_map(|&count| 1..=count)) {
                orders *= f64::from(dealt) / f64::from(member);
                if orders > sequences.min(VAST) {
                    break;
                }
            }
            all *= orders.min(sequences).round();
            if all > VAST {
                return f64::INFINITY;
            }
        }
        all
    }

    /// `ln_p`, raised to the chance of the labels as they are: no p-value lies below that.
    pub fn at_least_observed(&mut self, ln_p: f64) -> f64 {
        let Setting { units, fit, path } = self.setting;
        if fit.is_by_block() {
            return ln_p.max(self.ln_chance_by_block(ln_p));
        }
        let mut ln_chance = 0.0;
        let label = |place: usize| units.label_of(path.codes[place]);
        let own_chance = |&place: &usize| fit.chances_at(&path.steps[place])[label(place)];
        let in_order = |tie: Range<usize>| {
            // With covariates the order of dealing matters a little, even within a tie.
            let mut places: Vec<usize> = tie.collect();
            if fit.rank > 0 {
                places.sort_by(|a, b| own_chance(a).total_cmp(&own_chance(b)));
            }
            places
        };
        for place in path.ties().flat_map(in_order) {
            let all: f64 = (0..fit.classes).map(|class| self.odds(place, class)).sum();
            ln_chance += (self.odds(place, label(place)) / all)
                .max(f64::MIN_POSITIVE)
                .ln();
            self.take(place, label(place));
            if ln_chance < ln_p {
                break;
            }
        }
        self.left.copy_from_slice(&fit.class_counts);
        ln_p.max(ln_chance)
    }

    /// ln of the chance of the path's labels, or of a part of them once that is below `ln_least`.
    fn ln_chance_by_block(&self, ln_least: f64) -> f64 {
        let Setting { units, fit, path } = self.setting;
        let ln_draws = |from: f64, drawn: u32| match drawn {
            0 => 0.0,
            _ => ln_factorial(from as u64) - ln_factorial(from as u64 - u64::from(drawn)),
        };
        let mut ln_chance = 0.0;
        for (block, codes) in path
            .codes_in_block(units)
            .chunks(units.code_count)
            .enumerate()
        {
            let steps = path.in_block[block];
            let sides = units
                .singled_out
                .map(|own| [steps - codes[own as usize], codes[own as usize]]);
            let classes = fit
                .counts(block)
                .iter()
                .zip(sides.as_ref().map_or(codes, |it| it));
            let ln_ways: f64 = classes.map(|(&count, &drawn)| ln_draws(count, drawn)).sum();
            ln_chance += ln_ways - ln_draws(fit.block_sizes[block], steps);
            if ln_chance < ln_least {
                break;
            }
        }
        ln_chance
    }

    /// The statistic of one random deal. `classes` is the order in which they share the tickets.
    pub fn draw(&mut self, classes: &[usize], random: &mut Random) -> f64 {
        let Setting { fit, path, .. } = self.setting;
        let mut total = std::mem::take(&mut self.total);
        let statistic = path.squared_norm(&mut total, |place, total| {
            let class = self.choose(place, classes, random);
            self.take(place, class);
            self.dealt.push(class);
            add_scaled(total, 1.0, fit.whitened(class));
            add_scaled(total, -1.0, fit.centre(path.steps[place].unit));
        });
        self.total = total;
        while let Some(class) = self.dealt.pop() {
            self.give_back(self.dealt.len(), class);
        }
        statistic
    }

    #[inline]
    fn choose(&mut self, place: usize, classes: &[usize], random: &mut Random) -> usize {
        let mut all = 0.0;
        for (rank, &class) in classes.iter().enumerate() {
            all += self.odds(place, class);
            self.odds[rank] = all;
        }
        let ticket = all * random.uniform();
        let earlier = self.odds[..self.odds.len() - 1].iter();
        classes[earlier.filter(|&&up_to| up_to <= ticket).count()]
    }
}

#[cfg(test)]
mod tests {
    use super::super::test_studies::for_each_score;
    use super::*;

    #[test]
    fn the_chance_of_the_labels_is_that_of_dealing_them_one_by_one() {
        for_each_score(300, |setting, _, _| {
            let mut dealer = Dealer::new(setting);
            let by_block = dealer.ln_chance_by_block(f64::NEG_INFINITY);
            let mut one_by_one = 0.0;
            for (place, step) in setting.path.steps.iter().enumerate() {
                let label = setting.units.label(step.unit);
                let all: f64 = (0..setting.fit.classes)
                    .map(|class| dealer.odds(place, class))
                    .sum();
                one_by_one += (dealer.odds(place, label) / all).ln();
                dealer.take(place, label);
            }
            assert!(
                (by_block - one_by_one).abs() < 1e-9,
                "{by_block} {one_by_one}"
            );
        });
    }
}
