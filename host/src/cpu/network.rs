//! Batcher's bitonic sorting network, on 32-bit words in rows of eight.
//!
//! The sorted order runs down the lanes: all of lane 0 first, then lane 1, and so on. So most stages
//! compare whole rows, and only six move words between lanes. Most passes take eight rows through three
//! stages or more while they are in registers.
//!
//! It needs no fallback. **Worst case:** none, since n words always take n log² n steps, with no branch
//! on their values.

use fearless_simd::{i32x8, prelude::*};

use super::simd::{Kernel, Width};

pub const LANES: usize = 8;

type Row = [i32; LANES];

/// Sorts `words`, least first. Their number is a power of two, 64 or more. [`place`] says where each
/// rank ends up.
pub fn sort(width: Width, words: &mut [i32]) {
    width.run(Network(words.as_chunks_mut().0));
}

/// Where [`sort`] leaves the word of this `rank`, from 0, among `len`.
#[inline(always)]
pub fn place(len: usize, rank: usize) -> usize {
    let rows = len / LANES;
    (rank & (rows - 1)) * LANES + (rank >> rows.trailing_zeros())
}

struct Network<'a>(&'a mut [Row]);

impl Kernel for Network<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self(rows) = self;
        for block in rows.as_chunks_mut().0 {
            sort_eight(simd, block);
        }
        let mut span = 16;
        while span <= rows.len() {
            merge::<S, 1>(simd, rows, span);
            span *= 2;
        }
        merge::<S, 2>(simd, rows, rows.len());
        merge::<S, 4>(simd, rows, rows.len());
        merge::<S, 8>(simd, rows, rows.len());
    }
}

/// Puts the least of each lane in the first of two vectors, for each of these pairs in turn.
macro_rules! exchange {
    ($vectors:ident: $($low:literal $high:literal),*) => {$(
        ($vectors[$low], $vectors[$high]) = ordered($vectors[$low], $vectors[$high]);
    )*};
}

/// Sorts each lane of eight rows, by Batcher's odd-even network.
#[inline(always)]
fn sort_eight<S: Simd>(simd: S, rows: &mut [Row; 8]) {
    let mut vectors = [i32x8::splat(simd, 0); 8];
    for row in 0..8 {
        vectors[row] = i32x8::load_array(simd, rows[row]);
    }
    exchange!(vectors: 0 1, 2 3, 0 2, 1 3, 1 2, 4 5, 6 7, 4 6, 5 7, 5 6);
    exchange!(vectors: 0 4, 1 5, 2 6, 3 7, 2 4, 3 5, 1 2, 3 4, 5 6);
    for row in 0..8 {
        rows[row] = vectors[row].to_array();
    }
}

/// Merges pairs of sorted runs. A pair covers `span` rows of `WIDE` lanes.
#[inline(always)]
fn merge<S: Simd, const WIDE: usize>(simd: S, rows: &mut [Row], span: usize) {
    let (stride, mut rest) = (span / 8, &mut *rows);
    while let Some(block) = rest.split_off_mut(..span) {
        let eighths = split::<8>(block, stride);
        for step in 0..stride {
            // Half the eighths are taken from their ends, so that row 7 − n is the mirror image of row n.
            let reversed = if WIDE == 1 { 4 } else { 1 };
            let own = |row: usize| if row & reversed == 0 { step } else { stride - 1 - step };
            let mut vectors = [i32x8::splat(simd, 0); 8];
            for row in 0..8 {
                vectors[row] = i32x8::load_array(simd, eighths[row][own(row)]);
            }
            for row in 0..4 {
                (vectors[row], vectors[7 - row]) =
                    mirror::<S, WIDE>(vectors[row], vectors[7 - row]);
            }
            if WIDE == 1 {
                exchange!(vectors: 0 2, 1 3, 4 6, 5 7, 0 1, 2 3, 4 5, 6 7);
            } else {
                exchange!(vectors: 0 4, 1 5, 2 6, 3 7, 0 2, 1 3, 4 6, 5 7);
            }
            for row in 0..8 {
                eighths[row][own(row)] = vectors[row].to_array();
            }
        }
    }
    clean(simd, rows, if WIDE == 1 { stride } else { 2 * stride });
}

/// Compares each word with its mirror image among `WIDE` lanes, and then takes the stages that compare one
/// lane with another.
#[inline(always)]
fn mirror<S: Simd, const WIDE: usize>(front: i32x8<S>, back: i32x8<S>) -> (i32x8<S>, i32x8<S>) {
    let (low, high) = ordered(front, swap_lanes(back, WIDE - 1));
    let mut pair = [blend(low, high, WIDE / 2), swap_lanes(blend(high, low, WIDE / 2), WIDE - 1)];
    for vector in &mut pair {
        for distance in [2, 1] {
            if distance < WIDE / 2 {
                let (low, high) = ordered(*vector, swap_lanes(*vector, distance));
                *vector = blend(low, high, distance);
            }
        }
    }
    pair.into()
}

/// Finishes a merge: each lane of each `span` rows is bitonic, and ends up sorted.
#[inline(always)]
fn clean<S: Simd>(simd: S, rows: &mut [Row], mut span: usize) {
    while span >= 8 {
        clean_by::<S, 8>(simd, rows, span);
        span /= 8;
    }
    match span {
        4 => clean_by::<S, 4>(simd, rows, 4),
        2 => clean_by::<S, 2>(simd, rows, 2),
        _ => {}
    }
}

/// Takes log₂ `N` stages of [`clean`] in one pass.
#[expect(clippy::needless_range_loop, reason = "a step is taken in every part")]
#[inline(always)]
fn clean_by<S: Simd, const N: usize>(simd: S, mut rows: &mut [Row], span: usize) {
    let stride = span / N;
    while let Some(block) = rows.split_off_mut(..span) {
        let parts = split::<N>(block, stride);
        for step in 0..stride {
            let mut vectors = [i32x8::splat(simd, 0); N];
            for row in 0..N {
                vectors[row] = i32x8::load_array(simd, parts[row][step]);
            }
            for distance in [4, 2, 1] {
                for row in 0..N {
                    if row & distance == 0 && row + distance < N {
                        let pair = ordered(vectors[row], vectors[row + distance]);
                        (vectors[row], vectors[row + distance]) = pair;
                    }
                }
            }
            for row in 0..N {
                parts[row][step] = vectors[row].to_array();
            }
        }
    }
}

/// Cuts the rows into `N` parts of `len` each. With their lengths known, a loop over them needs no
/// bounds checks.
#[inline(always)]
fn split<const N: usize>(mut rows: &mut [Row], len: usize) -> [&mut [Row]; N] {
    let mut parts: [&mut [Row]; N] = std::array::from_fn(|_| Default::default());
    for part in &mut parts {
        (*part, rows) = rows.split_at_mut(len);
    }
    parts
}

#[inline(always)]
fn ordered<S: Simd>(left: i32x8<S>, right: i32x8<S>) -> (i32x8<S>, i32x8<S>) {
    (left.min(right), left.max(right))
}

/// Exchanges the lanes whose numbers differ by `bits`.
#[inline(always)]
fn swap_lanes<S: Simd>(vector: i32x8<S>, bits: usize) -> i32x8<S> {
    let (words, mut swapped) = (vector.to_array(), [0; LANES]);
    for lane in 0..LANES {
        swapped[lane] = words[lane ^ bits];
    }
    i32x8::load_array(vector.simd, swapped)
}

/// `high` in the lanes whose numbers have `bit` set, and `low` in the others.
#[inline(always)]
fn blend<S: Simd>(low: i32x8<S>, high: i32x8<S>, bit: usize) -> i32x8<S> {
    let mut mask = [0; LANES];
    for (lane, mask) in mask.iter_mut().enumerate() {
        *mask = if lane & bit == 0 { 0 } else { -1 };
    }
    let mask = i32x8::load_array(low.simd, mask);
    high & mask | low & !mask
}
