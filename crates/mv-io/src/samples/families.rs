//! Sample ids inside longer names, as in `S1 MaxLFQ Intensity` or `E:\runs\S1.d`.
//!
//! The names that have the same words around their ids are a family. A table may have several, one
//! for each quantity.

use std::collections::{BTreeMap, HashMap, HashSet};

/// The quantities that one would test, the likeliest first.
const USUAL: [&str; 6] = [
    "maxlfqintensity",
    "lfqintensity",
    "pgquantity",
    "intensity",
    "abundance",
    "quantity",
];
/// A name is cut at this many places at most.
const MOST_BREAKS: usize = 32;
/// A matrix with more columns has no such names, and searching them would be slow.
const MOST_NAMES: usize = 20_000;

/// (Place among the names, row of the sheet).
pub(super) type Members = Vec<(usize, usize)>;

/// The family that has most of the sheet's `ids`. If several have, it is the one whose words are
/// `wanted` or usual; failing that, the error has one name of each.
pub(super) fn best<T: AsRef<str>>(
    names: &[T],
    ids: &[(usize, &str)],
    wanted: Option<&str>,
) -> Result<Members, Vec<usize>> {
    if names.len() > MOST_NAMES {
        return Ok(Vec::new());
    }
    let mut families = families(names, ids);
    families.retain(|_, members| {
        let rows: HashSet<usize> = members.iter().map(|member| member.1).collect();
        rows.len() == members.len() && rows.len() > 1
    });
    let most = families.values().map(Vec::len).max().unwrap_or(0);
    families.retain(|_, members| members.len() == most);
    if families.len() <= 1 {
        return Ok(families.into_values().next().unwrap_or_default());
    }
    let preferred: Vec<String> = wanted.map_or_else(
        || USUAL.map(String::from).into(),
        |words| vec![letters(words)],
    );
    for words in &preferred {
        let ending_so = || {
            families
                .iter()
                .map(|(around, members)| (letters(around), members))
                .filter(|family| family.0.ends_with(words))
        };
        // `Intensity` is the usual one beside `Unique Intensity`.
        let shortest = ending_so().map(|family| family.0.len()).min();
        if let [(_, members)] = ending_so()
            .filter(|family| Some(family.0.len()) == shortest)
            .collect::<Vec<_>>()[..]
        {
            return Ok(members.clone());
        }
    }
    Err(families.values().map(|members| members[0].0).collect())
}

/// By what stands around the id, less digits, which number the runs.
fn families<T: AsRef<str>>(names: &[T], ids: &[(usize, &str)]) -> BTreeMap<String, Members> {
    // A number alone would match by chance.
    let with_letters = ids
        .iter()
        .filter(|(_, id)| id.contains(char::is_alphabetic));
    let rows: HashMap<&str, usize> = with_letters.map(|&(row, id)| (id, row)).collect();
    let mut families: BTreeMap<String, Members> = BTreeMap::new();
    for (place, name) in names.iter().map(AsRef::as_ref).enumerate() {
        let breaks: Vec<(usize, &str)> = name
            .match_indices(|c: char| !c.is_alphanumeric())
            .take(MOST_BREAKS)
            .collect();
        let starts = [0]
            .into_iter()
            .chain(breaks.iter().map(|(at, mark)| at + mark.len()));
        let spans = starts.flat_map(|start| {
            let ends = breaks.iter().map(|end| end.0).chain([name.len()]);
            ends.filter(move |&end| end > start)
                .map(move |end| start..end)
        });
        // Of `S1` and `S1_b`, a name that holds both is the second's.
        let found = spans.filter_map(|span| Some((*rows.get(&name[span.clone()])?, span)));
        if let Some((row, span)) = found.max_by_key(|(_, span)| span.len()) {
            let around = format!("{}*{}", &name[..span.start], &name[span.end..]);
            families
                .entry(around.replace(|c: char| c.is_ascii_digit(), ""))
                .or_default()
                .push((place, row));
        }
    }
    families
}

fn letters(text: &str) -> String {
    text.to_lowercase()
        .replace(|c: char| !c.is_alphabetic(), "")
}
