//! The distribution of T_n by one pass over the lattice of all classes' counts.
//!
//! Classes of one size are interchangeable, so their counts are kept in falling order.

use rustc_hash::FxHashMap;

use super::node::Node;

/// How many nodes a pass over `passed` samples meets. `sizes` are ascending.
pub(super) fn nodes(sizes: &[u32], passed: usize) -> f64 {
    // By the number of samples passed: a product of Gaussian binomial coefficients.
    let mut levels = vec![0.0; passed + 1];
    levels[0] = 1.0;
    for same in sizes.chunk_by(u32::eq) {
        for classes in 1..=same.len() {
            let full = same[0] as usize + classes;
            (full..=passed)
                .rev()
                .for_each(|level| levels[level] -= levels[level - full]);
            (classes..=passed).for_each(|level| levels[level] += levels[level - classes]);
        }
    }
    levels.iter().map(|nodes: &f64| nodes.abs()).sum()
}

/// The nodes after one more sample: their counts, and the steps into each.
#[derive(Default)]
struct CountLevel {
    counts: Vec<Box<[u32]>>,
    /// (to, from, chance), in that order.
    steps: Vec<(usize, usize, f64)>,
}

impl CountLevel {
    /// With `left` samples still to be passed.
    fn next(&self, sizes: &[u32], left: f64) -> Self {
        let mut next = Self::default();
        let mut index: FxHashMap<Box<[u32]>, usize> = FxHashMap::default();
        let mut after = vec![0; sizes.len()];
        for (from, counts) in self.counts.iter().enumerate() {
            let mut class = 0;
            while class < sizes.len() {
                let is_alike =
                    |&other: &usize| (sizes[other], counts[other]) == (sizes[class], counts[class]);
                let alike = (class..sizes.len()).take_while(is_alike).count();
                if counts[class] < sizes[class] {
                    after.copy_from_slice(counts);
                    after[class] += 1;
                    let to = index.get(&after[..]).copied().unwrap_or_else(|| {
                        index.insert(after[..].into(), next.counts.len());
                        next.counts.push(after[..].into());
                        next.counts.len() - 1
                    });
                    let unplaced = alike as f64 * f64::from(sizes[class] - counts[class]);
                    next.steps.push((to, from, unplaced / left));
                }
                class += alike;
            }
        }
        next.steps.sort_by_key(|step| step.0);
        next
    }
}

/// On `cells` cells of width `cell`.
pub(super) fn distribution(sizes: &[u32], weights: &[f64], cells: usize, cell: f64) -> Node {
    let n = f64::from(sizes.iter().sum::<u32>());
    let mut level = CountLevel {
        counts: vec![vec![0; sizes.len()].into()],
        steps: Vec::new(),
    };
    let (mut nodes, mut next) = (vec![Node::start(cells)], Vec::new());
    for (passed, weight) in weights.iter().enumerate() {
        level = level.next(sizes, n - passed as f64);
        let share = (passed + 1) as f64 / n;
        let square = |(&count, &size): (&u32, &u32)| {
            (f64::from(count) - share * f64::from(size)).powi(2) / f64::from(size)
        };
        next.resize_with(level.counts.len(), || Node::nothing(cells));
        for steps in level.steps.chunk_by(|a, b| a.0 == b.0) {
            let to = steps[0].0;
            let squares: f64 = level.counts[to].iter().zip(sizes).map(square).sum();
            let steps = steps
                .iter()
                .map(|&(_, from, chance)| (&nodes[from], chance));
            next[to].gather(steps, weight * squares / cell);
        }
        std::mem::swap(&mut nodes, &mut next);
    }
    Node::end(&nodes, cells)
}
