//! A table with one row for each sample and feature.

mod columns;

use std::collections::BTreeMap;
use std::sync::Arc;

use self::columns::{Coded, LongColumn};
use super::{AnyTable, Opened};
use crate::input::Input;
use crate::notes::quoted;
use crate::rules::Selection;
use crate::samples::{TextTable, find_name, is_donor_heading, levels_among, unknown_name};
use crate::store::{DenseStore, Spool};
use crate::table::Context;
use crate::table::text::{DecimalMarks, not_a_number};
use crate::{Annotation, Axis, Decimal, Error, Fault, Note, Request, Result, Samples};

fn read(
    table: AnyTable<'_>,
    keys: &[String; 3],
    request: &Request,
) -> Result<TextTable<LongColumn>> {
    // The header is the line that names these.
    let mut request = request.clone();
    request.annotations.extend_from_slice(keys);
    request.annotations.extend(request.sample_id.clone());
    let spool = Arc::new(Spool::with_budget(request.memory / 10));
    let wanted = |name: &str| {
        let is_named = |wanted: &String| find_name(&[name], wanted).is_some();
        if is_named(&keys[2]) {
            return Some(LongColumn::listed(&spool));
        }
        let is_wanted =
            request.survey || is_donor_heading(name) || request.annotations.iter().any(is_named);
        is_wanted.then(|| LongColumn::Coded(Coded::default()))
    };
    table.read(&request, &wanted)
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

    let mut notes = std::mem::take(&mut long.table.notes);
    if absent > 0 && request.fill_missing.is_none() {
        let fate = match long.row_conditions[..] {
            [] => ", and count as missing; if they are zeros, say `fill_missing=0`",
            _ => " that meets `where`, and count as missing",
        };
        let pairs = values.len();
        let warning = format!("{absent} of {pairs} pairs of sample and feature have no row{fate}");
        notes.push(Note::Warning(warning));
    }
    let selection = Selection::new(long.into_features(), Vec::new(), &request);
    let (store, width) = (DenseStore::new(&selection, &request), selection.in_file());
    // In bands, so that the matrix is not held twice.
    let band = (request.piece_bytes(8 << 20) / (8 * width).max(1)).max(16);
    for (number, rows) in values.chunks(band * width.max(1)).enumerate() {
        store.add(
            number * band,
            rows,
            width,
            selection.positions.iter().copied(),
        )?;
    }
    Ok(Opened {
        notes,
        sample_faults,
        columns_left_out: samples.unread.len(),
        ..Opened::stored(format, Axis::Rows, samples, store, selection, request)
    })
}

type SampleFaults = BTreeMap<usize, Error>;

struct LongTable<'a> {
    /// Its columns have been moved to the next two fields.
    table: TextTable<LongColumn>,
    /// That of the values is empty, unless it is needed in another role too.
    columns: Vec<Coded>,
    cells: LongColumn,
    context: Context<'a>,
    /// The columns of the samples, the features and the values.
    keys: [usize; 3],
    /// The columns by which rows were chosen.
    row_conditions: Vec<String>,
}

impl<'a> LongTable<'a> {
    fn new(
        mut table: TextTable<LongColumn>,
        names: &[String; 3],
        context: Context<'a>,
    ) -> Result<Self> {
        let path = &context.request.path;
        let column = |name: &String| {
            find_name(&table.names, name)
                .ok_or_else(|| unknown_name(path, "column", name, &table.all_names))
        };
        let keys = [column(&names[0])?, column(&names[1])?, column(&names[2])?];
        let mut columns = std::mem::take(&mut table.columns);
        let cells = columns.remove(keys[2]);
        let mut columns: Vec<Coded> = columns
            .into_iter()
            .map(LongColumn::into_coded)
            .collect::<Result<_>>()?;
        let mut conditions = context.request.conditions.iter();
        let has_other_role = keys[..2].contains(&keys[2])
            || conditions.any(|it| find_name(&table.names, &it.column) == Some(keys[2]));
        let of_values = has_other_role.then(|| cells.to_coded()).transpose()?;
        columns.insert(keys[2], of_values.unwrap_or_default());

        let row_conditions = choose_rows(&mut table, &mut columns, keys[0], context)?;
        for (&key, name) in keys[..2].iter().zip(names) {
            let column = &columns[key];
            if let Some((row, _)) = column.rows().find(|row| column.texts[row.1].is_empty()) {
                let problem = format!("the column {} is empty", quoted(name));
                let remedy = "Name the sample and the feature in every row.";
                return Err(Error::invalid(path, problem, remedy).at(place_of(row)));
            }
        }
        Ok(Self {
            table,
            columns,
            cells,
            context,
            keys,
            row_conditions,
        })
    }

    fn ids(&self) -> &Coded {
        &self.columns[self.keys[0]]
    }

    fn features(&self) -> &Coded {
        &self.columns[self.keys[1]]
    }

    fn into_features(mut self) -> Vec<String> {
        self.columns.swap_remove(self.keys[1]).texts
    }

    /// Visits the rows that `where` has kept, as (row, sample, feature, value).
    fn for_each_row(&self, mut visit: impl FnMut(usize, usize, usize, &[u8])) -> Result<()> {
        self.cells.for_each(|row, cell| {
            if let Some((sample, feature)) = self.ids().code(row).zip(self.features().code(row)) {
                visit(row, sample, feature, cell);
            }
        })
    }

    fn decimal_mark(&mut self) -> Result<Decimal> {
        let request = self.context.request;
        let Some(mut marks) = self.table.usual_decimal.map(DecimalMarks::new) else {
            return Ok(request.decimal.unwrap_or(Decimal::Point));
        };
        self.for_each_row(|_, _, _, cell| marks.see(cell))?;
        marks.choose(&request.path, request, &mut self.table.notes)
    }

    /// The values of one sample after another, and how many of them have no row.
    fn values(&self, decimal: Decimal, faults: &mut SampleFaults) -> Result<(Vec<f64>, usize)> {
        let request = self.context.request;
        let (path, samples, width) = (
            &request.path,
            self.ids().texts.len(),
            self.features().texts.len(),
        );
        let cells = samples.saturating_mul(width);
        if (cells as u64).saturating_mul(size_of::<f64>() as u64) > request.memory {
            let problem = format!("{samples} samples by {width} features do not fit in memory");
            let remedy = "Check the columns of `long`, or raise `memory`.";
            return Err(Error::invalid(path, problem, remedy).because(Fault::OverMemory));
        }
        let numbers = self.context.numbers(decimal);
        let (mut values, mut is_given) = (vec![f64::NAN; cells], vec![false; cells]);
        self.for_each_row(|row, sample, feature, cell| {
            let Some(value) = numbers.value(cell) else {
                return blame(row, sample, faults, || not_a_number(path, cell));
            };
            let place = sample * width + feature;
            if is_given[place] && values[place].to_bits() != value.to_bits() {
                blame(row, sample, faults, || self.second_value(sample, feature));
            }
            (values[place], is_given[place]) = (value, true);
        })?;
        Ok((values, is_given.iter().filter(|&&given| !given).count()))
    }

    fn second_value(&self, sample: usize, feature: usize) -> Error {
        let (sample, feature) = (
            quoted(&self.ids().texts[sample]),
            quoted(&self.features().texts[feature]),
        );
        let problem = format!("the sample {sample} has a second value for {feature}");
        let remedy = "Keep one row for each sample and feature: leave out controls or other \
             panels with `where`, or give `long` a column in which each feature has its own name.";
        Error::invalid(&self.context.request.path, problem, remedy)
    }

    /// The samples, with each other column that has one value for each of them as an annotation.
    fn samples(&self, faults: &mut SampleFaults) -> Samples {
        let (names, path) = (&self.table.names, &self.context.request.path);
        let mut samples = Samples::new(self.ids().texts.clone(), Vec::new());
        samples.id_name = Some(names[self.keys[0]].clone());
        samples.row_conditions = self.row_conditions.clone();
        samples.unread = self.table.all_names.clone();
        samples.unread.retain(|name| !names.contains(name));
        for column in (0..names.len()).filter(|column| !self.keys.contains(column)) {
            let name = &names[column];
            let (cells, conflicts) = by_sample(&self.columns[column], self.ids());
            let is_needed = find_name(&self.context.sought_in_matrix(), name).is_some()
                && find_name(&self.row_conditions, name).is_none();
            if conflicts.is_empty() || is_needed {
                let levels = levels_among(&self.table.categorical, name);
                samples
                    .annotations
                    .push(Annotation::typed(name, cells, levels, path));
            }
            for (sample, row) in conflicts.into_iter().filter(|_| is_needed) {
                blame(row, sample, faults, || {
                    let (sample, name) = (quoted(&self.ids().texts[sample]), quoted(name));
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

/// Keeps the `error` in a `row`, if it is its sample's first.
fn blame(row: usize, sample: usize, faults: &mut SampleFaults, error: impl FnOnce() -> Error) {
    faults
        .entry(sample)
        .or_insert_with(|| error().at(place_of(row)));
}

/// Each sample's first cell, and by sample the first row that gives it another.
fn by_sample<'a>(cells: &'a Coded, ids: &Coded) -> (Vec<&'a str>, BTreeMap<usize, usize>) {
    let (mut found, mut conflicts) = (Vec::new(), BTreeMap::new());
    for ((row, code), (_, sample)) in cells.rows().zip(ids.rows()) {
        // Samples are numbered in the order in which they come.
        match found.get(sample) {
            None => found.push(code),
            Some(&first) if first != code => _ = conflicts.entry(sample).or_insert(row),
            Some(_) => {}
        }
    }
    let texts = found.into_iter().map(|code| cells.texts[code].as_str());
    (texts.collect(), conflicts)
}

/// Applies the conditions that cannot choose samples: those on a column that varies within one, as
/// a panel or a flag of quality does, and those on the column of `ids` itself. Gives the
/// columns of those conditions.
fn choose_rows(
    table: &mut TextTable<LongColumn>,
    columns: &mut [Coded],
    ids: usize,
    context: Context<'_>,
) -> Result<Vec<String>> {
    let (path, sought) = (&context.request.path, context.sought_in_matrix());
    let (mut is_kept, mut applied) = (vec![true; columns[ids].codes.len()], Vec::new());
    for condition in &context.request.conditions {
        let name = &condition.column;
        let Some(column) = find_name(&table.names, name).filter(|_| sought.contains(&name)) else {
            continue;
        };
        let cells = &columns[column];
        if column != ids && by_sample(cells, &columns[ids]).1.is_empty() {
            continue;
        }
        let levels = levels_among(&table.categorical, &table.names[column]);
        let by_code = Annotation::typed(name, &cells.texts, levels, path);
        by_code.check_has_values_of(condition)?;
        let holds = |value: &Option<String>| condition.holds(value.as_deref());
        let holds: Vec<bool> = by_code.values.iter().map(holds).collect();
        cells
            .rows()
            .for_each(|(row, code)| is_kept[row] &= holds[code]);
        applied.push(name.clone());
    }
    let (kept, all) = (is_kept.iter().filter(|&&it| it).count(), is_kept.len());
    if kept == 0 && !applied.is_empty() {
        let remedy = "A row must meet every `where`; list alternatives in one, as NAME=A,B.";
        let error = Error::invalid(path, "no row meets the conditions", remedy);
        return Err(error.because(Fault::NothingToCompare));
    }
    if kept < all {
        let note = format!("`where` keeps {kept} of the long table's {all} rows");
        table.notes.push(Note::Info(note));
        columns
            .iter_mut()
            .for_each(|column| column.retain(&is_kept));
    }
    Ok(applied)
}
