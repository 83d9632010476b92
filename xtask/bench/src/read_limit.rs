//! The read limit: the time for every thread to read the input once, with the widest loads that
//! the machine has, and to do next to nothing with it.

use std::hint::black_box;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use crate::array::View;
use crate::timing::{self, Timer};

pub fn timer(input: View<'_>) -> Timer<'_> {
    Box::new(move || Ok(timing::timed(|| read(input.bytes)).1))
}

fn read(bytes: &[u8]) {
    // Several parts for each thread, so that a slow core does not set the pace.
    let part_len = bytes.len().div_ceil(8 * rayon::current_num_threads()).max(1 << 19);
    bytes.par_chunks(part_len).for_each(|part| {
        black_box(dispatch!(Level::new(), simd => fold(simd, part)));
    });
}

#[inline(always)]
fn fold<S: Simd>(simd: S, bytes: &[u8]) -> u8 {
    // Aligned loads never straddle two cache lines. The few bytes at either end are left out.
    let aligned = &bytes[bytes.as_ptr().align_offset(64).min(bytes.len())..];
    let mut sums = [S::u8s::splat(simd, 0); 4];
    for vectors in aligned.chunks_exact(4 * S::u8s::LEN) {
        for (sum, vector) in sums.iter_mut().zip(vectors.chunks_exact(S::u8s::LEN)) {
            *sum ^= S::u8s::from_slice(simd, vector);
        }
    }
    (sums[0] ^ sums[1] ^ sums[2] ^ sums[3]).reduce_max()
}
