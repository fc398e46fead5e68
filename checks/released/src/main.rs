//! Uses the libraries as a program written against 91d4158 would. Never change it to make it pass.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use mv_core::{Adjustment, Grouping, Null, Scorer, Tester};
use mv_io::{Cell, Matrix, Note, Values};
use mv_screen::{Error, Model, Options, Outcome, Outputs, Request, Simulation, Top, Validation};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let grouping = Grouping::new(&[0, 0, 0, 1, 1, 1], None)?;
    let mut scorer = Scorer::new(&grouping);
    let score = scorer.dense(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    let test = Tester::new(Null::Auto).test(score.design(), score.statistic())?;
    assert_eq!(Adjustment::Bonferroni.apply(&[test.p; 2]), [0.2; 2]);

    let folder = std::env::temp_dir().join(format!("mv-released-{}", std::process::id()));
    std::fs::create_dir(&folder)?;
    let (matrix_path, shard_path) = (folder.join("a.parquet"), folder.join("shard.json"));
    let simulated = Simulation::new(Model::Shift, 200, 30).run()?;
    let outputs = Outputs::new(std::slice::from_ref(&matrix_path), None, &[], false)?;
    outputs.write_tables(&simulated.table(), &simulated.sample_sheet())?;

    let mut request = Request::new(&matrix_path);
    request.annotations = vec!["label".into()];
    let matrix = Matrix::open(&request)?;
    for note in matrix.notes() {
        let (Note::Info(text) | Note::Warning(text)) = note;
        assert!(!text.is_empty());
    }
    let count = AtomicUsize::new(0);
    let scanned = matrix.scan(|block| {
        block.for_each(|_, values| {
            let length = match values {
                Values::F32(values) => values.len(),
                Values::F64(values) | Values::Sparse(_, values) => values.len(),
            };
            count.fetch_add(length, Relaxed);
        })
    })?;
    assert_eq!((scanned.features, count.into_inner()), (30, 6000));

    let mut options = Options::new(Request::new(&matrix_path), Outcome::label("label"));
    options.top = Some(Top::Count(5));
    options.strata = None;
    let results = mv_screen::screen(&options)?;
    assert_eq!(
        (
            results.tested(),
            results.significant(),
            results.table().rows
        ),
        (30, 30, 5)
    );
    assert_eq!(results.table().fields[0].cell(0), Cell::Integer(1));
    assert!(mv_screen::validate(&options, &Validation::default())?.mean > 0.9);

    options.shard = mv_screen::Shard::new(1, 1);
    let shards = [shard_path];
    Outputs::new(&shards, None, &[], false)?.write(&mv_screen::screen(&options)?)?;
    assert_eq!(mv_screen::merge(&shards)?.significant(), 30);

    options.outcome = Outcome::label("absent");
    let refusal = mv_screen::screen(&options);
    assert!(matches!(
        refusal,
        Err(Error::File(mv_io::Error::Invalid { .. }))
    ));
    options.alpha = 0.0;
    assert!(matches!(mv_screen::screen(&options), Err(Error::Usage(_))));

    std::fs::remove_dir_all(folder)?;
    println!("the program written against 91d4158 works");
    Ok(())
}
