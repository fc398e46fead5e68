//! The formats of output files, by their endings.

use std::io::{self, Write};
use std::path::Path;

use mv_io::Table;
use serde_json::{Map, Value};

use crate::{Error, Result};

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
        let format = match stem.rsplit_once('.').map_or("", |(_, ending)| ending) {
            "tsv" | "txt" => Some(Self::Delimited {
                delimiter: b'\t',
                gzip,
            }),
            "csv" => Some(Self::Delimited {
                delimiter: b',',
                gzip,
            }),
            _ if gzip => None,
            "parquet" => Some(Self::Parquet),
            "json" => Some(if stem.ends_with("_mqc.json") {
                Self::MultiQc
            } else {
                Self::Json
            }),
            "html" => Some(Self::Report),
            "rnk" => Some(Self::Rnk),
            _ => None,
        };
        let endings = ".tsv, .csv, .tsv.gz, .csv.gz, .parquet, .json, .html, .rnk or _mqc.json";
        format.ok_or_else(|| {
            Error::Usage(format!(
                "cannot tell the format of {} from its name; end it in {endings}",
                path.display()
            ))
        })
    }

    pub(super) fn is_table(self) -> bool {
        matches!(self, Self::Delimited { .. } | Self::Parquet | Self::Json)
    }

    pub(super) fn write_table(
        self,
        table: &Table<'_>,
        head: &Map<String, Value>,
        verbatim: bool,
        out: &mut (dyn Write + Send),
    ) -> io::Result<()> {
        match self {
            Self::Delimited {
                delimiter,
                gzip: false,
            } => table.write_delimited(out, delimiter, verbatim),
            Self::Delimited {
                delimiter,
                gzip: true,
            } => table.write_delimited_gzip(out, delimiter, verbatim),
            Self::Parquet => table.write_parquet(out, head),
            _ => table.write_json(out, head),
        }
    }
}
