//! Tuning for a shortlist, once [`Shortcut`](super::cpu::Shortcut) has chosen to make one.
//!
//! `(Zen 3)` and `(Zen 4)` are explained in [`cpu`](super::cpu).

use super::TUNING;
use super::cpu::{COUNTING_LEN, GROUP, NETWORK_LEN, prefers_tiles};

/// The longest tile. It is also the most that is read from one stream before moving to the next.
/// (Zen 4)
pub const TILE_MAX_BYTES: usize = 1 << 10;

/// The subranges whose delegates give a shortlist its threshold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subranges {
    /// Runs of consecutive elements. `len` is a power of two, and at least [`GROUP`].
    Tiles { len: usize },
    /// Each column holds every `count`-th element. `count` is a whole number of vectors, or else the
    /// length of the input, so that every element is its own delegate.
    Columns { count: usize },
}

impl Subranges {
    /// The subranges for the best `k` of `len` values of `size` bytes. `None` if it is faster to rank
    /// all the values. (Zen 3)
    #[inline]
    pub fn new(len: usize, size: usize, lanes: usize, k: usize, is_sorted: bool) -> Option<Self> {
        if prefers_tiles(len, size, k) {
            // A delegate costs about as much as reading eight elements again.
            let balanced = 1 << ((len.ilog2() + 4 - k.ilog2()) / 2);
            return Some(Self::Tiles { len: balanced.min(TILE_MAX_BYTES / size).max(GROUP) });
        }
        Self::columns(len, lanes, k, is_sorted)
    }

    /// The subranges that [`new`](Self::new) gives when it does not choose tiles.
    #[inline]
    pub fn columns(len: usize, lanes: usize, k: usize, is_sorted: bool) -> Option<Self> {
        let sorts_most = is_sorted && len <= NETWORK_LEN && len <= (k + k / 4).next_power_of_two();
        if len < GROUP || sorts_most {
            return None;
        }
        let count = (2 * k + lanes - 1) & !(lanes - 1);
        // With a column for each element the threshold is exact, so unsorted winners need no second
        // selection. That pays unless there are several elements to a column.
        let least_layers = if is_sorted || k <= COUNTING_LEN / 2 { 2 } else { 6 };
        Some(Self::Columns { count: if count * least_layers <= len { count } else { len } })
    }

    /// How many delegates beyond `k` may reach the threshold, so that quickselect can stop early. Each
    /// one lengthens the list, and with tiles it is one more tile to read again.
    #[inline(always)]
    pub fn slack(self, len: usize, k: usize) -> usize {
        match self {
            Self::Tiles { .. } => k / 8,
            Self::Columns { count } if count < len => k / 4,
            Self::Columns { .. } => 0,
        }
    }

    /// How many subranges an input of `len` elements has.
    #[inline(always)]
    pub fn count(self, len: usize) -> usize {
        match self {
            Self::Tiles { len: each } => len >> each.ilog2(),
            Self::Columns { count } => count,
        }
    }
}

/// Whether a shortlist of `listed` elements, for the best `k` of `len`, is so long that the best values
/// must lie close together, as in a sorted or smooth row. The next row should then use columns.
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
