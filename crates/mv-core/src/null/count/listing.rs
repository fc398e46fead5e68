//! The exact tail of two classes with few samples outside one tie, by listing their tables.
//!
//! Up to a few thousand tables that takes less time than building their lattice.

use super::lattice::{CostScale, binomial};
use crate::{Design, PValue};

/// With more samples outside the tie, the weights could leave the range of a float.
const MOST_OUTSIDE: u32 = 64;

/// A group of equal values, on the way from one end to the largest.
struct TieGroup {
    size: u32,
    /// The samples from that end up to and with this group.
    passed: u32,
    /// At how many samples their count is squared.
    weight: f64,
}

struct Listing {
    groups: Vec<TieGroup>,
    n: f64,
    size: f64,
    /// By the class's members outside the largest group: in proportion, the ways to fill it.
    fillings: Vec<f64>,
    threshold: f64,
    reaching: f64,
    all: f64,
}

/// P(T_n ≥ statistic), unless there are more classes, strata or samples outside the tie.
pub(crate) fn p(design: &Design, statistic: f64) -> Option<PValue> {
    let stratum = design.only_stratum()?;
    let tied = stratum.largest_group();
    let &[size, rest] = stratum.sizes else {
        return None;
    };
    if stratum.n - tied > MOST_OUTSIDE {
        return None;
    }
    let mut fillings = vec![0.0; (stratum.n - tied) as usize + 1];
    let mut ways = 1.0;
    for outside in size.saturating_sub(tied)..=size.min(stratum.n - tied) {
        fillings[outside as usize] = ways;
        ways *= f64::from(size - outside) / f64::from(tied + outside + 1 - size);
    }
    let n = f64::from(stratum.n);
    let scale = CostScale(n * n * f64::from(size) * f64::from(rest));
    let mut groups = Vec::new();
    for side in stratum.sides() {
        let mut passed = 0;
        groups.extend(side.into_iter().map(|(size, weight)| {
            passed += size;
            TieGroup {
                size,
                passed,
                weight: weight.into(),
            }
        }));
    }
    let mut listing = Listing {
        groups,
        n,
        size: size.into(),
        fillings,
        threshold: scale.threshold(statistic),
        reaching: 0.0,
        all: 0.0,
    };
    listing.list(0, [0, 0], 0.0, 1.0);
    // No table reaches a statistic that the design cannot have.
    (listing.reaching > 0.0).then(|| PValue::new(listing.reaching / listing.all))
}

impl Listing {
    /// Goes through the class's counts in the groups from `first` on. It has `members` so far: in
    /// all, and on this side.
    fn list(&mut self, first: usize, members: [u32; 2], cost: f64, ways: f64) {
        let group = &self.groups[first];
        let (size, passed, weight) = (group.size, group.passed, group.weight);
        let on_side = if passed == size { 0 } else { members[1] };
        for count in 0..=size.min(self.size as u32 - members[0]) {
            let members = [members[0] + count, on_side + count];
            let deviation = self.n * f64::from(members[1]) - self.size * f64::from(passed);
            let cost = cost + weight * deviation * deviation;
            let ways = ways * binomial(size, count);
            if first + 1 < self.groups.len() {
                self.list(first + 1, members, cost, ways);
            } else {
                let ways = ways * self.fillings[members[0] as usize];
                self.all += ways;
                self.reaching += if cost >= self.threshold { ways } else { 0.0 };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::{Design, Null, Tester};

    #[test]
    fn listing_gives_the_count_on_the_lattice() {
        let designs = [
            Design::new(&[48, 48], &[(88, 1), (4, 1), (1, 2), (2, 1)]),
            Design::new(&[3, 40], &[(2, 2), (1, 1), (30, 1), (5, 1), (3, 1)]),
            Design::new(&[25, 26], &[(9, 1), (20, 1), (22, 1)]),
            Design::new(&[400, 9000], &[(1, 5), (9395, 1)]),
        ];
        for design in designs.map(Result::unwrap) {
            let mut compared = 0;
            for step in 0..60 {
                let statistic = crate::null::mean(&design) * 1.2f64.powi(step - 30);
                let listed = super::p(&design, statistic);
                let counted = Tester::new(Null::Exact).test(&design, statistic).unwrap().p;
                if let Some(listed) = listed {
                    assert!((listed.ln() - counted.ln()).abs() < 1e-10, "{statistic}");
                    compared += 1;
                }
            }
            assert!(compared > 20);
        }
    }
}
