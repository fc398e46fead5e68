//! GenePattern's CLS: class labels in the order of the matrix's samples.

use crate::notes::quoted;
use crate::table::text::Lexer;
use crate::{Error, Result};

/// The labels, or `None` if the file is no CLS.
pub(super) fn read(lexer: &mut Lexer) -> Result<Option<Vec<String>>> {
    // A spreadsheet that saved the file may have put its own separator between the words.
    let words = |line: &str| -> Vec<String> {
        line.split([' ', '\t', ',', ';'])
            .filter(|word| !word.is_empty())
            .map(|word| word.trim_matches('"').into())
            .collect()
    };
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
    let labels: Vec<String> = rest[2..]
        .iter()
        .take_while(|line| !line.starts_with('#'))
        .flat_map(|line| words(line))
        .collect();
    if is_numeric {
        return Ok(Some(labels));
    }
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
        return Ok(Some(labels));
    }
    let codes: Option<Vec<&String>> = labels
        .iter()
        .map(|label| names.get(label.parse::<usize>().ok()?))
        .collect();
    if let Some(named) = codes {
        return Ok(Some(named.into_iter().cloned().collect()));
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
    Ok(Some(named))
}
