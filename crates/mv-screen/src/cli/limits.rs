//! Keeping the process within `--memory` and `ulimit -v`, whatever the number of threads.
#![expect(
    unsafe_code,
    reason = "the allocators and the limits are set through libc"
)]

/// What a thread may need for its buffers, its null distributions and its allocator's pages, with
/// the share of the matrix that it works on.
const THREAD_BYTES: u64 = mv_core::Tester::CACHE_BYTES + (4 << 20);
/// So many threads are allowed however little memory there is.
const ALWAYS_ALLOWED: usize = 4;

/// How many of the `wanted` threads `memory` can feed.
pub fn threads_within(memory: u64, wanted: usize) -> usize {
    wanted.min(((memory / THREAD_BYTES) as usize).max(ALWAYS_ALLOWED))
}

/// `memory`, or less if the job was `granted` little. The peak may be a quarter above what is
/// planned, and the job's shell needs some too.
pub fn memory_within_job(memory: u64, granted: u64) -> u64 {
    memory.min(granted / 4 * 3)
}

/// `memory`, or less if the address space is limited. Allocators reserve far more than they use.
pub fn memory_within_address_space(memory: u64) -> u64 {
    address_space().map_or(memory, |limit| memory.min(limit / 2))
}

fn address_space() -> Option<u64> {
    let mut limit = libc::rlimit {
        rlim_cur: 0,
        rlim_max: 0,
    };
    // SAFETY: the pointer is to a live `rlimit`.
    let status = unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
    (status == 0 && limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur)
}

/// It has to come before the threads start.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
pub fn prepare_allocators(threads: usize) {
    // Each thread would fill a dozen huge pages that it hardly uses.
    #[cfg(target_os = "linux")]
    if threads > ALWAYS_ALLOWED {
        let [on, unused]: [libc::c_ulong; 2] = [1, 0];
        // SAFETY: this call takes no pointers.
        unsafe { libc::prctl(libc::PR_SET_THP_DISABLE, on, unused, unused, unused) };
    }
    // glibc reserves 64 MB for each thread, though little but zstd allocates through it.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if address_space().is_some() {
        // SAFETY: this call takes no pointers.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}
