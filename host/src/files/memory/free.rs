//! How much memory the system has left for this process.

use std::fs;
use std::path::Path;

/// The least that the machine, a control group or `ulimit -v` leaves. Only Linux reports it.
pub fn free_bytes() -> u64 {
    let read = |path: &Path| fs::read_to_string(path).ok();
    free_bytes_according_to(read).unwrap_or(u64::MAX)
}

fn free_bytes_according_to(read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let field = |file: &Path, name: &str| -> Option<u64> {
        let text = read(file)?;
        text.lines()
            .find_map(|line| line.strip_prefix(name)?.split_whitespace().next()?.parse().ok())
    };
    let proc = Path::new("/proc");
    let machine = field(&proc.join("meminfo"), "MemAvailable:").map(|kib| kib << 10);
    // Half of the address space is left for stacks and the allocator's arenas.
    let address_space =
        field(&proc.join("self/limits"), "Max address space").map(|bytes| bytes / 2);

    let groups = read(&proc.join("self/cgroup")).unwrap_or_default();
    let groups =
        groups.lines().filter_map(|line| match line.split_once(':')?.1.split_once(":/")? {
            ("", group) => Some(("", group, ["memory.max", "memory.current", "inactive_file "])),
            ("memory", group) => Some((
                "memory",
                group,
                ["memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file "],
            )),
            _ => None,
        });
    let groups = groups.flat_map(|(mount, group, [limit, usage, cache])| {
        // A parent group's limit binds too. Cached files count as used, but can be dropped.
        Path::new(group).ancestors().filter_map(move |group| {
            let folder = Path::new("/sys/fs/cgroup").join(mount).join(group);
            let cache = field(&folder.join("memory.stat"), cache).unwrap_or(0);
            let used = field(&folder.join(usage), "")?.saturating_sub(cache);
            Some(field(&folder.join(limit), "")?.saturating_sub(used))
        })
    });
    groups.chain(machine).chain(address_space).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn free_with(files: &[(&str, &str)]) -> Option<u64> {
        let machine = [("/proc/meminfo", "MemTotal: 9 kB\nMemAvailable:    8 kB\n")];
        free_bytes_according_to(|path| {
            files
                .iter()
                .chain(&machine)
                .find(|(name, _)| path == Path::new(name))
                .map(|(_, text)| (*text).into())
        })
    }

    #[test]
    fn the_tightest_limit_binds() {
        assert_eq!(free_with(&[("/proc/self/limits", "Max address space  unlimited")]), Some(8192));
        assert_eq!(free_with(&[("/proc/self/limits", "Max address space  600  600")]), Some(300));
        let version_2 = [
            ("/proc/self/cgroup", "0::/job/step\n"),
            ("/sys/fs/cgroup/job/step/memory.max", "max\n"),
            ("/sys/fs/cgroup/job/step/memory.current", "10\n"),
            ("/sys/fs/cgroup/job/memory.max", "1000\n"),
            ("/sys/fs/cgroup/job/memory.current", "900\n"),
            ("/sys/fs/cgroup/job/memory.stat", "anon 100\ninactive_file 700\n"),
        ];
        assert_eq!(free_with(&version_2), Some(800));
        let version_1 = [
            ("/proc/self/cgroup", "3:cpu:/other\n4:memory:/job\n"),
            ("/sys/fs/cgroup/memory/job/memory.limit_in_bytes", "500\n"),
            ("/sys/fs/cgroup/memory/job/memory.usage_in_bytes", "100\n"),
        ];
        assert_eq!(free_with(&version_1), Some(400));
    }
}
