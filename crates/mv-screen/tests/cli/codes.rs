//! Codes that are written as numbers, and words that are not the classes that they seem.

use mv_screen::{Axis, MatrixSource, MemoryMatrix, Options, Outcome, Request, screen_source};

use crate::harness::*;

/// A table of 24 samples in two groups, whose column `name` repeats the `cells`.
fn with_column(name: &str, cells: &str) -> Folder {
    let rows = (0..24)
        .zip(cells.split('|').cycle())
        .map(|(row, cell)| format!("s{row},{},{cell},{}\n", ["a", "b"][row / 12], 7 * row % 24));
    let table = format!("sample,group,{name},G\n{}", rows.collect::<String>());
    Folder::with(&[("m.csv", &table)])
}

#[test]
fn a_declared_type_makes_numbers_levels_and_na_a_class() {
    let folder = Folder::new();
    let expected = folder.ok("run data/coded.h5ad --label label --covariates name");
    expected.says(&["EU 12, NA 12"]);
    for input in [
        "coded.h5ad",
        "coded.parquet",
        "coded.arrow",
        "coded.h5ad --samples data/coded.parquet",
    ] {
        let done = folder.ok(&format!("run data/{input} --label label --covariates code"));
        assert_eq!(
            done.says(&["'code' with 3 levels"]).results(),
            expected.results()
        );
    }
    folder
        .ok("run data/coded.parquet --label label")
        .says(&["their type is categorical", "'code'"]);
    let without_na = "run data/coded.h5ad --label label --missing NA";
    folder.fails(without_na, 1, &["only one class"]);
}

#[test]
fn ages_that_were_saved_as_categories_enter_as_numbers() {
    let ids: Vec<String> = (0..80).map(|sample| format!("s{sample}")).collect();
    let labels: Vec<String> = (0..80).map(|sample| (sample / 40).to_string()).collect();
    let values: Vec<f64> = (0..80).map(|sample| f64::from(7 * sample % 80)).collect();
    let reading = |name: &str, count: usize, listed: &[&str], is_confirmed: bool| {
        let cells = (0..80).map(|sample| (20 + sample % count).to_string());
        let matrix = MemoryMatrix::dense(&values[..], Axis::Rows, ids.clone(), vec!["G".into()])
            .with_annotation("y", labels.clone())
            .with_annotation(name, cells.collect())
            .with_levels(name, listed.iter().map(|&level| level.into()).collect());
        let mut options = Options::new(Request::new("matrix"), Outcome::label("y"));
        options.covariates = vec![name.into()];
        options
            .categorical
            .extend(is_confirmed.then(|| name.into()));
        let source = MatrixSource::in_memory(matrix, &options.request()).unwrap();
        let results = screen_source(&source, &options, |_, _| {}).unwrap();
        [results.notes(), results.warnings()].concat().join("\n")
    };
    let notes = reading("age", 20, &[], false);
    assert!(notes.contains("'age' numeric") && notes.contains("has a categorical type"));
    assert!(reading("age", 20, &[], true).contains("with 20 levels"));
    assert!(reading("age", 20, &["20"], false).contains("with 20 levels"));
    assert!(reading("age", 4, &[], false).contains("with 4 levels"));
    assert!(reading("batch_num", 20, &[], false).contains("with 20 levels"));
}

#[test]
fn categorical_makes_codes_levels() {
    let run = "run m.csv --label group --covariates batch";
    let expected = with_column("batch", "b1|b2|b3").ok(run).stdout;
    let folder = with_column("batch", "1|2|3");
    assert_ne!(folder.ok(run).stdout, expected);
    let done = folder.ok(&format!("{run} --categorical Batch"));
    assert_eq!(done.does_not_say("codes").stdout, expected);
    folder.fails(
        "run m.csv --label group --categorical batch",
        2,
        &["--covariates"],
    );
}

#[test]
fn columns_in_memory_declare_their_levels_in_order() {
    let texts = |words: &str| words.split(' ').map(String::from).collect::<Vec<_>>();
    let (ids, labels, levels) = (
        texts("a b c d"),
        texts("EU NA EU NA"),
        texts("NA unused EU"),
    );
    let values = [1.0, 2.0, 3.0, 4.0];
    let bare = MemoryMatrix::dense(&values[..], Axis::Rows, ids.clone(), texts("G"));
    let own = bare
        .clone()
        .with_annotation("y", labels.clone())
        .with_levels("y", levels.clone());

    let mut declared = Request::new("matrix");
    declared.given_levels = [("y".into(), levels)].into();
    let (mut in_order, mut by_id) = (declared.clone(), declared);
    in_order.given_annotations = [("y".into(), labels.clone())].into();
    by_id.samples = Some("sheet".into());
    by_id.given_sheet = Some([("id".into(), ids), ("y".into(), labels)].into());

    for (matrix, request) in [
        (own, Request::new("matrix")),
        (bare.clone(), in_order),
        (bare, by_id),
    ] {
        let options = Options::new(request, Outcome::label("y"));
        let source = MatrixSource::in_memory(matrix, &options.request()).unwrap();
        let summary = screen_source(&source, &options, |_, _| {})
            .unwrap()
            .summary();
        assert!(
            summary.iter().any(|line| line.1.ends_with("NA 2, EU 2")),
            "{summary:?}"
        );
    }
}

#[test]
fn twins_and_words_for_missing_are_pointed_out_in_every_role() {
    for flag in ["--covariates", "--blocks", "--strata", "--by"] {
        let run = format!("run m.csv --label group {flag} sex");
        with_column("sex", "male|female|MALE")
            .ok(&run)
            .says(&["letter case", "'MALE', 'male'"]);
        let folder = with_column("sex", "male|female|not reported");
        folder
            .ok(&run)
            .says(&["'not reported' is read as a value", "--missing"]);
        let done = folder.ok(&format!("{run} --missing 'not reported'"));
        done.does_not_say("is read as a value")
            .says(&["left out (8)"]);
    }
    with_column("stage", "I|II|[Not Available]")
        .ok("run m.csv --label stage")
        .says(&["warning: in 'stage', '[Not Available]'"]);
    with_column("age", "31|45|-9|52|60|77")
        .ok("run m.csv --label age --bins 2")
        .says(&["warning: in 'age', '-9'"]);
}

#[test]
fn codes_and_units_are_pointed_out_until_they_are_confirmed() {
    for (name, cells, flag, word) in [
        ("x", "4|5|6", "--covariates", "look like codes"),
        ("x", "40 y|50 y|60 y", "--covariates", "with a unit"),
        ("age", "40 y|50 y|60 y", "--blocks", "with a unit"),
    ] {
        let (folder, run) = (
            with_column(name, cells),
            format!("run m.csv --label group {flag} {name}"),
        );
        folder.ok(&run).says(&[word, "--categorical"]);
        folder
            .ok(&format!("{run} --categorical {name}"))
            .does_not_say(word);
    }
    with_column("time", "6 h|12 h|24 h")
        .ok("run m.csv --label group --blocks time")
        .does_not_say("unit");
    let ages: Vec<String> = (40..64).map(|age| format!("{age} years")).collect();
    with_column("age", &ages.join("|")).fails(
        "run m.csv --label group --covariates age",
        1,
        &["'40 years'", "unit"],
    );
}
