//! The arrangements that agree in their counts so far: one node of a lattice.

use std::hint::select_unpredictable as select;

use super::survival::Survival;

/// Counts that are less likely than this are dropped.
pub(super) const NEGLIGIBLE: f32 = 1e-22;
/// Statistics this close, in cells, are one.
const SAME: f64 = 1e-7;

/// The largest statistic, in cells, and its chance, which the grid would smear.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Maximum {
    pub cells: f64,
    pub chance: f64,
}

impl Maximum {
    /// That of the arrangements of both. It has no branch, so that it can be vectorised.
    #[inline(always)]
    pub fn or(self, other: Self) -> Self {
        let cells = select(other.cells > self.cells, other.cells, self.cells);
        let if_largest = |way: Self| select(way.cells > cells - SAME, way.chance, 0.0);
        let chance = if_largest(self) + if_largest(other);
        Self { cells, chance }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Node {
    pub survival: Survival,
    /// The statistics lie this many cells above their places in `survival`.
    pub offset: f64,
    pub most: Maximum,
}

impl Node {
    pub fn nothing(cells: usize) -> Self {
        Self {
            survival: Survival::nothing(cells),
            offset: 0.0,
            most: Maximum::default(),
        }
    }

    pub fn start(cells: usize) -> Self {
        let mut start = Self::nothing(cells);
        (start.survival, start.most.chance) = (Survival::zero(cells), 1.0);
        start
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
        self.most = Maximum::default();
        if steps.clone().map(reached).sum::<f32>() < NEGLIGIBLE {
            return;
        }
        let first = steps.clone().next();
        self.offset = first.map_or(0.0, |(first, _)| (first.offset + cost).fract());
        for (node, chance) in steps {
            self.survival
                .add_shifted(&node.survival, chance, node.offset + cost - self.offset);
            self.most = self.most.or(Maximum {
                cells: node.most.cells + cost,
                chance: chance * node.most.chance,
            });
        }
    }

    /// All arrangements that end in one of `nodes`, each at its own statistic.
    pub fn end(nodes: &[Node], cells: usize) -> Self {
        let mut places = Self::start(cells);
        places.most = Maximum::default();
        // A first step that adds next to nothing holds the offset at 0.
        let anchor = (&places, 1e-30);
        let mut end = Self::nothing(cells);
        let steps = nodes.iter().map(|node| (node, 1.0));
        end.gather(std::iter::once(anchor).chain(steps), 0.0);
        end
    }
}
