//! The files that name the rows and columns of a Matrix Market file.

use std::path::{Path, PathBuf};

use crate::input::Input;
use crate::notes::listed;
use crate::samples::{is_feature_heading, is_sample_heading};
use crate::table::text::{Delimiter, Lexer};
use crate::{Error, Result};

fn matrix_stem(name: &str) -> Option<&str> {
    let endings = [".mtx", ".mtx.gz", ".mtx.zst"];
    endings.iter().find_map(|ending| name.strip_suffix(ending))
}

/// The one Matrix Market file in a folder, if it has any.
pub(crate) fn find_in_folder(folder: &Path) -> Result<Option<PathBuf>> {
    let entries = std::fs::read_dir(folder).map_err(|source| Error::read(folder, source))?;
    let mut names: Vec<String> = entries
        .flatten()
        .filter_map(|entry| entry.file_name().into_string().ok())
        .filter(|name| matrix_stem(name).is_some())
        .collect();
    names.sort();
    // An unpacked copy beside its archive is the same matrix.
    names.dedup_by(|a, b| matrix_stem(a) == matrix_stem(b));
    match &names[..] {
        [name] => Ok(Some(folder.join(name))),
        [] => Ok(None),
        _ => Err(Error::invalid(
            folder,
            format!("this folder holds several matrices: {}", listed(&names)),
            "Name one of them.",
        )),
    }
}

/// A list of names, with any further columns.
pub(super) struct Names {
    pub path: PathBuf,
    pub columns: Vec<Vec<String>>,
}

impl Names {
    /// The file beside `matrix` that is named after one of `words`, as Cell Ranger, GEO, kallisto
    /// or Expression Atlas would.
    pub fn beside(matrix: &Path, words: &[&str]) -> Result<Option<Self>> {
        let name = matrix.file_name().and_then(|name| name.to_str());
        let Some(stem) = name.and_then(matrix_stem) else {
            return Ok(None);
        };
        let prefixes = [
            stem.strip_suffix("matrix").map(String::from),
            Some(format!("{stem}.")),
            Some(format!("{stem}_")),
            Some(format!("{stem}.mtx_")),
            Some(String::new()),
        ];
        let stems = prefixes
            .iter()
            .flatten()
            .flat_map(|prefix| words.iter().map(move |word| format!("{prefix}{word}")));
        // GEO's depositors put their own words on either side.
        let renamed = words.iter().filter_map(|word| {
            stem.rsplit_once("matrix")
                .map(|(before, after)| format!("{before}{word}{after}"))
        });
        let mut paths = renamed.chain(stems).flat_map(|stem| {
            [
                ".tsv.gz", ".tsv", ".txt.gz", ".txt", ".tsv.zst", "", ".csv", ".csv.gz",
            ]
            .map(|ending| matrix.with_file_name(format!("{stem}{ending}")))
        });
        let found = paths.find(|path| path.is_file());
        found.map(Self::read).transpose()
    }

    fn read(path: PathBuf) -> Result<Self> {
        let mut lexer = Lexer::new(Input::open(&path)?)?;
        let name = path.to_string_lossy();
        let is_csv = name.trim_end_matches(".gz").ends_with(".csv");
        lexer.split_lines_at(Delimiter::Byte(if is_csv { b',' } else { b'\t' }));
        let mut columns: Vec<Vec<String>> = Vec::new();
        while let Some((_, fields)) = lexer.next_texts()? {
            if columns.is_empty() {
                columns.resize(fields.len().min(3), Vec::new());
            }
            let mut fields = fields.into_iter();
            columns
                .iter_mut()
                .for_each(|column| column.push(fields.next().unwrap_or_default()));
        }
        let is_heading = |cell: &String| {
            !cell.is_empty()
                && (is_feature_heading(cell)
                    || is_sample_heading(cell)
                    || ["x", "bc_wells", "cell_id"].contains(&cell.as_str()))
        };
        if columns.first().is_some_and(|ids| is_heading(&ids[0])) {
            columns.iter_mut().for_each(|column| _ = column.remove(0));
        }
        Ok(Self { path, columns })
    }

    pub fn len(&self) -> usize {
        self.columns.first().map_or(0, Vec::len)
    }

    /// The columns, if they name `count` things.
    pub fn into_columns(self, count: usize, what: &str) -> Result<Vec<Vec<String>>> {
        if self.len() != count || count == 0 {
            let problem = format!("it lists {} {what}, but the matrix has {count}", self.len());
            let remedy = "Check that the files belong together, are complete, and that this one \
                 has no header.";
            return Err(Error::invalid(&self.path, problem, remedy));
        }
        Ok(self.columns)
    }
}
