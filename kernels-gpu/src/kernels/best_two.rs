//! The paper's delegates, for its β of 1 or 2.
//!
//! Each lane keeps the best two of what it reads, with no branch, and the lanes of a piece then merge
//! theirs. Its time is the same on any input. A short piece has few lanes, down to the paper's one
//! thread for each subrange, so that a warp always has work.

use crate::collective::warp;
use crate::format::Format;
use crate::params::{BATCH, Reduce};
use crate::uint::Uint;

#[inline(always)]
pub fn best_two<F: Format>(params: Reduce) {
    let piece = params.piece::<F>();
    let (mut best, mut second) = (F::Entry::ZERO, F::Entry::ZERO);
    let mut first = piece.first;
    while first < piece.row.len {
        for &entry in &piece.row.batch(first, piece.threads) {
            (best, second) = (best.max(entry), second.max(best.min(entry)));
        }
        first += u64::from(BATCH * piece.threads.size);
    }

    for step in 0..params.lanes_log {
        let [their_best, their_second] = warp::exchange([best, second], 1 << step);
        (best, second) = (best.max(their_best), best.min(their_best).max(second.max(their_second)));
    }
    let out = piece.out();
    piece.threads.for_each(piece.keep.into(), |place| {
        out.put(place, if place == 0 { best } else { second });
    });
}
