//! How much memory a run may use, and what fits in it.

use std::fs;
use std::path::Path;

use anyhow::{Result, bail};
use indicatif::HumanBytes;

/// Less than this could not hold one tile for each of a few threads.
pub const LEAST_BYTES: u64 = 1 << 20;
/// What a winner costs at the worst moment: as a candidate twice over, as a pair being sorted, and
/// in the result. The figure leaves a quarter of the memory for batches.
const WINNER_BYTES: u64 = 112;
/// A batch is read ahead, may be transposed, and a selector may copy it.
const BATCHES: u64 = 8;

#[derive(Clone, Copy)]
pub struct Memory {
    bytes: u64,
    is_given: bool,
}

impl Memory {
    /// What `--memory` gave, or else an equal part of what is free, for each of `processes`.
    pub fn new(given: Option<u64>, processes: u64) -> Self {
        let bytes = given.unwrap_or_else(|| (free_bytes() / processes).max(LEAST_BYTES));
        Self { bytes, is_given: given.is_some() }
    }

    /// The size of a batch that would rather have `wanted` bytes: a power of two.
    pub fn batch_bytes(self, wanted: usize) -> usize {
        1 << (self.bytes / BATCHES).min(wanted as u64).ilog2()
    }

    /// The system drops a mapped file's pages as it needs to, but they do count as resident.
    pub fn max_mapped_bytes(self) -> u64 {
        if self.is_given { self.max_held_bytes() } else { u64::MAX }
    }

    /// The most input to hold at once.
    pub fn max_held_bytes(self) -> u64 {
        self.bytes / 2
    }

    pub fn max_winners(self) -> u64 {
        self.bytes / WINNER_BYTES
    }

    /// Refuses to hold more `winners` than fit, and suggests what to do `otherwise`.
    pub fn check(self, winners: u64, otherwise: &str) -> Result<()> {
        if winners > self.max_winners() {
            bail!(
                "holding up to {winners} values takes about {}, but {} is {}; {}{otherwise}",
                HumanBytes(winners.saturating_mul(WINNER_BYTES)),
                if self.is_given { "--memory" } else { "the free memory" },
                HumanBytes(self.bytes),
                if self.is_given { "raise it, or " } else { "" },
            );
        }
        Ok(())
    }
}

/// The least that the machine, a control group or `ulimit -v` leaves. Only Linux says.
fn free_bytes() -> u64 {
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
    // Stacks and the allocator's arenas take address space too.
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
        // A limit anywhere above binds too. Cached files count as used, and can be dropped.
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
