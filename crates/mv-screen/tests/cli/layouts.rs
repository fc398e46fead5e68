//! Tables in which it is not plain which cells are the samples and which the features.

use crate::guesses::{screen, study};
use crate::harness::*;

/// The study's matrix, with each line changed. The header is line 0.
fn changed(folder: &Folder, change: impl Fn(usize, Vec<String>) -> String) -> String {
    let lines = cells(&folder.text("m.tsv")).into_iter().enumerate();
    lines
        .map(|(line, cells)| change(line, cells) + "\n")
        .collect()
}

/// Writes `runs.tsv`, a sheet that also numbers the samples, and 20 numbered features in both
/// orientations, whose samples are called `name`.
fn numbered(name: impl Fn(usize) -> String) -> Folder {
    let runs = (1..=8).map(|at| format!("S{at}.mzML\t{}\t{}\n", at / 5, 3 * at % 8 + 1));
    let sheet = format!("file\tgroup\tinjection\n{}", runs.collect::<String>());
    let cell = |row: usize, column: usize| match (row, column) {
        (0, 0) => "row ID".into(),
        (0, _) => name(column),
        (_, 0) => row.to_string(),
        _ => format!("{}.5", row * column % 11),
    };
    let line = |row| (0..=8).map(|column| cell(row, column)).collect();
    let table: Vec<Vec<String>> = (0..=20).map(line).collect();
    let (rows, columns) = (joined(&table, "\t"), joined(&transposed(&table), "\t"));
    Folder::with(&[
        ("runs.tsv", &sheet),
        ("rows.tsv", &rows),
        ("columns.tsv", &columns),
    ])
}

#[test]
fn numbered_features_are_not_taken_for_a_sheet_s_numbered_samples() {
    let respelled = numbered(|sample| format!("S{sample}.mzML Peak area"));
    let unknown = numbered(|sample| format!("other{sample}"));
    for matrix in ["rows.tsv", "columns.tsv"] {
        let run = format!("run {matrix} --samples runs.tsv --label group");
        assert_eq!(respelled.ok(&run).rows().len(), 20);
        unknown.fails(&run, 1, &["'injection'", "--features-in", "--sample-id"]);
        unknown.ok(&format!("{run} --sample-id injection"));
    }
}

#[test]
fn a_first_column_that_repeats_does_not_name_the_features() {
    let (folder, expected) = study();
    for (first, heading) in [
        (["CodeClass", "x", "x", "x"], "Name"),
        (["CHR", "1", "1", "2"], "SNP"),
        (["gene", "x", "x", "x"], "guide"),
    ] {
        let table = changed(&folder, |line, mut cells| {
            cells[0] = if line == 0 {
                heading.into()
            } else {
                cells[0].clone()
            };
            format!("{}\t{}", first[line], cells.join("\t"))
        });
        folder.write("two.tsv", table);
        let done = screen(&folder, "two.tsv");
        assert_eq!(done.says(&["names the features"]).results(), expected);
        assert_eq!(done.row("C").text(first[0]), first[3]);
    }
    folder.write("kinds.csv", "kind,gene,S1,S2\nx,A,1,2\nx,B,3,4\n");
    assert!(
        folder
            .ok("inspect kinds.csv")
            .stdout
            .contains("features in rows")
    );
}

#[test]
fn rows_above_the_header_describe_the_samples() {
    let (folder, expected) = study();
    let table = changed(&folder, |line, cells| {
        let (texts, summaries) = match line {
            0 => ("Mass,Spectrum", "a,a"),
            _ => ("89.04,60.1:40", "2.5,0.5"),
        };
        format!("{},{texts},{},{summaries}", cells[0], cells[1..].join(","))
    });
    for (title, lead) in [("", ",,NAME"), ("Exported today\n", "NAME,,")] {
        let row = |name: &str, cells: &str| format!("{},{cells}\n", lead.replace("NAME", name));
        let classes = row("Kind", "a,a,a,a,b,b,b,b,NA,NA");
        let batches = row("Batch ID", "1,2,1,2,1,2,1,2,Average,Stdev");
        folder.write("above.csv", format!("{title}{classes}{batches}{table}"));
        let done = folder.ok("run above.csv --label Kind");
        assert_eq!(done.says(&["8 samples"]).results(), expected);
        assert_eq!(done.row("A").text("Mass"), "89.04");
        assert_eq!(
            screen(&folder, "above.csv")
                .does_not_say("sample sheet")
                .results(),
            expected
        );
        assert!(
            folder
                .ok("inspect above.csv")
                .stdout
                .contains("Batch ID: 1 (4), 2 (4)")
        );
    }
}

#[test]
fn classes_above_the_ids_cost_no_sample() {
    let (folder, expected) = study();
    let classes = "\ta\ta\ta\ta\tb\tb\tb\tb\n";
    folder.write("two.tsv", format!("{classes}{}", folder.text("m.tsv")));
    assert_eq!(screen(&folder, "two.tsv").results(), expected);
}

#[test]
fn numbers_that_are_marked_like_the_label_bring_a_warning() {
    for (mark, pattern) in [("_", "^_"), ("meta.", "^meta[.]")] {
        let table = format!(
            "sample\t{mark}group\t{mark}score\tG\nS1\ta\t1\t4\nS2\ta\t2\t1\nS3\tb\t3\t2\nS4\tb\t4\t3\n"
        );
        let turned = joined(&transposed(&cells(&table)), "\t");
        for table in [table, turned] {
            let (folder, run) = (
                Folder::with(&[("m.tsv", &table)]),
                format!("run m.tsv --label {mark}group"),
            );
            folder
                .ok(&run)
                .says(&[&format!("'{mark}score'; --exclude {pattern} ")]);
            let done = folder.ok(&format!("{run} --exclude '{pattern}'"));
            assert_eq!(done.does_not_say("score").rows().len(), 1);
        }
    }
}

#[test]
fn a_column_of_words_may_be_blank_in_the_first_rows() {
    let row = |sample: usize| {
        let late = ["ill", "well"].get(sample.wrapping_sub(1200) / 50);
        format!(
            "s{sample},{},{},{sample}\n",
            ["a", "b"][sample % 2],
            late.unwrap_or(&"")
        )
    };
    let table = format!(
        "sample,group,late,G\n{}",
        (0..1300).map(row).collect::<String>()
    );
    let folder = Folder::with(&[("m.csv", &table)]);
    assert!(
        folder
            .ok("inspect m.csv")
            .stdout
            .contains("late: ill (50), well (50)")
    );
    assert_eq!(
        folder
            .ok("run m.csv --label group")
            .says(&["'late'"])
            .rows()
            .len(),
        1
    );
}

#[test]
fn inspect_shows_one_reading_of_a_file_that_has_two() {
    let folder = numbered(|sample| format!("other{sample}"));
    let done = folder.ok("inspect columns.tsv --samples runs.tsv");
    done.says(&[
        "warning",
        "--sample-id",
        "shown here with --features-in rows",
    ]);
    let done = folder.ok("inspect rows.tsv --samples runs.tsv");
    assert!(
        done.says(&["without the sample sheet"])
            .stdout
            .contains("Features     20")
    );
}

#[test]
fn a_row_of_classes_is_never_taken_for_the_names_of_features() {
    let (folder, expected) = study();
    let table = changed(&folder, |line, cells| match line {
        0 => format!(",Spectrum,{}", cells[1..].join(",")),
        _ => format!("{},{line}:40,{}", cells[0], cells[1..].join(",")),
    });
    folder.write(
        "unnamed.csv",
        format!(
            ",Class,a,a,a,a,b,b,b,b\n{}",
            table.replace(",Spectrum", "ID,Spectrum")
        ),
    );
    assert_eq!(
        folder.ok("run unnamed.csv --label Class").results(),
        expected
    );
    let wider = table
        .replace(",Spectrum", ",Formula,Spectrum")
        .replace(":40", ":40,C6");
    folder.write("wider.csv", format!(",,Class,a,a,a,a,b,b,b,b\n{wider}"));
    assert_eq!(folder.ok("run wider.csv --label Class").results(), expected);

    let last = "a,a,b,b,Class\nS1,S2,S3,S4,ID\n1,2,3,4,x\n2,1,4,3,x\n5,6,7,8,y\n6,5,8,7,y\n";
    folder.write("last.csv", last);
    folder.fails(
        "run last.csv --label Class",
        1,
        &["line 2", "--features-in columns"],
    );
}
