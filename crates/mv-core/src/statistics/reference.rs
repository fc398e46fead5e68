//! Each class against one reference class alone, from the sort of all.
//!
//! With A_k of a class and C_k of the reference up to group k, which holds m_k of the two,
//! T_n = Σ_k m_k (n_b A_k − n_a C_k)² / (n_a n_b n²). Expanded, its sums change only where the
//! class has members, so all classes together take one step for each sample.

use crate::design::{TieRun, TieRuns, push_run};
use crate::null::TieSummary;
use crate::statistics::score::{Score, ScoredStratum};
use crate::{ClassDetail, Null};

/// The reference's running sums over groups, with r_k members in each.
#[derive(Clone, Copy, Default)]
struct ReferenceSums {
    count: u64,
    /// Σ r_k C_k.
    first: u64,
    /// Σ r_k C_k².
    second: u128,
    /// The ordered pairs of its members that are tied.
    pairs: u64,
}

/// The running sums of one class that is set against the reference, in one stratum.
#[derive(Clone, Copy, Default)]
struct RivalSums {
    count: u64,
    /// Σ m_k A_k².
    own: u128,
    /// Σ m_k A_k C_k, less the class's size times the reference's Σ r_k C_k.
    cross: i128,
    /// Σ m_k C_k², less the reference's Σ r_k C_k².
    theirs: u128,
    /// Twice the Mann–Whitney U against the reference.
    doubled_wins: u64,
    /// What the class adds to the reference's tied pairs.
    pairs: u64,
    /// Its members below the stratum's largest tie, and in it.
    at_largest: [u64; 2],
}

impl Score {
    /// As [`class_details`](Self::class_details), but with the AUC and the test of each class
    /// against `reference` in place of the rest. The reference itself gets neither.
    ///
    /// # Panics
    /// If there is no such class.
    pub fn class_details_against(&self, reference: usize) -> Vec<ClassDetail> {
        self.class_details_for(Null::Exact, Some(reference))
    }

    pub(super) fn set_against(
        &self,
        reference: usize,
        takes_outlines: bool,
        details: &mut [ClassDetail],
    ) {
        // By class and over all strata: twice the Mann–Whitney U, and the pairs that it counts.
        let mut wins = vec![[0; 2]; details.len()];
        let has_reference = |part: &&ScoredStratum| part.tally.classes[reference].count > 0;
        for part in self.parts.iter().filter(has_reference) {
            let (theirs, sums) = running_sums(part, reference);
            let rivals =
                (0..sums.len()).filter(|&class| class != reference && sums[class].count > 0);
            let outlined = |class: usize| {
                let outline = sums[class].outline(theirs, &sums[reference]);
                takes_outlines
                    .then(|| outline.runs(sums[class].count))
                    .flatten()
            };
            let mut runs: Vec<_> = rivals.map(|class| (class, outlined(class))).collect();
            fill_in_ties(part, reference, &mut runs);

            for (class, runs) in runs {
                let (ours, runs) = (&sums[class], runs.unwrap_or_default());
                wins[class][0] += ours.doubled_wins;
                wins[class][1] += ours.count * theirs.count;
                if !matches!(runs[..], [TieRun { count: 1, .. }]) {
                    let (statistic, design) = details[class].against_rest.get_or_insert_default();
                    *statistic += ours.statistic(theirs);
                    design.push([ours.count as u32, theirs.count as u32].into_iter(), &runs);
                }
            }
        }
        for (detail, [doubled_wins, pairs]) in details.iter_mut().zip(wins) {
            detail.auc = (pairs > 0).then(|| doubled_wins as f64 / (2 * pairs) as f64);
        }
    }
}

fn members_of(members: &[(u32, u32)], class: usize) -> u32 {
    members
        .iter()
        .map(|&(own, count)| if own as usize == class { count } else { 0 })
        .sum()
}

fn running_sums(part: &ScoredStratum, reference: usize) -> (ReferenceSums, Vec<RivalSums>) {
    let their_size = part.tally.classes[reference].count;
    let largest = TieSummary::of(&part.tally.runs);
    let mut sums = vec![RivalSums::default(); part.tally.classes.len()];
    let (mut theirs, mut passed) = (ReferenceSums::default(), 0);
    part.sorted.for_each_group(
        sums.len(),
        #[inline(always)]
        |size, members| {
            if passed == largest.below {
                sums.iter_mut()
                    .for_each(|sums| sums.at_largest[0] = sums.count);
                for &(class, count) in members {
                    sums[class as usize].at_largest[1] = count.into();
                }
            }
            passed += size;
            let (before, tied) = (theirs, u64::from(members_of(members, reference)));
            theirs.count += tied;
            theirs.first += tied * theirs.count;
            theirs.second += u128::from(tied * theirs.count) * u128::from(theirs.count);
            theirs.pairs += tied * tied.saturating_sub(1);
            for &(class, count) in members {
                sums[class as usize].add(count.into(), before, tied, their_size);
            }
        },
    );
    (theirs, sums)
}

impl RivalSums {
    /// `members` share a group with `tied` of the reference, whose sums were `before` below it.
    #[inline(always)]
    fn add(&mut self, members: u64, before: ReferenceSums, tied: u64, their_size: u64) {
        let product = |a: u64, b: u64| u128::from(a) * u128::from(b);
        let (count, theirs) = (self.count + members, before.count + tied);
        self.own += product(
            members,
            (count + self.count) * (their_size - before.count) + count * count,
        );
        self.cross +=
            i128::from(members as i64) * i128::from((count * theirs) as i64 - before.first as i64);
        self.theirs += product(members, theirs * theirs);
        self.doubled_wins += members * (2 * before.count + tied);
        self.pairs += members * (2 * tied + members - 1);
        self.count = count;
    }

    fn statistic(&self, theirs: ReferenceSums) -> f64 {
        let [ours, size] = [self.count, theirs.count].map(u128::from);
        let cross = (self.cross + i128::from(self.count) * i128::from(theirs.first)) as u128;
        let squares = size * size * self.own + ours * ours * (self.theirs + theirs.second)
            - 2 * ours * size * cross;
        let n = (self.count + theirs.count) as f64;
        squares as f64 / ((self.count * theirs.count) as f64 * n * n)
    }

    /// The ties of this class and the reference, summed up around the stratum's largest tie. Should
    /// the two have a larger tie elsewhere, it shows in `pairs`, and unless it is slight
    /// [`TieSummary::runs`] then refuses.
    fn outline(&self, theirs: ReferenceSums, reference: &Self) -> TieSummary {
        TieSummary {
            samples: self.count + theirs.count,
            below: self.at_largest[0] + reference.at_largest[0],
            tied: self.at_largest[1] + reference.at_largest[1],
            pairs: self.pairs + theirs.pairs,
        }
    }
}

/// Finds the ties of each class with the reference, where no outline stands for them.
fn fill_in_ties(part: &ScoredStratum, reference: usize, classes: &mut [(usize, Option<TieRuns>)]) {
    if classes.iter().all(|class| class.1.is_some()) {
        return;
    }
    // The reference's groups in order. Each class notes its members, how many of those groups lie
    // below, and whether it shares the next.
    let mut groups: Vec<u32> = Vec::new();
    let mut steps = vec![Vec::new(); part.tally.classes.len()];
    part.sorted.for_each_group(steps.len(), |_, members| {
        let tied = members_of(members, reference);
        for &(class, count) in members {
            steps[class as usize].push((count, groups.len(), tied > 0));
        }
        groups.extend((tied > 0).then_some(tied));
    });
    for (class, found) in classes.iter_mut().filter(|class| class.1.is_none()) {
        let (runs, mut passed) = (&mut Vec::new(), 0);
        for &(count, below, is_shared) in &steps[*class] {
            groups[passed..below]
                .iter()
                .for_each(|&size| push_run(runs, size, 1));
            push_run(runs, count + if is_shared { groups[below] } else { 0 }, 1);
            passed = below + usize::from(is_shared);
        }
        groups[passed..]
            .iter()
            .for_each(|&size| push_run(runs, size, 1));
        *found = Some(std::mem::take(runs).into());
    }
}
