//! The far tail: one term for each direction of the label, and a χ² for the rest, convolved.
//!
//! Most of the statistic is the square of a sum of scores, along the total's leading eigenvector.
//! That sum is bounded in small designs and skewed for rare classes, so it keeps its own law. Each
//! class is set against those after it, and these terms are nearly independent.

use nalgebra::DMatrix;

use super::super::algebra::{ClassCovariance, Direction, add_scaled, dot};
use super::super::path::PooledPath;
use super::covariance::Leading;
use super::cumulants::BlockPowers;
use super::tilt::{Knot, Tilt, expanded};
use super::trials::{Base, Trials, for_each_trial};
use super::{ALIKE, Covariance, Setting};
use crate::null::{Atoms, TermSum, add_centred_chi_square, ln_normal_tail};

pub(super) fn ln_tail(setting: Setting<'_>, covariance: &Covariance, statistic: f64) -> f64 {
    let pooled = setting.fit.is_by_block().then(|| setting.path.pooled());
    ln_tail_on(setting, pooled.flatten(), covariance, statistic)
}

/// `covariance` is always that of the `whole` path.
fn ln_tail_on(
    whole: Setting<'_>,
    pooled: Option<&PooledPath>,
    covariance: &Covariance,
    statistic: f64,
) -> f64 {
    let path = pooled.map_or(whole.path, |pooled| &pooled.path);
    let setting = Setting { path, ..whole };
    let place_of = |place: usize| pooled.map_or(place, |pooled| pooled.place_of(place));
    let leading = covariance.leading(setting, place_of);
    let eigenvalue = if leading.eigenvalue > 0.0 {
        leading.eigenvalue.min(covariance.mean)
    } else {
        covariance.mean
    };
    let base = Base::of(setting);
    // Two classes give mirror images of one sum, in either order.
    let order = match setting.fit.classes {
        2 => vec![0, 1],
        _ => whole.class_order(),
    };
    let directions = setting.fit.covariance.directions(&order);
    let shares = shares_of_directions(setting, &leading, &base, &directions);
    let rest_mean = covariance.mean - eigenvalue;
    let terms = shares.len();

    let powers = (setting.fit.rank == 0).then(|| BlockPowers::new(setting, &leading, &base.sizes));

    let mut sum = TermSum::default();
    let mut modelled_mean = 0.0;
    // For each block, its samples in the classes that have not yet been passed.
    let (mut members, mut passed) = (setting.fit.block_sizes.clone(), 0);
    for (direction, &share) in directions.iter().zip(&shares) {
        let scale = share * eigenvalue;
        let farthest = (statistic / scale).sqrt();
        let classes = &order[direction.place..];
        for &class in &order[std::mem::replace(&mut passed, direction.place)..direction.place] {
            for (block, members) in members.iter_mut().enumerate() {
                *members -= setting.fit.counts(block)[class];
            }
        }
        let shape = |powers: &BlockPowers| powers.shape(setting, classes[0], &members);
        let knots = match powers.as_ref().map(shape) {
            Some(shape) if shape.is_nearly_normal() => expanded(shape, farthest),
            known => {
                let trials = match setting.fit.rank {
                    0 => Trials::by_block(setting, &leading, &base, classes[0], &members),
                    _ => Trials::one_by_one(setting, &leading, &base, classes),
                };
                let tilt = Tilt::new(setting, trials);
                let shape = known.unwrap_or_else(|| tilt.shape());
                tilt.knots(shape, farthest)
            }
        };
        let value =
            |knot: Knot| scale * knot.root * knot.root + share * rest_mean * (knot.variance - 1.0);
        modelled_mean += add_term(&mut sum.atoms, &knots, terms, value);
    }
    let [squares, cubes] = covariance.power_sums();
    let rest_squares =
        (squares - eigenvalue.powi(2)).clamp(1e-3 * rest_mean.powi(2), rest_mean.powi(2));
    let rest_cubes =
        (cubes - eigenvalue.powi(3)).clamp(0.3 * rest_squares.powf(1.5), rest_squares.powf(1.5));
    let [share_squares, share_cubes] =
        [2, 3].map(|power| shares.iter().map(|share| share.powi(power)).sum::<f64>());
    let rest_variance = 2.0 * rest_squares * share_squares;
    if rest_variance > 0.0 {
        let freedom = (rest_squares * share_squares).powi(3) / (rest_cubes * share_cubes).powi(2);
        add_centred_chi_square(&mut sum.atoms, freedom, rest_variance);
    }

    // Each term gains a variance of cell²/6 on the grid; together that stays near 1% of the whole.
    let variance = 2.0 * squares * share_squares;
    let needed = statistic * (terms as f64 / (0.06 * variance)).sqrt();
    let cells = if terms == 1 {
        512.0
    } else {
        needed.clamp(96.0, 512.0 + 4.0 * terms as f64)
    };
    let rate = 0.5 / (eigenvalue * shares.iter().copied().fold(0.0, f64::max));
    let excess = statistic - covariance.mean;
    sum.ln_tail(modelled_mean + excess, cells as usize, rate, rate * excess)
}

/// How the variance divides among the directions. It is uneven where a feature varies in only some
/// blocks.
fn shares_of_directions(
    setting: Setting<'_>,
    leading: &Leading,
    base: &Base,
    directions: &[Direction],
) -> Vec<f64> {
    let fit = setting.fit;
    let dimension = directions.len();
    if dimension == 1 {
        return vec![1.0];
    }
    let mut covariance = ClassCovariance::new(fit.classes);
    let mut by_block = vec![0.0; fit.block_sizes.len()];
    for_each_trial(setting, leading, base, |block, samples, chances, score| {
        let size = fit.block_sizes[block];
        let weight = samples * score * score * size / (size - 1.0).max(1.0);
        // Without covariates, a block's samples have the same chances and are added at once.
        if fit.rank == 0 {
            by_block[block] += weight
        } else {
            covariance.add(chances, weight)
        }
    });
    for (block, (&weight, size)) in by_block.iter().zip(&fit.block_sizes).enumerate() {
        if weight > 0.0 {
            let shares: Vec<f64> = fit.counts(block).iter().map(|count| count / size).collect();
            crate::vectorised(
                #[inline(always)]
                || covariance.add(&shares, weight),
            );
        }
    }
    let images: Vec<Vec<f64>> = directions
        .iter()
        .map(|of| covariance.times(&of.weights))
        .collect();
    let matrix = DMatrix::from_fn(dimension, dimension, |row, column| {
        dot(&directions[row].weights, &images[column])
    });

    // The direction with the most variance of its own gets the largest eigenvalue, and so on.
    let mut eigenvalues: Vec<f64> = matrix.symmetric_eigenvalues().iter().copied().collect();
    eigenvalues.sort_by(f64::total_cmp);
    let mut places: Vec<usize> = (0..dimension).collect();
    places.sort_by(|&a, &b| matrix[(a, a)].total_cmp(&matrix[(b, b)]));
    let are_alike =
        |&a: &usize, &b: &usize| matrix[(b, b)] - matrix[(a, a)] <= ALIKE * matrix.trace();
    places
        .chunk_by_mut(are_alike)
        .for_each(|alike| alike.sort_unstable());
    let mut shares = vec![0.0; dimension];
    for (place, eigenvalue) in places.into_iter().zip(eigenvalues) {
        shares[place] = (eigenvalue / matrix.trace()).max(1e-9);
    }
    shares
}

/// Adds the term whose `value` at each normal deviate lies between the `knots`, and returns its
/// mean.
fn add_term(sum: &mut Atoms, knots: &[Knot], terms: usize, value: impl Fn(Knot) -> f64) -> f64 {
    /// Far out a finer grid gains nothing, as the convolution gives way to its bound.
    const MOST_ATOMS: f64 = 300.0;
    let (first, last) = (knots[0], knots[knots.len() - 1]);
    // A term that stands alone has little to smooth its steps.
    let finest = if terms == 1 { 0.05 } else { 0.15 };
    let atoms = ((last.deviate - first.deviate) / finest)
        .ceil()
        .min(MOST_ATOMS);
    let step = (last.deviate - first.deviate) / atoms.max(1.0);

    let mut moments = [0.0; 2];
    let mut push = |knot: Knot, ln_weight: f64| {
        let value = value(knot);
        sum.push(value, ln_weight);
        add_scaled(&mut moments, ln_weight.exp(), &[1.0, value]);
    };
    push(first, ln_normal_tail(-first.deviate));
    push(last, ln_normal_tail(last.deviate));
    let ln_width = (step / std::f64::consts::TAU.sqrt()).ln();
    let mut above = 1;
    for atom in 0..atoms as usize {
        let deviate = first.deviate + (atom as f64 + 0.5) * step;
        while knots[above].deviate < deviate {
            above += 1;
        }
        let knot = knots[above - 1].towards(knots[above], deviate);
        push(knot, ln_width - deviate * deviate / 2.0);
    }
    sum.close_term(1);
    moments[1] / moments[0]
}

#[cfg(test)]
mod tests {
    use super::super::test_studies::for_each_score;
    use super::*;

    #[test]
    fn pooling_a_long_path_moves_a_p_value_by_little() {
        let mut worst: f64 = 0.0;
        for_each_score(24_000, |setting, covariance, freedom| {
            let pooled = setting.path.pooled();
            assert!(pooled.is_some());
            let deviation = (2.0 * covariance.power_sums()[0] / freedom as f64).sqrt();
            for deviations in [2.0, 5.0, 12.0, 30.0] {
                let statistic = covariance.mean + deviations * deviation;
                let ln_tail = |pooled| ln_tail_on(setting, pooled, covariance, statistic);
                let [whole, pooled] = [None, pooled].map(ln_tail);
                worst = worst.max((pooled / whole - 1.0).abs());
            }
        });
        assert!(worst < 0.002, "{worst}");
    }
}
