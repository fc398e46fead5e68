//! The order in which the running total takes up a feature's samples.
//!
//! The residuals add up to 0, so the total can be run from both ends inwards, and one group of
//! equal values, the base, need never be visited. For a sparse feature that is its zeros.

mod block_counts;
mod block_norms;
mod class_totals;
mod points;
mod pooled;

use std::ops::Range;
use std::sync::OnceLock;

use self::block_counts::BlockCounts;
pub(super) use self::points::{Point, pooled_points};
pub(super) use self::pooled::PooledPath;
use super::algebra::dot;
use super::units::Units;
use crate::SortedFeature;

#[derive(Debug, Clone, Copy)]
pub(super) struct UnitInBlock {
    pub unit: u32,
    pub block: u32,
    /// As [`Units::code`].
    pub code: u32,
}

/// Sets `ascending` to the units of `feature` from the lowest value up.
pub(super) fn list_units(feature: &SortedFeature, units: &Units, ascending: &mut Vec<UnitInBlock>) {
    // As they are listed, the units ascend, and a million of them are then looked up far faster.
    let describe = |&unit: &u32| UnitInBlock {
        unit,
        block: units.blocks[unit as usize],
        code: units.code(unit),
    };
    let listed: Vec<UnitInBlock> = feature.samples.iter().map(describe).collect();
    ascending.clear();
    ascending.extend(feature.ranking.order.iter().map(|&at| listed[at as usize]));
}

#[derive(Debug, Clone, Copy)]
pub(super) struct PathStep {
    pub unit: u32,
    pub block: u32,
    /// The share of all samples at which the total up to here is squared; 0 inside a tie.
    pub weight: f64,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Path {
    /// The samples below the base from the lowest up, then those above it from the highest down.
    pub steps: Vec<PathStep>,
    /// The [`Units::code`] of each step.
    pub codes: Vec<u32>,
    below: usize,
    /// The places of the steps that have weight: one for each different value, or pool of values.
    weighted: Vec<u32>,
    /// For each block, its steps. Empty in a pooled path.
    pub in_block: Vec<u32>,
    /// The largest weight of a step. It is not kept in a pooled path.
    pub heaviest: f64,
    /// How many samples each step stands for. Empty unless the path is pooled.
    samples: Vec<f64>,
    block_counts: OnceLock<BlockCounts>,
    codes_in_block: OnceLock<Vec<u32>>,
    pooled: OnceLock<Option<Box<PooledPath>>>,
}

impl Path {
    /// `ascending` holds the units of `feature` from the lowest value up, without its unlisted `zeros`.
    pub fn set(
        &mut self,
        feature: &SortedFeature,
        ascending: &[UnitInBlock],
        zeros: usize,
        blocks: usize,
    ) {
        let (ranking, stored) = (&feature.ranking, ascending.len());
        let largest = ranking.ties.iter().max_by_key(|tie| tie.len);
        let base = match largest {
            _ if zeros > 0 => feature.negatives..feature.negatives,
            Some(tie) => tie.places(),
            None => stored / 2..stored.min(stored / 2 + 1),
        };

        self.below = base.start;
        self.steps.clear();

        let each = 1.0 / (stored + zeros) as f64;
        let step = |&UnitInBlock { unit, block, .. }: &UnitInBlock| PathStep {
            unit,
            block,
            weight: each,
        };
        self.steps.extend(ascending[..base.start].iter().map(step));
        self.steps.extend(ascending[base.end..].iter().map(step));

        let (below, above) = self.steps.split_at_mut(self.below);
        if let Some(first) = above.first_mut() {
            first.weight = (base.len() + zeros) as f64 * each;
        }
        for tie in &ranking.ties {
            let (start, len) = (tie.start as usize, tie.len as usize);
            let (side, inner) = if start < base.start {
                (&mut *below, start..start + len - 1)
            } else if start >= base.end {
                // Seen from the top, a group's total is the one that holds at the group below it.
                (&mut *above, start - base.end + 1..start - base.end + len)
            } else {
                continue;
            };
            if let Some(after) = side.get_mut(inner.end) {
                after.weight = len as f64 * each;
            }
            side[inner].iter_mut().for_each(|step| step.weight = 0.0);
        }
        above.reverse();

        self.codes.clear();
        let (below, above) = (&ascending[..base.start], &ascending[base.end..]);
        self.codes.extend(below.iter().map(|unit| unit.code));
        self.codes.extend(above.iter().rev().map(|unit| unit.code));

        self.in_block.clear();
        self.in_block.resize(blocks, 0);
        self.weighted.resize(self.steps.len(), 0);
        let (in_block, weighted, mut ties) = (&mut self.in_block[..], &mut self.weighted[..], 0);
        for (step, place) in self.steps.iter().zip(0..) {
            in_block[step.block as usize] += 1;
            // Each place is written, and stays only if `ties` moves on: a branch would be mispredicted.
            weighted[ties] = place;
            ties += usize::from(step.weight > 0.0);
        }
        self.weighted.truncate(ties);
        let weights = self.weights_in(0..self.steps.len());
        self.heaviest = weights.fold(0.0, |most, it| if it.1 > most { it.1 } else { most });
        self.block_counts.take();
        self.pooled.take();
        self.codes_in_block.take();
    }

    /// The places that have weight, each with it. Where ties are large, they are few.
    fn weights_in(&self, places: Range<usize>) -> impl Iterator<Item = (usize, f64)> + Clone {
        let before = |end: usize| {
            self.weighted
                .partition_point(|&place| (place as usize) < end)
        };
        let own = &self.weighted[before(places.start)..before(places.end)];
        own.iter()
            .map(|&place| (place as usize, self.steps[place as usize].weight))
    }

    fn total_weight(&self) -> f64 {
        self.weights_in(0..self.steps.len()).map(|it| it.1).sum()
    }

    /// For each block, its steps with each of the `units`' codes.
    pub fn codes_in_block(&self, units: &Units) -> &[u32] {
        self.codes_in_block.get_or_init(|| {
            let mut counts = vec![0; self.in_block.len() * units.code_count];
            for (step, &code) in self.steps.iter().zip(&self.codes) {
                counts[step.block as usize * units.code_count + code as usize] += 1;
            }
            counts
        })
    }

    /// Steps of so many `samples` each. The first `below` lie below the base.
    pub fn of_pools(steps: Vec<PathStep>, samples: Vec<f64>, below: usize) -> Self {
        let has_weight = |&place: &u32| steps[place as usize].weight > 0.0;
        Self {
            weighted: (0..steps.len() as u32).filter(has_weight).collect(),
            steps,
            below,
            samples,
            ..Self::default()
        }
    }

    #[cfg(test)]
    fn of_weights(weights: &[f64], below: usize) -> Self {
        let step = |&weight: &f64| PathStep {
            unit: 0,
            block: 0,
            weight,
        };
        Self {
            heaviest: weights.iter().copied().fold(0.0, f64::max),
            ..Self::of_pools(weights.iter().map(step).collect(), Vec::new(), below)
        }
    }

    #[inline]
    pub fn samples_at(&self, place: usize) -> f64 {
        self.samples.get(place).copied().unwrap_or(1.0)
    }

    pub fn pooled(&self) -> Option<&PooledPath> {
        self.pooled
            .get_or_init(|| PooledPath::of(self).map(Box::new))
            .as_deref()
    }

    pub fn block_counts(&self) -> &BlockCounts {
        self.block_counts.get_or_init(|| BlockCounts::of(self))
    }

    /// The total starts again on each of these stretches of `steps`.
    pub fn sides(&self) -> [Range<usize>; 2] {
        [0..self.below, self.below..self.steps.len()]
    }

    /// Σ weight · ‖total‖², where `add` takes a step's vector into the total.
    #[inline(always)]
    pub fn squared_norm(&self, total: &mut [f64], mut add: impl FnMut(usize, &mut [f64])) -> f64 {
        let mut norm = 0.0;
        for side in self.sides() {
            total.fill(0.0);
            for place in side {
                add(place, total);
                let weight = self.steps[place].weight;
                if weight > 0.0 {
                    norm += weight * dot(total, total);
                }
            }
        }
        norm
    }

    /// Σ weight · total² for each of the `N` numbers that `values` gives a step.
    #[inline(always)]
    pub fn squared_norms<const N: usize>(
        &self,
        values: impl Fn(usize, &PathStep) -> [f64; N],
    ) -> [f64; N] {
        let mut norms = [0.0; N];
        for side in self.sides() {
            let mut totals = [0.0; N];
            for (place, step) in side.clone().zip(&self.steps[side]) {
                let values = values(place, step);
                for i in 0..N {
                    totals[i] += values[i];
                    norms[i] += step.weight * totals[i] * totals[i];
                }
            }
        }
        norms
    }

    /// Σ weight · total², where `value` gives each step one number.
    pub fn squared_norm_of(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.squared_norms(|place, _| [value(place)])[0]
    }

    /// The stretches of `steps` that have one value.
    pub fn ties(&self) -> impl Iterator<Item = Range<usize>> {
        let mut end = 0;
        let ties = self.steps.split_inclusive(|step| step.weight > 0.0);
        ties.map(move |tie| {
            end += tie.len();
            end - tie.len()..end
        })
    }

    /// The same path, with the samples of each tie in the order of their `key`, and
    /// without their codes.
    pub fn with_ties_ordered_by(&self, key: impl Fn(&PathStep) -> u64) -> Self {
        let mut ordered = self.clone();
        ordered.codes.clear();
        self.ties()
            .for_each(|tie| ordered.steps[tie].sort_by_key(&key));
        for (step, before) in ordered.steps.iter_mut().zip(&self.steps) {
            step.weight = before.weight;
        }
        ordered
    }

    /// For each step, the weight from there to the base: positive below it, and negative above. So
    /// it falls as the value rises, and is the same within a tie.
    pub fn depths(&self) -> Vec<f64> {
        let mut depths: Vec<f64> = self.steps.iter().map(|step| step.weight).collect();
        self.sum_onwards(&mut depths);
        let above = depths[self.below..].iter_mut();
        above.for_each(|depth| *depth = -*depth);
        depths
    }

    /// For each two of `places`, the weight that both of their steps reach. `transform` is a linear
    /// map of each row, and is applied to the columns too.
    pub fn kernel(&self, places: &[usize], transform: impl Fn(&mut [Vec<f64>])) -> Vec<Vec<f64>> {
        let depths = self.depths();
        let shared = |a: usize, b: usize| match (a < self.below) == (b < self.below) {
            true => depths[a.max(b)].abs(),
            false => 0.0,
        };
        let row = |&a: &usize| places.iter().map(|&b| shared(a, b)).collect();
        let mut kernel: Vec<Vec<f64>> = places.iter().map(row).collect();
        transform(&mut kernel);
        let column = |column: usize| kernel.iter().map(|row| row[column]).collect();
        let mut transposed: Vec<Vec<f64>> = (0..places.len()).map(column).collect();
        transform(&mut transposed);
        transposed
    }

    /// Replaces each step's value by the sum of the values from there to the end of its side.
    pub fn sum_onwards(&self, values: &mut [f64]) {
        for side in self.sides() {
            let mut sum = 0.0;
            for value in values[side].iter_mut().rev() {
                sum += *value;
                *value = sum;
            }
        }
    }
}
