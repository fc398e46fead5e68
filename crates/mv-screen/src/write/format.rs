//! The formats of output files, by their endings.

use std::io::{self, Write};
use std::path::Path;

use mv_io::{KeptMatrix, TableParts};
use serde_json::{Map, Value};

use crate::{Error, Result};

const ENDINGS: &str = ".tsv, .csv, .tsv.gz, .csv.gz, .parquet, .json, .html, .rnk or _mqc.json";

/// What an output file holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// TSV or CSV.
    Delimited {
        /// A tab or a comma.
        delimiter: u8,
        /// Whether it is compressed.
        gzip: bool,
    },
    /// Parquet.
    Parquet,
    /// JSON.
    Json,
    /// The HTML report.
    Report,
    /// A ranked list for GSEA.
    Rnk,
    /// A summary for MultiQC.
    MultiQc,
}

impl Format {
    /// The format that a file's ending asks for.
    pub fn of(path: &Path) -> Result<Self> {
        let name = path.to_string_lossy().to_lowercase();
        let (stem, gzip) = name
            .strip_suffix(".gz")
            .map_or((name.as_str(), false), |stem| (stem, true));
        let delimited = |delimiter| Self::Delimited { delimiter, gzip };
        match (stem.rsplit_once('.').map_or("", |(_, ending)| ending), gzip) {
            ("tsv" | "txt", _) => Ok(delimited(b'\t')),
            ("csv", _) => Ok(delimited(b',')),
            ("parquet", false) => Ok(Self::Parquet),
            ("json", false) if stem.ends_with("_mqc.json") => Ok(Self::MultiQc),
            ("json", false) => Ok(Self::Json),
            ("html", false) => Ok(Self::Report),
            ("rnk", false) => Ok(Self::Rnk),
            _ => Err(Error::Usage(format!(
                "cannot tell the format of {} from its name; end it in {ENDINGS}",
                path.display()
            ))),
        }
    }

    pub(super) fn is_table(self) -> bool {
        matches!(self, Self::Delimited { .. } | Self::Parquet | Self::Json)
    }

    pub(super) fn write_matrix(
        self,
        matrix: Option<&KeptMatrix>,
        verbatim: bool,
        out: &mut (dyn Write + Send),
    ) -> io::Result<()> {
        let matrix = matrix.ok_or(io::Error::other("the screen did not keep its matrix"))?;
        matrix.write(self != Self::Parquet, |table| {
            self.write_table(table, &Map::new(), verbatim, out)
        })
    }

    pub(super) fn write_table(
        self,
        table: &TableParts<'_>,
        head: &Map<String, Value>,
        verbatim: bool,
        out: &mut (dyn Write + Send),
    ) -> io::Result<()> {
        match self {
            Self::Delimited { delimiter, gzip } if gzip => {
                table.write_delimited_gzip(out, delimiter, verbatim)
            }
            Self::Delimited { delimiter, .. } => table.write_delimited(out, delimiter, verbatim),
            Self::Parquet => table.write_parquet(out, head),
            _ => table.write_json(out, head),
        }
    }
}
