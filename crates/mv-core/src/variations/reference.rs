//! Each class against one reference class alone, from the sort of all.

use crate::design::{TieRun, push_run};
use crate::score::Score;
use crate::{ClassDetail, Design};

/// A class's members in one group of equal values, which is known by its first place.
type Step = (u64, u64);

/// The sums of one class against the reference, over strata.
#[derive(Clone, Default)]
struct Comparison {
    statistic: f64,
    design: Design,
    doubled_wins: u64,
    pairs: u64,
}

impl Score {
    /// As [`class_details`](Self::class_details), but with the AUC and the test of each class
    /// against `reference` in place of the rest. The reference itself gets neither.
    ///
    /// # Panics
    /// If there is no such class.
    pub fn class_details_against(&self, reference: usize) -> Vec<ClassDetail> {
        let mut comparisons = vec![Comparison::default(); self.class_count];
        let mut runs = Vec::new();
        for part in &self.parts {
            let mut steps: Vec<Vec<Step>> = vec![Vec::new(); self.class_count];
            for cell in part.sorted.cells() {
                steps[cell.class].push((cell.start, cell.members));
            }
            for class in (0..self.class_count).filter(|&class| class != reference) {
                comparisons[class].add_stratum(&steps[class], &steps[reference], &mut runs);
            }
        }
        let mut details = self.class_details();
        for (detail, comparison) in details.iter_mut().zip(comparisons) {
            let Comparison {
                statistic,
                design,
                doubled_wins,
                pairs,
            } = comparison;
            detail.auc = (pairs > 0).then(|| doubled_wins as f64 / (2 * pairs) as f64);
            detail.against_rest = (!design.is_empty()).then_some((statistic, design));
        }
        details
    }
}

impl Comparison {
    /// For two classes, T_n = Σ_k m_k (n_b c_a − n_a c_b)² / (n_a n_b n²).
    fn add_stratum(&mut self, ours: &[Step], theirs: &[Step], runs: &mut Vec<TieRun>) {
        let size_of = |steps: &[Step]| steps.iter().map(|step| step.1).sum::<u64>();
        let (our_size, their_size) = (size_of(ours), size_of(theirs));
        if our_size == 0 || their_size == 0 {
            return;
        }
        runs.clear();
        let mut ours = ours.iter().peekable();
        let mut theirs = theirs.iter().peekable();
        let mut ours_so_far = 0;
        let mut theirs_so_far = 0;
        let mut squares = 0u128;
        while let Some(place) = ours
            .peek()
            .into_iter()
            .chain(theirs.peek())
            .map(|step| step.0)
            .min()
        {
            let our_members = ours
                .next_if(|step| step.0 == place)
                .map_or(0, |step| step.1);
            let their_members = theirs
                .next_if(|step| step.0 == place)
                .map_or(0, |step| step.1);
            self.doubled_wins += our_members * (2 * theirs_so_far + their_members);
            ours_so_far += our_members;
            theirs_so_far += their_members;
            let group = our_members + their_members;
            let gap = (their_size * ours_so_far).abs_diff(our_size * theirs_so_far);
            squares += u128::from(group) * u128::from(gap).pow(2);
            push_run(runs, group as u32, 1);
        }
        self.pairs += our_size * their_size;
        let is_constant = matches!(runs[..], [TieRun { count: 1, .. }]);
        if !is_constant {
            let n = (our_size + their_size) as f64;
            self.statistic += squares as f64 / ((our_size * their_size) as f64 * n * n);
            self.design
                .push([our_size as u32, their_size as u32].into_iter(), runs);
        }
    }
}
