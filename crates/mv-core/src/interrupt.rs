//! Giving up in the middle of one long p-value.

use std::cell::RefCell;

type Question = Box<dyn Fn() -> bool>;

/// Draws between two looks at the switch.
const DRAWS_BETWEEN_LOOKS: u64 = 64;

thread_local! {
    static SHOULD_STOP: RefCell<Option<Question>> = const { RefCell::new(None) };
}

/// While this lives, permutations on its thread end early once `should_stop` says so. Their
/// p-values, and the [`Tester`](crate::Tester) that gave them, must then be thrown away.
#[doc(hidden)]
pub struct Interruptible {
    earlier: Option<Question>,
}

impl Interruptible {
    pub fn new(should_stop: impl Fn() -> bool + 'static) -> Self {
        Self {
            earlier: SHOULD_STOP.replace(Some(Box::new(should_stop))),
        }
    }
}

impl Drop for Interruptible {
    fn drop(&mut self) {
        SHOULD_STOP.set(self.earlier.take());
    }
}

/// Whether to give up after `drawn` draws.
pub(crate) fn is_due(drawn: u64) -> bool {
    (drawn + 1).is_multiple_of(DRAWS_BETWEEN_LOOKS)
        && SHOULD_STOP.with_borrow(|question| question.as_ref().is_some_and(|ask| ask()))
}
