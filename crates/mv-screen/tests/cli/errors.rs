//! Bad input and failed writes: a clear message, and an earlier output left alone.

use std::io::Write;
use std::process::Stdio;

use crate::harness::*;

const GOOD: &str = "sample,tissue,g1,g2\ns1,a,1,2\ns2,a,2,3\ns3,b,3,4\ns4,b,4,1\n";

#[test]
fn bad_input_names_its_place_and_leaves_the_earlier_output() {
    let folder = Folder::with(&[
        ("out.tsv", "earlier"),
        ("sheet.csv", "id,tissue\ns1,a\ns2,a\ns3,b\ns4,b\n"),
    ]);
    for (content, flags, words) in [
        (GOOD.into(), "--label tisue", &["Did you mean 'tissue'"][..]),
        (
            GOOD.replace(",b,", ",a,"),
            "--label tissue",
            &["only one class, 'a'"],
        ),
        (
            GOOD.replace("3,4", "3,high"),
            "--label tissue",
            &[
                "line 4, column 4 ('g2')",
                "'high' is not a number",
                "--missing",
            ],
        ),
        (
            GOOD.replace("s1,a,1", "s1,a,low"),
            "--label tissue",
            &["line 2, column 3 ('g1')"],
        ),
        (
            GOOD.replace("2,3\n", "2\n"),
            "--label tissue",
            &["line 3", "3 fields where the header has 4"],
        ),
        (
            GOOD.replace("2,3\n", "2,3,9\n"),
            "--label tissue",
            &["line 3", "5 fields"],
        ),
        (
            GOOD.replace("s3", "\"s3"),
            "--label tissue",
            &["line 4", "never closed"],
        ),
        (
            "gene,s1,s2,s3,s4\ng1,1,2,3,4\ng2,1,x,3,4\n".into(),
            "--label tissue --samples sheet.csv",
            &["line 3, column 3 ('s2')"],
        ),
        (
            "gene,s1,s2,s3,s4\ng1,1,2,3,4\ng2,1,2".into(),
            "--label tissue --samples sheet.csv",
            &["line 3", "truncated"],
        ),
        ("sample,tissue,g1\n".into(), "--label tissue", &["no rows"]),
        (String::new(), "--label tissue", &["empty"]),
        (
            "#1.2\n900000000\t20000\nName\tDescription\ts1\n".into(),
            "--label tissue",
            &["line 2", "more than the file can hold"],
        ),
        (
            "%%MatrixMarket matrix coordinate real general\n9 9 99999999999\n1 1 1\n".into(),
            "--label tissue",
            &["more than the file can hold"],
        ),
        (
            "%%MatrixMarket matrix coordinate real general\n1900000000 4 1\n1 1 1\n".into(),
            "--label tissue",
            &["more than the file can hold"],
        ),
    ] {
        folder.write("input", content);
        folder.fails(
            &format!("run input {flags} -o out.tsv"),
            1,
            &[&["input"], words].concat(),
        );
        assert_eq!(folder.text("out.tsv"), "earlier");
    }
    folder.fails(
        "run data/word-among-numbers.parquet --label label",
        1,
        &["row 2, column 'spoiled'", "'low'"],
    );
    folder.fails(
        "run data/overclaiming.h5ad --label label",
        1,
        &["/X/data claims"],
    );
    assert_eq!(folder.names(), ["data", "input", "out.tsv", "sheet.csv"]);
}

#[test]
fn a_truncated_file_of_any_format_is_refused() {
    let folder = Folder::new();
    folder.ok("simulate -p 50 -o text.tsv.gz");
    for name in [
        "text.tsv.gz",
        "data/labelled-snappy.parquet",
        "data/labelled.arrow",
        "data/current-gzip.h5ad",
        "data/tenx-3.h5",
        "data/workbook.xlsx",
    ] {
        let bytes = folder.bytes(name);
        folder.write("cut", &bytes[..bytes.len() / 2]);
        folder.fails("run cut --label label", 1, &["error: cut"]);
    }
}

#[test]
fn outputs_are_checked_before_the_input_is_read() {
    let folder = Folder::with(&[("a.csv", GOOD)]);
    folder.fails(
        "run absent.csv --label y -o nowhere/out.tsv",
        1,
        &["cannot write nowhere/out.tsv"],
    );
    folder.fails(
        "run absent.csv --label y -o out.xyz",
        2,
        &["out.xyz", ".parquet"],
    );
    folder.fails(
        "run absent.csv --label y -o out.tsv -o ./out.tsv",
        2,
        &["twice"],
    );
    folder.fails(
        "run a.csv --label tissue -o ./a.csv",
        1,
        &["overwrite an input"],
    );
    assert_eq!(
        (folder.text("a.csv"), folder.names()),
        (GOOD.into(), vec!["a.csv".into(), "data".into()])
    );
}

#[test]
fn a_failed_write_changes_no_output() {
    let folder = Folder::with(&[("out.tsv", "earlier")]);
    folder.ok("simulate -n 20 -p 500 -o a.csv");
    // The limit on file size fails a write as a full disk does; the small first output fits.
    let done = folder
        .attempt("ulimit -f 8; mv-screen run a.csv --label label -o small_mqc.json -o out.tsv");
    assert_eq!(
        done.says(&["cannot write out.tsv", "free space"]).status,
        Some(1)
    );
    assert_eq!(
        (folder.text("out.tsv"), folder.names().len()),
        ("earlier".into(), 3)
    );
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let folder = Folder::new();
    folder.ok("simulate -n 20 -p 3000 -o a.csv");
    let done =
        folder.attempt("(mv-screen run a.csv --label label -q; echo status $? >&2) | head -n 1");
    assert_eq!(done.stderr, "status 0\n");
}

#[test]
fn a_signal_leaves_no_output_and_no_spill_file() {
    for signal in ["INT", "TERM", "KILL"] {
        let folder = Folder::with(&[("out.tsv", "earlier")]);
        let line =
            "TMPDIR=$PWD exec mv-screen run - --label y --memory 1M -o out.tsv -o new.parquet";
        let mut child = folder.shell(line).stdin(Stdio::piped()).spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        // A pipe holds far less, so once this is written the run has its outputs open and is
        // spilling.
        input
            .write_all(format!("y,g\n{}", "a,1\nb,2\n".repeat(100_000)).as_bytes())
            .unwrap();
        folder.attempt(&format!("kill -{signal} {}", child.id()));
        assert_eq!(child.wait().unwrap().code(), None);
        let is_named_draft = |name: &String| {
            signal == "KILL" && !cfg!(target_os = "linux") && name.ends_with(".tmp")
        };
        assert_eq!(
            folder
                .names()
                .into_iter()
                .filter(|name| !is_named_draft(name))
                .collect::<Vec<_>>(),
            ["data", "out.tsv"]
        );
        assert_eq!(folder.text("out.tsv"), "earlier");
    }
}

#[test]
fn combinations_that_make_no_sense_are_refused_with_the_reason() {
    let folder = Folder::with(&[("a.csv", GOOD), ("s.gmt", "set\t\tg1\n")]);
    for (flags, reason) in [
        ("", "--label"),
        ("--label tissue --trait g1", "the features are the classes"),
        (
            "--label tissue --sets s.gmt --pvalue asymptotic",
            "correlated",
        ),
        ("--label tissue --sets s.gmt --ci 0.9", "one feature"),
        ("--label tissue --sets s.gmt -o a.rnk", "rows are sets"),
        ("--label tissue --strata tissue", "nothing would vary"),
        ("--label tissue --ci 95", "0.95"),
        (
            "--label tissue --shard 1/2 -o a.tsv",
            "a shard is not a result",
        ),
        ("--label tissue --shard 0/2 -o a.parquet", "from 1 to N"),
    ] {
        folder.fails(&format!("run a.csv {flags}"), 2, &[reason]);
    }
}

#[test]
fn a_quoted_field_beyond_the_limit_is_refused() {
    let text = format!(
        "id,label,g
s1,a,1
\"{}\",b,2
",
        "x".repeat(17 << 20)
    );
    Folder::with(&[("m.csv", &text)]).fails("run m.csv --label label", 1, &["line 3", "16 MiB"]);
}
