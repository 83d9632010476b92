//! The selectors. Each finds the k-th best of some keys, for k from 1 to their number.

mod bitonic;
mod boundary;
mod bucket;
mod heap;
mod histogram;
mod multi_list;
mod quick;
mod radix;
mod sort;
mod window;

pub use self::boundary::{Boundary, kth};
pub use self::multi_list::MultiList;
use super::keys::{KeyIndex, Keys};
use super::scan::Tally;
use super::simd::SimdWord;
use crate::Algorithm;

/// What a selector finds: the best k are the keys above `key`, and the first `ties` that equal it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cut<W> {
    pub key: W,
    pub ties: usize,
}

impl<W: SimdWord> Cut<W> {
    /// The cut at `key`, given the best k in any order.
    fn among(best: &[W], key: W) -> Self {
        Self { key, ties: best.iter().filter(|&&other| other == key).count() }
    }
}

pub fn cut<W: SimdWord>(keys: Keys<W>, k: usize, selector: Algorithm) -> Cut<W> {
    match selector {
        Algorithm::Auto => window::cut(keys, k),
        Algorithm::Radix => radix::cut(keys, k),
        Algorithm::Bucket => bucket::cut(keys, k),
        Algorithm::Bitonic => bitonic::cut(keys, k),
        Algorithm::Sort => sort::cut(keys, k),
        Algorithm::Heap => heap::cut(keys, k),
    }
}

impl<W: SimdWord> Keys<'_, W> {
    /// The k-th best key and its position, by the fastest selector.
    pub fn kth(self, k: usize) -> KeyIndex<W> {
        kth(self, k, Algorithm::Auto)
    }

    /// The k-th best key, and which of its equals that is, counting from 1.
    pub fn kth_key_and_tie(self, k: usize) -> (W, usize) {
        let Cut { key, ties } = cut(self, k, Algorithm::Auto);
        (key, ties)
    }
}

/// Adds to `cut` how many keys of each part are above it, and how many equal it. That takes a read.
fn with_tallies<W: SimdWord>(keys: Keys<W>, cut: Cut<W>) -> (Cut<W>, Vec<Tally>) {
    (cut, keys.map_parts(|part| part.tally(cut.key)))
}
