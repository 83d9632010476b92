//! How much memory a call may use, and what fits in it.

mod cgroup;
mod free;

use std::fmt;

use drtopk_datasets::Spelling;

use super::{Error, ErrorKind, Options, Result, Setting};
use crate::Query;
use crate::plan::{Method, Plan};

/// What a winner costs at the peak: twice as a candidate, once as a pair being sorted, and once in
/// the result. The figure is rounded up to leave a quarter of the memory for batches.
const WINNER_BYTES: u64 = 112;
/// A batch gets this fraction of the memory, since it may be read ahead, transposed and copied.
const BATCHES: u64 = 8;
/// What a delegate or a candidate costs: a key and an index, in a list that has doubled, and a copy.
const LISTED_BYTES: u64 = 48;
/// The memory that justifies a thread to read labels. It holds about a quarter of this.
const LABEL_READER_BYTES: u64 = 16 << 20;

#[derive(Clone, Copy)]
pub struct Memory {
    bytes: u64,
    /// Whether the caller set the limit. Otherwise it is what was free.
    is_given: bool,
    may_map: bool,
}

impl Memory {
    /// The caller's limit, or else an equal part of the free memory for each of `processes`.
    pub fn new(options: &Options, processes: usize) -> Result<Self> {
        let share = || (free::free_bytes() / processes.max(1) as u64).max(Options::MIN_MEMORY);
        let bytes = options.memory.unwrap_or_else(share);
        if bytes < Options::MIN_MEMORY {
            return Err(Error::new(ErrorKind::Options, move |spell| {
                let (memory, least) = (spell(Setting::Memory), Size(Options::MIN_MEMORY));
                format!("{memory} is {}, but must be {least} or more", Size(bytes))
            }));
        }
        Ok(Self { bytes, is_given: options.memory.is_some(), may_map: options.map_files })
    }

    /// The size of a batch: the greatest power of two that fits, up to `wanted` bytes.
    pub fn batch_bytes(self, wanted: usize) -> usize {
        1 << (self.bytes / BATCHES).min(wanted as u64).ilog2()
    }

    /// The largest file to map. The system drops mapped pages when it needs the memory, but until
    /// then they count as resident, so a limit that the caller set applies to them.
    pub fn max_mapped_bytes(self) -> u64 {
        match (self.may_map, self.is_given) {
            (false, _) => 0,
            (true, true) => self.max_held_bytes(),
            (true, false) => u64::MAX,
        }
    }

    /// The most input to hold at once.
    pub fn max_held_bytes(self) -> u64 {
        self.bytes / 2
    }

    pub fn max_winners(self) -> u64 {
        self.bytes / WINNER_BYTES
    }

    /// The most for the labels of that many `winners`. The other half is for the labels of rows that
    /// have yet to lose, and for the input that they come from.
    pub fn max_label_bytes(self, winners: u64) -> u64 {
        self.bytes.saturating_sub(winners.saturating_mul(WINNER_BYTES)) / 2
    }

    /// The most threads to read labels on. Each has its own pages, windows and decompressors.
    pub fn max_label_readers(self) -> usize {
        (self.bytes / LABEL_READER_BYTES).clamp(2, u32::MAX.into()) as usize
    }

    /// Refuses to hold more `winners` than fit. The error ends with the `advice`.
    pub fn check(self, winners: u64, advice: fn(Spelling) -> String) -> Result<()> {
        self.check_labelled(winners, 0, advice)
    }

    /// Refuses to hold more `winners` than fit beside their labels. The error ends with the `advice`.
    pub fn check_labelled(
        self,
        winners: u64,
        label_bytes: u64,
        advice: fn(Spelling) -> String,
    ) -> Result<()> {
        if winners <= self.max_winners() && label_bytes <= self.max_label_bytes(winners) {
            return Ok(());
        }
        let needed = Size(winners.saturating_mul(WINNER_BYTES).saturating_add(2 * label_bytes));
        Err(Error::new(ErrorKind::Memory, move |spell| {
            let (bytes, advice) = (Size(self.bytes), advice(spell));
            let limit = match self.is_given {
                true => format!("{} is {bytes}; raise it, or", spell(Setting::Memory)),
                false => format!("the free memory is {bytes};"),
            };
            let cost = match label_bytes {
                0 => format!("up to {winners} values takes about {needed}"),
                _ => format!("{winners} values with their text takes {needed} or more"),
            };
            format!("holding {cost}, but {limit} {advice}")
        }))
    }
}

/// The most memory that a CPU engine takes, besides its winners, for `len` values of `size` bytes.
pub fn scratch_bytes(len: u64, size: usize, query: Query) -> u64 {
    let plan = Plan::new(usize::try_from(len).unwrap_or(usize::MAX), &query);
    match plan.method {
        Method::Fastest => 0,
        // A selector that runs alone may copy the input.
        Method::Direct => len.saturating_mul(2 * size as u64),
        Method::Delegates { subranges, .. } => {
            // By the paper's Rule 3, it takes β of the best k delegates to qualify a subrange.
            let qualified = (plan.k / subranges.beta + 1).saturating_mul(subranges.size());
            let candidates = qualified.saturating_add(plan.k).min(plan.len);
            (subranges.delegates().saturating_add(candidates) as u64).saturating_mul(LISTED_BYTES)
        }
    }
}

/// A number of bytes, for people: `512 B`, `1.50 GiB`.
#[derive(Clone, Copy)]
pub struct Size(pub u64);

impl fmt::Display for Size {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let power = self.0.max(1).ilog(1024);
        let amount = self.0 as f64 / 1024_u64.pow(power) as f64;
        match ["", "Ki", "Mi", "Gi", "Ti", "Pi", "Ei"][power as usize] {
            "" => write!(formatter, "{amount} B"),
            prefix => write!(formatter, "{amount:.2} {prefix}B"),
        }
    }
}
