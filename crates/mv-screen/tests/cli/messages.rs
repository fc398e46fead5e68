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
