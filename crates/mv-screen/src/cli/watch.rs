//! Work on threads of its own, while the caller's thread attends to interrupts and progress.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use rayon::{ThreadBuilder, ThreadPoolBuilder};

use super::Result;
use crate::{Cancel, Error};

const TICK: Duration = Duration::from_millis(100);

/// Is told how many features are done, of how many if that is known.
pub(super) type Advance<'a> = &'a (dyn Fn(usize, Option<usize>) + Sync);

/// Calls `attend` now and then, and at the end, with the features done and their total, or 0. Once it
/// gives false, the work is cancelled.
///
/// The threads end with the call: those of a lasting pool would be missing after a fork.
pub(super) fn watched<T: Send>(
    threads: usize,
    cancel: &Cancel,
    mut attend: impl FnMut(usize, usize) -> bool,
    work: impl FnOnce(Advance<'_>) -> Result<T> + Send,
) -> Result<T> {
    let [done, total] = [0, 0].map(AtomicUsize::new);
    let advance = |now: usize, of: Option<usize>| {
        done.store(now, Relaxed);
        total.store(of.unwrap_or(0), Relaxed);
    };
    let outcome = std::thread::scope(|scope| {
        let (is_running, ended) = mpsc::channel::<()>();
        let worker = scope.spawn(move || {
            let _is_running = is_running;
            ThreadPoolBuilder::new()
                .num_threads(threads)
                .build_scoped(ThreadBuilder::run, |pool| pool.install(|| work(&advance)))
        });
        let mut has_ended = false;
        while !has_ended {
            has_ended = ended.recv_timeout(TICK) != Err(RecvTimeoutError::Timeout);
            if !attend(done.load(Relaxed), total.load(Relaxed)) {
                cancel.cancel();
                break;
            }
        }
        worker.join()
    });
    let started = outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    started
        .map_err(|cause| Error::Usage(format!("cannot start threads ({cause}); lower `threads`")))?
}
