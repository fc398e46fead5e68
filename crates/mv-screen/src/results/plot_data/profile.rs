//! One feature's distribution in each class, thinned to what a plot can show.

use mv_core::ClassValues;
use serde::{Deserialize, Serialize};

/// The steps of all classes together, unless that leaves a class fewer than `FEWEST_CLASS_STEPS`.
const MOST_STEPS: usize = 400;
const FEWEST_CLASS_STEPS: usize = 12;
/// More lines between pairs would be a blur.
const MOST_LINKS: usize = 200;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Profile {
    pub classes: Vec<ClassProfile>,
    /// Classes that are not drawn.
    pub hidden: usize,
    /// For each pair or the like, a value for each of `classes`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub links: Vec<Vec<Option<f64>>>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct ClassProfile {
    pub name: String,
    pub size: usize,
    pub mean: f64,
    pub nonzero: f64,
    pub quartiles: [f64; 3],
    /// Ascending: all different values, or evenly spaced quantiles.
    pub values: Vec<f64>,
    /// How many of the class lie at or below each.
    pub counts: Vec<usize>,
}

/// Six digits are more than a plot shows, and JSON has no infinity.
pub(crate) fn brief(value: f64) -> f64 {
    let rounded: f64 = format!("{:.5e}", value.clamp(-1e300, 1e300))
        .parse()
        .unwrap_or(0.0);
    if rounded.is_nan() { 0.0 } else { rounded }
}

/// Users' text as the report shows it.
pub(crate) fn shortened(text: &str) -> String {
    mv_io::printable(text, 120)
}

impl Profile {
    /// `drawn` has the name and the values of each class that is drawn.
    pub fn new(drawn: &[(&str, &ClassValues)], hidden: usize) -> Self {
        let steps = (MOST_STEPS / drawn.len().max(1)).max(FEWEST_CLASS_STEPS);
        let classes = drawn
            .iter()
            .map(|(name, values)| ClassProfile::new(name, values, steps));
        Self {
            classes: classes.collect(),
            hidden,
            links: Vec::new(),
        }
    }

    /// Takes an even share of `blocks`. Each gives the place of a class among those drawn, and its
    /// value.
    pub fn link<B: Iterator<Item = (usize, f64)>>(
        &mut self,
        blocks: impl ExactSizeIterator<Item = B>,
    ) {
        let step = blocks
            .len()
            .div_ceil(MOST_LINKS.min(MOST_STEPS / self.classes.len().max(1)))
            .max(1);
        for block in blocks.step_by(step) {
            let mut link = vec![None; self.classes.len()];
            for (place, value) in block.filter(|member| member.1.is_finite()) {
                link[place] = Some(brief(value));
            }
            self.links.push(link);
        }
    }
}

impl ClassProfile {
    fn new(name: &str, class: &ClassValues, steps: usize) -> Self {
        let size = class.count();
        let quantiles = |first: usize| {
            let span = size - 1 - first;
            let steps = steps.min(span).max(1);
            (0..=steps).map(move |step| class.at(first + step * span / steps))
        };
        // Even steps would pass over the few values above a mass of zeros.
        let above_lowest = class.at_most(class.at(0));
        let is_mostly_lowest = above_lowest < size && 2 * above_lowest > size;
        let first = if is_mostly_lowest {
            above_lowest - 1
        } else {
            0
        };
        let mut values: Vec<f64> = quantiles(first).filter(|value| value.is_finite()).collect();
        values.dedup();

        let quantile = |quarters: usize| {
            let (place, rest) = ((size - 1) * quarters / 4, (size - 1) * quarters % 4);
            let (low, high) = (class.at(place), class.at((place + 1).min(size - 1)));
            brief(if rest == 0 {
                low
            } else {
                low + (high - low) * rest as f64 / 4.0
            })
        };
        Self {
            name: shortened(name),
            size,
            mean: brief(class.mean()),
            nonzero: brief(class.nonzero_share().unwrap_or(0.0)),
            quartiles: [1, 2, 3].map(quantile),
            counts: values.iter().map(|&value| class.at_most(value)).collect(),
            values: values.into_iter().map(brief).collect(),
        }
    }
}
