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

pub(super) fn spread_hint(run: &RunRecord, ranked: &[Family]) -> Option<String> {
    let has_patterns = |row: &Row| row.effect.is_some() || row.volcano_point.is_some();
    let mut best = ranked.iter().filter_map(|family| family.rows.iter().next());
    if run.options.tests_spread() || run.options.strata.is_some() || !best.any(has_patterns) {
        return None;
    }
    let pattern = |row: &Row| {
        row.p().filter(|p| p.value() <= SUGGESTIVE)?;
        let of_effect = row.effect.as_ref().map(|effect| effect.pattern);
        of_effect.or(row.volcano_point.as_ref().map(|point| point.plot_pattern))
    };
    let rows = ranked.iter().flat_map(|family| family.rows.iter());
    let (mut all, mut of_spread) = (0, 0);
    for pattern in rows.filter_map(pattern) {
        all += 1;
        of_spread += usize::from(pattern == Pattern::Spread);
    }
    (of_spread >= FEWEST && of_spread as f64 >= COMMON * f64::from(all)).then(|| {
        format!(
            "{of_spread} of the {all} features with a p-value of at most {SUGGESTIVE} differ \
             mostly in spread; `test=any` finds such changes far more often"
        )
    })
}
