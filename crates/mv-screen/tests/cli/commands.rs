//! The commands besides `run` and `merge`.

use crate::harness::*;

#[test]
fn null_gives_p_values_and_critical_values() {
    let folder = Folder::new();
    let done = folder.ok("null --classes 2 --alpha 0.05,0.001");
    assert!(
        done.stdout
            .starts_with("classes\tstatistic\tpvalue\tneg_log10_pvalue\n")
    );
    // Anderson and Darling's table of the Cramér–von Mises limit.
    assert!(
        (done.rows()[0].number("statistic") - 0.46136).abs() < 1e-5
            && (done.rows()[1].number("statistic") - 1.16786).abs() < 1e-5
    );
    let tied = folder
        .ok("null --classes 3 --statistic 4.662 --tie-blocks 130,1x70")
        .rows();
    assert!((tied[0].number("neg_log10_pvalue") - 5.73064752).abs() < 0.005);
    folder.fails("null --classes 1 --statistic 1", 2, &["classes"]);
    folder.fails(
        "null --classes 2 --statistic 1 --tie-blocks 9",
        2,
        &["two groups"],
    );
}

#[test]
fn inspect_shows_shape_orientation_and_labels() {
    let folder = Folder::new();
    for (input, orientation) in [
        ("labelled.arrow", "columns"),
        ("current-lzf.h5ad", "columns"),
        ("clean.tsv --samples data/sheet.tsv", "rows"),
    ] {
        let shown = folder.ok(&format!("inspect data/{input}")).stdout;
        let expected = [
            &format!("features in {orientation}"),
            "Samples      12",
            "Features     8",
            "label: None (5), Tumor (5), tumor (1), 1 missing",
        ];
        assert!(
            expected.iter().all(|words| shown.contains(words)),
            "{shown}"
        );
    }
}

#[test]
fn power_from_a_pilot_equals_power_from_its_effect() {
    let folder = Folder::new();
    folder.ok("simulate -n 80 -p 40 -o a.csv");
    let best = &folder
        .ok("run a.csv --label label --ci 0.95 -o - -o pilot.parquet -o pilot.tsv -o pilot.json")
        .rows()[0];
    let direct = &folder
        .ok(&format!(
            "power --effect {} --sigma {} --tests 40",
            best.text("mv"),
            best.number("mv_se") * 80f64.sqrt()
        ))
        .rows()[0];
    assert!(direct.number("power") >= 0.8 && direct.number("alpha") == 0.05 / 40.0);
    for pilot in ["parquet", "tsv", "json"] {
        let planned = folder.ok(&format!(
            "power --pilot pilot.{pilot} --feature {}",
            best.text("feature")
        ));
        assert_eq!(
            planned.says(&["overstates"]).rows()[0].text("n"),
            direct.text("n")
        );
    }
    folder.ok("run a.csv --label label -o plain.tsv");
    folder.fails("power --pilot plain.tsv", 1, &["--ci"]);
}

#[test]
fn validation_finds_signal_and_only_the_papers_way_is_fooled_by_noise() {
    let folder = Folder::new();
    let accuracy = |flags: &str| {
        folder
            .ok(&format!("validate a.csv --label label --splits 60 {flags}"))
            .rows()[0]
            .number("accuracy")
    };
    folder.ok("simulate -n 40 -p 1000 --signals 0 -o a.csv");
    assert!(accuracy("--top 10") < 0.65 && accuracy("--top 10 --select once") > 0.8);
    folder
        .ok("validate a.csv --label label --splits 1 --select once")
        .says(&["optimistic"]);
    // More features than samples.
    folder.ok("simulate --model shift -n 30 -p 200 --classes 3 --effect 2 -o a.csv");
    assert!(accuracy("--top 100") > 0.95);
}

#[test]
fn simulations_are_seeded_and_have_the_papers_power() {
    let folder = Folder::new();
    assert_eq!(
        folder.ok("simulate -p 9 --threads 1").stdout,
        folder.ok("simulate -p 9 --threads 4").stdout
    );
    assert_ne!(
        folder.ok("simulate -p 9").stdout,
        folder.ok("simulate -p 9 --seed 2").stdout
    );
    for (model, outcome, expected) in [
        ("example1", "label label", 0.05),
        ("example2 --noise cauchy", "label label", 0.758),
        (
            "example3 --noise cauchy -n 90",
            "trait trait --features x1",
            0.878,
        ),
        (
            "example4 -n 200 --effect 0.2",
            "label label --pvalue normal",
            0.366,
        ),
        ("linear", "label label", 1.0),
        ("quadratic -n 150", "label label", 1.0),
    ] {
        let screen = |seed: u32| {
            folder
                .attempt(&format!(
                    "mv-screen simulate --model {model} -p 60 --seed {seed} | mv-screen \
                     run - --{outcome}"
                ))
                .rows()
        };
        let rows: Vec<Row> = (0..10).flat_map(screen).collect();
        let power = rows
            .iter()
            .filter(|row| row.number("pvalue") <= 0.05)
            .count() as f64
            / rows.len() as f64;
        assert!((power - expected).abs() < 0.08, "{model}: {power}");
    }
}

#[test]
fn completions_and_the_manual_name_every_flag() {
    let folder = Folder::new();
    let captures = |pattern: &str, arguments: &str| -> Vec<String> {
        let text = folder.ok(arguments).stdout;
        regex::Regex::new(pattern)
            .unwrap()
            .captures_iter(&text)
            .map(|found| found[1].to_owned())
            .collect()
    };
    let mut commands = captures(r"(?m)^  ([a-z]+)  +[A-Z]", "--help");
    commands.retain(|command| command != "help");
    let flags_of = |command: &String| {
        captures(
            r"(?m)^ +(?:-\w, )?--([a-z-]+)",
            &format!("{command} --help"),
        )
    };
    let flags: Vec<String> = commands.iter().flat_map(flags_of).collect();
    assert!(
        commands.len() >= 9 && flags.len() > 100,
        "{commands:?} {flags:?}"
    );

    for (arguments, pattern) in [
        ("completions bash", r"--([a-z-]+)"),
        ("completions zsh", r"--([a-z-]+)=?\["),
        ("completions fish", r" -l ([a-z-]+)"),
        ("man", r"\\-\\-((?:[a-z]|\\-)+)"),
    ] {
        let named: Vec<String> = captures(pattern, arguments)
            .iter()
            .map(|flag| flag.replace('\\', ""))
            .collect();
        let absent: Vec<&String> = flags.iter().filter(|flag| !named.contains(flag)).collect();
        assert!(absent.is_empty(), "{arguments} lacks {absent:?}");
    }
}
