//! What a table is computed from, and what that costs.

use super::all_classes;
use crate::design::{Stratum, sides_of, weights_by_sample};
use crate::null::route::thresholds::MOST_NODES;

/// Beside a small class, one of this size is left to its limit.
const LIMIT_CLASS: u32 = 112;

/// A class of `size` among `samples`, and how many such classes there are.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Term {
    pub size: u32,
    pub samples: u32,
    pub count: usize,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum GridDesign {
    /// The sum of independent terms, each one class against the rest. Without `groups` there are no
    /// ties.
    Apart {
        terms: Vec<Term>,
        groups: Vec<u32>,
        /// How many more terms follow the limit.
        large: u32,
    },
    /// All classes at once.
    Together { sizes: Vec<u32>, groups: Vec<u32> },
}

/// The work of [`GridDesign::apart`]: the nodes of all its terms' lattices.
pub(crate) fn nodes_apart(stratum: Stratum<'_>) -> f64 {
    let passed = passed(stratum);
    let nodes_of = |same: &[u32]| {
        let size = same[0].min(passed);
        f64::from(size + 1) * f64::from((passed - size / 2).min(stratum.n - same[0] + 1))
    };
    stratum.free_sizes().chunk_by(u32::eq).map(nodes_of).sum()
}

impl GridDesign {
    /// The design's own classes and ties.
    pub fn apart(stratum: Stratum<'_>) -> Self {
        Self::Apart {
            terms: terms(stratum.free_sizes().iter().map(|&size| (size, stratum.n))),
            groups: stratum.groups().collect(),
            large: 0,
        }
    }

    /// A class of `size` among `samples` without ties.
    pub fn untied(size: u32, samples: u32) -> Self {
        Self::Apart {
            terms: terms([(size, samples)].into_iter()),
            groups: Vec::new(),
            large: 0,
        }
    }

    /// The design itself, if that is cheap.
    pub fn together(stratum: Stratum<'_>) -> Option<Self> {
        let is_cheap = all_classes::nodes(stratum.sizes, passed(stratum) as usize) <= MOST_NODES;
        is_cheap.then(|| Self::Together {
            sizes: stratum.sizes.to_vec(),
            groups: stratum.groups().collect(),
        })
    }

    pub fn is_joint(&self) -> bool {
        match self {
            Self::Apart { terms, large, .. } => {
                matches!((&terms[..], large), ([Term { count: 1, .. }], 0))
            }
            Self::Together { .. } => true,
        }
    }

    pub fn bytes(&self) -> usize {
        match self {
            Self::Apart { terms, groups, .. } => size_of_val(&terms[..]) + size_of_val(&groups[..]),
            Self::Together { sizes, groups } => size_of_val(&sizes[..]) + size_of_val(&groups[..]),
        }
    }
}

/// Classes like a design's own, without ties, so that many designs share one table.
pub(super) struct StandIn {
    terms: Vec<Term>,
    large: u32,
}

impl StandIn {
    pub fn new(stratum: Stratum<'_>) -> Self {
        // Four leading bits: an eighth at most is added.
        let rounded = |size: u32| size.next_multiple_of(1 << size.ilog2().saturating_sub(3));
        let term = |&size: &u32| {
            let class = rounded(size);
            // Beside a small class, more of the rest change little.
            let rest =
                rounded(stratum.n - size).min((3 * class).max(2 * MOST_NODES as u32 / class));
            (class, class + rest)
        };
        let sizes = stratum.free_sizes();
        let (small, large) = sizes.split_at(sizes.partition_point(|&size| size < LIMIT_CLASS));
        Self {
            terms: terms(small.iter().map(term)),
            large: large.len() as u32,
        }
    }

    /// The mean of the sum of the terms, over that of their limit.
    pub fn finite_mean(&self) -> f64 {
        let terms = self.terms.iter();
        let count: f64 = terms.clone().map(|term| term.count as f64).sum();
        let excess: f64 = terms
            .map(|of| of.count as f64 / f64::from(of.samples))
            .sum();
        1.0 + excess / (count + f64::from(self.large))
    }

    /// The largest value of the sum of the terms, nearly.
    pub fn largest(&self) -> f64 {
        let largest = |term: &Term| {
            f64::from(term.size) * f64::from(term.samples - term.size) / f64::from(3 * term.samples)
        };
        let terms = self.terms.iter();
        let small = terms.map(|term| term.count as f64 * largest(term)).sum();
        if self.large > 0 { f64::INFINITY } else { small }
    }

    pub fn into_design(self) -> GridDesign {
        GridDesign::Apart {
            terms: self.terms,
            groups: Vec::new(),
            large: self.large,
        }
    }
}

fn terms(classes: impl Iterator<Item = (u32, u32)>) -> Vec<Term> {
    let classes: Vec<(u32, u32)> = classes.collect();
    let term = |same: &[(u32, u32)]| Term {
        size: same[0].0,
        samples: same[0].1,
        count: same.len(),
    };
    classes.chunk_by(|a, b| a == b).map(term).collect()
}

/// The number of samples that [`weights`] passes.
fn passed(stratum: Stratum<'_>) -> u32 {
    let (first, last) = (stratum.runs[0], stratum.runs[stratum.runs.len() - 1]);
    stratum.n - first.size.max(last.size)
}

/// For each sample that is passed, the share of all samples at which the count after it is squared.
///
/// The pass starts at the end with the smaller group of equal values, and need not enter the last
/// group.
pub(super) fn weights(groups: &[u32]) -> Vec<f64> {
    let n = f64::from(groups.iter().sum::<u32>());
    let last = groups.len() - 1;
    let pivot = if groups[last] >= groups[0] { last } else { 0 };
    let sides = sides_of(groups, pivot).map(weights_by_sample);
    let weights = sides.into_iter().flatten();
    weights.map(|weight| f64::from(weight) / n).collect()
}
