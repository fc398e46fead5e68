//! Output files: their formats by ending, checked before the work and put in place together after
//! it.

mod cancellable;
mod format;
mod multiqc;
mod report;
mod rnk;

use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use mv_io::{Cancel, Output, Table, TableParts};
use serde_json::Map;

use self::cancellable::Cancellable;
pub use self::format::Format;
use crate::results::TableKind;
use crate::{Error, Result, Results};

#[derive(Debug)]
struct Planned {
    path: PathBuf,
    format: Format,
    table: TableKind,
    file: Output,
}

/// Files that are known to be writable. None of them changes until all are complete.
#[derive(Debug)]
pub struct Outputs {
    planned: Vec<Planned>,
    verbatim: bool,
    cancel: Cancel,
}

impl Outputs {
    /// Plans `paths` and a `second` table, such as the per-class one; none may be among `inputs`.
    /// Unless `verbatim`, TSV and CSV guard text that a spreadsheet would run.
    pub fn new(
        paths: &[PathBuf],
        second: Option<&Path>,
        inputs: &[PathBuf],
        verbatim: bool,
    ) -> Result<Self> {
        let mut outputs = Self {
            planned: Vec::new(),
            verbatim,
            cancel: Cancel::default(),
        };
        for path in paths {
            outputs.plan(path, TableKind::Results, inputs)?;
        }
        if let Some(path) = second {
            outputs.plan(path, TableKind::PerClass, inputs)?;
        }
        Ok(outputs)
    }

    /// Also plans the table of [`Results::per_sample_table`].
    pub fn with_per_sample(mut self, path: &Path, inputs: &[PathBuf]) -> Result<Self> {
        self.plan(path, TableKind::PerSample, inputs)?;
        Ok(self)
    }

    /// Also plans the matrix as it is tested, which needs
    /// [`keep_prepared`](crate::Options::keep_prepared).
    pub fn with_prepared(mut self, path: &Path, inputs: &[PathBuf]) -> Result<Self> {
        let is_matrix = matches!(
            Format::of(path)?,
            Format::Delimited { .. } | Format::Parquet
        );
        let reason = "`prepared` writes a matrix, as .tsv, .csv (also .gz) or .parquet";
        Error::refuse_first(&[(!is_matrix, reason)])?;
        self.plan(path, TableKind::Prepared, inputs)?;
        Ok(self)
    }

    /// Makes the files that would hold the result table hold the per-class one.
    #[cfg(feature = "cli")]
    pub(crate) fn hold_classes(&mut self) {
        for planned in &mut self.planned {
            if planned.format.is_table() && planned.table == TableKind::Results {
                planned.table = TableKind::PerClass;
            }
        }
    }

    /// Once `cancel` is set, writing stops and no file is put in place.
    #[cfg(feature = "cli")]
    pub(crate) fn stop_on(&mut self, cancel: &Cancel) {
        self.cancel = cancel.clone();
    }

    fn plan(&mut self, path: &Path, table: TableKind, inputs: &[PathBuf]) -> Result<()> {
        let format = Format::of(path)?;
        if table != TableKind::Results && !format.is_table() {
            return Err(misnamed(
                path,
                "must be a table: .tsv, .csv, .parquet or .json",
            ));
        }
        let target = Output::resolve(path);
        let is_same = |earlier: &Planned| Output::resolve(&earlier.path) == target;
        if self.planned.iter().any(is_same) {
            return Err(misnamed(path, "is named twice as an output"));
        }
        check_is_no_input(path, inputs)?;
        self.planned.push(Planned {
            path: path.into(),
            format,
            table,
            file: Output::create(path)?,
        });
        Ok(())
    }

    /// Refuses formats that cannot hold a screen for each of several groups.
    pub fn check_suits_groups(&self) -> Result<()> {
        Error::refuse_first(&[(
            self.has(Format::Rnk),
            "a .rnk file ranks each gene once, but `by` ranks it in each group; choose \
             one with `where`",
        )])
    }

    /// Whether a file of this format is planned.
    pub fn has(&self, format: Format) -> bool {
        self.planned.iter().any(|planned| planned.format == format)
    }

    /// Refuses formats that a shard, or a screen of sets, cannot fill.
    pub fn check_suits(&self, is_shard: bool, has_sets: bool) -> Result<()> {
        // JSON has no infinity, which a median may be.
        let keeps_everything = |planned: &Planned| match planned.table {
            TableKind::Results => matches!(planned.format, Format::Parquet | Format::Json),
            TableKind::PerClass => planned.format == Format::Parquet,
            TableKind::PerSample | TableKind::Prepared => true,
        };
        let holds_results = |planned: &Planned| planned.table == TableKind::Results;
        let has_results = self.planned.iter().any(holds_results);
        if is_shard && !(has_results && self.planned.iter().all(keeps_everything)) {
            let reason = "a shard is not a result: write it with `output` as .parquet or .json \
             (`per_class` as .parquet), and let merge write the rest";
            return Err(Error::Usage(reason.into()));
        }
        if has_sets && self.has(Format::Rnk) {
            return Err(Error::Usage(
                "a .rnk file ranks genes for GSEA, but with `sets` the rows are sets".into(),
            ));
        }
        Ok(())
    }

    /// Writes the results to every file.
    pub fn write(self, results: &Results) -> Result<()> {
        self.check_suits(results.shard.is_some(), results.run.options.sets.is_some())?;
        self.planned
            .iter()
            .try_for_each(|planned| check_is_no_input(&planned.path, &results.inputs))?;
        let verbatim = self.verbatim;
        if !results.run.groups.is_empty() {
            self.check_suits_groups()?;
        }
        self.write_each(|format, kind, out| match (format, kind) {
            (Format::Report, _) => report::write(results, out),
            (Format::Rnk, _) => rnk::write(results, verbatim, out),
            (Format::MultiQc, _) => multiqc::write(results, out),
            (_, TableKind::Prepared) => {
                format.write_matrix(results.prepared.as_ref(), verbatim, out)
            }
            (_, TableKind::PerSample) => {
                let table = results.per_sample_table();
                format.write_table(
                    &TableParts::whole(&table),
                    &results.head(kind),
                    verbatim,
                    out,
                )
            }
            (_, TableKind::Results | TableKind::PerClass) => results.write_table(kind, |table| {
                format.write_table(table, &results.head(kind), verbatim, out)
            }),
        })
    }

    /// Writes tables that are no results, such as a simulated matrix and its sheet.
    pub fn write_tables<'a>(self, first: &Table<'a>, second: &Table<'a>) -> Result<()> {
        for Planned { path, format, .. } in &self.planned {
            if !matches!(format, Format::Delimited { .. } | Format::Parquet) {
                return Err(misnamed(
                    path,
                    "must end in .tsv, .csv (also .gz) or .parquet",
                ));
            }
        }
        let verbatim = self.verbatim;
        self.write_each(|format, kind, out| {
            let table = match kind {
                TableKind::Results => first,
                _ => second,
            };
            format.write_table(&TableParts::whole(table), &Map::new(), verbatim, out)
        })
    }

    fn write_each(
        self,
        write: impl Fn(Format, TableKind, &mut (dyn Write + Send)) -> io::Result<()>,
    ) -> Result<()> {
        let mut files = Vec::new();
        for mut planned in self.planned {
            let content = |out: &mut (dyn Write + Send)| {
                write(
                    planned.format,
                    planned.table,
                    &mut Cancellable {
                        out,
                        cancel: &self.cancel,
                    },
                )
            };
            planned.file.write(content)?;
            files.push(planned.file);
        }
        self.cancel.check()?;
        Ok(Output::finish_all(files)?)
    }
}

fn misnamed(path: &Path, problem: &str) -> Error {
    Error::Usage(format!("{} {problem}", path.display()))
}

pub(crate) fn check_is_no_input(output: &Path, inputs: &[PathBuf]) -> Result<()> {
    let identity = |path: &Path| {
        let file = path.metadata().ok().filter(|file| file.is_file())?;
        Some((file.dev(), file.ino()))
    };
    let is_output = |input: &PathBuf| match input == Path::new("-") {
        true => identity(Path::new("/dev/stdin")) == identity(output),
        false => identity(input) == identity(output),
    };
    if identity(output).is_some() && inputs.iter().any(is_output) {
        let problem = "this output would overwrite an input";
        let remedy = "Choose another name for the output.";
        return Err(Error::invalid(output, problem, remedy));
    }
    Ok(())
}
