//! The distribution functions by class of the best features, kept while the matrix streams past.

use std::collections::BTreeMap;
use std::sync::Arc;

use mv_core::ClassValues;
use serde::Serialize;

use super::row::RankKey;

/// Rows of the report's table.
pub(crate) const LISTED_FEATURES: usize = 200;

/// More lines than this cannot be told apart.
const MOST_CLASSES: usize = 12;
const MOST_STEPS: usize = 120;

#[derive(Debug, Serialize)]
pub(crate) struct Profile {
    /// Ascending values at which the functions are given: all of them, or evenly spaced quantiles
    /// of each class.
    values: Vec<f64>,
    /// The count of all samples at or below each value, and of all samples.
    pooled: Vec<usize>,
    samples: usize,
    classes: Vec<Curve>,
    /// Classes that are not drawn.
    hidden: usize,
}

#[derive(Debug, Serialize)]
struct Curve {
    name: String,
    size: usize,
    counts: Vec<usize>,
}

impl Profile {
    fn new(names: &[Arc<str>], top_class: Option<&str>, classes: &[ClassValues]) -> Self {
        let mut shown: Vec<usize> = (0..classes.len())
            .filter(|&class| classes[class].count() > 0)
            .collect();
        shown.sort_by_key(|&class| {
            (
                Some(&*names[class]) != top_class,
                std::cmp::Reverse(classes[class].count()),
            )
        });
        let hidden = shown.split_off(shown.len().min(MOST_CLASSES)).len();
        shown.sort_unstable();

        let quantiles = |steps: usize| {
            let of_class = |&class: &usize| {
                let (class, last) = (&classes[class], classes[class].count() - 1);
                let steps = steps.min(last).max(1);
                (0..=steps).map(move |step| class.at(step * last / steps))
            };
            let mut values: Vec<f64> = shown
                .iter()
                .flat_map(of_class)
                .filter(|value| value.is_finite())
                .collect();
            values.sort_by(f64::total_cmp);
            values.dedup();
            values
        };
        // Ties and small classes leave room for finer steps in the others.
        let coarsest = MOST_STEPS / shown.len().max(1) - 1;
        let values = [32, 8, 2]
            .into_iter()
            .map(|finer| quantiles(finer * coarsest))
            .find(|values| values.len() <= MOST_STEPS)
            .unwrap_or_else(|| quantiles(coarsest));
        let curve = |&class: &usize| Curve {
            name: shortened(&names[class]),
            size: classes[class].count(),
            counts: values
                .iter()
                .map(|&value| classes[class].at_most(value))
                .collect(),
        };
        let pooled = values
            .iter()
            .map(|&value| classes.iter().map(|class| class.at_most(value)).sum())
            .collect();
        Self {
            classes: shown.iter().map(curve).collect(),
            pooled,
            samples: classes.iter().map(ClassValues::count).sum(),
            hidden,
            values,
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Profiles(BTreeMap<RankKey, Profile>);

impl Profiles {
    /// Keeps a feature if it is among the best so far; only then are its `values` asked for.
    pub fn offer(
        &mut self,
        key: RankKey,
        names: &[Arc<str>],
        top_class: Option<&str>,
        values: impl FnOnce() -> Vec<ClassValues>,
    ) {
        if self.0.len() < LISTED_FEATURES
            || self
                .0
                .last_key_value()
                .is_some_and(|(worst, _)| key < *worst)
        {
            self.0
                .insert(key, Profile::new(names, top_class, &values()));
            self.trim();
        }
    }

    pub fn absorb(&mut self, mut other: Self) {
        self.0.append(&mut other.0);
        self.trim();
    }

    fn trim(&mut self) {
        while self.0.len() > LISTED_FEATURES {
            self.0.pop_last();
        }
    }

    pub(crate) fn get(&self, key: RankKey) -> Option<&Profile> {
        self.0.get(&key)
    }
}

/// Users' text as the report shows it.
pub(crate) fn shortened(text: &str) -> String {
    mv_io::printable(text, 120)
}
