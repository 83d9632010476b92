//! Tuning for a shortlist, once [`Shortcut`](super::cpu::Shortcut) has chosen to make one.
//!
//! `(Zen 3)` and `(Zen 4)` are explained in [`cpu`](super::cpu).

use super::TUNING;
use super::cpu::{COUNTING_LEN, GROUP, NETWORK_LEN, prefers_tiles};

/// The longest tile, and the most that is read from one stream before the next has its turn. (Zen 4)
pub const TILE_MAX_BYTES: usize = 1 << 10;

/// The subranges whose delegates give a shortlist its threshold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subranges {
    /// Runs of consecutive elements. Their length is a power of two, and a group or more.
    Tiles { len: usize },
    /// Each has every `count`-th element. They make whole vectors, or each has one element.
    Columns { count: usize },
}

impl Subranges {
    /// For the best `k` of `len` values of `size` bytes. `None` if they are better ranked as they are.
    /// (Zen 3)
    #[inline]
    pub fn new(len: usize, size: usize, lanes: usize, k: usize, is_sorted: bool) -> Option<Self> {
        if prefers_tiles(len, size, k) {
            // A delegate costs about as much as reading eight elements again.
            let balanced = 1 << ((len.ilog2() + 4 - k.ilog2()) / 2);
            return Some(Self::Tiles { len: balanced.min(TILE_MAX_BYTES / size).max(GROUP) });
        }
        Self::columns(len, lanes, k, is_sorted)
    }

    /// [`new`](Self::new), if there are to be no tiles.
    #[inline]
    pub fn columns(len: usize, lanes: usize, k: usize, is_sorted: bool) -> Option<Self> {
        let sorts_most = is_sorted && len <= NETWORK_LEN && len <= (k + k / 4).next_power_of_two();
        if len < GROUP || sorts_most {
            return None;
        }
        let count = (2 * k + lanes - 1) & !(lanes - 1);
        // A threshold that is exact spares unsorted winners a second selection.
        let least_layers = if is_sorted || k <= COUNTING_LEN / 2 { 2 } else { 6 };
        Some(Self::Columns { count: if count * least_layers <= len { count } else { len } })
    }

    /// How many more delegates than `k` may reach the threshold, to end the search for it sooner. Each
    /// lengthens the list, and a tile must be read again too.
    #[inline(always)]
    pub fn slack(self, len: usize, k: usize) -> usize {
        match self {
            Self::Tiles { .. } => k / 8,
            Self::Columns { count } if count < len => k / 4,
            Self::Columns { .. } => 0,
        }
    }

    /// How many of them lie in `len` elements.
    #[inline(always)]
    pub fn count(self, len: usize) -> usize {
        match self {
            Self::Tiles { len: each } => len >> each.ilog2(),
            Self::Columns { count } => count,
        }
    }
}

/// Whether so many `listed` for the best `k` of `len` show that good values lie together, as they do in a
/// sorted or a smooth row. Columns suit the next row better than tiles, then.
#[inline]
pub fn is_clustered(len: usize, k: usize, listed: usize) -> bool {
    listed > 8 * k + GROUP && len <= TUNING.short_len && k > 1
}

/// Whether a shortlist for the best `k` of `len` should turn every mask into positions by a table, and
/// not bit by bit. From this share up, a group often holds more than the three matches that the bitwise
/// loop takes. The share was reasoned for Zen 3, and never compared with others.
#[inline]
pub fn lists_by_table(len: usize, k: usize) -> bool {
    k > len / 40
}

/// Whether to prefetch the next row of so many `bytes`. Two rows must fit in the L2 cache with ease,
/// and a longer one is read in streams. The limit was reasoned for Zen 3, and never compared with
/// others.
#[inline]
pub fn reads_ahead(bytes: usize) -> bool {
    bytes <= TUNING.streamed_min_bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn subranges_suit_the_share_that_wins() {
        for (len, k, is_sorted, subranges) in [
            (1000, 5, true, Some(Subranges::Tiles { len: 64 })),
            (1 << 14, 1, true, Some(Subranges::Tiles { len: 256 })),
            (500, 5, true, Some(Subranges::Columns { count: 16 })),
            (768, 128, true, Some(Subranges::Columns { count: 256 })),
            (768, 128, false, Some(Subranges::Columns { count: 768 })),
            (500, 220, true, None),
            (63, 2, true, None),
        ] {
            assert_eq!(Subranges::new(len, 4, 8, k, is_sorted), subranges, "{k} of {len}");
        }
        assert_eq!([20, 640].map(|listed| is_clustered(2000, 10, listed)), [false, true]);
    }
}
