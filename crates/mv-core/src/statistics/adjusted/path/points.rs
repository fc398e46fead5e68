//! The few places of a path at which the covariance of the running total is taken.

use std::ops::Range;

use super::Path;

/// The total is looked at in about this many places, which moves the leading eigenvalue by under
/// 1%.
const POOLS: f64 = 12.0;

/// A place on the path, with the root of the weight that it stands for.
pub(in super::super) type Point = (usize, f64);

/// The middle of each pool of steps. A step as heavy as a pool stands alone.
pub(in super::super) fn pooled_points(path: &Path) -> Vec<Point> {
    let (all, heaviest) = (path.total_weight(), path.heaviest);
    // Beside a large tie the other steps count for little, and need few pools.
    let pool_weight = ((all - heaviest) / POOLS).max(heaviest / (4.0 * POOLS)) * (1.0 - 1e-9);
    let mut points = Vec::new();
    let mut close = |pool: Range<usize>, weight: f64| {
        let mut passed = 0.0;
        let middle = path.weights_in(pool).find(|step| {
            passed += step.1;
            2.0 * passed >= weight
        });
        points.extend(middle.map(|(place, _)| (place, weight.sqrt())));
    };
    for side in path.sides() {
        let (mut start, mut weight) = (side.start, 0.0);
        for (place, more) in path.weights_in(side.clone()) {
            if more >= pool_weight {
                close(start..place, weight);
                (start, weight) = (place, 0.0);
            }
            weight += more;
            if weight >= pool_weight {
                close(start..place + 1, weight);
                (start, weight) = (place + 1, 0.0);
            }
        }
        close(start..side.end, weight);
    }
    points
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn even_steps_are_pooled_and_a_heavy_one_stands_alone() {
        let weights = [vec![1.0; 6], vec![24.0], vec![1.0; 30]].concat();
        // A pool weighs 3, and none reaches across the base after the fourth step.
        let points = pooled_points(&Path::of_weights(&weights, 4));
        let first = [(1, 3.0), (3, 1.0), (4, 2.0), (6, 24.0)].into_iter();
        let expected = first.chain((8..37).step_by(3).map(|place| (place, 3.0)));
        let expected = expected.map(|(place, weight): Point| (place, weight.sqrt()));
        assert_eq!(points, Vec::from_iter(expected));
    }
}
