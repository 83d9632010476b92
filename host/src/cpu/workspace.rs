//! What a call on the CPU works with, once it is inside the engine's pool.

use drtopk_kernels::key::KeyMap;

use super::even::{self, EvenRows};
use super::keys::Keys;
use super::list::List;
use super::scratch::Scratch;
use super::simd::SimdWord;
use super::vector;
use crate::job::{Goal, Job, Layout};
use crate::{Query, Stats, threads};

/// The threads, the scratch and the statistics of one call, or of one thread's share of it.
pub struct Workspace<'a, W> {
    /// An empty slice that carries the call's order, vector width and threads.
    pub(super) means: Keys<'a, W>,
    pub(super) scratch: &'a mut Scratch<W>,
    pub(super) stats: Option<&'a mut Stats>,
}

impl<W: SimdWord> Workspace<'_, W> {
    pub fn threads(&self) -> usize {
        self.means.threads
    }

    /// The order of the call.
    pub fn map(&self) -> KeyMap<W> {
        self.means.map
    }

    /// Counts `len` elements that were read by other means than [`select`](Self::select).
    pub fn count_input(&mut self, len: usize) {
        self.stats.iter_mut().for_each(|stats| stats.len += len as u64);
    }

    /// `bits` as keys, when they are part of the call's input, and so may have to come from memory.
    #[inline]
    pub fn in_place<'b>(&self, bits: &'b [W]) -> Keys<'b, W> {
        let Keys { map, width, threads, exceeds_l2, .. } = self.means;
        Keys { bits, map, width, threads, exceeds_l2 }
    }

    /// `bits` as keys, when they have just been copied, and so are in the cache if they fit.
    #[inline]
    pub fn copied<'b>(&self, bits: &'b [W]) -> Keys<'b, W> {
        Keys { exceeds_l2: self.means.with_bits(bits).exceeds_l2, ..self.in_place(bits) }
    }

    /// Writes the winners of `input` to the start of `out`, and returns their number. Those whose
    /// keys are below `floor` may be left out.
    #[inline]
    pub fn select(
        &mut self,
        input: Keys<W>,
        (query, goal): (Query, Goal),
        floor: W,
        mut out: List<W>,
    ) -> usize {
        let Keys { bits, map, .. } = input;
        let job = Job { bits, layout: Layout::vector(bits.len()), map, query, goal, floor };
        let out = out.slice(0..goal.winners(query.k, bits.len()));
        vector::select(&job, input, self.scratch, self.stats.as_deref_mut(), out)
    }

    /// [`select`](Self::select) for candidates from the input, which the statistics do not count again.
    pub fn select_again(&mut self, candidates: Keys<W>, query: Query, out: List<W>) -> usize {
        let mut unrecorded = Workspace { means: self.means, scratch: self.scratch, stats: None };
        unrecorded.select(candidates, (query, Goal::Top), W::ZERO, out)
    }

    /// Selects from a prefix of `rows` together, and returns its length: see [`even::select`].
    #[inline]
    pub fn select_even_rows(
        &mut self,
        words: &[W],
        rows: EvenRows,
        query: Query,
        out: &mut List<W>,
    ) -> usize {
        let input = self.in_place(words);
        even::select(input, rows, &query, (self.scratch, self.stats.as_deref_mut()), out)
    }

    /// Runs `work` once on each of at most `most` threads, with a one-thread workspace of its own.
    pub fn on_each_thread<R: Send>(
        &mut self,
        most: usize,
        work: &(dyn Fn(&mut Workspace<W>) -> R + Sync),
    ) -> Vec<R> {
        let (count, means) = (self.threads().min(most), self.means.on_one_thread());
        if count <= 1 {
            let (scratch, stats) = (&mut *self.scratch, self.stats.as_deref_mut());
            return vec![work(&mut Workspace { means, scratch, stats })];
        }
        let (scratch, is_recording) = (&mut self.scratch.batches, self.stats.is_some());
        scratch.resize_with(scratch.len().max(count), Scratch::default);
        let results = threads::map(scratch[..count].iter_mut(), |scratch| {
            let mut stats = is_recording.then(Stats::default);
            (work(&mut Workspace { means, scratch, stats: stats.as_mut() }), stats)
        });
        if let Some(total) = self.stats.as_deref_mut() {
            results.iter().flat_map(|(_, stats)| stats).for_each(|stats| *total += stats);
        }
        results.into_iter().map(|(result, _)| result).collect()
    }
}
