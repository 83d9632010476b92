//! A stratified sample of the input, from which to guess a threshold. Whoever uses a guess checks it.

use super::keys::Keys;
use super::simd::SimdWord;
use crate::plan::TUNING;
use crate::threads;

/// The index of sample number `draw` of `draws`, from a vector of `len`.
///
/// The vector is cut into equal stretches, and one draw from each suits sorted input. A hashed offset
/// within the stretch suits periodic input. The hash has no seed, so a run can be repeated.
#[inline(always)]
pub fn index(len: usize, draws: usize, draw: usize) -> usize {
    const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
    let (stretch, longer) = (len / draws, len % draws);
    let hash = (draw as u64 + 1).wrapping_mul(GOLDEN_RATIO);
    let hash = (hash ^ hash >> 29).wrapping_mul(GOLDEN_RATIO);
    let offset = (u128::from(hash) * stretch as u128) >> u64::BITS;
    draw * stretch + draw.min(longer) + offset as usize
}

/// The bits of `draws` elements of consecutive `parts`. Each gives draws in proportion to its length.
pub fn draw_across<W: SimdWord>(parts: &[Keys<W>], draws: usize) -> Vec<W> {
    let len: usize = parts.iter().map(|part| part.len()).sum();
    let draws_before = |elements: usize| (elements as u128 * draws as u128 / len as u128) as usize;
    let mut end = 0;
    let shares = parts.iter().map(|&part| {
        end += part.len();
        (part.on_one_thread(), draws_before(end) - draws_before(end - part.len()))
    });
    threads::map(shares, |(part, draws)| draw(part, draws)).concat()
}

/// The bits of `draws` elements, in index order.
pub fn draw<W: SimdWord>(input: Keys<W>, draws: usize) -> Vec<W> {
    let mut sample = vec![W::ZERO; draws];
    let fill = |(task, sample): (usize, &mut [W])| {
        // With no branch on the values, the cache misses overlap.
        for (draw, bits) in (task * TUNING.draws_per_task..).zip(sample) {
            *bits = input.bits[index(input.len(), draws, draw)];
        }
    };
    if input.threads > 1 && draws > TUNING.draws_per_task {
        threads::for_each(sample.chunks_mut(TUNING.draws_per_task).enumerate(), fill);
    } else {
        fill((0, &mut sample));
    }
    sample
}
