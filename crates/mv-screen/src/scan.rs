//! One pass over a source, with a state for each thread.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use mv_io::{Block, Cancel, Error, Feature, FeatureValues, Pass, Scanned, Source};

/// Is told how many features are done, of how many if that is known.
pub(crate) type Progress<'a> = &'a (dyn Fn(usize, Option<usize>) + Sync);

const LONGEST_SILENCE: Duration = Duration::from_millis(100);

/// Keeps neighbouring threads' states off each other's cache lines.
#[repr(align(128))]
struct Slot<S>(Mutex<Option<S>>);

/// Gives every feature to the state of the thread that decoded it, and returns those states.
pub(crate) fn scan<S: Send>(
    source: &dyn Source,
    cancel: &Cancel,
    progress: Progress<'_>,
    new_state: impl Fn() -> S + Sync,
    add: impl Fn(&mut S, Feature, FeatureValues<'_>) -> Result<(), Error> + Sync,
) -> Result<(Vec<S>, Scanned), Error> {
    let slots: Vec<Slot<S>> = (0..rayon::current_num_threads())
        .map(|_| Slot(Mutex::default()))
        .collect();
    let upcoming = source.outline().upcoming_features;
    let done = AtomicUsize::new(0);
    let visit = |block: Block<'_>| {
        let slot = &slots[rayon::current_thread_index().unwrap_or(0) % slots.len()];
        let mut state = slot.0.lock().unwrap_or_else(PoisonError::into_inner);
        let state = state.get_or_insert_with(&new_state);
        let switch = cancel.clone();
        let _interruptible = mv_core::Interruptible::new(move || switch.check().is_err());
        let report = |count: usize| progress(done.fetch_add(count, Relaxed) + count, upcoming);
        let (mut unreported, mut since) = (0, Instant::now());
        block.try_for_each(|feature, values| {
            add(state, feature, values)?;
            unreported += 1;
            // A block of slow p-values could take minutes.
            if since.elapsed() > LONGEST_SILENCE {
                report(std::mem::take(&mut unreported));
                since = Instant::now();
            }
            cancel.check()
        })?;
        report(unreported);
        Ok(())
    };
    let scanned = source.scan(Pass::new(cancel, &visit))?;
    let states = slots
        .into_iter()
        .filter_map(|slot| slot.0.into_inner().unwrap_or_else(PoisonError::into_inner));
    Ok((states.collect(), scanned))
}

/// For a pass that is not worth a progress bar.
pub(crate) const SILENT: Progress<'static> = &|_, _| {};
