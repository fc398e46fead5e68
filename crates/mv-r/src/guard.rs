//! Keeps panics from ending R, and lets R's interrupts through.

use std::panic::{AssertUnwindSafe, catch_unwind};

use savvy::Sexp;

unsafe extern "C" {
    fn R_CheckUserInterrupt();
}

/// Turns a panic into an error. Only within a function of `#[savvy]`, which restores the hook.
pub fn without_panic(work: impl FnOnce() -> savvy::Result<Sexp>) -> savvy::Result<Sexp> {
    // Savvy's hook prints through R, which no other thread may call. And a decoder's panic on a
    // damaged file is caught and reported as that.
    std::panic::set_hook(Box::new(|panic| {
        if std::env::var_os("MV_SCREEN_DEBUG").is_some() {
            eprintln!("{panic}");
        }
    }));
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| crate::outcome::of_panic())
}

/// Fails if R wants to leave the call. Returning that error to R lets it do so.
pub fn check_interrupt() -> savvy::Result<()> {
    let check = || {
        // SAFETY: this is R's thread, and its jump is caught before it passes anything to be dropped.
        unsafe { R_CheckUserInterrupt() };
        savvy::sexp::null::null()
    };
    // SAFETY: as above.
    unsafe { savvy::unwind_protect(check) }.map(drop)
}
