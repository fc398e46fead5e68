//! Each sorted value's group of equal values, for features with many short ties.
//!
//! A loop over such ties ends at random, and the processor guesses wrong at nearly every one. A loop
//! over all values, each of which knows its group, has no branch.

use super::sort::Tie;

/// The places of a group of equal values in sorted order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: u32,
    pub len: u32,
}

/// Ties up to this length are filled in without a branch.
const SHORT_TIE: u32 = 4;

/// Sets `spans` to the group at each of so many `places`, if there is on average a tie for every
/// `spacing` of them or fewer. Otherwise it is left empty.
pub(crate) fn list_spans(ties: &[Tie], places: usize, spacing: usize, spans: &mut Vec<Span>) {
    spans.clear();
    if ties.len() * spacing < places {
        return;
    }
    spans.extend((0..places as u32).map(|start| Span { start, len: 1 }));
    let spans = &mut spans[..];
    for &Tie { start, len } in ties {
        // A shorter tie has its last place written again.
        for offset in 0..SHORT_TIE {
            spans[(start + offset.min(len - 1)) as usize] = Span { start, len };
        }
        if len > SHORT_TIE {
            spans[(start + SHORT_TIE) as usize..(start + len) as usize].fill(Span { start, len });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::SortedFeature;
    use crate::kernel::test_features::features;

    #[test]
    fn each_place_gets_its_group_if_ties_are_many() {
        let mut spans = Vec::new();
        for values in features() {
            let ranking = SortedFeature::of(&values).ranking;
            let (ties, places) = (&ranking.ties, ranking.order.len());
            list_spans(ties, places, places, &mut spans);
            let found = spans
                .iter()
                .map(|it| it.start as usize..(it.start + it.len) as usize);
            let groups = ranking.groups().filter(|_| !ties.is_empty());
            assert!(found.eq(groups.flat_map(|group| vec![group.clone(); group.len()])));
            list_spans(ties, places, 1, &mut spans);
            assert!(spans.is_empty());
        }
    }
}
