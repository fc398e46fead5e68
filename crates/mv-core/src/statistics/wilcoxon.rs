//! The test of Wilcoxon, or of Kruskal and Wallis, as other programs give it: a χ² with the
//! correction for ties, and none for continuity. It needs little beyond the sums of the MV scan.

use super::score::{Score, ScoredStratum};
use crate::Test;
use crate::kernel::sorted_labels::Stretch;
use crate::null::QuadraticForm;

/// t³ − t, which a tie of t values takes from twelve times the ranks' sum of squares.
fn tie_term(size: u64) -> u128 {
    u128::from(size * size) * u128::from(size) - u128::from(size)
}

/// The χ² of sums of ranks, from Σ (2 · excess of a class)² / its size.
fn rank_test(between: f64, freedom: usize, samples: u64, ties: u128) -> Option<Test> {
    let squares = tie_term(samples) - ties;
    (squares > 0 && freedom > 0).then(|| {
        let statistic = 3.0 * (samples - 1) as f64 * between / squares as f64;
        QuadraticForm { statistic, freedom }.as_chi_square()
    })
}

fn two_sample_test(doubled_wins: u64, [ours, theirs]: [u64; 2], ties: u128) -> Option<Test> {
    let pairs = ours * theirs;
    let excess = doubled_wins.abs_diff(pairs) as f64;
    let between = excess * excess * (ours + theirs) as f64 / pairs as f64;
    rank_test(between, usize::from(pairs > 0), ours + theirs, ties)
}

impl ScoredStratum {
    fn tie_terms(&self) -> u128 {
        let runs = self.tally.runs.iter();
        runs.map(|run| u128::from(run.count) * tie_term(run.size.into()))
            .sum()
    }

    /// For each class, what it adds to the tie terms of `reference`; for that class, those terms.
    fn tie_terms_with(&self, reference: usize) -> Vec<u128> {
        let mut terms = vec![0; self.tally.classes.len()];
        let mut add = |members: &[(u32, u32)]| {
            let theirs = members.iter().find(|it| it.0 as usize == reference);
            let theirs = theirs.map_or(0, |member| u64::from(member.1));
            for &(class, count) in members {
                terms[class as usize] += match class as usize == reference {
                    true => tie_term(theirs),
                    false => tie_term(theirs + u64::from(count)) - tie_term(theirs),
                };
            }
        };
        let (mut counts, mut members) = (vec![0; self.tally.classes.len()], Vec::new());
        self.sorted.walk(|stretch| {
            members.clear();
            match stretch {
                Stretch::Distinct(_) => return,
                Stretch::Zeros(zeros) => members.extend((0..).zip(zeros.iter().copied())),
                Stretch::Tied(labels) => {
                    labels.iter().for_each(|&label| counts[label as usize] += 1);
                    let taken = |&label: &u32| (label, std::mem::take(&mut counts[label as usize]));
                    members.extend(labels.iter().map(taken).filter(|member| member.1 > 0));
                }
            }
            add(&members);
        });
        terms
    }
}

impl Score {
    /// The one stratum that the tests other than MV take.
    pub(super) fn only_part(&self) -> &ScoredStratum {
        assert_eq!(self.parts.len(), 1, "only the MV test takes strata");
        &self.parts[0]
    }

    /// The Kruskal–Wallis test of all classes, which for two is Wilcoxon's. `None` if the feature
    /// cannot be tested.
    ///
    /// # Panics
    /// If there are strata.
    #[doc(hidden)]
    pub fn wilcoxon(&self) -> Option<Test> {
        let part = self.only_part();
        let (n, mut between, mut classes) = (part.tally.n, 0.0, 0usize);
        for sums in part.tally.classes.iter().filter(|sums| sums.count > 0) {
            let excess = sums.doubled_wins(n).abs_diff(sums.count * (n - sums.count)) as f64;
            between += excess * excess / sums.count as f64;
            classes += 1;
        }
        rank_test(between, classes.saturating_sub(1), n, part.tie_terms())
    }

    /// Wilcoxon's test of each class against `reference`, or else the rest. `details` are the ones
    /// of that comparison.
    ///
    /// # Panics
    /// If there are strata.
    #[doc(hidden)]
    pub fn wilcoxon_by_class(
        &self,
        reference: Option<usize>,
        details: &[crate::ClassDetail],
    ) -> Vec<Option<Test>> {
        let part = self.only_part();
        let (n, classes) = (part.tally.n, &part.tally.classes);
        let Some(reference) = reference else {
            let ties = part.tie_terms();
            let sides = classes.iter().map(|it| (it, [it.count, n - it.count]));
            let test =
                sides.map(|(sums, sizes)| two_sample_test(sums.doubled_wins(n), sizes, ties));
            return test.collect();
        };
        let ties = part.tie_terms_with(reference);
        let test = |class: usize| {
            let sizes = [classes[class].count, classes[reference].count];
            let doubled_wins = details[class].auc? * (2 * sizes[0] * sizes[1]) as f64;
            let ties = ties[class] + ties[reference];
            two_sample_test(doubled_wins.round() as u64, sizes, ties)
        };
        (0..classes.len()).map(test).collect()
    }
}
