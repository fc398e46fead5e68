//! The memory that a scheduler or a container has granted this job.

use std::num::NonZero;
use std::path::{Path, PathBuf};

/// The lowest of the limits in bytes, if there is any.
pub fn granted_memory() -> Option<u64> {
    let by_slurm = by_slurm(|name| std::env::var(name).ok());
    let by_cgroups = by_cgroups(Path::new("/"));
    by_slurm.into_iter().chain(by_cgroups).min()
}

/// Not every cluster confines a job with a cgroup: some watch it, and kill it. Slurm counts in MiB,
/// and 0 stands for the whole node.
fn by_slurm(variable: impl Fn(&str) -> Option<String>) -> Option<u64> {
    let number = |name: &str| Some(variable(name)?.parse::<NonZero<u64>>().ok()?.get());
    let cpus = number("SLURM_CPUS_PER_TASK").or_else(|| number("SLURM_CPUS_ON_NODE"));
    let of_cpus = number("SLURM_MEM_PER_CPU").map(|each| each.saturating_mul(cpus.unwrap_or(1)));
    let limits = number("SLURM_MEM_PER_NODE").into_iter().chain(of_cpus);
    limits.min()?.checked_mul(1 << 20)
}

/// A cgroup's limit binds all below it, and Slurm sets it on the job, not on the step's task.
/// `root` is that of the file system.
fn by_cgroups(root: &Path) -> Option<u64> {
    // The name of an unrelated mount need not be UTF-8.
    let read = |path: PathBuf| Some(String::from_utf8_lossy(&std::fs::read(path).ok()?).into());
    let memberships: String = read(root.join("proc/self/cgroup"))?;
    let mounts: String = read(root.join("proc/self/mountinfo"))?;
    let limit_under = |mount: Mount| {
        let own = mount.own_cgroup(&memberships)?;
        let top = root.join(mount.point.strip_prefix("/").ok()?);
        let folders = own.ancestors().map(|cgroup| top.join(cgroup));
        let files =
            folders.flat_map(|it| mount.limit_files().iter().map(move |name| it.join(name)));
        // No limit is written as `max`.
        files.filter_map(|it| read(it)?.trim().parse().ok()).min()
    };
    let mounts = mounts.lines().filter_map(Mount::parse);
    mounts.filter_map(limit_under).min()
}

/// A hierarchy of cgroups that can limit memory.
struct Mount {
    is_version_2: bool,
    /// The cgroup that is mounted. In a container it is the container's own.
    cgroup: PathBuf,
    point: PathBuf,
}

impl Mount {
    /// From a line of `mountinfo`; see proc_pid_mountinfo(5).
    fn parse(line: &str) -> Option<Self> {
        let (place, system) = line.split_once(" - ")?;
        let is_version_2 = match system.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => true,
            ["cgroup", _, options] if lists_memory(options) => false,
            _ => return None,
        };
        let unescaped = |path: &str| path.replace(r"\040", " ").replace(r"\134", r"\").into();
        let mut paths = place.split(' ').skip(3).map(unescaped);
        Some(Self {
            is_version_2,
            cgroup: paths.next()?,
            point: paths.next()?,
        })
    }

    /// The way from the mount point to this process's cgroup, by the lines of `/proc/self/cgroup`.
    fn own_cgroup<'a>(&self, memberships: &'a str) -> Option<&'a Path> {
        let path = memberships.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            let is_here = match self.is_version_2 {
                true => controllers.is_empty(),
                false => lists_memory(controllers),
            };
            is_here.then_some(path)
        })?;
        let below = Path::new(path).strip_prefix(&self.cgroup).ok()?;
        // A process outside its cgroup namespace is under none of the limits that it can see.
        (!below.starts_with("..")).then_some(below)
    }

    fn limit_files(&self) -> &'static [&'static str] {
        match self.is_version_2 {
            // Beyond `memory.high` a job is not killed, but slowed to a crawl.
            true => &["memory.max", "memory.high"],
            false => &["memory.limit_in_bytes"],
        }
    }
}

fn lists_memory(list: &str) -> bool {
    list.split(',').any(|item| item == "memory")
}

#[cfg(test)]
mod tests {
    use super::*;

    const VERSION_2: &str = "24 1 8:1 / / rw - ext4 /dev/sda1 rw\n\
        30 24 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n";

    fn limit_among(memberships: &str, mounts: &str, limits: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        let write = |path: &str, text: &str| {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        };
        write("proc/self/cgroup", memberships);
        write("proc/self/mountinfo", mounts);
        for (path, text) in limits {
            write(&format!("sys/fs/cgroup/{path}"), text);
        }
        by_cgroups(root.path())
    }

    #[test]
    fn the_lowest_limit_of_a_cgroup_and_its_ancestors_counts() {
        let limits = [
            ("slurm/memory.max", "9000\n"),
            ("slurm/job/memory.max", "4000\n"),
            ("slurm/job/task/memory.max", "max\n"),
            ("slurm/other/memory.high", "1000\n"),
        ];
        let limit = |memberships| limit_among(memberships, VERSION_2, &limits);
        assert_eq!(limit("0::/slurm/job/task\n"), Some(4000));
        assert_eq!(limit("0::/slurm/other\n"), Some(1000));
        assert_eq!(limit("0::/user\n"), None);
    }

    #[test]
    fn version_1_has_its_own_hierarchy_for_memory() {
        let mounts = "31 30 0:27 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n\
            32 30 0:28 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu,cpuacct\n\
            33 30 0:29 / /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n";
        let limits = [
            ("memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("memory/job:1/memory.limit_in_bytes", "4000\n"),
            ("memory/other/memory.limit_in_bytes", "1000\n"),
        ];
        let memberships = "5:cpu,cpuacct:/other\n4:memory:/job:1/step\n0::/other\n";
        assert_eq!(limit_among(memberships, mounts, &limits), Some(4000));
    }

    #[test]
    fn a_container_has_its_own_cgroup_at_the_mount_point() {
        let mounts = r"33 30 0:29 /my\040pod /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory";
        let limits = [
            ("memory/memory.limit_in_bytes", "4000\n"),
            ("memory.max", "5000\n"),
        ];
        assert_eq!(limit_among("4:memory:/my pod", mounts, &limits), Some(4000));
        assert_eq!(limit_among("0::/", VERSION_2, &limits), Some(5000));
        assert_eq!(limit_among("0::/../other", VERSION_2, &limits), None);
    }

    #[test]
    fn slurm_grants_memory_to_the_node_or_to_each_cpu() {
        let mebibytes = |variables: &str| {
            let variable = |name: &str| {
                let mut pairs = variables.split(' ').filter_map(|it| it.split_once('='));
                let pair = pairs.find(|pair| Some(pair.0) == name.strip_prefix("SLURM_"))?;
                Some(pair.1.to_owned())
            };
            by_slurm(variable).map(|bytes| bytes >> 20)
        };
        assert_eq!(mebibytes("MEM_PER_NODE=400 CPUS_PER_TASK=4"), Some(400));
        assert_eq!(mebibytes("MEM_PER_CPU=100"), Some(100));
        assert_eq!(mebibytes("MEM_PER_CPU=100 CPUS_ON_NODE=8"), Some(800));
        let of_task = "MEM_PER_CPU=100 CPUS_ON_NODE=8 CPUS_PER_TASK=2";
        assert_eq!(mebibytes(of_task), Some(200));
        for no_limit in ["", "MEM_PER_NODE=0", "MEM_PER_NODE=lots"] {
            assert_eq!(mebibytes(no_limit), None);
        }
    }
}
