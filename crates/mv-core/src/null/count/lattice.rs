//! All arrangements of the labels, as paths through a graph.
//!
//! A node says how many of each class lie at or below a group of equal values.
//! T_n is a sum of costs along the path. Costs are scaled to whole numbers, so
//! sums of them are exact.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use statrs::function::factorial::ln_factorial;

use crate::Design;
use crate::design::Stratum;

#[derive(Debug, Clone, Copy)]
pub(super) struct Edge {
    pub from: u32,
    pub to: u32,
    /// How many arrangements take this step.
    pub ways: f64,
}

/// The nodes after one group of equal values, and the edges into them.
#[derive(Debug, Default)]
pub(super) struct Level {
    pub costs: Vec<f64>,
    pub edges: Vec<Edge>,
}

#[derive(Debug)]
pub(super) struct Lattice {
    /// The first level is the start alone, the last the end alone.
    pub levels: Vec<Level>,
    pub scale: CostScale,
}

/// A path's cost over its T_n.
#[derive(Debug, Clone, Copy)]
pub(super) struct CostScale(pub f64);

impl CostScale {
    /// The least cost of a path whose statistic is at least `statistic`.
    pub fn threshold(self, statistic: f64) -> f64 {
        let cost = statistic * self.0;
        cost - (cost * 1e-13).max(0.5)
    }
}

/// ln of the number of ways to deal `parts` into groups of those sizes.
fn ln_multinomial(parts: impl Iterator<Item = u32>) -> f64 {
    let (total, divisor) = parts.fold((0, 0.0), |(total, divisor), part| {
        (total + u64::from(part), divisor + ln_factorial(part.into()))
    });
    ln_factorial(total) - divisor
}

/// ln of what the ways of a stratum add up to, dealing labels to places and dealing samples to
/// groups.
pub(super) fn ln_totals(stratum: Stratum<'_>) -> [f64; 2] {
    let runs = stratum.runs.iter();
    let ln_orders = runs.map(|run| f64::from(run.count) * ln_factorial(run.size.into()));
    [
        ln_multinomial(stratum.sizes.iter().copied()),
        ln_factorial(stratum.n.into()) - ln_orders.sum::<f64>(),
    ]
}

/// The least number that makes every cost whole, or `None` if sums of such costs could pass 2⁵³.
fn whole_scale(design: &Design) -> Option<u64> {
    let multiple = |a: u64, b: u64| {
        let (mut x, mut y) = (a, b);
        while y > 0 {
            (x, y) = (y, x % y);
        }
        (a / x).checked_mul(b)
    };
    let mut divisors = design.strata().flat_map(|stratum| {
        let (square, sizes) = (u64::from(stratum.n).pow(2), stratum.sizes.iter());
        sizes.map(move |&size| square.checked_mul(size.into()))
    });
    divisors
        .try_fold(1, |scale, divisor| multiple(scale, divisor?))
        .filter(|&scale| scale < 1 << 50)
}

impl Lattice {
    pub fn new(design: &Design) -> Self {
        // Without a whole scale the costs are rounded, and `threshold` allows for that.
        let scale = CostScale(whole_scale(design).unwrap_or(1 << 60) as f64);
        let mut levels = vec![Level::default()];
        levels[0].costs.push(0.0);
        let mut lattice = Self { levels, scale };
        design.strata().for_each(|stratum| lattice.extend(stratum));
        lattice
    }

    fn extend(&mut self, stratum: Stratum<'_>) {
        let (sizes, n) = (stratum.sizes, f64::from(stratum.n));
        // Either way of counting gives the same ratios; the smaller total stays a whole number
        // longer.
        let [by_labels, by_samples] = ln_totals(stratum);
        let mut shares = GroupShares {
            sizes,
            by_labels: by_labels <= by_samples,
            next: vec![0; sizes.len()],
        };
        let unit = |&size: &u32| self.scale.0 / (n * n * f64::from(size));
        let units: Vec<f64> = sizes.iter().map(unit).collect();
        let mut nodes = vec![0; sizes.len()];
        let mut index: FxHashMap<Box<[u32]>, u32> = FxHashMap::default();
        let mut canonical = vec![0; sizes.len()];
        let mut end = 0;
        for group in stratum.groups() {
            let free = stratum.n - end;
            end += group;
            let (mut level, mut reached) = (Level::default(), Vec::new());
            index.clear();
            for (from, counts) in (0u32..).zip(nodes.chunks(sizes.len())) {
                shares.deal(counts, 0, group, free, 1.0, &mut |next, ways| {
                    canonical.copy_from_slice(next);
                    sort_within_equal_sizes(&mut canonical, sizes);
                    let to = index.get(&canonical[..]).copied().unwrap_or_else(|| {
                        let deviation = |((&count, &size), unit): ((&u32, &u32), &f64)| {
                            (n * f64::from(count) - f64::from(end) * f64::from(size)).powi(2) * unit
                        };
                        let deviations = canonical.iter().zip(sizes).zip(&units).map(deviation);
                        // Each deviation carries a factor n too many; their sum is divisible by it.
                        let cost = deviations.sum::<f64>() / n * f64::from(group);
                        level.costs.push(cost.round());
                        reached.extend_from_slice(&canonical);
                        index.insert(canonical[..].into(), level.costs.len() as u32 - 1);
                        level.costs.len() as u32 - 1
                    });
                    level.edges.push(Edge { from, to, ways });
                });
            }
            self.levels.push(level);
            nodes = reached;
        }
    }
}

/// Classes of one size are interchangeable, so nodes that differ only among them are one node.
fn sort_within_equal_sizes(mut counts: &mut [u32], sizes: &[u32]) {
    for same in sizes.chunk_by(u32::eq) {
        let (these, rest) = counts.split_at_mut(same.len());
        these.sort_unstable();
        counts = rest;
    }
}

/// Lists the ways to share one group of equal values among the classes.
struct GroupShares<'a> {
    sizes: &'a [u32],
    by_labels: bool,
    next: Vec<u32>,
}

impl GroupShares<'_> {
    /// Deals `left` samples to `class` and those after it, which have `free` members unplaced.
    fn deal(
        &mut self,
        counts: &[u32],
        class: usize,
        left: u32,
        free: u32,
        ways: f64,
        visit: &mut impl FnMut(&[u32], f64),
    ) {
        if left == 0 {
            self.next[class..].copy_from_slice(&counts[class..]);
            return visit(&self.next, ways);
        }
        let unplaced = self.sizes[class] - counts[class];
        for share in left.saturating_sub(free - unplaced)..=left.min(unplaced) {
            self.next[class] = counts[class] + share;
            let ways = ways * binomial(if self.by_labels { left } else { unplaced }, share);
            let (left, free) = (left - share, free - unplaced);
            self.deal(counts, class + 1, left, free, ways, visit);
        }
    }
}

/// The first rows of Pascal's triangle, which save a chain of divisions for each edge.
static PASCAL: LazyLock<Vec<Vec<f64>>> = LazyLock::new(|| {
    let next = |row: &Vec<f64>| {
        let inner = row.windows(2).map(|pair| pair[0] + pair[1]);
        Some([1.0].into_iter().chain(inner).chain([1.0]).collect())
    };
    std::iter::successors(Some(vec![1.0]), next)
        .take(128)
        .collect()
});

#[inline]
pub(super) fn binomial(n: u32, k: u32) -> f64 {
    if let Some(row) = PASCAL.get(n as usize) {
        return row[k as usize];
    }
    (0..k.min(n - k)).fold(1.0, |product, i| {
        product * f64::from(n - i) / f64::from(i + 1)
    })
}
