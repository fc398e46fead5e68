//! Sample sheets as they come: several, of donors, on their side, and with other ids.

use crate::guesses::{screen, study};
use crate::harness::*;

/// A line for each of the study's samples, which count from 1, below a `header`.
pub fn sheet(header: &str, line: impl Fn(usize, &str) -> String) -> String {
    let lines = (1..=8).map(|at| line(at, ["a", "b"][at / 5]) + "\n");
    format!("{header}\n{}", lines.collect::<String>())
}

/// Writes the study's matrix as `named.tsv`, with other ids.
fn rename(folder: &Folder, id: impl Fn(usize) -> String) {
    let mut table = cells(&folder.text("m.tsv"));
    (1..=8).for_each(|at| table[0][at] = id(at));
    folder.write("named.tsv", joined(&table, "\t"));
}

#[test]
fn several_sheets_add_columns_and_samples() {
    let (folder, expected) = study();
    let age = |at: usize| 30 + at * 5 % 7;
    folder.write(
        "ages.csv",
        sheet("id,age", |at, _| format!("s{},{}", 9 - at, age(9 - at))),
    );
    folder.write(
        "all.csv",
        sheet("sample,group,age", |at, group| {
            format!("S{at},{group},{}.0", age(at))
        }),
    );
    let run = |sheets: &str| {
        folder.ok(&format!(
            "run m.tsv {sheets} --label group --covariates age"
        ))
    };
    let whole = run("--samples all.csv").stdout;
    assert_eq!(run("--samples ages.csv --samples sheet.tsv").stdout, whole);
    assert_eq!(run("--samples all.csv --samples ages.csv").stdout, whole);

    folder.write("early.csv", "sample,group\nS1,a\nS2,a\nS3,a\nS5,NA\n");
    folder.write(
        "late.csv",
        "sample,group\nS3,a\nS4,a\nS5,b\nS6,b\nS7,b\nS8,b\n",
    );
    let halves = "m.tsv --samples early.csv --samples late.csv --label group";
    assert_eq!(
        folder
            .ok(&format!("run {halves}"))
            .does_not_say("left out")
            .results(),
        expected
    );
    folder.is_reproducible(halves);
    assert!(
        folder
            .text("a.json")
            .contains(r#""more_sheets":["late.csv"]"#)
    );
    folder.fails(
        &format!("run {halves} -o late.csv"),
        1,
        &["overwrite an input"],
    );

    folder.ok(&format!("run {halves} --shard 1/2 -o 1.json"));
    folder.write("late.csv", folder.text("late.csv").replace("S4,a", "S4,b"));
    folder.ok(&format!("run {halves} --shard 2/2 -o 2.json"));
    assert_eq!(
        folder.attempt("mv-screen merge 1.json 2.json").status,
        Some(1)
    );
    let both = "run m.tsv --samples sheet.tsv --samples late.csv --label group";
    folder.fails(both, 1, &["'S4'", "'group'", "late.csv", "sheet.tsv"]);
}

#[test]
fn a_sheet_of_donors_describes_their_cells() {
    let (folder, expected) = study();
    let donor = |at: usize| at.div_ceil(2);
    folder.write("donors.csv", "donor,group\n4,b\n3,b\n2,a\n1,a\n");
    folder.write(
        "cells.csv",
        sheet("barcode,donor", |at, _| format!("S{at},{}", donor(at))),
    );
    let values = transposed(&cells(&folder.text("m.tsv")));
    let row = |at: usize| format!("{},{}", values[at][1..].join(","), donor(at));
    folder.write(
        "own.csv",
        sheet("cell,A,B,C,donor", |at, _| format!("c{at},{}", row(at))),
    );
    folder.write("bare.csv", sheet("A,B,C,donor", |at, _| row(at)));
    for arguments in [
        "own.csv --samples donors.csv --sample-id donor",
        "bare.csv --samples donors.csv --sample-id donor",
        "m.tsv --samples donors.csv --samples cells.csv",
        "m.tsv --samples cells.csv --samples donors.csv --sample-id donor",
    ] {
        let done = folder.ok(&format!("run {arguments} --label group"));
        assert_eq!(
            done.says(&["each row of donors.csv"]).results(),
            expected,
            "{arguments}"
        );
        let summed = format!("run {arguments} --label group --pseudobulk donor --min-cells 1");
        assert_eq!(folder.ok(&summed).row("A").text("n"), "4");
    }

    folder.write(
        "some.csv",
        sheet("id,arm", |at, group| format!("d{at},{group}")),
    );
    let run = format!("run {CELLS} --samples some.csv --label arm");
    folder.fails(&run, 1, &["--sample-id donor"]);
    let done = folder.ok(&format!("{run} --sample-id donor"));
    assert_eq!(
        done.says(&["left out (900): 'd"]).rows()[0].text("n"),
        "600"
    );
}

#[test]
fn a_sheet_may_lie_on_its_side() {
    let (folder, expected) = study();
    let full = sheet("id\tpatient\tgroup", |at, group| {
        format!("S{at}\tP{at}\t{group}")
    });
    let rows = transposed(&cells(&full));
    let ids_last = [&rows[2], &rows[0]].map(Clone::clone);
    for side in [
        joined(&rows, "\t"),
        joined(&ids_last, ","),
        format!("Design of the study;;;;;;;;\n{}", &joined(&rows, ";")[2..]),
    ] {
        folder.write("sheet.tsv", &side);
        assert_eq!(screen(&folder, "m.tsv").results(), expected, "{side}");
        let shown = folder.ok("inspect m.tsv --samples sheet.tsv").stdout;
        assert!(shown.contains("group: a (4), b (4)"), "{shown}");
    }
    rename(&folder, |at| format!("10{at}"));
    let traits = "id 101 102 103 104 105 106 107 108\ngroup a a a a b b b b\n";
    folder.write("sheet.tsv", traits);
    assert_eq!(screen(&folder, "named.tsv").results(), expected);
}

#[test]
fn a_barcode_finds_its_sample_or_patient_unless_two_do() {
    let (folder, expected) = study();
    rename(&folder, |at| {
        format!("TCGA.AB.000{at}.01{}.11R.A{at}0Z.07", ["A", "B"][at % 2])
    });
    for ending in ["", "-01"] {
        folder.write(
            "sheet.tsv",
            sheet("id,group", |at, group| {
                format!("TCGA-AB-000{at}{ending},{group}")
            }),
        );
        assert_eq!(screen(&folder, "named.tsv").results(), expected);
    }
    let run = "run named.tsv --samples sheet.tsv --label group";
    rename(&folder, |at| format!("TCGA-AB-000{}-01A-1{at}R", at.min(7)));
    folder.fails(
        run,
        1,
        &[
            "ambiguous",
            "'TCGA-AB-0007-01A-17R', 'TCGA-AB-0007-01A-18R', the sheet",
        ],
    );

    folder.write(
        "sheet.tsv",
        sheet("id,group", |at, group| format!("S{at},{group}")),
    );
    rename(&folder, |at| format!("S{}_L00{at}", at.max(2)));
    folder.fails(
        run,
        1,
        &["ambiguous", "has 'S2_L001', 'S2_L002', the sheet has 'S2'"],
    );
}

#[test]
fn plinks_exported_ids_find_family_and_individual() {
    let (folder, expected) = study();
    rename(&folder, |at| format!("F{}_{}", at.div_ceil(2), at % 2));
    let line = |at: usize, group: &str| format!("F{} {} {group}", at.div_ceil(2), at % 2);
    folder.write("sheet.tsv", sheet("#FID IID group", line));
    assert_eq!(screen(&folder, "named.tsv").results(), expected);

    let calls = sheet("", |at, _| format!("\t10{at}_10{at}")).replace('\n', "");
    let header = format!("#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT{calls}");
    let genotypes = "\t0/0".repeat(4) + &"\t0/1".repeat(4);
    folder.write(
        "m.vcf",
        format!("{header}\n1\t5\tv\tA\tC\t.\t.\t.\tGT{genotypes}\n"),
    );
    folder.write(
        "sheet.tsv",
        sheet("eid,group", |at, group| format!("10{at},{group}")),
    );
    assert!(is_near(
        screen(&folder, "m.vcf").row("v").number("pvalue"),
        2.0 / 70.0
    ));
}

#[test]
fn inspect_tells_amounts_from_classes_and_ids() {
    let line = |at: usize| {
        format!(
            "{},{},{},{}\n",
            1000 + at,
            500 + at / 3,
            20 + at % 38,
            at % 20
        )
    };
    let ids: Vec<String> = (0..120).map(|at| (1000 + at).to_string()).collect();
    let folder = Folder::with(&[
        (
            "s.csv",
            &format!(
                "array,patient,age,cluster\n{}",
                (0..120).map(line).collect::<String>()
            ),
        ),
        (
            "m.csv",
            &format!("gene,{}\ng{}\n", ids.join(","), ",0.5".repeat(120)),
        ),
    ]);
    let shown = folder.ok("inspect m.csv --samples s.csv").stdout;
    for words in [
        "age: numeric with 38",
        "cluster: 0 (6), 1 (6), 2 (6)",
        "patient: 500 (3)",
        "different for each: 'array'",
    ] {
        assert!(shown.contains(words), "{shown}");
    }
}
