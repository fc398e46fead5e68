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

pub(super) fn open(
    mut lexer: Lexer,
    version: &str,
    context: Context<'_>,
) -> Result<Opened<'static>> {
    let path = lexer.path().to_owned();
    let cut_short = || Error::damaged(&path, "it ends inside its header");
    lexer.next_texts()?;
    let (line, words) = lexer.next_texts()?.ok_or_else(cut_short)?;
    let counts: Option<Vec<usize>> = words.iter().map(|word| word.parse().ok()).collect();
    let (rows, samples, row_texts, sample_texts) = match (version, counts.as_deref()) {
        ("1.2", Some(&[rows, samples])) => (rows, samples, 1, 0),
        ("1.3", Some(&[rows, samples])) => (rows, samples, 0, 0),
        ("1.3", Some(&[rows, samples, row_texts, sample_texts])) => {
            (rows, samples, row_texts, sample_texts)
        }
        _ => {
            return Err(lexer.error(
                line,
                "this line must give the numbers of rows and columns, and in GCT 1.3 of \
                 their annotations",
                "Correct it, with tabs between the numbers.",
            ));
        }
    };
    check_shape(&path, samples as u64, rows as u64)?;
    if lexer
        .most_bytes
        .is_some_and(|bytes| rows as u64 * samples as u64 > bytes)
    {
        return Err(lexer.error(
            line,
            format!("the header declares {rows} by {samples} values, more than the file can hold"),
            "Check that the file is not truncated.",
        ));
    }

    lexer.split_lines_at(Delimiter::Byte(b'\t'));
    let width = samples.saturating_add(row_texts).saturating_add(1);
    let next_row = |lexer: &mut Lexer| {
        let (line, mut cells) = lexer.next_texts()?.ok_or_else(cut_short)?;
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
        let values = cells[1 + row_texts..].iter().map(|cell| {
            if cell == "-666" || cell == "na" {
                ""
            } else {
                cell
            }
        });
        annotations.push(Annotation::new(&cells[0], values, &path));
    }
    let (first_rows, mut notes) = (FirstRows::take(&mut lexer)?, Vec::new());
    let decimal = decimal_mark(&lexer, &first_rows, context.request, &mut notes)?;
    let layout = Layout::fixed(row_texts, width);
    let reader = FeatureRows::new(
        lexer,
        &names,
        &layout,
        Ending::AfterRows(rows as u64),
        context.numbers(decimal),
        context.request,
    );
    let samples = Samples::new(names_of(&names, &layout.values), annotations);
    let annotation_names = names_of(&names, &layout.annotations);
    let opened = reader.into_opened(&format!("GCT {version}"), samples, annotation_names);
    Ok(Opened {
        notes,
        ..opened.without_empty_annotations()
    })
}
