//! The tally of a window that few keys are in, at the speed of memory.
//!
//! ```text
//! count the values above the window, and copy those in it or on its edges
//! tally the copies in the general way
//! ```

use super::split::Split;
use super::window_tally::WindowTally;
use crate::cpu::keys::Keys;
use crate::cpu::simd::SimdWord;
use crate::plan::axis::tile_len;

impl<W: SimdWord> Keys<'_, W> {
    /// Like [`tally_window`](Self::tally_window), but keys on the edges count towards `limit` too.
    pub fn tally_narrow_window(self, low: W, high: W, limit: usize) -> Option<WindowTally<W>> {
        let (mut split, mut above, mut copies) = ([Split::about(low..=high)], 0, Vec::new());
        // The values are copied while their tile is still in the cache.
        for tile in self.bits.chunks(tile_len(size_of::<W>(), true)) {
            self.with_bits(tile).split(&mut split);
            above += split[0].above;
            copies.extend(split[0].inside.iter().map(|&position| tile[position]));
            if copies.len() > limit {
                return None;
            }
        }
        let mut tally = self.with_bits(&copies).tally_window(low, high, limit)?;
        tally.high.above += above;
        tally.low.above += above;
        Some(tally)
    }
}
