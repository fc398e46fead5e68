//! Plain loops, compiled for the instruction set that is found at run time.

/// Runs `work` with the widest vectors of this processor, as far as it is inlined. The compiler
/// neither reorders nor fuses floating-point operations, so no bit changes.
#[doc(hidden)]
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    return super::x86::compiled_for(super::instructions::Instructions::best(), work);
    #[cfg(not(target_arch = "x86_64"))]
    work()
}
