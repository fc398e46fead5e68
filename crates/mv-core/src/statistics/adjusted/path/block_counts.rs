//! All that the covariance needs of a path, if a block's samples have the same chances. It does not
//! depend on the labels, so one pass serves the tests of all classes.

use nalgebra::DMatrix;

use super::Path;
use super::points::{Point, pooled_points};

#[derive(Debug, Clone)]
pub(in super::super) struct BlockCounts {
    pub points: Vec<Point>,
    /// One column for each point: the steps of each block on its side, up to there.
    pub counts: DMatrix<f64>,
    /// For each block, Σ weight · count and Σ weight · count² over all steps.
    pub sums: Vec<[f64; 2]>,
}

impl BlockCounts {
    pub fn of(path: &Path) -> Self {
        let (points, depths) = (pooled_points(path), path.depths());
        let blocks = path.in_block.len();
        let mut counts = DMatrix::zeros(blocks, points.len());
        let (mut sums, mut running) = (vec![[0.0; 2]; blocks], vec![0.0; blocks]);
        let mut next = 0;
        for side in path.sides() {
            running.fill(0.0);
            for place in side {
                // What a step adds to its block's count stays for all the weight that follows.
                let (block, depth) = (path.steps[place].block as usize, depths[place].abs());
                sums[block][0] += depth;
                sums[block][1] += depth * (2.0 * running[block] + 1.0);
                running[block] += 1.0;
                if points.get(next).is_some_and(|point| point.0 == place) {
                    counts.column_mut(next).copy_from_slice(&running);
                    next += 1;
                }
            }
        }
        Self {
            points,
            counts,
            sums,
        }
    }
}
