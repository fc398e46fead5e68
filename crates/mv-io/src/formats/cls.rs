//! GenePattern's CLS: class labels in the order of the matrix's samples.

use std::path::Path;

use crate::notes::quoted;
use crate::samples::{TextTable, distinct};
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
        let name = words(lines[0].trim_start_matches('#')).join(" ");
        let values = lines[1..].iter().flat_map(|line| words(line));
        (name, values.collect())
    };
    let (names, columns): (Vec<String>, Vec<Vec<String>>) = profiles.map(read).unzip();
    let differs = |column: &Vec<String>| column.len() != columns[0].len();
    if let Some(odd) = columns.iter().position(differs) {
        let problem = format!(
            "the profile {} has {} values, and the first has {}",
            quoted(&names[odd]),
            columns[odd].len(),
            columns[0].len()
        );
        let remedy = "Give each profile one value for each sample.";
        return Err(Error::invalid(path, problem, remedy));
    }
    Ok(TextTable::new(names, columns))
}

/// The labels or profiles, or `None` if the file is no CLS.
pub(super) fn read(lexer: &mut Lexer) -> Result<Option<TextTable>> {
    let head: Vec<String> = lexer.peek_lines(2)?;
    let [first, second] = &head[..] else {
        return Ok(None);
    };
    let first = words(first);
    let counts: Vec<usize> = first.iter().map_while(|word| word.parse().ok()).collect();
    let is_numeric = matches!(&first[..], [word, ..] if word.eq_ignore_ascii_case("#numeric"));
    let names = second.trim_start().strip_prefix('#').map(words);
    let Some(names) = names.filter(|_| is_numeric || counts.len() == 3) else {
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
        let remedy = "Correct the counts on the first line, or the lines below it.";
        Error::invalid(lexer.path(), problem, remedy)
    };
    if labels.len() != counts[0] || names.len() != counts[1] {
        return Err(invalid(format!(
            "it declares {} samples in {} classes, but lists {} labels and {} class names",
            counts[0],
            counts[1],
            labels.len(),
            names.len()
        )));
    }
    let (classes, doubt) = classes_of(labels, &names).map_err(invalid)?;
    Ok(Some(TextTable {
        notes: doubt.map(Note::Warning).into_iter().collect(),
        ..TextTable::new(vec!["class".into()], vec![classes])
    }))
}

/// The name of each label's class, and a warning if another program would read the labels
/// differently. On failure gives the problem.
fn classes_of(
    labels: Vec<String>,
    names: &[String],
) -> Result<(Vec<String>, Option<String>), String> {
    if labels.iter().all(|label| names.contains(label)) {
        return Ok((labels, None));
    }
    let by_code = |label: &String| names.get(label.parse::<usize>().ok()?).cloned();
    if let Some(classes) = labels.iter().map(by_code).collect::<Option<Vec<_>>>() {
        let doubt = (!names.starts_with(&distinct(&classes).0)).then(|| {
            format!(
                "in the .cls, 0 is taken for {}, as GenePattern does; GSEA gives the \
                 names in the order in which the codes appear, and would swap classes",
                quoted(&names[0])
            )
        });
        return Ok((classes, doubt));
    }
    // Any other symbols stand for the names in the order in which they first appear.
    let (symbols, places) = distinct(&labels);
    if let Some(label) = symbols.get(names.len()) {
        return Err(format!(
            "it has more different labels than class names, so {} has no class",
            quoted(label)
        ));
    }
    Ok((places.iter().map(|&at| names[at].clone()).collect(), None))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_are_names_codes_or_symbols_in_order() {
        let read = |labels| {
            let (classes, doubt) = classes_of(words(labels), &words("ALL AML")).ok()?;
            Some((classes.join(" "), doubt.is_some()))
        };
        assert_eq!(read("AML ALL"), Some(("AML ALL".into(), false)));
        assert_eq!(read("0 1 0"), Some(("ALL AML ALL".into(), false)));
        assert_eq!(read("1 0"), Some(("AML ALL".into(), true)));
        assert_eq!(read("2 1 2"), Some(("ALL AML ALL".into(), false)));
        assert_eq!(read("a b c"), None);
    }
}
