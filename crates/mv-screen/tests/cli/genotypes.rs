//! Which field, which variants and which allele a screen of genotypes reads.

use crate::guesses::{screen, study};
use crate::harness::*;

/// Each line is given from its ID to its last sample, with spaces for tabs.
fn vcf(lines: &[&str]) -> String {
    let header = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT S1 S2 S3 S4 S5 S6 S7 S8";
    let lines: String = lines.iter().map(|line| format!("1 100 {line}\n")).collect();
    format!("##fileformat=VCFv4.3\n{header}\n{lines}").replace(' ', "\t")
}

const CALLS: &str = "0/0 0/0 0/0 0/1 0/1 0/1 1/1 0/0";

#[test]
fn value_reads_a_field_of_a_vcf_as_plain_numbers() {
    let (folder, _) = study();
    let lines = [
        "a A C . . . GT:AD:DS 1/1:0,9:1.9 1/1:0,9:1.8 1/1:0,9:1.7 1/1:0,9:2 0/1:4,5:1.1 0/1:4,5:. \
         0/1 1/1:0,9:1.75",
        "b A C,T . . . DS 0,0.5 1,0.5 0,0 1,1 0.25,0 1,0 . 0.5,0.25",
        &format!("c A C . . . GT {CALLS}"),
    ];
    folder.write("m.vcf", vcf(&lines));
    let table = "id S1 S2 S3 S4 S5 S6 S7 S8\na 1.9 1.8 1.7 2 1.1 NA NA 1.75\n\
                 b 0.5 1.5 0 2 0.25 1 NA 0.75\nc NA NA NA NA NA NA NA NA\n";
    folder.write("doses.txt", table);
    let done = screen(&folder, "m.vcf --value ds");
    done.says(&["without the field 'DS'", "(1)"]);
    assert_eq!(done.results(), screen(&folder, "doses.txt").results());
    assert_eq!(done.row("a").text("counted_allele"), "C");
    let changes = screen(&folder, "m.vcf --value DS --effects");
    assert!(is_near(
        changes.row("b").number("log2fc").abs(),
        1.5f64.log2()
    ));

    let run = "run m.vcf --samples sheet.tsv --label group";
    folder.fails(
        &format!("{run} --value AD"),
        1,
        &["line 3", "'0,9'", "'S1'"],
    );
    folder.fails(
        &format!("{run} --value GP"),
        1,
        &["'GP'", "'GT', 'AD', 'DS'"],
    );
    let calls = folder.ok(run);
    calls.says(&["without the field 'GT'", "(1)"]);
    assert_eq!(
        [calls.row("b").text("n"), calls.row("a").text("n")],
        ["0", "8"]
    );
    folder.write("m.vcf", vcf(&lines[1..2]));
    folder.fails(run, 1, &["no GT field", "--value DS"]);
}

#[test]
fn value_is_refused_where_it_would_choose_nothing() {
    let (folder, _) = study();
    let run = "run m.tsv --samples sheet.tsv --label group --value TPM";
    folder.fails(run, 1, &["'TPM'", "Leave out --value"]);
}

#[test]
fn reference_blocks_are_refused_in_each_notation() {
    let (folder, _) = study();
    let variant = format!("v A T,<NON_REF> . . END=100 GT {CALLS}");
    let deletion = format!("d A <DEL> . . END=900 GT {CALLS}");
    folder.write("m.vcf", vcf(&[&variant, &deletion]));
    assert_eq!(screen(&folder, "m.vcf").rows().len(), 2);
    for block in [
        "<NON_REF> . . END=300 GT",
        ". . . DP=3;END=300 GT",
        "T,<*> . . . GT:LEN",
    ] {
        folder.write("m.vcf", vcf(&[&variant, &format!("b A {block} {CALLS}")]));
        let run = "run m.vcf --samples sheet.tsv --label group --exclude b";
        folder.fails(run, 1, &["line 4", "gVCF"]);
    }
}

#[test]
fn a_raw_file_s_result_says_which_allele_it_counts() {
    let (folder, _) = study();
    let mut raw = "FID IID PAT MAT SEX PHENOTYPE rare_A a_b_T both_T(/GC)\n".to_owned();
    for (sample, copies) in (1..).zip([0, 0, 0, 0, 1, 1, 2, 1]) {
        let others = 2 - copies;
        raw += &format!("F S{sample} 0 0 1 {sample}.5 {copies} {others} {others}\n");
    }
    folder.write("m.raw", raw);
    let by_label = screen(&folder, "m.raw");
    let by_trait = folder.ok("run m.raw --trait PHENOTYPE");
    for (variant, minor, named) in [
        ("rare_A", "A", "A"),
        ("a_b_T", "not T", "T"),
        ("both_T(/GC)", "GC", "T"),
    ] {
        let row = by_label.row(variant);
        assert_eq!(
            [row.text("counted_allele"), row.text("top_class")],
            [minor, "b"]
        );
        assert_eq!(by_trait.row(variant).text("counted_allele"), named);
    }
}

#[test]
fn a_variant_with_a_negative_position_is_left_out() {
    let (folder, _) = study();
    let fam = (1..=8).map(|sample| format!("F S{sample} 0 0 1 1\n"));
    folder.write("m.fam", fam.collect::<String>());
    folder.write("m.bim", "1 a 0 5 A C\n1 b 0 -6 A C\n1 c 0 0 A C\n");
    // Only the last variant lacks a call.
    folder.write("m.bed", [0x6c, 0x1b, 1, 0xff, 0xaa, 0xff, 0xaa, 0xfd, 0xaa]);
    let done = screen(&folder, "m.bed");
    done.says(&["negative position", "'b'"]);
    assert_eq!(done.rows().len(), 2);
    assert_eq!(
        [done.row("a").text("n"), done.row("c").text("n")],
        ["8", "7"]
    );
}

#[test]
fn only_what_normalize_would_take_is_called_raw_counts() {
    let (folder, _) = study();
    let screen_rows = |row: &str, last: &str, flags: &str| {
        let rows: String = (0..30).map(|gene| format!("g{gene} {row}\n")).collect();
        folder.write(
            "m.txt",
            format!("id S1 S2 S3 S4 S5 S6 S7 S8\n{rows}z {last}\n"),
        );
        screen(&folder, &format!("m.txt {flags}"))
    };
    let (counts, calls) = ("1 2 1 3 7 8 9 6", "0 0 1 0 1 2 1 1");
    screen_rows(counts, counts, "").says(&["raw counts", "--normalize tmm"]);
    screen_rows(counts, counts, "--normalize tmm");
    for (row, last, flags) in [
        (calls, calls, ""),
        (counts, "1 2 1 3 7 8 9 -1", ""),
        (counts, "1 2 1 3 7 8 9 inf", ""),
        (counts, counts, "--scale log2"),
    ] {
        screen_rows(row, last, flags).does_not_say("raw counts");
    }
}

#[test]
fn genotypes_are_not_normalised() {
    let (folder, _) = study();
    folder.write("m.vcf", vcf(&[&format!("v A T . . . GT {CALLS}")]));
    for method in ["total", "median"] {
        let run = format!("run m.vcf --samples sheet.tsv --label group --normalize {method}");
        folder.fails(&run, 1, &["genotypes", "--normalize"]);
    }
}

/// A table of calls, and a sheet called `name` with these columns after its ids.
fn with_phenotypes(name: &str, header: &str, columns: &[&str]) -> Folder {
    let calls = "id S1 S2 S3 S4 S5 S6 S7 S8\nv 0 1 0 1 2 1 2 0\n";
    let row = |sample: usize| {
        let cells = columns
            .iter()
            .flat_map(|cells| cells.split(' ').nth(sample));
        format!("S{} {}\n", sample + 1, cells.collect::<Vec<_>>().join(" "))
    };
    let rows: String = (0..8).map(row).collect();
    Folder::with(&[("m.txt", calls), (name, &format!("{header}{rows}"))])
}

#[test]
fn plink_s_codes_for_missing_hold_in_any_notation() {
    let codes = "1.0 1.0 0.0 na 2.0 2.0 -9.0 2.0";
    let folder = with_phenotypes("p.txt", "IID cc\n", &[codes]);
    folder
        .ok("run m.txt --samples p.txt --label cc")
        .says(&["1.0 2, 2.0 3\n"]);

    for (name, sexes, used) in [
        ("p.psam", "1 2 0 1 2 U 1 2", "6"),
        ("p.psam", "1 1 0 1 1 1 1 1", "7"),
        ("p.cov", "1 2 0 1 2 2 1 2", "7"),
        ("p.cov", "1 0 0 1 0 1 1 0", "8"),
    ] {
        let folder = with_phenotypes(name, "#IID SEX cc\n", &[sexes, "1 1 1 1 2 2 2 2"]);
        let done = folder.ok(&format!(
            "run m.txt --samples {name} --label cc --blocks SEX"
        ));
        assert_eq!(done.row("v").text("n"), used, "{sexes}");
    }
}

#[test]
fn phenotypes_without_a_header_or_families_never_shift_by_a_column() {
    let (first, second) = ("3 1 4 15 9 2 6 5", "8 7 6 5 4 3 2 1");
    let run = "run m.txt --samples p.txt --trait PHENO1";
    with_phenotypes("p.txt", "", &[first, second]).fails(run, 1, &["FID", "IID PHENO1"]);
    let named = with_phenotypes("p.txt", "IID PHENO1 PHENO2\n", &[first, second]).ok(run);
    assert_eq!(
        with_phenotypes("p.txt", "", &[first]).ok(run).stdout,
        named.stdout
    );
}
