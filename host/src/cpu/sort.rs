//! Putting winners in order, by a most-significant-digit radix sort. They come in index order, so a
//! stable sort by key breaks ties too.
//!
//! ```text
//! cut the range from the least key to the greatest into equal buckets
//! scatter the elements into them
//! rank each run of small buckets by a sorting network, and sort a large bucket like the whole
//! ```
//!
//! It needs no fallback. **Worst case:** each round leaves most elements in one bucket. It still settles
//! five bits of their keys or more, so the rounds are at most 7 for 32-bit keys, and 13 for 64-bit ones.

use super::candidates::Candidates;
use super::keys::Keys;
use super::list::List;
use super::ranking::write_ranked;
use super::simd::SimdWord;
use crate::plan::{TUNING, cpu as tuning, share};
use crate::threads;

/// Sorts `list`, whose values came from `input`.
pub fn sort<W: SimdWord>(input: Keys<W>, list: List<W>, spare: &mut Candidates<W>) {
    let mut spare = spare.reset(list.len());
    if list.len() <= TUNING.network_len {
        spare.copy_from(list.bits, list.indices);
        return write_ranked(input.with_bits(spare.bits), |position| spare.indices[position], list);
    }
    match tuning::sort_parts(list.len(), input.threads) {
        1 => sort_on_one_thread(input.on_one_thread(), list, spare),
        parts => sort_in_parts(input, list, spare, parts),
    }
}

fn sort_on_one_thread<W: SimdWord>(input: Keys<W>, mut list: List<W>, mut spare: List<W>) {
    let Some(buckets) = Buckets::spanning(input.with_bits(list.bits), 1) else { return };
    let ends = buckets.scatter(input.with_bits(list.bits), list.indices, spare.reborrow());

    let mut start = 0;
    for (bucket, &end) in ends.iter().enumerate() {
        if ends.get(bucket + 1).is_some_and(|next| next - start <= tuning::SORTED_RUN_LEN) {
            continue;
        }
        let (scattered, mut out) = (spare.slice(start..end), list.slice(start..end));
        if scattered.len() <= TUNING.network_len {
            write_ranked(
                input.with_bits(scattered.bits),
                |position| scattered.indices[position],
                out,
            );
        } else {
            out.copy_from(scattered.bits, scattered.indices);
            sort_on_one_thread(input, out, scattered);
        }
        start = end;
    }
}

/// Each part scatters its own elements. Then each bucket is put together from the parts, and sorted.
fn sort_in_parts<W: SimdWord>(input: Keys<W>, list: List<W>, mut spare: List<W>, parts: usize) {
    let keys = input.with_bits(list.bits);
    let Some(buckets) = Buckets::spanning(keys, parts) else { return };
    let range = |part| share(keys.len(), parts, part);
    let pieces = spare.reborrow().pieces((0..parts).map(|part| range(part).len()));
    let scatter =
        |(part, out)| buckets.scatter(keys.slice(range(part)), &list.indices[range(part)], out);
    let ends = threads::map(pieces.into_iter().enumerate(), scatter);

    let len = list.len();
    let places = |bucket: usize| {
        ends.iter().enumerate().map(move |(part, ends)| {
            let first = share(len, parts, part).start;
            first + bucket.checked_sub(1).map_or(0, |before| ends[before])..first + ends[bucket]
        })
    };
    let lens = (0..buckets.count).map(|bucket| places(bucket).map(|it| it.len()).sum());
    let finish = |own_spare: &mut _, (bucket, mut out): (usize, List<W>)| {
        let mut rest = out.reborrow();
        for place in places(bucket) {
            rest.split_off(place.len())
                .copy_from(&spare.bits[place.clone()], &spare.indices[place]);
        }
        sort(input, out, own_spare);
    };
    threads::for_each_with(list.pieces(lens).into_iter().enumerate(), finish);
}

/// `count` buckets of 2^`shift` keys each, from the key `best` down.
#[derive(Clone, Copy)]
struct Buckets<W> {
    best: W,
    shift: u32,
    count: usize,
}

impl<W: SimdWord> Buckets<W> {
    /// Two or more buckets for `keys`, unless they are all equal.
    fn spanning(keys: Keys<W>, parts: usize) -> Option<Self> {
        let (worst, best) = keys.extremes();
        let range = (worst < best).then(|| (best - worst).widen())?;
        let shift = (range.ilog2() + 1).saturating_sub(tuning::sort_digit_bits(keys.len(), parts));
        Some(Self { best, shift, count: (range >> shift) as usize + 1 })
    }

    /// Copies the elements to `out`, bucket after bucket, and returns where each bucket ends.
    fn scatter(self, keys: Keys<W>, indices: &[u64], out: List<W>) -> Vec<usize> {
        let map = keys.map;
        match map.is_float() {
            _ if map.magnitude => self.scatter_by(|bits| map.key(bits), keys.bits, indices, out),
            true => self.scatter_by(|bits| map.float_key(bits), keys.bits, indices, out),
            false => self.scatter_by(|bits| map.integer_key(bits), keys.bits, indices, out),
        }
    }

    /// [`scatter`](Self::scatter), compiled for one way of making keys. It looks up four destinations
    /// before it stores to any, because a load may have to wait for the address of every earlier store.
    fn scatter_by(
        self,
        key: impl Fn(W) -> W,
        bits: &[W],
        indices: &[u64],
        mut out: List<W>,
    ) -> Vec<usize> {
        let bucket = |bits: W| ((self.best - key(bits)).widen() >> self.shift) as usize;
        let ((fours, rest), (index_fours, other_indices)) =
            (bits.as_chunks(), indices.as_chunks::<4>());
        let mut places = vec![0; self.count];
        for &[a, b, c, d] in fours {
            for bucket in [bucket(a), bucket(b), bucket(c), bucket(d)] {
                places[bucket] += 1;
            }
        }
        rest.iter().for_each(|&bits| places[bucket(bits)] += 1);
        places.iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));

        let mut take_place = |bits: W| {
            let place = &mut places[bucket(bits)];
            std::mem::replace(place, *place + 1)
        };
        for (&bits, &indices) in fours.iter().zip(index_fours) {
            let [a, b, c, d] = bits;
            let taken = [take_place(a), take_place(b), take_place(c), take_place(d)];
            for one in 0..4 {
                out.set(taken[one], bits[one], indices[one]);
            }
        }
        for (&bits, &index) in rest.iter().zip(other_indices) {
            out.set(take_place(bits), bits, index);
        }
        places
    }
}
