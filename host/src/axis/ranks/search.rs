//! The loop over the slices, for any use of their ranks.

use std::ops::Range;

use super::finder::Finder;
use super::wanted::{Counts, Wanted};
use crate::axis::batches::Batches;
use crate::axis::reader::{Panel, Reader};
use crate::axis::writer::Shards;
use crate::cpu::memory::try_zeros;
use crate::cpu::{SimdWord, Workspace};
use crate::element::with_word;
use crate::plan::axis as tuning;
use crate::view::SliceSet;
use crate::{Engine, Entry, Error};

/// Takes what is known of a slice, and the element at each of its ranks.
type Visitor<'a, W> = &'a mut dyn FnMut(Counts, &[Option<Entry<W>>]);

/// Turns what is known of a slice, and the bits at its ranks, into its places of a result.
pub type Summary<'a> = &'a (dyn Fn(Counts, &[Option<u64>], &mut [u64]) + Sync);

/// A result with so many `places` for each slice, which `summary` works out.
pub fn summarize(
    engine: &mut Engine,
    slices: &SliceSet,
    wanted: Wanted,
    places: usize,
    summary: Summary,
) -> Result<Vec<u64>, Error> {
    let mut result = try_zeros(slices.count.saturating_mul(places))?;
    if result.is_empty() {
        return Ok(result);
    }
    with_word!(slices.array.dtype, W => Search::<W>::run(engine, slices, wanted, |search, workspace| {
        let shards = Shards::new(&mut result, places, slices.inner, search.batches);
        search.summarize(workspace, &shards, summary);
    }));
    Ok(result)
}

/// One call's search of all its slices.
pub struct Search<'a, W> {
    reader: Reader<'a, W>,
    pub batches: Batches,
    wanted: Wanted<'a>,
}

impl<'a, W: SimdWord> Search<'a, W> {
    pub fn run(
        engine: &mut Engine,
        slices: &'a SliceSet,
        wanted: Wanted<'a>,
        work: impl FnOnce(&Self, &mut Workspace<W>) + Send,
    ) {
        let (map, bytes) = (wanted.order.key_map(slices.array.dtype), slices.bytes());
        engine.cpu.enter(map, bytes, engine.stats.as_mut(), |workspace| {
            let reader = Reader::new(slices, tuning::ranks_budget(bytes, workspace.threads()));
            let batches = Batches::new(slices, reader.batch_len(wanted.places));
            work(&Self { reader, batches, wanted }, workspace);
        });
    }

    /// Calls `visit` with what was found in each slice of a `batch`, in order.
    pub fn in_batch(
        &self,
        workspace: &mut Workspace<W>,
        (panel, finder): &mut (Panel<W>, Finder<W>),
        batch: Range<usize>,
        visit: Visitor<W>,
    ) {
        self.reader.load(batch.clone(), panel);
        self.reader.for_each(workspace, (batch, 0), panel, |workspace, number, slice| {
            let counts = finder.find(workspace, number, slice, self.wanted);
            visit(counts, &finder.found);
        });
    }

    fn summarize(&self, workspace: &mut Workspace<W>, result: &Shards<u64>, summary: Summary) {
        self.batches.for_each(workspace, |workspace, (staging, state, bits), batch| {
            let (bits, slices): (&mut Vec<_>, _) = (bits, batch.len());
            result.fill(batch.clone(), staging, |out| {
                let mut answers = out.chunks_exact_mut(out.len() / slices);
                self.in_batch(workspace, state, batch, &mut |counts, found| {
                    bits.clear();
                    bits.extend(found.iter().map(|entry| entry.map(|it| it.value.widen())));
                    summary(counts, bits, answers.next().expect("each slice has its places"));
                });
            });
        });
    }
}
