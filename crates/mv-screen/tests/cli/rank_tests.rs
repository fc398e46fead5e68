use crate::harness::*;

const ALL: &str = "mv,any,spread,wilcoxon";

/// 60 samples in the classes a, b and c and in 10 blocks. Class b is moved in the feature `higher`,
/// and stretched in `wider`.
fn study() -> Folder {
    let noise = |sample: u32| f64::from(sample * 37 % 61) - 30.0;
    let line = |sample: u32| {
        let (class, noise) = (["a", "b", "c"][sample as usize % 3], noise(sample));
        let is_b = f64::from(class == "b");
        let (higher, wider) = (noise + 60.0 * is_b, noise * (1.0 + 7.0 * is_b));
        let (block, age, sparse) = (sample / 6, sample * 11 % 23, (noise - 15.0).max(0.0));
        let binary = u8::from(noise > 0.0);
        format!("s{sample},{class},k{block},{age},{higher},{wider},{sparse},{binary},1\n")
    };
    let lines: String = (0..60).map(line).collect();
    let table = format!("id,label,block,age,higher,wider,sparse,binary,flat\n{lines}");
    Folder::with(&[("m.csv", &table)])
}

#[test]
fn each_test_answers_its_question_and_the_first_fills_the_main_columns() {
    let folder = study();
    for design in ["", "--blocks block", "--covariates age"] {
        let run = format!("run m.csv --label label --classes a,b {design} --test");
        let all = folder.ok(&format!("{run} {ALL}"));
        all.says(&["with the test mv", "significant with spread"]);
        let (higher, wider) = (all.row("higher"), all.row("wider"));
        assert!(higher.number("pvalue_wilcoxon") < 1e-5 && higher.number("pvalue_spread") > 0.1);
        assert!(wider.number("pvalue_wilcoxon") > 0.1 && wider.number("pvalue_spread") < 1e-3);
        assert!(wider.number("pvalue_any") < wider.number("pvalue"));
        assert_eq!(wider.text("contrast"), "b/a");
        assert!((wider.number("log2_spread") - 3.0).abs() < 0.3);
        assert_eq!(all.row("flat").text("pvalue_any"), "");

        for test in ["any", "spread", "wilcoxon"] {
            let alone = folder.ok(&format!("{run} {test}"));
            for feature in ["higher", "wider", "sparse", "binary"] {
                let (first, further) = (alone.row(feature), all.row(feature));
                for column in ["pvalue", "padj"] {
                    assert_eq!(
                        first.text(column),
                        further.text(&format!("{column}_{test}"))
                    );
                }
                assert_eq!(first.text("statistic"), further.text("statistic"));
            }
            let best = if test == "spread" { "wider" } else { "higher" };
            assert_eq!(alone.rows()[0].text("feature"), best);
        }
    }
}

#[test]
fn a_class_against_the_reference_is_the_test_of_those_two_classes() {
    let folder = study();
    for design in ["", "--blocks block", "--covariates age"] {
        let run = format!("run m.csv --label label {design} --test {ALL} --reference a");
        let pair = folder.ok(&format!("{run} --classes a,b"));
        folder.ok(&format!("{run} --per-class c.tsv"));
        let markers = rows(&folder.text("c.tsv"));
        let of_b = markers.iter().filter(|row| row.text("contrast") == "b/a");
        assert!(of_b.clone().count() >= 4);
        for row in of_b.filter(|row| row.text("feature") != "age") {
            let expected = pair.row(row.text("feature"));
            for column in [
                "pvalue_any",
                "pvalue_spread",
                "pvalue_wilcoxon",
                "log2_spread",
            ] {
                let is_same = row.text(column) == expected.text(column)
                    || (row.number(column) / expected.number(column) - 1.0).abs() < 1e-6;
                // The covariates' curves depend on the classes that take part.
                let is_curved = design.contains("age") && column != "pvalue_wilcoxon";
                assert!(is_same || is_curved, "{design} {column}");
            }
        }
    }
}

#[test]
fn shards_merge_to_the_bytes_of_one_run() {
    let folder = study();
    for (arguments, ending) in [
        ("--label label --test any", "json"),
        (
            "--label label --test spread,mv --effects --by block",
            "parquet",
        ),
        (
            "--label label --classes a,b --covariates age --test any",
            "parquet",
        ),
        ("--label label --blocks block --test wilcoxon,any", "json"),
        (
            "--trait wider --features binary --test spread,wilcoxon",
            "json",
        ),
    ] {
        let run = format!("run m.csv {arguments}");
        let outputs = |to: &str| format!("-o {to}.tsv -o {to}.html --per-class {to}.csv");
        folder.attempt("rm -f part*");
        folder.ok(&format!("{run} {}", outputs("whole")));
        for shard in 1..=2 {
            let parts = format!("-o part{shard}.{ending} --per-class part{shard}c.parquet");
            folder.ok(&format!("{run} --shard {shard}/2 {parts}"));
        }
        folder.ok(&format!("merge part* {}", outputs("merged")));
        for ending in ["tsv", "csv"] {
            let [whole, merged] =
                ["whole", "merged"].map(|it| folder.text(&format!("{it}.{ending}")));
            assert!(whole == merged && !whole.contains("plot_"), "{arguments}");
        }
        let [whole, merged] = ["whole.html", "merged.html"].map(|name| {
            let page = folder.text(name);
            page.split_once("would have missed").unwrap().1[..60].to_owned()
        });
        assert_eq!(whole, merged);
    }
}

#[test]
fn markers_and_the_ranked_list_of_spread_point_to_the_wider_side_even_beside_a_constant_one() {
    let line = |sample: i32| match sample % 2 {
        0 => format!("a,{},5\n", sample - 19),
        _ => format!("b,0,{}\n", sample - 30),
    };
    let lines: String = (0..40).map(line).collect();
    let folder = Folder::with(&[("m.csv", &format!("label,wide_in_a,wide_in_b\n{lines}"))]);
    let run = "m.csv --label label --test spread --markers up";
    folder.ok(&format!("run {run} -o r.rnk --per-class c.tsv"));
    let markers = rows(&folder.text("c.tsv"));
    let markers = markers
        .iter()
        .map(|it| [it.text("class"), it.text("feature")]);
    assert!(markers.eq([["a", "wide_in_a"], ["b", "wide_in_b"]]));
    assert!(folder.text("r.rnk").contains("wide_in_a\t-"));
    folder.is_reproducible(run);
}

#[test]
fn a_run_says_what_else_can_make_a_side_wider() {
    let folder = study();
    let run = "run m.csv --label label --test spread --per-class c.tsv";
    folder.ok(run).says(&["all others pooled", "--reference"]);
    let blocked = folder.ok(&format!("{run} --reference a --blocks block"));
    blocked.does_not_say("pooled");
    blocked.says(&["`log2_spread` does not"]);
}

#[test]
fn what_only_the_mv_test_can_do_is_refused_with_the_reason() {
    let folder = study();
    folder.write("s.gmt", "set\t\thigher\twider\n");
    for (flags, word) in [
        ("any --strata block", "--blocks"),
        ("mv,spread --sets s.gmt", "mean MV index"),
        ("wilcoxon --pvalue exact", "MV test alone"),
        ("any --rank-by statistic", "put mv first"),
        ("any,any", "each test once"),
        ("levene", "wilcoxon"),
    ] {
        folder.fails(
            &format!("run m.csv --label label --test {flags}"),
            2,
            &[word],
        );
    }
}

#[test]
fn the_methods_the_ranked_list_and_the_floor_follow_the_first_test() {
    let folder = study();
    let run = "run m.csv --label label --classes b,a -o r.html -o r.rnk --test";
    folder.ok(&format!("{run} spread"));
    assert!(
        folder
            .text("r.html")
            .contains("for a spread that depends on label")
    );
    assert!(
        folder
            .text("r.rnk")
            .lines()
            .last()
            .unwrap()
            .starts_with("wider\t-")
    );
    let done = folder.ok(&format!("{run} wilcoxon --covariates age"));
    done.says(&["linear_model"]);
    assert!(
        folder
            .text("r.html")
            .contains("a linear model on the ranks")
    );

    // The χ² of three against three reaches 0.0495, and the MV test only 0.1.
    folder.write("few.csv", "label,x\na,1\na,2\na,3\nb,4\nb,5\nb,6\n");
    let run = "run few.csv --label label --alpha 0.04 --test";
    folder
        .ok(&format!("{run} any"))
        .says(&["cannot go below 0.1"]);
    folder
        .ok(&format!("{run} wilcoxon"))
        .does_not_say("cannot go below");
}
