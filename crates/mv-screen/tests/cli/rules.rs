//! Rules about rows and values, which hold whatever the format.

use crate::harness::*;

const SHEET: &str = "sample\tlabel\na\tx\nb\tx\nc\tx\nd\ty\ne\ty\nf\ty\n";

#[test]
fn summary_rows_are_left_out_of_every_format() {
    let table = "gene\ta\tb\tc\td\te\tf\n__no_feature\t9\t9\t8\t1\t1\t2\ng\t1\t2\t3\t4\t5\t6\n";
    let market =
        "%%MatrixMarket matrix array real general\n2 6\n9\n1\n9\n2\n8\n3\n1\n4\n1\n5\n2\n6\n";
    let folder = Folder::with(&[
        ("sheet.tsv", SHEET),
        ("a.tsv", table),
        ("a.gct", &format!("#1.3\n2\t6\n{table}")),
        ("matrix.mtx", market),
        ("features.tsv", "__no_feature\ng\n"),
        ("barcodes.tsv", "a\nb\nc\nd\ne\nf\n"),
    ]);
    write_parquet(&folder, "a.parquet", table);
    for matrix in ["a.tsv", "a.gct", "matrix.mtx", "a.parquet"] {
        let done = folder.ok(&format!("run {matrix} --samples sheet.tsv --label label"));
        let rows = done.says(&["summary rows", "'__no_feature'"]).rows();
        assert_eq!(
            (rows.len(), rows[0].text("feature"), rows[0].text("index")),
            (1, "g", "1"),
            "{matrix}"
        );
    }
}

#[test]
fn missing_reaches_labels_and_traits_but_spares_a_class_called_zero() {
    let table = "id,label,age,code,g\na,x,30,0,0\nb,x,-999,0,1\nc,?,41,0,1\nd,y,52,1,2\ne,y,63,1,2\nf,y,70,1,2\n";
    let folder = Folder::with(&[("a.csv", table)]);
    let samples = |flags: &str| {
        folder
            .ok(&format!("run a.csv --features ^g {flags}"))
            .row("g")
            .number("n")
    };
    assert_eq!(samples("--label label --missing '?'"), 5.0);
    assert_eq!(samples("--trait age --missing -999.0"), 5.0);
    // Only the matrix's 0 is dropped.
    assert_eq!(samples("--label code --missing 0"), 5.0);
}
