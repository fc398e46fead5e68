//! What a run says beside its results.

use std::collections::HashSet;

use crate::harness::{CELLS, Done, Folder};

fn times(done: &Done, words: &str) -> usize {
    done.stderr.matches(words).count()
}

#[test]
fn a_sample_that_is_left_out_is_named_once() {
    let matrix = "id\ta\tb\tc\td\tstranger\tblank\tunpaired\ng\t1\t2\t3\t4\t5\t6\t7\n";
    let sheet =
        "sample,y,pair,site\na,x,p,s\nb,z,p,s\nc,x,q,s\nd,z,q,s\nblank,,,s\nunpaired,x,,s\n";
    let folder = Folder::with(&[("m.tsv", matrix), ("s.csv", sheet)]);
    for flags in ["", "--by site"] {
        let done = folder.ok(&format!(
            "run m.tsv --samples s.csv --label y --blocks pair {flags}"
        ));
        done.says(&[
            "'y' are left out (1): 'blank'",
            "'pair' are left out (1): 'unpaired'",
        ]);
        for id in ["'stranger'", "'blank'", "'unpaired'"] {
            assert_eq!(times(&done, id), 1, "{done:#?}");
        }
    }
}

#[test]
fn a_warning_that_holds_in_every_group_is_given_once() {
    let done = Folder::new().ok(&format!("run {CELLS} --label condition --by cell_type"));
    assert_eq!(times(&done, "replicates and not"), 1, "{done:#?}");
    let warning = done.stderr.lines().find(|line| line.contains("replicates"));
    for row in done.rows() {
        assert!(warning.unwrap().contains(&format!("'{}'", row.text("by"))));
    }
}

#[test]
fn measurements_with_one_decimal_are_not_called_counts() {
    let cell = |gene: usize, sample: usize| format!("\t{}.{}", 5 + gene % 4, (gene + sample) % 10);
    let line = |gene: usize| (0..10).fold(format!("g{gene}"), |line, it| line + &cell(gene, it));
    let header = "id\ta\tb\tc\td\te\tf\tg\th\ti\tj\n";
    let matrix = (0..60).fold(header.to_owned(), |text, gene| text + &line(gene) + "\n");
    let sheet = "sample,y\na,x\nb,x\nc,x\nd,x\ne,x\nf,z\ng,z\nh,z\ni,z\nj,z\n";
    let folder = Folder::with(&[("m.tsv", &matrix), ("s.csv", sheet)]);
    folder.write("whole.tsv", matrix.replace('.', ""));
    let run = |name: &str| folder.ok(&format!("run {name} --samples s.csv --label y"));
    run("m.tsv").does_not_say("raw counts");
    run("whole.tsv").says(&["note: the values look like raw counts"]);
}

#[test]
fn advice_on_low_counts_keeps_most_features_and_suits_the_values() {
    // The second class is three times as deep. Of 50 genes, the first `high` are well expressed.
    let run = |high: usize, last: &str, method: &str| {
        let count = |gene: usize, cell: usize| {
            let level = if gene < high { 40 } else { 1 };
            level * ((gene + cell) % 3) * (1 + 2 * (cell / 20))
        };
        let header = (0..50).fold("y".to_owned(), |line, gene| format!("{line},g{gene}"));
        let line = |cell: usize| {
            let label = ["a", "b"][cell / 20].to_owned();
            (0..50).fold(label, |line, gene| format!("{line},{}", count(gene, cell)))
        };
        let matrix = (0..40).fold(header, |text, cell| text + "\n" + &line(cell)) + last;
        Folder::with(&[("m.csv", &matrix)]).ok(&format!("run m.csv --label y --normalize {method}"))
    };
    run(2, "\n", "total")
        .says(&["differ in depth", "--normalize thin"])
        .does_not_say("--min-mean");
    run(2, "\n", "thin").does_not_say("differ in depth");
    run(25, "\n", "total").says(&["--min-mean 5 or --normalize thin"]);
    run(25, ".5\n", "total")
        .says(&["--min-mean 5"])
        .does_not_say("--normalize thin");
    run(2, ".5\n", "total")
        .says(&["rounded counts"])
        .does_not_say("--min-mean");
}

#[test]
fn with_groups_the_summary_and_the_methods_count_features() {
    let folder = Folder::new();
    let done = folder.ok(&format!(
        "run {CELLS} --label condition --by cell_type -o - -o r.html"
    ));
    let rows = done.rows();
    let count = |column: &str, value: &str| {
        let having = rows.iter().filter(|row| row.text(column) == value);
        let features: HashSet<&str> = having.clone().map(|row| row.text("feature")).collect();
        assert!(features.len() < having.count(), "no feature repeats");
        features.len()
    };
    let (tested, found) = (count("status", "ok"), count("significant", "true"));
    done.says(&[&format!("Tested   {tested} features, ")]);
    let report = folder.text("r.html");
    assert!(report.contains(&format!("We tested {tested} features")));
    assert!(report.contains(&format!(
        "; {found} were significant at 0.05 in at least one group"
    )));
}

#[test]
fn the_brief_help_fits_a_screen_and_begins_with_the_matrix() {
    let help = |flag: &str| {
        Folder::new()
            .attempt(&format!("COLUMNS=100 mv-screen run {flag}"))
            .stdout
    };
    let (brief, full) = (help("-h"), help("--help"));
    assert!(brief.lines().count() <= 50, "{brief}");
    let place = |words: &str| brief.find(words).unwrap();
    assert!(place("A table, Parquet") < place("--label"), "{brief}");
    assert!(brief.contains("--help") && !brief.contains("--seed") && full.contains("--seed"));
}
