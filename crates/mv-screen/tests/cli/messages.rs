//! What a run says beside its results.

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
