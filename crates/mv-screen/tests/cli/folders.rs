//! Folders whose files are not all that they seem.

use crate::harness::*;

#[test]
fn a_versioned_table_is_refused_by_name_from_above_and_below() {
    for (log, name) in [
        ("_delta_log/0.json", "Delta"),
        ("metadata/v2.metadata.json", "Iceberg"),
        (".hoodie/hoodie.properties", "Hudi"),
    ] {
        let folder = Folder::new();
        std::fs::create_dir_all(folder.path("lake/t/data/day=1")).unwrap();
        for part in ["old", "new", "newer"] {
            let path = format!("lake/t/data/day=1/{part}.parquet");
            write_parquet(&folder, &path, "group\tg\na\t1\nb\t2\n");
        }
        let plain = folder.ok("run lake/t --label group");
        assert_eq!(plain.row("g").text("n"), "6");

        let log = folder.path("lake/t").join(log);
        std::fs::create_dir_all(log.parent().unwrap()).unwrap();
        std::fs::write(log, "{}").unwrap();
        for named in ["lake", "lake/t", "lake/t/data", "lake/t/data/day=1"] {
            folder.fails(
                &format!("run {named} --label group"),
                1,
                &[name, "parquet("],
            );
        }
    }
}

/// A folder of six samples' counts, of which each lists the features that `is_listed`.
fn screen_counts(is_listed: impl Fn(usize, usize) -> bool, flags: &str) -> Done {
    let sheet = "sample,group\nS0,a\nS1,a\nS2,a\nS3,b\nS4,b\nS5,b\n";
    let folder = Folder::with(&[("sheet.csv", sheet)]);
    std::fs::create_dir(folder.path("counts")).unwrap();
    for sample in 0..6 {
        let genes = (0..60).filter(|&gene| is_listed(sample, gene));
        let rows = genes.map(|gene| format!("G{gene}\t{}\n", 1 + (gene + sample) % 7));
        folder.write(&format!("counts/S{sample}.txt"), rows.collect::<String>());
    }
    folder.ok(&format!(
        "run counts --samples sheet.csv --label group {flags}"
    ))
}

#[test]
fn a_file_that_ends_early_is_named_even_if_gaps_are_filled() {
    for (cut, rows) in [(0, 30), (4, 59)] {
        for flags in ["", "--fill-missing 0"] {
            screen_counts(|sample, gene| sample != cut || gene < rows, flags)
                .says(&[&format!("warning: the files of 'S{cut}' may be truncated")])
                .does_not_say("if they are zeros");
        }
    }
}

#[test]
fn files_that_leave_out_zeros_are_not_called_cut_short_unless_one_stands_out() {
    let is_counted = |sample: usize, gene: usize| !(gene + sample).is_multiple_of(5);
    screen_counts(is_counted, "")
        .says(&["--fill-missing 0"])
        .does_not_say("truncated");
    let is_left = |sample, gene| is_counted(sample, gene) && (sample != 2 || gene < 25);
    screen_counts(is_left, "").says(&["'S2' may be truncated"]);
}
