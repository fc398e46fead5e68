//! The result files, and the warnings about p-values.

use serde_json::Value;

use crate::harness::*;

fn simulated() -> Folder {
    let folder = Folder::new();
    folder.ok("simulate -n 60 -p 200 -o a.csv");
    folder
}

#[test]
fn all_table_formats_hold_the_same_rows() {
    let folder = simulated();
    let tsv = folder
        .ok(
            "run a.csv --label label --adjust holm,bh -o - -o r.csv -o r.tsv.gz -o r.json \
         -o r.parquet",
        )
        .stdout;
    let header = "rank feature index n classes mv statistic pvalue neg_log10_pvalue padj padj_bh \
     significant top_class auc method status";
    assert_eq!(cells(&tsv)[0].join(" "), header);
    assert_eq!(folder.text("r.csv"), tsv.replace('\t', ","));
    assert_eq!(folder.attempt("gzip -dc r.tsv.gz").stdout, tsv);
    let [json, parquet] =
        ["r.json", "r.parquet"].map(|name| mv_io::ResultFile::read(&folder.path(name)).unwrap());
    assert_eq!(json.head(), parquet.head());
    assert_eq!(
        json.head()["run"]["classes"][1],
        serde_json::json!({"name": "c2", "size": 30})
    );
    for (column, file) in header
        .split(' ')
        .flat_map(|column| [(column, &json), (column, &parquet)])
    {
        for (cell, row) in file.column(column, "").unwrap().iter().zip(rows(&tsv)) {
            assert!(
                cell == row.text(column) || cell.parse() == Ok(row.number(column)),
                "{column}: {cell}"
            );
        }
    }
}

#[test]
fn top_cuts_after_adjusting_and_rank_by_changes_only_the_order() {
    let folder = Folder::new();
    folder.ok("simulate -n 60 -p 200 --zeros 0.5 -o a.csv");
    let all = folder.ok("run a.csv --label label");
    assert_eq!(
        folder.ok("run a.csv --label label --top auto").results(),
        all.results()[..=14]
    );
    let clean = |flags: &str| {
        folder.ok(&format!(
            "run data/clean.tsv --samples data/sheet.tsv --label label {flags}"
        ))
    };
    let (by_p, by_statistic) = (clean("").rows(), clean("--rank-by statistic").rows());
    assert!(
        by_p[..6].is_sorted_by_key(|row| row.number("pvalue"))
            && by_statistic[..6].is_sorted_by_key(|row| -row.number("statistic"))
    );
    for row in &by_statistic {
        assert_eq!(
            row.text("padj"),
            by_p.iter()
                .find(|other| other.text("index") == row.text("index"))
                .unwrap()
                .text("padj")
        );
    }
}

#[test]
fn p_values_that_underflow_stay_finite_and_ordered() {
    let line = |sample: i32| {
        format!(
            "{},{},{sample}\n",
            sample / 5000,
            if sample == 4999 { 5001 } else { sample }
        )
    };
    let folder = Folder::with(&[(
        "a.csv",
        &format!(
            "y,nearly,fully\n{}",
            (0..10_000).map(line).collect::<String>()
        ),
    )]);
    for method in ["auto", "asymptotic", "normal"] {
        let rows = folder
            .ok(&format!("run a.csv --label y --pvalue {method}"))
            .rows();
        let [first, second] = [0, 1].map(|rank| rows[rank].number("neg_log10_pvalue"));
        assert!(
            rows[0].text("feature") == "fully"
                && first.is_finite()
                && first > second
                && second > 1000.0
        );
    }
}

#[test]
fn users_text_stays_text() {
    let folder = Folder::with(&[(
        "a.csv",
        "y,=1+1,-5,\"a\tb\"\"\",</script><b>x</b>\n@x,1,1,1,1\n@x,2,2,2,2\n<i>,0,0,0,0\n<i>,0,0,0,0\n",
    )]);
    let guarded = folder
        .ok("run a.csv --label y -o - -o r.html -o r_mqc.json")
        .stdout;
    assert!(
        ["\t'=1+1\t", "\t-5\t", "\t\"a\tb\"\"\"\t", "\t'@x\t"]
            .iter()
            .all(|cell| guarded.contains(cell)),
        "{guarded}"
    );
    assert!(
        !folder
            .ok("run a.csv --label y --verbatim")
            .stdout
            .contains('\'')
    );
    let page = folder.text("r.html");
    assert!(
        page.matches("</script>").count() == 2 && !page.contains("<b>") && !page.contains("<i>")
    );
}

#[test]
fn a_ranked_list_is_signed_for_two_classes_and_names_each_gene_once() {
    let folder = Folder::with(&[(
        "a.csv",
        "y,up,down,flat,up\nctl,1,6,0,1\nctl,2,5,0,4\nctl,3,4,0,2\ntrt,4,3,0,3\ntrt,5,2,0,5\ntrt,6,1,0,6\n",
    )]);
    folder.ok("run a.csv --label y -o a.rnk -o a_mqc.json");
    assert_eq!(folder.text("a.rnk"), "up\t1\ndown\t-1\n");
    folder.ok("run a.csv --label y --classes trt,ctl -o a.rnk");
    assert_eq!(folder.text("a.rnk"), "down\t1\nup\t-1\n");
    let summary: Value = serde_json::from_str(&folder.text("a_mqc.json")).unwrap();
    let (name, row) = summary["data"].as_object().unwrap().iter().next().unwrap();
    assert!(name.starts_with("y in a ("), "{name}");
    assert_eq!(row["tested"], 3);
}

#[test]
fn a_ranked_list_runs_no_formula_and_commands_no_terminal() {
    let matrix = "y,=1+1,a\x1b[2Jb\nx,1,6\nx,2,5\nx,3,4\nz,4,3\nz,5,2\nz,6,1\n";
    let folder = Folder::with(&[("a.csv", matrix)]);
    folder.ok("run a.csv --label y -o a.rnk");
    assert_eq!(folder.text("a.rnk"), "'=1+1\t1\na [2Jb\t-1\n");
    folder.ok("run a.csv --label y -o a.rnk --verbatim");
    assert!(folder.text("a.rnk").starts_with("=1+1\t"));
}

#[test]
fn doubtful_p_values_bring_a_warning_and_sound_ones_none() {
    let folder = simulated();
    assert_eq!(
        folder
            .ok("run a.csv --label label --pvalue asymptotic --quiet")
            .stderr,
        ""
    );
    folder.ok("simulate -n 6 -p 20 -o small.csv");
    folder
        .ok("run small.csv --label label")
        .says(&["too small", "cannot go below 0.1"]);
    folder.ok("simulate -n 200 -p 20 --classes 4 --zeros 0.6 -o zeros.csv");
    folder
        .ok("run zeros.csv --label label --pvalue asymptotic")
        .says(&["20 of 20 features have ties"]);
    folder
        .ok("run zeros.csv --label label --pvalue normal")
        .says(&["too often"]);
    folder
        .ok("run a.csv --label label --pvalue permutation --permutations 99 --adjust holm")
        .says(&["99 permutations are too few"]);
    folder.fails(
        "run zeros.csv --label label --pvalue exact",
        1,
        &["out of reach", "--pvalue permutation"],
    );
}

#[test]
fn threads_default_to_what_the_job_was_given() {
    simulated()
        .attempt("SLURM_CPUS_PER_TASK=1 mv-screen run a.csv --label label")
        .says(&["on 1 thread\n"]);
}

#[test]
fn gzip_made_on_many_threads_is_one_member_of_the_plain_table() {
    let folder = Folder::new();
    folder.ok("simulate -n 12 -p 3000 -o a.csv");
    folder.ok("run a.csv --label label --threads 3 -o a.tsv -o a.tsv.gz");
    let mut text = String::new();
    let packed = folder.bytes("a.tsv.gz");
    std::io::Read::read_to_string(&mut flate2::read::GzDecoder::new(&packed[..]), &mut text)
        .unwrap();
    assert!(text == folder.text("a.tsv"));
}

#[test]
fn the_table_of_samples_does_not_change_the_scale_of_a_report() {
    let row = |sample: u32| {
        format!(
            "{},{}.25,{}.5\n",
            sample % 2,
            7 + sample % 5,
            9 + sample % 3
        )
    };
    let folder = Folder::with(&[(
        "a.csv",
        &format!("y,g,h\n{}", (0..12).map(row).collect::<String>()),
    )]);
    for flags in ["", "--per-sample samples.tsv"] {
        folder.ok(&format!("run a.csv --label y -o a.html {flags}"));
        assert!(
            folder.text("a.html").contains(r#""scale":"log2""#),
            "{flags}"
        );
    }
}
