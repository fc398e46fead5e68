//! Folders as tools write them and as portals hand them out.

use crate::guesses::{screen, study};
use crate::harness::*;
use crate::sheets::sheet;

fn write_deep(folder: &Folder, path: &str, content: impl AsRef<[u8]>) {
    std::fs::create_dir_all(folder.path(path).parent().unwrap()).unwrap();
    folder.write(path, content);
}

/// Writes a file for each of the study's samples, with a `line` for each gene and its count.
fn write_samples(
    folder: &Folder,
    path: impl Fn(usize) -> String,
    header: &str,
    line: impl Fn(&str, &str) -> String,
) {
    let table = cells(&folder.text("m.tsv"));
    for at in 1..=8 {
        let lines = table[1..].iter().map(|row| line(&row[0], &row[at]) + "\n");
        write_deep(
            folder,
            &path(at),
            format!("{header}{}", lines.collect::<String>()),
        );
    }
}

#[test]
fn what_lies_beside_the_counts_is_passed_over() {
    let (folder, expected) = study();
    let header =
        "# Program:featureCounts\nGeneid\tChr\tStart\tEnd\tStrand\tLength\tentrez\tin.bam\n";
    let line = |gene: &str, count: &str| format!("{gene}\t1\t5\t9\t+\t5\t77\t{count}");
    write_samples(&folder, |at| format!("fc/S{at}.txt"), header, line);
    for ending in ["txt.summary", "log"] {
        write_samples(
            &folder,
            |at| format!("fc/S{at}.{ending}"),
            "",
            |_, _| "Assigned\t1".into(),
        );
    }
    folder.write("fc/MANIFEST.txt", "id\tfilename\n");
    folder.write("fc/README.txt", "Counts.\n");
    std::os::unix::fs::symlink(".", folder.path("fc/again")).unwrap();
    assert_eq!(screen(&folder, "fc").results(), expected);
}

#[test]
fn a_sheet_may_name_the_files_their_folders_or_their_paths() {
    let (folder, expected) = study();
    let header = "gene_id\tgene_name\tunstranded\ttpm\nN_unmapped\t\t9\t\n";
    let path = |at| format!("gdc/u{at}-1/x{at}-2.v1.0.star_gene_counts.tsv");
    write_samples(&folder, path, header, |gene, count| {
        format!("{gene}\tsame\t{count}\t1.5")
    });
    let names: [&dyn Fn(usize) -> String; 4] = [
        &|at| format!("u{at}-1"),
        &|at| format!("x{at}-2.v1.0.star_gene_counts.tsv"),
        &|at| format!("x{at}-2.v1.0"),
        &|at| format!("/home/{}", path(at)),
    ];
    for name in names {
        folder.write(
            "sheet.tsv",
            sheet("Sample ID,File,group", |at, group| {
                format!("T{},{},{group}", 9 - at, name(at))
            }),
        );
        assert_eq!(screen(&folder, "gdc").results(), expected, "{}", name(1));
    }
    let named = screen(&folder, "gdc --feature-id gene_name").rows();
    assert_eq!(
        [named[0].text("feature"), named.len().to_string().as_str()],
        ["same", "3"]
    );
    assert_eq!(named[0].text("original_id").len(), 1);
}

#[test]
fn dots_may_belong_to_a_samples_name() {
    let line = |gene: &str, count: &str| format!("{gene}\t{count}");
    let names: [fn(usize) -> String; 2] = [|at| format!("{at}.1"), |at| format!("liver.rep{at}")];
    for (name, ending) in names
        .into_iter()
        .flat_map(|name| [(name, ""), (name, ".txt"), (name, "/quant.sf")])
    {
        let (folder, expected) = study();
        write_samples(&folder, |at| format!("each/{}{ending}", name(at)), "", line);
        folder.write(
            "sheet.tsv",
            sheet("id,group", |at, group| format!("{},{group}", name(at))),
        );
        assert_eq!(
            screen(&folder, "each").results(),
            expected,
            "{}{ending}",
            name(1)
        );
    }
}

#[test]
fn the_files_together_tell_their_decimal_mark() {
    let (folder, expected) = study();
    let path = |at| format!("each/S{at}.txt");
    for delimiter in ["\t", ";", " "] {
        // Only the fives show that the comma sets off no thousands.
        let fraction = |count: &str| if count == "5" { "25" } else { "250" };
        write_samples(&folder, path, "", |gene, count| {
            format!("{gene}{delimiter}{count},{}", fraction(count))
        });
        assert_eq!(
            screen(&folder, "each").says(&["decimal commas"]).results(),
            expected
        );
    }
    write_samples(&folder, path, "", |gene, count| {
        format!("OTU {},{count}", gene.as_bytes()[0])
    });
    assert_eq!(screen(&folder, "each").row("OTU 65").text("n"), "8");
    write_samples(&folder, path, "", |gene, count| {
        format!("{gene}\t{count},250")
    });
    folder.fails(
        "run each --samples sheet.tsv --label group",
        1,
        &["--decimal comma"],
    );
}

#[test]
fn a_site_without_reads_is_missing() {
    let (folder, _) = study();
    for at in 1..=8 {
        let mut sites = format!("chr1\t7\t7\t{}\t{at}\t{}\n", 10 * at, 10 - at);
        sites += ["", "chr2\t7\t7\t0\t0\t0\n"]
            .get(at - 1)
            .unwrap_or(&"chr2\t7\t7\t0\t0\t4\n");
        write_deep(
            &folder,
            &format!("cov/S{at}_bismark_bt2.bismark.cov"),
            sites,
        );
        write_deep(
            &folder,
            &format!("cov/S{at}_bismark_bt2.bedGraph"),
            "track\n",
        );
    }
    let done = screen(&folder, "cov");
    done.says(&["had no reads"])
        .does_not_say("truncated")
        .does_not_say("zeros");
    assert!(is_near(done.row("chr1:7").number("pvalue"), 2.0 / 70.0));
    assert_eq!(done.row("chr2:7").text("n"), "6");
}

#[test]
fn parquet_parts_lie_at_any_depth_and_a_blank_column_has_any_type() {
    use mv_io::{Cell, Field, Kind, Table};
    let folder = Folder::new();
    let write = |path: &str, note: Field<'_>| {
        let fields = vec![
            Field::new("g", Kind::Number, |row| Cell::Number(row as f64)),
            note,
        ];
        let mut bytes = Vec::new();
        Table { rows: 3, fields }
            .write_parquet(&mut bytes, &Default::default())
            .unwrap();
        write_deep(
            &folder,
            &format!("t/a=1/b=1/c=1/d=1/_e=1/{path}/000000_0"),
            bytes,
        );
    };
    write(
        "group=a",
        Field::new("note", Kind::Number, |_| Cell::Number(f64::NAN)),
    );
    write(
        "group=b",
        Field::new("note", Kind::Text, |_| Cell::Text("redone")),
    );
    let rows = folder.ok("run t --label group").rows();
    assert_eq!((rows.len(), rows[0].text("n")), (1, "6"));
    write(
        "group=a",
        Field::new("note", Kind::Number, |_| Cell::Number(1.0)),
    );
    folder.fails("run t --label group", 1, &["'note' differs in type"]);
}

#[test]
fn formats_that_are_not_read_are_named_alone_and_in_folders() {
    let bgen = |magic: &[u8]| {
        [
            [20u32, 20, 3, 8].map(u32::to_le_bytes).as_flattened(),
            magic,
        ]
        .concat()
    };
    let rcc = b"<Header>\r\nFileVersion,1.7\r\n</Header>\r\n\r\n<Sample_Attributes>\r\nID,1\r\n";
    let folder = Folder::new();
    for (content, name) in [
        (bgen(b"bgen"), "BGEN"),
        (bgen(&[0; 4]), "BGEN"),
        (rcc.to_vec(), "RCC"),
        (b"FEA1\0\0\0\0FEA1".to_vec(), "Feather 1"),
    ] {
        ["each/1.x", "each/2.x"]
            .iter()
            .for_each(|path| write_deep(&folder, path, &content));
        folder.fails("inspect each/1.x", 1, &[name]);
        folder.fails("inspect each", 1, &[name]);
    }
    write_deep(
        &folder,
        "set/day=1/part-0.arrow",
        folder.bytes("data/labelled.arrow"),
    );
    folder.fails("inspect set", 1, &["partitioned Arrow", "Parquet"]);
}
