//! The distribution of T_n for one class against the rest, by one pass over the lattice of its
//! count.
//!
//! Each count keeps the tails of the statistic so far, given that count. They all start at 1, so a
//! row is updated in place, a whole vector at a time.

use super::counts::{CountLanes, LANES, NextSample, Shift};
use super::node::Node;
use super::survival::BELOW_ZERO;

/// Cells that are updated together.
const WIDTH: usize = 16;
/// A row starts with so many ones, which stand for all below its cells.
const ONES: usize = 2 * WIDTH;
/// The place of the cell at 0.
const ZERO: usize = ONES + BELOW_ZERO - 1;
/// No tail is smaller, so that none becomes a denormal number, which is slow.
const FLOOR: f32 = 1e-26;

/// For a class of `size` among `n` samples, on `cells` cells of width `cell`.
pub(super) fn distribution(size: u32, n: u32, weights: &[f64], cells: usize, cell: f64) -> Node {
    let most_members = weights.len().min(size as usize);
    let mut rows = TailRows::new(most_members + 1, cells);
    let mut counts = vec![CountLanes::default(); most_members / LANES + 1];
    counts[0].start();
    let (size, n) = (f64::from(size), f64::from(n));
    let cells_per_square = n / (size * (n - size) * cell);
    crate::vectorised(
        #[inline(always)]
        || {
            for (passed, weight) in weights.iter().enumerate() {
                let step = NextSample {
                    size,
                    left: n - passed as f64,
                    expected: (passed + 1) as f64 * size / n,
                    cost_of_square: weight * cells_per_square,
                };
                // From the top down, each count still finds the one below it as it was.
                for part in (0..=most_members.min(passed + 1) / LANES).rev() {
                    let below =
                        counts[part].moved_up(part.checked_sub(1).map(|part| &counts[part]));
                    let moves = counts[part].advance(&below, part * LANES, step);
                    for lane in (0..LANES)
                        .rev()
                        .filter(|&lane| counts[part].is_reached(lane))
                    {
                        rows.mix(part * LANES + lane, moves.shifts(lane));
                    }
                }
            }
        },
    );
    let node =
        |count: usize| counts[count / LANES].node(count % LANES, rows.tails(count, cells), cells);
    let nodes: Vec<Node> = (0..=most_members).filter_map(node).collect();
    Node::end(&nodes, cells)
}

struct TailRows {
    /// One row for each count, after a row for the count below 0.
    tails: Vec<f32>,
    /// Where the rows start, on a cache line.
    first: usize,
    /// Where a row's cells end. One more place repeats the last.
    end: usize,
    /// For each row, the place from which its tails are 0. Until the last steps of a sparse design
    /// that is nearly all of them.
    used: Vec<usize>,
}

impl TailRows {
    fn new(counts: usize, cells: usize) -> Self {
        let end = (ZERO + cells + 1).next_multiple_of(WIDTH);
        let mut tails = vec![0.0; (counts + 1) * (end + WIDTH) + WIDTH];
        let to_line = tails.as_ptr().align_offset(size_of::<[f32; WIDTH]>());
        let first = to_line.min(WIDTH);
        for row in tails[first..].chunks_exact_mut(end + WIDTH) {
            row[..=ZERO].fill(1.0);
        }
        let used = vec![ZERO + 1; counts + 1];
        Self {
            tails,
            first,
            end,
            used,
        }
    }

    /// Mixes the row of `count` with the one below, which is split between two places.
    #[inline(always)]
    fn mix(&mut self, count: usize, [own, lower, upper]: [Shift; 3]) {
        let reach = |row: usize, shift: Shift| self.used[row].saturating_add_signed(shift.places);
        let used = reach(count + 1, own).max(reach(count, upper)).min(self.end);
        self.used[count + 1] = used;

        let length = self.end + WIDTH;
        let (below, row) =
            self.tails[self.first + count * length..][..2 * length].split_at_mut(length);
        let load = |row: &[f32], start: usize, shift: Shift| -> [f32; WIDTH] {
            let from = (start as isize - shift.places).max(0) as usize;
            row[from..from + WIDTH].try_into().unwrap_or([0.0; WIDTH])
        };
        // From the top down, no cell is read after it was written.
        for chunk in (ONES / WIDTH..used.div_ceil(WIDTH)).rev() {
            let start = chunk * WIDTH;
            let kept = load(row, start, own);
            let (low, high) = (load(below, start, lower), load(below, start, upper));
            let mut mixed = [0.0; WIDTH];
            for i in 0..WIDTH {
                let tail = own.share * kept[i] + lower.share * low[i] + upper.share * high[i];
                mixed[i] = if tail > FLOOR { tail } else { FLOOR };
            }
            row[start..start + WIDTH].copy_from_slice(&mixed);
        }
        row[self.end] = row[self.end - 1];
    }

    /// The part of a row that is not 0, as a [`Survival`](super::survival::Survival) starts.
    fn tails(&self, count: usize, cells: usize) -> &[f32] {
        let row = &self.tails[self.first + (count + 1) * (self.end + WIDTH)..];
        &row[ZERO - BELOW_ZERO..self.used[count + 1].min(ZERO + cells + 1)]
    }
}

#[cfg(test)]
mod tests {
    use super::super::{all_classes, design::weights};
    use super::*;

    #[test]
    fn rows_give_the_tails_of_the_lattice_of_all_classes() {
        let untied = vec![1; 40];
        let sparse = [vec![70], vec![1; 12], vec![3, 2]].concat();
        let tied = vec![5, 1, 9, 2, 2, 14, 1, 6];
        for (groups, size, top) in [(untied, 13, 2.0), (sparse, 20, 0.7), (tied, 9, 1.5)] {
            let n = groups.iter().sum();
            let (weights, cell) = (weights(&groups), top / 2000.0);
            let quick = distribution(size, n, &weights, 2000, cell);
            let slow = all_classes::distribution(&[size, n - size], &weights, 2000, cell);
            assert!((quick.most.chance / slow.most.chance - 1.0).abs() < 1e-9);
            // Each blurs a step by a few cells, in its own way.
            let (quick, slow) = (quick.survival.tails(), slow.survival.tails());
            for place in 8..1990 {
                assert!(quick[place] <= 1.001 * slow[place - 8] + 1e-20, "{place}");
                assert!(quick[place] >= 0.999 * slow[place + 8] - 1e-20, "{place}");
            }
        }
    }
}
