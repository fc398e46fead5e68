//! Whose profiles are kept: the best features of all, and the best of each kind that a plot labels.

use mv_core::Pattern;

use crate::results::Row;

/// Features of each class whose profiles are kept.
pub(crate) const MARKERS_KEPT: usize = 5;
/// A Manhattan plot labels its peaks. The best of so many neighbouring variants is kept,
const STRETCH: u64 = 500;
/// if its p-value is this small.
const PEAK_P: f64 = 1e-3;

/// How many of each group's best features have their profile kept. Those of few samples are small,
/// so there is room for more.
pub(crate) fn best_kept(samples: usize, groups: usize) -> usize {
    let in_all = (60_000 * groups / samples.max(1)).clamp(200, 2000);
    (in_all / groups).max(20)
}

/// The features that compete for a shortlist.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Among {
    All,
    MarkersOf(usize),
    Pattern(&'static str),
    Stretch(u64),
}

/// The best of some of a group's features.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Shortlist {
    pub group: u32,
    pub among: Among,
    pub places: usize,
}

impl Shortlist {
    pub fn of_markers(group: u32, class: usize) -> Self {
        Self {
            group,
            among: Among::MarkersOf(class),
            places: MARKERS_KEPT,
        }
    }

    /// Those that a row of the result table competes for. `best` is what [`best_kept`] gives.
    pub fn open_to(row: &Row, best: usize, is_variant: bool) -> impl Iterator<Item = Self> + use<> {
        let pattern = pattern_of(row).map(|it| (Among::Pattern(it.name()), (best / 16).max(10)));
        let may_be_peak = is_variant && row.p().is_some_and(|p| p.value() <= PEAK_P);
        let stretch = may_be_peak.then_some((Among::Stretch(row.index / STRETCH), 1));
        let group = row.group;
        let lists = [Some((Among::All, best)), pattern, stretch];
        lists
            .into_iter()
            .flatten()
            .map(move |(among, places)| Self {
                group,
                among,
                places,
            })
    }
}

/// The kind of difference, whether or not the run has effects.
pub(crate) fn pattern_of(row: &Row) -> Option<Pattern> {
    let of_plot = || Some(row.volcano_point.as_ref()?.plot_pattern);
    row.effect.as_ref().map(|it| it.pattern).or_else(of_plot)
}
