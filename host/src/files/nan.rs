//! Noticing a NaN among the winners.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use drtopk_kernels::key::{KeyMap, Order};
use fearless_simd::Simd;

use super::bits::Bits;
use crate::cpu::{Kernel, Width};
use crate::threads;

/// The values that one thread searches at a time.
const RUN_LEN: usize = 1 << 20;

/// Remembers whether any thread saw a NaN, if the order ranks NaN best.
///
/// Such a NaN always wins, so it may be looked for in the input or among the best k. It shifts the
/// k-th value without showing in it, which is why the user is told.
pub struct NanWatch {
    nan_is_best: bool,
    width: Width,
    seen: AtomicBool,
}

impl NanWatch {
    pub fn new(order: Order, width: Width) -> Self {
        Self { nan_is_best: !order.smallest && !order.nan_last, width, seen: false.into() }
    }

    /// Runs the search `has_nan`, unless its outcome would change nothing.
    pub fn look(&self, has_nan: impl FnOnce() -> bool) {
        if self.nan_is_best && !self.has_seen() && has_nan() {
            self.seen.store(true, Relaxed);
        }
    }

    /// Searches the bits of values of the type that `map` ranks, on the current pool.
    pub fn look_in_bits<W: Bits>(&self, bits: &[W], map: KeyMap<W>) {
        if map.is_float() {
            threads::for_each(bits.chunks(RUN_LEN), |bits| {
                self.look(|| self.width.run(HasNan { bits, infinity: map.infinity }));
            });
        }
    }

    pub fn has_seen(&self) -> bool {
        self.seen.load(Relaxed)
    }
}

struct HasNan<'a, W> {
    bits: &'a [W],
    infinity: W,
}

impl<W: Bits> Kernel for HasNan<'_, W> {
    type Output = bool;

    #[inline(always)]
    fn run<S: Simd>(self, _: S) -> bool {
        // Adding this carries into the sign bit only from a magnitude above infinity's. The loop has
        // no comparison and no early exit, so the compiler vectorises it for every word.
        let (headroom, mut carries) = (!W::SIGN - self.infinity, W::ZERO);
        for &value in self.bits {
            carries |= (value & !W::SIGN) + headroom;
        }
        carries >= W::SIGN
    }
}
