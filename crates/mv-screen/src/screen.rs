//! Open, match samples, score in parallel, adjust.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use mv_io::{Feature, Matrix, Scanned, Values};

use crate::run::{Run, ShardRecord, Tally};
use crate::study::Study;
use crate::worker::{Harvest, Worker};
use crate::{Error, Options, Result, Results, fingerprint, sets};

/// Runs a screen.
pub fn screen(options: &Options) -> Result<Results> {
    screen_with_progress(options, |_, _| {})
}

/// Runs a screen, and from its threads tells `progress` how many features are done, of how many if that is known.
pub fn screen_with_progress(options: &Options, progress: impl Fn(usize, Option<usize>) + Sync) -> Result<Results> {
    options.check()?;
    if options.shard.is_some() {
        fingerprint::check_is_file(&options.input.path)?;
    }
    let gene_sets = options.sets.as_deref().map(mv_io::read_gene_sets).transpose()?;
    let matrix = Matrix::open(&options.request())?;
    let study = Study::new(matrix.samples(), options)?;
    let mut run = Run::new(options, &matrix, &study);
    let inputs = options.inputs().into_iter().chain(matrix.companions().iter().cloned()).collect();
    let fingerprint = options.shard.map(|_| fingerprint::of(options, &matrix, &study)).transpose()?;

    let (harvest, total) = match gene_sets {
        Some(gene_sets) => sets::screen(matrix, &gene_sets, &study, options, &mut run, &progress)?,
        None => {
            let vocabulary = matrix.vocabulary();
            let (workers, scanned) =
                scan(matrix, || Worker::new(&study, options, &vocabulary), Worker::add, &progress)?;
            run.record(&scanned);
            (gather(workers.into_iter().map(|worker| worker.harvest)), scanned.features)
        }
    };
    let smallest_p = study.smallest_p().max(options.permutations().map_or(0.0, |draws| 1.0 / (draws as f64 + 1.0)));
    let tally = Tally { rows: total, unsuited: harvest.unsuited, smallest_p };
    Ok(match options.shard.zip(fingerprint) {
        Some((shard, fingerprint)) => {
            Results::of_shard(run, ShardRecord::new(shard, fingerprint, tally, &harvest), harvest, inputs)
        }
        None => Results::finish(run, tally, harvest, inputs),
    })
}

pub(crate) fn gather(harvests: impl Iterator<Item = Harvest>) -> Harvest {
    let merge = |mut all: Harvest, mut more: Harvest| {
        all.rows.append(&mut more.rows);
        all.class_rows.append(&mut more.class_rows);
        all.profiles.absorb(more.profiles);
        all.unsuited += more.unsuited;
        all
    };
    harvests.reduce(merge).unwrap_or_default()
}

/// Gives every feature to the state of the thread that decoded it, and returns those states.
pub(crate) fn scan<S: Send>(
    matrix: Matrix,
    new_state: impl Fn() -> S + Sync,
    add: impl Fn(&mut S, Feature, Values<'_>) -> Result<()> + Sync,
    progress: &(dyn Fn(usize, Option<usize>) + Sync),
) -> Result<(Vec<S>, Scanned)> {
    /// Keeps neighbouring threads' states off each other's cache lines.
    #[repr(align(128))]
    struct Slot<S>(Mutex<(Option<S>, Option<Failure>)>);
    /// The index of a feature, and what went wrong with it.
    type Failure = (u64, Error);

    let slots: Vec<Slot<S>> = (0..rayon::current_num_threads()).map(|_| Slot(Mutex::default())).collect();
    let (upcoming, done, has_failed) = (matrix.upcoming_features(), AtomicUsize::new(0), AtomicBool::new(false));
    let scanned = matrix.scan(|block| {
        let slot = &slots[rayon::current_thread_index().unwrap_or(0) % slots.len()];
        let (state, failure) = &mut *slot.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (state, mut count) = (state.get_or_insert_with(&new_state), 0);
        block.for_each(|feature, values| {
            count += 1;
            let index = feature.index;
            if !has_failed.load(Relaxed)
                && let Err(error) = add(state, feature, values)
            {
                has_failed.store(true, Relaxed);
                *failure = Some((index, error));
            }
        });
        progress(done.fetch_add(count, Relaxed) + count, upcoming);
    })?;
    let (states, failures): (Vec<_>, Vec<_>) =
        slots.into_iter().map(|slot| slot.0.into_inner().unwrap_or_else(PoisonError::into_inner)).unzip();
    match failures.into_iter().flatten().min_by_key(|failure| failure.0) {
        Some((_, error)) => Err(error),
        None => Ok((states.into_iter().flatten().collect(), scanned)),
    }
}
