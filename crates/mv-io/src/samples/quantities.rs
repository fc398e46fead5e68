//! Sample ids inside longer names, as in `S1 MaxLFQ Intensity` or `E:\runs\S1.d`.
//!
//! The names that have the same words around their ids hold one quantity, such as an intensity or a
//! count of peptides. A table may have several quantities.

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
/// A matrix with more columns than this is not searched for ids inside names, which would be slow.
const MOST_NAMES: usize = 20_000;

/// The columns of one quantity: each one's place among the names, and its row of the sheet.
pub(super) type QuantityColumns = Vec<(usize, usize)>;

pub(super) enum Best {
    /// Several of them have the same row only if no quantity fits better.
    Columns(QuantityColumns),
    /// One name of each of the quantities that fit equally well.
    Rivals(Vec<usize>),
}

/// The quantity that has most of the sheet's `ids`. If several have, it is the one whose words are
/// `wanted` or usual.
pub(super) fn best<T: AsRef<str>>(
    names: &[T],
    ids: &[(usize, &str)],
    wanted: Option<&str>,
) -> Best {
    if names.len() > MOST_NAMES {
        return Best::Columns(Vec::new());
    }
    let mut quantities = quantities(names, ids);
    let fit = |columns: &QuantityColumns| {
        let rows: HashSet<usize> = columns.iter().map(|column| column.1).collect();
        (rows.len(), rows.len() == columns.len())
    };
    let best = quantities.values().map(fit).max().filter(|best| best.0 > 1);
    quantities.retain(|_, columns| Some(fit(columns)) == best);
    if quantities.len() <= 1 {
        return Best::Columns(quantities.into_values().next().unwrap_or_default());
    }
    let preferred: Vec<String> = wanted.map_or_else(
        || USUAL.map(String::from).into(),
        |words| vec![letters(words)],
    );
    for words in &preferred {
        let ending_so = || {
            quantities
                .iter()
                .map(|(around, columns)| (letters(around), columns))
                .filter(|quantity| quantity.0.ends_with(words))
        };
        // `Intensity` is the usual one beside `Unique Intensity`.
        let shortest = ending_so().map(|quantity| quantity.0.len()).min();
        if let [(_, columns)] = ending_so()
            .filter(|quantity| Some(quantity.0.len()) == shortest)
            .collect::<Vec<_>>()[..]
        {
            return Best::Columns(columns.clone());
        }
    }
    Best::Rivals(quantities.values().map(|columns| columns[0].0).collect())
}

/// Groups the names by what stands around their ids. Digits there number the runs, and are ignored.
fn quantities<T: AsRef<str>>(
    names: &[T],
    ids: &[(usize, &str)],
) -> BTreeMap<String, QuantityColumns> {
    // A number alone would match by chance.
    let with_letters = ids
        .iter()
        .filter(|(_, id)| id.contains(char::is_alphabetic));
    let rows: HashMap<&str, usize> = with_letters.map(|&(row, id)| (id, row)).collect();
    let mut quantities: BTreeMap<String, QuantityColumns> = BTreeMap::new();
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
            quantities
                .entry(around.replace(|c: char| c.is_ascii_digit(), ""))
                .or_default()
                .push((place, row));
        }
    }
    quantities
}

/// Whether a column's `name` holds each of the `words`, before or after its sample's id.
pub(crate) fn names_quantity(name: &str, words: &str) -> bool {
    let name = letters(name);
    let mut words = words.split(|c: char| !c.is_alphabetic());
    words.all(|word| name.contains(&letters(word)))
}

fn letters(text: &str) -> String {
    text.to_lowercase()
        .replace(|c: char| !c.is_alphabetic(), "")
}
