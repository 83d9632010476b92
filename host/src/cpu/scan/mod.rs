//! The vector loops. Everything that reads the input at memory speed does it through one of these.
//!
//! Each is a [`Pass`], written once over the vector type, and offered as a method of [`Keys`].
//! Nothing is padded and no load leaves the slice: the last load overlaps the one before it.

mod between;
mod collect;
mod count;
mod maxima;

use fearless_simd::Simd;

pub use self::between::GROUP;
pub use self::count::Tally;
use super::keys::Keys;
use super::simd::{Kernel, Lane, Loader};

impl<W: Lane> Keys<'_, W> {
    #[inline]
    pub fn scan<P: Pass<W>>(self, pass: P) -> P::Output {
        self.width.run(Scan { keys: self, pass })
    }
}

/// One read of a slice.
pub trait Pass<W: Lane> {
    type Output;

    fn run<S: Simd, const FLOAT: bool>(self, load: Loader<S, W, FLOAT>, bits: &[W])
    -> Self::Output;
}

struct Scan<'a, W, P> {
    keys: Keys<'a, W>,
    pass: P,
}

impl<W: Lane, P: Pass<W>> Kernel for Scan<'_, W, P> {
    type Output = P::Output;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> P::Output {
        let Keys { bits, map, .. } = self.keys;
        if map.is_float() {
            self.pass.run(Loader::<S, W, true> { simd, map }, bits)
        } else {
            self.pass.run(Loader::<S, W, false> { simd, map }, bits)
        }
    }
}
