//! Ordering up to a few thousand keys.
//!
//! ```text
//! pack each key's distance from the best, cut to its top bits, above its position in one 32-bit word
//! sort the words by a network
//! if bits were cut: sort again each run of words that they might have told apart
//! ```
//!
//! A few keys are ranked by counting instead. **Worst case:** an outlier leaves all the other keys in one
//! run, which the standard library sorts.

use fearless_simd::{i32x8, prelude::*};

use super::keys::Keys;
use super::list::List;
use super::network::{self, LANES};
use super::scan::{GROUP, set_bits};
use super::simd::{Kernel, SimdWord};
use crate::plan::cpu::{COUNTING_LEN, NETWORK_LEN};

/// Fills `out` with the best of at most [`NETWORK_LEN`] `keys`, in order. `index` says where each came
/// from. Among equal keys, the one that stands first wins.
#[inline]
pub fn write_ranked<W: SimdWord>(keys: Keys<W>, index: impl Fn(usize) -> u64, out: List<W>) {
    if keys.len() > COUNTING_LEN {
        return write_by_network(keys, index, out);
    }
    let mut order = [0; COUNTING_LEN];
    keys.order(&mut order);
    for ((bits, place), &position) in out.bits.iter_mut().zip(out.indices).zip(&order) {
        (*bits, *place) = (keys.bits[usize::from(position)], index(position.into()));
    }
}

#[inline(never)]
fn write_by_network<W: SimdWord>(keys: Keys<W>, index: impl Fn(usize) -> u64, mut out: List<W>) {
    let len = keys.len().next_power_of_two();
    // Filling the buffer is a good part of the cost, so few keys get a short one.
    let words: &mut [i32] = match len {
        ..=128 => &mut [i32::MAX; 128],
        129..=512 => &mut [i32::MAX; 512],
        _ => &mut [i32::MAX; NETWORK_LEN],
    };
    let words = &mut words[..len];
    sort(keys, out.len(), words);
    let rows = words.as_chunks::<LANES>().0;
    for lane in 0..LANES {
        let out = out.split_off(out.len().min(rows.len()));
        for ((bits, place), row) in out.bits.iter_mut().zip(out.indices).zip(rows) {
            let position = row[lane] as usize & (len - 1);
            (*bits, *place) = (keys.bits[position], index(position));
        }
    }
}

/// Packs each key into a word of `words`, which must start as padding, and sorts them. A word's low
/// bits are its key's position. Only the best `k` are sure to be in order, and [`network::place`] says
/// where each lies.
#[inline(never)]
fn sort<W: SimdWord>(keys: Keys<W>, k: usize, words: &mut [i32]) {
    let is_exact = keys.width.run(Pack { keys, words });
    network::sort(keys.width, words);
    if !is_exact {
        let key = &|position: usize| keys.map.key(keys.bits[position]).widen();
        keys.width.run(SortRuns { words, count: keys.len(), k, key });
    }
}

struct Pack<'a, W> {
    keys: Keys<'a, W>,
    /// Their number is a power of two, and at least [`GROUP`].
    words: &'a mut [i32],
}

impl<W: SimdWord> Kernel for Pack<'_, W> {
    /// Whether the words tell all unequal keys apart.
    type Output = bool;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> bool {
        let Self { keys, words } = self;
        let ((worst, best), position_bits) = (keys.extremes_with(simd), words.len().ilog2());
        let key_bits = u64::BITS - (best - worst).widen().leading_zeros();
        let cut = (key_bits + position_bits).saturating_sub(u32::BITS);
        let (mut group, mut all_bits) = ([best; GROUP], W::ZERO);
        let groups = keys.bits.chunks(GROUP).zip(words.as_chunks_mut::<GROUP>().0);
        for (number, (bits, words)) in groups.enumerate() {
            keys.loader(simd).copy_keys(bits, &mut group);
            let (first, end) = ((number * GROUP) as u32, keys.len() as u32);
            for lane in 0..GROUP {
                // The input may have changed since `best` was found.
                let distance = W::truncate(best.widen().wrapping_sub(group[lane].widen()));
                let position = first + lane as u32;
                let word = top_bits(distance, cut) << position_bits | position;
                words[lane] =
                    if position < end { (word ^ 1 << 31).cast_signed() } else { i32::MAX };
                all_bits |= distance;
            }
        }
        all_bits.widen().trailing_zeros() >= cut
    }
}

/// `distance` without its low `cut` bits, in arithmetic no wider than it needs.
#[inline(always)]
fn top_bits<W: SimdWord>(distance: W, cut: u32) -> u32 {
    match W::WIDTH <= u32::BITS {
        true => distance.widen() as u32 >> cut,
        false => (distance.widen() >> cut) as u32,
    }
}

/// Orders the keys that packing made equal. A *run* is a stretch of the first `count` sorted words that
/// differ only in their position bits. Each run that starts within the best `k` is sorted by the whole
/// `key`.
struct SortRuns<'a> {
    words: &'a mut [i32],
    count: usize,
    k: usize,
    key: &'a dyn Fn(usize) -> u64,
}

impl Kernel for SortRuns<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) {
        let (rows, positions) = (self.words.len() / LANES, self.words.len() as i32 - 1);
        let load = |words: &[i32], start: usize| i32x8::from_slice(simd, &words[start..][..LANES]);
        for row in 0..rows {
            // A lane's last word comes just before the next lane's first.
            let next = load(self.words, if row + 1 < rows { (row + 1) * LANES } else { 1 });
            let joined = ((load(self.words, row * LANES) ^ next) & !positions).simd_eq(0);
            let wanted = !(u64::MAX << ((self.k + rows - 1 - row) >> rows.ilog2()));
            for lane in set_bits(joined.to_bitmask() & wanted) {
                self.sort_run(lane * rows + row);
            }
        }
    }
}

impl SortRuns<'_> {
    /// Sorts the run that starts at this rank, if one does.
    #[inline(never)]
    fn sort_run(&mut self, start: usize) {
        let (len, words) = (self.words.len(), &mut *self.words);
        let place = |rank| network::place(len, rank);
        let is_in_run =
            |rank| ((words[place(rank)] ^ words[place(start)]).cast_unsigned() as usize) < len;
        if start > 0 && is_in_run(start - 1) {
            return;
        }
        let end = (start + 1..self.count).find(|&rank| !is_in_run(rank)).unwrap_or(self.count);
        let ranked = |word: i32| (!(self.key)(word as usize & (len - 1)), word);
        if end - start == 2 {
            let [first, second] = [start, start + 1].map(|rank| ranked(words[place(rank)]));
            (words[place(start)], words[place(start + 1)]) =
                (first.min(second).1, first.max(second).1);
        } else {
            let mut run = Vec::from_iter((start..end).map(|rank| ranked(words[place(rank)])));
            run.sort_unstable();
            (start..).zip(run).for_each(|(rank, (_, word))| words[place(rank)] = word);
        }
    }
}

#[cfg(test)]
mod tests {
    use drtopk_kernels::key::KeyMap;

    use super::*;
    use crate::cpu::simd::Width;

    /// With one key far from the rest, the words lose the bits that tell those apart.
    #[test]
    fn keys_that_share_their_top_bits_are_still_ordered() {
        let hash = |number: usize| (number as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        for len in [33, 64, 65, 128, 200, 512, 1000, 2048, NETWORK_LEN] {
            for spread in [0, 3, 36, 44, 48, 63] {
                let mut bits =
                    Vec::from_iter((0..len).map(|number| hash(number) >> 1 >> (63 - spread)));
                bits[len / 3] = u64::MAX;
                let mut order = Vec::from_iter(0..len as u64);
                order.sort_by_key(|&index| !bits[index as usize]);
                for (width, k) in
                    Width::available().flat_map(|width| [(width, len / 3), (width, len)])
                {
                    let keys = Keys {
                        bits: &bits,
                        map: KeyMap::IDENTITY,
                        width,
                        threads: 1,
                        exceeds_l2: false,
                    };
                    let (bits, indices) = (&mut vec![0; k][..], &mut vec![0; k][..]);
                    write_ranked(keys, |position| position as u64, List { bits, indices });
                    assert_eq!(indices, &order[..k], "{k} of {len}, {spread} bits");
                }
            }
        }
    }
}
