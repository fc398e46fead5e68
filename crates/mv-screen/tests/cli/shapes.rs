//! Long tables, folders, genotypes, and formats that are only named.

use crate::guesses::{screen, study};
use crate::harness::*;

/// The study's (sample, feature, value).
fn entries(folder: &Folder) -> Vec<[String; 3]> {
    let table = cells(&folder.text("m.tsv"));
    let entry = |row: usize, column: usize| {
        [&table[0][column], &table[row][0], &table[row][column]].map(String::clone)
    };
    (1..=8)
        .flat_map(|column| (1..=3).map(move |row| entry(row, column)))
        .collect()
}

#[test]
fn a_long_table_is_read_when_its_columns_are_named() {
    let (folder, expected) = study();
    let row = |[sample, gene, value]: &[String; 3]| {
        format!(
            "{sample},{gene},{},{value}\n",
            if sample.as_str() < "S5" { "a" } else { "b" }
        )
    };
    let table = format!(
        "sample,gene,group,level\n{}",
        entries(&folder).iter().map(row).collect::<String>()
    );
    folder.write("long.csv", &table);
    folder.fails(
        "run long.csv --label group",
        1,
        &["--long sample,gene,level"],
    );
    let run = "run long.csv --long sample,gene,level --label group";
    assert_eq!(folder.ok(run).results(), expected);
    assert_eq!(
        screen(&folder, "long.csv --long sample,gene,level").results(),
        expected
    );
    folder.is_reproducible(&run[4..]);

    folder.write("long.csv", table.replace("S1,B,a,5\n", ""));
    assert_eq!(
        folder.ok(run).says(&["--fill-missing"]).row("B").text("n"),
        "7"
    );
    folder.write("long.csv", format!("{table}S1,B,a,6\n"));
    folder.fails(run, 1, &["row 25", "second value"]);
    folder.write("long.csv", table.replace("S1,B,a", "S1,B,b"));
    folder.fails(run, 1, &["'S1'", "'group'"]);
}

#[test]
fn the_files_of_single_samples_are_joined_by_feature_id() {
    let (folder, expected) = study();
    for (number, sample) in entries(&folder).chunks_mut(3).enumerate() {
        sample.rotate_left(number % 3);
        let id = &sample[0][0];
        let rows = |row: fn(&str, &str) -> String| -> String {
            sample
                .iter()
                .map(|entry| row(&entry[1], &entry[2]))
                .collect()
        };
        for (name, start, rows) in [
            (
                format!("salmon/{id}/quant.sf"),
                "Name\tLength\tEffectiveLength\tTPM\tNumReads\n",
                rows(|gene, count| format!("{gene}\t9\t8\t1\t{count}\n")),
            ),
            (
                format!("star/{id}_ReadsPerGene.out.tab"),
                "N_unmapped\t9\t9\t9\n",
                rows(|gene, count| format!("{gene}\t{count}\t1\t1\n")),
            ),
            (
                format!("htseq/{id}.counts.txt"),
                "__no_feature\t9\n",
                rows(|gene, count| format!("{gene}\t{count}\n")),
            ),
        ] {
            std::fs::create_dir_all(folder.path(&name).parent().unwrap()).unwrap();
            folder.write(&name, format!("{start}{rows}"));
        }
    }
    for tool in ["salmon", "star", "htseq"] {
        assert_eq!(screen(&folder, tool).results(), expected, "{tool}");
    }
    assert_eq!(
        screen(&folder, "salmon --value TPM")
            .row("A")
            .text("status"),
        "constant"
    );
    folder.is_reproducible("salmon --samples sheet.tsv --label group");
    folder.fails(
        "run salmon/S1/quant.sf --samples sheet.tsv --label group",
        1,
        &["folder"],
    );
    folder.write("htseq/S2.counts.txt", "A\t1\nA\t2\n");
    folder.fails(
        "run htseq --samples sheet.tsv --label group",
        1,
        &["S2.counts.txt", "twice"],
    );
}

#[test]
fn parquet_parts_are_one_table_with_their_partitions_as_columns() {
    let (folder, expected) = study();
    let rows = transposed(&cells(&folder.text("m.tsv").replace("gene", "sample")));
    for (group, part) in ["a", "b"].into_iter().zip(rows[1..].chunks(4)) {
        std::fs::create_dir_all(folder.path(format!("parts/group={group}"))).unwrap();
        let table = joined(&[&rows[..1], part].concat(), "\t");
        write_parquet(&folder, &format!("parts/group={group}/0.parquet"), &table);
    }
    folder.write("parts/_SUCCESS", "");
    assert_eq!(folder.ok("run parts --label group").results(), expected);
}

#[test]
fn matrix_market_is_read_under_other_names() {
    let (folder, expected) = study();
    let entry = |(place, entry): (usize, &[String; 3])| {
        format!("{} {} {}\n", place % 3 + 1, place / 3 + 1, entry[2])
    };
    let lines: String = entries(&folder).iter().enumerate().map(entry).collect();
    std::fs::create_dir(folder.path("geo")).unwrap();
    folder.write(
        "geo/GSM1_matrix.mtx",
        format!("%%MatrixMarket matrix coordinate integer general\n3 8 24\n{lines}"),
    );
    folder.write("geo/GSM1_genes.tsv", "A\nB\nC\n");
    folder.write("geo/GSM1_barcodes.tsv", "S1\nS2\nS3\nS4\nS5\nS6\nS7\nS8\n");
    assert_eq!(screen(&folder, "geo").results(), expected);
}

pub fn vcf(chromosome: &str, calls: &str) -> String {
    let header =
        "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tS1\tS2\tS3\tS4\tS5\tS6\tS7\tS8";
    let calls = calls.replace(' ', "\t");
    format!(
        "##fileformat=VCFv4.3\n{header}\n{chromosome}\t7\trs1\tA\tG,T\t.\t.\t.\tGT:DP\t{calls}\n"
    )
}

#[test]
fn a_vcf_gives_the_result_of_its_allele_counts() {
    let (folder, _) = study();
    folder.write(
        "counts.tsv",
        "snp\tS1\tS2\tS3\tS4\tS5\tS6\tS7\tS8\nrs1\t0\t0\t0\tNA\t1\t2\t2\t0\n",
    );
    let expected = screen(&folder, "counts.tsv").results();
    folder.write("a.vcf", vcf("1", "0/0:9 0|0 0 ./.:3 0|2 1/2 1 0/0"));
    assert_eq!(
        screen(&folder, "a.vcf").does_not_say("sex").results(),
        expected
    );
    folder.write("swapped.vcf", vcf("chrX", "1/1 1|1 1 . 0|1 0/0 0 1/1"));
    assert_eq!(
        screen(&folder, "swapped.vcf").says(&["sex"]).results(),
        expected
    );

    let run = "run a.vcf --samples sheet.tsv --label group";
    folder.write("a.vcf", vcf("1", "0/0 0/0 0/0 0/x 0/0 0/0 0/0 0/0"));
    folder.fails(run, 1, &["line 3", "'S4'"]);
    folder.write("a.vcf", vcf("1", "0/0 0/0"));
    folder.fails(run, 1, &["line 3", "truncated"]);
}

#[test]
fn equally_common_alleles_give_one_result_either_way() {
    let (folder, _) = study();
    folder.write("a.vcf", vcf("1", "0/0 0/0 0/1 0/0 1/1 1/1 0/1 1/1"));
    folder.write("b.vcf", vcf("1", "1/1 1/1 0/1 1/1 0/0 0/0 0/1 0/0"));
    assert_eq!(
        screen(&folder, "a.vcf").results(),
        screen(&folder, "b.vcf").results()
    );
}

#[test]
fn a_plink_phenotype_file_has_plinks_missing_codes() {
    let rows = |row: &dyn Fn(usize) -> String| (0..8).map(row).collect::<String>();
    let status = ["1", "1", "1", "0", "2", "2", "-9", "NONE"];
    let folder = Folder::with(&[
        ("a.fam", &rows(&|i| format!("f{i} i{i} 0 0 1 -9\n"))),
        ("a.bim", "1\trs1\t0\t100\tA\tG\n"),
        ("a.pheno", &rows(&|i| format!("f{i} i{i} {}\n", status[i]))),
    ]);
    folder.write("a.bed", [0x6c, 0x1b, 1, 0b1111_1110, 0b1111_0010]);
    let done = folder.ok("run a.bed --samples a.pheno --label PHENO1");
    assert_eq!(done.row("rs1").text("n"), "5");
}

#[test]
fn a_known_format_that_is_not_read_is_named() {
    let folder = Folder::with(&[
        ("a", "% iris\n@RELATION iris\n@DATA\n"),
        (
            "b",
            "{\"id\": null, \"format\": \"Biological Observation Matrix 1.0.0\"}",
        ),
        ("c", "1 3:0.5 9:1\n-1 2:1\n"),
        ("d", "^HEADER\n!Version\t1.2\n"),
        ("e", "RDX3\nX\n\0\0"),
    ]);
    std::fs::create_dir(folder.path("f")).unwrap();
    folder.write("f/.zgroup", "{}");
    for (name, format) in "abcdef"
        .chars()
        .zip(["ARFF", "BIOM", "LIBSVM", "adat", "R data", "Zarr"])
    {
        let done = folder.attempt(&format!("mv-screen run {name} --label x"));
        assert_eq!(done.says(&[format]).does_not_say("damaged").status, Some(1));
    }
}

#[test]
fn the_first_row_of_a_samples_file_is_a_header_only_if_it_holds_no_value() {
    for (header, first, flags) in [
        ("", "0,5", "--decimal comma"),
        ("", "N/A", ""),
        ("gene\t101\n", "5", ""),
    ] {
        let folder = Folder::with(&[("sheet.csv", "sample,y\ns0,a\ns1,a\ns2,b\ns3,b\n")]);
        std::fs::create_dir(folder.path("counts")).unwrap();
        for sample in 0..4 {
            folder.write(
                &format!("counts/s{sample}.tsv"),
                format!("{header}g1\t{first}\ng2\t{sample}\n"),
            );
        }
        let rows = folder
            .ok(&format!("run counts --samples sheet.csv --label y {flags}"))
            .rows();
        let names: Vec<&str> = rows.iter().map(|row| row.text("feature")).collect();
        assert_eq!(names, ["g2", "g1"], "{first}");
    }
}

#[test]
fn a_missing_number_with_a_decimal_comma_is_missing_in_every_column() {
    let padding = ";1,5".repeat(40);
    let header: String = (0..40).map(|column| format!(";p{column}")).collect();
    let row = |(value, label): (&str, &str)| format!("{value}{padding};{label}\n");
    let rows = [("-9,9", "a"), ("1,5", "a"), ("2,5", "b"), ("3,5", "b")]
        .map(row)
        .concat();
    let folder = Folder::with(&[("a.csv", &format!("g{header};y\n{rows}"))]);
    let done = folder.ok("run a.csv --label y --missing=-9,9");
    assert_eq!(done.row("g").text("n"), "3");
}

#[test]
fn filled_genotypes_do_not_depend_on_the_allele_that_a_file_counts() {
    let calls = ["0/0", "0/0", "./.", "0/0", "0/1", "1/1", "0/1", "./."].join("\t");
    let flipped = calls.replace('0', "x").replace('1', "0").replace('x', "1");
    let vcf = format!(
        "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta\tb\tc\td\te\tf\tg\th\n\
         1\t1\tone\tA\tC\t.\t.\t.\tGT\t{calls}\n1\t2\ttwo\tC\tA\t.\t.\t.\tGT\t{flipped}\n"
    );
    let sheet = "sample,y\na,u\nb,u\nc,u\nd,u\ne,v\nf,v\ng,v\nh,v\n";
    let folder = Folder::with(&[("a.vcf", &vcf), ("sheet.csv", sheet)]);
    let done = folder.ok("run a.vcf --samples sheet.csv --label y --fill-missing 0");
    assert_eq!(done.row("one").text("n"), "8");
    assert_eq!(
        done.row("one").text("statistic"),
        done.row("two").text("statistic")
    );
}
