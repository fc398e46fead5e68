//! Work on threads of its own, while the caller's thread attends to Ctrl-C and progress.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use mv_screen::Cancel;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rayon::{ThreadBuilder, ThreadPoolBuilder};

const TICK: Duration = Duration::from_millis(100);

/// Runs `work` without the GIL. `progress` is called with the features done and their total, or 0.
///
/// The threads end with the call: those of a lasting pool would be missing after a fork.
pub fn watched<T: Send>(
    py: Python<'_>,
    threads: usize,
    cancel: &Cancel,
    progress: Option<&Py<PyAny>>,
    work: impl FnOnce(&(dyn Fn(usize, Option<usize>) + Sync)) -> T + Send,
) -> PyResult<T> {
    let [done, total] = [0, 0].map(AtomicUsize::new);
    let advance = |now: usize, of: Option<usize>| {
        done.store(now, Relaxed);
        total.store(of.unwrap_or(0), Relaxed);
    };
    let attend = || {
        Python::attach(|py| {
            py.check_signals()?;
            let counts = (done.load(Relaxed), total.load(Relaxed));
            progress.map_or(Ok(()), |progress| progress.call1(py, counts).map(drop))
        })
    };
    py.detach(|| {
        std::thread::scope(|scope| {
            let (is_running, ended) = mpsc::channel::<()>();
            let worker = scope.spawn(move || {
                let _is_running = is_running;
                ThreadPoolBuilder::new()
                    .num_threads(threads)
                    .build_scoped(ThreadBuilder::run, |pool| pool.install(|| work(&advance)))
            });
            let mut interruption = Ok(());
            while interruption.is_ok() && ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout)
            {
                interruption = attend().inspect_err(|_| cancel.cancel());
            }
            let outcome = worker
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            interruption.and_then(|()| attend())?;
            outcome.map_err(|cause| {
                PyValueError::new_err(format!("cannot start threads ({cause}); lower `threads`"))
            })
        })
    })
}
