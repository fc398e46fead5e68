//! `mv_screen._native`. The package in `python/mv_screen` turns keywords into the flags of `run`,
//! and data into the few shapes that are known here.

mod array;
mod arrow;
mod columns;
mod data;
mod watch;

use std::ffi::OsString;

use mv_screen::{Error, MatrixSource, Results, cli, screen_file, screen_source};
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type TextColumns = Vec<(String, Vec<String>)>;

fn raised(error: Error) -> PyErr {
    match error {
        Error::File(mv_io::Error::Write { .. }) => PyOSError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// One screen, from its flags to its tables.
#[pyclass]
struct Plan {
    /// Running takes it.
    plan: Option<cli::Plan>,
}

fn spent() -> PyErr {
    PyRuntimeError::new_err("a plan runs once")
}

#[pymethods]
impl Plan {
    #[new]
    fn new(arguments: Vec<OsString>, is_for_markers: bool) -> PyResult<Self> {
        let plan = cli::Plan::new(arguments, is_for_markers).map_err(raised)?;
        Ok(Self { plan: Some(plan) })
    }

    /// Adds annotations that have one text for each sample, and a sheet to be joined by id.
    fn give(&mut self, annotations: TextColumns, sheet: Option<TextColumns>) -> PyResult<()> {
        let request = &mut self.plan.as_mut().ok_or_else(spent)?.options.input;
        request.given_annotations = request
            .given_annotations
            .iter()
            .cloned()
            .chain(annotations)
            .collect();
        request.given_sheet = sheet.map(Into::into).or(request.given_sheet.take());
        Ok(())
    }

    fn needs(&self, names: Vec<String>) -> PyResult<Vec<bool>> {
        Ok(self
            .plan
            .as_ref()
            .ok_or_else(spent)?
            .options
            .request()
            .needs(&names))
    }

    /// Screens the matrix, the table, or else the file, and writes the outputs. Gives the columns,
    /// the notes and the warnings.
    fn run<'py>(
        &mut self,
        py: Python<'py>,
        matrix: Option<data::Matrix>,
        table: Option<Bound<'py, PyAny>>,
        is_for_markers: bool,
        reword: Py<PyAny>,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<(Vec<columns::Column<'py>>, Vec<String>, Vec<String>)> {
        let cli::Plan {
            options,
            outputs,
            threads,
            warning,
        } = self.plan.take().ok_or_else(spent)?;
        let table = table.as_ref().map(data::Table::new).transpose()?;
        let in_pythons_terms = |text: &str| {
            Python::attach(|py| reword.call1(py, (text,))?.extract(py))
                .unwrap_or_else(|_: PyErr| text.to_owned())
        };
        let work =
            |advance: &(dyn Fn(usize, Option<usize>) + Sync)| -> Result<(Results, _), Error> {
                let mut results = match (&matrix, &table) {
                    (Some(matrix), _) => {
                        screen_source(&matrix.open(&options.request())?, &options, advance)
                    }
                    (_, Some(table)) => screen_source(
                        &MatrixSource::of_table(table, &options.request())?,
                        &options,
                        advance,
                    ),
                    _ => screen_file(&options, advance),
                }?;
                options.input.cancel.check()?;
                results.reword(in_pythons_terms);
                outputs.write(&results)?;
                // It counts in parallel. Outside this pool that would start one that a fork would lose.
                let summary = results.summary();
                Ok((results, summary))
            };
        let (results, summary) =
            watch::watched(py, threads, &options.input.cancel, progress.as_ref(), work)?
                .map_err(raised)?;

        let table = if is_for_markers {
            results.per_class_table()
        } else {
            results.table()
        };
        let summary = summary
            .into_iter()
            .map(|(topic, text)| format!("{topic}: {text}"));
        let notes = results.notes().iter().cloned().chain(summary).collect();
        let warnings = warning
            .map(in_pythons_terms)
            .into_iter()
            .chain(results.warnings().iter().cloned());
        Ok((columns::of_table(py, &table), notes, warnings.collect()))
    }
}

/// The flags of `run`, and whether each takes a value.
#[pyfunction]
fn flags() -> Vec<(String, bool)> {
    cli::Plan::flags()
}

/// The `mv-screen` command. It sets up the whole process, so it can run only once.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| cli::main(arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Plan>()?;
    module.add_function(wrap_pyfunction!(flags, module)?)?;
    module.add_function(wrap_pyfunction!(command, module)?)
}
