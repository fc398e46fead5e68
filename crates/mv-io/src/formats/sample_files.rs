//! One file for each sample, as salmon, kallisto, RSEM, STAR, HTSeq and featureCounts write them,
//! joined by feature id.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::Opened;
use crate::input::Input;
use crate::notes::{listed, quoted};
use crate::parallel::for_each_piece;
use crate::rules::Selection;
use crate::samples::is_feature_heading;
use crate::samples::{find_name, unknown_name};
use crate::store::DenseStore;
use crate::table::Context;
use crate::table::layout::COUNT_COLUMNS;
use crate::table::text::{Delimiter, Lexer, NumberParser, Truncation, not_a_number};
use crate::{Axis, Decimal, Error, Fault, Note, Request, Result, Samples};

/// STAR's columns, which have no header.
const STAR: [&str; 4] = ["gene", "unstranded", "forward", "reverse"];

/// One sample's ids and values.
struct SampleFile {
    /// The heading of the values, if the file has several columns of them.
    column: Option<String>,
    rows: Vec<(String, f64)>,
    truncation: Truncation,
}

/// Which of the columns called `names` holds the values; `row` is the last of the file.
fn value_column(
    names: &[String],
    row: &[String],
    numbers: &NumberParser,
    path: &Path,
    request: &Request,
) -> Result<usize> {
    if let Some(wanted) = &request.value {
        return find_name(names, wanted).ok_or_else(|| unknown_name(path, "column", wanted, names));
    }
    let usual = COUNT_COLUMNS
        .iter()
        .chain(&["unstranded", "count", "counts"])
        .find_map(|name| find_name(names, name));
    // featureCounts names its last column after the sample.
    let after_length = (names.len() == 7 && names[5] == "Length").then_some(6);
    let numeric: Vec<usize> = (1..names.len().min(row.len()))
        .filter(|&column| numbers.number(row[column].as_bytes()).is_some())
        .collect();
    match (usual.or(after_length), &numeric[..]) {
        (Some(column), _) | (None, &[column]) => Ok(column),
        (None, []) => Err(Error::invalid(
            path,
            "this file holds no counts",
            "Keep only the files of the samples in the folder.",
        )),
        _ => {
            let problem = format!(
                "several columns could hold the values: {}",
                listed(numeric.iter().map(|&column| &names[column]))
            );
            Err(Error::invalid(path, problem, "Name one with `value`.")
                .because(Fault::Ambiguous("value")))
        }
    }
}

/// A header has no numbers after its first field, unless that says what the features are: a sample
/// may be called 101.
fn is_header(row: &[String], numbers: &NumberParser) -> bool {
    let cells = row[1..].iter().filter(|cell| !cell.is_empty());
    let values: Vec<Option<f64>> = cells.map(|cell| numbers.number(cell.as_bytes())).collect();
    let has_number = values.iter().flatten().any(|value| !value.is_nan());
    is_feature_heading(&row[0]) || (!has_number && values.last().is_some_and(Option::is_none))
}

fn read(path: &Path, numbers: &NumberParser, request: &Request) -> Result<SampleFile> {
    request.cancel.check()?;
    let mut lexer = Lexer::new(Input::open(path)?)?;
    let head = lexer.peek_lines(8)?;
    let line = head.iter().rfind(|line| !line.starts_with('#'));
    let delimiter = [b'\t', b',']
        .into_iter()
        .find(|&byte| line.is_none_or(|line| line.as_bytes().contains(&byte)));
    lexer.split_lines_at(delimiter.map_or(Delimiter::Blanks, Delimiter::Byte));
    let mut lines = Vec::new();
    while let Some(line) = lexer.next_texts()? {
        lines.extend(Some(line).filter(|(_, fields)| !fields[0].starts_with('#')));
    }
    let (Some((_, first)), Some((_, last))) = (lines.first(), lines.last()) else {
        return Err(Error::invalid(
            path,
            "this file holds no counts",
            "Check the step that wrote it.",
        ));
    };
    let has_header = is_header(first, numbers);
    let names: Vec<String> = match has_header {
        true => first.clone(),
        false if first.len() == STAR.len() && first[0].starts_with("N_") => {
            STAR.map(String::from).into()
        }
        false => crate::rules::numbered(first.len()),
    };
    let column = value_column(&names, last, numbers, path, request)?;

    let parse = |(line, mut fields): (u64, Vec<String>)| {
        if fields.len() != names.len() {
            let problem = format!(
                "the row has {} fields where the first has {}",
                fields.len(),
                names.len()
            );
            return Err(lexer.error(line, problem, "Check that the file is not truncated."));
        }
        let cell = fields[column].as_bytes();
        let Some(value) = numbers.value(cell) else {
            return Err(not_a_number(path, cell).at(format!("line {line}")));
        };
        Ok((fields.swap_remove(0), value))
    };
    let rows = lines
        .into_iter()
        .skip(has_header.into())
        .map(parse)
        .collect::<Result<_>>()?;
    Ok(SampleFile {
        column: (names.len() > 2).then(|| names[column].clone()),
        rows,
        truncation: lexer.truncation,
    })
}

/// The paths, less the folders at their start and the parts at their end that all have.
fn sample_names(files: &[PathBuf]) -> Vec<String> {
    let mut names: Vec<String> = files
        .iter()
        .map(|file| file.to_string_lossy().trim_end_matches(".gz").into())
        .collect();
    while let Some(start) = names[0]
        .split_inclusive('/')
        .next()
        .filter(|start| start.ends_with('/'))
        .map(String::from)
        && names.iter().all(|name| name.starts_with(&start))
    {
        names
            .iter_mut()
            .for_each(|name| _ = name.drain(..start.len()));
    }
    while let Some(end) = names[0]
        .rfind(['.', '/'])
        .map(|at| names[0][at..].to_owned())
        && names
            .iter()
            .all(|name| name.len() > end.len() && name.ends_with(&end))
    {
        names
            .iter_mut()
            .for_each(|name| name.truncate(name.len() - end.len()));
    }
    let bare = |name: &String| {
        name.strip_suffix("ReadsPerGene")
            .map_or(name.as_str(), |stem| stem.trim_end_matches(['_', '.', '/']))
            .into()
    };
    names.iter().map(bare).collect()
}

/// The features of all files, in the order in which they first come.
#[derive(Default)]
struct FeatureIndex {
    names: Vec<String>,
    places: HashMap<String, usize>,
}

/// Finds the features, and what to say about the `files` of the samples `ids`.
fn survey(
    files: &[PathBuf],
    ids: &[String],
    numbers: &NumberParser,
    request: &Request,
) -> Result<(FeatureIndex, Vec<Note>)> {
    let (mut features, mut extents, mut notes) = (FeatureIndex::default(), Vec::new(), Vec::new());
    let (mut column, mut cut_short) = (None, Vec::new());
    for batch in files.chunks(rayon::current_num_threads()) {
        let batch: Vec<Result<SampleFile>> = batch
            .par_iter()
            .map(|file| read(file, numbers, request))
            .collect();
        for counts in batch {
            let counts = counts?;
            column = column.or(counts.column);
            cut_short.extend(
                counts
                    .truncation
                    .lacks_line_end()
                    .then_some(&ids[extents.len()]),
            );
            notes.extend(counts.truncation.lost_rows());
            let (rows, mut end) = (counts.rows.len(), 0);
            for (name, _) in counts.rows {
                let place = features.places.entry(name).or_insert_with_key(|name| {
                    features.names.push(name.clone());
                    features.names.len() - 1
                });
                end = end.max(*place + 1);
            }
            extents.push(Extent { rows, end });
        }
    }
    let width = features.names.len();
    notes.extend(column.filter(|_| request.value.is_none()).map(|name| {
        Note::Info(format!(
            "read the column {} of each file; `value` chooses another",
            quoted(&name)
        ))
    }));
    if !cut_short.is_empty() {
        notes.push(Note::Info(format!(
            "the last line has no line end, as in a truncated file, for {}",
            listed(cut_short)
        )));
    }
    notes.extend(about_absent(ids, &extents, width, request));
    Ok((features, notes))
}

/// How much of the [`FeatureIndex`] one file covers.
struct Extent {
    rows: usize,
    /// The place after that of its last feature.
    end: usize,
}

/// Warns of files that lack some of the `width` features, and apart from them of those that lack
/// far more than the others do.
fn about_absent(ids: &[String], extents: &[Extent], width: usize, request: &Request) -> Vec<Note> {
    let mut lengths: Vec<usize> = extents.iter().map(|extent| extent.rows).collect();
    lengths.sort_unstable();
    let usual = lengths[lengths.len() / 2];
    let stands_out = |extent: &Extent| match usual == width {
        true => extent.end == extent.rows || 10 * extent.rows < 9 * usual,
        // Files that leave out their zeros differ in length anyway.
        false => 3 * extent.rows < 2 * usual,
    };
    let short = ids.iter().zip(extents).filter(|file| file.1.rows < width);
    let (odd, others): (Vec<_>, Vec<_>) = short.partition(|file| stands_out(file.1));

    let mut notes = Vec::new();
    if let Some(fewest) = odd.iter().map(|file| file.1.rows).min() {
        notes.push(Note::Warning(format!(
            "the files of {} may be truncated, with as few as {fewest} features \
             where {usual} are usual; write them again, or leave those samples out of the sheet",
            listed(odd.iter().map(|file| file.0))
        )));
    }
    // Zeros are no explanation for a file that simply ends.
    let scattered = odd.iter().filter(|file| file.1.end > file.1.rows);
    let lacking: Vec<&String> = scattered.chain(&others).map(|file| file.0).collect();
    if !lacking.is_empty() && request.fill_missing.is_none() {
        notes.push(Note::Warning(format!(
            "some of the {width} features are absent from the files of {}, and count as missing; \
             if they are zeros, say `fill_missing=0`",
            listed(lacking)
        )));
    }
    notes
}

pub(super) fn open(files: Vec<PathBuf>, context: Context<'_>) -> Result<Opened<'static>> {
    let request = context.request.clone();
    let numbers = context.numbers(request.decimal.unwrap_or(Decimal::Point));
    let ids = sample_names(&files);

    // A first reading finds the features, so that the second need keep no names.
    let (features, notes) = survey(&files, &ids, &numbers, &request)?;
    let width = features.names.len();
    let selection = Selection::new(features.names, Vec::new(), &request);
    let store = DenseStore::new(&selection, &request);
    for_each_piece(
        &request.cancel,
        files.iter().enumerate().map(Ok),
        |(), (sample, file)| {
            let mut values = vec![None; width];
            for (name, value) in read(file, &numbers, &request)?.rows {
                let Some(&place) = features.places.get(&name) else {
                    let remedy = "Wait for the step that writes it.";
                    return Err(Error::invalid(
                        file,
                        "the file changed while it was read",
                        remedy,
                    ));
                };
                if values[place].replace(value).is_some() {
                    let problem = format!("the feature {} is listed twice", quoted(&name));
                    let remedy = "The files are joined by id, so give each feature its own.";
                    return Err(Error::invalid(file, problem, remedy));
                }
            }
            let values: Vec<f64> = values
                .into_iter()
                .map(|value| value.unwrap_or(f64::NAN))
                .collect();
            store.add(sample, &values, width, selection.positions.iter().copied())
        },
    )?;
    let (format, samples) = ("one file for each sample", Samples::new(ids, Vec::new()));
    Ok(Opened {
        companions: files,
        follows_value: true,
        notes,
        ..Opened::stored(format, Axis::Rows, samples, store, selection, request)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_are_named_by_what_their_paths_do_not_share() {
        for paths in [
            ["run/salmon/a/quant.sf", "run/salmon/b/quant.sf.gz"],
            ["star/a_ReadsPerGene.out.tab", "star/b_ReadsPerGene.out.tab"],
            ["a.counts.txt", "b.counts.txt"],
        ] {
            assert_eq!(sample_names(&paths.map(PathBuf::from)), ["a", "b"]);
        }
    }
}
