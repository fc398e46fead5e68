//! What differs between classes, and by how much: means, shares of non-zeros and the kind of
//! change.

use super::pattern::{Components, Pattern, RankPowers};
use crate::grouping::count_numbered;
use crate::{Error, LEFT_OUT, SortedFeature, Value};

/// From this share on, zeros are a kind of value of their own, and only the others are ranked.
const MANY_ZEROS: f64 = 0.1;

/// One class beside another, or beside all others. Each pair has the class first.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Contrast {
    /// The numbers of values that are not missing.
    pub sizes: [f64; 2],
    /// The means of the finite values.
    pub means: [f64; 2],
    /// The means within each block that holds both sides, averaged with the weights of a linear
    /// model.
    pub means_within_blocks: [f64; 2],
    /// The shares of values that are not 0.
    pub nonzero: [f64; 2],
    /// What mostly differs within blocks.
    pub pattern: Pattern,
}

/// Counts and sums over the samples of one class in one block, or of several added together.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct ClassMoments {
    pub present: f64,
    pub nonzero: f64,
    infinite: f64,
    total: f64,
    pub ranks: RankPowers,
}

impl ClassMoments {
    /// Adds `other` times `sign`.
    fn add(&mut self, other: &Self, sign: f64) {
        self.present += sign * other.present;
        self.nonzero += sign * other.nonzero;
        self.infinite += sign * other.infinite;
        self.total += sign * other.total;
        self.ranks.add(&other.ranks, sign);
    }

    fn finite(&self) -> f64 {
        self.present - self.infinite
    }

    fn mean(&self) -> f64 {
        // Taking one class from a total leaves rounding behind where all the others are 0.
        if self.nonzero > self.infinite {
            self.total / self.finite()
        } else {
            0.0
        }
    }
}

/// Measures the contrasts of one feature after another, reusing its memory.
///
/// ```
/// use mv_core::{Contrasts, Pattern};
///
/// let mut contrasts = Contrasts::default();
/// contrasts.set_classes(&[0, 0, 0, 1, 1, 1], None)?;
/// contrasts.measure(None, &[1.0, 2.0, 3.0, 5.0, 6.0, 7.0]);
/// let contrast = contrasts.between(1, Some(0)).unwrap();
/// assert_eq!((contrast.means, contrast.pattern), ([6.0, 2.0], Pattern::Shift));
/// # Ok::<(), mv_core::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Contrasts {
    classes: usize,
    /// For each sample, its place in `cells`. A cell is one class in one block, and each block's
    /// cells lie together.
    cell_of: Vec<u32>,
    cell_sizes: Vec<f64>,
    cells: Vec<ClassMoments>,
    blocks: Vec<ClassMoments>,
    /// The last feature, with each sample listed by its cell.
    feature: SortedFeature,
    has_many_zeros: bool,
}

impl Contrasts {
    /// Sets each sample's class and block, numbered from 0. One with [`LEFT_OUT`] in either is
    /// ignored.
    pub fn set_classes(&mut self, labels: &[u32], blocks: Option<&[u32]>) -> Result<(), Error> {
        self.classes = count_numbered(labels)?.max(1);
        let cells = self.classes * blocks.map_or(Ok(1), count_numbered)?;
        if cells >= LEFT_OUT as usize || blocks.is_some_and(|blocks| blocks.len() != labels.len()) {
            return Err(Error::OutOfRange(
                "every sample needs a block, and blocks times classes must fit 32 bits",
            ));
        }
        self.cell_sizes.clear();
        self.cell_sizes.resize(cells, 0.0);
        self.cell_of.clear();
        for (sample, &label) in labels.iter().enumerate() {
            let block = blocks.map_or(0, |blocks| blocks[sample]);
            if label == LEFT_OUT || block == LEFT_OUT {
                self.cell_of.push(LEFT_OUT);
                continue;
            }
            let cell = block * self.classes as u32 + label;
            self.cell_sizes[cell as usize] += 1.0;
            self.cell_of.push(cell);
        }
        Ok(())
    }

    /// Takes a feature: one value for each sample, or the values at ascending `samples` and 0
    /// elsewhere.
    ///
    /// # Panics
    /// If a sample is out of range.
    pub fn measure<T: Value>(&mut self, samples: Option<&[u32]>, values: &[T]) {
        let cell_of = |sample: u32| self.cell_of[sample as usize];
        self.feature.sort(samples, values, cell_of);
        self.add_up();
    }

    /// Takes a feature that is already sorted.
    #[doc(hidden)]
    pub fn measure_sorted(&mut self, feature: &SortedFeature) {
        self.feature.select(feature, &self.cell_of);
        self.add_up();
    }

    fn add_up(&mut self) {
        self.cells.clear();
        self.cells
            .extend(self.cell_sizes.iter().map(|&present| ClassMoments {
                present,
                ..ClassMoments::default()
            }));
        for &cell in &self.feature.missing {
            self.cells[cell as usize].present -= 1.0;
        }
        for (&cell, &value) in self.feature.samples.iter().zip(&self.feature.values) {
            let sums = &mut self.cells[cell as usize];
            sums.nonzero += 1.0;
            if value.is_finite() {
                sums.total += value;
            } else {
                sums.infinite += 1.0;
            }
        }
        self.add_ranks();

        self.blocks.clear();
        for classes in self.cells.chunks(self.classes.max(1)) {
            let mut block = ClassMoments::default();
            classes.iter().for_each(|class| block.add(class, 1.0));
            self.blocks.push(block);
        }
    }

    fn add_ranks(&mut self) {
        let feature = &self.feature;
        let present: f64 = self.cells.iter().map(|cell| cell.present).sum();
        let zeros = present - feature.values.len() as f64;
        self.has_many_zeros = zeros >= MANY_ZEROS * present;
        let ranked_zeros = if self.has_many_zeros { 0.0 } else { zeros };
        let ranked = feature.values.len() as f64 + ranked_zeros;
        let centred = |below: f64, group: f64| (2.0 * below + group) / ranked - 1.0;

        let (order, negatives) = (&feature.ranking.order, feature.negatives);
        for group in feature.ranking.groups() {
            let is_positive = group.start >= negatives;
            let below = group.start as f64 + if is_positive { ranked_zeros } else { 0.0 };
            let powers = RankPowers::of(centred(below, group.len() as f64));
            for &at in &order[group] {
                let cell = &mut self.cells[feature.samples[at as usize] as usize];
                cell.ranks.add(&powers, 1.0);
            }
        }
        if ranked_zeros > 0.0 {
            let powers = RankPowers::of(centred(negatives as f64, ranked_zeros));
            for cell in &mut self.cells {
                cell.ranks.add(&powers, cell.present - cell.nonzero);
            }
        }
    }

    /// The feature's smallest value above 0.
    pub fn smallest_positive(&self) -> Option<f64> {
        let at = self.feature.ranking.order.get(self.feature.negatives)?;
        Some(self.feature.values[*at as usize])
    }

    /// For each block, the sums of `class` and of the other side.
    fn sides(
        &self,
        class: usize,
        reference: Option<usize>,
    ) -> impl Iterator<Item = [ClassMoments; 2]> {
        let blocks = self.cells.chunks(self.classes).zip(&self.blocks);
        blocks.map(move |(classes, block)| {
            let other = reference
                .map(|reference| classes[reference])
                .unwrap_or_else(|| {
                    let mut rest = *block;
                    rest.add(&classes[class], -1.0);
                    rest
                });
            [classes[class], other]
        })
    }

    fn components(&self, class: usize, reference: Option<usize>) -> Components {
        Components::of(self.sides(class, reference), self.has_many_zeros)
    }

    /// `class` against `reference`, or against all others. `None` if no block has finite values on
    /// both sides.
    pub fn between(&self, class: usize, reference: Option<usize>) -> Option<Contrast> {
        if class.max(reference.unwrap_or(0)) >= self.classes {
            return None;
        }
        let mut overall = [ClassMoments::default(); 2];
        let mut weighted_means = [0.0; 2];
        let mut weights = 0.0;
        for sides in self.sides(class, reference) {
            let [ours, theirs] = sides.map(|side| side.finite());
            let weight = ours * theirs / (ours + theirs).max(1.0);
            weights += weight;
            for side in 0..2 {
                overall[side].add(&sides[side], 1.0);
                weighted_means[side] += weight * sides[side].mean();
            }
        }
        (weights > 0.0).then(|| Contrast {
            sizes: overall.map(|side| side.present),
            means: overall.map(|side| side.mean()),
            means_within_blocks: weighted_means.map(|sum| sum / weights),
            nonzero: overall.map(|side| side.nonzero / side.present),
            pattern: self.components(class, reference).pattern(),
        })
    }

    /// What mostly differs among all classes.
    pub fn pattern(&self) -> Pattern {
        let mut all = Components::default();
        (0..self.classes).for_each(|class| all.add(self.components(class, None)));
        all.pattern()
    }
}
