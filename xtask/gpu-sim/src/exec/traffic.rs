//! What one warp's request costs the memory system.

use crate::ptx::{MemoryOp, Row};
use crate::{Lanes, WARP_SIZE, each_lane};

const SECTOR_BYTES: u64 = 32;
const BANKS: usize = 32;
const BANK_BYTES: usize = 4;

/// The bytes of the distinct sectors that `lanes` touch. An aligned access lies within one.
pub fn sector_bytes(addresses: &Row, lanes: Lanes) -> u64 {
    let mut sectors = 0;
    for_each_distinct(addresses, lanes, SECTOR_BYTES, |_| sectors += 1);
    sectors * SECTOR_BYTES
}

/// The extra passes that shared memory needs for accesses of `len` bytes.
///
/// A pass serves one word of each bank, to any number of lanes. Wide accesses are served half or a
/// quarter of a warp at a time, and only conflict within that part.
pub fn bank_conflicts(addresses: &Row, lanes: Lanes, len: usize) -> u64 {
    let unit = len.max(BANK_BYTES);
    let per_pass = BANKS * BANK_BYTES / unit;
    let conflicts = |first: usize| {
        let part = lanes & Lanes::MAX >> (WARP_SIZE - per_pass) << first;
        let mut depths = [0u8; BANKS];
        for_each_distinct(addresses, part, unit as u64, |index| {
            depths[index as usize & (per_pass - 1)] += 1
        });
        u64::from(depths.into_iter().max().unwrap_or(0).saturating_sub(1))
    };
    (0..WARP_SIZE).step_by(per_pass).map(conflicts).sum()
}

/// The passes over shared memory that the busiest bank needs. Atomics on one word take one each.
pub fn shared_passes(op: &MemoryOp, addresses: &Row, lanes: Lanes) -> u32 {
    let unit = op.bytes.max(BANK_BYTES);
    let mut depths = [0; BANKS];
    let mut visit = |index: u64| depths[index as usize * (unit / BANK_BYTES) % BANKS] += 1;
    if op.update.is_some() {
        each_lane(lanes).for_each(|lane| visit(addresses[lane] >> unit.trailing_zeros()));
    } else {
        for_each_distinct(addresses, lanes, unit as u64, visit);
    }
    depths.into_iter().max().unwrap_or(0)
}

/// Visits each distinct `address / unit`, where `unit` is a power of two.
fn for_each_distinct(addresses: &Row, lanes: Lanes, unit: u64, mut visit: impl FnMut(u64)) {
    let (mut seen, mut len, mut highest) = ([0; WARP_SIZE], 0, 0);
    for index in each_lane(lanes).map(|lane| addresses[lane] >> unit.trailing_zeros()) {
        // Addresses mostly rise with the lane, which spares the search.
        if len == 0 || index > highest || (index < highest && !seen[..len].contains(&index)) {
            (seen[len], len, highest) = (index, len + 1, highest.max(index));
            visit(index);
        }
    }
}
