//! Fetching the next row while this one is worked on.
//!
//! A core can have only about twenty cache misses in flight. Prefetching a whole row at once would
//! stall it, and memory would then idle while the winners are ranked. So each loop prefetches a little
//! at a time.

use super::scan::GROUP;
use crate::plan::cpu::LINE_BYTES;

/// What is still to be fetched.
#[derive(Clone, Copy, Default)]
pub struct ReadAhead<'a, W>(pub &'a [W]);

impl<W> ReadAhead<'_, W> {
    /// The elements in a step. Two steps fetch a group.
    const STEP: usize = GROUP / 2;

    /// How many steps each of a loop's `turns` should take, so that the loop fetches about all that is
    /// left.
    #[inline(always)]
    pub fn steps_for_each(&self, turns: usize) -> usize {
        (self.0.len() / Self::STEP) >> turns.max(1).ilog2()
    }

    /// Starts to fetch so many more `steps`.
    #[inline(always)]
    pub fn advance(&mut self, steps: usize) {
        for _ in 0..steps {
            let Some(step) = self.0.split_off(..Self::STEP) else { return };
            step.iter().step_by(LINE_BYTES / size_of::<W>()).for_each(prefetch);
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn prefetch<W>(value: &W) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};

    fearless_simd::kernel!(
        #[inline(always)]
        fn fetch(_simd: Sse2, address: *const i8) {
            _mm_prefetch::<_MM_HINT_T1>(address);
        }
    );
    if let Some(simd) = fearless_simd::Level::baseline().as_sse2() {
        fetch(simd, std::ptr::from_ref(value).cast());
    }
}

/// Stable Rust has no prefetch for other processors.
#[cfg(not(target_arch = "x86_64"))]
fn prefetch<W>(_: &W) {}
