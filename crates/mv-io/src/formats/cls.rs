//! GenePattern's CLS: class labels in the order of the matrix's samples.

use std::collections::HashSet;
use std::path::Path;

use crate::notes::quoted;
use crate::samples::TextTable;
use crate::table::text::Lexer;
use crate::{Error, Note, Result};

/// A spreadsheet that saved the file may have put its own separator between the words.
fn words(line: &str) -> Vec<String> {
    line.split([' ', '\t', ',', ';'])
        .filter(|word| !word.is_empty())
        .map(|word| word.trim_matches('"').into())
        .collect()
}

/// Each `#name` of a numeric CLS, with the values below it.
fn profiles(lines: &[String], path: &Path) -> Result<TextTable> {
    let profiles = lines.chunk_by(|_, next| !next.starts_with('#'));
    let read = |lines: &[String]| {
        (
            words(lines[0].trim_start_matches('#')).join(" "),
            lines[1..]
                .iter()
                .flat_map(|line| words(line))
                .collect::<Vec<_>>(),
        )
    };
    let (names, columns): (Vec<String>, Vec<Vec<String>>) = profiles.map(read).unzip();
    if let Some(odd) = columns
        .iter()
        .position(|column| column.len() != columns[0].len())
    {
        let problem = format!(
            "the profile {} has {} values, and the first has {}",
            quoted(&names[odd]),
            columns[odd].len(),
            columns[0].len()
        );
        return Err(Error::invalid(
            path,
            problem,
            "Give each profile one value for each sample.",
        ));
    }
    Ok(TextTable {
        all_names: names.clone(),
        names,
        columns,
        notes: Vec::new(),
    })
}

fn one_column(labels: Vec<String>, notes: Vec<Note>) -> Result<Option<TextTable>> {
    let names = vec![String::from("class")];
    Ok(Some(TextTable {
        all_names: names.clone(),
        names,
        columns: vec![labels],
        notes,
    }))
}

/// The labels or profiles, or `None` if the file is no CLS.
pub(super) fn read(lexer: &mut Lexer) -> Result<Option<TextTable>> {
    let head: Vec<String> = lexer.peek_lines(2)?;
    let [first, second] = &head[..] else {
        return Ok(None);
    };
    let counts: Vec<usize> = words(first)
        .iter()
        .map_while(|word| word.parse().ok())
        .collect();
    let is_numeric = words(first)
        .first()
        .is_some_and(|word| word.eq_ignore_ascii_case("#numeric"));
    let Some(names) = second
        .trim_start()
        .strip_prefix('#')
        .map(words)
        .filter(|_| is_numeric || counts.len() == 3)
    else {
        return Ok(None);
    };

    let rest = lexer.peek_lines(usize::MAX)?;
    if is_numeric {
        return profiles(&rest[1..], lexer.path()).map(Some);
    }
    let labels: Vec<String> = rest[2..]
        .iter()
        .take_while(|line| !line.starts_with('#'))
        .flat_map(|line| words(line))
        .collect();

    let invalid = |problem: String| {
        Err(Error::invalid(
            lexer.path(),
            problem,
            "Correct the counts on the first line, or the lines below it.",
        ))
    };
    if labels.len() != counts[0] || names.len() != counts[1] {
        return invalid(format!(
            "it declares {} samples in {} classes, but lists {} labels and {} class names",
            counts[0],
            counts[1],
            labels.len(),
            names.len()
        ));
    }
    if labels.iter().all(|label| names.contains(label)) {
        return one_column(labels, Vec::new());
    }
    let codes: Option<Vec<&String>> = labels
        .iter()
        .map(|label| names.get(label.parse::<usize>().ok()?))
        .collect();
    if let Some(named) = codes {
        let mut seen = HashSet::new();
        let in_order = named
            .iter()
            .filter(|name| seen.insert(**name))
            .zip(&names)
            .all(|(seen, listed)| *seen == listed);
        let doubt = |first: &String| {
            format!(
                "in the .cls, 0 is taken for {}, as GenePattern does; GSEA gives the \
                 names in the order in which the codes appear, and would swap classes",
                quoted(first)
            )
        };
        let notes = names
            .first()
            .filter(|_| !in_order)
            .map(doubt)
            .map(Note::Warning);
        return one_column(
            named.into_iter().cloned().collect(),
            notes.into_iter().collect(),
        );
    }
    // Any other symbols stand for the names in the order in which they first appear.
    let mut symbols: Vec<&String> = Vec::new();
    let mut named = Vec::new();
    for label in &labels {
        let class = symbols
            .iter()
            .position(|&symbol| symbol == label)
            .unwrap_or_else(|| {
                symbols.push(label);
                symbols.len() - 1
            });
        let Some(name) = names.get(class) else {
            return invalid(format!(
                "the label {} is one class more than it names",
                quoted(label)
            ));
        };
        named.push(name.clone());
    }
    one_column(named, Vec::new())
}
