//! A table with one row for each sample and feature.

use std::collections::BTreeMap;

use super::{AnyTable, Opened};
use crate::input::Input;
use crate::notes::quoted;
use crate::rules::Selection;
use crate::samples::{
    TextTable, distinct, find_name, is_donor_heading, levels_among, unknown_name,
};
use crate::store::DenseStore;
use crate::table::Context;
use crate::table::text::{DecimalMarks, not_a_number};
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
    let mut long = LongTable::new(read(table, keys, &request)?, keys, context)?;
    let decimal = long.decimal_mark()?;
    let mut sample_faults = BTreeMap::new();
    let (values, absent) = long.values(decimal, &mut sample_faults)?;
    let samples = long.samples(&mut sample_faults);
    let format = match decimal {
        Decimal::Comma => "long table, decimal commas",
        Decimal::Point => "long table",
    };

    let mut notes = long.table.notes;
    if absent > 0 && request.fill_missing.is_none() {
        let fate = match long.row_conditions[..] {
            [] => ", and count as missing; if they are zeros, say `fill_missing=0`",
            _ => " that meets `where`, and count as missing",
        };
        let pairs = values.len();
        let warning = format!("{absent} of {pairs} pairs of sample and feature have no row{fate}");
        notes.push(Note::Warning(warning));
    }
    let selection = Selection::new(long.features, Vec::new(), &request);
    let store = DenseStore::new(&selection, &request);
    let columns = selection.positions.iter().copied();
    store.add(0, &values, selection.in_file(), columns)?;
    Ok(Opened {
        notes,
        sample_faults,
        columns_left_out: samples.unread.len(),
        ..Opened::stored(format, Axis::Rows, samples, store, selection, request)
    })
}

type SampleFaults = BTreeMap<usize, Error>;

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
    /// For each row, its place among those of the file.
    file_rows: Vec<usize>,
    /// The columns by which rows were chosen.
    row_conditions: Vec<String>,
}

impl<'a> LongTable<'a> {
    fn new(mut table: TextTable, names: &[String; 3], context: Context<'a>) -> Result<Self> {
        let path = &context.request.path;
        let column = |name: &String| {
            find_name(&table.names, name)
                .ok_or_else(|| unknown_name(path, "column", name, &table.all_names))
        };
        let keys = [column(&names[0])?, column(&names[1])?, column(&names[2])?];
        let (file_rows, row_conditions) = choose_rows(&mut table, keys[0], context)?;
        for (&key, name) in keys[..2].iter().zip(names) {
            if let Some(row) = table.columns[key].iter().position(String::is_empty) {
                let problem = format!("the column {} is empty", quoted(name));
                let remedy = "Name the sample and the feature in every row.";
                return Err(Error::invalid(path, problem, remedy).at(place_of(file_rows[row])));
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
            file_rows,
            row_conditions,
        })
    }

    fn decimal_mark(&mut self) -> Result<Decimal> {
        let request = self.context.request;
        let Some(mut marks) = self.table.usual_decimal.map(DecimalMarks::new) else {
            return Ok(request.decimal.unwrap_or(Decimal::Point));
        };
        let cells = &self.table.columns[self.keys[2]];
        cells.iter().for_each(|cell| marks.see(cell.as_bytes()));
        marks.choose(&request.path, request, &mut self.table.notes)
    }

    /// Keeps the `error` in a `row`, if it is its sample's first.
    fn blame(&self, row: usize, faults: &mut SampleFaults, error: impl FnOnce() -> Error) {
        let placed = || error().at(place_of(self.file_rows[row]));
        faults.entry(self.sample_of[row]).or_insert_with(placed);
    }

    /// The values of one sample after another, and how many of them have no row.
    fn values(&self, decimal: Decimal, faults: &mut SampleFaults) -> Result<(Vec<f64>, usize)> {
        let request = self.context.request;
        let (path, samples, width) = (&request.path, self.ids.len(), self.features.len());
        let cells = samples.saturating_mul(width);
        if (cells as u64).saturating_mul(size_of::<f64>() as u64) > request.memory {
            let problem = format!("{samples} samples by {width} features do not fit in memory");
            let remedy = "Check the columns of `long`, or raise `memory`.";
            return Err(Error::invalid(path, problem, remedy).because(Fault::OverMemory));
        }
        let numbers = self.context.numbers(decimal);
        let (mut values, mut is_given) = (vec![f64::NAN; cells], vec![false; cells]);
        for (row, cell) in self.table.columns[self.keys[2]].iter().enumerate() {
            let Some(value) = numbers.value(cell.as_bytes()) else {
                self.blame(row, faults, || not_a_number(path, cell.as_bytes()));
                continue;
            };
            let (sample, feature) = (self.sample_of[row], self.feature_of[row]);
            let place = sample * width + feature;
            if is_given[place] && values[place].to_bits() != value.to_bits() {
                self.blame(row, faults, || self.second_value(sample, feature));
            }
            (values[place], is_given[place]) = (value, true);
        }
        Ok((values, is_given.iter().filter(|&&given| !given).count()))
    }

    fn second_value(&self, sample: usize, feature: usize) -> Error {
        let (sample, feature) = (quoted(&self.ids[sample]), quoted(&self.features[feature]));
        let problem = format!("the sample {sample} has a second value for {feature}");
        let remedy = "Keep one row for each sample and feature: leave out controls or other \
             panels with `where`, or give `long` a column in which each feature has its own name.";
        Error::invalid(&self.context.request.path, problem, remedy)
    }

    /// The samples, with each other column that has one value for each of them as an annotation.
    fn samples(&self, faults: &mut SampleFaults) -> Samples {
        let (names, path) = (&self.table.names, &self.context.request.path);
        let mut samples = Samples::new(self.ids.clone(), Vec::new());
        samples.id_name = Some(names[self.keys[0]].clone());
        samples.row_conditions = self.row_conditions.clone();
        samples.unread = self.table.all_names.clone();
        samples.unread.retain(|name| !names.contains(name));
        for column in (0..names.len()).filter(|column| !self.keys.contains(column)) {
            let name = &names[column];
            let (cells, conflicts) = by_sample(&self.table.columns[column], &self.sample_of);
            let is_needed = find_name(&self.context.sought_in_matrix(), name).is_some()
                && find_name(&self.row_conditions, name).is_none();
            if conflicts.is_empty() || is_needed {
                let levels = levels_among(&self.table.categorical, name);
                samples
                    .annotations
                    .push(Annotation::typed(name, cells, levels, path));
            }
            for row in conflicts.into_iter().filter(|_| is_needed) {
                self.blame(row, faults, || {
                    let (sample, name) = (quoted(&self.ids[self.sample_of[row]]), quoted(name));
                    let problem = format!("the sample {sample} has two different values of {name}");
                    let remedy = "Check that the first column of `long` names each sample.";
                    Error::invalid(path, problem, remedy)
                });
            }
        }
        samples
    }
}

fn place_of(row: usize) -> String {
    format!("row {} below the header", row + 1)
}

/// Each sample's first cell, and the rows that give a sample another.
fn by_sample<'a>(cells: &'a [String], sample_of: &[usize]) -> (Vec<&'a str>, Vec<usize>) {
    let (mut found, mut conflicts) = (Vec::new(), Vec::new());
    for (row, cell) in cells.iter().enumerate() {
        // Samples are numbered in the order in which they come.
        match found.get(sample_of[row]) {
            None => found.push(cell.as_str()),
            Some(first) if first != cell => conflicts.push(row),
            Some(_) => {}
        }
    }
    (found, conflicts)
}

/// Applies the conditions that cannot choose samples: those on a column that varies within one, as
/// a panel or a flag of quality does, and those on the column of `ids` itself. Gives the places of
/// the rows that are left, and the columns of those conditions.
fn choose_rows(
    table: &mut TextTable,
    ids: usize,
    context: Context<'_>,
) -> Result<(Vec<usize>, Vec<String>)> {
    let (path, sought) = (&context.request.path, context.sought_in_matrix());
    let (mut is_kept, mut applied) = (vec![true; table.columns[ids].len()], Vec::new());
    for condition in &context.request.conditions {
        let name = &condition.column;
        let Some(column) = find_name(&table.names, name).filter(|_| sought.contains(&name)) else {
            continue;
        };
        let cells = &table.columns[column];
        if column != ids
            && by_sample(cells, &distinct(&table.columns[ids]).1)
                .1
                .is_empty()
        {
            continue;
        }
        let levels = levels_among(&table.categorical, &table.names[column]);
        let by_row = Annotation::typed(name, cells, levels, path);
        by_row.check_has_values_of(condition)?;
        for (is_kept, value) in is_kept.iter_mut().zip(&by_row.values) {
            *is_kept &= condition.holds(value.as_deref());
        }
        applied.push(name.clone());
    }
    let rows: Vec<usize> = (0..is_kept.len()).filter(|&row| is_kept[row]).collect();
    if rows.is_empty() && !applied.is_empty() {
        let remedy = "A row must meet every `where`; list alternatives in one, as NAME=A,B.";
        let error = Error::invalid(path, "no row meets the conditions", remedy);
        return Err(error.because(Fault::NothingToCompare));
    }
    if rows.len() < is_kept.len() {
        let (kept, all) = (rows.len(), is_kept.len());
        let note = format!("`where` keeps {kept} of the long table's {all} rows");
        table.notes.push(Note::Info(note));
        for cells in &mut table.columns {
            let mut is_kept = is_kept.iter();
            cells.retain(|_| is_kept.next() == Some(&true));
        }
    }
    Ok((rows, applied))
}
