//! Ranking a few entries by counting, for each, the others that beat it.
//!
//! The work is quadratic, but it all runs at once and needs no barrier. For up to a few hundred
//! entries, that ends sooner than the many dependent layers of a sorting network.

use super::warp;
use crate::data::{Team, load_wide};
use crate::params::{BATCH, WARP};
use crate::simt::shared::SharedPtr;
use crate::simt::thread::thread_idx_x;
use crate::uint::Uint;

/// A block, divided into a team of lanes for each *player*: each entry that is to be ranked.
#[derive(Clone, Copy)]
pub struct PlayOff {
    /// This thread's player.
    pub player: u32,
    pub lanes: Team,
}

impl PlayOff {
    /// For a block of so many `threads`, and no more players.
    #[inline(always)]
    pub fn new(players: u32, threads: u32) -> Self {
        let lanes_log = threads.ilog2() - (players.max(threads / WARP) - 1).significant_bits();
        Self { player: thread_idx_x() >> lanes_log, lanes: Team::of_threads(1 << lanes_log) }
    }

    /// How many of the first `len` entries beat `own`. Up to the next whole batch, the rest must be 0.
    #[inline(always)]
    pub fn place<E: Uint>(self, own: E, entries: SharedPtr<E>, len: u32) -> u32 {
        let (mut better, mut first) = (0, self.lanes.member * BATCH);
        while first < len {
            let rivals = load_wide(|number| entries.at(first).cast::<u128>().at(number).load());
            better += rivals.map(|rival: E| rival > own).map(u32::from).iter().sum::<u32>();
            first += self.lanes.size * BATCH;
        }
        warp::reduce([better], (1, self.lanes.size), |a, b| a + b)[0]
    }
}
