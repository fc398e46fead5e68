//! Input that has two readings, or one that would be wrong in silence.

use crate::harness::*;

const IDS: [&str; 8] = ["S1", "S2", "S3", "S4", "S5", "S6", "S7", "S8"];
const SHEET: &str = "sample\tgroup\nS1\ta\nS2\ta\nS3\ta\nS4\ta\nS5\tb\nS6\tb\nS7\tb\nS8\tb\n";
const ROWS: &str =
    "A\t1\t2\t3\t5\t4\t6\t7\t8\nB\t5\t1\t7\t3\t2\t8\t4\t6\nC\t9\t7\t8\t3\t1\t2\t6\t4\n";

fn matrix(name: impl Fn(&str) -> String) -> String {
    format!("gene\t{}\n{ROWS}", IDS.map(name).join("\t"))
}

/// A folder with `m.tsv` and `sheet.tsv`, and their result.
pub fn study() -> (Folder, Vec<String>) {
    let folder = Folder::with(&[("m.tsv", &matrix(str::to_owned)), ("sheet.tsv", SHEET)]);
    let expected = screen(&folder, "m.tsv").results();
    (folder, expected)
}

pub fn screen(folder: &Folder, matrix: &str) -> Done {
    folder.ok(&format!("run {matrix} --samples sheet.tsv --label group"))
}

/// The study with its samples in rows, and `before` each.
fn in_rows(heading: &str, before: impl Fn(usize) -> String) -> String {
    let columns = transposed(&cells(ROWS));
    let row = |(sample, values): (usize, &Vec<String>)| {
        format!(
            "{},{},{}\n",
            before(sample),
            ["a", "b"][sample / 4],
            values.join(",")
        )
    };
    let rows: String = columns[1..].iter().enumerate().map(row).collect();
    format!("{heading},group,A,B,C\n{rows}")
}

#[test]
fn two_columns_that_both_hold_the_ids_are_not_guessed_between() {
    let (folder, expected) = study();
    folder.write("numbers.tsv", matrix(|id| id[1..].into()));
    let rows: String = (1..=8)
        .map(|row| format!("{row},{},{}\n", 9 - row, ["b", "a"][(row - 1) / 4]))
        .collect();
    folder.write("two.csv", format!("cage,mouse,group\n{rows}"));
    let run = "run numbers.tsv --samples two.csv --label group";
    folder.fails(run, 1, &["'cage'", "'mouse'", "--sample-id"]);
    let done = folder.ok(&format!("{run} --sample-id mouse"));
    assert_eq!(done.says(&["mouse"]).results(), expected);
}

#[test]
fn counts_that_equal_a_few_ids_are_no_column_of_ids() {
    let folder = Folder::with(&[
        ("m.csv", "A,B\n11,1\n50,2\n14,3\n70,4\n80,5\n90,6\n"),
        (
            "s.csv",
            "sample,group\n11,a\n12,a\n13,a\n14,b\n15,b\n16,b\n",
        ),
    ]);
    folder.fails(
        "run m.csv --samples s.csv --label group",
        1,
        &["no sample id matches"],
    );
}

#[test]
fn a_table_without_a_header_is_refused() {
    let folder = Folder::with(&[(
        "m.csv",
        "5.1,3.5,a\n4.9,3.0,a\n4.7,3.2,a\n7.0,3.1,b\n6.4,3.3,b\n",
    )]);
    folder.fails("run m.csv --label a", 1, &["line 1", "no header"]);
}

#[test]
fn thousands_separators_and_huge_integers_are_not_taken_for_words_or_rounded() {
    let folder = Folder::new();
    for (start, end, word) in [
        ("\"1,20", ".5\"", "thousands"),
        ("900719925474099", "1", "too large"),
    ] {
        folder.write(
            "m.csv",
            in_rows("X9", |sample| format!("{start}{sample}{end}")),
        );
        folder.fails("run m.csv --label group", 1, &["X9", word]);
        folder.ok("run m.csv --label group --exclude X9");
    }
}

#[test]
fn stray_quotes_never_swallow_rows() {
    let (folder, expected) = study();
    let table = folder
        .text("m.tsv")
        .replace("A\t", "\"A\t")
        .replace("C\t", "C\"\t");
    folder.write("quotes.tsv", table);
    folder.fails(
        "run quotes.tsv --samples sheet.tsv --label group",
        1,
        &["line 2", "quot"],
    );

    let rows = ROWS
        .replace("A\t", "A\t\"5 prime\t")
        .replace("B\t", "B\tx\t")
        .replace("C\t", "C\tend\"\t");
    folder.write(
        "m.gct",
        format!("#1.2\n3\t8\nName\tDescription\t{}\n{rows}", IDS.join("\t")),
    );
    assert_eq!(screen(&folder, "m.gct").results(), expected);

    folder.write("sets.gmt", "one\t\"first\tA\tB\ntwo\tsecond\"\tB\tC\n");
    assert_eq!(screen(&folder, "m.tsv --sets sets.gmt").rows().len(), 2);
}

#[test]
fn blanks_are_counted_and_can_be_filled() {
    let (folder, _) = study();
    let table = folder.text("m.tsv");
    folder.write(
        "blanks.tsv",
        table.replace("\t1\t", "\t\t").replace("\t7\t", "\t\t"),
    );
    folder.write(
        "zeros.tsv",
        table.replace("\t1\t", "\t0\t").replace("\t7\t", "\t0\t"),
    );
    screen(&folder, "blanks.tsv").says(&["25%", "--fill-missing"]);
    let filled = screen(&folder, "blanks.tsv --fill-missing 0");
    assert_eq!(
        filled.does_not_say("--fill-missing").results(),
        screen(&folder, "zeros.tsv").results()
    );
}

#[test]
fn missing_applies_to_blocks_and_covariates() {
    let folder = Folder::new();
    for flag in ["--blocks", "--covariates"] {
        let with = |missing: &str| {
            let site = |sample: usize| {
                if sample == 0 {
                    missing.into()
                } else {
                    format!("s{}", sample % 2)
                }
            };
            folder.write("m.csv", in_rows("site", site));
            folder.ok(&format!(
                "run m.csv --label group {flag} site --missing unknown"
            ))
        };
        assert_eq!(with("unknown").row("A").text("n"), "7");
        assert_eq!(with("unknown").results(), with("NA").results());
    }
}

#[test]
fn ids_are_found_inside_longer_names() {
    let (folder, expected) = study();
    folder.write(
        "runs.tsv",
        matrix(|id| format!("D:\\runs\\2031_{id}_slot.d")),
    );
    assert_eq!(
        screen(&folder, "runs.tsv")
            .says(&["2031_S1_slot"])
            .results(),
        expected
    );

    let families = |first: &str, second: &str| {
        let names = [first, second].map(|words| IDS.map(|id| format!("{id} {words}")).join("\t"));
        let rows: String = ROWS
            .lines()
            .map(|row| row.replacen('\t', &"\t1".repeat(9)[..17], 1) + "\n")
            .collect();
        folder.write("two.tsv", format!("protein\t{}\n{rows}", names.join("\t")));
    };
    families("Spectral Count", "Intensity");
    assert_eq!(screen(&folder, "two.tsv").results(), expected);
    families("Height", "Width");
    folder.fails(
        "run two.tsv --samples sheet.tsv --label group",
        1,
        &["--value"],
    );
    assert_eq!(screen(&folder, "two.tsv --value width").results(), expected);
}

#[test]
fn repeated_rows_of_a_sheet_must_agree_on_what_is_used() {
    let (folder, expected) = study();
    let lanes: String = SHEET
        .lines()
        .skip(1)
        .map(|row| format!("{row}\t1\n{row}\t2\n"))
        .collect();
    folder.write("sheet.tsv", format!("sample\tgroup\tlane\n{lanes}"));
    assert_eq!(screen(&folder, "m.tsv").results(), expected);
    folder.fails(
        "run m.tsv --samples sheet.tsv --label lane",
        1,
        &["'S1' is repeated", "'lane'"],
    );
}

#[test]
fn metadata_and_further_header_rows_are_no_features() {
    let (folder, expected) = study();
    folder.write(
        "wells.csv",
        in_rows("Metadata_dose", |sample| format!("{sample}.5")),
    );
    let done = folder.ok("run wells.csv --label group");
    assert_eq!(done.says(&["Metadata_dose"]).results(), expected);

    let kinds = format!("\n#!{{Type}}T{}\n", "\tE".repeat(8));
    folder.write(
        "perseus.tsv",
        folder.text("m.tsv").replacen('\n', &kinds, 1),
    );
    assert_eq!(screen(&folder, "perseus.tsv").results(), expected);
}

#[test]
fn a_last_line_without_its_end_is_pointed_out() {
    let (folder, _) = study();
    screen(&folder, "m.tsv").does_not_say("truncated");
    folder.write("cut.tsv", folder.text("m.tsv").trim_end());
    screen(&folder, "cut.tsv").says(&["truncated"]);
}

#[test]
fn a_cls_that_tools_name_differently_brings_a_warning() {
    let (folder, _) = study();
    folder.write("a.cls", "8 2 1\n# x y\n1 1 1 1 0 0 0 0\n");
    folder
        .ok("run m.tsv --samples a.cls")
        .says(&["warning", "GSEA"]);
}

#[test]
fn shards_made_from_different_piped_sets_do_not_merge() {
    let (folder, _) = study();
    for (shard, member) in [(1, "B"), (2, "C")] {
        let run = format!(
            "mv-screen run m.tsv --samples sheet.tsv --label group --sets \
             /dev/stdin --shard {shard}/2 -o part{shard}.json"
        );
        let done = folder.attempt(&format!(
            "printf 'x\\t\\tA\\t{member}\\ny\\t\\tB\\tC\\n' | {run}"
        ));
        assert_eq!(done.status, Some(0), "{done:#?}");
    }
    folder.fails("merge part1.json part2.json", 1, &["part2.json"]);
}

#[test]
fn a_vanishing_effect_and_terminal_escapes_give_plain_errors() {
    let folder = Folder::new();
    let done = folder.attempt("mv-screen power --effect 1e-12 --sigma 1");
    assert!(
        done.status != Some(0) && done.stdout.is_empty(),
        "{done:#?}"
    );
    let done = folder.attempt("mv-screen run \"$(printf 'a\\033[2J.tsv')\" --label x");
    done.says(&["2J.tsv"]).does_not_say("\u{1b}");
}
