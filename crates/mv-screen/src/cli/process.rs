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

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Resources")]
pub struct ProcessFlags {
    /// Threads [default: the CPUs that this job was given]; fewer if --memory has under 24M for
    /// each
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    /// Print only warnings and errors
    #[arg(long, short)]
    pub quiet: bool,
}

fn granted_cpus() -> usize {
    // This follows the affinity mask and the cgroup's quota.
    let available = std::thread::available_parallelism().map_or(1, NonZero::get);
    let granted = JOB_CPUS
        .iter()
        .find_map(|name| std::env::var(name).ok()?.parse::<NonZero<usize>>().ok());
    granted.map_or(available, |granted| granted.get().min(available))
}

/// Under `nohup` a hangup is ignored, and must stay so. Only Linux tells without unsafe code.
fn ends_on_hangup() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status
        .lines()
        .find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    ignored.is_some_and(|signals| signals & 1 << (SIGHUP - 1) == 0)
}

impl ProcessFlags {
    /// Those that were asked for, or as many as `memory` can feed.
    pub fn threads(&self, memory: u64) -> usize {
        limits::threads_within(memory, self.threads.map_or_else(granted_cpus, usize::from))
    }

    /// Starts the threads, this one among them, and sees to it that a signal leaves no unfinished
    /// output.
    pub fn start(&self, memory: u64) -> Result<usize> {
        let threads = self.threads(limits::memory_within_address_space(memory));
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
}
