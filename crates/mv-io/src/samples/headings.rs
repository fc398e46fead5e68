//! What a column holds, going by its heading.

/// A heading's words, in lower case: `SampleID` and `sample_id` both give `sample` and `id`.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (before, c) in [' '].into_iter().chain(name.chars()).zip(name.chars()) {
        spaced.extend((before.is_lowercase() && c.is_uppercase()).then_some(' '));
        spaced.push(if c.is_alphanumeric() { c } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// Whether a heading is one of `stems`, alone or with a word such as "id" after it.
fn is_heading_for(name: &str, stems: &[&str]) -> bool {
    let plain = words(name).concat();
    let is_suffix = |rest: &str| {
        [
            "", "s", "id", "ids", "name", "names", "no", "number", "symbol",
        ]
        .contains(&rest)
    };
    stems
        .iter()
        .any(|stem| plain.strip_prefix(stem).is_some_and(is_suffix))
}

/// Whether a column of this name is meant to name each sample once.
pub(crate) fn is_sample_heading(name: &str) -> bool {
    is_heading_for(name, &["sample", "barcode"])
        || ["id", "iid"].contains(&name.to_lowercase().as_str())
}

/// Whether a column of this name says whose cells these are.
pub(crate) fn is_donor_heading(name: &str) -> bool {
    const STEMS: [&str; 15] = [
        "donor",
        "patient",
        "subject",
        "individual",
        "ind",
        "participant",
        "mouse",
        "animal",
        "sample",
        "specimen",
        "biosample",
        "replicate",
        "library",
        "origident",
        "embryo",
    ];
    // A table may have a million headings, and splitting each into words would be felt.
    let starts_like = |stem: &&str| {
        name.get(..3)
            .is_some_and(|start| start.eq_ignore_ascii_case(&stem[..3]))
    };
    STEMS.iter().any(starts_like) && is_heading_for(name, &STEMS)
}

pub(crate) fn is_feature_heading(name: &str) -> bool {
    is_heading_for(
        name,
        &[
            "gene",
            "probe",
            "probeset",
            "feature",
            "transcript",
            "protein",
            "symbol",
            "idref",
            "snp",
            "otu",
            "name",
        ],
    )
}

/// Whether a column is named as labels usually are. `inspect` is given no label to go by.
pub(crate) fn is_label_name(name: &str) -> bool {
    [
        "label",
        "class",
        "group",
        "y",
        "target",
        "condition",
        "status",
        "outcome",
    ]
    .iter()
    .any(|label| name.eq_ignore_ascii_case(label))
}

/// Whether a column of this name holds ids even if they are numbers.
pub(crate) fn is_id_name(name: &str) -> bool {
    const STEMS: [&str; 12] = [
        "subject",
        "patient",
        "individual",
        "participant",
        "donor",
        "cell",
        "index",
        "idx",
        "row",
        "obs",
        "unnamed0",
        "eid",
    ];
    name.is_empty()
        || name == "...1"
        || is_sample_heading(name)
        || is_heading_for(name, &STEMS)
        || words(name).last().is_some_and(|word| word == "id")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headings_are_judged_by_whole_words() {
        assert!(
            ["SampleID", "sample_name", "IID", "barcodes"]
                .into_iter()
                .all(is_sample_heading)
        );
        assert!(
            ["Donor ID", "orig.ident", "patient_no"]
                .into_iter()
                .all(is_donor_heading)
        );
        assert!(
            ["sample_type", "IDS"]
                .into_iter()
                .all(|name| !is_sample_heading(name))
        );
        assert!(
            ["index", "patient_age", "é"]
                .into_iter()
                .all(|name| !is_donor_heading(name))
        );
        assert!(is_id_name("batchId") && !is_id_name("lipid"));
    }
}
