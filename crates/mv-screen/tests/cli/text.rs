//! Text files as people, Windows and spreadsheets save them.

use crate::harness::*;

type Change = fn(&str) -> Vec<u8>;

fn by_line(text: &str, change: impl Fn(&str) -> String) -> Vec<u8> {
    text.lines()
        .map(|line| change(line) + "\n")
        .collect::<String>()
        .into()
}

const CHANGES: [(&str, Change); 17] = [
    ("a byte-order mark", |text| format!("\u{feff}{text}").into()),
    ("UTF-16 LE", |text| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect()
    }),
    ("UTF-16 BE without a mark", |text| {
        text.encode_utf16().flat_map(u16::to_be_bytes).collect()
    }),
    ("Windows-1252", |text| {
        text.chars().map(|c| c as u8).collect()
    }),
    ("CRLF", |text| text.replace('\n', "\r\n").into()),
    ("CR", |text| text.replace('\n', "\r").into()),
    ("commas", |text| text.replace('\t', ",").into()),
    ("semicolons with decimal commas", |text| {
        text.replace('\t', ";").replace('.', ",").into()
    }),
    ("a title", |text| {
        format!("Results, as of March\n\n{text}").into()
    }),
    ("a padded title", |text| {
        format!(
            "Results{}\n{text}",
            "\t".repeat(text.lines().next().unwrap().matches('\t').count())
        )
        .into()
    }),
    ("comments", |text| {
        format!("# one, two\n# \"three\n{text}# end\n").into()
    }),
    ("empty rows", |text| {
        by_line(text, |line| format!("{line}\n\n\t"))
    }),
    ("quoted fields", |text| {
        by_line(text, |line| format!("\"{}\"", line.replace('\t', "\",\"")))
    }),
    ("padded fields", |text| text.replace('\t', " , ").into()),
    ("a delimiter at each line's end", |text| {
        by_line(text, |line| format!("{line}\t"))
    }),
    ("#N/A", |text| {
        by_line(text, |line| {
            if line.contains("1-Sep") {
                line.into()
            } else {
                line.replace("\tNA", "\t#N/A")
            }
        })
    }),
    ("no final line end", |text| {
        text.trim_end_matches('\n').into()
    }),
];

#[test]
fn saved_forms_give_the_same_result_in_both_orientations_and_in_the_sheet() {
    let folder = Folder::new();
    let (matrix, sheet) = (
        folder.text("data/clean.tsv").replace("signed", "Müller"),
        folder.text("data/sheet.tsv").replace("None", "Größe"),
    );
    let turned = joined(&transposed(&cells(&matrix)), "\t");
    folder.write("matrix", &matrix);
    folder.write("sheet", &sheet);
    let expected = folder.ok("run matrix --samples sheet --label label").stdout;
    for (name, change) in CHANGES {
        for (text, arguments) in [
            (&matrix, "changed --samples sheet"),
            (&turned, "changed --samples sheet"),
            (&sheet, "matrix --samples changed"),
        ] {
            folder.write("changed", change(text));
            let done = folder.attempt(&format!("mv-screen run {arguments} --label Label"));
            assert_eq!(done.stdout, expected, "{name}: {}\n{text}", done.stderr);
        }
    }
}

#[test]
fn a_mark_that_may_set_off_thousands_is_not_guessed() {
    let folder = Folder::with(&[
        ("a.tsv", "label\tg\na\t1,500\na\t900\nb\t2,250\nb\t3\n"),
        ("b.csv", "label;g\na;1,5\na;2,5\nb;1.200\nb;3,5\n"),
    ]);
    folder.fails(
        "run a.tsv --label label",
        1,
        &["'1,500'", "thousands", "--decimal"],
    );
    assert_eq!(
        folder
            .ok("run a.tsv --label label --decimal comma")
            .row("g")
            .text("auc"),
        "0.5"
    );
    folder.fails(
        "run b.csv --label label",
        1,
        &["line 4", "'1.200'", "thousands"],
    );
}

#[test]
fn a_missing_value_is_as_if_its_sample_were_absent() {
    let folder = Folder::with(&[
        ("a.csv", "y,g\na,1\na,2\na,NA\nb,4\nb,5\nb,6\n"),
        ("b.csv", "y,g\na,1\na,2\nb,4\nb,5\nb,6\n"),
    ]);
    let with_gap = folder.ok("run a.csv --label y");
    assert_eq!(with_gap.row("g").text("n"), "5");
    assert_eq!(with_gap.stdout, folder.ok("run b.csv --label y").stdout);
    folder.write("c.csv", folder.text("a.csv").replace("NA", "below LOD"));
    assert_eq!(
        with_gap.stdout,
        folder
            .ok("run c.csv --label y --missing 'below LOD'")
            .stdout
    );
}

#[test]
fn the_label_may_be_a_row_and_ids_may_be_numbers() {
    let folder = Folder::with(&[
        ("rows.csv", "gene,s1,s2,s3,s4\ny,a,a,b,b\ng,1,2,4,3\n"),
        (
            "columns.csv",
            "id,sex,g,y\n11,f,1,a\n12,m,2,a\n13,f,4,b\n14,f,3,b\n",
        ),
    ]);
    let by_columns = folder.ok("run columns.csv --label y");
    by_columns.says(&["'sex'", "'id' holds the sample ids", "1 features"]);
    assert_eq!(
        folder.ok("run rows.csv --label y").stdout,
        by_columns.stdout
    );
}

#[test]
fn values_that_f32_cannot_tell_apart_are_not_tied() {
    let folder = Folder::with(&[(
        "a.csv",
        "y,close,plain\na,1.0000000001,1\na,1.0000000002,2\nb,1.0000000003,3\nb,1.0000000004,4\n",
    )]);
    let done = folder.ok("run a.csv --label y");
    assert_eq!(
        done.row("close").text("statistic"),
        done.row("plain").text("statistic")
    );
}

#[test]
fn marks_of_direction_reach_the_results_but_no_message() {
    for mark in ['\u{202e}', '\u{200f}', '\u{2068}', '\u{61c}'] {
        let table = format!("y{mark}z,g{mark}h\na{mark}b,1\na{mark}b,2\nc,3\nc,4\n");
        let folder = Folder::with(&[("m.csv", &table)]);
        let done = folder.ok(&format!("run m.csv --label y{mark}z"));
        assert!(done.stdout.contains(mark) && !done.stderr.contains(mark));
        assert!(!folder.ok("inspect m.csv").stdout.contains(mark));
    }
}
