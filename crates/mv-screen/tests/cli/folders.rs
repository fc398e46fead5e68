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
