//! One awkward matrix in every format. `scripts/fixtures.py` says what is awkward about it.

use crate::harness::*;

const WITH_SHEET: &str = "--samples data/sheet.tsv --label label";

#[test]
fn the_clean_matrix_is_read_as_written() {
    let done = Folder::new().ok(&format!("run data/clean.tsv {WITH_SHEET}"));
    done.says(&[
        "None 5, Tumor 5, tumor 1",
        "letter case",
        "classes of one sample",
        "repeated",
        "'G1'",
        "like dates",
        "'1-Sep'",
        "left out (1): 's10'",
    ]);
    done.says(&["Tested   6 features"]);
    let mut rows = done.rows();
    rows.sort_by_key(|row| row.number("index") as u32);
    let column = |name: &str| rows.iter().map(|row| row.text(name)).collect::<Vec<_>>();
    assert_eq!(
        column("feature"),
        [
            "G1", "G1", "1-Sep", "NA", "zeros", "absent", "signed", "'=cmd"
        ]
    );
    assert_eq!(column("n"), ["10", "11", "11", "11", "11", "0", "11", "11"]);
    assert_eq!(column("status")[3..6], ["ok", "constant", "all_missing"]);
    assert_eq!(
        [
            &column("pvalue")[4..6],
            &column("padj")[4..6],
            &column("rank")[4..6]
        ],
        [["", ""], ["", ""], ["7", "8"]]
    );
    // 6 ones, of which Tumor has 4, None 1 and tumor 1: T = (6/11) · (16/5 + 1/5 + 1 − 36/11).
    assert!((rows[3].number("statistic") - 6.0 / 11.0 * (4.4 - 36.0 / 11.0)).abs() < 1e-14);
}

#[test]
fn every_binary_format_gives_the_same_results() {
    let folder = Folder::new();
    let expected = clean_results(&folder);
    let parquet = ["none", "snappy", "gzip", "brotli", "zstd", "lz4"]
        .map(|codec| format!("labelled-{codec}.parquet"));
    let h5ad = ["gzip", "lzf"].map(|codec| {
        ["X", "csr", "csc", "raw --exclude more"]
            .map(|layer| format!("current-{codec}.h5ad --layer {layer}"))
    });
    let others = [
        "labelled.arrow",
        "anndata-0.6.h5ad",
        "anndata-0.6.h5ad --layer raw",
        "anndata-0.7.h5ad",
    ]
    .map(String::from);
    for matrix in parquet.iter().chain(h5ad.iter().flatten()).chain(&others) {
        assert_eq!(
            folder
                .ok(&format!("run data/{matrix} --label LABEL"))
                .results(),
            expected,
            "{matrix}"
        );
        assert_eq!(
            folder
                .ok(&format!("run data/{matrix} {WITH_SHEET} --memory 1M"))
                .results(),
            expected,
            "{matrix}"
        );
    }
    for matrix in [
        "pandas-index.parquet",
        "pandas-index.arrows",
        "workbook.xlsx",
        "tenx",
        "tenx/matrix.mtx.gz",
        "tenx-2.h5",
        "tenx-3.h5",
    ] {
        for sheet in [
            "sheet.tsv",
            "sheet.parquet --memory 1M",
            "workbook.xlsx --samples-sheet Samples",
        ] {
            assert_eq!(
                folder
                    .ok(&format!(
                        "run data/{matrix} --label label --samples data/{sheet}"
                    ))
                    .results(),
                expected,
                "{matrix}"
            );
        }
    }
}

#[test]
fn pipes_and_compressed_files_are_told_by_their_content() {
    let folder = Folder::new();
    let expected = clean_results(&folder);
    for matrix in [
        "clean.tsv",
        "pandas-index.parquet",
        "pandas-index.arrows",
        "tenx-3.h5",
        "workbook.xlsx",
    ] {
        folder.write(
            "packed.csv",
            zstd::encode_all(&folder.bytes(&format!("data/{matrix}"))[..], 1).unwrap(),
        );
        assert_eq!(
            folder
                .ok(&format!("run packed.csv {WITH_SHEET}"))
                .says(&["zstd"])
                .results(),
            expected,
            "{matrix}"
        );
        assert_eq!(
            folder
                .attempt(&format!(
                    "gzip < data/{matrix} | mv-screen run - {WITH_SHEET}"
                ))
                .results(),
            expected,
            "{matrix}"
        );
    }
}

#[test]
fn nullable_columns_are_labels_and_raw_has_its_own_genes() {
    let folder = Folder::new();
    assert_eq!(
        folder
            .ok("run data/current-gzip.h5ad --label nullable")
            .results(),
        clean_results(&folder)
    );
    folder
        .ok("run data/current-gzip.h5ad --label flag")
        .says(&["False 6, True 5"]);
    folder
        .ok("run data/current-gzip.h5ad --label number --layer raw")
        .says(&["0 6, 1 5", "9 features"]);
    folder.fails(
        "run data/current-gzip.h5ad --label label --layer crs",
        1,
        &["Did you mean 'csr'"],
    );
}

#[test]
fn a_number_named_as_missing_is_missing_in_sparse_files_too() {
    let folder = Folder::new();
    let run = |matrix: &str| {
        folder.ok(&format!(
            "run data/{matrix} {WITH_SHEET} --missing 0 --missing -1"
        ))
    };
    assert_eq!(run("clean.tsv").row("signed").text("n"), "4");
    [
        "tenx",
        "current-lzf.h5ad --layer csc",
        "labelled-none.parquet",
    ]
    .into_iter()
    .for_each(|matrix| assert_eq!(run(matrix).results(), run("clean.tsv").results()));
}

/// The clean matrix, and its labels in the matrix's order.
fn clean(folder: &Folder) -> (Vec<Vec<String>>, Vec<String>) {
    (
        cells(&folder.text("data/clean.tsv")),
        cells(&folder.text("data/sheet.tsv"))[1..]
            .iter()
            .rev()
            .map(|row| row[1].clone())
            .collect(),
    )
}

#[test]
fn tables_as_tools_write_them() {
    let folder = Folder::new();
    let (expected, (table, _)) = (clean_results(&folder), clean(&folder));
    let with_columns = |at: usize, names: &str, cells: &str| {
        let mut table = table.clone();
        for (row, line) in table.iter_mut().enumerate() {
            line.insert(
                at,
                if row == 0 {
                    names.into()
                } else {
                    cells.replace('#', &(row - 1).to_string())
                },
            );
        }
        table
    };
    let mut bams = with_columns(1, "Chr\tStart\tEnd\tStrand\tLength", "1\t10#\t20#\t+\t100");
    bams[0][2..]
        .iter_mut()
        .for_each(|id| *id = format!("/runs/star/{id}.sorted.bam"));
    let mut proteins = with_columns(1, "Gene names\tScore\tIntensity 007", "name#\t#\t5");
    proteins[0][2..]
        .iter_mut()
        .for_each(|id| *id = format!("LFQ intensity {id}"));
    proteins[0][0] = "Protein IDs".into();
    let mut mangled = table.clone();
    mangled[0] = table[0][1..]
        .iter()
        .map(|id| format!("\"{}{id}\"", if id.starts_with('s') { "" } else { "X" }))
        .collect();
    for (text, said) in [
        (joined(&mangled, " "), "another spelling"),
        (joined(&with_columns(0, "", "#"), ","), "CSV"),
        (joined(&with_columns(1, "gene_name", "name#"), "\t"), "TSV"),
        (
            format!(
                "# Program:featureCounts v2; Command:\"featureCounts\" \"-a\"\n{}",
                joined(&bams, "\t")
            ),
            "featureCounts",
        ),
        (
            format!("{}__no_feature{}\n", joined(&table, "\t"), "\t9".repeat(12)),
            "'__no_feature'",
        ),
        (joined(&proteins, "\t"), "--missing 0"),
    ] {
        folder.write("table", &text);
        let done = folder.ok(&format!("run table {WITH_SHEET}"));
        assert_eq!(done.says(&[said]).results(), expected, "{text}");
        assert!(!done.stderr.contains("not in the sample sheet"), "{done:?}");
    }
    folder.write(
        "table",
        joined(&with_columns(1, "gene_name\trank", "name#\tfirst"), "\t"),
    );
    let row = folder.ok(&format!("run table {WITH_SHEET}")).row("1-Sep");
    assert_eq!(
        [row.text("gene_name"), row.text("input_rank")],
        ["name2", "first"]
    );
}

#[test]
fn geo_characteristics_are_read_cell_by_cell() {
    let folder = Folder::new();
    let (table, labels) = clean(&folder);
    let line = |parity: usize| {
        let cell = |(sample, label): (usize, &String)| {
            if sample % 2 == parity {
                format!("\t\"label: {label}\"")
            } else {
                "\t\"age: 3\"".into()
            }
        };
        format!(
            "!Sample_characteristics_ch1{}\n",
            labels.iter().enumerate().map(cell).collect::<String>()
        )
    };
    let series = |rows: &[Vec<String>], end: &str| {
        format!(
            "!Series_title\t\"a \"5 inch\" study\"\n\n{}{}!series_matrix_table_begin\n{}{end}",
            line(0),
            line(1),
            joined(rows, "\t")
        )
    };
    folder.write("whole", series(&table, "!series_matrix_table_end\n"));
    assert_eq!(
        folder
            .ok("run whole --label Label")
            .says(&["GEO"])
            .results(),
        clean_results(&folder)
    );
    folder.write("empty", series(&table[..1], "!series_matrix_table_end\n"));
    folder.fails("run empty --label label", 1, &["holds no values"]);
    folder.write("cut", series(&table, ""));
    folder.fails("run cut --label label", 1, &["truncated"]);
}

#[test]
fn gct_takes_labels_from_its_own_rows_or_a_cls() {
    let folder = Folder::new();
    let (expected, (mut table, labels)) = (clean_results(&folder), clean(&folder));
    table
        .iter_mut()
        .for_each(|row| row.insert(1, "text".into()));
    folder.write("a.gct", format!("#1.2\n8\t12\n{}", joined(&table, "\t")));
    for (header, codes) in [
        ("12 4 1\n# Tumor None tumor NA", "0 0 0 1 1 1 2 0 1 3 0 1"),
        ("12 4 1\n#Tumor None tumor NA", "a a a b b b c a b d a b"),
    ] {
        folder.write("a.cls", format!("{header}\n{codes}\n"));
        assert_eq!(folder.ok("run a.gct --samples a.cls").results(), expected);
        assert_eq!(
            folder.ok("run data/clean.tsv --samples a.cls").results(),
            expected
        );
    }
    folder.write("short.cls", "3 2 1\n# a b\n0 1 1\n");
    folder.fails(
        "run a.gct --samples short.cls",
        1,
        &["3 labels", "12 samples"],
    );
    table.insert(1, [&["label".into(), "na".into()], &labels[..]].concat());
    folder.write(
        "b.gct",
        format!("#1.3\n8\t12\t1\t1\n{}", joined(&table, "\t")),
    );
    assert_eq!(folder.ok("run b.gct --label label").results(), expected);
}

#[test]
fn plain_matrix_market_is_the_same_as_dense() {
    let folder = Folder::with(&[
        ("dense.csv", "label,1,2\na,-1,0\na,0,3\nb,0,1\nb,2,0\n"),
        (
            "sparse.mtx",
            "%%MatrixMarket matrix coordinate integer general\n2 4 6\n2 3 1\n1 4 5\n1 1 \
             -1\n1 2 0\n1 4 -3\n2 2 3\n",
        ),
        (
            "array.mtx",
            "%%MatrixMarket matrix array real general\n4 2\n-1\n0\n0\n2\n0\n3\n1\n0\n",
        ),
        ("labels.cls", "4 2 1\n# a b\n0 0 1 1\n"),
    ]);
    let expected = folder.ok("run dense.csv --label label").results();
    assert_eq!(
        folder.ok("run sparse.mtx --samples labels.cls").results(),
        expected
    );
    assert_eq!(
        folder
            .ok("run array.mtx --samples labels.cls --features-in columns")
            .results(),
        expected
    );
}

#[test]
fn plink_files_agree_with_a_table_of_the_same_genotypes() {
    let folder = Folder::with(&[
        (
            "a.fam",
            "f1 x 0 0 1 -9\nf2 x 0 0 1 -9\nf3 y 0 0 2 -9\nf4 z 0 0 1 -9\nf5 v 0 0 2 \
             -9\nf6 w 0 0 1 -9\n",
        ),
        ("a.bim", "1\trs1\t0\t100\tA\tG\n1\trs2\t0\t200\tC\tT\n"),
        (
            "a.raw",
            "FID IID PAT MAT SEX PHENOTYPE rs1 rs2\nf1 x 0 0 1 -9 2 0\nf2 x 0 0 1 -9 NA \
             0\nf3 y 0 0 2 -9 1 2\nf4 z 0 0 1 -9 0 2\nf5 v 0 0 2 -9 0 1\nf6 w 0 0 1 -9 2 \
             1\n",
        ),
        (
            "pheno.txt",
            "#FID\tIID\theight\nf6\tw\t6\nf5\tv\t-9\nf4\tz\t1\nf3\ty\t3\nf2\tx\t4\nf1\tx\t5\n",
        ),
        (
            "bare.txt",
            "f6 w 6\nf5 v -9\nf4 z 1\nf3 y 3\nf2 x 4\nf1 x 5\n",
        ),
        (
            "table.csv",
            "height,rs1,rs2\n5,2,0\n4,,0\n3,1,2\n1,0,2\nNA,0,1\n6,2,1\n",
        ),
    ]);
    folder.write(
        "a.bed",
        [0x6c, 0x1b, 1, 0b1110_0100, 0b0011, 0b0000_1111, 0b1010],
    );
    let expected = folder.ok("run table.csv --trait height");
    assert_eq!(
        [expected.row("rs1").text("n"), expected.row("rs2").text("n")],
        ["4", "5"]
    );
    for matrix in ["a.bed", "a", "a.raw"] {
        assert_eq!(
            folder
                .ok(&format!("run {matrix} --samples pheno.txt --trait height"))
                .results(),
            expected.results()
        );
        assert_eq!(
            folder
                .ok(&format!("run {matrix} --samples bare.txt --trait PHENO1"))
                .results(),
            expected.results()
        );
    }
    folder.write("a.bed", [0x6c, 0x1b, 1, 0, 0, 0]);
    folder.fails(
        "run a.bed --samples pheno.txt --trait height",
        1,
        &["a.bed", "truncated"],
    );
}
