//! Fold changes, patterns, references and markers.

use crate::harness::*;

#[test]
fn effects_are_those_worked_by_hand() {
    let folder = Folder::with(&[(
        "a.csv",
        "y,g,absent\na,1,0\na,0,0\na,2,0\nb,3,4\nb,4,0\nb,5,8\n",
    )]);
    let row =
        |flags: &str, name: &str| folder.ok(&format!("run a.csv --label y {flags}")).row(name);
    let linear = row("--effects", "g");
    assert_eq!(linear.text("contrast"), "b/a");
    assert_eq!(
        ["mean", "mean_ref", "nonzero", "nonzero_ref", "log2fc"].map(|name| linear.number(name)),
        [4.0, 1.0, 1.0, 2.0 / 3.0, 2.0]
    );
    assert_eq!(row("--scale log2", "g").number("log2fc"), 3.0);
    assert!(
        (row("--scale log1p", "g").number("log2fc") - (4f64.exp_m1() / 1f64.exp_m1()).log2()).abs()
            < 1e-8
    );
    assert_eq!(row("--reference b", "g").number("log2fc"), -2.0);
    assert_eq!(row("--effects --classes b,a", "g").text("contrast"), "a/b");
    // Half of the smallest value of the matrix, 1, in one of three samples.
    assert!(is_near(
        row("--effects", "absent").number("log2fc"),
        24f64.log2()
    ));
    folder.fails(
        "run a.csv --label y --reference c",
        1,
        &["no class called 'c'"],
    );
}

#[test]
fn a_fold_change_is_taken_within_strata() {
    let table = "y,batch,g\na,x,1\na,x,1\na,x,1\nb,x,2\na,z,11\nb,z,12\nb,z,12\nb,z,12\n";
    let row = Folder::with(&[("a.csv", table)])
        .ok("run a.csv --label y --strata batch --scale log2")
        .row("g");
    assert_eq!(
        [
            row.number("log2fc"),
            row.number("mean") - row.number("mean_ref")
        ],
        [1.0, 6.0]
    );
}

#[test]
fn the_pattern_names_the_simulated_change() {
    let folder = Folder::new();
    for (model, word) in [
        ("shift", "shift"),
        ("scale", "spread"),
        ("shift --classes 4", "shift"),
        ("scale --classes 4", "spread"),
        ("scale --noise cauchy", "spread"),
        ("shift --zeros 0.6", "zeros"),
    ] {
        folder.ok(&format!("simulate --model {model} -n 400 -p 100 -o a.csv"));
        let rows = folder.ok("run a.csv --label label --effects").rows();
        let right = rows
            .iter()
            .filter(|row| row.text("pattern") == word)
            .count();
        assert!(right >= 90, "{model}: {right}");
    }
}

#[test]
fn of_equal_p_values_the_larger_effect_comes_first() {
    let folder = Folder::with(&[("a.csv", "y,small,large\na,10,90\na,11,91\nb,12,1\nb,13,2\n")]);
    assert_eq!(
        folder.ok("run a.csv --label y").rows()[0].text("feature"),
        "small"
    );
    assert_eq!(
        folder.ok("run a.csv --label y --effects").rows()[0].text("feature"),
        "large"
    );
}

#[test]
fn markers_are_chosen_after_adjusting_and_before_the_cut() {
    let folder = Folder::new();
    let table = |flags: &str| {
        folder.ok(&format!(
            "run {CELLS} --label cell_type --normalize total --per-class a.tsv {flags}"
        ));
        rows(&folder.text("a.tsv"))
    };
    let all = table("");
    for (which, sign) in [("up", 1.0), ("down", -1.0)] {
        let key = |row: &Row| ["class", "feature", "padj"].map(|name| row.text(name).to_owned());
        let of_class = |class| {
            all.iter().filter(move |row| {
                row.text("class") == class && sign * (row.number("auc") - 0.5) > 0.0
            })
        };
        let expected: Vec<_> = ["B", "NK", "T"]
            .into_iter()
            .flat_map(|class| of_class(class).take(7))
            .map(key)
            .collect();
        assert_eq!(
            table(&format!("--markers {which} --top 7"))
                .iter()
                .map(key)
                .collect::<Vec<_>>(),
            expected
        );
    }
    folder.fails(
        &format!("run {CELLS} --label cell_type --markers up"),
        2,
        &["--per-class"],
    );
}

#[test]
fn each_class_against_the_reference_equals_a_screen_of_the_two() {
    let folder = Folder::new();
    for flags in ["", "--strata cell_type"] {
        let run =
            format!("run {CELLS} --label guide --features 'target|null_1.$' --effects {flags}");
        folder.ok(&format!("{run} --reference control --per-class a.tsv"));
        let table = rows(&folder.text("a.tsv"));
        assert_eq!(table.len(), 3 * 13);
        let pair = folder.ok(&format!("{run} --classes control,g2"));
        for row in table.iter().filter(|row| row.text("class") == "g2") {
            let alone = pair.row(row.text("feature"));
            for name in ["n", "statistic", "mean", "mean_ref", "log2fc"] {
                assert!(is_near(row.number(name), alone.number(name)), "{name}");
            }
            assert!((row.number("padj") / alone.number("padj") - 1.0).abs() < 1e-6);
            assert!(is_near(
                (row.number("auc") - 0.5).abs(),
                alone.number("auc") - 0.5
            ));
        }
    }
}

#[test]
fn genotypes_get_their_minor_allele_frequency() {
    let folder = Folder::with(&[("a.csv", "height,snp\n1.5,2\n2.5,2\n3.5,2\n7.5,1\n9.5,NA\n")]);
    let done = folder.ok("run a.csv --trait height --effects");
    assert!(!done.stdout.contains("log2fc"));
    assert_eq!(
        ["maf", "mean", "mean_ref"].map(|name| done.row("snp").number(name)),
        [0.125, 7.5, 2.5]
    );
    folder.is_reproducible("samples/genotypes.csv --trait trait --effects");
}
