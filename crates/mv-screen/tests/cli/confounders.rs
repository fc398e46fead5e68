//! Blocks, pairs and covariates.

use crate::harness::*;

/// A number below 1,000 that looks random.
fn noise(sample: usize, draw: usize) -> u64 {
    xxhash_rust::xxh3::xxh3_64(format!("{sample} {draw}").as_bytes()) % 1000
}

#[test]
fn pairs_are_exact_and_an_incomplete_one_adds_nothing() {
    let table = "y,pair,g\na,p,1\nb,p,2\na,q,10\nb,q,12\na,r,20\nb,r,21\na,s,30\nb,s,34\na,t,99\n";
    let folder = Folder::with(&[("a.csv", table)]);
    let done = folder.ok("run a.csv --label y --paired pair --scale log2");
    let row = done
        .says(&["1 of 5 blocks", "within blocks of pair"])
        .row("g");
    assert_eq!((row.text("method"), row.text("top_class")), ("exact", "b"));
    assert_eq!(
        ["pvalue", "auc", "log2fc"].map(|name| row.number(name)),
        [0.125, 1.0, 2.0]
    );
    folder.fails(
        "run a.csv --label y --strata pair",
        1,
        &["--blocks", "--paired"],
    );
}

#[test]
fn a_confounder_is_no_finding_once_it_is_allowed_for() {
    let folder = Folder::new();
    // The label follows the age loosely, and one feature follows it closely.
    let line = |sample: usize| {
        let age = sample as f64;
        let is_case = age + 0.18 * noise(sample, 0) as f64 > 150.0;
        let noise = noise(sample, 1) as f64 / 10.0;
        format!(
            "{is_case},{age},d{},{},{}\n",
            sample / 12,
            age + noise / 4.0,
            noise + 40.0 * f64::from(is_case)
        )
    };
    folder.write(
        "a.csv",
        format!(
            "y,age,decade,aged,real\n{}",
            (0..120).map(line).collect::<String>()
        ),
    );
    let p = |flags: &str, name: &str| {
        folder
            .ok(&format!("run a.csv --label y {flags}"))
            .row(name)
            .number("pvalue")
    };
    assert!(p("", "aged") < 1e-5);
    for flags in [
        "--covariates age",
        "--covariates decade",
        "--blocks decade",
        "--blocks decade --covariates age",
    ] {
        assert!(
            p(flags, "aged") > 0.02 && p(flags, "real") < 1e-4,
            "{flags}"
        );
    }
    let change = folder
        .ok("run a.csv --label y --covariates age --scale log2")
        .row("aged");
    assert!(
        change.number("log2fc").abs() < 3.0
            && change.number("mean") - change.number("mean_ref") > 25.0
    );
}

#[test]
fn covariates_are_described_dropped_or_refused() {
    let line = |sample: usize| {
        let age = if sample == 0 {
            "NA".into()
        } else {
            (20 + sample * 7 % 31).to_string()
        };
        let dose = if sample == 3 {
            "unknown".into()
        } else {
            sample.to_string()
        };
        let months = 12 * (20 + sample * 7 % 31);
        format!(
            "{},{age},{months},s{},{},{dose},{}\n",
            sample % 2,
            sample % 3,
            ["x", "z"][sample % 2],
            sample * 5 % 13
        )
    };
    let table = format!(
        "y,age,months,site,arm,dose,g\n{}",
        (0..24).map(line).collect::<String>()
    );
    let folder = Folder::with(&[("a.csv", &table)]);
    let run = "run a.csv --label y --features ^g --covariates";
    folder.ok(&format!("{run} age,months,site")).says(&[
        "'age' numeric, 'site' with 3 levels",
        "'months' is dropped",
        "left out (1)",
        "too few samples",
    ]);
    folder.fails(
        &format!("{run} age,arm"),
        1,
        &["determined by the covariate 'arm'"],
    );
    folder.fails(&format!("{run} dose"), 1, &["'unknown'", "--missing"]);
    folder
        .ok(&format!("{run} dose --missing unknown"))
        .says(&["'dose' numeric"]);
    folder.fails(
        "run a.csv --label y --features ^g --blocks arm",
        1,
        &["no block holds two classes", "--pseudobulk"],
    );
}

#[test]
fn combinations_that_cannot_hold_are_refused_with_the_reason() {
    let folder = Folder::new();
    for (flags, reason) in [
        ("--blocks batch --strata sex", "common to all"),
        ("--blocks batch --ci 0.9", "independent samples"),
        (
            "--blocks batch --pvalue asymptotic",
            "do not hold within blocks",
        ),
        ("--covariates age --pvalue permutation", "allow for them"),
        (
            "--covariates age --sets samples/sets.gmt",
            "cannot keep them fixed",
        ),
        ("--blocks condition", "the column that is tested"),
    ] {
        folder.fails(
            &format!("run {COUNTS} --label condition {flags}"),
            2,
            &[reason],
        );
    }
    folder.fails(
        &format!("validate {COUNTS} --label condition --blocks batch"),
        2,
        &["features alone"],
    );
}

#[test]
fn they_go_with_the_other_flags_and_with_shards() {
    let folder = Folder::new();
    for flags in [
        "--label condition --paired patient --normalize tmm --by sex",
        "--label condition --paired patient --pvalue permutation --permutations 200",
        "--label age --bins 3 --blocks sex,condition",
        "--label batch --covariates age,sex --reference b1 --effects",
    ] {
        folder.is_reproducible(&format!("{COUNTS} --features '0$' {flags}"));
    }
}

#[test]
fn a_class_against_the_reference_equals_a_screen_of_the_two_within_blocks() {
    let folder = Folder::new();
    let run = format!("run {CELLS} --label guide --features target --blocks donor");
    folder.ok(&format!("{run} --reference control --per-class a.tsv"));
    let pair = folder.ok(&format!("{run} --classes control,g2"));
    let table = rows(&folder.text("a.tsv"));
    assert_eq!(table.len(), 9);
    for row in table.iter().filter(|row| row.text("class") == "g2") {
        assert!(is_near(
            row.number("neg_log10_pvalue"),
            pair.row(row.text("feature")).number("neg_log10_pvalue")
        ));
    }
}

#[test]
fn sets_are_permuted_within_blocks() {
    let folder = Folder::with(&[(
        "a.gmt",
        "changed\t\tup_1\tup_2\tdown_20\nquiet\t\tnull_50\tnull_51\n",
    )]);
    let done = folder.ok(&format!(
        "run {COUNTS} --label condition --paired patient --normalize thin --sets a.gmt \
     --permutations 999"
    ));
    assert!(
        done.row("changed").number("pvalue") == 0.001 && done.row("quiet").number("pvalue") > 0.01
    );
}

#[test]
fn strata_take_several_columns_and_point_to_the_better_flag() {
    let folder = Folder::new();
    let mut sheet = cells(&folder.text("samples/counts.samples.tsv"));
    sheet
        .iter_mut()
        .for_each(|row| row.push(format!("{},{}", row[3], row[5])));
    folder.write(
        "both.tsv",
        joined(&sheet, "\t").replacen("batch,sex", "a,b", 1),
    );
    let crossed = folder.ok(&format!(
        "run {COUNTS} --label condition --strata batch,sex --features '00$'"
    ));
    let named = folder.ok(
        "run samples/counts.tsv --samples both.tsv --label condition --strata a,b --features '00$'",
    );
    assert_eq!(crossed.says(&["--blocks"]).stdout, named.stdout);
    folder
        .ok(&format!(
            "run {COUNTS} --label condition --strata age --features '00$'"
        ))
        .says(&["--covariates"]);
}

/// Two populations differ in every SNP, in the mean of one trait and in the spread of another.
fn two_populations() -> Folder {
    let folder = Folder::new();
    let line = |sample: usize| {
        let population = sample as u64 % 2;
        let allele = |draw: usize| u64::from(noise(sample, draw) < 300 + 100 * population);
        let snps: Vec<String> = (1..400)
            .map(|snp| (allele(2 * snp) + allele(2 * snp + 1)).to_string())
            .collect();
        format!(
            "{},{},{},p{population},{},{}\n",
            noise(sample, 0) + 700 * population,
            (noise(sample, 0) as f64 - 500.0) * (1 + 4 * population) as f64,
            u64::from(noise(sample, 0) < 200 + 400 * population),
            noise(sample, 1),
            snps.join(",")
        )
    };
    let names: Vec<String> = (1..400).map(|snp| format!("rs{snp}")).collect();
    folder.write(
        "a.csv",
        format!(
            "height,swing,ill,population,age,{}\n{}",
            names.join(","),
            (0..800).map(line).collect::<String>()
        ),
    );
    folder
}

#[test]
fn covariates_are_taken_out_of_a_trait_and_inflation_is_reported() {
    let folder = two_populations();
    let run = |flags: &str| folder.ok(&format!("run a.csv --features ^rs --trait {flags}"));
    run("swing").says(&["warning: the inflation factor", "with --covariates"]);
    run("height --covariates age")
        .says(&["warning: the inflation factor", "further principal"])
        .does_not_say("with --covariates");
    run("ill --covariates population")
        .says(&["lots", "--label"])
        .does_not_say("warning");
    run("swing --covariates population")
        .does_not_say("lots")
        .does_not_say("warning");
    run("height --covariates population")
        .says(&["inflation λ"])
        .does_not_say("warning");
}

#[test]
fn classes_have_shares_within_blocks_and_beside_covariates() {
    // Class c lies higher in `g`. Each batch adds far more than that to `shifted`.
    let line = |i: usize| {
        let (class, batch) = (["a", "b", "b", "c"][i % 4], i / 20);
        let value = (i * 37 % 61) as f64 + if class == "c" { 40.5 } else { 0.0 };
        let shifted = value + 1000.0 * batch as f64;
        format!(
            "{class},all,batch{batch},{},{value},{shifted}\n",
            i * 7 % 11
        )
    };
    let matrix = (0..60).fold("y,one,batch,age,g,shifted\n".to_owned(), |text, i| {
        text + &line(i)
    });
    let folder = Folder::with(&[("m.csv", &matrix)]);
    let shares = |feature: &str, flags: &str| -> Vec<f64> {
        folder.ok(&format!(
            "run m.csv --label y --features '^{feature}$' {flags} --per-class c.tsv"
        ));
        let rows = crate::harness::rows(&folder.text("c.tsv"));
        rows.iter().map(|row| row.number("share")).collect()
    };
    let agree = |a: &[f64], b: &[f64]| {
        a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-9)
    };
    assert!(agree(&shares("g", "--blocks one"), &shares("g", "")));
    for flags in ["--blocks batch", "--blocks batch --covariates age"] {
        let found = shares("shifted", flags);
        assert!(
            agree(&[found.iter().sum()], &[1.0]) && found[2] > 0.6,
            "{found:?}"
        );
        let beside_reference = shares("shifted", &format!("{flags} --reference a"));
        assert!(
            agree(&beside_reference, &found[1..]),
            "{beside_reference:?}"
        );
    }
}
