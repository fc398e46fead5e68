//! Progress in the work that follows the scan.

use std::sync::Arc;

type Watcher = dyn Fn(&'static str, usize, usize) + Send + Sync;

/// Is told what is being counted, how many are done, and of how many.
#[derive(Clone, Default)]
pub(crate) struct StageWatcher(pub Option<Arc<Watcher>>);

impl StageWatcher {
    pub fn report(&self, what: &'static str, done: usize, total: usize) {
        if let Some(watcher) = &self.0 {
            watcher(what, done, total);
        }
    }
}

impl std::fmt::Debug for StageWatcher {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("StageWatcher")
    }
}

// It only draws a bar, so it keeps `Options` safe to hold across a panic.
impl std::panic::UnwindSafe for StageWatcher {}
impl std::panic::RefUnwindSafe for StageWatcher {}
