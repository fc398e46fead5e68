//! What differs between classes, and by how much: means, shares of non-zeros and the kind of
//! change.

use std::sync::OnceLock;

use super::class_counts::ClassCounts;
use super::moments::{Cells, Moments};
use super::pattern::{Components, Excess, Pattern, Pool};
use crate::grouping::count_numbered;
use crate::look_up::look_up;
use crate::{Error, LEFT_OUT, Scorer, SortedFeature, Value};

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
    blocks: usize,
    /// For each sample, its place among the [`Cells`].
    cell_of: Vec<u32>,
    cell_sizes: Vec<f64>,
    moments: Moments,
    /// By class. The overall pattern and a table of markers both need them all.
    against_rest: OnceLock<Vec<Components>>,
    /// Scratch memory: a feature with each sample listed by its cell, and lists of cells.
    feature: SortedFeature,
    listed: Vec<u32>,
    ascending: Vec<u32>,
}

impl Contrasts {
    /// Sets each sample's class and block, numbered from 0. One with [`LEFT_OUT`] in either is
    /// ignored.
    pub fn set_classes(&mut self, labels: &[u32], blocks: Option<&[u32]>) -> Result<(), Error> {
        self.classes = count_numbered(labels)?.max(1);
        self.blocks = blocks.map_or(Ok(1), count_numbered)?;
        let cells = self.classes * self.blocks;
        if cells >= LEFT_OUT as usize || blocks.is_some_and(|blocks| blocks.len() != labels.len()) {
            return Err(Error::OutOfRange(
                "every sample needs a block, and blocks times classes must fit 32 bits",
            ));
        }
        self.moments.counts.clear();
        self.against_rest.take();
        self.cell_sizes.clear();
        self.cell_sizes.resize(cells, 0.0);
        self.cell_of.clear();
        for (sample, &label) in labels.iter().enumerate() {
            let block = blocks.map_or(0, |blocks| blocks[sample]);
            if label == LEFT_OUT || block == LEFT_OUT {
                self.cell_of.push(LEFT_OUT);
                continue;
            }
            let cell = label * self.blocks as u32 + block;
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
        self.add_up_own();
    }

    /// Takes a feature that is already sorted.
    #[doc(hidden)]
    pub fn measure_sorted(&mut self, feature: &SortedFeature) {
        self.against_rest.take();
        look_up(&self.cell_of, &feature.samples, &mut self.listed);
        if self.listed.contains(&LEFT_OUT) {
            self.feature.select(feature, &self.cell_of);
            return self.add_up_own();
        }
        look_up(&self.listed, &feature.ranking.order, &mut self.ascending);
        let cells = Cells {
            listed: &self.listed,
            ascending: &self.ascending,
            missing: &self.cells_of(&feature.missing),
            spans: &[],
        };
        self.moments
            .add_up(feature, cells, &self.cell_sizes, self.blocks);
    }

    /// Takes the last feature of a `scorer` that shares its order, and has the same classes. Without
    /// blocks they are the cells, which it has already looked up.
    #[doc(hidden)]
    pub fn measure_scored(&mut self, scorer: &Scorer<'_>) {
        let feature = scorer.sorted();
        let Some([listed, ascending]) = scorer.classes_of_values().filter(|_| self.blocks == 1)
        else {
            return self.measure_sorted(feature);
        };
        self.against_rest.take();
        let missing = &self.cells_of(&feature.missing);
        let cells = Cells {
            listed,
            ascending,
            missing,
            spans: &scorer.score().parts[0].tally.spans,
        };
        self.moments.add_up(feature, cells, &self.cell_sizes, 1);
    }

    fn cells_of(&self, samples: &[u32]) -> Vec<u32> {
        let cells = samples.iter().map(|&sample| self.cell_of[sample as usize]);
        cells.filter(|&cell| cell != LEFT_OUT).collect()
    }

    fn add_up_own(&mut self) {
        self.against_rest.take();
        let feature = &self.feature;
        look_up(
            &feature.samples,
            &feature.ranking.order,
            &mut self.ascending,
        );
        let cells = Cells {
            listed: &feature.samples,
            ascending: &self.ascending,
            missing: &feature.missing,
            spans: &[],
        };
        self.moments
            .add_up(feature, cells, &self.cell_sizes, self.blocks);
    }

    /// The feature's smallest value above 0.
    pub fn smallest_positive(&self) -> Option<f64> {
        self.moments.smallest_positive
    }

    fn components(&self, class: usize, reference: Option<usize>) -> Components {
        let compute = |class: usize| {
            crate::vectorised(
                #[inline(always)]
                || self.compute_components(class, reference),
            )
        };
        match reference {
            Some(_) => compute(class),
            None => self
                .against_rest
                .get_or_init(|| (0..self.classes).map(compute).collect())[class],
        }
    }

    #[inline(always)]
    fn compute_components(&self, class: usize, reference: Option<usize>) -> Components {
        let Moments {
            counts,
            ranks,
            pools,
            has_many_zeros,
            ..
        } = &self.moments;
        let mut excess = Excess::new(*has_many_zeros);
        for (block, ours) in self.cells_of_class(class) {
            let (own_counts, own_ranks) = (&counts[ours], &ranks[ours]);
            let Some(theirs) = reference.map(|reference| reference * self.blocks + block) else {
                excess.add_block(own_counts, own_ranks, &pools[block]);
                continue;
            };
            let mut both = *own_ranks;
            both.add(&ranks[theirs], 1.0);
            let together = own_counts.plus(counts[theirs], 1.0);
            let pool = Pool::of(&together, &both, *has_many_zeros);
            excess.add_block(own_counts, own_ranks, &pool);
        }
        Components::of(excess)
    }

    /// Each block with the class's cell in it; none before a feature was measured.
    fn cells_of_class(&self, class: usize) -> impl Iterator<Item = (usize, usize)> {
        let cells = self.moments.counts.len().min((class + 1) * self.blocks);
        (class * self.blocks..cells).enumerate()
    }

    /// `class` against `reference`, or against all others. `None` if no block has finite values on
    /// both sides.
    pub fn between(&self, class: usize, reference: Option<usize>) -> Option<Contrast> {
        if class.max(reference.unwrap_or(0)) >= self.classes {
            return None;
        }
        let mut overall = [ClassCounts::default(); 2];
        let mut weighted_means = [0.0; 2];
        let mut weights = 0.0;
        let Moments { counts, totals, .. } = &self.moments;
        for (block, cell) in self.cells_of_class(class) {
            let other = match reference {
                Some(reference) => counts[reference * self.blocks + block],
                None => totals[block].plus(counts[cell], -1.0),
            };
            let sides = [counts[cell], other];
            let [ours, theirs] = sides.map(|side| side.finite());
            let weight = ours * theirs / (ours + theirs).max(1.0);
            weights += weight;
            for side in 0..2 {
                overall[side] = overall[side].plus(sides[side], 1.0);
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
