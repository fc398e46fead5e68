//! Awkward features, and a plain sort of them, for the kernel's tests.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::sort::Ranking;

/// Features of many lengths, on both sides of the switch to a radix sort. They have ties, zeros,
/// negative and missing values, and values that differ only beyond the digits of an `f32`.
pub(super) fn features() -> Vec<Vec<f64>> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut features = Vec::new();
    for length in [0, 1, 2, 3, 7, 8, 9, 33, 64, 65, 500, 9000] {
        for levels in [1, 3, 1000] {
            let mut value = |_| match random.random_range(0..10) {
                0 => f64::NAN,
                1 => -0.0,
                2..5 => 1.0 + f64::from(random.random_range(0..levels)) * 1e-12,
                _ => f64::from(random.random_range(-levels..levels)),
            };
            features.push((0..length).map(&mut value).collect());
        }
    }
    features
}

/// The `samples` that have a value, in groups of equal values from the lowest up.
pub(super) fn naive_groups(values: &[f64], samples: impl Iterator<Item = u32>) -> Vec<Vec<u32>> {
    let value = |sample: &u32| values[*sample as usize] + 0.0;
    let mut samples: Vec<u32> = samples.filter(|sample| !value(sample).is_nan()).collect();
    samples.sort_by(|a, b| value(a).total_cmp(&value(b)));
    let groups = samples.chunk_by(|a, b| value(a) == value(b));
    groups.map(<[u32]>::to_vec).collect()
}

/// The groups of `ranking` as [`naive_groups`] gives them.
pub(super) fn groups_of(ranking: &Ranking, sample_at: impl Fn(u32) -> u32) -> Vec<Vec<u32>> {
    assert!(ranking.ties.iter().all(|tie| tie.len > 1));
    let samples = |places| {
        let positions: &[u32] = &ranking.order[places];
        let mut samples: Vec<u32> = positions.iter().map(|&at| sample_at(at)).collect();
        samples.sort_unstable();
        samples
    };
    ranking.groups().map(samples).collect()
}
