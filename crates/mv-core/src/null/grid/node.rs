//! The arrangements that agree in their counts so far: one node of a lattice.

use super::survival::Survival;

/// Counts that are less likely than this are dropped.
const NEGLIGIBLE: f32 = 1e-22;
/// Statistics this close, in cells, are one.
const SAME: f64 = 1e-7;

#[derive(Debug, Clone)]
pub(super) struct Node {
    pub survival: Survival,
    /// The statistics lie this many cells above their places in `survival`.
    offset: f64,
    /// The largest statistic, in cells,
    most: f64,
    /// and its chance, which the grid would smear.
    pub chance_of_most: f64,
}

impl Node {
    pub fn nothing(cells: usize) -> Self {
        Self {
            survival: Survival::nothing(cells),
            offset: 0.0,
            most: 0.0,
            chance_of_most: 0.0,
        }
    }

    pub fn start(cells: usize) -> Self {
        Self {
            survival: Survival::zero(cells),
            chance_of_most: 1.0,
            ..Self::nothing(0)
        }
    }

    /// Becomes the node that `steps` lead to, each a node and the chance of coming from it. Being
    /// there costs `cost` cells.
    ///
    /// The arrangements of the first step keep their places, so only the others are blurred.
    pub fn gather<'a>(&mut self, steps: impl Iterator<Item = (&'a Node, f64)> + Clone, cost: f64) {
        crate::vectorised(
            #[inline(always)]
            || self.take_steps(steps, cost),
        );
    }

    #[inline(always)]
    fn take_steps<'a>(&mut self, steps: impl Iterator<Item = (&'a Node, f64)> + Clone, cost: f64) {
        let reached = |(node, chance): (&Node, f64)| node.survival.total() * chance as f32;
        let steps = steps.filter(|&step| reached(step) > 0.0);
        self.survival.clear();
        (self.most, self.chance_of_most) = (0.0, 0.0);
        if steps.clone().map(reached).sum::<f32>() < NEGLIGIBLE {
            return;
        }
        self.offset = steps
            .clone()
            .next()
            .map_or(0.0, |(first, _)| (first.offset + cost).fract());
        for (node, chance) in steps {
            self.survival
                .add_shifted(&node.survival, chance, node.offset + cost - self.offset);
            let most = node.most + cost;
            if most > self.most + SAME {
                (self.most, self.chance_of_most) = (most, 0.0);
            }
            if most > self.most - SAME {
                self.chance_of_most += chance * node.chance_of_most;
            }
        }
    }

    /// All arrangements that end in one of `nodes`, each at its own statistic.
    pub fn end(nodes: &[Node], cells: usize) -> Self {
        let mut places = Self::start(cells);
        places.chance_of_most = 0.0;
        // A first step that adds next to nothing holds the offset at 0.
        let anchor = (&places, 1e-30);
        let mut end = Self::nothing(cells);
        end.gather(
            std::iter::once(anchor).chain(nodes.iter().map(|node| (node, 1.0))),
            0.0,
        );
        end
    }
}
