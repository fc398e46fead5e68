//! Whether values are missing more often in one class than in the others.
//!
//! The test leaves missing values out, so it cannot see a protein that only one class has.

use serde::{Deserialize, Serialize};
use statrs::function::factorial::ln_binomial;

/// Shards cannot hand on every p-value, so the features are counted at these.
const LEVELS: [f64; 6] = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-8];
/// The share of the features in a warning that chance may explain.
const FALSE_SHARE: f64 = 0.02;
/// A class whose χ² is below this reaches none of the levels.
const WORTH_COUNTING: f64 = 5.0;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct UnevenGaps {
    /// Features with some values missing, and some present.
    with_gaps: u64,
    /// Of those, how many reach each level.
    uneven: [u64; LEVELS.len()],
}

impl UnevenGaps {
    /// Each class's size, and how many of its samples have a value of the feature.
    pub fn add(&mut self, classes: impl ExactSizeIterator<Item = (u32, u32)> + Clone) {
        let lacking = classes.map(|(size, present)| [size, size - present].map(u64::from));
        let [all, gaps] = lacking
            .clone()
            .fold([0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
        if gaps == 0 || gaps == all {
            return;
        }
        self.with_gaps += 1;
        // Of two classes, each tells the same as the other.
        let tests = if lacking.len() == 2 { 1 } else { lacking.len() };
        let each = lacking.take(tests).map(|class| fisher(class, [all, gaps]));
        let p = each.fold(1.0, f64::min) * tests as f64;
        for (count, level) in self.uneven.iter_mut().zip(LEVELS) {
            *count += u64::from(p <= level);
        }
    }

    pub fn absorb(&mut self, other: &Self) {
        self.with_gaps += other.with_gaps;
        for (count, more) in self.uneven.iter_mut().zip(other.uneven) {
            *count += more;
        }
    }

    pub fn warning(&self) -> Option<String> {
        let is_beyond_chance = |&(count, level): &(u64, f64)| {
            count > 0 && level * self.with_gaps as f64 <= FALSE_SHARE * count as f64
        };
        let (count, _) = self.uneven.into_iter().zip(LEVELS).find(is_beyond_chance)?;
        Some(format!(
            "in {count} of the features, the classes differ in how often a value is missing, which \
             the test does not see; if missing means too low to be measured, use `fill_missing` with \
             0 for intensities, or with the least value for logarithms"
        ))
    }
}

/// Twice the smaller tail of Fisher's exact test, that a class of `size` has `own` of all `gaps`.
/// It is 1 where it cannot be small.
fn fisher([size, own]: [u64; 2], [all, gaps]: [u64; 2]) -> f64 {
    let share = gaps as f64 / all as f64;
    let excess = own as f64 - size as f64 * share;
    let variance = share * (1.0 - share) * (size * (all - size)) as f64 / all as f64;
    if excess * excess <= WORTH_COUNTING * variance {
        return 1.0;
    }
    // Too few gaps in the class are too many in the rest.
    let (size, own) = if excess > 0.0 {
        (size, own)
    } else {
        (all - size, gaps - own)
    };
    let ln_ways = |own| ln_binomial(size, own) + ln_binomial(all - size, gaps - own);
    let chances = (own..=size.min(gaps)).map(|own| (ln_ways(own) - ln_binomial(all, gaps)).exp());
    2.0 * chances.take_while(|&chance| chance > 1e-14).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tails_are_hypergeometric() {
        // Of the 12,870 ways to choose 8 of 16, 64 have seven in the class and one has eight.
        for own in [7, 1] {
            assert!((fisher([8, own], [16, 8]) - 130.0 / 12870.0).abs() < 1e-12);
        }
    }

    #[test]
    fn one_uneven_feature_among_thousands_with_gaps_may_be_chance() {
        let mut gaps = UnevenGaps::default();
        gaps.add([(10, 0), (10, 10)].into_iter());
        assert!(
            gaps.warning()
                .is_some_and(|text| text.starts_with("in 1 of"))
        );
        (0..5000).for_each(|_| gaps.add([(10, 8), (10, 7)].into_iter()));
        assert_eq!(gaps.warning(), None);
    }
}
