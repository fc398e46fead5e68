//! How the classes fall into strata or blocks, and what that leaves to compare.

use std::collections::{BTreeMap, BTreeSet};

use mv_core::LEFT_OUT;
use mv_io::{Annotation, Fault, Note, listed};
use statrs::distribution::{ChiSquared, ContinuousCDF};
use statrs::function::factorial::ln_factorial;

use super::classes::Classes;
use super::doubts::MANY_NUMBERS;
use super::spellings::are_measured;
use crate::{Error, Result};

/// With more strata, summing T_n over them loses much of the power that blocks give.
const FEW_STRATA: usize = 4;

/// For each stratum or block, the classes that it holds, with their sizes.
pub(super) struct Layers(Vec<Vec<(u32, u32)>>);

impl Layers {
    pub fn new(classes: &Classes, layers: Option<&Classes>) -> Self {
        let layer_of = |sample: usize| layers.map_or(0, |layers| layers.codes[sample]);
        let present = classes
            .codes
            .iter()
            .enumerate()
            .filter(|&(_, &class)| class != LEFT_OUT);
        let mut cells: Vec<(u32, u32)> = present
            .map(|(sample, &class)| (layer_of(sample), class))
            .collect();
        cells.sort_unstable();
        let sizes = |layer: &[(u32, u32)]| {
            layer
                .chunk_by(|a, b| a == b)
                .map(|cell| (cell[0].1, cell.len() as u32))
                .collect()
        };
        Self(cells.chunk_by(|a, b| a.0 == b.0).map(sizes).collect())
    }

    /// Those with two classes or more.
    fn mixed(&self) -> impl Iterator<Item = &Vec<(u32, u32)>> {
        self.0.iter().filter(|layer| layer.len() > 1)
    }

    pub fn check_as_blocks(&self, label: &Annotation, notes: &mut Vec<Note>) -> Result<()> {
        let (all, mixed) = (self.0.len(), self.mixed().count());
        if mixed == 0 {
            let problem = format!("no block holds two classes of {}", listed([&label.name]));
            let remedy = "A label that is constant in each block is compared across the blocks. In place \
                of `blocks`, name that column with `average`, or for the counts of cells with \
                `pseudobulk`. Only a measurement, such as an age, belongs among `covariates`.";
            return Err(
                Error::invalid(&label.source, problem, remedy).because(Fault::NothingToCompare)
            );
        }
        if mixed < all {
            let text = format!(
                "{} of {all} blocks hold only one class and add nothing to the test",
                all - mixed
            );
            // A few incomplete pairs are usual.
            notes.push(if 3 * mixed < 2 * all {
                Note::Warning(text)
            } else {
                Note::Info(text)
            });
        }
        Ok(())
    }

    pub fn check_as_strata(
        &self,
        label: &Annotation,
        columns: &[&Annotation],
        notes: &mut Vec<Note>,
    ) -> Result<()> {
        let (all, mixed) = (self.0.len(), self.mixed().count());
        let measured = columns.iter().find(|column| is_measurement(column));
        let for_measurement = measured.map(|column| {
            format!(
                "{} holds many different numbers; if it is a measurement, `covariates` allows \
         for it",
                listed([&column.name])
            )
        });
        let refuse = |problem: String, remedy: &str| {
            let remedy = for_measurement
                .as_ref()
                .map_or(remedy.into(), |advice| format!("{remedy} {advice}."));
            Err(Error::invalid(&label.source, problem, remedy).because(Fault::NothingToCompare))
        };
        if mixed == 0 {
            let problem = format!("no stratum holds two classes of {}", listed([&label.name]));
            return refuse(
                problem,
                "The label is wholly confounded with the strata; no test can tell their \
                 effects apart.",
            );
        }
        if self.mixed().flatten().all(|&(_, size)| size == 1) {
            let problem = "each stratum has one sample of each class, and T_n is then the same \
             however they are ordered";
            return refuse(
                problem.into(),
                "For matched pairs or repeated measures use `blocks`, also called `paired`.",
            );
        }
        if mixed < all {
            notes.push(Note::Warning(format!(
                "{} of {all} strata hold only one class and add nothing to the test",
                all - mixed
            )));
        }
        // Numbers with fractions have had their warning, as in any column that groups the samples.
        let is_whole = measured.is_some_and(|column| !are_measured(&Classes::of(column).names));
        notes.extend(for_measurement.filter(|_| is_whole).map(Note::Warning));
        if all > FEW_STRATA {
            notes.push(Note::Warning(format!(
                "`strata` looks for a separate effect in each of the {all} strata, which \
             costs much power; `blocks` looks for one that they share"
            )));
        }
        Ok(())
    }

    /// In each stratum, classes of one size may swap places. Only without ties may an order also be
    /// reversed.
    pub fn smallest_p_as_strata(&self) -> f64 {
        let ln_chance = |layer: &Vec<(u32, u32)>| {
            ln_swaps(layer.iter().map(|&(_, size)| size)) - ln_arrangements(layer)
        };
        self.mixed().map(ln_chance).sum::<f64>().exp()
    }

    /// The χ² of the ranks is largest if each class of each block has a value of its own.
    pub fn smallest_p_of_ranks(&self) -> f64 {
        let classes: BTreeSet<u32> = self.mixed().flatten().map(|cell| cell.0).collect();
        let samples: u32 = self.mixed().flatten().map(|cell| cell.1).sum();
        let largest = f64::from(samples) - self.mixed().count() as f64;
        ChiSquared::new(classes.len() as f64 - 1.0).map_or(1.0, |law| law.sf(largest))
    }

    /// Classes may swap places only if they have the same size in every block.
    pub fn smallest_p_as_blocks(&self) -> f64 {
        let mut by_class: BTreeMap<u32, Vec<(usize, u32)>> = BTreeMap::new();
        for (block, layer) in self.mixed().enumerate() {
            layer
                .iter()
                .for_each(|&(class, size)| by_class.entry(class).or_default().push((block, size)));
        }
        (ln_swaps(by_class.into_values())
            - self
                .mixed()
                .map(|layer| ln_arrangements(layer))
                .sum::<f64>())
        .exp()
    }
}

fn ln_arrangements(layer: &[(u32, u32)]) -> f64 {
    let sizes = layer.iter().map(|&(_, size)| u64::from(size));
    ln_factorial(sizes.clone().sum()) - sizes.map(ln_factorial).sum::<f64>()
}

/// ln of the ways to swap equal things among each other.
fn ln_swaps<T: Ord>(things: impl Iterator<Item = T>) -> f64 {
    let mut things: Vec<T> = things.collect();
    things.sort_unstable();
    things
        .chunk_by(T::eq)
        .map(|same| ln_factorial(same.len() as u64))
        .sum()
}

fn is_measurement(column: &Annotation) -> bool {
    let values = Classes::of(column).names;
    column.levels.is_none()
        && values.len() > MANY_NUMBERS
        && values.iter().all(|value| value.parse::<f64>().is_ok())
}
