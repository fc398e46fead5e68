//! Long tables, notes among the cells, classes in the first row, and other names for features.

use crate::guesses::{screen, study};
use crate::harness::*;
use crate::sheets::sheet;

/// The study as a long table: `line` gets a sample, its class, a gene and its value.
fn long(folder: &Folder, header: &str, line: impl Fn([&str; 4]) -> String) -> String {
    let table = cells(&folder.text("m.tsv"));
    let of_sample = |at: usize, group: &str| {
        let lines = table[1..]
            .iter()
            .map(|row| line([&table[0][at], group, &row[0], &row[at]]));
        lines.collect::<Vec<_>>().join("\n")
    };
    sheet(header, of_sample)
}

#[test]
fn a_long_table_may_have_decimal_commas() {
    let (folder, expected) = study();
    let run = "run long.txt --long id,gene,value --label group";
    for (delimiter, quote) in [(";", ""), ("\t", ""), (",", "\"")] {
        let line = |[id, group, gene, value]: [&str; 4]| {
            [id, group, gene, &format!("{quote}{value},5{quote}")].join(delimiter)
        };
        folder.write(
            "long.txt",
            long(
                &folder,
                &["id", "group", "gene", "value"].join(delimiter),
                line,
            ),
        );
        assert_eq!(folder.ok(run).results(), expected);
    }
    folder.write(
        "long.txt",
        long(&folder, "id\tgroup\tgene\tvalue", |cells| {
            cells.join("\t") + ",500"
        }),
    );
    folder.fails(run, 1, &["--decimal comma"]);
}

#[test]
fn where_acts_before_a_long_table_is_checked() {
    let (folder, expected) = study();
    let header = "id,group,gene,value,kind,panel";
    let rows = long(&folder, header, |cells| {
        cells.join(",") + ",sample," + cells[2]
    });
    let controls = "K,,A,1,control,A\nK,x,A,2,control,A\nK,,B,failed,control,B\n";
    folder.write("long.csv", format!("{rows}{controls}"));
    let run = |flags: &str| format!("run long.csv --long id,gene,value --label group {flags}");
    folder.fails(&run(""), 1, &["row 26", "second value", "--where"]);
    folder.write(
        "kinds.csv",
        sheet("id,use", |at, _| format!("S{at},yes")) + "K,no\n",
    );
    for flags in [
        "--where kind=sample",
        "--where 'id!=K'",
        "--samples sheet.tsv",
        "--samples kinds.csv --where use=yes",
    ] {
        assert_eq!(folder.ok(&run(flags)).results(), expected, "{flags}");
    }
    folder
        .ok("inspect long.csv --long id,gene,value")
        .says(&["warning", "second value"]);

    folder.write("long.csv", format!("{rows}S1,a,A,99,sample,again\n"));
    for flags in ["--where 'panel!=again'", "--where panel=A,B,C"] {
        assert_eq!(folder.ok(&run(flags)).says(&["24 of"]).results(), expected);
    }
    folder.fails(
        &run("--where panel=A,again"),
        1,
        &["row 25", "second value"],
    );
    folder.fails(&run("--where 'panel!=agian'"), 1, &["'agian'", "'again'"]);
    folder.is_reproducible("long.csv --long id,gene,value --label group --where panel=A,B,C");
}

#[test]
fn notes_of_several_lines_leave_the_delimiter_plain() {
    let (folder, expected) = study();
    for delimiter in [",", ";", "\t", " "] {
        let note = "\"first visit; no food,\r\n\n# all is \"\"well\"\"\nso far\"";
        let line = |at: usize, group: &str| [&format!("S{at}"), note, group].join(delimiter);
        folder.write(
            "sheet.tsv",
            sheet(&["id", "note", "group"].join(delimiter), line),
        );
        assert_eq!(
            screen(&folder, "m.tsv").results(),
            expected,
            "{delimiter:?}"
        );
    }
}

#[test]
fn the_first_row_may_hold_the_classes() {
    let (folder, expected) = study();
    let matrix = folder.text("m.tsv");
    let (ids, values) = matrix.split_once('\n').unwrap();
    let (words, codes) = ("group a a a a b b b b\n", "group 0 0 0 0 1 1 1 1\n");
    let (named, sites) = (
        ids.replace("gene", "subject") + "\n",
        "site x y x y x y x y\n",
    );
    let numbered = "subject_id 11 11 12 12 13 13 14 14\n";
    for rows in [
        &[words][..],
        &[words, &named],
        &[words, sites, numbered],
        &[sites, words, &named],
    ] {
        folder.write("first.tsv", rows.concat().replace(' ', "\t") + values);
        assert_eq!(
            folder.ok("run first.tsv --label group").results(),
            expected,
            "{rows:?}"
        );
        let shown = folder.ok("inspect first.tsv").stdout;
        assert!(shown.contains("group: a (4), b (4)"), "{shown}");
    }
    folder.write("first.tsv", codes.replace(' ', "\t") + values);
    let coded = folder.ok("run first.tsv --label group");
    assert_eq!(
        coded.row("A").text("pvalue"),
        screen(&folder, "m.tsv").row("A").text("pvalue")
    );
}

#[test]
fn feature_id_names_the_features_and_keeps_their_ids() {
    let (folder, expected) = study();
    let mut table = cells(&folder.text("m.tsv"));
    for (row, (id, name)) in
        table
            .iter_mut()
            .zip([("probe", "symbol"), ("p1", "A"), ("B", ""), ("p3", "C")])
    {
        row[0] = id.into();
        row.insert(1, name.into());
    }
    let text = joined(&table, "\t");
    folder.write("p.tsv", &text);
    folder.write("p.gct", format!("#1.2\n3\t8\n{text}"));
    for matrix in ["p.tsv", "p.gct"] {
        let done = screen(&folder, &format!("{matrix} --feature-id symbol"));
        assert_eq!(done.results(), expected);
        assert_eq!(done.row("C").text("probe"), "p3");
    }
    folder
        .is_reproducible("p.tsv --samples sheet.tsv --label group --feature-id symbol --exclude C");
    let run = "run p.tsv --samples sheet.tsv --label group --feature-id";
    folder.fails(&format!("{run} name"), 1, &["'name'", "'symbol'"]);

    for (row, number) in table.iter_mut().zip(["entrez", "11", "12", "13"]) {
        row[1] = number.into();
    }
    write_parquet(&folder, "p.parquet", &joined(&table, "\t"));
    let done = screen(&folder, "p.parquet --feature-id entrez");
    assert_eq!(done.does_not_say("left out").row("13").text("probe"), "p3");

    let entries: String = (1..=8).map(|at| format!("1 {at} {at}\n")).collect();
    folder.write(
        "matrix.mtx",
        format!("%%MatrixMarket matrix coordinate integer general\n1 8 8\n{entries}"),
    );
    folder.write("features.tsv", "ENSG1\tCD4\tGene Expression\n");
    folder.write("barcodes.tsv", table[0][2..].join("\n") + "\n");
    let done = screen(&folder, "matrix.mtx --feature-id gene_name");
    assert_eq!(done.row("CD4").text("original_id"), "ENSG1");

    let in_columns = "run samples/expression.csv --label label --feature-id x";
    folder.fails(in_columns, 1, &["Leave out --feature-id"]);
}
