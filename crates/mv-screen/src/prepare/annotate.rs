//! Joins a table about the features to them, by id.

use std::path::Path;

use mv_io::{Feature, FeatureValues, Note, Source, listed};
use rustc_hash::FxHashMap;

use super::derived::{Derived, Transform};
use crate::{Error, Options, Result};

type Columns = Vec<(String, Vec<String>)>;

/// For each feature by its index, all its annotations.
struct Annotated(Vec<Vec<String>>);

impl Transform for Annotated {
    fn apply<'v>(
        &self,
        feature: &mut Feature,
        values: FeatureValues<'v>,
        _: &'v mut Vec<f64>,
    ) -> Result<Option<FeatureValues<'v>>, mv_io::Error> {
        feature
            .annotations
            .clone_from(&self.0[feature.index as usize - 1]);
        Ok(Some(values))
    }
}

/// `parent` with the columns of the table at `path`. Its `features` get them too.
pub(super) fn annotate<'a>(
    parent: Box<dyn Source + 'a>,
    features: &mut [(Feature, usize)],
    path: &Path,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<Box<dyn Source + 'a>> {
    let (columns, warnings) = match &options.annotation_columns {
        Some(columns) => (columns.clone(), Vec::new()),
        None => mv_io::read_feature_table(path)?,
    };
    notes.extend(warnings);
    let mut columns: Columns = columns.to_vec();
    let ids: Vec<&str> = features.iter().map(|it| it.0.name.as_str()).collect();
    let id_column = id_column(&columns, &ids, path, notes)?;
    if is_an_id(&columns[id_column].0, &ids) {
        notes.push(without_header(&mut columns));
    }
    let (_, table_ids) = columns.remove(id_column);
    let lookup = Lookup::new(&table_ids);
    let rows: Vec<&[usize]> = ids.iter().map(|id| lookup.rows(id)).collect();
    notes.extend(about_absent(&ids, &rows));

    let mut outline = parent.outline().clone();
    for (name, cells) in &columns {
        let names = &mut outline.feature_annotations;
        // A column that the matrix has too is filled from the table, where that has a value.
        let place = names.iter().position(|own| own == name).unwrap_or_else(|| {
            names.push(name.clone());
            names.len() - 1
        });
        for ((feature, _), rows) in features.iter_mut().zip(&rows) {
            feature.annotations.resize(names.len(), String::new());
            let text = joined(rows.iter().map(|&row| cells[row].trim()));
            if !text.is_empty() {
                feature.annotations[place] = text;
            }
        }
    }
    let annotations = features.iter().map(|it| it.0.annotations.clone());
    Ok(Box::new(Derived {
        parent,
        outline,
        transform: Annotated(annotations.collect()),
    }))
}

/// An accession without its version, and without what GENCODE appends after a bar. Only those of
/// Ensembl and RefSeq are cut, as in other names a number after a dot may tell two features apart.
fn core(id: &str) -> &str {
    let id = id.trim();
    let is_refseq = id.as_bytes().get(2) == Some(&b'_') && id.starts_with(['N', 'X']);
    if !id.starts_with("ENS") && !is_refseq {
        return id;
    }
    let first = id.split('|').next().unwrap_or(id);
    let versioned = first
        .rsplit_once('.')
        .filter(|(_, version)| version.parse::<u32>().is_ok());
    versioned.map_or(first, |(accession, _)| accession)
}

/// The rows of each id, as it is written and by its [`core`].
struct Lookup<'a>([FxHashMap<&'a str, Vec<usize>>; 2]);

impl<'a> Lookup<'a> {
    fn new(ids: &'a [String]) -> Self {
        Self([str::trim, core].map(|key| {
            let mut rows: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
            for (row, id) in ids.iter().enumerate().filter(|it| !it.1.trim().is_empty()) {
                rows.entry(key(id)).or_default().push(row);
            }
            rows
        }))
    }

    fn rows(&self, id: &str) -> &[usize] {
        let rows = self.0[0].get(id.trim()).or_else(|| self.0[1].get(core(id)));
        rows.map_or(&[], Vec::as_slice)
    }
}

/// The first column that has the most of the matrix's `ids`.
fn id_column(columns: &Columns, ids: &[&str], path: &Path, notes: &mut Vec<Note>) -> Result<usize> {
    let first_rows = |(_, cells): &(String, Vec<String>)| -> Vec<Option<usize>> {
        let lookup = Lookup::new(cells);
        ids.iter()
            .map(|id| lookup.rows(id).first().copied())
            .collect()
    };
    let rows: Vec<_> = columns.iter().map(first_rows).collect();
    let found = |column: usize| rows[column].iter().flatten().count();
    // Row numbers hold small ids by chance, so they must hold over twice as many as another column.
    let merit = |&column: &usize| {
        let is_key = !counts_rows(&columns[column].1);
        (found(column) << usize::from(is_key), is_key)
    };
    if let Some(best) = (0..columns.len())
        .rev()
        .max_by_key(merit)
        .filter(|&it| found(it) > 0)
    {
        let is_rival = |&other: &usize| merit(&other) == merit(&best) && rows[other] != rows[best];
        if let Some(rival) = (0..columns.len()).find(is_rival) {
            let [best, rival] = [best, rival].map(|column| listed([&columns[column].0]));
            notes.push(Note::Warning(format!(
                "in the table of `annotations`, {best} is taken for the features' ids, but {rival} \
                 holds as many in other rows; put the right column first"
            )));
        }
        return Ok(best);
    }
    let first_cells = columns.iter().filter_map(|(_, cells)| cells.first());
    let problem = format!(
        "no column holds the ids of the features; the matrix has {}, and the table's first row {}",
        listed(ids.iter().take(3)),
        listed(first_cells)
    );
    Err(Error::invalid(
        path,
        problem,
        "Give a table with the same kind of id.",
    ))
}

/// Whether these are the numbers that R or pandas write before each row.
fn counts_rows(cells: &[String]) -> bool {
    let numbers = || cells.iter().map(|cell| cell.trim().parse::<usize>().ok());
    (0..=1).any(|first| numbers().eq((first..first + cells.len()).map(Some)))
}

/// Whether a heading is one of the `ids`, or differs from the first only in its digits.
fn is_an_id(heading: &str, ids: &[&str]) -> bool {
    let letters = |id: &str| core(id).replace(|it: char| it.is_ascii_digit(), "");
    let has_digits = |id: &str| letters(id) != core(id);
    let is_alike =
        |id: &&str| has_digits(heading) && has_digits(id) && letters(id) == letters(heading);
    ids.first().is_some_and(is_alike)
        || ids
            .iter()
            .any(|id| core(id) == core(heading) && !id.is_empty())
}

/// Takes the headings for a row, and numbers the columns from 1.
fn without_header(columns: &mut Columns) -> Note {
    for (place, (name, cells)) in columns.iter_mut().enumerate() {
        cells.insert(0, std::mem::replace(name, (place + 1).to_string()));
    }
    Note::Info(
        "the table of `annotations` has no header, so its columns are called 1, 2 and so on".into(),
    )
}

/// The different texts, with semicolons between them. A probe may have a row for each of its genes.
fn joined<'a>(texts: impl Iterator<Item = &'a str>) -> String {
    let mut different: Vec<&str> = texts
        .filter(|text| !["", "NA", "---"].contains(text))
        .collect();
    different.sort_unstable();
    different.dedup();
    different.join(";")
}

fn about_absent(ids: &[&str], rows: &[&[usize]]) -> Option<Note> {
    let absent = ids.iter().zip(rows).filter(|it| it.1.is_empty());
    let absent: Vec<&str> = absent.map(|it| *it.0).collect();
    let text = format!(
        "{} of the {} features are not in the table of `annotations`: {}",
        absent.len(),
        ids.len(),
        listed(&absent)
    );
    match absent.len() {
        0 => None,
        // Controls and retired ids are always lacking.
        few if 2 * few < ids.len() => Some(Note::Info(text)),
        _ => Some(Note::Warning(text)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn row_numbers_give_way_to_a_key_and_a_rival_brings_a_warning() {
        let chosen = |cells: &[&str]| {
            let column =
                |cells: &&str| (String::new(), cells.split(' ').map(String::from).collect());
            let (columns, mut notes) = (cells.iter().map(column).collect(), Vec::new());
            let column = id_column(&columns, &["1", "2", "3"], Path::new(""), &mut notes);
            (column.unwrap(), notes.len())
        };
        assert_eq!(chosen(&["1 2 3", "3 2 9"]), (1, 0));
        assert_eq!(chosen(&["1 2 3", "3 80 90"]), (0, 0));
        assert_eq!(chosen(&["2 1 3", "3 2 1"]), (0, 1));
    }

    #[test]
    fn a_heading_like_the_ids_is_a_row() {
        let ids = ["ENST01.2", "ENST07.1"];
        assert!(is_an_id("ENST49.1", &ids) && !is_an_id("V1", &ids) && !is_an_id("ENST", &ids));
    }

    #[test]
    fn only_accessions_lose_their_version() {
        let ids = [
            "ENST01.2|ENSG03.1|TP53",
            "NM_000546.6",
            "AC002310.1",
            "1007_s_at",
        ];
        assert_eq!(
            ids.map(core),
            ["ENST01", "NM_000546", "AC002310.1", "1007_s_at"]
        );
    }
}
