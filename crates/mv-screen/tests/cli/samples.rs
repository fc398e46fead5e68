//! Joining the sample sheet, and choosing samples and features.

use crate::harness::*;

const MATRIX: &str = "gene,X1.a,b,c,d,e\ng1,1,2,3,4,5\ng2,5,3,1,2,4\n";

#[test]
fn samples_on_one_side_only_are_named() {
    let folder = Folder::with(&[
        ("m.csv", MATRIX),
        (
            "s.csv",
            "note,name,y\nx,d,B\nx,c,B\nx,lost,B\nx,b,A\nx,1-a,A\n",
        ),
    ]);
    folder.write(
        "turned.csv",
        joined(&transposed(&cells(&MATRIX.replace(',', "\t"))), ","),
    );
    for matrix in ["m.csv", "turned.csv"] {
        let done = folder.ok(&format!("run {matrix} --samples s.csv --label y"));
        done.says(&[
            "not in the matrix (1): 'lost'",
            "not in the sample sheet, and left out (1): 'e'",
            "'X1.a' in the matrix with '1-a'",
            "Left out 1 of the samples",
        ]);
        assert_eq!(
            [
                done.row("g1").text("n"),
                done.row("g1").text("top_class"),
                done.row("g1").text("auc")
            ],
            ["4", "B", "1.0"]
        );
    }
}

#[test]
fn ids_that_cannot_be_joined_are_refused_with_both_sides() {
    let folder = Folder::with(&[
        ("m.csv", MATRIX),
        ("other.csv", "id,y\np,A\nq,A\nr,B\ns,B\nt,B\n"),
        ("twice.csv", "id,y\nb,A\nc,A\nd,B\nb,B\n"),
        ("ambiguous.csv", "id,y\n1-a,A\n1 a,A\nb,B\nc,B\nd,A\n"),
        ("repeats.csv", "gene,b,c,d,b\ng,1,2,3,4\n"),
        ("good.csv", "id,y\nb,A\nc,A\nd,B\n"),
        ("unnamed.csv", "g1,g2\n0.5,1\n0.7,2\n0.1,3\n"),
    ]);
    folder.fails(
        "run m.csv --samples other.csv --label y",
        1,
        &["'p', 'q'", "'X1.a', 'b'", "never by position"],
    );
    folder.fails(
        "run unnamed.csv --samples good.csv --label y --features-in columns",
        1,
        &["never by position"],
    );
    folder.fails(
        "run m.csv --samples twice.csv --label y",
        1,
        &["twice.csv", "'b' is repeated"],
    );
    folder.fails(
        "run repeats.csv --samples good.csv --label y",
        1,
        &["repeats.csv", "'b' is repeated"],
    );
    folder.fails(
        "run m.csv --samples ambiguous.csv --label y",
        1,
        &["'X1.a'", "'1-a', '1 a'"],
    );
}

#[test]
fn selection_flags_choose_features_and_classes() {
    let folder = Folder::new();
    let run = |flags: &str| {
        folder.ok(&format!(
            "run data/clean.tsv --samples data/sheet.tsv --label label {flags}"
        ))
    };
    let done = run("--features '^[a-zG]' --exclude zeros");
    assert_eq!(
        (done.rows().len(), done.row("signed").text("index")),
        (4, "4")
    );
    assert_eq!(
        run("--min-class-size 2")
            .says(&["None 5, Tumor 5\n"])
            .stdout,
        run("--classes None,Tumor").stdout
    );
    folder.fails(
        "run data/clean.tsv --samples data/sheet.tsv --label label --classes None,Tumour",
        1,
        &["'Tumour'", "'None', 'Tumor', 'tumor'"],
    );
    folder.fails(
        "run data/clean.tsv --samples data/sheet.tsv --label label --features nothing",
        1,
        &["no feature to test"],
    );
}

#[test]
fn a_measurement_as_label_points_to_bins() {
    let folder = Folder::with(&[("a.csv", "age,g\n31,1\n45,2\n45,3\n52,4\n60,5\n77,6\n")]);
    folder.fails(
        "run a.csv --label age",
        1,
        &["5 different values among 6", "--bins"],
    );
    folder
        .ok("run a.csv --label age --bins 2")
        .says(&["[31, 45] 3, [52, 77] 3"]);
}

#[test]
fn a_minimum_that_no_class_reaches_is_named_as_the_cause() {
    let folder = Folder::with(&[("a.csv", "y,g\na,1\na,2\na,3\nb,4\nb,5\n")]);
    for (fewest, found) in [(3, "only one class, 'a',"), (4, "no class")] {
        let run = format!("run a.csv --label y --min-class-size {fewest}");
        folder.fails(&run, 1, &[found, "--min-class-size"]);
    }
}
