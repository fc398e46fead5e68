//! A table with one row for each sample and feature.

use super::{AnyTable, Opened};
use crate::input::Input;
use crate::notes::quoted;
use crate::rules::Selection;
use crate::samples::{
    TextTable, distinct, find_name, is_donor_heading, levels_among, unknown_name,
};
use crate::store::DenseStore;
use crate::table::Context;
use crate::table::text::not_a_number;
use crate::{Annotation, Axis, Decimal, Error, Fault, Note, Request, Result, Samples};

fn read(table: AnyTable<'_>, keys: &[String; 3], request: &Request) -> Result<TextTable> {
    // The header is the line that names these.
    let mut request = request.clone();
    request.annotations.extend_from_slice(keys);
    request.annotations.extend(request.sample_id.clone());
    let is_wanted = |name: &str| {
        let is_named = |wanted: &String| find_name(&[name], wanted).is_some();
        request.survey || is_donor_heading(name) || request.annotations.iter().any(is_named)
    };
    table.read(&request, &is_wanted)
}

pub(super) fn open_file(
    input: Input,
    keys: &[String; 3],
    context: Context<'_>,
) -> Result<Opened<'static>> {
    let request = context.request;
    let Some(table) = AnyTable::of_file(input, request.worksheet.as_deref(), "`sheet`")? else {
        let problem = "this is a matrix, not a long table";
        return Err(Error::invalid(&request.path, problem, "Leave out `long`."));
    };
    open(table, keys, context)
}

pub(super) fn open<'a>(
    table: AnyTable<'_>,
    keys: &[String; 3],
    context: Context<'_>,
) -> Result<Opened<'a>> {
    let request = context.request.clone();
    let long = LongTable::new(read(table, keys, &request)?, keys, context)?;
    let (values, absent) = long.values()?;
    let samples = long.samples()?;

    let mut notes = long.table.notes;
    if absent > 0 && request.fill_missing.is_none() {
        notes.push(Note::Warning(format!(
            "{absent} of {} pairs of sample and feature have no row, and \
             count as missing; if they are zeros, say `fill_missing=0`",
            values.len()
        )));
    }
    let selection = Selection::new(long.features, Vec::new(), &request);
    let store = DenseStore::new(&selection, &request);
    let columns = selection.positions.iter().copied();
    store.add(0, &values, selection.in_file(), columns)?;
    Ok(Opened {
        notes,
        columns_left_out: samples.unread.len(),
        ..Opened::stored("long table", Axis::Rows, samples, store, selection, request)
    })
}

struct LongTable<'a> {
    table: TextTable,
    context: Context<'a>,
    /// The columns of the samples, the features and the values.
    keys: [usize; 3],
    ids: Vec<String>,
    features: Vec<String>,
    /// For each row, its place in `ids`.
    sample_of: Vec<usize>,
    /// For each row, its place in `features`.
    feature_of: Vec<usize>,
}

impl<'a> LongTable<'a> {
    fn new(table: TextTable, names: &[String; 3], context: Context<'a>) -> Result<Self> {
        let path = &context.request.path;
        let column = |name: &String| {
            find_name(&table.names, name)
                .ok_or_else(|| unknown_name(path, "column", name, &table.all_names))
        };
        let keys = [column(&names[0])?, column(&names[1])?, column(&names[2])?];
        for (&key, name) in keys[..2].iter().zip(names) {
            if let Some(row) = table.columns[key].iter().position(String::is_empty) {
                let problem = format!("the column {} is empty", quoted(name));
                let remedy = "Name the sample and the feature in every row.";
                return Err(Error::invalid(path, problem, remedy).at(place_of(row)));
            }
        }
        let (ids, sample_of) = distinct(&table.columns[keys[0]]);
        let (features, feature_of) = distinct(&table.columns[keys[1]]);
        Ok(Self {
            table,
            context,
            keys,
            ids,
            features,
            sample_of,
            feature_of,
        })
    }

    /// The values of one sample after another, and how many of them have no row.
    fn values(&self) -> Result<(Vec<f64>, usize)> {
        let request = self.context.request;
        let (path, samples, width) = (&request.path, self.ids.len(), self.features.len());
        let cells = samples.saturating_mul(width);
        if (cells as u64).saturating_mul(size_of::<f64>() as u64) > request.memory {
            let problem = format!("{samples} samples by {width} features do not fit in memory");
            let remedy = "Check the columns of `long`, or raise `memory`.";
            return Err(Error::invalid(path, problem, remedy).because(Fault::OverMemory));
        }
        let decimal = request.decimal.unwrap_or(Decimal::Point);
        let numbers = self.context.numbers(decimal);
        let (mut values, mut is_given) = (vec![f64::NAN; cells], vec![false; cells]);
        for (row, cell) in self.table.columns[self.keys[2]].iter().enumerate() {
            let Some(value) = numbers.value(cell.as_bytes()) else {
                return Err(not_a_number(path, cell.as_bytes()).at(place_of(row)));
            };
            let (sample, feature) = (self.sample_of[row], self.feature_of[row]);
            let place = sample * width + feature;
            if is_given[place] && values[place].to_bits() != value.to_bits() {
                let (sample, feature) =
                    (quoted(&self.ids[sample]), quoted(&self.features[feature]));
                let problem = format!("the sample {sample} has a second value for {feature}");
                let remedy = "Keep one row for each sample and feature, or give `long` a column \
                     in which each feature has its own name.";
                return Err(Error::invalid(path, problem, remedy).at(place_of(row)));
            }
            (values[place], is_given[place]) = (value, true);
        }
        Ok((values, is_given.iter().filter(|&&given| !given).count()))
    }

    /// The samples, with each other column that has one value for each of them as an annotation.
    fn samples(&self) -> Result<Samples> {
        let (names, path) = (&self.table.names, &self.context.request.path);
        let mut samples = Samples::new(self.ids.clone(), Vec::new());
        samples.id_name = Some(names[self.keys[0]].clone());
        samples.unread = self.table.all_names.clone();
        samples.unread.retain(|name| !names.contains(name));
        for column in (0..names.len()).filter(|column| !self.keys.contains(column)) {
            let name = &names[column];
            match by_sample(&self.table.columns[column], &self.sample_of, self.ids.len()) {
                Ok(cells) => {
                    let levels = levels_among(&self.table.categorical, name);
                    samples
                        .annotations
                        .push(Annotation::typed(name, cells, levels, path));
                }
                Err(row) if find_name(&self.context.sought_in_matrix(), name).is_some() => {
                    let (sample, name) = (quoted(&self.ids[self.sample_of[row]]), quoted(name));
                    let problem = format!("the sample {sample} has two different values of {name}");
                    let remedy = "Check that the first column of `long` names each sample.";
                    return Err(Error::invalid(path, problem, remedy).at(place_of(row)));
                }
                Err(_) => {}
            }
        }
        Ok(samples)
    }
}

fn place_of(row: usize) -> String {
    format!("row {} below the header", row + 1)
}

/// Each sample's one cell, or the first row that gives a sample a second.
fn by_sample<'a>(
    cells: &'a [String],
    sample_of: &[usize],
    samples: usize,
) -> Result<Vec<&'a str>, usize> {
    let mut found: Vec<Option<&str>> = vec![None; samples];
    for (row, cell) in cells.iter().enumerate() {
        if *found[sample_of[row]].get_or_insert(cell) != cell {
            return Err(row);
        }
    }
    Ok(found.into_iter().map(Option::unwrap_or_default).collect())
}
