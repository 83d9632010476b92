//! How much memory the system has left for this process.

use std::fs;
use std::path::Path;

use super::cgroup;

/// The text of one of the system's files.
pub type ReadFile<'a> = &'a dyn Fn(&Path) -> Option<String>;

/// The least that the machine, a control group or `ulimit -v` leaves. Only Linux reports it.
pub fn free_bytes() -> u64 {
    // The name of a mount point need not be UTF-8.
    let read = |path: &Path| Some(String::from_utf8_lossy(&fs::read(path).ok()?).into_owned());
    free_bytes_according_to(read).unwrap_or(u64::MAX)
}

fn free_bytes_according_to(read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let number = |file: &str, name: &str| field(&read(Path::new(file))?, name);
    let machine = number("/proc/meminfo", "MemAvailable:").map(|kib| kib << 10);
    // Half of the address space is left for stacks and the allocator's arenas.
    let address_space = number("/proc/self/limits", "Max address space").map(|bytes| bytes / 2);
    [machine, address_space, cgroup::free_bytes(&read)].into_iter().flatten().min()
}

/// The number on the line of `text` that starts with `name`.
pub fn field(text: &str, name: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next()?.parse().ok())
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
