//! The few points that stand for a stratum's groups of equal values.

use crate::design::{TieRun, samples_in};

/// The samples outside the largest group are pooled into about this many points,
/// which moves the leading eigenvalue by less than 0.1%.
const POOLS: u32 = 32;

/// A share of the samples, at the point where the bridge is read for them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Mass {
    /// F_k; for a pool, the mean over its samples.
    pub at: f64,
    pub weight: f64,
}

/// Sets `points` to the pools of `runs`, and gives Σ w_k F_k (1 − F_k) as it is before pooling.
pub(super) fn pool(runs: &[TieRun], points: &mut Vec<Mass>) -> f64 {
    let samples = samples_in(runs);
    let largest = runs.iter().map(|run| run.size).max().unwrap_or(0);
    let pool_size = ((samples - largest) / POOLS).max(1);
    let n = f64::from(samples);
    points.clear();
    let mut open = OpenPool::default();
    let (mut start, mut trace) = (0, 0.0);
    for &run in runs {
        let (width, groups) = (f64::from(run.size), f64::from(run.count));
        let middle = mean_end(start, run);
        let variance = width * width * (groups * groups - 1.0) * (1.0 / 12.0);
        trace += width * groups * (middle * (n - middle) - variance);

        // Where ties are many, most runs only add to the open pool.
        if open.samples + run.size * run.count < pool_size {
            open.add(start, run);
        } else {
            fill_pools(start, run, pool_size, n, &mut open, points);
        }
        start += run.size * run.count;
    }
    open.close(n, points);
    trace / (n * n * n)
}

/// Completes the `open` pool from a `run` that begins at `start`, makes whole pools of it, and leaves
/// the rest open. A group that fills a pool alone shares it with no other.
#[inline]
fn fill_pools(
    mut start: u32,
    TieRun { size, mut count }: TieRun,
    pool_size: u32,
    n: f64,
    open: &mut OpenPool,
    points: &mut Vec<Mass>,
) {
    if size < pool_size && open.samples > 0 {
        let taken = (pool_size - open.samples).div_ceil(size);
        open.add(start, TieRun { size, count: taken });
        (start, count) = (start + taken * size, count - taken);
    }
    open.close(n, points);

    let each = pool_size.div_ceil(size);
    let (pools, width) = (count / each, f64::from(each * size));
    let (first, weight) = (mean_end(start, TieRun { size, count: each }), width / n);
    points.extend((0..pools).map(|pool| Mass {
        at: (first + f64::from(pool) * width) / n,
        weight,
    }));
    let count = count % each;
    open.add(start + pools * each * size, TieRun { size, count });
}

/// The mean of the ends of a run's groups, in samples.
#[inline]
fn mean_end(start: u32, run: TieRun) -> f64 {
    f64::from(start) + f64::from(run.size) * (f64::from(run.count) + 1.0) / 2.0
}

#[derive(Default)]
struct OpenPool {
    samples: u32,
    /// The sum of the ends of those samples' groups.
    ends: f64,
}

impl OpenPool {
    #[inline]
    fn add(&mut self, start: u32, run: TieRun) {
        self.samples += run.size * run.count;
        self.ends += f64::from(run.size * run.count) * mean_end(start, run);
    }

    #[inline]
    fn close(&mut self, n: f64, points: &mut Vec<Mass>) {
        let Self { samples, ends } = std::mem::take(self);
        if samples > 0 {
            points.push(Mass {
                at: ends / (f64::from(samples) * n),
                weight: f64::from(samples) / n,
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::null::Random;

    /// Each pool's mean end and samples, and the trace, from one group at a time.
    fn one_by_one(runs: &[TieRun]) -> (Vec<[f64; 2]>, f64) {
        let sizes = |run: &TieRun| std::iter::repeat_n(f64::from(run.size), run.count as usize);
        let groups: Vec<f64> = runs.iter().flat_map(sizes).collect();
        let n: f64 = groups.iter().sum();
        let largest = groups.iter().copied().fold(0.0, f64::max);
        let full = ((n - largest) / f64::from(POOLS)).floor().max(1.0);
        let (mut pools, mut end, mut trace) = (Vec::<[f64; 2]>::new(), 0.0, 0.0);
        for size in groups {
            end += size;
            trace += size * end * (n - end) / n.powi(3);
            match pools.last_mut() {
                Some(open) if open[1] < full && size < full => {
                    *open = [open[0] + size * end, open[1] + size]
                }
                _ => pools.push([size * end, size]),
            }
        }
        let in_shares = |[ends, samples]: [f64; 2]| [ends / samples / n, samples / n];
        (pools.into_iter().map(in_shares).collect(), trace)
    }

    #[test]
    fn whole_runs_give_the_pools_of_one_group_at_a_time() {
        let (mut random, mut points) = (Random::new([5]), Vec::new());
        for round in 0..600 {
            let mut draw = |_| TieRun {
                size: 1 + random.below([2, 9, 300][round % 3]) as u32,
                count: 1 + random.below([1, 4, 40, 900][round % 4]) as u32,
            };
            let runs: Vec<TieRun> = (0..2 + round % 50).map(&mut draw).collect();
            let trace = pool(&runs, &mut points);
            let (expected, expected_trace) = one_by_one(&runs);
            assert!((trace / expected_trace - 1.0).abs() < 1e-11);
            assert_eq!(points.len(), expected.len());
            for (point, [at, weight]) in points.iter().zip(expected) {
                assert!((point.at - at).abs() < 1e-14 && point.weight == weight);
            }
        }
    }
}
