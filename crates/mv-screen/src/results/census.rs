//! What the summary says of the result table, counted once, as its rows may not stay in memory.

use std::collections::BTreeMap;

use mv_core::Method;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{Family, Row, RowStatus, RunRecord};

/// How a row's p-value was obtained, or why it has none.
type Outcome = Result<Method, RowStatus>;

#[derive(Debug, Default)]
pub(super) struct Census {
    /// There are few different ones, so a list is the quickest.
    outcomes: Vec<(Outcome, usize)>,
    /// For each group, the significant rows of each test.
    significant: Vec<Vec<usize>>,
    /// With groups, the features that were tested in any.
    indices: FxHashSet<u64>,
}

fn count(mut counts: Vec<(Outcome, usize)>, more: (Outcome, usize)) -> Vec<(Outcome, usize)> {
    match counts.iter_mut().find(|counted| counted.0 == more.0) {
        Some(counted) => counted.1 += more.1,
        None => counts.push(more),
    }
    counts
}

impl Census {
    /// Takes the next group's rows.
    pub fn add(&mut self, family: &Family, run: &RunRecord) {
        let outcome = |row: &Row| row.tested.as_ref().map(|it| it.method).ok_or(row.status);
        let rows = family.rows.in_any_order();
        let rows = rows.par_iter().map(|row| (outcome(row), 1));
        let counts: Vec<_> = rows.fold(Vec::new, count).flatten_iter().collect();
        let earlier = std::mem::take(&mut self.outcomes);
        self.outcomes = counts.into_iter().fold(earlier, count);

        let options = &run.options;
        let significant = |test: usize| {
            let adjusted = family.padj_of(test, options).iter();
            adjusted.filter(|&&padj| padj <= options.alpha).count()
        };
        let tests = 0..options.tests.len();
        self.significant.push(tests.map(significant).collect());
        if !run.groups.is_empty() {
            let tested = family.rows.iter().filter(|row| row.tested.is_some());
            self.indices.extend(tested.map(|row| row.index));
        }
    }

    /// The rows that were tested, by the name of their method.
    pub fn methods(&self) -> BTreeMap<&'static str, usize> {
        let named = |&(outcome, rows): &(Outcome, usize)| Some((outcome.ok()?.name(), rows));
        self.outcomes.iter().filter_map(named).collect()
    }

    /// The rows that were not, by the name of their status.
    pub fn statuses(&self) -> BTreeMap<&'static str, usize> {
        let named = |&(outcome, rows): &(Outcome, usize)| Some((outcome.err()?.name(), rows));
        self.outcomes.iter().filter_map(named).collect()
    }

    pub fn rows_tested(&self) -> usize {
        self.methods().values().sum()
    }

    /// How many features were tested, be it in one group or in several.
    pub fn features_tested(&self) -> usize {
        match self.indices.len() {
            0 => self.rows_tested(),
            features => features,
        }
    }

    /// Each group's significant rows by the test in this place.
    pub fn significant(&self, test: usize) -> impl ExactSizeIterator<Item = usize> {
        self.significant.iter().map(move |tests| tests[test])
    }
}
