//! The far tail of T_n by multilevel splitting (Cérou and Guyader, 2007), which shares no code with
//! the p-values.
//!
//! A crowd of random arrangements is halved at its median statistic again and again. The survivors
//! are copied, and mixed by swaps that keep them at or above the level. The shares that survive
//! multiply to its chance.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

/// Swaps that are tried on each arrangement at each level.
const SWAPS: usize = 30;

struct Statistic {
    inverse_sizes: Vec<f64>,
    /// For each place, the size of the group of equal values that ends there, or 0.
    weights: Vec<f64>,
}

impl Statistic {
    fn of(&self, labels: &[u8]) -> f64 {
        let n = labels.len() as f64;
        let (mut counts, mut squares, mut total) = ([0.0; 64], 0.0, 0.0);
        for (place, (&label, weight)) in labels.iter().zip(&self.weights).enumerate() {
            let count = &mut counts[usize::from(label)];
            squares += (2.0 * *count + 1.0) * self.inverse_sizes[usize::from(label)];
            *count += 1.0;
            total += weight * (squares - ((place + 1) as f64).powi(2) / n);
        }
        total / n
    }
}

/// Statistics that can occur, ascending, each with the chance of reaching it, down to `smallest`.
/// The relative error is about √(levels / particles), with one level for each halving. At most 64
/// classes.
pub fn tail(
    sizes: &[u32],
    ties: &[(u32, u32)],
    particles: usize,
    smallest: f64,
    seed: u64,
) -> Vec<(f64, f64)> {
    let mut random = Random::seed_from_u64(seed);
    let groups = ties
        .iter()
        .flat_map(|&(size, count)| std::iter::repeat_n(size, count as usize));
    let statistic = Statistic {
        inverse_sizes: sizes.iter().map(|&size| 1.0 / f64::from(size)).collect(),
        weights: groups
            .flat_map(|size| std::iter::repeat_n(0.0, size as usize - 1).chain([size.into()]))
            .collect(),
    };
    let mut labels: Vec<u8> = (0..)
        .zip(sizes)
        .flat_map(|(class, &size)| std::iter::repeat_n(class, size as usize))
        .collect();
    let mut draw = |_| {
        labels.shuffle(&mut random);
        (statistic.of(&labels), labels.clone())
    };
    let mut crowd: Vec<(f64, Vec<u8>)> = (0..particles).map(&mut draw).collect();

    let (mut points, mut chance) = (Vec::new(), 1.0);
    while chance > smallest {
        crowd.sort_by(|a, b| b.0.total_cmp(&a.0));
        let above_lowest =
            crowd.partition_point(|particle| particle.0 > crowd[particles - 1].0 + 1e-9);
        if above_lowest == 0 {
            break;
        }
        let level = crowd[(particles / 2).min(above_lowest - 1)].0;
        crowd.retain(|particle| particle.0 >= level - 1e-9);
        let survivors = crowd.len();
        chance *= survivors as f64 / particles as f64;
        points.push((level, chance));
        crowd.shuffle(&mut random);
        (survivors..particles).for_each(|copy| crowd.push(crowd[copy % survivors].clone()));
        crowd
            .iter_mut()
            .for_each(|particle| mix(particle, level, &statistic, &mut random));
    }
    points
}

/// Far out only neighbours can be swapped, so the distances are spread over all scales.
fn mix(
    (value, labels): &mut (f64, Vec<u8>),
    level: f64,
    statistic: &Statistic,
    random: &mut Random,
) {
    let n = labels.len();
    for _ in 0..SWAPS {
        // Which places are tried must not depend on the labels, or the swaps would favour some
        // arrangements.
        let first = random.random_range(0..n);
        let distance = (n as f64).powf(random.random::<f64>().sqrt()) as usize;
        let second = (first + distance) % n;
        if labels[first] == labels[second] {
            continue;
        }
        labels.swap(first, second);
        match statistic.of(labels) {
            swapped if swapped >= level - 1e-9 => *value = swapped,
            _ => labels.swap(first, second),
        }
    }
}
