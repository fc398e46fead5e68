//! The few places of a path at which the covariance of the running total is taken.

use super::Path;

/// The total is looked at in about this many places, which moves the leading eigenvalue by under
/// 1%.
const POOLS: f64 = 12.0;

/// A place on the path, with the root of the weight that it stands for.
pub(in super::super) type Point = (usize, f64);

/// The middle of each pool of steps. A step as heavy as a pool stands alone.
pub(in super::super) fn pooled_points(path: &Path) -> Vec<Point> {
    let (steps, heaviest) = (&path.steps, path.heaviest);
    let all: f64 = steps.iter().map(|step| step.weight).sum();
    // Beside a large tie the other steps count for little, and need few pools.
    let pool_weight = ((all - heaviest) / POOLS).max(heaviest / (4.0 * POOLS)) * (1.0 - 1e-9);
    let mut points = Vec::new();
    for side in path.sides() {
        let mut start = side.start;
        let mut weight = 0.0;
        for place in side.clone() {
            weight += steps[place].weight;
            let ends_before = place + 1 == side.end || steps[place + 1].weight >= pool_weight;
            if (weight >= pool_weight || ends_before) && weight > 0.0 {
                let mut passed = 0.0;
                let middle = (start..=place).find(|&inner| {
                    passed += steps[inner].weight;
                    2.0 * passed >= weight
                });
                points.push((middle.unwrap_or(place), weight.sqrt()));
                (start, weight) = (place + 1, 0.0);
            }
        }
    }
    points
}
