//! GMT files: one set of features on each line.

use std::collections::HashSet;
use std::path::Path;

use crate::input::Input;
use crate::notes::quoted;
use crate::table::text::{Delimiter, Lexer};
use crate::{Error, Result};

/// A named set of features.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct GeneSet {
    /// The first field.
    pub name: String,
    /// The second field.
    pub description: String,
    /// The other fields, each once.
    pub members: Vec<String>,
}

/// Reads a GMT file, which may be compressed.
pub fn read_gene_sets(path: &Path) -> Result<Vec<GeneSet>> {
    const REMEDY: &str = "Each line of a GMT file holds a name, a description and the \
     members, with tabs between them.";
    let mut lexer = Lexer::new(Input::open(path)?)?;
    lexer.split_lines_at(Delimiter::Byte(b'\t'));
    let (mut sets, mut names) = (Vec::new(), HashSet::new());
    while let Some((line, fields)) = lexer.next_texts()? {
        let [name, description, members @ ..] = &fields[..] else {
            if fields[0].starts_with('#') {
                continue;
            }
            return Err(lexer.error(line, "the line has no tabs", REMEDY));
        };
        if !names.insert(name.clone()) {
            let problem = format!("a second set is called {}", quoted(name));
            return Err(lexer.error(line, problem, "Give each set its own name."));
        }
        let mut seen = HashSet::new();
        let members = members
            .iter()
            .filter(|member| !member.is_empty() && seen.insert(*member))
            .cloned()
            .collect();
        sets.push(GeneSet {
            name: name.clone(),
            description: description.clone(),
            members,
        });
    }
    if lexer.truncation.lost_rows().is_some() {
        return Err(Error::damaged(path, "bgzip's end marker is missing"));
    }
    if sets.is_empty() {
        Err(Error::invalid(path, "the file holds no sets", REMEDY))
    } else {
        Ok(sets)
    }
}
