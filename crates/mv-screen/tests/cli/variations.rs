//! The variations of the test, each against a plain run that computes the same thing the long way.

use crate::harness::*;

fn assert_close(got: f64, want: f64) {
    assert!(
        (got - want).abs() <= 1e-12 * want.abs(),
        "{got} against {want}"
    );
}

fn simulated(flags: &str) -> (Folder, Vec<Vec<String>>) {
    let folder = Folder::new();
    folder.ok(&format!("simulate {flags} -o a.tsv"));
    let table = cells(&folder.text("a.tsv"));
    (folder, table)
}

#[test]
fn a_trait_is_the_test_with_the_roles_swapped_and_genotypes_may_be_words() {
    let (folder, table) = simulated("--model example3 -n 90 -p 4");
    let swapped = folder.ok("run a.tsv --trait trait");
    for snp in ["x1_1", "x2_4"] {
        let plain = folder
            .ok(&format!("run a.tsv --label {snp} --features '^trait$'"))
            .row("trait");
        ["statistic", "pvalue", "top_class", "auc"]
            .into_iter()
            .for_each(|column| assert_eq!(swapped.row(snp).number(column), plain.number(column)));
    }
    let as_words = |text: String| {
        text.replace("\t-1.0\t", "\tAA\t")
            .replace("\t0.0\t", "\tAG\t")
            .replace("\t1.0\t", "\tGG\t")
    };
    folder.write(
        "words.tsv",
        as_words(joined(
            &table
                .iter()
                .map(|row| [&row[..3], &["NA".into()]].concat())
                .collect::<Vec<_>>(),
            "\t",
        )),
    );
    assert_eq!(
        folder
            .ok("run words.tsv --trait trait")
            .row("x1_1")
            .text("pvalue"),
        swapped.row("x1_1").text("pvalue")
    );
    folder.fails(
        "run a.tsv --trait x1_1",
        1,
        &["'trait' has too many different values", "--exclude"],
    );
}

#[test]
fn bins_equal_a_label_that_was_cut_beforehand() {
    let (folder, mut table) = simulated("-n 65 -p 6");
    table[1..]
        .iter_mut()
        .enumerate()
        .for_each(|(place, row)| row[1] = (place as f64 / 2.0).to_string());
    folder.write("numeric.tsv", joined(&table, "\t"));
    table[1..].iter_mut().enumerate().for_each(|(place, row)| {
        row[1] = ["[0, 10.5]", "[11, 21.5]", "[22, 32]"][place / 22].into()
    });
    folder.write("cut.tsv", joined(&table, "\t"));
    assert_eq!(
        folder
            .ok("run numeric.tsv --label label --bins auto")
            .stdout,
        folder.ok("run cut.tsv --label label").stdout
    );
}

#[test]
fn strata_remove_a_batch_effect_and_sum_the_statistics() {
    let (folder, mut table) = simulated("--model shift --effect 2 -n 200 -p 300");
    // What was simulated as the label is the batch; the label follows it for four samples in five.
    table[0][1] = "batch\tlabel".into();
    table[1..].iter_mut().enumerate().for_each(|(place, row)| {
        row[1] = format!("{}\t{}", row[1], (row[1] == "c1") != (place % 5 == 0))
    });
    folder.write("a.tsv", joined(&table, "\t"));
    let small = |done: &Done| {
        done.rows()
            .iter()
            .filter(|row| row.number("pvalue") <= 0.05)
            .count()
    };
    let within = folder.ok("run a.tsv --label label --strata batch");
    assert!(
        small(&folder.ok("run a.tsv --label label")) > 290 && (5..=28).contains(&small(&within))
    );

    let of_batch = |batch: &str| {
        let rows: Vec<Vec<String>> = table
            .iter()
            .filter(|row| row[1].starts_with(batch) || row[0] == "sample")
            .cloned()
            .collect();
        folder.write("batch.tsv", joined(&rows, "\t"));
        folder
            .ok("run batch.tsv --label label")
            .row("shift_1")
            .number("statistic")
    };
    assert_close(
        within.row("shift_1").number("statistic"),
        of_batch("c1") + of_batch("c2"),
    );
    folder.fails(
        "run a.tsv --label label --strata sample",
        1,
        &["confounded"],
    );
}

#[test]
fn per_class_rows_equal_runs_of_one_class_against_the_rest() {
    let (folder, mut table) = simulated("-n 90 -p 40 --classes 3 --zeros 0.5");
    folder.ok("run a.tsv --label label --per-class classes.tsv");
    table[1..]
        .iter_mut()
        .filter(|row| row[1] != "c3")
        .for_each(|row| row[1] = "rest".into());
    folder.write("rest.tsv", joined(&table, "\t"));
    let (plain, all) = (
        folder.ok("run rest.tsv --label label"),
        rows(&folder.text("classes.tsv")),
    );
    assert_eq!(all.len(), 120);
    for row in all.iter().filter(|row| row.text("class") == "c3") {
        let plain = plain.row(row.text("feature"));
        assert_close(row.number("statistic"), plain.number("statistic"));
        assert!((row.number("padj") / plain.number("padj") - 1.0).abs() < 1e-6);
        let own = table
            .iter()
            .filter(|line| line[1] == "c3")
            .filter(|line| line[row.number("index") as usize + 1] != "0.0")
            .count();
        assert_eq!(
            [row.number("size"), row.number("nonzero")],
            [30.0, own as f64 / 30.0]
        );
    }
}

#[test]
fn a_set_has_the_mean_index_and_copies_of_a_member_add_no_evidence() {
    let (folder, mut table) = simulated("--model shift --effect 0.5 -n 60 -p 3");
    for row in &mut table {
        row.push(row[2].replace("shift_1", "copy"));
    }
    folder.write("a.tsv", joined(&table, "\t"));
    folder.write(
        "s.gmt",
        "all\tx\tshift_1\tshift_2\tshift_3\tlost\nalone\tx\tshift_1\ncopies\tx\tshift_1\tcopy\nnone\tx\tgone\n",
    );
    let (sets, genes) = (
        folder.ok("run a.tsv --label label --sets s.gmt"),
        folder.ok("run a.tsv --label label --pvalue exact"),
    );
    sets.says(&["not found in the matrix (2): 'gone', 'lost'"]);
    assert_close(
        sets.row("all").number("mv"),
        (1..=3)
            .map(|gene| genes.row(&format!("shift_{gene}")).number("mv"))
            .sum::<f64>()
            / 3.0,
    );
    assert_eq!(
        [
            sets.row("all").text("members_not_found"),
            sets.row("none").text("status")
        ],
        ["lost", "no_members"]
    );
    assert_eq!(
        sets.row("copies").text("pvalue"),
        sets.row("alone").text("pvalue")
    );
    assert!(
        (sets.row("alone").number("pvalue") / genes.row("shift_1").number("pvalue") - 1.0).abs()
            < 0.3
    );
}

#[test]
fn intervals_cover_a_clear_effect_and_flag_independence() {
    let (folder, _) = simulated("--model shift -n 300 -p 1200 --signals 1000");
    let (signals, nulls): (Vec<Row>, Vec<Row>) = folder
        .ok("run a.tsv --label label --ci 0.95")
        .rows()
        .into_iter()
        .partition(|row| row.text("feature").starts_with("shift"));
    // ¼ ∫ (Φ(x) − Φ(x − 1))² dF for the equal mixture F, by quadrature.
    let covered = signals
        .iter()
        .filter(|row| (row.number("mv_low")..=row.number("mv_high")).contains(&0.020059))
        .count();
    assert!((920..=980).contains(&covered), "{covered}");
    assert!(signals.iter().all(|row| row.text("ci_status") == "ok"));
    assert!(
        nulls
            .iter()
            .filter(|row| row.text("ci_status") == "near_independence")
            .count()
            > 195
    );
}
