//! A feature's values by class, read off its sort.

use crate::kernel::sorted_labels::SortedLabels;
use crate::statistics::score::Score;

/// The values of one class, in order.
#[derive(Debug, Clone, Default)]
pub struct ClassValues {
    stored: Vec<f64>,
    unstored_zeros: usize,
}

impl ClassValues {
    /// A class of `count` values, which are 0 but for those in `ascending`.
    pub(crate) fn among_zeros(ascending: Vec<f64>, count: usize) -> Self {
        Self {
            unstored_zeros: count - ascending.len(),
            stored: ascending,
        }
    }

    /// How many values there are.
    pub fn count(&self) -> usize {
        self.stored.len() + self.unstored_zeros
    }

    /// The value with `place` values before it.
    ///
    /// # Panics
    /// If `place` is not below [`count`](Self::count).
    pub fn at(&self, place: usize) -> f64 {
        let negatives = self.stored.partition_point(|&value| value < 0.0);
        // Adding 0 turns −0 into 0, so that dense and sparse input agree.
        match place {
            _ if place < negatives => self.stored[place],
            _ if place < negatives + self.unstored_zeros => 0.0,
            _ => self.stored[place - self.unstored_zeros] + 0.0,
        }
    }

    /// How many values are at most `value`.
    pub fn at_most(&self, value: f64) -> usize {
        self.stored.partition_point(|&stored| stored <= value)
            + if value >= 0.0 { self.unstored_zeros } else { 0 }
    }

    /// The middle value, or the mean of the middle two.
    pub fn median(&self) -> Option<f64> {
        let count = self.count();
        (count > 0)
            .then(|| self.at((count - 1) / 2).midpoint(self.at(count / 2)))
            .filter(|median| !median.is_nan())
    }

    /// The mean of the values, with infinite ones taken as 0.
    pub fn mean(&self) -> f64 {
        let finite = self.stored.iter().filter(|value| value.is_finite());
        finite.sum::<f64>() / self.count() as f64
    }

    /// The share of values that are not 0.
    pub fn nonzero_share(&self) -> Option<f64> {
        (self.count() > 0).then(|| {
            let zeros = self.at_most(0.0) - self.stored.partition_point(|&value| value < 0.0);
            (self.count() - zeros) as f64 / self.count() as f64
        })
    }

    #[doc(hidden)]
    pub fn summary(&self) -> ClassSummary {
        ClassSummary {
            count: self.count(),
            median: self.median(),
            nonzero_share: self.nonzero_share(),
        }
    }
}

/// What a table of markers says of one class's values.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ClassSummary {
    pub count: usize,
    pub median: Option<f64>,
    pub nonzero_share: Option<f64>,
}

impl Score {
    /// Each class's summary, if unstored zeros are most of every class and so give it away.
    pub(crate) fn summaries_if_mostly_zero(&self) -> Option<Vec<ClassSummary>> {
        let summary = |class: usize| {
            let count = self.class_size(class);
            let stored = count - self.unstored_zeros(class);
            (count == 0 || 2 * stored < count).then(|| ClassSummary {
                count: count as usize,
                median: (count > 0).then_some(0.0),
                nonzero_share: (count > 0).then(|| f64::from(stored) / f64::from(count)),
            })
        };
        (0..self.class_count).map(summary).collect()
    }

    /// Each class's summary, for one stratum none of whose zeros is stored. Only the middle values
    /// are looked up: `value_at` gives the one in a place of the sorted labels.
    pub(crate) fn summaries_by_counting(
        &self,
        value_at: impl Fn(usize) -> f64,
    ) -> Vec<ClassSummary> {
        let SortedLabels {
            labels,
            zeros,
            negatives,
            ..
        } = &self.parts[0].sorted;
        let mut below = vec![0; self.class_count];
        labels[..*negatives]
            .iter()
            .for_each(|&label| below[label as usize] += 1);
        // Of each class's stored values, the number of either middle one, unless that is a zero.
        let middles = |class: usize| {
            let count = self.class_size(class);
            [count.saturating_sub(1) / 2, count / 2].map(|place| match place {
                _ if place < below[class] => Some(place),
                _ => place
                    .checked_sub(zeros[class])
                    .filter(|&it| it >= below[class]),
            })
        };
        let first_middle = |class: usize| middles(class).into_iter().flatten().next().unwrap_or(0);
        // Each class counts up from below 0, so that it is at 0 and 1 on its middle values.
        let start = |class: usize| first_middle(class).wrapping_neg();
        let mut counters: Vec<u32> = (0..self.class_count).map(start).collect();
        let mut places = vec![[0; 2]; self.class_count];
        for (place, &label) in labels.iter().enumerate() {
            let counter = &mut counters[label as usize];
            if *counter < 2 {
                places[label as usize][*counter as usize] = place;
            }
            *counter = counter.wrapping_add(1);
        }
        let summary = |class: usize| {
            let count = self.class_size(class);
            let stored =
                |number: u32| value_at(places[class][(number - first_middle(class)) as usize]);
            let values = (count > 0).then(|| middles(class).map(|it| it.map_or(0.0, stored)));
            let median = values.map(|[lower, upper]| lower.midpoint(upper));
            ClassSummary {
                count: count as usize,
                median: median.filter(|median| !median.is_nan()),
                nonzero_share: values.map(|_| f64::from(count - zeros[class]) / f64::from(count)),
            }
        };
        (0..self.class_count).map(summary).collect()
    }

    fn unstored_zeros(&self, class: usize) -> u32 {
        let zeros = self.parts.iter().map(|part| &part.sorted.zeros);
        zeros.filter_map(|zeros| zeros.get(class)).sum()
    }

    /// Deals out the values that were scored. `stored` gives each with its class, from the lowest
    /// up, and those that it lacks are 0.
    pub(crate) fn values_by_class(
        &self,
        stored: impl Iterator<Item = (u32, f64)>,
    ) -> Vec<ClassValues> {
        let with_room = |class: usize| ClassValues {
            stored: Vec::with_capacity(
                (self.class_size(class) - self.unstored_zeros(class)) as usize,
            ),
            unstored_zeros: 0,
        };
        let mut classes: Vec<ClassValues> = (0..self.class_count).map(with_room).collect();
        let lists = &mut classes[..];
        stored.for_each(move |(class, value)| lists[class as usize].stored.push(value));
        for (class, values) in classes.iter_mut().enumerate() {
            values.unstored_zeros = self.class_size(class) as usize - values.stored.len();
        }
        classes
    }
}
