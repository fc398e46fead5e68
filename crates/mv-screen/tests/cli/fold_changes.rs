//! Fold changes on every scale, and what they must not depend on.

use rand::SeedableRng;
use rand_distr::{Distribution, Normal, Poisson};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::harness::{Done, Folder, is_near};

const SAMPLES: usize = 24;
const RUN: &str = "run m.tsv --samples sheet.tsv --label group";

type Matrix = Vec<Vec<f64>>;

/// Genes in rows, whose means rise from `lowest`. G0 is four times as high in the second class, and
/// depths differ by up to twofold.
fn counts(genes: usize, lowest: f64) -> Matrix {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(5);
    let mut gene = |gene: usize| {
        let draw = |sample: usize| {
            let mean = match gene {
                0 if sample < SAMPLES / 2 => 100.0,
                0 => 400.0,
                _ => lowest * 1.03f64.powi(gene as i32),
            };
            let depth = 1.0 + (sample % (SAMPLES / 2)) as f64 / 11.0;
            Poisson::new(mean * depth).unwrap().sample(&mut random)
        };
        (0..SAMPLES).map(draw).collect()
    };
    (0..genes).map(&mut gene).collect()
}

fn each(matrix: &Matrix, change: impl Fn(f64) -> f64) -> Matrix {
    let row = |row: &Vec<f64>| row.iter().map(|&value| change(value)).collect();
    matrix.iter().map(row).collect()
}

/// Each sample scaled to this total.
fn summing_to(total: f64, matrix: &Matrix) -> Matrix {
    let sum = |sample: usize| matrix.iter().map(|row| row[sample]).sum::<f64>();
    let row = |row: &Vec<f64>| (0..SAMPLES).map(|it| row[it] * total / sum(it)).collect();
    matrix.iter().map(row).collect()
}

fn study(matrix: &Matrix) -> Folder {
    let mut table: String = (0..SAMPLES).map(|sample| format!("\tS{sample}")).collect();
    table.insert_str(0, "gene");
    for (gene, row) in matrix.iter().enumerate() {
        table += &format!("\nG{gene}");
        table.extend(row.iter().map(|value| format!("\t{value:.5}")));
    }
    let line = |sample: usize| format!("S{sample}\t{}\n", ["a", "b"][2 * sample / SAMPLES]);
    let sheet = "sample\tgroup\n".to_owned() + &(0..SAMPLES).map(line).collect::<String>();
    Folder::with(&[("m.tsv", &(table + "\n")), ("sheet.tsv", &sheet)])
}

fn screened(matrix: &Matrix, flags: &str) -> Done {
    study(matrix).ok(&format!("{RUN} {flags}"))
}

fn assert_fourfold(done: &Done) {
    let change = done.row("G0").number("log2fc");
    assert!((change - 2.0).abs() < 0.15, "{change}: {}", done.stderr);
}

#[test]
fn sums_and_reads_prove_the_scale() {
    let (sparse, deep) = (counts(300, 0.05), counts(300, 20.0));
    let normalised = summing_to(1e4, &sparse);
    let cases = [
        ("linear", summing_to(100.0, &sparse)),
        (
            "linear",
            each(&summing_to(1.0, &sparse), |x| x * 700.0)[..200].into(),
        ),
        ("log1p", each(&normalised, f64::ln_1p)),
        ("log1p", each(&normalised, f64::ln_1p)[..200].into()),
        ("log1p", each(&sparse, f64::ln_1p)),
        ("log2p1", each(&normalised, |x| (1.0 + x).log2())),
        ("log2p1", each(&sparse, |x| (1.0 + x).log2())[..120].into()),
        ("log10p1", each(&normalised, |x| (1.0 + x).log10())),
        ("log2", each(&summing_to(1e8, &deep), f64::log2)),
        ("log10", each(&summing_to(1e3, &deep), f64::log10)),
        ("ln", each(&summing_to(1e3, &deep), f64::ln)),
    ];
    for (scale, matrix) in cases {
        let done = screened(&matrix, "--effects");
        done.says(&[&format!("so fold changes take them as {scale};")]);
        assert_fourfold(&done);
    }
}

#[test]
fn a_scale_that_nothing_settles_is_warned_of() {
    let intensities = each(&counts(40, 20.0), |x| x * 321.7);
    let log10 = each(&intensities, f64::log10);
    screened(&log10, "--effects").says(&["warning: the values", "--scale"]);
    assert_fourfold(screened(&log10, "--scale log10").does_not_say("warning: the values"));
    let log2 = each(&intensities, f64::log2);
    assert_fourfold(screened(&log2, "--effects").does_not_say("warning: the values"));
}

#[test]
fn some_percentages_are_not_log2_and_an_age_does_not_make_log2_linear() {
    let percentages = summing_to(100.0, &counts(40, 20.0));
    let two_levels = [&percentages[..], &percentages].concat();
    let change = |done: &Done| done.row("G0").number("log2fc");
    let expected = change(&screened(&percentages, "--scale linear"));
    let proven = screened(&two_levels, "--effects");
    assert_eq!(change(proven.does_not_say("warning: the values")), expected);
    let guessed = screened(&percentages[..30].into(), "--effects");
    assert_eq!(change(guessed.says(&["warning: the values"])), expected);

    let mut with_age = each(&counts(40, 20.0), |x| (x * 321.7).log2());
    with_age.push((0..SAMPLES).map(|sample| 40.0 + sample as f64).collect());
    assert_fourfold(screened(&with_age, "--effects --features '^G0'").says(&["--exclude"]));
}

#[test]
fn scaled_values_have_no_fold_change_and_noise_is_not_taken_for_them() {
    let scale = |row: &Vec<f64>| {
        let mean = row.iter().sum::<f64>() / SAMPLES as f64;
        let squares: f64 = row.iter().map(|value| (value - mean).powi(2)).sum();
        let deviation = (squares / SAMPLES as f64).sqrt();
        row.iter().map(|value| (value - mean) / deviation).collect()
    };
    let scaled: Matrix = counts(30, 2.0).iter().map(scale).collect();
    let folder = study(&scaled);
    let done = folder.ok(&format!("{RUN} --effects"));
    assert_eq!(
        done.says(&["centred or scaled"]).row("G0").text("log2fc"),
        ""
    );
    folder.is_reproducible("m.tsv --samples sheet.tsv --label group --effects");

    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut noise = Normal::new(0.0, 1.0).unwrap().sample_iter(&mut random);
    let noise: Matrix = (0..30)
        .map(|_| noise.by_ref().take(SAMPLES).collect())
        .collect();
    screened(&noise, "--effects").does_not_say("centred");
}

#[test]
fn choosing_features_changes_none_of_their_values() {
    let mut matrix = counts(60, 3.0);
    matrix[7] = [[0.0; 12], [900.0; 12]].concat();
    let folder = study(&matrix);
    let methods = ["total", "tmm", "median-ratio", "thin", "median"];
    let normalising = methods.map(|method| format!("--normalize {method}"));
    for flags in normalising.into_iter().chain(["--scale linear".into()]) {
        let all = folder.ok(&format!("{RUN} {flags}"));
        let some = folder.ok(&format!("{RUN} {flags} --features '^G[057]$'"));
        assert_eq!(some.rows().len(), 3);
        for (index, gene) in ["G0", "G5", "G7"].into_iter().enumerate() {
            assert_eq!(some.row(gene).number("index"), index as f64 + 1.0);
            for column in ["statistic", "pvalue", "mean", "log2fc"] {
                let values = [&all, &some].map(|done| done.row(gene).number(column));
                assert_eq!(values[0], values[1], "{flags}: {column} of {gene}");
            }
        }
    }
    folder.is_reproducible("m.tsv --samples sheet.tsv --label group --normalize tmm --features 1");
    folder.fails(
        &format!("{RUN} --effects --features absent"),
        1,
        &["--features"],
    );
}

#[test]
fn words_outside_the_chosen_features_are_no_fault_unless_they_count() {
    let folder = study(&counts(5, 3.0));
    let odd = format!("note{}\tsee\n", "\t1".repeat(SAMPLES - 1));
    folder.write("m.tsv", folder.text("m.tsv") + &odd);
    let chosen = format!("{RUN} --features-in rows --features ^G");
    assert_fourfold(&folder.ok(&format!("{chosen} --effects")));
    folder.fails(&format!("{chosen} --normalize total"), 1, &["--exclude"]);
}

#[test]
fn controls_give_the_size_factors_when_most_genes_change() {
    let mut matrix = counts(40, 200.0);
    for row in &mut matrix[1..30] {
        row[SAMPLES / 2..]
            .iter_mut()
            .for_each(|count| *count *= 4.0);
    }
    for method in ["total", "tmm", "median-ratio", "thin", "median"] {
        let flags = format!("--normalize {method} --normalize-on '^G3.$'");
        assert_fourfold(&screened(&matrix, &flags));
    }
    let change = screened(&matrix, "--normalize tmm")
        .row("G0")
        .number("log2fc");
    assert!(change < 1.0, "{change}");
    study(&matrix).fails(&format!("{RUN} --normalize-on G"), 2, &["--normalize"]);
}

#[test]
fn a_side_with_nothing_lies_below_one_with_little() {
    let mut matrix = counts(10, 2.0);
    matrix[1] = [[0.0; 12], [1000.0; 12]].concat();
    matrix[2] = [[10.0; 12], [1000.0; 12]].concat();
    let done = screened(&matrix, "--effects");
    // Half a read among twelve samples.
    assert!(is_near(done.row("G1").number("log2fc"), 24_000f64.log2()));
    assert!(is_near(done.row("G2").number("log2fc"), 100f64.log2()));
}

#[test]
fn fold_changes_that_wait_for_the_scale_are_those_of_a_first_pass() {
    // Each site has its own least value, and sides with nothing need it.
    let mut matrix = each(&counts(200, 0.05), |count| 3.0 * count);
    matrix[1][0] = 1.0;
    let line = |it: usize| format!("S{it}\t{}\t{}\t{}\n", it / 12, it % 2, it / 2 % 3);
    let sheet: String = (0..SAMPLES).map(line).collect();
    let logarithms = each(&summing_to(1e4, &matrix), f64::ln_1p);
    for (matrix, flags) in [
        (&matrix, "--by site"),
        (&matrix, "--by site --scale linear"),
        (&logarithms, "--blocks batch"),
    ] {
        let folder = study(matrix);
        folder.write("sheet.tsv", format!("sample\tgroup\tsite\tbatch\n{sheet}"));
        // Shards make the first pass, and a single run does not.
        folder.is_reproducible(&format!("{} --effects {flags}", &RUN["run ".len()..]));
    }
}

#[test]
fn missing_values_are_not_taken_for_no_reads() {
    let mut matrix = counts(100, 100.0);
    for row in &mut matrix[60..] {
        row[SAMPLES / 2..].fill(f64::NAN);
    }
    let done = screened(&matrix, "--normalize total");
    assert_fourfold(&done);
    let change = done.row("G50").number("log2fc");
    assert!(change.abs() < 0.1, "{change}");
    done.says(&["in 40 of the features", "--fill-missing"]);
    screened(&matrix, "--normalize median").says(&["different shares", "--normalize-on"]);
    assert_fourfold(&screened(
        &matrix,
        "--normalize median --normalize-on '^G[1-5].$'",
    ));
    study(&matrix).is_reproducible("m.tsv --samples sheet.tsv --label group --normalize total");
}

#[test]
fn intensities_are_divided_by_their_median_and_logarithms_lose_it() {
    let intensities = each(&counts(41, 200.0), |x| x * 1.37);
    assert_fourfold(&screened(&intensities, "--normalize median"));
    let logarithms = each(&intensities, f64::ln);
    assert_fourfold(&screened(&logarithms, "--normalize median --scale ln"));
}
