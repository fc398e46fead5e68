//! The contract of a source, through the library.

use std::sync::Mutex;

use mv_io::{Block, Floats, Pass};
use mv_screen::{
    Axis, Cancel, Column, Fault, MatrixSource, MemoryMatrix, Options, Outcome, Request, Results,
    Source, screen_file, screen_source,
};

use crate::harness::*;

fn options(path: impl Into<std::path::PathBuf>) -> Options {
    Options::new(Request::new(path), Outcome::label("label"))
}

fn with_sheet(path: impl Into<std::path::PathBuf>) -> Options {
    let mut options = options(path);
    options.input.samples = Some(fixture("sheet.tsv").into());
    options
}

fn as_text(results: &Results) -> String {
    let mut text = Vec::new();
    results
        .table()
        .write_delimited(&mut text, b'\t', false)
        .unwrap();
    String::from_utf8(text).unwrap()
}

fn screened(source: &dyn Source, options: &Options) -> String {
    as_text(&screen_source(source, options, |_, _| {}).unwrap())
}

const FILES: [&str; 9] = [
    "clean.tsv",
    "labelled-zstd.parquet",
    "labelled.arrow",
    "anndata-0.6.h5ad",
    "current-gzip.h5ad",
    "current-lzf.h5ad",
    "tenx",
    "tenx-3.h5",
    "workbook.xlsx",
];

#[test]
fn every_file_can_be_scanned_again_in_memory_or_spilled() {
    for name in FILES {
        for memory in [1 << 30, 1 << 20] {
            let mut options = with_sheet(fixture(name));
            options.input.memory = memory;
            let expected = as_text(&mv_screen::screen(&options).unwrap());
            let source = MatrixSource::open(&options.request()).unwrap();
            (0..3).for_each(|_| assert_eq!(screened(&source, &options), expected, "{name}"));
        }
    }
}

#[test]
fn a_compressed_pipe_can_be_scanned_again() {
    let folder = Folder::new();
    folder.attempt("mkfifo pipe");
    let mut writer = folder
        .shell("gzip -c data/clean.tsv > pipe")
        .spawn()
        .unwrap();
    let options = with_sheet(folder.path("pipe"));
    let source = MatrixSource::open(&options.request()).unwrap();
    let expected = as_text(&mv_screen::screen(&with_sheet(fixture("clean.tsv"))).unwrap());
    (0..2).for_each(|_| assert_eq!(screened(&source, &options), expected));
    writer.wait().unwrap();
}

#[test]
fn a_cancelled_scan_stops_in_every_format() {
    for name in FILES {
        let options = with_sheet(fixture(name));
        let source = MatrixSource::open(&options.request()).unwrap();
        options.input.cancel.cancel();
        assert!(
            screen_source(&source, &options, |_, _| {})
                .unwrap_err()
                .is_cancelled(),
            "{name}"
        );
    }
    let folder = Folder::new();
    folder.ok("simulate -n 20 -p 5000 -o a.parquet");
    let options = options(folder.path("a.parquet"));
    assert!(
        screen_file(&options, |_, _| options.input.cancel.cancel())
            .unwrap_err()
            .is_cancelled()
    );
}

fn names(prefix: &str, count: usize) -> Vec<String> {
    (0..count).map(|place| format!("{prefix}{place}")).collect()
}

fn compressed(rows: &[Vec<f32>]) -> (Vec<usize>, Vec<u32>, Vec<f32>) {
    let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    for row in rows {
        for (column, &value) in (0..).zip(row).filter(|(_, value)| **value != 0.0) {
            columns.push(column);
            values.push(value);
        }
        starts.push(values.len());
    }
    (starts, columns, values)
}

#[test]
fn memory_in_every_layout_gives_the_result_of_the_file() {
    let (samples, features) = (30, 40);
    let value = |feature: usize, sample: usize| {
        [0.0, 0.0, 1.5, -99.9, 3.0, 0.0, 8.0][(feature * sample + sample / 3) % 7]
    };
    let by_feature: Vec<Vec<f32>> = (0..features)
        .map(|f| (0..samples).map(|s| value(f, s)).collect())
        .collect();
    let by_sample: Vec<Vec<f32>> = (0..samples)
        .map(|s| (0..features).map(|f| value(f, s)).collect())
        .collect();
    let labels: Vec<String> = (0..samples)
        .map(|sample| format!("c{}", sample % 3))
        .collect();
    let line = |(label, row): (&String, &Vec<f32>)| {
        format!("{label},{}\n", format!("{row:?}").trim_matches(['[', ']']))
    };
    let body: String = labels.iter().zip(&by_sample).map(line).collect();
    let folder = Folder::with(&[(
        "a.csv",
        &format!("label,{}\n{body}", names("g", features).join(",")),
    )]);

    let mut options = options(folder.path("a.csv"));
    // The sentinel has to be found although `f32` rounds it.
    options.input.missing = vec!["-99.9".into()];
    options.input.exclude = Some("7".parse().unwrap());
    let expected = as_text(&mv_screen::screen(&options).unwrap());
    for (rows, axis) in [(&by_feature, Axis::Rows), (&by_sample, Axis::Columns)] {
        let (flat, (starts, columns, values)) = (rows.concat(), compressed(rows));
        for matrix in [
            MemoryMatrix::dense(&flat[..], axis, names("s", samples), names("g", features)),
            MemoryMatrix::sparse(
                &starts,
                &columns[..],
                &values[..],
                axis,
                names("s", samples),
                names("g", features),
            ),
        ] {
            let source = MatrixSource::in_memory(
                matrix.with_annotation("label", labels.clone()),
                &options.request(),
            )
            .unwrap();
            (0..2).for_each(|_| assert_eq!(screened(&source, &options), expected, "{axis:?}"));
        }
    }
}

#[test]
fn sparse_f32_is_lent_where_it_lies() {
    let values = [1.0f32, 2.0, 3.0];
    let matrix = MemoryMatrix::sparse(
        &[0, 1, 3],
        &[2, 0, 1][..],
        &values[..],
        Axis::Rows,
        names("s", 3),
        names("g", 2),
    );
    let source = MatrixSource::in_memory(matrix, &Request::new("x")).unwrap();
    let seen = Mutex::new(0);
    let visit = |block: Block<'_>| {
        block.try_for_each(|_, lent| {
            assert!(matches!(lent.floats(), Floats::F32(lent) if values.as_ptr_range().contains(&lent.as_ptr())));
            *seen.lock().unwrap() += 1;
            Ok(())
        })
    };
    source.scan(Pass::new(&Cancel::default(), &visit)).unwrap();
    assert_eq!(*seen.lock().unwrap(), 2);
}

#[test]
fn arrays_that_do_not_fit_their_names_are_refused() {
    let sparse = |starts, columns: &'static [i32]| {
        MemoryMatrix::sparse(
            starts,
            columns,
            &[1.0f32][..],
            Axis::Rows,
            names("s", 2),
            names("g", 1),
        )
    };
    for matrix in [
        MemoryMatrix::dense(&[1.0f32][..], Axis::Rows, names("s", 2), names("g", 1)),
        sparse(&[0, 2], &[0]),
        sparse(&[0, 1], &[2]),
        sparse(&[0, 1], &[-1]),
        MemoryMatrix::strided(
            &[1, 2][..],
            [1, 2],
            Axis::Rows,
            names("s", 2),
            names("g", 1),
        ),
        sparse(&[0, 1], &[1]).with_annotation("label", names("c", 3)),
    ] {
        assert!(MatrixSource::in_memory(matrix, &Request::new("x")).is_err());
    }
}

#[test]
fn columns_and_errors_are_typed() {
    let mut options = with_sheet(fixture("clean.tsv"));
    let results = screen_file(&options, |_, _| {}).unwrap();
    assert_eq!(
        results.table().column("rank"),
        Some(Column::Integers((1..=8).map(Some).collect()))
    );

    options.outcome = Outcome::label("lable");
    options.input.features_in = Some(Axis::Rows);
    let error = screen_file(&options, |_, _| {}).unwrap_err();
    assert!(
        matches!(error.fault(), Some(Fault::UnknownName { known, .. }) if known.contains(&"label".into()))
    );
    options.alpha = 2.0;
    let error = screen_file(&options, |_, _| {}).unwrap_err().to_string();
    assert!(
        error.contains("`alpha`") && !error.contains("--"),
        "{error}"
    );
}
