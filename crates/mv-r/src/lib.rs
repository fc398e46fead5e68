//! The native part of the R package. The functions in `r/R` bring arguments and data into the few
//! shapes that are known here, and `r/src/init.c` registers the entry points.
#![expect(unsafe_code, reason = "the entry points are called from C")]
#![allow(
    missing_docs,
    clippy::undocumented_unsafe_blocks,
    reason = "savvy writes the entry points"
)]

mod data;
mod guard;
mod options;
mod outcome;
mod vectors;

use mv_screen::cli::{Data, Job};
use savvy::{ListSexp, Sexp, savvy};

use self::data::{Matrix, Table};
use self::vectors::{Column, columns_of, member, text_of};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Screens the `matrix`, the `table` or else the file of `input`, and writes the outputs.
#[savvy]
fn screen(input: ListSexp, given: ListSexp, is_for_markers: bool) -> savvy::Result<Sexp> {
    guard::without_panic(|| run(&input, &given, is_for_markers))
}

/// For the test that a panic on another thread does not end R.
#[savvy]
fn panic_on_purpose() -> savvy::Result<Sexp> {
    guard::without_panic(|| {
        std::thread::scope(|scope| {
            scope.spawn(|| panic!("on purpose"));
            ().try_into()
        })
    })
}

fn run(input: &ListSexp, given: &ListSexp, is_for_markers: bool) -> savvy::Result<Sexp> {
    let name = text_of(member(input, "name")?)?;
    let mut job = match Job::new(name.into(), options::given_by_name(given)?, is_for_markers) {
        Ok(job) => job,
        Err(error) => return outcome::of_error(&error),
    };
    give_annotations(&mut job, input)?;
    let matrix = input.get("matrix").map(Matrix::new).transpose()?;
    let table = input.get("table").map(Table::new).transpose()?;
    let data = match (&matrix, &table) {
        (Some(matrix), _) => Data::Matrix(Box::new(matrix.in_place()?)),
        (_, Some(table)) => Data::Table(table),
        _ => Data::File,
    };
    let mut interruption = Ok(());
    let finished = job.run(data, options::with_arguments, |_, _| {
        interruption = guard::check_interrupt();
        interruption.is_ok()
    });
    interruption?;
    match finished {
        Ok(finished) => outcome::of_results(&finished, is_for_markers),
        Err(error) => outcome::of_error(&error),
    }
}

/// Hands over all that `input` knows of the samples and the features.
fn give_annotations(job: &mut Job, input: &ListSexp) -> savvy::Result<()> {
    let mut levels = Vec::new();
    let mut as_texts = |columns: Vec<(String, Column)>| -> Vec<(String, Vec<String>)> {
        let declared = |(name, column): &(String, Column)| Some((name.clone(), column.levels()?));
        levels.extend(columns.iter().filter_map(declared));
        let texts = |(name, column): (String, Column)| (name, column.texts(usize::MAX));
        columns.into_iter().map(texts).collect()
    };
    let request = &mut job.options.input;
    for (name, sheet) in ListSexp::try_from(member(input, "sheets")?)?.iter() {
        let columns = as_texts(columns_of(sheet)?);
        request.sheets_in_memory.push((name.into(), columns.into()));
    }
    let mut in_order = as_texts(columns_of(member(input, "values")?)?);
    request.given_annotations = in_order.clone().into();

    // A million cells may have dozens of columns that nothing asks for.
    let own = columns_of(member(input, "own")?)?;
    let names: Vec<String> = own.iter().map(|column| column.0.clone()).collect();
    let needed = own.into_iter().zip(job.options.request().needs(&names));
    in_order.extend(as_texts(needed.filter(|it| it.1).map(|it| it.0).collect()));
    job.options.input.given_annotations = in_order.into();
    job.options.input.given_levels = levels.into();

    if let Some(table) = input.get("annotations") {
        job.options.annotation_columns = Some(vectors::text_columns(table)?.into());
    }
    Ok(())
}

/// For each option by name, whether it takes text.
#[savvy]
fn takes_text() -> savvy::Result<Sexp> {
    let (names, are_text) = options::forms();
    let mut are_text = savvy::OwnedLogicalSexp::try_from_slice(are_text)?;
    are_text.set_names(names)?;
    are_text.into()
}
