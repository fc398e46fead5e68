//! The squared norms of running totals whose steps depend only on a sample's class and its block.

use super::Path;

/// So many totals fill half of the vector registers of AVX2.
const MANY_LANES: usize = 32;
const FEW_LANES: usize = 8;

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
    #[inline(always)]
    fn add_difference(&mut self, more: &Self, less: &Self) {
        for lane in 0..N {
            self.0[lane] += more.0[lane] - less.0[lane];
        }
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
        let mut norms = Lanes([0.0; N]);
        for side in path.sides() {
            let steps = path.steps[side.clone()].iter().zip(&path.codes[side]);
            let mut totals = Lanes([0.0; N]);
            crate::vectorised(
                #[inline(always)]
                || {
                    for (step, &code) in steps {
                        let own = &by_code[code as usize];
                        totals.add_difference(own, &by_block[step.block as usize]);
                        // With few lanes, a mispredicted branch costs more than it can save.
                        if N == FEW_LANES || step.weight > 0.0 {
                            norms.add_squares(step.weight, &totals);
                        }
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

    #[test]
    fn all_totals_together_give_the_norm_of_each_alone() {
        let mut random = Random::new([2]);
        let mut path = Path {
            below: 70,
            ..Path::default()
        };
        for _ in 0..300 {
            path.codes.push(random.below(5) as u32);
            path.steps.push(PathStep {
                unit: 0,
                block: random.below(7) as u32,
                weight: random.below(3) as f64 / 8.0,
            });
        }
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
