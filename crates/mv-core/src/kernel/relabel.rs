//! Labels into the order of a variable that was sorted once.

use std::ops::Range;

use super::sort::Tie;
use super::sorted_labels::SortedLabels;
use crate::{Instructions, LEFT_OUT};

/// Puts each category at its place. Most samples share one genotype, which is filled in first, so
/// that only the others have to move.
#[inline(always)]
pub(crate) fn scatter(categories: &[u32], places: &[u32], placed: &mut [u32]) {
    let first = &categories[..categories.len().min(16)];
    let frequency = |category: &u32| first.iter().filter(|&other| other == category).count();
    let common = first.iter().copied().max_by_key(frequency).unwrap_or(0);
    placed.fill(common);
    let instructions = Instructions::best();

    let (chunks, rest) = categories.as_chunks::<64>();
    let (chunk_places, rest_places) = places.as_chunks::<64>();
    for (categories, places) in chunks.iter().zip(chunk_places) {
        let mut others = others(categories, common, instructions);
        while others != 0 {
            let lane = others.trailing_zeros() as usize;
            placed[places[lane] as usize] = categories[lane];
            others &= others - 1;
        }
    }
    for (&category, &place) in rest.iter().zip(rest_places) {
        placed[place as usize] = category;
    }
}

/// Adds the place of each category that is missing to `gaps`.
#[inline(always)]
pub(crate) fn list_missing(categories: &[u32], places: &[u32], gaps: &mut Vec<u32>) {
    let (chunks, rest) = categories.as_chunks::<64>();
    let (chunk_places, rest_places) = places.as_chunks::<64>();
    let instructions = Instructions::best();
    for (categories, places) in chunks.iter().zip(chunk_places) {
        let mut missing = !others(categories, LEFT_OUT, instructions);
        while missing != 0 {
            gaps.push(places[missing.trailing_zeros() as usize]);
            missing &= missing - 1;
        }
    }
    let rest = rest.iter().zip(rest_places);
    gaps.extend(rest.filter(|it| *it.0 == LEFT_OUT).map(|it| *it.1));
}

/// One bit for each of `categories` that is not `common`.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
fn others(categories: &[u32; 64], common: u32, instructions: Instructions) -> u64 {
    #[cfg(target_arch = "x86_64")]
    if let Some(others) = super::x86::others(instructions, categories, common) {
        return others;
    }
    let bits = categories
        .iter()
        .map(|&category| u64::from(category != common));
    bits.enumerate()
        .fold(0, |others, (lane, bit)| others | bit << lane)
}

/// Takes the missing labels out of `sorted`, and gives it what is left of the `ties`.
pub(crate) fn close_gaps(ties: &[Tie], sorted: &mut SortedLabels) {
    sorted.ties.clear();
    let labels = &mut sorted.labels[..];
    let (mut at, mut kept) = (0, 0);
    for tie in ties {
        let start = keep_present(labels, at..tie.start as usize, kept);
        kept = keep_present(labels, tie.places(), start);
        at = tie.places().end;
        if kept - start > 1 {
            let (start, len) = (start as u32, (kept - start) as u32);
            sorted.ties.push(Tie { start, len });
        }
    }
    kept = keep_present(labels, at..labels.len(), kept);
    sorted.labels.truncate(kept);
}

/// Moves the labels in `from` that are not missing down to `kept`, and says where they end.
#[inline(always)]
fn keep_present(labels: &mut [u32], from: Range<usize>, kept: usize) -> usize {
    #[cfg(target_arch = "x86_64")]
    let (from, kept) = super::x86::keep_present(Instructions::best(), labels, from, kept);
    let one_by_one = |labels: &mut [u32], from: Range<usize>, kept: usize| {
        from.fold(kept, |kept, at| {
            let label = labels[at];
            labels[kept] = label;
            kept + usize::from(label != LEFT_OUT)
        })
    };
    let (mut at, mut kept) = (from.start, kept);
    // Missing labels are mostly rare, so most eights move whole. Only `LEFT_OUT` has the top bit.
    while let Some(&eight) = labels[at..from.end].first_chunk::<8>() {
        if eight.iter().fold(0, |any, label| any | label) >> 31 == 0 {
            labels[kept..kept + 8].copy_from_slice(&eight);
            kept += 8;
        } else {
            kept = one_by_one(labels, at..at + 8, kept);
        }
        at += 8;
    }
    one_by_one(labels, at..from.end, kept)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn closing_gaps_shortens_ties_and_drops_those_left_with_one_member() {
        let tie = |start, len| Tie { start, len };
        let mut labels: Vec<u32> = (0..60).collect();
        let gaps = [1, 3, 30, 59];
        gaps.iter().for_each(|&gap| labels[gap as usize] = LEFT_OUT);
        let mut sorted = SortedLabels {
            labels,
            ..SortedLabels::default()
        };
        close_gaps(&[tie(0, 2), tie(2, 3), tie(20, 25)], &mut sorted);
        let SortedLabels { labels, ties, .. } = sorted;
        assert!(
            labels
                .into_iter()
                .eq((0..60).filter(|label| !gaps.contains(label)))
        );
        assert_eq!(ties, [tie(1, 2), tie(18, 24)]);
    }

    #[test]
    fn scattering_places_common_and_rare_categories_alike() {
        let categories: Vec<u32> = (0..150).map(|sample| [1, 1, 1, 0, 2][sample % 5]).collect();
        let places: Vec<u32> = (0..150).rev().collect();
        let mut placed = vec![9; 150];
        scatter(&categories, &places, &mut placed);
        assert!(placed.iter().eq(categories.iter().rev()));
    }
}
