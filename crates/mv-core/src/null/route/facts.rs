//! What the choice of a method knows of a design.

use super::thresholds::*;
use crate::Design;
use crate::design::Stratum;

/// A design, with the facts that several choices need.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Facts<'a> {
    pub design: &'a Design,
    /// The harmonic mean size of all classes but the largest.
    pub typical_class: f64,
    pub has_large_tie: bool,
}

/// What the cuts at a design's large ties say.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct TieFacts {
    /// How far the limit is off at the mean and at the statistic, in tenths of p.
    pub limit_errors: [f64; 2],
    /// The fewest samples on one side of a cut.
    pub rarest_side: f64,
    /// Without strata, the standard deviation of the smallest class's count on one side.
    pub count_deviation: f64,
}

/// One feature within blocks.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BlockFacts {
    pub samples: usize,
    /// The samples outside the largest tie, in blocks of several classes.
    pub untied: usize,
    /// The number of independent comparisons among the classes.
    pub dimension: usize,
    /// The harmonic mean number of samples that a class has in a block.
    pub typical_cell: f64,
    /// The mean number of classes in a block.
    pub classes_per_block: f64,
    /// Whether there are two classes, and each has half of every block.
    pub is_symmetric: bool,
    /// The share of the samples in the largest tie, the highest value aside.
    pub heaviest_step: f64,
}

impl Design {
    /// Whether the paper's limit, which assumes no ties and large classes, suits this design.
    pub fn suits_limit(&self) -> bool {
        Facts::new(self).suits_limit()
    }
}

impl<'a> Facts<'a> {
    pub fn new(design: &'a Design) -> Self {
        let (mut inverse_sizes, mut has_large_tie) = (0.0, false);
        for stratum in design.strata() {
            let sizes = stratum.free_sizes().iter();
            inverse_sizes += sizes.map(|&size| 1.0 / f64::from(size)).sum::<f64>();
            has_large_tie |= f64::from(stratum.largest_group()) >= LARGE_TIE * f64::from(stratum.n);
        }
        Self {
            design,
            typical_class: f64::from(design.degrees_of_freedom()) / inverse_sizes,
            has_large_tie,
        }
    }

    pub fn suits_limit(&self) -> bool {
        // Ties also move the mean, by an amount that grows with R faster than the spread does.
        let freedom = f64::from(self.design.degrees_of_freedom());
        let bound = NEGLIGIBLE_TIE_CHANCE * (40.0 / freedom).sqrt().min(1.0);
        let mut strata = self.design.strata();
        strata.all(|stratum| stratum.tie_chance() <= bound) && !self.needs_exact_moments()
    }

    /// Each stratum's mean is about 1 + 1/n times the limit's, which adds up over many strata.
    pub(super) fn needs_exact_moments(&self) -> bool {
        let strata = self.design.strata();
        let shift = |of: Stratum| of.free_sizes().len() as f64 / (6.0 * f64::from(of.n));
        let deviation = || (f64::from(self.design.degrees_of_freedom()) / 45.0).sqrt();
        self.typical_class < ORDINARY_CLASS
            || (strata.len() > 1 && strata.map(shift).sum::<f64>() > NEGLIGIBLE_SHIFT * deviation())
    }

    pub(super) fn has_singletons(&self) -> bool {
        self.typical_class < SINGLETON_CLASS
    }

    pub(super) fn has_few_arrangements(&self) -> bool {
        let design = self.design;
        let is_ample = design.strata().any(has_ample_arrangements);
        (design.is_two_classes() && design.samples() <= COUNTED_TWO_CLASS_SAMPLES)
            || (!is_ample && design.arrangements() <= COUNTED_ARRANGEMENTS)
    }

    /// Whether a large tie leaves no more than `most` contingency tables.
    pub(super) fn has_few_tables(&self, most: f64) -> bool {
        // Each group but the largest can be dealt in two ways or more.
        let surely_has_more = |stratum: Stratum<'_>| {
            let groups: u32 = stratum.runs.iter().map(|run| run.count).sum();
            let by_groups = f64::from(1u32 << (groups - 1).min(31));
            has_ample_arrangements(stratum) && by_groups.min(COUNTED_ARRANGEMENTS) > most
        };
        let is_worth_counting = |stratum: Stratum<'_>| {
            stratum.runs.len() <= MOST_RUNS_COUNTED && !surely_has_more(stratum)
        };
        self.has_large_tie
            && self.design.strata().all(is_worth_counting)
            && self.design.tables() <= most
    }

    pub(super) fn is_cheap_to_sample(&self) -> bool {
        let strata = self.design.strata();
        let moved = strata.map(|stratum| stratum.n - stratum.largest_group());
        moved.sum::<u32>() <= MOST_MOVED
    }
}

/// Whether it has more than [`COUNTED_ARRANGEMENTS`], by a rule that needs no logarithm.
fn has_ample_arrangements(stratum: Stratum<'_>) -> bool {
    stratum.n - stratum.largest_class() >= AMPLE_CLASS && stratum.n > 2 * AMPLE_CLASS
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_tables_are_ruled_out_only_where_there_are_many() {
        for class in [1, 3, 10, 20, 40, 200] {
            for (size, count) in [(1, 2), (1, 12), (1, 25), (3, 6), (20, 2), (2, 40)] {
                let ties = [(500 - size * count, 1), (size, count)];
                let design = Design::new(&[class, 500 - class], &ties).unwrap();
                for most in [10.0, 1e3, 1e5, 1e7] {
                    let found = Facts::new(&design).has_few_tables(most);
                    assert_eq!(found, design.tables() <= most, "{design:?}");
                }
            }
        }
    }
}
