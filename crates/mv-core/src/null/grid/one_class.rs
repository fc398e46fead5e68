//! The distribution of T_n for one class against the rest, by one pass over the lattice of its
//! count.
//!
//! Each count keeps the tails of the statistic so far, given that count. They all start at 1, so a
//! row is updated in place, a whole vector at a time.

use super::node::{Most, NEGLIGIBLE, Node};
use super::survival::{BELOW_ZERO, Survival};

/// Cells that are updated together.
const WIDTH: usize = 16;
/// A row starts with so many ones, which stand for all below its cells.
const ONES: usize = 2 * WIDTH;
/// The place of the cell at 0.
const ZERO: usize = ONES + BELOW_ZERO - 1;
/// No tail is smaller, so that none becomes a denormal number, which is slow.
const FLOOR: f32 = 1e-26;

/// What is known of the arrangements with one count, beside their tails.
#[derive(Clone, Copy, Default)]
struct Count {
    chance: f64,
    /// The statistics lie this many cells above their places.
    offset: f64,
    /// The variance that splitting has added, in cells squared.
    blur: f64,
    most: Most,
    /// From this place on the tails are 0. Until the last steps of a sparse design that is nearly
    /// all of them.
    used: usize,
}

/// A row's share in the next one, and how many places it moves up: −1 or more.
#[derive(Clone, Copy)]
struct Shift {
    share: f32,
    places: isize,
}

/// For a class of `size` among `n` samples, on `cells` cells of width `cell`.
pub(super) fn distribution(size: u32, n: u32, weights: &[f64], cells: usize, cell: f64) -> Node {
    let mut lattice = Rows::new(weights.len().min(size as usize) + 1, cells);
    let (size, n) = (f64::from(size), f64::from(n));
    let cells_per_square = n / (size * (n - size) * cell);
    crate::vectorised(
        #[inline(always)]
        || {
            for (passed, weight) in weights.iter().enumerate() {
                let each = (n - passed as f64).recip();
                let expected = (passed + 1) as f64 * size / n;
                // From the top down, each count still finds the one below it as it was.
                for count in (0..lattice.counts.len().min(passed + 2)).rev() {
                    let members_left = size - count as f64;
                    let stays = (n - passed as f64 - members_left).max(0.0) * each;
                    let joins = (members_left + 1.0) * each;
                    let cost = weight * (count as f64 - expected).powi(2) * cells_per_square;
                    lattice.step(count, stays, joins, cost);
                }
            }
        },
    );
    lattice.end(cells)
}

struct Rows {
    counts: Vec<Count>,
    /// One row for each count, after a row for the count below 0.
    tails: Vec<f32>,
    /// Where the rows start, on a cache line.
    first: usize,
    /// Where a row's cells end. One more place repeats the last.
    end: usize,
}

impl Rows {
    fn new(counts: usize, cells: usize) -> Self {
        let end = (ZERO + cells + 1).next_multiple_of(WIDTH);
        let mut tails = vec![0.0; (counts + 1) * (end + WIDTH) + WIDTH];
        let first = tails
            .as_ptr()
            .align_offset(size_of::<[f32; WIDTH]>())
            .min(WIDTH);
        for row in tails[first..].chunks_exact_mut(end + WIDTH) {
            row[..=ZERO].fill(1.0);
        }
        let unreached = Count {
            used: ZERO + 1,
            ..Count::default()
        };
        let mut counts = vec![unreached; counts];
        counts[0].chance = 1.0;
        counts[0].most = Most::START;
        Self {
            counts,
            tails,
            first,
            end,
        }
    }

    /// Passes one more sample, which leaves `count` as it is with the chance `stays`, and raises
    /// the one below with the chance `joins`. Being there costs `cost` cells.
    #[inline(always)]
    fn step(&mut self, count: usize, stays: f64, joins: f64, cost: f64) {
        let own = self.counts[count];
        let below = count
            .checked_sub(1)
            .map_or_else(Count::default, |below| self.counts[below]);
        let chance = own.chance * stays + below.chance * joins;
        if chance < f64::from(NEGLIGIBLE) {
            self.counts[count].chance = 0.0;
            return;
        }
        let joined = below.chance * joins / chance;
        let stayed = 1.0 - joined;

        // Those that stay keep their places, so only those that join are blurred.
        let has_stayed = own.chance * stays > 0.0;
        let anchor = cost + if has_stayed { own.offset } else { below.offset };
        let own_places = anchor.floor();
        let offset = anchor - own_places;
        let moved = below.offset + cost - offset;
        let places = (moved + 1e-9).floor();
        let upper = moved - places;
        let upper = if upper > 1e-6 { upper } else { 0.0 };

        let (own_places, places) = (own_places as i32 as i64, places as i32 as i64);

        let mut most = Most::default();
        if has_stayed {
            most.take(own.most, stays, cost);
        }
        if joined > 0.0 {
            most.take(below.most, joins, cost);
        }
        let reach = |used: usize, places: i64| used.saturating_add(places as usize);
        let used = reach(own.used, own_places).max(reach(below.used, places + 1));
        self.counts[count] = Count {
            chance,
            offset,
            blur: stayed * own.blur + joined * (below.blur + upper * (1.0 - upper)),
            most,
            used: used.min(self.end),
        };

        let shift = |share: f64, places: i64| Shift {
            share: share as f32,
            places: places as isize,
        };
        let split = [
            shift(joined * (1.0 - upper), places),
            shift(joined * upper, places + 1),
        ];
        self.mix(count, shift(stayed, own_places), split);
    }

    #[inline(always)]
    fn mix(&mut self, count: usize, own: Shift, [lower, upper]: [Shift; 2]) {
        let length = self.end + WIDTH;
        let (below, row) =
            self.tails[self.first + count * length..][..2 * length].split_at_mut(length);
        let load = |row: &[f32], start: usize, shift: Shift| -> [f32; WIDTH] {
            let from = (start as isize - shift.places).max(0) as usize;
            row[from..from + WIDTH].try_into().unwrap_or([0.0; WIDTH])
        };
        let chunks = ONES / WIDTH..self.counts[count].used.div_ceil(WIDTH);
        // From the top down, no cell is read after it was written.
        for start in chunks.rev().map(|chunk| chunk * WIDTH) {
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

    fn end(&self, cells: usize) -> Node {
        let rows = self.tails[self.first..].chunks(self.end + WIDTH).skip(1);
        let reached = self
            .counts
            .iter()
            .zip(rows)
            .filter(|(count, _)| count.chance > 0.0);
        let node = |(count, row): (&Count, &[f32])| {
            let tails = &row[ZERO - BELOW_ZERO..count.used.min(ZERO + cells + 1)];
            Node {
                survival: Survival::given(count.chance, tails, count.blur, cells),
                offset: count.offset,
                most: count.most,
            }
        };
        Node::end(&reached.map(node).collect::<Vec<_>>(), cells)
    }
}

#[cfg(test)]
mod tests {
    use super::super::{all_classes, plan::weights};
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
