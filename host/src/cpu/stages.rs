//! The paper's four stages on the CPU.
//!
//! They need no fallback. **Worst case:** one read of the input, a second read of k/β subranges, and the
//! selector twice: on the delegates, and on those subranges.

use std::convert::Infallible;
use std::mem;
use std::ops::Range;

use super::candidates::Candidates;
use super::keys::{KeyIndex, Keys, at_least};
use super::list::List;
use super::scratch::Scratch;
use super::select::{self, Boundary};
use super::sieve;
use super::simd::SimdWord;
use super::vector::CpuPipeline;
use crate::job::Goal;
use crate::pipeline::Stages;
use crate::plan::{Subranges, cpu as tuning, share};
use crate::threads;
use crate::{Algorithm, Stage};

/// The candidates stay in `scratch.candidates`, so that stage returns nothing. The last stage writes
/// the winners out, and returns their number.
impl<W: SimdWord> Stages for CpuPipeline<'_, '_, W> {
    type Delegates = Candidates<W>;
    type Threshold = KeyIndex<W>;
    type Candidates = ();
    type Winners = usize;
    type Error = Infallible;

    fn extract_delegates(&mut self, subranges: Subranges) -> Result<Candidates<W>, Infallible> {
        let (input, parts) = (self.input, self.input.parts());
        let mut delegates = mem::take(&mut self.scratch.delegates);
        let own = |part| share(subranges.count(), parts, part);
        let lens = (0..parts).map(|part| subranges.delegates_of_all(own(part)).len());
        let mut pieces = delegates.reset(subranges.delegates()).pieces(lens);
        let extract = |(part, out): (usize, &mut List<W>)| {
            let (mut rest, Subranges { len, alpha, beta }) = (own(part), subranges);
            if tuning::has_few_delegates(alpha, beta, size_of::<W>()) {
                let whole = rest.start..rest.end.min(len >> alpha).max(rest.start);
                let elements = len.min(whole.start << alpha)..len.min(whole.end << alpha);
                let out = out.split_off(whole.len() * beta);
                input.slice(elements.clone()).few_delegates(alpha, beta, elements.start, out);
                rest.start = whole.end;
            }
            let mut best = Candidates::default();
            for subrange in rest {
                let out = out.split_off(subranges.delegates_of(subrange).len());
                write_delegates(
                    input.on_one_thread(),
                    subranges.elements_of(subrange),
                    &mut best,
                    out,
                );
            }
        };
        threads::for_each(pieces.iter_mut().enumerate(), extract);
        self.recorder.lap(Stage::Delegates);
        Ok(delegates)
    }

    fn first_top_k(&mut self, delegates: &Candidates<W>) -> Result<KeyIndex<W>, Infallible> {
        let keys = self.input.with_bits(delegates.bits());
        let KeyIndex { key, index: position } = select::kth(keys, self.plan.k, self.plan.selector);
        self.recorder.lap(Stage::FirstTopK);
        Ok(KeyIndex { key, index: delegates.indices()[position] as usize })
    }

    fn concatenate(
        &mut self,
        subranges: Subranges,
        delegates: Candidates<W>,
        threshold: KeyIndex<W>,
        filter: bool,
    ) -> Result<(), Infallible> {
        let (input, parts) = (self.input, self.input.parts());
        let passing = if filter { threshold } else { at_least(W::ZERO) };
        let (bits, indices) = (delegates.bits(), delegates.indices());
        let is_taken = |&delegate: &usize| {
            let (key, index) = (input.map.key(bits[delegate]), indices[delegate] as usize);
            KeyIndex { key, index }.reaches(threshold)
        };
        let Scratch { candidates, lists, .. } = self.scratch;
        let lists = candidates.fill_in_parts(parts, 1, lists, |part, own| {
            let out = &mut own[0];
            for subrange in share(subranges.count(), parts, part) {
                let own = subranges.delegates_of(subrange);
                let taken = own.clone().filter(is_taken);
                if taken.clone().count() == own.len() {
                    out.gather(input, subranges.elements_of(subrange), passing);
                } else {
                    taken.for_each(|delegate| out.push(bits[delegate], indices[delegate]));
                }
            }
        });
        candidates.join(lists, input.threads);
        self.scratch.delegates = delegates;
        self.recorder.lap(Stage::Concatenate);
        Ok(())
    }

    fn second_top_k(&mut self, (): ()) -> Result<usize, Infallible> {
        Ok(self.finish_from_second_read())
    }
}

/// Fills `out` with the delegates of the subrange `input[range]`, in index order.
fn write_delegates<W: SimdWord>(
    input: Keys<W>,
    range: Range<usize>,
    candidates: &mut Candidates<W>,
    mut out: List<W>,
) {
    let (mut keys, mut indices, beta) = (input.slice(range.clone()), None, out.len());
    if tuning::prefers_sieve(keys.len(), beta, Goal::Top) {
        sieve::sift(keys, beta, candidates, &mut Vec::new());
        (keys, indices) = (input.with_bits(candidates.bits()), Some(candidates.indices()));
    }
    Boundary::find(keys, beta, Algorithm::Auto).write_winners(keys, indices, out.reborrow());
    out.indices.iter_mut().for_each(|index| *index += range.start as u64);
}
