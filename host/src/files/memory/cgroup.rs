//! How much memory Linux's control groups leave this process.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::free::{ReadFile, field};

const USUAL_MOUNT: &str = "/sys/fs/cgroup";

/// The names that one version of control groups uses.
struct Version {
    file_system: &'static str,
    limits: &'static [&'static str],
    usage: &'static str,
    /// The fields of `memory.stat` that count page cache, which is dropped before a limit bites.
    /// `file` and `cache` would include tmpfs, which is not.
    reclaimable: [&'static str; 2],
}

const VERSION_1: Version = Version {
    file_system: "cgroup",
    limits: &["memory.limit_in_bytes"],
    usage: "memory.usage_in_bytes",
    reclaimable: ["total_inactive_file ", "total_active_file "],
};

const VERSION_2: Version = Version {
    file_system: "cgroup2",
    // Above `memory.high` a process is not killed, but is slowed to a crawl.
    limits: &["memory.max", "memory.high"],
    usage: "memory.current",
    reclaimable: ["inactive_file ", "active_file "],
};

/// The least that the process's group or any group above it leaves, if one has a limit.
pub fn free_bytes(read: ReadFile) -> Option<u64> {
    let memberships = read(Path::new("/proc/self/cgroup"))?;
    let mounts = read(Path::new("/proc/self/mountinfo")).unwrap_or_default();
    let free_by = |membership: &str| {
        let (controllers, group) = membership.split_once(':')?.1.split_once(':')?;
        let version = match controllers {
            "" => &VERSION_2,
            _ if has_memory(controllers) => &VERSION_1,
            _ => return None,
        };
        let usual =
            [controllers, "memory"].map(|name| ("/".into(), Path::new(USUAL_MOUNT).join(name)));
        let usual = usual.into_iter().take(if controllers.is_empty() { 1 } else { 2 });
        let mut folders = BTreeSet::new();
        for (root, point) in mounts.lines().filter_map(|line| version.mount(line)).chain(usual) {
            let below_root = Path::new(group).strip_prefix(root).into_iter();
            folders.extend(below_root.flat_map(Path::ancestors).map(|group| point.join(group)));
        }
        folders.iter().filter_map(|folder| version.free_in(folder, read)).min()
    };
    memberships.lines().filter_map(free_by).min()
}

impl Version {
    /// The topmost group that a line of `mountinfo` shows, and where, if it mounts this version's
    /// memory controller. A container often sees only its own part of the tree.
    fn mount(&self, line: &str) -> Option<(PathBuf, PathBuf)> {
        let (place, kind) = line.split_once(" - ")?;
        let (file_system, options) = (kind.split(' ').next()?, kind.rsplit(' ').next()?);
        if file_system != self.file_system || file_system == "cgroup" && !has_memory(options) {
            return None;
        }
        let mut paths =
            place.split(' ').skip(3).map(|it| it.replace(r"\040", " ").replace(r"\134", r"\"));
        Some((paths.next()?.into(), paths.next()?.into()))
    }

    fn free_in(&self, folder: &Path, read: ReadFile) -> Option<u64> {
        let number = |file: &str| field(&read(&folder.join(file))?, "");
        let own_limit = self.limits.iter().filter_map(|file| number(file)).min()?;
        let stat = read(&folder.join("memory.stat")).unwrap_or_default();
        // Version 1 also tells of the limits above, which a container cannot see.
        let limit = own_limit.min(field(&stat, "hierarchical_memory_limit ").unwrap_or(u64::MAX));
        let cache = self.reclaimable.iter().filter_map(|name| field(&stat, name)).sum();
        Some(limit.saturating_sub(number(self.usage).unwrap_or(0).saturating_sub(cache)))
    }
}

/// Version 1 may join several controllers in one tree, as in `cpu,memory`.
fn has_memory(list: &str) -> bool {
    list.split(',').any(|name| name == "memory")
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    /// What is free on a system whose root directory holds these files.
    fn free_in_tree(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        free_bytes(&|path| fs::read_to_string(root.path().join(path.strip_prefix("/").ok()?)).ok())
    }

    #[test]
    fn page_cache_is_free_whether_active_or_not_but_tmpfs_is_used() {
        let stat = "anon 100\nfile 850\nshmem 50\ninactive_file 300\nactive_file 500\n";
        let files = [
            ("proc/self/cgroup", "0::/\n"),
            ("sys/fs/cgroup/memory.max", "1000\n"),
            ("sys/fs/cgroup/memory.current", "950\n"),
            ("sys/fs/cgroup/memory.stat", stat),
        ];
        assert_eq!(free_in_tree(&files), Some(850));
    }

    #[test]
    fn the_lower_of_max_and_high_binds_at_every_level() {
        let free = |max, high, parents_high| {
            free_in_tree(&[
                ("proc/self/cgroup", "0::/job/step\n"),
                ("sys/fs/cgroup/job/step/memory.max", max),
                ("sys/fs/cgroup/job/step/memory.high", high),
                ("sys/fs/cgroup/job/step/memory.current", "100\n"),
                ("sys/fs/cgroup/job/memory.high", parents_high),
                ("sys/fs/cgroup/job/memory.current", "200\n"),
            ])
        };
        assert_eq!(free("max", "max", "max"), None);
        assert_eq!(free("max", "500", "max"), Some(400));
        assert_eq!(free("300", "500", "max"), Some(200));
        assert_eq!(free("900", "800", "600"), Some(400));
        assert_eq!(free("max", "50", "max"), Some(0));
    }

    #[test]
    fn joined_controllers_are_found_wherever_they_are_mounted() {
        let mounts = "1 0 0:1 / /cg/cpuset rw - cgroup cgroup rw,cpuset\n\
                      2 0 0:2 /pod /cg/all\\040three rw shared:9 - cgroup cgroup rw,cpu,memory,pids\n";
        let stat = "active_file 1\ntotal_inactive_file 100\ntotal_active_file 200\n";
        for (mounts, folder) in [
            (mounts, "cg/all three/job"),
            ("", "sys/fs/cgroup/cpu,memory,pids/pod/job"),
            ("", "sys/fs/cgroup/memory/pod/job"),
        ] {
            let free = free_in_tree(&[
                ("proc/self/cgroup", "5:cpuset:/\n4:cpu,memory,pids:/pod/job\n0::/\n"),
                ("proc/self/mountinfo", mounts),
                ("cg/cpuset/pod/job/memory.limit_in_bytes", "1\n"),
                (&format!("{folder}/memory.limit_in_bytes"), "1000\n"),
                (&format!("{folder}/memory.usage_in_bytes"), "700\n"),
                (&format!("{folder}/memory.stat"), stat),
            ]);
            assert_eq!(free, Some(600), "{folder}");
        }
    }

    #[test]
    fn a_limit_above_a_container_binds_in_version_1() {
        let files = [
            ("proc/self/cgroup", "4:memory:/docker/1f\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/memory.usage_in_bytes", "100\n"),
            ("sys/fs/cgroup/memory/memory.stat", "hierarchical_memory_limit 400\n"),
        ];
        assert_eq!(free_in_tree(&files), Some(300));
    }
}
