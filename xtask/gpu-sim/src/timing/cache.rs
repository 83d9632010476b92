//! A set-associative cache of sectored lines, which evicts the least recently used.

use super::v100::{LINE_BYTES, SECTOR_BYTES};
use super::{Cycle, NEVER};

pub const SECTORS: usize = (LINE_BYTES / SECTOR_BYTES) as usize;

/// A set of a line's sectors, one bit each.
pub type Sectors = u8;

#[derive(Clone, Copy)]
pub struct Line {
    /// When each sector arrives, or `NEVER` if nobody has asked for it.
    pub arrivals: [Cycle; SECTORS],
    pub dirty: Sectors,
}

const EMPTY: Line = Line { arrivals: [NEVER; SECTORS], dirty: 0 };
const NO_TAG: u64 = u64::MAX;

pub struct Cache {
    ways: usize,
    /// Each of these three holds one set after another.
    tags: Vec<u64>,
    last_uses: Vec<u64>,
    lines: Vec<Line>,
    uses: u64,
}

impl Cache {
    pub fn new(bytes: usize, ways: usize) -> Self {
        let len = bytes / LINE_BYTES as usize;
        let (tags, last_uses, lines) = (vec![NO_TAG; len], vec![0; len], vec![EMPTY; len]);
        Self { ways, tags, last_uses, lines, uses: 0 }
    }

    /// The line at `address`, and the dirty sectors of any that was evicted for it.
    pub fn line(&mut self, address: u64) -> (&mut Line, Sectors) {
        let tag = address / LINE_BYTES;
        let first = spread(tag, self.tags.len() / self.ways) * self.ways;
        let set = first..first + self.ways;
        let mut evicted = 0;
        let index = set.clone().find(|&index| self.tags[index] == tag).unwrap_or_else(|| {
            let oldest = set.min_by_key(|&index| self.last_uses[index]).expect("a set has ways");
            self.tags[oldest] = tag;
            evicted = std::mem::replace(&mut self.lines[oldest], EMPTY).dirty;
            oldest
        });
        self.uses += 1;
        self.last_uses[index] = self.uses;
        (&mut self.lines[index], evicted)
    }

    pub fn clear(&mut self) {
        self.tags.fill(NO_TAG);
    }
}

/// Hashes `index` to one of `bins`, so that both neighbours and strides of 2^n spread evenly.
pub fn spread(index: u64, bins: usize) -> usize {
    let bits = bins.next_power_of_two().ilog2().max(1);
    let folded = (0..4).fold(0u64, |sum, digit| sum.wrapping_add(index >> (digit * bits)));
    folded as u32 as usize % bins
}
