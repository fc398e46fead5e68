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
    is_second: bool,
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
        let mut planned: Vec<Planned> = Vec::new();
        for (path, is_second) in paths
            .iter()
            .map(|path| (path.as_path(), false))
            .chain(second.map(|path| (path, true)))
        {
            let format = Format::of(path)?;
            if is_second && !format.is_table() {
                return Err(Error::Usage(format!(
                    "{} must be a table: .tsv, .csv, .parquet or .json",
                    path.display()
                )));
            }
            if planned
                .iter()
                .any(|earlier| Output::resolve(&earlier.path) == Output::resolve(path))
            {
                return Err(Error::Usage(format!(
                    "{} is named twice as an output",
                    path.display()
                )));
            }
            check_is_no_input(path, inputs)?;
            planned.push(Planned {
                path: path.into(),
                format,
                is_second,
                file: Output::create(path)?,
            });
        }
        Ok(Self { planned, verbatim })
    }

    /// Whether a file of this format is planned.
    pub fn has(&self, format: Format) -> bool {
        self.planned.iter().any(|planned| planned.format == format)
    }

    /// Refuses formats that a shard, or a screen of sets, cannot fill.
    pub fn check_suits(&self, is_shard: bool, has_sets: bool) -> Result<()> {
        // JSON has no infinity, which a median may be.
        let keeps_everything = |planned: &Planned| {
            planned.format == Format::Parquet
                || (planned.format == Format::Json && !planned.is_second)
        };
        if is_shard
            && (self.planned.iter().all(|planned| planned.is_second)
                || !self.planned.iter().all(keeps_everything))
        {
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
        self.write_each(|format, is_second, out| match format {
            _ if is_second => format.write_table(
                &results.per_class_table(),
                &results.head(TableKind::PerClass),
                verbatim,
                out,
            ),
            Format::Report => report::write(results, out),
            Format::Rnk => rnk::write(results, out),
            Format::MultiQc => multiqc::write(results, out),
            _ => format.write_table(
                &results.table(),
                &results.head(TableKind::Results),
                verbatim,
                out,
            ),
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
        self.write_each(|format, is_second, out| {
            format.write_table(
                if is_second { second } else { first },
                &Map::new(),
                verbatim,
                out,
            )
        })
    }

    fn write_each(
        mut self,
        write: impl Fn(Format, bool, &mut (dyn Write + Send)) -> io::Result<()>,
    ) -> Result<()> {
        for Planned {
            format,
            is_second,
            file,
            ..
        } in &mut self.planned
        {
            file.write(|out| write(*format, *is_second, out))?;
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
