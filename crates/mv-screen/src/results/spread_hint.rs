//! Points to the test `any` where the MV test alone has come upon many changes of spread.

use mv_core::Pattern;

use super::{Family, Row, RunRecord};

/// The features that are looked at have at most this p-value. MV seldom gives a change of spread a
/// smaller one, so the findings alone would hide how common they are.
const SUGGESTIVE: f64 = 0.05;
/// From this share of them on, spread is common.
const COMMON: f64 = 0.1;
/// Fewer features tell nothing.
const FEWEST: usize = 10;

/// The patterns of the suggestive features.
#[derive(Default)]
pub(super) struct SpreadHint {
    all: usize,
    of_spread: usize,
}

impl SpreadHint {
    pub fn add(&mut self, family: &Family, run: &RunRecord) {
        let has_patterns = |row: &Row| row.effect.is_some() || row.volcano_point.is_some();
        let is_described = family.rows.iter().next().is_some_and(has_patterns);
        if run.options.tests_spread() || run.options.strata.is_some() || !is_described {
            return;
        }
        let pattern = |row: &Row| {
            row.p().filter(|p| p.value() <= SUGGESTIVE)?;
            let of_effect = row.effect.as_ref().map(|effect| effect.pattern);
            of_effect.or(row.volcano_point.as_ref().map(|point| point.plot_pattern))
        };
        for pattern in family.rows.iter().filter_map(pattern) {
            self.all += 1;
            self.of_spread += usize::from(pattern == Pattern::Spread);
        }
    }

    pub fn note(self) -> Option<String> {
        let Self { all, of_spread } = self;
        (of_spread >= FEWEST && of_spread as f64 >= COMMON * all as f64).then(|| {
            format!(
                "{of_spread} of the {all} features with a p-value of at most {SUGGESTIVE} differ \
                 mostly in spread; `test=any` finds such changes far more often"
            )
        })
    }
}
