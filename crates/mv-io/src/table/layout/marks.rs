//! Numbers about the samples that stand among the features, and that only their names give away.

use std::collections::BTreeSet;

use crate::{Note, Request, listed};

/// Signs that set a name apart from those of the features.
const SIGNS: [char; 8] = ['_', '#', '.', '@', '$', '*', '!', '~'];
/// Words that do so, with a separator after them.
const WORDS: &str = "meta metadata obs clin clinical pheno phenotype sample patient subject \
    factor attribute characteristics info anno annotation covariate cov";
/// So many marked names may be annotations even if the other features are fewer.
const FEW: usize = 8;

/// The start of a name, if that marks it: the `_` of `_group`, or the `meta.` of `meta.age`.
fn mark_of(name: &str) -> Option<&str> {
    let signs = name.len() - name.trim_start_matches(SIGNS).len();
    if signs > 0 {
        return Some(&name[..signs]);
    }
    let mark = &name[..=name.find(['_', '.', ':'])?];
    let word = &mark[..mark.len() - 1];
    // R puts an X before a name that starts with a sign.
    let is_mark = mark == "X_"
        || WORDS
            .split(' ')
            .any(|known| known.eq_ignore_ascii_case(word));
    is_mark.then_some(mark)
}

/// Warns of the `features` that are marked like one of the `annotations`, unless most are.
pub(super) fn about_marked<'a>(
    annotations: impl Iterator<Item = &'a String>,
    features: impl Iterator<Item = &'a String> + Clone,
    request: &Request,
) -> Vec<Note> {
    let mut seen = BTreeSet::new();
    let warning = |annotation: &'a String| {
        let mark = mark_of(annotation).filter(|mark| seen.insert(*mark))?;
        let (mut marked, plain): (Vec<&String>, Vec<&String>) =
            features.clone().partition(|name| name.starts_with(mark));
        let stand_out = !plain.is_empty() && marked.len() <= plain.len().max(FEW);
        marked.retain(|name| request.selects(name));
        // Brackets, since a shell would swallow a backslash.
        let literal = |c: char| match c {
            '.' | '$' | '*' => format!("[{c}]"),
            _ => c.into(),
        };
        (stand_out && !marked.is_empty()).then(|| {
            Note::Warning(format!(
                "read as features, although their names start like that of the annotation {} \
                 ({}): {}; `exclude=^{}` leaves them out",
                listed([annotation]),
                marked.len(),
                listed(&marked),
                mark.chars().map(literal).collect::<String>()
            ))
        })
    };
    annotations.filter_map(warning).collect()
}
