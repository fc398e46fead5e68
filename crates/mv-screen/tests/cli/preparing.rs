//! Choosing samples, summing cells, normalising and filtering.

use crate::harness::*;

fn without_first_column(table: &str, group: &str) -> Vec<String> {
    let rows = table.lines().filter_map(|line| line.split_once('\t'));
    rows.filter(|(by, _)| *by == group)
        .map(|(_, rest)| rest.to_owned())
        .collect()
}

#[test]
fn where_equals_a_shorter_sheet_and_is_no_warning() {
    let folder = Folder::new();
    let mut sheet = cells(&folder.text("samples/counts.samples.tsv"));
    sheet.retain(|row| {
        row[0] == "sample" || (["b1", "b2", "b3"].contains(&&*row[3]) && row[2] != "p1")
    });
    folder.write("short.tsv", joined(&sheet, "\t"));
    let flags = "--label condition --normalize tmm --min-mean 5";
    let chosen = folder.ok(&format!(
        "run {COUNTS} {flags} --where batch=b1,b2,b3 --where patient!=p1"
    ));
    chosen
        .says(&["28 of 40 samples, where"])
        .does_not_say("warning");
    assert_eq!(
        chosen.stdout,
        folder
            .ok(&format!(
                "run samples/counts.tsv --samples short.tsv {flags}"
            ))
            .stdout
    );
    folder.fails(
        &format!("run {COUNTS} {flags} --where batch!=b9"),
        1,
        &["'b9'", "'b4'"],
    );
    folder.fails(
        &format!("run {COUNTS} {flags} --where batch=b1 --where batch=b2"),
        1,
        &["no sample is left"],
    );
    folder.fails(
        &format!("run {COUNTS} {flags} --where 'age>=3'"),
        2,
        &["NAME=A,B"],
    );
}

#[test]
fn by_equals_one_screen_for_each_value() {
    let folder = Folder::new();
    for flags in [
        "--normalize total --min-detected 20%",
        "--pseudobulk donor --normalize tmm",
        "--normalize thin",
    ] {
        let run = format!("run {CELLS} --label condition --top 30 {flags}");
        let all = folder.ok(&format!("{run} --by cell_type")).stdout;
        assert!(all.starts_with("by\trank\t"));
        for group in ["B", "NK", "T"] {
            let alone = folder
                .ok(&format!("{run} --where cell_type={group}"))
                .stdout;
            assert_eq!(
                without_first_column(&all, group),
                alone.lines().skip(1).collect::<Vec<_>>(),
                "{flags}"
            );
        }
    }
    folder.fails(
        &format!("run {CELLS} --label condition --by donor"),
        1,
        &["no group", "only one class"],
    );
    folder.fails(
        &format!("run {CELLS} --label condition --by cell_type -o a.rnk"),
        2,
        &["--where"],
    );
}

#[test]
fn a_group_with_one_class_is_passed_over_with_a_warning() {
    let folder = Folder::with(&[(
        "a.csv",
        "y,site,g\na,x,1\na,x,2\nb,x,3\nb,x,4\na,z,5\na,z,6\n",
    )]);
    let done = folder.ok("run a.csv --label y --by site --classes b,a");
    assert_eq!(
        done.says(&["warning: nothing is tested in 'z'"])
            .rows()
            .len(),
        1
    );
}

#[test]
fn pseudobulk_sums_counts_and_leaves_out_small_sums() {
    let cells = |donor: &str, class: &str, count: usize, value: f64| {
        format!("{donor},{class},{value},1\n").repeat(count)
    };
    let table = [
        cells("d1", "a", 12, 1.0),
        cells("d2", "a", 15, 2.0),
        cells("d3", "b", 20, 3.0),
        cells("d4", "b", 11, 9.0),
        cells("d5", "b", 2, 1.0),
    ];
    let folder = Folder::with(&[("a.csv", &format!("donor,y,g,h\n{}", table.concat()))]);
    let done = folder.ok("run a.csv --label y --pseudobulk donor --effects --per-sample sums.tsv");
    done.says(&["fewer than 10 cells", "d5", "58 cells in 4 sums"])
        .does_not_say("replicates");
    assert_eq!(
        [
            done.row("g").number("mean"),
            done.row("g").number("mean_ref")
        ],
        [79.5, 21.0]
    );
    let sums = rows(&folder.text("sums.tsv"));
    assert_eq!(
        (sums.len(), sums[1].text("sample"), sums[1].number("total")),
        (4, "d2", 45.0)
    );

    folder
        .ok("run a.csv --label y")
        .says(&["warning", "'donor'", "5 replicates", "--pseudobulk"]);
    folder
        .ok(&format!("run {CELLS} --label cell_type"))
        .does_not_say("--pseudobulk");
    folder
        .ok(&format!("run {CELLS} --label condition"))
        .says(&["20 replicates"]);
    folder.write("a.csv", folder.text("a.csv").replace(",9,", ",0.5,"));
    folder.ok("run a.csv --label y --pseudobulk donor");
    folder.write("a.csv", folder.text("a.csv").replace(",0.5,", ",-0.5,"));
    folder.fails(
        "run a.csv --label y --pseudobulk donor",
        1,
        &["adds up counts", "negative", "--average"],
    );
}

const SMALL: &str = "gene\ta\tb\tc\td\te\nlabel\tx\tx\ty\ty\ty\ng1\t1\t3\t7\t1\t0\ng2\t9\t27\t63\t9\t0\ng3\t0\t0\t0\t0\t0\n";

#[test]
fn equal_shares_stay_tied_and_an_empty_sample_is_left_out() {
    let folder = Folder::with(&[("a.tsv", SMALL)]);
    let done = folder.ok("run a.tsv --label label --normalize total --per-sample samples.tsv");
    done.says(&["nothing but zeros", "'e'"]);
    assert!(
        done.rows()
            .iter()
            .all(|row| row.text("status") == "constant" && row.text("n") == "4")
    );
    for method in ["total", "tmm", "median-ratio", "thin"] {
        folder.ok(&format!(
            "run a.tsv --label label --normalize {method} --per-sample samples.tsv"
        ));
        for (row, depth) in rows(&folder.text("samples.tsv"))
            .iter()
            .zip([1.0, 3.0, 7.0, 1.0])
        {
            assert!(
                is_near(row.number("size_factor"), depth / 21f64.powf(0.25)),
                "{method}"
            );
        }
    }
}

#[test]
fn a_method_that_does_not_fit_names_one_that_does() {
    let folder = Folder::with(&[
        ("logs.tsv", &SMALL.replace("\t63", "\t-6.3")),
        ("shares.tsv", &SMALL.replace("\t63", "\t6.3")),
    ]);
    folder.fails(
        "run logs.tsv --label label --normalize tmm",
        1,
        &["negative", "--normalize median"],
    );
    folder.fails(
        "run shares.tsv --label label --normalize thin",
        1,
        &["not whole", "--normalize tmm"],
    );
    folder.fails(
        &format!("run {CELLS} --label guide --normalize median-ratio"),
        1,
        &["without a zero", "--normalize tmm"],
    );
    folder
        .ok(&format!(
            "run {COUNTS} --label condition --normalize median"
        ))
        .says(&["warning", "--normalize tmm"]);
}

#[test]
fn depth_is_warned_of_until_it_is_allowed_for() {
    let folder = Folder::new();
    let run = |flags: &str| folder.ok(&format!("run {COUNTS} {flags}"));
    run("--label condition").says(&["raw counts", "'treated' are 1.9", "--normalize"]);
    run("--label sex")
        .says(&["note: the values look like raw counts", "--normalize tmm"])
        .does_not_say("as deep as");
    run("--label sex --normalize tmm").does_not_say("raw counts");
    run("--label condition --normalize tmm").says(&["--min-mean 5", "thin"]);
    run("--label condition --normalize tmm --min-mean 5").does_not_say("warning");
    run("--label condition --normalize thin").does_not_say("warning");
}

#[test]
fn filtered_features_are_no_tests() {
    let folder = Folder::with(&[(
        "a.csv",
        "y,rare,low,kept\na,0,1,2\na,0,1,NA\nb,0,2,8\nb,90,1,5\n",
    )]);
    let done = folder.ok("run a.csv --label y --min-detected 50% --min-mean 5 --adjust bonferroni");
    assert_eq!(
        ["rare", "low", "kept"].map(|name| done.row(name).text("status").to_owned()),
        ["filtered", "filtered", "ok"]
    );
    assert_eq!(
        done.row("kept").text("padj"),
        done.row("kept").text("pvalue")
    );
}

#[test]
fn prepared_runs_do_not_depend_on_threads_memory_or_shards() {
    let folder = Folder::new();
    for flags in [
        "",
        "--normalize tmm",
        "--normalize median-ratio --by sex --min-mean 2",
        "--normalize median",
    ] {
        folder.is_reproducible(&format!("{COUNTS} --label condition {flags}"));
    }
    for flags in [
        "--normalize thin --markers up --top 3",
        "--pseudobulk donor --by cell_type --min-cells 3 --reference control --effects",
    ] {
        folder.is_reproducible(&format!(
            "{CELLS} --label guide --features '_[12]$' {flags}"
        ));
    }
}

#[test]
fn dense_and_sparse_files_are_prepared_alike() {
    let folder = Folder::new();
    let flags = "--samples data/sheet.tsv --label label --normalize median --min-detected 3";
    let columns = |matrix: &str| -> Vec<Vec<String>> {
        let table = cells(&folder.ok(&format!("run data/{matrix} {flags}")).stdout);
        table.into_iter().map(|row| row[..22].to_vec()).collect()
    };
    for matrix in [
        "tenx",
        "tenx-3.h5",
        "current-gzip.h5ad",
        "labelled-zstd.parquet",
    ] {
        assert_eq!(columns(matrix), columns("clean.tsv"), "{matrix}");
    }
}

#[test]
fn validate_prepares_as_a_run_does() {
    let folder = Folder::new();
    let validate = format!("validate {COUNTS} --label condition --splits 40");
    let accuracy = |flags: &str| {
        folder
            .ok(&format!("{validate} --features null {flags}"))
            .rows()[0]
            .number("accuracy")
    };
    // Depth alone predicts the condition.
    assert!(accuracy("") > 0.75 && accuracy("--normalize thin --min-mean 5") < 0.65);
    folder.fails(
        &format!("{validate} --by sex"),
        2,
        &["one accuracy", "--where"],
    );
    folder.fails(&format!("{validate} --effects"), 2, &["no effects"]);
}
