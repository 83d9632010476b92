//! Batcher's bitonic networks, on entries in registers.
//!
//! Each thread holds a batch of `N` consecutive places, best first: 8 for the least work, or 4 for the
//! least latency. The layers that stay within a batch cost no exchange at all, the next five cost
//! shuffles, and only those that cross warps go through shared memory.
//!
//! Every size is in threads, and a power of two. Neighbouring teams of that size work side by side.

use core::array;

use super::tile::Tile;
use super::warp;
use crate::params::WARP;
use crate::simt::thread::{sync_threads, thread_idx_x};
use crate::uint::Uint;

#[derive(Clone, Copy)]
pub struct Network<E, const N: usize> {
    pub batch: [E; N],
    tile: Option<Tile<E, N>>,
    /// False in a warp that has no entries, and only takes part in the barriers.
    is_active: bool,
}

impl<E: Uint, const N: usize> Network<E, N> {
    /// For teams no larger than a warp.
    #[inline(always)]
    pub fn in_warp(batch: [E; N]) -> Self {
        Self { batch, tile: None, is_active: true }
    }

    /// For teams of any size. The whole block must call, though only the `tile`'s threads work.
    #[inline(always)]
    pub fn in_block(batch: [E; N], tile: Tile<E, N>) -> Self {
        Self { batch, tile: Some(tile), is_active: tile.threads.member < tile.threads.size }
    }

    /// Sorts the entries of each `threads`.
    #[inline(always)]
    pub fn sort(&mut self, threads: u32) {
        self.sort_own_bitonic();
        // After that network, these comparators finish sorting any batch, and no fewer would.
        let finish: &[_] = match N {
            4 => &[(1, 2)],
            _ => &[(2, 4), (3, 5), (1, 4), (3, 6), (1, 2), (3, 4), (5, 6)],
        };
        self.compare(finish);
        let mut run = 1;
        while run < threads {
            self.merge(run, run);
            run *= 2;
        }
    }

    /// Merges each sorted `run` with the one that is `gap` further on. The first gets the better half
    /// of the two.
    #[inline(always)]
    pub fn merge(&mut self, run: u32, gap: u32) {
        // Comparing with the second run reversed leaves both halves bitonic.
        let (batch, is_second) = (self.batch, thread_idx_x() & gap != 0);
        self.batch =
            array::from_fn(|place| if is_second { batch[N - 1 - place] } else { batch[place] });
        self.halve_until_sorted(gap | (run - 1), run);
    }

    /// Sorts the entries of each `threads`, given that they are bitonic.
    #[inline(always)]
    pub fn sort_bitonic(&mut self, threads: u32) {
        self.halve_until_sorted(threads / 2, threads / 2);
    }

    /// Leaves the entries in the tile, in their places.
    #[inline(always)]
    pub fn finish(self) {
        sync_threads(); // The tile is free.
        if let Some(tile) = self.tile.filter(|_| self.is_active) {
            tile.put_batch(self.batch);
        }
        sync_threads(); // Every batch is there.
    }

    /// Exchanges with a `partner`, which must leave bitonic runs of `run`, and then sorts those.
    #[inline(always)]
    fn halve_until_sorted(&mut self, mut partner: u32, mut run: u32) {
        while partner != 0 {
            self.exchange(partner);
            run /= 2;
            partner = run;
        }
        self.sort_own_bitonic();
    }

    /// Compares place by place with the thread whose number differs in the bits `partner`. The lower
    /// thread keeps the better entries.
    #[inline(always)]
    fn exchange(&mut self, partner: u32) {
        let (own, other) = (thread_idx_x(), thread_idx_x() ^ partner);
        let theirs = match self.tile {
            Some(tile) if partner >= WARP => {
                sync_threads(); // The tile is free.
                if self.is_active {
                    tile.put_batch(self.batch);
                }
                sync_threads(); // Every batch is there.
                if !self.is_active {
                    return;
                }
                tile.get_batch(other)
            }
            _ if !self.is_active => return,
            _ => warp::exchange(self.batch, partner),
        };
        let is_better: [_; N] = array::from_fn(|place| theirs[place] > self.batch[place]);
        let swaps = is_better.map(|is_better| is_better == (own < other));
        self.batch =
            array::from_fn(|place| if swaps[place] { theirs[place] } else { self.batch[place] });
    }

    #[inline(always)]
    fn sort_own_bitonic(&mut self) {
        self.compare(match N {
            4 => &[(0, 2), (1, 3), (0, 1), (2, 3)],
            _ => &[
                (0, 4),
                (1, 5),
                (2, 6),
                (3, 7),
                (0, 2),
                (1, 3),
                (4, 6),
                (5, 7),
                (0, 1),
                (2, 3),
                (4, 5),
                (6, 7),
            ],
        });
    }

    #[inline(always)]
    fn compare(&mut self, comparators: &[(usize, usize)]) {
        if !self.is_active {
            return;
        }
        for &(front, back) in comparators {
            let (a, b) = (self.batch[front], self.batch[back]);
            (self.batch[front], self.batch[back]) = (a.max(b), a.min(b));
        }
    }
}
