//! What the spelling of a column's values gives away: twins, words for missing, units and codes.

use std::collections::BTreeMap;

/// In lower case, and without anything but letters. `None` and `ND` are often real classes.
const WORDS_FOR_MISSING: &str = "na nan nat null missing unknown unk nodata notavailable \
    unavailable notapplicable notassessed notcollected notdetermined notdone notevaluated \
    notknown notmeasured notprovided notrecorded notreported notspecified unspecified \
    undetermined discrepancy restrictedaccess";
/// Numbers that stand for a missing value by custom.
const SENTINELS: [f64; 7] = [-9.0, -99.0, -666.0, -999.0, -9999.0, 999.0, 9999.0];
const UNITS: &str = "y yr yrs yo year years m mo month months w wk week weeks d day days h hr \
    hrs hour hours min g kg mg ug µg ng cm mm ml nm um µm %";
/// Words in the heading of a column that holds codes.
const CODE_HEADINGS: &str = "batch plate site center centre lane run chip array slide flowcell \
    code id cluster cohort study donor patient subject cage litter pool operator race ethnicity \
    region";
/// Words in the heading of a column that holds measurements.
const MEASUREMENT_HEADINGS: &str = "age bmi weight height rin pmi";
/// Words in the heading of a column that holds other amounts.
const AMOUNT_HEADINGS: &str = "dose year years month months week weeks day days hour hours time \
    duration count counts n num score order size depth";
/// Up to so many whole numbers may be codes, whatever they are.
const FEW_CODES: usize = 12;
/// Up to so many whole numbers may be codes if they follow each other.
const MOST_CONSECUTIVE_CODES: usize = 50;

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

fn number(text: &str) -> Option<f64> {
    let number = text.replace(',', ".").parse::<f64>().ok();
    number.filter(|number| number.is_finite())
}

/// The levels that are probably another one, spelled differently, together with that other.
pub(super) fn twins(levels: &[String]) -> Vec<&String> {
    let mut by_spelling: BTreeMap<String, Vec<&String>> = BTreeMap::new();
    for level in levels {
        by_spelling
            .entry(plain_spelling(level))
            .or_default()
            .push(level);
    }
    let shared = by_spelling.into_values().filter(|same| same.len() > 1);
    shared.flatten().collect()
}

fn plain_spelling(level: &str) -> String {
    // Longer numbers are ids, which a float would tie with their neighbours.
    if let Ok(number) = level.parse::<f64>()
        && level.len() <= f64::DIGITS as usize
    {
        return number.to_string();
    }
    let words: Vec<String> = level.split_whitespace().map(str::to_lowercase).collect();
    let letters: Vec<char> = words.join(" ").chars().collect();
    // The minus of `CD4-` means something, and so does the break in `1_11`.
    let only_joins = |place: usize| match letters.get(place.wrapping_sub(1)..place + 2) {
        Some(&[before, ' ' | '_' | '-' | '.', after]) => {
            before.is_alphanumeric()
                && after.is_alphanumeric()
                && !(before.is_numeric() && after.is_numeric())
        }
        _ => false,
    };
    let kept = (0..letters.len()).filter(|&place| !only_joins(place));
    let plain: String = kept.map(|place| letters[place]).collect();
    match plain.as_str() {
        "male" | "female" | "yes" | "no" => plain[..1].into(),
        _ => plain,
    }
}

/// The levels that usually stand for a missing value.
pub(super) fn like_missing(levels: &[String]) -> Vec<&String> {
    let has_signs = levels.iter().any(|level| level.starts_with('+'));
    let is_word = |level: &str| {
        let letters = level
            .to_lowercase()
            .replace(|c: char| !c.is_alphanumeric(), "");
        match level {
            // Sodium.
            "Na" | "Na+" => false,
            "-" | "--" => !has_signs,
            "." | "?" | "'--" | "---" | "n.d." | "#VALUE!" | "#DIV/0!" | "#REF!" | "#NUM!" => true,
            _ => is_among(&letters, WORDS_FOR_MISSING),
        }
    };
    let others = || {
        let numbers = levels.iter().filter_map(|level| number(level));
        numbers.filter(|number| !SENTINELS.contains(number))
    };
    let is_sentinel = |value: f64| {
        let is_far = |other: f64| {
            if value < 0.0 {
                other >= 0.0
            } else {
                3.0 * other < value
            }
        };
        SENTINELS.contains(&value) && others().next().is_some() && others().all(is_far)
    };
    let is_like = |level: &&String| number(level).map_or_else(|| is_word(level), is_sentinel);
    levels.iter().filter(is_like).collect()
}

/// What follows the number at the start of a level, as the `y` of `50 y` or `>89y`.
fn unit_of(level: &str) -> Option<String> {
    let level = level.trim_start_matches(['<', '>', '≤', '≥', '=', '~', ' ']);
    let end = level.find(|c: char| !c.is_ascii_digit() && !".,-".contains(c))?;
    let unit = level[end..].trim().to_lowercase();
    number(&level[..end]).map(|_| unit)
}

/// An example, if most of three or more levels are numbers and some have a unit.
pub(super) fn with_unit(levels: &[String]) -> Option<&String> {
    let units: Vec<Option<String>> = levels.iter().map(|level| unit_of(level)).collect();
    let first = units.iter().position(Option::is_some)?;
    // Stages such as 1a, 1b and 2a end in letters too, but in several.
    let is_same = units
        .iter()
        .flatten()
        .all(|unit| Some(unit) == units[first].as_ref());
    let is_unit = |unit: &&String| {
        is_among(unit, UNITS) || (is_same && units.iter().flatten().nth(2).is_some())
    };
    let measured = units.iter().flatten().filter(is_unit).count();
    let plain = levels.iter().filter_map(|level| number(level)).count();
    let is_so = measured > 0 && levels.len() > 2 && 3 * (measured + plain) > 2 * levels.len();
    is_so.then(|| &levels[first])
}

/// Whether all levels are numbers, and some have a fraction.
pub(super) fn are_measured(levels: &[String]) -> bool {
    let numbers: Option<Vec<f64>> = levels.iter().map(|level| number(level)).collect();
    numbers.is_some_and(|numbers| numbers.iter().any(|number| number.fract() != 0.0))
}

fn has_word(heading: &str, words: &str) -> bool {
    let mut spaced = String::new();
    for c in heading.chars() {
        spaced.extend((c.is_uppercase() && spaced.ends_with(char::is_lowercase)).then_some(' '));
        spaced.push(c);
    }
    let lower = spaced.to_lowercase();
    lower
        .split(|c: char| !c.is_alphabetic())
        .any(|word| is_among(word, words))
}

/// Whether a column of this name holds something that is measured on a subject, and is not set by
/// the design as a dose or a time is.
pub(super) fn heads_measurements(heading: &str) -> bool {
    has_word(heading, MEASUREMENT_HEADINGS)
}

/// Whether the ascending `levels` that so many `samples` have are more likely codes than amounts.
/// With only two, both readings give the same model.
pub(crate) fn are_codes(heading: &str, levels: &[String], samples: usize) -> bool {
    let whole = |level: &String| number(level).filter(|number| number.fract() == 0.0);
    let Some(numbers) = levels.iter().map(whole).collect::<Option<Vec<f64>>>() else {
        return false;
    };
    let count = numbers.len();
    if count < 3 || 2 * count > samples || heads_amounts(heading) {
        return false;
    }
    let is_consecutive = numbers[count - 1] - numbers[0] < count as f64;
    has_word(heading, CODE_HEADINGS)
        || (count <= FEW_CODES && 3 * count <= samples)
        || (count <= MOST_CONSECUTIVE_CODES && is_consecutive)
}

/// Whether `levels` are many numbers under the heading of an amount, such as ages.
pub(crate) fn are_amounts(heading: &str, levels: &[String]) -> bool {
    let are_numbers = levels.iter().all(|level| number(level).is_some());
    let is_amount = heads_amounts(heading) && !has_word(heading, CODE_HEADINGS);
    are_numbers && is_amount && levels.len() > FEW_CODES
}

fn heads_amounts(heading: &str) -> bool {
    heads_measurements(heading) || has_word(heading, AMOUNT_HEADINGS)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn levels(list: &str) -> Vec<String> {
        list.split('|').map(String::from).collect()
    }

    #[test]
    fn twins_differ_in_case_spacing_or_notation() {
        for list in [
            "MALE|male",
            "M|male",
            "1|1.0",
            "non-AD|non AD",
            "batch 1|Batch_1",
            "a  b|a b",
        ] {
            assert_eq!(twins(&levels(list)).len(), 2, "{list}");
        }
        let apart = "CD4+|CD4-|CD4|CD4- T|CD4 T|1_11|11_1|-1|1|90071992547409921|90071992547409922";
        assert_eq!(twins(&levels(apart)), [""; 0]);
    }

    #[test]
    fn words_and_numbers_for_missing_are_told_from_classes() {
        for word in [
            "[Not Available]",
            "not reported",
            "N.A.",
            "'--",
            "-",
            "Unknown",
            "-9",
            "999",
        ] {
            assert_eq!(like_missing(&levels(&format!("1|2|{word}"))), [word]);
        }
        for list in ["None|Na|ND|NA12878", "+|-", "-9|-3|4", "500|999"] {
            assert_eq!(like_missing(&levels(list)), [""; 0]);
        }
    }

    #[test]
    fn units_are_told_from_stages_and_names() {
        for list in [
            "40 y|50 y|>89 y",
            "6 months|1 year|2 years",
            "1.5mg/l|2mg/l|3mg/l",
            "4|5|6 y",
        ] {
            assert!(with_unit(&levels(list)).is_some(), "{list}");
        }
        for list in [
            "1a|1b|2a|2b",
            "b1|b2|b3",
            "1|2|3",
            "6 h|24 h",
            "18-30|31-50|51-70",
            "1|2|3a",
        ] {
            assert_eq!(with_unit(&levels(list)), None, "{list}");
        }
    }

    #[test]
    fn codes_are_few_or_consecutive_or_headed_so() {
        let many = "3|5|8|13|21|34|55|89|144|233|377|610|987";
        for (heading, list, expected) in [
            ("x", "1|2|3|4|5|6", true),
            ("x", "101|205|310", true),
            ("seqBatch", many, true),
            ("x", many, false),
            ("x", "0|1", false),
            ("x", "0.5|1|2", false),
            ("age_at_visit", "20|21|22", false),
        ] {
            assert_eq!(
                are_codes(heading, &levels(list), 60),
                expected,
                "{heading} {list}"
            );
        }
    }
}
