//! Order between blocks, which a replay would otherwise lose.
//!
//! A *release* is an atomic or a volatile store, in global memory, by a block that has fenced. If a
//! block read an address after n releases there, its later fences wait until n have been replayed.
//! They need not be the same n: any block may be the last to draw a ticket.

use rustc_hash::FxHashMap;

use super::Cycle;

#[derive(Clone, Copy)]
pub struct Waiter {
    pub multiprocessor: usize,
    pub warp: usize,
}

#[derive(Default)]
struct Address {
    /// For each n, when the first n + 1 releases have completed.
    completions: Vec<Cycle>,
    /// With the number of releases that each waits for.
    waiters: Vec<(Waiter, usize)>,
}

#[derive(Default)]
pub struct Handoffs {
    addresses: FxHashMap<u64, Address>,
    /// The warps that may go on, and when.
    pub woken: Vec<(Waiter, Cycle)>,
}

impl Handoffs {
    pub fn release(&mut self, address: u64, at: Cycle) {
        let Address { completions, waiters } = self.addresses.entry(address).or_default();
        let at = at.max(completions.last().copied().unwrap_or(0));
        completions.push(at);
        let satisfied = waiters.extract_if(.., |&mut (_, count)| count <= completions.len());
        self.woken.extend(satisfied.map(|(waiter, _)| (waiter, at)));
    }

    /// When `count` releases have completed. If that is not yet known, `waiter` is woken later.
    pub fn acquire(&mut self, address: u64, count: usize, waiter: Waiter) -> Option<Cycle> {
        let Address { completions, waiters } = self.addresses.entry(address).or_default();
        let completion = completions.get(count - 1).copied();
        if completion.is_none() {
            waiters.push((waiter, count));
        }
        completion
    }

    /// Wakes every waiter, and says whether there was one. Nothing else may be able to run, where
    /// the interpreter had more blocks resident than fit here.
    pub fn give_up(&mut self, now: Cycle) -> bool {
        for address in self.addresses.values_mut() {
            self.woken.extend(address.waiters.drain(..).map(|(waiter, _)| (waiter, now)));
        }
        !self.woken.is_empty()
    }
}
