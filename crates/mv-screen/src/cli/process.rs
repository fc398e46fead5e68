//! Threads and signals.

use std::num::NonZero;

use crate::Error;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

use super::{Result, limits};

/// Where Slurm, Grid Engine, PBS and LSF say how many CPUs a job has; not every cluster also
/// confines it to them.
const JOB_CPUS: [&str; 6] = [
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "NSLOTS",
    "NCPUS",
    "PBS_NUM_PPN",
    "LSB_DJOB_NUMPROC",
];

fn granted_cpus() -> usize {
    // This follows the affinity mask and the cgroup's quota.
    let available = std::thread::available_parallelism().map_or(1, NonZero::get);
    let granted = JOB_CPUS
        .iter()
        .find_map(|name| std::env::var(name).ok()?.parse::<NonZero<usize>>().ok());
    granted.map_or(available, |granted| granted.get().min(available))
}

/// Under `nohup` a hangup is ignored, and must stay so.
#[expect(unsafe_code, reason = "only libc tells how a signal is handled")]
fn ends_on_hangup() -> bool {
    let mut action = std::mem::MaybeUninit::<libc::sigaction>::zeroed();
    // SAFETY: with no new action, the call only fills in the old one. Zeros are a valid one too.
    unsafe {
        libc::sigaction(SIGHUP, std::ptr::null(), action.as_mut_ptr());
        action.assume_init().sa_sigaction != libc::SIG_IGN
    }
}

/// Those that were asked for, or as many as `memory` can feed.
pub fn threads(asked: Option<u32>, memory: u64) -> usize {
    let wanted = asked.map_or_else(granted_cpus, |asked| asked as usize);
    limits::threads_within(memory, wanted)
}

/// Starts the threads, this one among them, and sees to it that a signal leaves no unfinished
/// output.
pub fn start(asked: Option<u32>, memory: u64) -> Result<usize> {
    let threads = threads(asked, limits::memory_within_address_space(memory));
    limits::prepare_allocators(threads);
    let failed = |cause: &dyn std::fmt::Display| {
        Error::Usage(format!("cannot start threads ({cause}); lower --threads"))
    };
    // Once SIGXFSZ is caught, a write beyond the file size limit fails like any other.
    let caught = [SIGINT, SIGTERM, SIGXFSZ]
        .into_iter()
        .chain(ends_on_hangup().then_some(SIGHUP));
    let mut signals =
        signal_hook::iterator::Signals::new(caught).map_err(|cause| failed(&cause))?;
    let watch = move || {
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            mv_io::remove_temporary_files(|| {
                _ = signal_hook::low_level::emulate_default_handler(signal)
            });
        }
    };
    std::thread::Builder::new()
        .spawn(watch)
        .map_err(|cause| failed(&cause))?;
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .use_current_thread()
        .build_global()
        .map_err(|cause| failed(&cause))?;
    Ok(threads)
}
