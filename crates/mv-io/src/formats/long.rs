//! A table with one row for each sample and feature.

use super::{AnyTable, Opened};
use crate::input::Input;
use crate::notes::quoted;
use crate::rules::Selection;
use crate::samples::{TextTable, distinct, find_name, is_donor_heading, unknown_name};
use crate::store::DenseStore;
use crate::table::Context;
use crate::table::text::not_a_number;
use crate::{Annotation, Axis, Decimal, Error, Fault, Note, Request, Result, Samples};

fn read(table: AnyTable<'_>, keys: &[String; 3], request: &Request) -> Result<TextTable> {
    // The header is the line that names these.
    let mut request = request.clone();
    request.annotations.extend_from_slice(keys);
    let is_wanted = |name: &str| {
        request.survey
            || is_donor_heading(name)
            || request
                .annotations
                .iter()
                .any(|wanted| find_name(&[name], wanted).is_some())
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
    let table = read(table, keys, &request)?;
    let column = |name: &String| {
        find_name(&table.names, name)
            .ok_or_else(|| unknown_name(&request.path, "column", name, &table.all_names))
    };
    let key_columns = [column(&keys[0])?, column(&keys[1])?, column(&keys[2])?];
    let [(ids, sample_of), (features, feature_of)] =
        [0, 1].map(|key| distinct(&table.columns[key_columns[key]]));
    let at_row = |error: Error, row: usize| error.at(format!("row {} below the header", row + 1));
    for key in [0, 1] {
        if let Some(row) = table.columns[key_columns[key]]
            .iter()
            .position(String::is_empty)
        {
            let problem = format!("the column {} is empty", quoted(&keys[key]));
            return Err(at_row(
                Error::invalid(
                    &request.path,
                    problem,
                    "Name the sample and the feature in every row.",
                ),
                row,
            ));
        }
    }
    let cells = ids.len().saturating_mul(features.len());
    if (cells as u64).saturating_mul(size_of::<f64>() as u64) > request.memory {
        let problem = format!(
            "{} samples by {} features do not fit in memory",
            ids.len(),
            features.len()
        );
        return Err(Error::invalid(
            &request.path,
            problem,
            "Check the columns of `long`, or raise `memory`.",
        )
        .because(Fault::OverMemory));
    }

    let numbers = context.numbers(request.decimal.unwrap_or(Decimal::Point));
    let (mut values, mut is_given) = (vec![f64::NAN; cells], vec![false; cells]);
    for (row, cell) in table.columns[key_columns[2]].iter().enumerate() {
        let Some(value) = numbers.value(cell.as_bytes()) else {
            return Err(at_row(not_a_number(&request.path, cell.as_bytes()), row));
        };
        let place = sample_of[row] * features.len() + feature_of[row];
        if std::mem::replace(&mut is_given[place], true)
            && values[place].to_bits() != value.to_bits()
        {
            let problem = format!(
                "the sample {} has a second value for {}",
                quoted(&ids[sample_of[row]]),
                quoted(&features[feature_of[row]])
            );
            return Err(at_row(
                Error::invalid(
                    &request.path,
                    problem,
                    "Keep one row for each sample and feature; another column may name the \
                     features once.",
                ),
                row,
            ));
        }
        values[place] = value;
    }

    let mut samples = Samples::new(ids, Vec::new());
    samples.id_name = Some(table.names[key_columns[0]].clone());
    for column in (0..table.names.len()).filter(|column| !key_columns.contains(column)) {
        let name = &table.names[column];
        match by_sample(&table.columns[column], &sample_of, samples.ids.len()) {
            Ok(cells) => samples
                .annotations
                .push(Annotation::new(name, cells, &request.path)),
            Err(row) if find_name(&context.sought_in_matrix(), name).is_some() => {
                let problem = format!(
                    "the sample {} has two different values of {}",
                    quoted(&samples.ids[sample_of[row]]),
                    quoted(name)
                );
                return Err(at_row(
                    Error::invalid(
                        &request.path,
                        problem,
                        "Check that the first column of `long` names each sample.",
                    ),
                    row,
                ));
            }
            Err(_) => {}
        }
    }
    samples.unread = table
        .all_names
        .iter()
        .filter(|name| !table.names.contains(name))
        .cloned()
        .collect();

    let mut notes = table.notes;
    let absent = is_given.iter().filter(|&&is_given| !is_given).count();
    if absent > 0 && request.fill_missing.is_none() {
        notes.push(Note::Warning(format!(
            "{absent} of {cells} pairs of sample and feature have no row, and \
         count as missing; if they are zeros, say `fill_missing=0`"
        )));
    }
    let width = features.len();
    let selection = Selection::new(features, Vec::new(), &request);
    let store = DenseStore::new(&selection, &request);
    store.add(0, &values, width, selection.positions.iter().copied())?;
    Ok(Opened {
        notes,
        columns_left_out: samples.unread.len(),
        ..Opened::stored("long table", Axis::Rows, samples, store, selection, request)
    })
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
