//! GCT 1.2 and 1.3: a table of features with its shape, and in 1.3 its annotations, declared on
//! line 2.

use super::delimited::by_feature::{Ending, FeatureRows};
use crate::formats::Opened;
use crate::limits::check_shape;
use crate::table::Context;
use crate::table::layout::{Layout, names_of};
use crate::table::text::dialect::decimal_mark;
use crate::table::text::{Delimiter, FirstRows, Lexer};
use crate::{Annotation, Error, Result, Samples};

pub(super) fn version(first_line: &str) -> Option<&'static str> {
    let word = first_line.split(['\t', ' ', ',', ';', '"']).next()?;
    ["1.2", "1.3"]
        .into_iter()
        .find(|version| word.strip_prefix('#') == Some(version))
}

fn next_header_line(lexer: &mut Lexer) -> Result<(u64, Vec<String>)> {
    let line = lexer.next_texts()?;
    line.ok_or_else(|| Error::damaged(lexer.path(), "it ends inside its header"))
}

/// The numbers of features, of samples, and of the annotations of each.
fn declared_shape(lexer: &mut Lexer, version: &str) -> Result<[usize; 4]> {
    lexer.next_texts()?;
    let (line, words) = next_header_line(lexer)?;
    let counts: Option<Vec<usize>> = words.iter().map(|word| word.parse().ok()).collect();
    let shape @ [rows, samples, ..] = match (version, counts.as_deref()) {
        ("1.2", Some(&[rows, samples])) => [rows, samples, 1, 0],
        ("1.3", Some(&[rows, samples])) => [rows, samples, 0, 0],
        ("1.3", Some(all)) if let Ok(shape) = all.try_into() => shape,
        _ => {
            let problem = "this line must give the numbers of rows and columns, and in GCT 1.3 of \
                 their annotations";
            return Err(lexer.error(line, problem, "Correct it, with tabs between the numbers."));
        }
    };
    check_shape(lexer.path(), samples as u64, rows as u64)?;
    let values = rows as u64 * samples as u64;
    if lexer.most_bytes.is_some_and(|bytes| values > bytes) {
        let problem =
            format!("the header declares {rows} by {samples} values, more than the file can hold");
        return Err(lexer.error(line, problem, "Check that the file is not truncated."));
    }
    Ok(shape)
}

pub(super) fn open(
    mut lexer: Lexer,
    version: &str,
    context: Context<'_>,
) -> Result<Opened<'static>> {
    let [rows, samples, row_texts, sample_texts] = declared_shape(&mut lexer, version)?;
    lexer.split_lines_at(Delimiter::Byte(b'\t'));
    let width = samples.saturating_add(row_texts).saturating_add(1);
    let next_row = |lexer: &mut Lexer| {
        let (line, mut cells) = next_header_line(lexer)?;
        while cells.len() > width && cells.pop_if(|cell| cell.is_empty()).is_some() {}
        if cells.len() != width {
            let problem = format!(
                "the row has {} fields, but the header declares {samples} samples after \
                 {} other columns",
                cells.len(),
                width - samples
            );
            return Err(lexer.error(line, problem, "Correct the counts on line 2."));
        }
        Ok(cells)
    };
    let names = next_row(&mut lexer)?;
    let mut annotations = Vec::new();
    for _ in 0..sample_texts {
        let cells = next_row(&mut lexer)?;
        // The Connectivity Map's tools write these for an annotation that is not there.
        let values = cells[1 + row_texts..]
            .iter()
            .map(|cell| match cell.as_str() {
                "-666" | "na" => "",
                value => value,
            });
        annotations.push(Annotation::new(&cells[0], values, lexer.path()));
    }
    let (first_rows, mut notes) = (FirstRows::take(&mut lexer)?, Vec::new());
    let decimal = decimal_mark(&lexer, &first_rows, context.request, &mut notes)?;
    let mut layout = Layout::fixed(row_texts, width);
    layout.name_features(&names[..=row_texts], context.request)?;
    let (ending, numbers) = (Ending::AfterRows(rows as u64), context.numbers(decimal));
    let reader = FeatureRows::new(lexer, &names, &layout, ending, numbers, context.request);
    let samples = Samples::new(names_of(&names, &layout.values), annotations);
    let annotation_names = names_of(&names, &layout.annotations);
    let opened = reader.into_opened(&format!("GCT {version}"), samples, annotation_names);
    Ok(Opened {
        notes,
        ..opened.without_empty_annotations()
    })
}
