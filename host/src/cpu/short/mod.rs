//! Selecting from a few hundred elements, where setting up a scan would take longer than the scan.
//! So it is all done in one small buffer: on the stack for a lone vector, and kept between rows.
//!
//! ```text
//! for a small k: threshold = the k-th best of the maxima of about 2k columns (the paper's Rule 2)
//! otherwise, or if too many reach that: threshold = the k-th best, by quickselect
//! list what reaches the threshold, and rank it if that is more than k or must be sorted
//! ```
//!
//! **Fallback:** quickselect, as above. **Worst case:** the columns in vain, and then quickselect's own.

mod best;
mod columns;
mod winners;

use fearless_simd::prelude::*;

use self::best::Best;
use self::winners::Buffers;
pub use self::winners::KeptBuffers;
use super::candidates::Candidates;
use super::keys::Keys;
use super::list::{List, padded};
use super::scan::GROUP;
use super::signed::SignedKeys;
use super::simd::{Kernel, SimdWord};
use super::{memory, sort};
use crate::Selection;
use crate::job::Job;
use crate::plan::cpu::{self as tuning, ORDER_LEN, SHORT_LEN, STACK_LEN, Shortcut};
use crate::plan::{Method, Plan};

/// The winners, if `job` is one short vector. Setting up rows and scratch would cost it as much as
/// selecting does.
#[inline]
pub fn select_alone<W: SimdWord>(job: &Job<W>, input: Keys<W>) -> Option<Selection<W>> {
    if job.layout.rows() != 1 {
        return None;
    }
    let input = input.slice(job.layout.row(0)).on_one_thread();
    let Plan { len, k: k @ 1.., method: Method::Fastest, .. } = Plan::new(input.len(), &job.query)
    else {
        return None;
    };
    (Shortcut::new(len, size_of::<W>(), k, job.goal, 1) == Shortcut::Short).then(|| {
        let (mut values, mut indices) = (memory::zeros(k), memory::zeros(k));
        let out = List { bits: &mut values, indices: &mut indices };
        select(input, job.query.sorted, out, None, &mut Candidates::default());
        Selection { values, indices }
    })
}

/// Fills `out`, which is shorter than `input`, with the winners.
#[inline]
pub fn select<W: SimdWord>(
    input: Keys<W>,
    is_sorted: bool,
    mut out: List<W>,
    kept: Option<&mut KeptBuffers<W>>,
    spare: &mut Candidates<W>,
) {
    if out.len() == 1 && input.len() >= GROUP {
        let position = input.width.run(Best(input));
        out.set(0, input.bits[position], position as u64);
    } else if !select_in_buffers(input, is_sorted, out.reborrow(), kept) && is_sorted {
        sort::sort(input, out, spare);
    }
}

/// Fills `out` with the winners, and returns whether they are sorted. If not, they are in index order.
#[inline(never)]
fn select_in_buffers<W: SimdWord>(
    input: Keys<W>,
    is_sorted: bool,
    out: List<W>,
    kept: Option<&mut KeptBuffers<W>>,
) -> bool {
    let (len, k) = (input.len(), out.len());
    if tuning::skips_shortlist(len, size_of::<W>(), k, is_sorted) {
        sort::write_few(input, |position| position as u64, out);
        return true;
    }
    // Zeroing the buffers is a good part of the cost, so short input gets short ones.
    let (bits, positions): (&mut [W], &mut [u16]) = if let Some(kept) = kept {
        kept.slices()
    } else if len <= STACK_LEN {
        (&mut [W::ZERO; STACK_LEN + GROUP], &mut [0; STACK_LEN + GROUP])
    } else if len <= SHORT_LEN / 2 {
        (&mut [W::ZERO; SHORT_LEN / 2 + GROUP], &mut [0; SHORT_LEN / 2 + GROUP])
    } else {
        (&mut [W::ZERO; SHORT_LEN + GROUP], &mut [0; SHORT_LEN + GROUP])
    };
    let count = input.width.run(Shortlist { input, k, buffers: Buffers { bits, positions } });
    if count > k || is_sorted && count <= ORDER_LEN {
        sort::write_few(input.with_bits(&bits[..count]), |place| positions[place].into(), out);
        return true;
    }
    out.bits.copy_from_slice(&bits[..k]);
    for (index, &mut position) in out.indices.iter_mut().zip(positions) {
        *index = position.into();
    }
    false
}

/// Lists the best `k` in index order, and counts what it lists. It may list some losers too, up to one
/// group in all. The input must fill at least one SIMD vector.
struct Shortlist<'a, W> {
    input: Keys<'a, W>,
    k: usize,
    /// Its `bits` hold a copy of the keys at first, and the listed values at the end.
    buffers: Buffers<'a, W>,
}

impl<W: SimdWord> Kernel for Shortlist<'_, W> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> usize {
        let Self { input, k, buffers } = self;
        let keys = SignedKeys::copy(simd, input, buffers.bits);
        if let Some(floor) = keys.floor_of_columns(k)
            && let Some(count) = keys.list_reaching(floor, buffers.positions)
        {
            let positions = &buffers.positions[..padded::<16>(count)];
            for (bits, &position) in buffers.bits.iter_mut().zip(positions) {
                *bits = input.bits[usize::from(position).min(input.len() - 1)];
            }
            return count;
        }
        let cut = keys.quickselect(k);
        let listed = Buffers { bits: buffers.bits, positions: buffers.positions }
            .list_winners(simd, input, cut);
        if listed < k {
            // The input has changed since its keys were copied. Any element will do.
            buffers.bits[listed..k].fill(input.bits[0]);
            buffers.positions[listed..k].fill(0);
        }
        k
    }
}
