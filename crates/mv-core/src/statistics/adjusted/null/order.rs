//! Orders of the classes and blocks that follow from the data, and never from their numbers.
//!
//! The approximations take the classes in turn, and counts and draws take the blocks in turn. What
//! ties here is interchangeable, apart from rare coincidences, so its order changes nothing.

use super::super::algebra::add_scaled;
use super::{ALIKE, Setting};

impl Setting<'_> {
    /// The rarest class comes first. Of equally rare ones, the one whose blocks have higher values.
    pub fn class_order(&self) -> Vec<usize> {
        let covariance = &self.fit.covariance;
        let variance = |&class: &usize| covariance.at(class, class);
        let mut order = covariance.rarest_first();
        let mut marks = None;
        let are_alike = |a: &usize, b: &usize| variance(b) - variance(a) <= ALIKE * variance(b);
        for alike in order
            .chunk_by_mut(are_alike)
            .filter(|alike| alike.len() > 1)
        {
            let marks = marks.get_or_insert_with(|| self.class_marks());
            alike.sort_by(|&a, &b| marks[a].total_cmp(&marks[b]));
        }
        order
    }

    /// For each class, a number that sums up the values and the company of its blocks. The roots keep different
    /// values, and different ways of sharing them among blocks, from adding up to the same.
    fn class_marks(&self) -> Vec<f64> {
        let Setting { fit, path, .. } = *self;
        let mut by_block = fit.class_counts.clone();
        for (step, depth) in path.steps.iter().zip(path.depths()) {
            let sums = &mut by_block[step.block as usize * fit.classes..];
            let beyond_base = (1.0 + depth).sqrt() - 1.0;
            add_scaled(sums, beyond_base, fit.chances_at(step));
        }
        let mut marks = vec![0.0; fit.classes];
        for (sums, weight) in by_block.chunks(fit.classes).zip(&fit.block_weights) {
            for (mark, sum) in marks.iter_mut().zip(sums) {
                *mark += (sum + weight).max(0.0).sqrt();
            }
        }
        marks
    }

    /// The places on the path of each block that has any. The block whose values vary most comes
    /// first, which also lets a count drop its branches early.
    pub fn block_order(&self, classes: &[usize]) -> Vec<Vec<usize>> {
        let Setting { fit, path, .. } = *self;
        let depths = path.depths();
        let mut blocks = vec![Vec::new(); fit.block_sizes.len()];
        (0..path.steps.len()).for_each(|place| blocks[self.block_at(place)].push(place));
        blocks.retain(|places| !places.is_empty());
        // All of this is computed to the same bits in any order, so bits can be compared.
        blocks.sort_by_cached_key(|places| {
            let block = self.block_at(places[0]);
            let own = places.iter().map(|&place| depths[place]);
            let squares: f64 = own.clone().map(|depth| depth * depth).sum();
            let spread = squares - own.clone().sum::<f64>().powi(2) / fit.block_sizes[block];
            let counts = classes.iter().map(|&class| fit.counts(block)[class]);
            let contents: Vec<u64> = counts.chain(own).map(f64::to_bits).collect();
            (std::cmp::Reverse(spread.max(0.0).to_bits()), contents)
        });
        blocks
    }
}
