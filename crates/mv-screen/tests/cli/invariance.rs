//! What must not change a result, on seeded matrices with ties, zeros and missing values.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::harness::*;

/// A folder with `a.tsv`, samples in rows, and its cells.
fn random_matrix(seed: u64) -> (Folder, Vec<Vec<String>>, Xoshiro256PlusPlus) {
    let (folder, mut random) = (Folder::new(), Xoshiro256PlusPlus::seed_from_u64(seed));
    let (samples, classes, zeros) =
        [(9, 2, 0.0), (45, 3, 0.6), (300, 5, 0.0), (200, 4, 0.95)][seed as usize % 4];
    let mut table = cells(
        &folder
            .ok(&format!(
                "simulate -n {samples} -p 150 --classes {classes} --zeros {zeros} --seed {seed}"
            ))
            .stdout,
    );
    for row in &mut table[1..] {
        for (column, cell) in row.iter_mut().enumerate().skip(2) {
            let value: f64 = cell.parse().unwrap();
            *cell = if random.random_bool(0.02) {
                "NA".into()
            } else {
                format!("{value:.*}", column % 5)
            };
        }
    }
    folder.write("a.tsv", joined(&table, "\t"));
    (folder, table, random)
}

fn for_each_matrix(check: impl Fn(&Folder, Vec<Vec<String>>, &mut Xoshiro256PlusPlus, &str)) {
    for seed in 0..4 {
        let (folder, table, mut random) = random_matrix(seed);
        check(
            &folder,
            table,
            &mut random,
            &folder.ok("run a.tsv --label label").stdout,
        );
    }
}

#[test]
fn sample_order_changes_nothing() {
    for_each_matrix(|folder, mut table, random, expected| {
        table[1..].shuffle(random);
        folder.write("b.tsv", joined(&table, "\t"));
        assert_eq!(folder.ok("run b.tsv --label label").stdout, expected);
    });
}

#[test]
fn class_names_change_only_the_top_class() {
    for_each_matrix(|folder, mut table, _, expected| {
        table[1..]
            .iter_mut()
            .for_each(|row| row[1] = format!("k{}", 9 - row[1][1..].parse::<u32>().unwrap()));
        folder.write("b.tsv", joined(&table, "\t"));
        let without_top_class = |text: &str| {
            cells(text)
                .into_iter()
                .map(|row| [&row[..11], &row[12..]].concat())
                .collect::<Vec<_>>()
        };
        assert_eq!(
            without_top_class(&folder.ok("run b.tsv --label label").stdout),
            without_top_class(expected)
        );
    });
}

/// Genotype-like features and wider ones, with a label, a block, an age and two traits in front.
fn study_with_confounders(random: &mut Xoshiro256PlusPlus) -> Vec<Vec<String>> {
    let names = ["id", "y", "block", "age", "height", "score"].map(String::from);
    let features = (0..24).map(|feature| format!("{}{feature}", ["g", "x"][feature % 2]));
    let mut table = vec![names.into_iter().chain(features).collect()];
    for sample in 0..36 {
        let (block, class) = (sample / 4, [0, 1, 2, 2][sample % 4]);
        let mut row = vec![
            format!("s{sample}"),
            format!("c{class}"),
            format!("b{block}"),
        ];
        row.extend([60, 1000, 4].map(|most| random.random_range(0..most).to_string()));
        row.extend((0..24).map(|feature| {
            let latent = random.random::<f64>() + 0.015 * f64::from(feature * class);
            (latent * [1.7, 30.0][feature as usize % 2])
                .floor()
                .to_string()
        }));
        table.push(row);
    }
    table
}

#[test]
fn names_and_order_change_no_p_value_with_strata_blocks_covariates_or_a_trait() {
    let (folder, mut random) = (Folder::new(), Xoshiro256PlusPlus::seed_from_u64(7));
    let mut table = study_with_confounders(&mut random);
    folder.write("a.tsv", joined(&table, "\t"));
    table[1..].shuffle(&mut random);
    for cell in table[1..].iter_mut().flat_map(|row| &mut row[1..3]) {
        *cell = format!("n{}", (4 * cell[1..].parse::<u32>().unwrap() + 7) % 9);
    }
    folder.write("b.tsv", joined(&table, "\t"));
    for flags in [
        "--label y --strata block",
        "--label y --blocks block",
        "--label y --blocks block --pvalue permutation --permutations 500",
        "--label y --covariates age,block",
        "--label y --blocks block --covariates age",
        "--trait height --covariates age,y --exclude ^x",
        "--trait height --covariates age --strata y --exclude ^x",
        "--trait score --covariates y --exclude ^x",
    ] {
        let run = |file: &str| folder.ok(&format!("run {file} --features '^[gx]' {flags}"));
        let (before, after) = (run("a.tsv"), run("b.tsv"));
        assert!(before.rows().len() >= 12, "{flags}");
        for row in before.rows() {
            let twin = after.row(row.text("feature"));
            let ratio = row.number("pvalue") / twin.number("pvalue");
            assert!(
                (ratio - 1.0).abs() < 1e-4,
                "{flags}: {}",
                row.text("feature")
            );
        }
    }
}

#[test]
fn increasing_transforms_change_nothing() {
    for_each_matrix(|folder, table, _, expected| {
        for transform in [f64::exp, |x: f64| x.powi(3) - 7.0, |x: f64| 1e9 + x] {
            let mut table = table.clone();
            table[1..]
                .iter_mut()
                .flat_map(|row| &mut row[2..])
                .for_each(|cell| *cell = transform(cell.parse().unwrap_or(f64::NAN)).to_string());
            folder.write("b.tsv", joined(&table, "\t"));
            assert_eq!(folder.ok("run b.tsv --label label").stdout, expected);
        }
    });
}

#[test]
fn orientation_block_size_and_threads_change_nothing() {
    for_each_matrix(|folder, table, _, expected| {
        let mut turned = transposed(&table);
        folder.write("sheet.tsv", joined(&transposed(&turned[..2]), "\t"));
        turned.remove(1);
        folder.write("b.csv", joined(&turned, ","));
        // Memory sets the size of chunks, bands and blocks, and 1M makes every transposition spill.
        for resources in ["--threads 1", "--threads 7", "--threads 3 --memory 1M"] {
            assert_eq!(
                folder
                    .ok(&format!("run a.tsv --label label {resources}"))
                    .stdout,
                expected
            );
            assert_eq!(
                folder
                    .ok(&format!(
                        "run b.csv --samples sheet.tsv --label label {resources}"
                    ))
                    .stdout,
                expected
            );
        }
    });
}

#[test]
fn the_file_format_changes_nothing() {
    let folder = Folder::new();
    let simulate = "simulate -n 70 -p 5000 --classes 3 --zeros 0.3";
    folder.ok(&format!("{simulate} -o a.csv.gz -o a.parquet"));
    folder.ok(&format!(
        "{simulate} -o b.tsv -o b.parquet --sample-sheet sheet.csv"
    ));
    let expected = folder
        .ok("run a.csv.gz --label label --pvalue asymptotic --exclude 7")
        .stdout;
    for input in [
        "a.parquet",
        "b.tsv --samples sheet.csv",
        "b.parquet --samples sheet.csv --memory 20M",
        "b.parquet --samples sheet.csv --memory 1M",
    ] {
        assert!(
            folder
                .ok(&format!(
                    "run {input} --label label --pvalue asymptotic --exclude 7"
                ))
                .stdout
                == expected,
            "{input}"
        );
    }
}

#[test]
fn permutations_follow_the_seed_and_not_the_threads() {
    let (folder, ..) = random_matrix(1);
    let run = |flags: &str| {
        folder.ok(&format!(
            "run a.tsv --label label --pvalue permutation --permutations 999 {flags}"
        ))
    };
    assert_eq!(run("--threads 1").stdout, run("--threads 5").stdout);
    assert_ne!(run("").stdout, run("--seed 2").stdout);
    assert!(
        run("")
            .rows()
            .iter()
            .all(|row| row.number("pvalue") >= 0.001)
    );
}

#[test]
fn threads_are_cut_to_what_the_memory_and_the_address_space_can_feed() {
    let folder = Folder::new();
    let run = format!("run {CELLS} --label cell_type --threads 64");
    let expected = folder.ok(&format!("{run} --memory 240M"));
    expected.says(&["on 10 threads"]);
    let done = folder.attempt(&format!("ulimit -v 2000000; mv-screen {run}"));
    assert_eq!((done.status, done.stdout), (Some(0), expected.stdout));
}

#[test]
fn the_instruction_set_changes_no_marker_table() {
    let folder = Folder::new();
    folder.ok("simulate -n 3000 -p 12 --classes 60 --zeros 0.8 -o a.tsv");
    let ids = cells(&folder.text("a.tsv")).into_iter().skip(1);
    let line = |(place, row): (usize, Vec<String>)| format!("{}\td{}\n", row[0], place % 49);
    let lines: String = ids.enumerate().map(line).collect();
    folder.write("sheet.tsv", format!("sample\tdonor\n{lines}"));
    for flags in ["", "--samples sheet.tsv --blocks donor"] {
        let tables = |set: &str| {
            let run =
                format!("mv-screen run a.tsv --label label --effects --per-class c.tsv {flags}");
            let done = folder.attempt(&format!("MV_SCREEN_INSTRUCTIONS={set} {run}"));
            assert_eq!(done.status, Some(0), "{}", done.stderr);
            (done.stdout, folder.text("c.tsv"))
        };
        let widest = tables("");
        assert!(
            tables("portable") == widest && tables("avx2") == widest,
            "{flags}"
        );
    }
}

#[test]
fn the_instruction_set_changes_nothing() {
    let run = |folder: &Folder, set: &str| {
        folder.attempt(&format!(
            "MV_SCREEN_INSTRUCTIONS={set} mv-screen run a.tsv --label label"
        ))
    };
    for_each_matrix(|folder, _, _, expected| {
        for set in ["portable", "AVX2"] {
            assert_eq!(run(folder, set).stdout, expected);
        }
    });
    run(&random_matrix(0).0, "sse").says(&["MV_SCREEN_INSTRUCTIONS is 'sse'", "portable, avx2"]);
}
