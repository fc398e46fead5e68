//! A long path in a few stretches, in each of which a block's samples are one step.
//!
//! The saddle point takes every step many times over, for every class. But without covariates a
//! block's samples differ only in their scores, and those change little along a stretch.

use std::ops::Range;

use super::{Path, PathStep};
use crate::null::route::thresholds::{LONG_PATH, STRETCHES};

#[derive(Debug, Clone)]
pub(in super::super) struct PooledPath {
    /// Its steps stand for no single unit.
    pub path: Path,
    /// For each stretch, its last place on the whole path and on this one.
    ends: Vec<(usize, usize)>,
}

impl PooledPath {
    /// `None` unless `whole` is long, and pooling at least halves it.
    pub fn of(whole: &Path) -> Option<Self> {
        if whole.steps.len() < LONG_PATH {
            return None;
        }
        let (mut steps, mut samples, mut ends) = (Vec::<PathStep>::new(), Vec::new(), Vec::new());
        let mut counts = vec![0u32; whole.in_block.len()];
        let [below, above] = whole.sides();
        let (stretch_weight, mut steps_below) = (stretch_weight(whole), 0);
        for stretch in [below.clone(), above.clone()]
            .into_iter()
            .flat_map(|side| stretches(whole, side, stretch_weight))
        {
            // Each sample's score is to be the mean of the stretch, so a weight counts at its end
            // for the share of it that lies before, and at its start for the rest.
            let (mut weight, mut at_end) = (0.0, 0.0);
            for (place, more) in whole.weights_in(stretch.clone()) {
                weight += more;
                at_end += more * (place + 1 - stretch.start) as f64;
            }
            for step in &whole.steps[stretch.clone()] {
                counts[step.block as usize] += 1;
            }
            at_end /= stretch.len() as f64;
            if let Some(before) = steps.last_mut().filter(|_| stretch.start != above.start) {
                before.weight += (weight - at_end).max(0.0);
            }
            for (block, count) in (0..).zip(&mut counts).filter(|(_, count)| **count > 0) {
                steps.push(PathStep {
                    unit: 0,
                    block,
                    weight: 0.0,
                });
                samples.push(std::mem::take(count).into());
            }
            steps.last_mut()?.weight = at_end;
            ends.push((stretch.end - 1, steps.len() - 1));
            if stretch.end == below.end {
                steps_below = steps.len();
            }
        }
        (2 * steps.len() <= whole.steps.len()).then(|| Self {
            path: Path::of_pools(steps, samples, steps_below),
            ends,
        })
    }

    /// The end of the stretch that holds a `place` of the whole path.
    pub fn place_of(&self, place: usize) -> usize {
        self.ends[self.ends.partition_point(|end| end.0 < place)].1
    }
}

/// The error falls with the square of the number of stretches, and grows with the share that they
/// have beside a large tie.
fn stretch_weight(path: &Path) -> f64 {
    let all = path.total_weight();
    let light = all - path.heaviest;
    light / (STRETCHES * (light / all).sqrt()).max(2.0)
}

/// Each ends with a whole tie, once it has `least_weight`.
fn stretches(path: &Path, side: Range<usize>, least_weight: f64) -> Vec<Range<usize>> {
    let (mut stretches, mut start, mut weight) = (Vec::new(), side.start, 0.0);
    for (place, more) in path.weights_in(side.clone()) {
        weight += more;
        if weight >= least_weight {
            stretches.push(start..place + 1);
            (start, weight) = (place + 1, 0.0);
        }
    }
    stretches.extend(Some(start..side.end).filter(|rest| !rest.is_empty()));
    stretches
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stretches_end_with_whole_ties_and_cover_their_side() {
        let path = Path::of_weights(&[1.0, 0.0, 0.0, 3.0, 1.0, 0.0, 2.0, 1.0, 1.0], 5);
        let [below, above] = path.sides().map(|side| stretches(&path, side, 2.0));
        assert_eq!((below, above), (vec![0..4, 4..5], vec![5..7, 7..9]));
    }
}
