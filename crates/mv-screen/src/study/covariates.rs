//! From annotations to the columns of a model.

use mv_core::{Covariates, LEFT_OUT};
use mv_io::{Annotation, Fault, Note, Samples, listed};

use super::classes::{Classes, numbers, only_of};
use super::{doubts, spellings};
use crate::{Error, Options, Result};

/// The fit's cost grows with the square of the columns, and blocks take any number of levels for
/// nothing.
const MOST_COLUMNS: usize = 100;
/// With fewer samples for each column, the p-values lean on the model more than on the data.
const SAMPLES_PER_COLUMN: usize = 10;
/// Curves are added while the model stays this small, and leaves each column ten samples outside
/// the largest class.
const MOST_CURVED_COLUMNS: usize = 40;
const EVENTS_PER_CURVED_COLUMN: usize = 10;
/// Where the knots of a natural spline lie, for one and for two further columns (Harrell's
/// quantiles).
const KNOTS: [&[f64]; 2] = [&[0.1, 0.5, 0.9], &[0.05, 0.35, 0.65, 0.95]];

/// One covariate that adds something.
struct Covariate {
    name: String,
    /// Its values, or an indicator for each level.
    columns: Vec<Vec<f64>>,
    is_numeric: bool,
}

pub(super) struct ReadCovariates {
    /// The blocks alone.
    blocks: Covariates,
    /// Those, and every covariate as a straight line.
    pub linear: Covariates,
    kept: Vec<Covariate>,
    takes_part: Vec<bool>,
}

pub(super) fn read(
    annotations: &[&Annotation],
    samples: &Samples,
    options: &Options,
    classes: &Classes,
    blocks: Option<&Classes>,
    notes: &mut Vec<Note>,
) -> Result<ReadCovariates> {
    let takes_part: Vec<bool> = classes
        .codes
        .iter()
        .map(|&class| class != LEFT_OUT)
        .collect();
    let block_of = |sample: usize| {
        if takes_part[sample] {
            blocks.map_or(0, |blocks| blocks.codes[sample])
        } else {
            LEFT_OUT
        }
    };
    let block_codes: Vec<u32> = (0..takes_part.len()).map(block_of).collect();
    let empty = Covariates::new(&block_codes)?;
    let mut read = ReadCovariates {
        blocks: empty.clone(),
        linear: empty,
        kept: Vec::new(),
        takes_part,
    };
    let mut readings = Vec::new();
    for annotation in annotations {
        let covariate = Covariate::new(annotation, samples, options, &read.takes_part, notes)?;
        let name = listed([&annotation.name]);
        let added = covariate
            .columns
            .iter()
            .filter(|column| read.linear.add(column))
            .count();
        if added == 0 {
            notes.push(Note::Info(format!(
                "the covariate {name} is dropped, as it is constant or repeats the blocks \
             or earlier covariates"
            )));
            continue;
        }
        readings.push(if covariate.is_numeric {
            format!("{name} numeric")
        } else {
            format!("{name} with {} levels", covariate.columns.len())
        });
        read.kept.push(covariate);
    }
    let Some(last) = annotations.last().filter(|_| !readings.is_empty()) else {
        return Ok(read);
    };
    notes.push(Note::Info(format!("covariates: {}", readings.join(", "))));
    check_has_room(read.linear.columns(), classes, block_codes, last, notes)?;
    Ok(read)
}

/// Refuses a model with more `columns` than the samples can bear, and warns of one near that.
fn check_has_room(
    columns: usize,
    classes: &Classes,
    block_codes: Vec<u32>,
    last: &Annotation,
    notes: &mut Vec<Note>,
) -> Result<()> {
    let filled_blocks: std::collections::HashSet<u32> = block_codes
        .into_iter()
        .filter(|&block| block != LEFT_OUT)
        .collect();
    let free = classes.samples() - filled_blocks.len();
    let crowding = format!(
        "the covariates take {columns} columns, and the {} samples have {free} degrees of freedom",
        classes.samples()
    );
    if columns > MOST_COLUMNS || columns >= free {
        let remedy = "Name fewer; for a column with many levels use `blocks`, or `average` if the \
            label never varies within a level.";
        return Err(Error::invalid(&last.source, crowding, remedy).because(Fault::NothingToCompare));
    }
    if SAMPLES_PER_COLUMN * columns > free + 1 {
        notes.push(Note::Warning(format!(
            "{crowding}; with too few samples for so many covariates, the p-values are rough"
        )));
    }
    Ok(())
}

impl Covariate {
    fn new(
        annotation: &Annotation,
        samples: &Samples,
        options: &Options,
        takes_part: &[bool],
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let is_confirmed = options.calls_categorical(annotation, samples);
        let annotation = only_of(annotation, takes_part.iter().copied());
        let levels = Classes::of(&annotation);
        let is_declared = is_confirmed || has_meant_type(&annotation, &levels, notes);
        let name = listed([&annotation.name]);
        let refuse = |problem: String, remedy: &str| {
            Err(Error::invalid(&annotation.source, problem, remedy))
        };
        let is_number =
            |text: &&String| !is_declared && text.replace(',', ".").parse::<f64>().is_ok();
        let (numeric, words): (Vec<&String>, Vec<&String>) =
            levels.names.iter().partition(is_number);

        notes.extend(doubts::about_missing(&annotation, &levels));
        if words.is_empty() {
            // With more levels, `categorical` would be refused.
            if levels.names.len() <= MOST_COLUMNS {
                notes.extend(doubts::about_codes(&annotation, &levels));
            }
            return Self::of_numbers(&annotation, samples.ids(), takes_part);
        }
        if numeric.len() > 3 && numeric.len() > words.len() {
            return refuse(
                format!(
                    "the covariate {name} holds numbers, but also {}",
                    listed(words)
                ),
                "Correct those cells; or, if they mean a missing value, name them with `missing`; \
                 or, if all are codes, name the column with `categorical`.",
            );
        }
        if !is_confirmed {
            notes.extend(doubts::about_twins(&annotation, &levels));
            check_has_no_unit(&annotation, &levels, notes)?;
        }
        if levels.names.len() > MOST_COLUMNS {
            return refuse(
                format!("the covariate {name} has {} levels", levels.names.len()),
                match options.outcome.is_trait() {
                    true => "For so many, use `strata`.",
                    false => {
                        "For so many, use `blocks`; or `average`, if the label never varies within one."
                    }
                },
            );
        }
        let indicator = |level: u32| {
            levels
                .codes
                .iter()
                .map(|&code| f64::from(code == level))
                .collect()
        };
        Ok(Self {
            name: annotation.name,
            columns: (0..levels.names.len() as u32).map(indicator).collect(),
            is_numeric: false,
        })
    }

    fn of_numbers(annotation: &Annotation, ids: &[String], takes_part: &[bool]) -> Result<Self> {
        let values = numbers(annotation, ids)?;
        let is_unusable = |&sample: &usize| takes_part[sample] && !values[sample].is_finite();
        if let Some(sample) = (0..ids.len()).find(is_unusable) {
            let (name, id) = (listed([&annotation.name]), listed([&ids[sample]]));
            let problem = format!("the covariate {name} of the sample {id} is not finite");
            return Err(Error::invalid(
                &annotation.source,
                problem,
                "Write NA there.",
            ));
        }
        Ok(Self {
            name: annotation.name.clone(),
            columns: vec![values],
            is_numeric: true,
        })
    }
}

/// Whether the type is categorical by choice. AnnData gives that type to any column of text that it
/// saves, ages included. Levels that were listed, as a factor's are, always count.
fn has_meant_type(covariate: &Annotation, levels: &Classes, notes: &mut Vec<Note>) -> bool {
    let Some(listed_levels) = &covariate.levels else {
        return false;
    };
    if !listed_levels.is_empty() || !spellings::are_amounts(&covariate.name, &levels.names) {
        return true;
    }
    notes.push(Note::Warning(format!(
        "the covariate {} has a categorical type, but enters as a number, as its name and its {} \
         values are those of an amount; if they are codes, name it with `categorical`",
        listed([&covariate.name]),
        levels.names.len()
    )));
    false
}

/// Warns of numbers that their unit turns into levels, and refuses too many of them to fit.
fn check_has_no_unit(
    covariate: &Annotation,
    levels: &Classes,
    notes: &mut Vec<Note>,
) -> Result<()> {
    let Some(example) = spellings::with_unit(&levels.names) else {
        return Ok(());
    };
    let count = levels.names.len();
    let problem = format!(
        "the covariate {} holds numbers with a unit, such as {}, and so enters as {count} \
         unrelated levels",
        listed([&covariate.name]),
        listed([example])
    );
    if count > MOST_COLUMNS || 2 * count > levels.samples() {
        let remedy = "Write the numbers without their unit.";
        return Err(
            Error::invalid(&covariate.source, problem, remedy).because(Fault::NothingToCompare)
        );
    }
    notes.push(Note::Warning(format!(
        "{problem}; write plain numbers, or confirm the levels with `categorical`"
    )));
    Ok(())
}

impl ReadCovariates {
    /// The values of each numeric covariate.
    pub fn numeric(&self) -> Vec<&[f64]> {
        let numeric = self.kept.iter().filter(|covariate| covariate.is_numeric);
        numeric.map(|covariate| &covariate.columns[0][..]).collect()
    }

    /// The first covariate that alone `is_at_fault`, or else all of them.
    pub fn culprits(&self, is_at_fault: impl Fn(&Covariates) -> bool) -> String {
        let is_culprit = |covariate: &&Covariate| {
            let mut alone = self.blocks.clone();
            covariate
                .columns
                .iter()
                .for_each(|column| _ = alone.add(column));
            is_at_fault(&alone)
        };
        match self.kept.iter().find(is_culprit) {
            Some(covariate) => format!("the covariate {}", listed([&covariate.name])),
            None => format!(
                "the covariates {} together",
                listed(self.kept.iter().map(|covariate| &covariate.name))
            ),
        }
    }

    /// The model with a spline for each numeric covariate, if the samples can bear that.
    pub fn curved(&self, classes: &Classes) -> Option<Covariates> {
        let sizes = classes.sizes();
        let events = (classes.samples() - *sizes.iter().max()? as usize) / (sizes.len() - 1).max(1);
        let room = (events / EVENTS_PER_CURVED_COLUMN)
            .min(MOST_CURVED_COLUMNS)
            .checked_sub(self.linear.columns())?;
        let numeric = self.numeric();
        let further = room.checked_div(numeric.len())?.min(KNOTS.len());
        let shares = KNOTS.get(further.checked_sub(1)?)?;
        let mut curved = self.linear.clone();
        for values in numeric {
            spline(values, &self.takes_part, shares)
                .iter()
                .for_each(|column| _ = curved.add(column));
        }
        Some(curved)
    }
}

/// The columns of a natural cubic spline besides the straight line, with knots at the quantiles
/// `shares`.
fn spline(values: &[f64], takes_part: &[bool], shares: &[f64]) -> Vec<Vec<f64>> {
    let mut sorted: Vec<f64> = values
        .iter()
        .zip(takes_part)
        .filter(|(_, takes_part)| **takes_part)
        .map(|(&value, _)| value)
        .collect();
    sorted.sort_by(f64::total_cmp);
    let mut knots: Vec<f64> = shares
        .iter()
        .map(|share| sorted[(share * sorted.len() as f64) as usize])
        .collect();
    knots.dedup();
    let [inner @ .., before_last, last] = &knots[..] else {
        return Vec::new();
    };
    let cube = |value: f64, knot: f64| (value - knot).max(0.0).powi(3);
    // Beyond the last knot each of these is a parabola, and the difference of two is straight.
    let bend = |value: f64, knot: f64| (cube(value, knot) - cube(value, *last)) / (last - knot);
    let column = |&knot: &f64| {
        values
            .iter()
            .map(|&value| bend(value, knot) - bend(value, *before_last))
            .collect()
    };
    inner.iter().map(column).collect()
}
