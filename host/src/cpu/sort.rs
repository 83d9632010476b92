//! Putting winners in order. They come in index order, so a stable sort by key breaks ties too.
//!
//! ```text
//! cut the range from the least key to the greatest into equal buckets
//! deal the elements into them
//! rank each run of small buckets by counting, and sort a large bucket like the whole
//! ```

use super::candidates::Candidates;
use super::counting;
use super::keys::Keys;
use super::list::List;
use super::simd::Lane;
use crate::plan::{cpu as tuning, share};
use crate::threads;

/// Sorts `list`, whose values came from `input`.
pub fn sort<W: Lane>(input: Keys<W>, list: List<W>, spare: &mut Candidates<W>) {
    if list.len() <= counting::MAX_LEN {
        let (mut bits, mut indices) = ([W::ZERO; counting::MAX_LEN], [0; counting::MAX_LEN]);
        let mut copy = List { bits: &mut bits[..list.len()], indices: &mut indices[..list.len()] };
        copy.copy_from(list.bits, list.indices);
        return write_few(input.with_bits(copy.bits), |position| copy.indices[position], list);
    }
    let spare = spare.reset(list.len());
    match tuning::sort_parts(list.len(), input.threads) {
        1 => sort_on_one_thread(input.on_one_thread(), list, spare),
        parts => sort_in_parts(input, list, spare, parts),
    }
}

/// Fills `out` with the best of a few `keys`, in order. `index` says where each came from.
#[inline]
pub fn write_few<W: Lane>(keys: Keys<W>, index: impl Fn(usize) -> u64, out: List<W>) {
    let mut order = [0; counting::MAX_LEN];
    keys.order(&mut order);
    for ((bits, place), &position) in out.bits.iter_mut().zip(out.indices).zip(&order) {
        (*bits, *place) = (keys.bits[usize::from(position)], index(position.into()));
    }
}

fn sort_on_one_thread<W: Lane>(input: Keys<W>, mut list: List<W>, mut spare: List<W>) {
    let Some(buckets) = Buckets::spanning(input.with_bits(list.bits)) else { return };
    let ends = buckets.deal(input.with_bits(list.bits), list.indices, spare.reborrow());

    let mut start = 0;
    for (bucket, &end) in ends.iter().enumerate() {
        if ends.get(bucket + 1).is_some_and(|next| next - start <= tuning::COUNTING_LEN) {
            continue;
        }
        let (dealt, mut out) = (spare.slice(start..end), list.slice(start..end));
        if dealt.len() <= counting::MAX_LEN {
            write_few(input.with_bits(dealt.bits), |position| dealt.indices[position], out);
        } else {
            out.copy_from(dealt.bits, dealt.indices);
            sort_on_one_thread(input, out, dealt);
        }
        start = end;
    }
}

/// Each part deals its own elements. Then each bucket is put together from the parts, and sorted.
fn sort_in_parts<W: Lane>(input: Keys<W>, list: List<W>, mut spare: List<W>, parts: usize) {
    let keys = input.with_bits(list.bits);
    let Some(buckets) = Buckets::spanning(keys) else { return };
    let range = |part| share(keys.len(), parts, part);
    let pieces = spare.reborrow().pieces((0..parts).map(|part| range(part).len()));
    let deal = |(part, out)| buckets.deal(keys.slice(range(part)), &list.indices[range(part)], out);
    let ends = threads::map(pieces.into_iter().enumerate(), deal);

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

/// Ranges of 2^`shift` keys, from `best` down.
#[derive(Clone, Copy)]
struct Buckets<W> {
    best: W,
    shift: u32,
    count: usize,
}

impl<W: Lane> Buckets<W> {
    /// Two or more buckets for `keys`, unless they are all equal.
    fn spanning(keys: Keys<W>) -> Option<Self> {
        let (worst, best) = keys.extremes();
        let range = (worst < best).then(|| (best - worst).widen())?;
        let shift = (range.ilog2() + 1).saturating_sub(tuning::sort_digit_bits(keys.len()));
        Some(Self { best, shift, count: (range >> shift) as usize + 1 })
    }

    /// Copies the elements to `out`, bucket after bucket, and returns where each bucket ends.
    fn deal(self, keys: Keys<W>, indices: &[u64], mut out: List<W>) -> Vec<usize> {
        let bucket = |key: W| ((self.best - key).widen() >> self.shift) as usize;
        let mut places = vec![0; self.count];
        keys.iter().for_each(|key| places[bucket(key)] += 1);
        places.iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
        for (&bits, &index) in keys.bits.iter().zip(indices) {
            let place = &mut places[bucket(keys.map.key(bits))];
            out.set(*place, bits, index);
            *place += 1;
        }
        places
    }
}
