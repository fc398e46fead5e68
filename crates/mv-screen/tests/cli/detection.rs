//! Ordinary files on which a careless guess at the header, the ids or the orientation would be
//! silently wrong.

use crate::harness::*;

const SHEET: (&str, &str) = ("s.csv", "sample,y\nS1,a\nS2,a\nS3,b\nS4,b\n");
const WITH_SHEET: &str = "--samples s.csv --label y";

#[test]
fn a_column_that_matches_better_by_chance_does_not_take_over_the_join() {
    let folder = Folder::with(&[
        ("numbered.csv", "gene,1,2,3,4,5\ng,1,2,10,11,12\n"),
        (
            "from-r.csv",
            "\"\",\"sample\",\"y\"\n\"1\",4,\"b\"\n\"2\",1,\"a\"\n\"3\",5,\"b\"\n\"4\",2,\"a\"\n\"5\",6,\"b\"\n",
        ),
        ("named.csv", "gene,S1,S2,S3,S4\ng,1,2,3,4\n"),
        (
            "paired.csv",
            "sample,control,y\nS1,S3,a\nS2,S4,a\nS3,S1,b\nS44,S2,b\n",
        ),
    ]);
    for (input, n) in [
        ("numbered.csv --samples from-r.csv", "4"),
        ("named.csv --samples paired.csv", "3"),
    ] {
        let row = folder
            .ok(&format!("run {input} --label y"))
            .says(&["not in the matrix"])
            .row("g");
        assert_eq!(
            [row.text("n"), row.text("top_class"), row.text("auc")],
            [n, "b", "1.0"]
        );
    }
}

#[test]
fn a_short_header_is_rs_unless_that_is_in_doubt() {
    let folder = Folder::with(&[
        SHEET,
        ("trailing.csv", "gene,S1,S2,S3,S4\ng,1,2,3,4,\nh,1,2,3,4,\n"),
        ("both.csv", "S1,S2,S3,S4\ng,1,2,3,4,\nh,1,2,3,4,\n"),
        ("lost.csv", "gene,S1,S2,S4\ng,1,2,3,4\nh,1,2,3,4\n"),
        (
            "doubtful.csv",
            "sex,y,g,note\nS1,m,a,1,\nS2,f,a,2,\nS3,m,b,3,\nS4,f,b,4,\n",
        ),
    ]);
    for matrix in ["trailing.csv", "both.csv"] {
        assert_eq!(
            folder
                .ok(&format!("run {matrix} {WITH_SHEET}"))
                .row("g")
                .text("auc"),
            "1.0"
        );
    }
    folder.fails(
        &format!("run lost.csv {WITH_SHEET}"),
        1,
        &["line 1", "4 fields where the rows have 5"],
    );
    folder.fails(
        "run doubtful.csv --label y",
        1,
        &["line 1", "one field short"],
    );
}

#[test]
fn the_header_and_the_delimiter_are_found_in_awkward_company() {
    let folder = Folder::with(&[SHEET, ("clean.csv", "gene,S1,S2,S3,S4\ng|1,1.5,2,3,4\n")]);
    let expected = folder.ok(&format!("run clean.csv {WITH_SHEET}")).row("g|1");
    for matrix in [
        "group,a,a,b,b\ngene,S1,S2,S3,S4\ng|1,1.5,2,3,4\n",
        "#ID\tS1\tS2\tS3\tS4\nh\tNA\tNA\tNA\tNA\ng|1\t1.5\t2\t3\t4\n",
        "gene S1 S2 S3 S4\ng|1 1,5 2 3 4\nh|2 1,5 2 3 4\n",
        "#chr\tstart\tend\tgene_id\tS1\tS2\tS3\tS4\nchr1\t5\t6\tg|1\t1.5\t2\t3\t4\n",
        ",gene,S1,S2,S3,S4\n0,h,1,1,2,1\n7,g|1,1.5,2,3,4\n",
    ] {
        folder.write("matrix", matrix);
        assert_eq!(
            folder
                .ok(&format!("run matrix {WITH_SHEET}"))
                .row("g|1")
                .text("statistic"),
            expected.text("statistic"),
            "{matrix}"
        );
    }
    folder.write(
        "commas.tsv",
        "sample\ty\nS1\tWT,1\nS2\tWT,1\nS3\tKO,1\nS4\tKO,1\n",
    );
    folder
        .ok("run clean.csv --samples commas.tsv --label y")
        .says(&["KO,1 2, WT,1 2"]);
    folder.write(
        "from-r.txt",
        "\"y\"\n\"S1\" \"a, x\"\n\"S2\" \"a, x\"\n\"S3\" \"b, x\"\n\"S4\" \"b, x\"\n",
    );
    folder
        .ok("run clean.csv --samples from-r.txt --label y")
        .says(&["a, x 2, b, x 2"]);
}

#[test]
fn ids_are_not_tested_and_genes_with_the_names_of_ids_are() {
    let table = "case_id,patient,y,IDS,NO,__no_feature\n1,7,a,0.5,1,9\n2,7,b,0.7,1,8\n3,8,a,0.1,3,7\n4,8,b,0.9,2,6\n";
    let folder = Folder::with(&[
        SHEET,
        ("a.csv", table),
        ("b.csv", "sample,y\nS1,1\nS2,2\nS3,3\nS4,4\n"),
    ]);
    assert_eq!(
        folder
            .ok("run a.csv --label y")
            .rows()
            .iter()
            .map(|row| row.text("feature"))
            .collect::<Vec<_>>(),
        ["IDS", "NO"]
    );
    folder.write(
        "words.csv",
        "rs1,height\nAA,1\nAA,2\nAG,3\nAG,4\n--,5\nAG,6\n",
    );
    assert_eq!(
        folder
            .ok("run words.csv --trait height")
            .row("rs1")
            .text("n"),
        "5"
    );
    // The label comes from the sheet, so the matrix's own `y` is a feature.
    assert_eq!(
        folder
            .ok(&format!("run b.csv {WITH_SHEET}"))
            .row("y")
            .text("auc"),
        "1.0"
    );
}

#[test]
fn numbers_on_both_axes_need_one_axis_that_is_exactly_the_sheet() {
    let rows = "id,1,2,3,4,5,6\n1,1,2,3,4,5,6\n2,2,1,3,4,5,6\n3,3,2,1,4,5,6\n4,4,2,3,1,5,6\n";
    let folder = Folder::with(&[
        ("a.csv", rows),
        ("exact.csv", "id,y\n1,a\n2,a\n3,b\n4,b\n"),
        ("more.csv", "id,y\n1,a\n2,a\n3,b\n4,b\n5,b\n"),
    ]);
    folder
        .ok("run a.csv --samples exact.csv --label y")
        .says(&["6 features in columns"]);
    folder.fails(
        "run a.csv --samples more.csv --label y",
        1,
        &["--features-in"],
    );
}

#[test]
fn possible_thousands_bring_a_warning_even_with_the_usual_mark() {
    Folder::with(&[
        SHEET,
        ("a.tsv", "gene\tS1\tS2\tS3\tS4\ng\t900\t950\t1.100\t1.200\n"),
    ])
    .ok(&format!("run a.tsv {WITH_SHEET}"))
    .says(&["'1.100'", "thousands"]);
}

#[test]
fn a_row_of_totals_brings_a_warning() {
    Folder::with(&[
        SHEET,
        ("a.csv", "gene,S1,S2,S3,S4\ng,1,2,3,4\nTotal,1,2,3,4\n"),
    ])
    .ok(&format!("run a.csv {WITH_SHEET}"))
    .says(&["looks like a total"]);
}

#[test]
fn the_index_of_pandas_names_the_features_wherever_it_is_stored() {
    let done =
        Folder::new().ok("run data/named-index.parquet --samples data/sheet.tsv --label label");
    assert_eq!(
        [
            done.row("903").text("index"),
            done.row("903").text("biotype")
        ],
        ["3", "coding"]
    );
}

#[test]
fn an_annotation_can_stand_in_for_the_ids() {
    let series = "!Sample_title\tS4\tS3\tS2\tS1\n!series_matrix_table_begin\nID_REF\tG1\tG2\tG3\tG4\ng\t4\t3\t2\t1\n!series_matrix_table_end\n";
    let folder = Folder::with(&[SHEET, ("series", series)]);
    assert_eq!(
        folder
            .ok(&format!("run series {WITH_SHEET} --sample-id title"))
            .row("g")
            .text("top_class"),
        "b"
    );
    folder.fails(
        &format!("run series {WITH_SHEET} --sample-id nothing"),
        1,
        &["no column called 'nothing'"],
    );
}

#[test]
fn in_a_pedigree_zero_is_an_unknown_phenotype() {
    let line = |(id, phenotype): (usize, &str)| format!("{id} {id} 0 0 1 {phenotype} {}\n", id % 3);
    let raw = format!(
        "FID IID PAT MAT SEX PHENOTYPE rs1\n{}",
        ["1", "1", "0", "2", "2", "-9"]
            .into_iter()
            .enumerate()
            .map(line)
            .collect::<String>()
    );
    Folder::with(&[("a.raw", &raw)])
        .ok("run a.raw --label PHENOTYPE")
        .says(&["4 samples: 1 2, 2 2"]);
}
