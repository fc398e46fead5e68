//! Counts the paths of a [`Lattice`] by their cost.

use super::lattice::{CostScale, Edge, Lattice};
use crate::{Method, PValue, Test};

/// Partial paths with one cost.
#[derive(Debug, Clone, Copy, Default)]
struct Paths {
    cost: f64,
    ways: f64,
}

impl Paths {
    /// The one path of no steps.
    const START: Self = Self {
        cost: 0.0,
        ways: 1.0,
    };

    /// Paths that surely reach the threshold, if there are any.
    fn sure(ways: f64) -> Option<Self> {
        let cost = f64::INFINITY;
        (ways > 0.0).then_some(Self { cost, ways })
    }
}

/// What lies between a node and the far end, its own cost not counted.
#[derive(Debug, Clone, Copy)]
struct Rest {
    least: f64,
    most: f64,
    ways: f64,
}

/// The lattice seen from one of its ends.
#[derive(Clone, Copy)]
struct Direction<'a> {
    lattice: &'a Lattice,
    backward: bool,
}

impl<'a> Direction<'a> {
    /// Forward and backward.
    fn both(lattice: &'a Lattice) -> [Self; 2] {
        [false, true].map(|backward| Self { lattice, backward })
    }

    fn steps(&self) -> usize {
        self.lattice.levels.len() - 1
    }

    fn costs(&self, step: usize) -> &[f64] {
        let from_end = self.steps() - step;
        &self.lattice.levels[if self.backward { from_end } else { step }].costs
    }

    /// The edges into the nodes of `step`.
    fn edges(&self, step: usize) -> impl Iterator<Item = Edge> {
        let from_end = self.steps() + 1 - step;
        let level = &self.lattice.levels[if self.backward { from_end } else { step }];
        level.edges.iter().copied().map(|mut edge| {
            if self.backward {
                (edge.from, edge.to) = (edge.to, edge.from);
            }
            edge
        })
    }

    fn rests(&self) -> Vec<Vec<Rest>> {
        let rest = |least, most, ways| Rest { least, most, ways };
        let mut rests = vec![vec![rest(0.0, 0.0, 1.0)]];
        for step in (1..=self.steps()).rev() {
            let mut before = vec![rest(f64::INFINITY, 0.0, 0.0); self.costs(step - 1).len()];
            for edge in self.edges(step) {
                let after = rests[rests.len() - 1][edge.to as usize];
                let cost = self.costs(step)[edge.to as usize];
                let rest = &mut before[edge.from as usize];
                rest.least = rest.least.min(cost + after.least);
                rest.most = rest.most.max(cost + after.most);
                rest.ways += edge.ways * after.ways;
            }
            rests.push(before);
        }
        rests.reverse();
        rests
    }

    /// The states of each node after `steps` steps, by cost. `prune` may drop states whose fate is
    /// known. Also says whether any had to be merged into `buckets`.
    fn sweep(
        &self,
        steps: usize,
        rests: &[Vec<Rest>],
        buckets: usize,
        mut prune: impl FnMut(&mut Vec<Paths>, Rest),
    ) -> (Vec<Vec<Paths>>, bool) {
        let mut is_bucketed = false;
        let mut nodes = vec![vec![Paths::START]];
        let (mut next, mut edges, mut merged) = (Vec::<Vec<Paths>>::new(), Vec::new(), Vec::new());
        for (step, rests) in rests.iter().enumerate().take(steps + 1).skip(1) {
            edges.clear();
            edges.extend(self.edges(step));
            edges.sort_by_key(|edge| edge.to);
            next.resize_with(rests.len(), Vec::new);
            for incoming in edges.chunk_by(|a, b| a.to == b.to) {
                let to = incoming[0].to as usize;
                let (states, cost) = (&mut next[to], self.costs(step)[to]);
                states.clear();
                for edge in incoming {
                    states.extend(nodes[edge.from as usize].iter().map(|state| Paths {
                        cost: state.cost + cost,
                        ways: state.ways * edge.ways,
                    }));
                }
                if states.len() > 2 * buckets {
                    merge_neighbours(states, buckets, &mut merged);
                    is_bucketed = true;
                } else if incoming.len() > 1 {
                    merge_equals(states);
                }
                prune(states, rests[to]);
            }
            std::mem::swap(&mut nodes, &mut next);
        }
        (nodes, is_bucketed)
    }
}

fn merge_equals(states: &mut Vec<Paths>) {
    // The stable sort finds the sorted runs that came in and only merges them.
    states.sort_by_key(|state| state.cost.to_bits());
    states.dedup_by(|state, kept| {
        let same = state.cost == kept.cost;
        kept.ways += if same { state.ways } else { 0.0 };
        same
    });
}

/// Replaces close states by their weighted mean, which keeps the first-order error at zero.
/// Buckets are narrower at low costs, where most of the paths are.
fn merge_neighbours(states: &mut Vec<Paths>, buckets: usize, merged: &mut Vec<Paths>) {
    let costs = states.iter().map(|state| state.cost);
    let finite = costs.filter(|cost| cost.is_finite());
    let (low, high) = finite.fold((f64::INFINITY, 0.0f64), |(low, high), cost| {
        (low.min(cost), high.max(cost))
    });
    let stretch = (buckets * buckets) as f64 / (high - low).max(1.0);
    merged.clear();
    merged.resize(buckets + 1, Paths::default());
    let mut sure = 0.0;
    for state in states.drain(..) {
        if state.cost.is_finite() {
            let bucket = &mut merged[((state.cost - low) * stretch).sqrt() as u32 as usize];
            bucket.cost += (state.cost - low) * state.ways;
            bucket.ways += state.ways;
        } else {
            sure += state.ways;
        }
    }
    let filled = merged.iter().filter(|bucket| bucket.ways > 0.0);
    states.extend(filled.map(|bucket| Paths {
        cost: low + bucket.cost / bucket.ways,
        ways: bucket.ways,
    }));
    states.extend(Paths::sure(sure));
}

/// No limit on the states of a node: the count is exact.
pub(super) const UNBUCKETED: usize = usize::MAX / 2;

/// The share of paths that cost at least `threshold`.
///
/// Half-paths are listed from both ends and joined in the middle. Those that
/// cannot reach the threshold are dropped, and those that must are lumped at +∞.
pub(super) fn tail(lattice: &Lattice, threshold: f64, buckets: usize) -> Test {
    let prune = |states: &mut Vec<Paths>, rest: Rest| {
        let open = states.partition_point(|state| state.cost + rest.least < threshold);
        let sure: f64 = states.drain(open..).map(|state| state.ways).sum();
        states.drain(..states.partition_point(|state| state.cost + rest.most < threshold));
        states.extend(Paths::sure(sure));
    };
    let [forward, backward] = Direction::both(lattice);
    let (middle, rests) = (forward.steps() / 2, forward.rests());
    let (starts, are_starts_bucketed) = forward.sweep(middle, &rests, buckets, prune);
    let (ends, are_ends_bucketed) =
        backward.sweep(forward.steps() - middle, &backward.rests(), buckets, prune);

    let mut reaching = 0.0;
    for ((starts, ends), shared_cost) in starts.iter().zip(&ends).zip(forward.costs(middle)) {
        let (mut ends, mut enough) = (ends.iter().rev().peekable(), 0.0);
        for start in starts {
            while let Some(end) =
                ends.next_if(|end| start.cost + end.cost - shared_cost >= threshold)
            {
                enough += end.ways;
            }
            reaching += start.ways * enough;
        }
    }
    let method = match are_starts_bucketed || are_ends_bucketed {
        true => Method::Grid,
        false => Method::Exact,
    };
    // The observed arrangement reaches itself, whatever bucketing did.
    method.gave(PValue::new(reaching.max(1.0) / rests[0][0].ways))
}

/// A design's whole null distribution.
#[derive(Debug)]
pub(crate) struct ExactTails {
    scale: CostScale,
    /// For each cost, ascending, the share of paths that cost as much or more.
    tails: Vec<Paths>,
}

impl ExactTails {
    pub(super) fn new(lattice: &Lattice) -> Self {
        let [forward, _] = Direction::both(lattice);
        let (rests, mut tails) = (forward.rests(), Vec::new());
        forward.sweep(forward.steps(), &rests, UNBUCKETED, |states, rest| {
            if rest.least == rest.most {
                tails.extend(states.drain(..).map(|state| Paths {
                    cost: state.cost + rest.least,
                    ways: state.ways * rest.ways,
                }));
            }
        });
        merge_equals(&mut tails);
        let mut reaching = 0.0;
        for path in tails.iter_mut().rev() {
            reaching += path.ways;
            path.ways = reaching / rests[0][0].ways;
        }
        tails.shrink_to_fit();
        let scale = lattice.scale;
        Self { scale, tails }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.tails[..])
    }

    pub fn p(&self, statistic: f64) -> PValue {
        let threshold = self.scale.threshold(statistic);
        let first = self.tails.partition_point(|state| state.cost < threshold);
        PValue::new(self.tails[first.min(self.tails.len() - 1)].ways)
    }
}
