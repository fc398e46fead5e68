//! Seeded damage to every kind of file: the answer may be a result or an error, but never a crash.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::harness::*;

/// Reads as `run` does, in this process, where a panic fails the test.
fn screen(folder: &Folder, matrix: &str, sheet: &str) -> Result<usize, mv_screen::Error> {
    let mut request = mv_screen::Request::new(folder.path(matrix));
    request.samples = Some(folder.path(sheet));
    request.long = (matrix == "long").then(|| ["sample", "gene", "value"].map(String::from));
    Ok(mv_screen::screen(&mv_screen::Options::new(
        request,
        mv_screen::Outcome::label("label"),
    ))?
    .tested())
}

fn damaged(original: &[u8], random: &mut Xoshiro256PlusPlus) -> Vec<u8> {
    const PIECES: [&[u8]; 14] = [
        b"\t",
        b"\n",
        b"\r",
        b"\"",
        b",",
        b";",
        b" ",
        b"#",
        b"0",
        b"99999999999999999999",
        b"-",
        b"\xff",
        b"\0",
        b"\xc3\xa9",
    ];
    let mut bytes = original.to_vec();
    for _ in 0..random.random_range(1..4) {
        let at = random.random_range(0..=bytes.len());
        let end = bytes
            .len()
            .min(at + [0, 1, 8, 60, usize::MAX / 2][random.random_range(0..5)]);
        bytes.splice(
            at..end,
            PIECES[random.random_range(0..PIECES.len())]
                .iter()
                .copied()
                .filter(|_| end - at < 8),
        );
    }
    bytes
}

#[test]
fn damaged_text_never_crashes_a_parser() {
    // `MV_FUZZ_ROUNDS=100000 cargo test damaged_text` searches for longer.
    let rounds = std::env::var("MV_FUZZ_ROUNDS").map_or(250, |rounds| rounds.parse().unwrap());
    let (folder, mut random) = (Folder::new(), Xoshiro256PlusPlus::seed_from_u64(1));
    let (table, sheet) = (folder.text("data/clean.tsv"), "data/sheet.tsv");
    let cls = "12 2 1\n# a b\n0 0 0 1 1 1 0 0 1 1 0 1\n";
    folder.write("a.cls", cls);
    // Other names of the damaged file: a long table, and one sample's file in a folder.
    std::fs::create_dir(folder.path("each")).unwrap();
    for name in ["long", "each/s3.txt"] {
        std::os::unix::fs::symlink(folder.path("damaged"), folder.path(name)).unwrap();
    }
    let counts = "gene\tlength\tcount\nA\t7\t1\nB\t8\t2\n";
    folder.write("each/s4.txt", counts.replace('1', "5"));
    folder.write("each/s5.txt", counts.replace('2', "6"));
    let calls = crate::shapes::vcf("1", "0/0:9 0|0 0 ./.:3 0|2 1/2 1 0/0").replace("\tS", "\ts");
    let long = "sample,gene,value\ns3,A,1\ns4,A,2\ns5,A,3\ns3,B,1\ns4,B,NA\ns5,B,0\n";
    for (original, matrix, sheet) in [
        (table.clone(), "damaged", sheet),
        (joined(&transposed(&cells(&table)), ","), "damaged", sheet),
        (format!("#1.3\n8\t12\t0\t0\n{table}"), "damaged", sheet),
        (
            format!(
                "!Series_title\tx\n!Sample_characteristics_ch1\tk: \
                 v\n!series_matrix_table_begin\n{table}!series_matrix_table_end\n"
            ),
            "damaged",
            sheet,
        ),
        (
            "%%MatrixMarket matrix coordinate real general\n2 12 3\n1 1 2\n2 12 -1\n1 4 3\n".into(),
            "damaged",
            "a.cls",
        ),
        (folder.text(sheet), "data/clean.tsv", "damaged"),
        (cls.into(), "data/clean.tsv", "damaged"),
        (calls, "damaged", sheet),
        (long.into(), "long", sheet),
        (counts.into(), "each", sheet),
    ] {
        folder.write("damaged", &original);
        assert!(screen(&folder, matrix, sheet).unwrap() > 0);
        let mut refused = 0;
        for _ in 0..rounds {
            let bytes = damaged(original.as_bytes(), &mut random);
            folder.write("damaged", &bytes);
            let outcome = std::panic::catch_unwind(|| screen(&folder, matrix, sheet).is_err());
            refused += usize::from(
                outcome.unwrap_or_else(|_| panic!("crashed on \"{}\"", bytes.escape_ascii())),
            );
        }
        assert!(refused > 0, "no damage was noticed in {original}");
    }
}

#[test]
fn damaged_binary_files_end_in_a_result_or_an_error() {
    let rounds = std::env::var("MV_FUZZ_ROUNDS").map_or(25, |rounds| rounds.parse().unwrap());
    let (folder, mut random) = (Folder::new(), Xoshiro256PlusPlus::seed_from_u64(2));
    for name in [
        "labelled-none.parquet",
        "labelled.arrow",
        "pandas-index.arrows",
        "anndata-0.6.h5ad",
        "anndata-0.7.h5ad",
        "tenx-3.h5",
        "workbook.xlsx",
    ] {
        let mut refused = 0;
        for round in 0..rounds {
            let mut bytes = folder.bytes(&format!("data/{name}"));
            for _ in 0..4 {
                let at = random.random_range(8..bytes.len());
                bytes[at] = random.random();
            }
            folder.write("damaged", bytes);
            let done =
                folder.attempt("mv-screen run damaged --samples data/sheet.tsv --label label");
            // A panic of our own exits with 101, and an error names its file.
            let is_refused = done.status == Some(1) && done.stderr.contains("damaged");
            assert!(
                done.status == Some(0) || is_refused,
                "{name}, round {round}: {done:#?}"
            );
            refused += usize::from(is_refused);
        }
        assert!(refused > 0, "no damage was noticed in {name}");
    }
}

#[test]
fn a_panic_while_scoring_is_not_blamed_on_the_file() {
    for name in [
        "labelled-none.parquet",
        "labelled.arrow",
        "current-gzip.h5ad",
        "workbook.xlsx",
    ] {
        let mut request = mv_screen::Request::new(fixture(name));
        request.samples = Some(fixture("sheet.tsv").into());
        let options = mv_screen::Options::new(request, mv_screen::Outcome::label("label"));
        let screen = || mv_screen::screen_with_progress(&options, |_, _| panic!("ours")).map(drop);
        let panic = std::panic::catch_unwind(std::panic::AssertUnwindSafe(screen)).expect_err(name);
        assert_eq!(panic.downcast_ref(), Some(&"ours"));
    }
}
