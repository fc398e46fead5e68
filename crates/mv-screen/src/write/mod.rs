//! Output files: their formats by ending, checked before the work and put in place together after
//! it.

mod format;
mod multiqc;
mod report;
mod rnk;

use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use mv_io::{Output, Table};
use serde_json::Map;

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

    /// Makes the files that would hold the result table hold the per-class one.
    #[cfg(feature = "cli")]
    pub(crate) fn hold_classes(&mut self) {
        let tables = self
            .planned
            .iter_mut()
            .filter(|planned| planned.format.is_table() && planned.table == TableKind::Results);
        tables.for_each(|planned| planned.table = TableKind::PerClass);
    }

    fn plan(&mut self, path: &Path, table: TableKind, inputs: &[PathBuf]) -> Result<()> {
        let format = Format::of(path)?;
        if table != TableKind::Results && !format.is_table() {
            return Err(Error::Usage(format!(
                "{} must be a table: .tsv, .csv, .parquet or .json",
                path.display()
            )));
        }
        let target = Output::resolve(path);
        if self
            .planned
            .iter()
            .any(|earlier| Output::resolve(&earlier.path) == target)
        {
            return Err(Error::Usage(format!(
                "{} is named twice as an output",
                path.display()
            )));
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
            TableKind::PerSample => true,
        };
        let has_results = self
            .planned
            .iter()
            .any(|planned| planned.table == TableKind::Results);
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
        self.write_each(|format, kind, out| {
            let table = match (format, kind) {
                (Format::Report, _) => return report::write(results, out),
                (Format::Rnk, _) => return rnk::write(results, verbatim, out),
                (Format::MultiQc, _) => return multiqc::write(results, out),
                (_, TableKind::Results) => results.table(),
                (_, TableKind::PerClass) => results.per_class_table(),
                (_, TableKind::PerSample) => results.per_sample_table(),
            };
            format.write_table(&table, &results.head(kind), verbatim, out)
        })
    }

    /// Writes tables that are no results, such as a simulated matrix and its sheet.
    pub fn write_tables<'a>(self, first: &Table<'a>, second: &Table<'a>) -> Result<()> {
        if let Some(planned) = self
            .planned
            .iter()
            .find(|planned| !matches!(planned.format, Format::Delimited { .. } | Format::Parquet))
        {
            return Err(Error::Usage(format!(
                "{} must end in .tsv, .csv (also .gz) or .parquet",
                planned.path.display()
            )));
        }
        let verbatim = self.verbatim;
        self.write_each(|format, kind, out| {
            format.write_table(
                if kind == TableKind::Results {
                    first
                } else {
                    second
                },
                &Map::new(),
                verbatim,
                out,
            )
        })
    }

    fn write_each(
        mut self,
        write: impl Fn(Format, TableKind, &mut (dyn Write + Send)) -> io::Result<()>,
    ) -> Result<()> {
        for Planned {
            format,
            table,
            file,
            ..
        } in &mut self.planned
        {
            file.write(|out| write(*format, *table, out))?;
        }
        Ok(Output::finish_all(
            self.planned
                .into_iter()
                .map(|planned| planned.file)
                .collect(),
        )?)
    }
}

fn check_is_no_input(output: &Path, inputs: &[PathBuf]) -> Result<()> {
    let identity = |path: &Path| {
        path.metadata()
            .ok()
            .filter(|file| file.is_file())
            .map(|file| (file.dev(), file.ino()))
    };
    let is_output = |input: &PathBuf| {
        identity(if input == Path::new("-") {
            Path::new("/dev/stdin")
        } else {
            input
        }) == identity(output)
    };
    if identity(output).is_some() && inputs.iter().any(is_output) {
        return Err(Error::invalid(
            output,
            "this output would overwrite an input",
            "Choose another name for the output.",
        ));
    }
    Ok(())
}
