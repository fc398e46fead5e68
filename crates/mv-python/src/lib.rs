//! `mv_screen._native`. The package in `python/mv_screen` brings keywords and data into the few
//! shapes that are known here.

mod array;
mod arrow;
mod columns;
mod data;
mod errors;
mod options;

use std::ffi::OsString;
use std::path::PathBuf;

use mv_screen::cli::{self, Data};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use self::errors::raised;
use self::options::with_keywords;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type TextColumns = Vec<(String, Vec<String>)>;

/// One screen, from its options to its tables.
#[pyclass(name = "Job")]
struct PythonJob {
    /// Running takes it.
    job: Option<cli::Job>,
}

fn spent() -> PyErr {
    PyRuntimeError::new_err("a job runs once")
}

#[pymethods]
impl PythonJob {
    #[new]
    fn new(matrix: PathBuf, given: &Bound<'_, PyDict>, is_for_markers: bool) -> PyResult<Self> {
        let job = cli::Job::new(matrix, options::given_by_name(given)?, is_for_markers);
        let job = job.map_err(|error| raised(given.py(), &error))?;
        Ok(Self { job: Some(job) })
    }

    /// Adds annotations that have one text for each sample, and named sheets to be joined by id.
    /// `categorical` names those of their columns that are.
    fn give(
        &mut self,
        annotations: TextColumns,
        sheets: Vec<(PathBuf, TextColumns)>,
        categorical: Vec<String>,
    ) -> PyResult<()> {
        let request = &mut self.job.as_mut().ok_or_else(spent)?.options.input;
        request.given_annotations = request
            .given_annotations
            .iter()
            .cloned()
            .chain(annotations)
            .collect();
        let in_natural_order = categorical.into_iter().map(|name| (name, Vec::new()));
        let earlier = request.given_levels.iter().cloned();
        request.given_levels = earlier.chain(in_natural_order).collect();
        let sheets = sheets
            .into_iter()
            .map(|(name, columns)| (name, columns.into()));
        request.sheets_in_memory.extend(sheets);
        Ok(())
    }

    /// Gives the table that the option `annotations` names.
    fn annotate(&mut self, columns: TextColumns) -> PyResult<()> {
        self.job
            .as_mut()
            .ok_or_else(spent)?
            .options
            .annotation_columns = Some(columns.into());
        Ok(())
    }

    /// Tells the base of the log(1 + x) that an AnnData records.
    fn record_log1p(&mut self, base: f64) -> PyResult<()> {
        self.job
            .as_mut()
            .ok_or_else(spent)?
            .options
            .input
            .log1p_base = Some(base);
        Ok(())
    }

    fn needs(&self, names: Vec<String>) -> PyResult<Vec<bool>> {
        Ok(self
            .job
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
        matrix: Option<data::DataMatrix>,
        table: Option<Bound<'py, PyAny>>,
        is_for_markers: bool,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<(Vec<columns::RawColumn<'py>>, Vec<String>, Vec<String>)> {
        let job = self.job.take().ok_or_else(spent)?;
        let table = table.as_ref().map(data::DataTable::new).transpose()?;
        let data = match (&matrix, &table) {
            (Some(matrix), _) => Data::Matrix(Box::new(matrix.in_place())),
            (_, Some(table)) => Data::Table(table),
            _ => Data::File,
        };
        let mut interruption = Ok(());
        let attend = |done: usize, total: usize| {
            interruption = Python::attach(|py| {
                py.check_signals()?;
                let show = |progress: &Py<PyAny>| progress.call1(py, (done, total)).map(drop);
                progress.as_ref().map_or(Ok(()), show)
            });
            interruption.is_ok()
        };
        let outcome = py.detach(|| job.run(data, with_keywords, attend));
        interruption?;
        let finished = outcome.map_err(|error| raised(py, &error))?;
        let table = if is_for_markers {
            finished.results.per_class_table()
        } else {
            finished.results.table()
        };
        Ok((
            columns::of_table(py, &table),
            finished.notes,
            finished.warnings,
        ))
    }
}

/// The `mv-screen` command. It sets up the whole process, so it can run only once.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| cli::main(arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<PythonJob>()?;
    module.add("FORMS", options::forms())?;
    module.add_function(wrap_pyfunction!(command, module)?)
}
