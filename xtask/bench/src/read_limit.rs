//! The read limit: the time for every thread to read the input once, with the widest loads that
//! the machine has, and to do next to nothing with it.

use std::hint::black_box;

use anyhow::Result;
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use crate::array::View;
use crate::timing::{self, Effort, Timer};

/// Two cache lines: what a stream reads before the next one has its turn.
const STEP: usize = 128;

/// The fastest of several ways to read. A core that follows one stream of addresses may keep too
/// few loads in flight: on Zen 3, four streams are a quarter faster.
pub fn timer(input: View<'_>) -> Result<Timer<'_>> {
    let ways = [read::<1>, read::<2>, read::<4>, read::<8>];
    let timer = |way: usize| timing::timer(move || Ok(ways[way](input.bytes)));
    let trial = Effort { runs: 3, seconds: 0 }.interleave((0..ways.len()).map(timer))?;
    Ok(timer(trial.fastest_of(0..ways.len())))
}

/// The exclusive or of all the bytes.
fn read<const STREAMS: usize>(bytes: &[u8]) -> u8 {
    // Several parts for each thread, so that a slow core does not set the pace.
    let part_len = bytes.len().div_ceil(8 * rayon::current_num_threads()).max(1 << 19);
    let read = |part| dispatch!(Level::new(), simd => fold::<_, STREAMS>(simd, part));
    black_box(bytes).par_chunks(part_len).map(read).reduce(|| 0, |a, b| a ^ b)
}

#[inline(always)]
fn fold<S: Simd, const STREAMS: usize>(simd: S, bytes: &[u8]) -> u8 {
    // Aligned loads never straddle two cache lines.
    let (head, aligned) = bytes.split_at(bytes.as_ptr().align_offset(STEP).min(bytes.len()));
    let steps = aligned.as_chunks::<STEP>().0;
    let stream_len = steps.len() / STREAMS;
    let streams: [_; STREAMS] = std::array::from_fn(|it| &steps[it * stream_len..][..stream_len]);

    let mut sums = [S::u8s::splat(simd, 0); 2];
    for step in 0..stream_len {
        for stream in streams {
            for (number, vector) in stream[step].chunks_exact(S::u8s::LEN).enumerate() {
                sums[number % 2] ^= S::u8s::from_slice(simd, vector);
            }
        }
    }
    let (sum, tail) = (sums[0] ^ sums[1], &aligned[STREAMS * stream_len * STEP..]);
    head.iter().chain(sum.as_slice()).chain(tail).fold(0, |a, b| a ^ b)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::Input;

    #[test]
    fn every_byte_is_read_once() {
        let bytes = Input::UNIFORM.to_vec::<u8>(3 << 19);
        for part in [&bytes[..], &bytes[1..], &bytes[7..5000], &bytes[3..20]] {
            let expected = part.iter().fold(0, |a, b| a ^ b);
            assert_eq!([read::<1>, read::<8>].map(|read| read(part)), [expected; 2]);
        }
    }
}
