//! The squared norms of running totals whose steps depend only on a sample's class and its block.

use super::Path;

/// So many totals fill half of the vector registers of AVX2.
const MANY_LANES: usize = 32;
const FEW_LANES: usize = 8;
/// The mean number of steps in a tie, below which ties are short.
const SHORT_TIE: usize = 16;

impl Path {
    /// Σ weight · total² for each of `width` totals. A step adds `of_code(code, total)`, less its block's
    /// entry in `by_block`, which has a row of `width` for each block.
    pub fn norms_within_blocks(
        &self,
        width: usize,
        codes: usize,
        of_code: impl Fn(u32, usize) -> f64,
        by_block: &[f64],
    ) -> Vec<f64> {
        let tables = Tables {
            width,
            codes,
            of_code,
            by_block,
        };
        let mut norms = Vec::with_capacity(width + MANY_LANES);
        while norms.len() < width {
            match width - norms.len() > 2 * FEW_LANES {
                true => norms.extend(tables.norms::<MANY_LANES>(self, norms.len())),
                false => norms.extend(tables.norms::<FEW_LANES>(self, norms.len())),
            }
        }
        norms.truncate(width);
        norms
    }
}

struct Tables<'a, F> {
    width: usize,
    codes: usize,
    of_code: F,
    by_block: &'a [f64],
}

/// A row that straddles no more cache lines than it must.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Lanes<const N: usize>([f64; N]);

impl<const N: usize> Lanes<N> {
    /// Adds the first of each pair less the second. Several at once save waiting for the totals.
    #[inline(always)]
    fn add_differences<const PAIRS: usize>(&mut self, pairs: [[&Self; 2]; PAIRS]) {
        let mut sums = self.0;
        for [more, less] in pairs {
            for (lane, sum) in sums.iter_mut().enumerate() {
                *sum += more.0[lane] - less.0[lane];
            }
        }
        self.0 = sums;
    }

    #[inline(always)]
    fn add_squares(&mut self, weight: f64, other: &Self) {
        for lane in 0..N {
            self.0[lane] += weight * other.0[lane] * other.0[lane];
        }
    }
}

impl<F: Fn(u32, usize) -> f64> Tables<'_, F> {
    /// The norms of `N` totals from the `first` on. Their part of the tables stays in the cache.
    fn norms<const N: usize>(&self, path: &Path, first: usize) -> [f64; N] {
        let of_code = |code: u32| {
            let mut lanes = [0.0; N];
            for (lane, total) in lanes.iter_mut().zip(first..self.width) {
                *lane = (self.of_code)(code, total);
            }
            Lanes(lanes)
        };
        let by_code: Vec<Lanes<N>> = (0..self.codes as u32).map(of_code).collect();
        let of_block = |row: &[f64]| {
            let (mut lanes, own) = ([0.0; N], &row[first..self.width.min(first + N)]);
            lanes[..own.len()].copy_from_slice(own);
            Lanes(lanes)
        };
        let by_block: Vec<Lanes<N>> = self
            .by_block
            .chunks_exact(self.width)
            .map(of_block)
            .collect();
        let rows = |place: usize| {
            let (code, block) = (path.codes[place], path.steps[place].block);
            [&by_code[code as usize], &by_block[block as usize]]
        };
        let mut norms = Lanes([0.0; N]);
        for side in path.sides() {
            let mut totals = Lanes([0.0; N]);
            crate::vectorised(
                #[inline(always)]
                || {
                    // With few lanes, a mispredicted end of a tie costs more than it can save.
                    if N == FEW_LANES && SHORT_TIE * path.weighted.len() > path.steps.len() {
                        for place in side {
                            totals.add_differences([rows(place)]);
                            norms.add_squares(path.steps[place].weight, &totals);
                        }
                        return;
                    }
                    let mut next = side.start;
                    for (last, weight) in path.weights_in(side) {
                        while next + 3 <= last {
                            let four = [rows(next), rows(next + 1), rows(next + 2), rows(next + 3)];
                            totals.add_differences(four);
                            next += 4;
                        }
                        while next <= last {
                            totals.add_differences([rows(next)]);
                            next += 1;
                        }
                        norms.add_squares(weight, &totals);
                    }
                },
            );
        }
        norms.0
    }
}

#[cfg(test)]
mod tests {
    use super::super::PathStep;
    use super::*;
    use crate::null::Random;

    /// One in so many steps has weight.
    fn random_path(random: &mut Random, tie: usize) -> Path {
        let mut path = Path {
            below: 270,
            ..Path::default()
        };
        for place in 0..900 {
            let has_weight = random.below(tie) == 0;
            path.weighted.extend(has_weight.then_some(place));
            path.codes.push(random.below(5) as u32);
            path.steps.push(PathStep {
                unit: 0,
                block: random.below(7) as u32,
                weight: f64::from(has_weight) * (1.0 + random.uniform()),
            });
        }
        path
    }

    #[test]
    fn all_totals_together_give_the_norm_of_each_alone() {
        let mut random = Random::new([2]);
        for tie in [1, 3, 40] {
            let path = random_path(&mut random, tie);
            for width in [1, 8, 9, 17, 32, 33, 99] {
                let of_code = |code: u32, total: usize| f64::from(code) / (1 + total) as f64;
                let by_block: Vec<f64> = (0..7 * width).map(|_| random.uniform()).collect();
                let alone = |total: usize| {
                    path.squared_norm_of(|place| {
                        let block = path.steps[place].block as usize;
                        of_code(path.codes[place], total) - by_block[block * width + total]
                    })
                };
                let norms = path.norms_within_blocks(width, 5, of_code, &by_block);
                assert_eq!(norms, Vec::from_iter((0..width).map(alone)));
            }
        }
    }
}
