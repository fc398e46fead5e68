//! The part of the per-class table that a report could have room for.

use std::borrow::Cow;

use mv_io::Error;

use crate::Results;
use crate::results::{Families, Family, MARKERS_KEPT};

/// Rows of each class that are listed even if they are not significant.
pub(super) const CLASS_ROWS: usize = 10;
/// More rows than this would not fit the page, however well they compress.
const MOST_ROWS: usize = 200_000;

pub(super) struct ClassRows<'a> {
    /// The best rows of each family.
    pub families: Cow<'a, [Family]>,
    pub is_whole: bool,
    /// The significant rows of the report's groups that are not among them.
    pub significant_left_out: usize,
}

impl<'a> ClassRows<'a> {
    /// The same whether the table has spilled or not. The report shows so many `groups`.
    pub fn of(results: &'a Results, groups: usize) -> Result<Self, Error> {
        let (run, all) = (&results.run, &results.by_class);
        let alpha = run.options.alpha;
        let is_shown = |family: &Family| {
            family
                .rows
                .iter()
                .take(1)
                .any(|it| it.group < groups as u32)
        };
        let (mut tested, mut significant) = (0, Vec::new());
        all.for_each(run, |family| {
            if is_shown(family) {
                tested += family.padj().len();
                significant.push(family.significant(alpha));
            }
        })?;
        let is_whole = tested <= MOST_ROWS;
        if let (true, Families::Held(families)) = (is_whole, all) {
            return Ok(Self {
                families: families.into(),
                is_whole,
                significant_left_out: 0,
            });
        }
        let last_rank = last_rank(&significant, MOST_ROWS);
        let mut families = Vec::new();
        all.for_each(run, |family| {
            if is_shown(family) {
                let rows = match is_whole {
                    true => family.padj().len(),
                    false => rows_needed(family, last_rank, results),
                };
                families.push(family.head(rows));
            }
        })?;
        let kept: usize = families.iter().map(|it| it.significant(alpha)).sum();
        Ok(Self {
            families: families.into(),
            is_whole,
            significant_left_out: significant.iter().sum::<usize>() - kept,
        })
    }
}

/// The rank down to which families with so many `significant` rows have at most `most` of them.
fn last_rank(significant: &[usize], most: usize) -> usize {
    let rows_to = |rank: usize| -> usize { significant.iter().map(|&rows| rows.min(rank)).sum() };
    let ranks = Vec::from_iter(1..=significant.iter().copied().max().unwrap_or(0));
    ranks.partition_point(|&rank| rows_to(rank) <= most)
}

/// Enough to hold the significant rows down to `last_rank`, and the markers that could be drawn.
fn rows_needed(family: &Family, last_rank: usize, results: &Results) -> usize {
    let options = &results.run.options;
    let tested = (1..).zip(family.rows.iter().zip(family.padj()));
    let significant = tested.clone().filter(|it| *it.1.1 <= options.alpha);
    let marks = options.markers.drawn();
    let markers = tested.filter(|it| marks.keeps(it.1.0.is_up(options.tests[0])));
    let needed = significant
        .take(last_rank)
        .chain(markers.take(MARKERS_KEPT));
    needed.map(|it| it.0).fold(CLASS_ROWS, usize::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_family_with_few_findings_leaves_its_room_to_the_others() {
        assert_eq!(last_rank(&[2, 100, 100], 50), 24);
        assert_eq!(last_rank(&[2, 10], 50), 10);
        assert_eq!(last_rank(&[], 50), 0);
    }
}
