//! Rows that leave memory give the same files as rows that stay.

use crate::harness::*;

/// 16 classes and 6 sites of 1,500 features: more rows than 24M holds.
fn study() -> Folder {
    let folder = Folder::new();
    folder.ok("simulate -n 240 -p 1500 --classes 16 --zeros 0.3 -o a.tsv");
    let ids = cells(&folder.text("a.tsv")).into_iter().skip(1);
    let line = |(place, row): (usize, Vec<String>)| {
        format!("{}\t{}\t{}\n", row[0], place % 6, ["x", "y"][place / 6 % 2])
    };
    let lines: String = ids.enumerate().map(line).collect();
    folder.write("sheet.tsv", format!("sample\tsite\tarm\n{lines}"));
    folder
}

fn assert_same(folder: &Folder, arguments: &str, files: &[&str]) {
    let outcome = |memory: &str| {
        let done = folder.ok(&format!(
            "run a.tsv --pvalue asymptotic {arguments} --memory {memory}"
        ));
        let said = done.stderr.lines().filter(|line| !line.starts_with("Took"));
        let said: Vec<String> = said.map(String::from).collect();
        let files: Vec<Vec<u8>> = files.iter().map(|file| folder.bytes(file)).collect();
        (done.stdout, said, files)
    };
    assert!(outcome("24M") == outcome("2G"), "{arguments}");
}

#[test]
fn the_rows_of_classes() {
    let folder = study();
    for (flags, file) in [
        ("--effects", "c.parquet"),
        ("--markers up", "c.json"),
        ("--top 7", "c.tsv.gz"),
    ] {
        let arguments = format!("--label label {flags} --per-class {file} -o r.html");
        assert_same(&folder, &arguments, &[file, "r.html"]);
    }
}

#[test]
fn the_rows_of_groups() {
    let arguments = "--samples sheet.tsv --label arm --by site --effects --per-class c.tsv \
        -o - -o r.parquet -o r_mqc.json";
    assert_same(&study(), arguments, &["c.tsv", "r.parquet", "r_mqc.json"]);
}

#[test]
fn without_a_temporary_folder_the_run_says_so_and_writes_nothing() {
    let folder = study();
    let run = "mv-screen run a.tsv --label label --pvalue asymptotic --per-class c.tsv";
    let done = folder.attempt(&format!("TMPDIR=nowhere {run} --memory 24M"));
    done.says(&["cannot use a temporary file", "TMPDIR"]);
    assert!(!folder.path("c.tsv").exists());
}
