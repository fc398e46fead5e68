//! The progress bar. It is drawn only if standard error is a terminal.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::Options;

#[derive(Clone)]
pub struct Progress {
    bar: ProgressBar,
    /// What the bar counts at present.
    counted: Arc<Mutex<&'static str>>,
}

impl Progress {
    /// It also follows the steps that `options` report.
    pub fn start(options: &mut Options, quiet: bool) -> Self {
        let bar = if quiet {
            ProgressBar::hidden()
        } else {
            ProgressBar::no_length()
        };
        let progress = Self {
            bar,
            counted: Arc::default(),
        };
        if !progress.bar.is_hidden() {
            progress.set_style("{spinner} reading, {elapsed}");
            progress.bar.enable_steady_tick(Duration::from_millis(150));
            let follower = progress.clone();
            options.stages.0 = Some(Arc::new(move |what, done, total| {
                follower.advance(what, done, Some(total))
            }));
        }
        progress
    }

    pub fn advance(&self, what: &'static str, done: usize, total: Option<usize>) {
        if self.bar.is_hidden() {
            return;
        }
        let mut counted = self.counted.lock().unwrap_or_else(PoisonError::into_inner);
        if std::mem::replace(&mut *counted, what) != what {
            self.bar.set_position(0);
            self.bar.set_length(total.unwrap_or(0) as u64);
            let amount = if total.is_some() {
                "{bar:30} {human_pos} of {human_len}"
            } else {
                "{human_pos}"
            };
            self.set_style(&format!("{{spinner}} {amount} {what}, {{elapsed}}"));
        }
        // Threads report out of order.
        self.bar.set_position(self.bar.position().max(done as u64));
    }

    pub fn finish(self) {
        self.bar.finish_and_clear();
    }

    fn set_style(&self, template: &str) {
        let style = ProgressStyle::with_template(template);
        self.bar
            .set_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
    }
}
