//! Selecting from a vector that the caches hold, such as one row of many. It is the paper's idea with
//! β = 1, in one small buffer: on the stack for a lone short vector, and otherwise kept between rows.
//!
//! ```text
//! cut the vector into subranges, and take the best of each as its delegate
//! threshold = the k-th best delegate: by Rule 2, every winner reaches it
//! list what reaches the threshold, and rank that
//! ```
//!
//! For a small k the subranges are *tiles* of consecutive elements, and only k tiles are read again.
//! Otherwise they are about 2k *columns*, whose elements lie far apart, and all is read again. Either way,
//! about 1.4 k elements are listed.
//!
//! If delegates tie at the threshold, as in a row that is mostly masked, only what beats it is listed,
//! and the first few ties make up the k. Rows tend to share such a *filler* value, so the next row
//! tries it as its threshold before it takes any delegates.
//!
//! It needs no fallback. **Worst case:** k whole subranges are listed, which is half of the vector, and
//! quickselect takes the winners from those.

mod buffers;
mod delegates;
mod exact;
mod listed;
mod listing;

use std::ops::{Range, RangeInclusive};

pub use self::buffers::KeptBuffers;
use self::buffers::{Buffers, SLACK};
use self::delegates::{FindThreshold, Threshold};
use self::exact::Exact;
use self::listed::Listed;
use self::listing::{Lister, Tiles};
use super::candidates::Candidates;
use super::keys::Keys;
use super::list::List;
use super::ranking;
use super::read_ahead::ReadAhead;
use super::scan::GROUP;
use super::simd::SimdWord;
use crate::plan::cpu::{ALONE_LEN, L1_BYTES, LINE_BYTES};
use crate::plan::shortlist::Subranges;

/// How to find the best `k` of any vector of one length.
#[derive(Clone, Copy)]
pub struct Shortlist {
    k: usize,
    is_sorted: bool,
    /// `None` if the vector is too short to be worth any.
    subranges: Option<Subranges>,
}

/// What the engine keeps from row to row. A lone short vector has none of it, and uses the stack.
pub struct Context<'a, W> {
    pub buffers: &'a mut KeptBuffers<W>,
    pub next_row: &'a [W],
    /// The places of the value that filled most of the last row, if one did.
    pub filler: &'a mut Option<RangeInclusive<W>>,
}

impl Shortlist {
    /// The plan for vectors of the length and type of `input`, which must be longer than `k`.
    #[inline]
    pub fn new<W: SimdWord>(input: Keys<W>, k: usize, is_sorted: bool) -> Self {
        let subranges = Subranges::new(input.len(), size_of::<W>(), input.lanes(), k, is_sorted);
        Self { k, is_sorted, subranges }
    }

    /// This plan with columns in place of any tiles.
    pub fn by_columns<W: SimdWord>(self, input: Keys<W>) -> Self {
        let subranges = Subranges::columns(input.len(), input.lanes(), self.k, self.is_sorted);
        Self { subranges, ..self }
    }

    /// Fills `out` with the winners, and returns how many elements were listed.
    #[inline]
    pub fn select<W: SimdWord>(
        self,
        input: Keys<W>,
        context: Option<Context<W>>,
        spare: &mut Candidates<W>,
        out: List<W>,
    ) -> usize {
        match self.subranges {
            Some(subranges) => return self.select_listed(input, subranges, context, spare, out),
            None => ranking::write_ranked(input, |position| position as u64, out),
        }
        0
    }

    /// The position of the k-th best.
    pub fn kth<W: SimdWord>(self, input: Keys<W>, kept: &mut KeptBuffers<W>) -> usize {
        let Some(subranges) = self.subranges else { return input.kth(self.k).index };
        let buffers = kept.with_lens(self.buffer_lens(input, subranges));
        self.list(input, subranges, buffers, ReadAhead::default(), &mut None).kth(self.k)
    }

    #[inline(never)]
    fn select_listed<W: SimdWord>(
        self,
        input: Keys<W>,
        subranges: Subranges,
        context: Option<Context<W>>,
        spare: &mut Candidates<W>,
        out: List<W>,
    ) -> usize {
        let (kept, next_row, filler) = match context {
            Some(Context { buffers, next_row, filler }) => (Some(buffers), next_row, filler),
            None => (None, &[][..], &mut None),
        };
        let is_exact = !self.is_sorted && subranges == Subranges::Columns { count: input.len() };
        let lens = match is_exact {
            true => (input.len() + GROUP, input.len() + GROUP),
            false => self.buffer_lens(input, subranges),
        };
        macro_rules! on_stack {
            ($words:expr, $positions:expr) => {
                Buffers { words: &mut [W::ZERO; $words], positions: &mut [0; $positions] }
            };
        }
        // Zeroing the buffers is a good part of the cost, so short input gets short ones.
        let buffers = match (kept, lens) {
            (Some(kept), _) => kept.with_lens(lens),
            (None, (..=192, ..=200)) => on_stack!(192, 200),
            (None, (..=320, ..=328)) => on_stack!(320, 328),
            (None, (..=576, _)) => on_stack!(576, ALONE_LEN + SLACK),
            (None, _) => on_stack!(2 * ALONE_LEN + GROUP, ALONE_LEN + SLACK),
        };
        if is_exact {
            input.width.run(Exact { input, buffers, out });
            return self.k;
        }
        let listed = self.list(input, subranges, buffers, ReadAhead(next_row), filler);
        let len = listed.positions.len();
        listed.write_winners(self.is_sorted, spare, out);
        len
    }

    /// The lengths of the [`Buffers`].
    #[inline]
    fn buffer_lens<W: SimdWord>(self, input: Keys<W>, subranges: Subranges) -> (usize, usize) {
        let delegates = subranges.count(input.len()).next_multiple_of(GROUP);
        let (spare, listed) = match subranges {
            Subranges::Tiles { len } => {
                let lanes = input.lanes();
                let folded = ((subranges.count(input.len()) + lanes - 1) & !(lanes - 1)) * lanes;
                // The ends of the input, which no tile covers, are less than two tiles.
                let most = (self.k + subranges.slack(input.len(), self.k) + 2) * len;
                (folded, most.min(input.len()))
            }
            Subranges::Columns { .. } => (delegates, input.len()),
        };
        (listed.max(delegates + spare + GROUP), listed + SLACK)
    }

    #[inline(always)]
    fn list<'a, W: SimdWord>(
        self,
        input: Keys<'a, W>,
        subranges: Subranges,
        Buffers { words, positions }: Buffers<'a, W>,
        ahead: ReadAhead<W>,
        filler: &mut Option<RangeInclusive<W>>,
    ) -> Listed<'a, W> {
        let (k, covered) = (self.k, covered(input.bits, subranges));
        let mut lister = Lister { input, k, positions, ahead };
        let guessed = filler.as_ref().and_then(|filler| {
            // A longer list would be slow to rank, and means that the filler is too low a threshold for
            // this row.
            let most = 2 * k + GROUP;
            Some(lister.list_with_ties(None, filler, most))
                .filter(|&(len, _)| (k..most).contains(&len))
        });
        let (len, ties) = guessed.unwrap_or_else(|| {
            let (covered, ahead) = (covered.clone(), &mut lister.ahead);
            let finding =
                FindThreshold { input, subranges, covered: covered.clone(), k, words, ahead };
            let Threshold { places, is_tied, is_filler } = input.width.run(finding);
            let tiles = match subranges {
                Subranges::Tiles { len } => {
                    let delegates =
                        &words[..subranges.count(covered.len()).next_multiple_of(GROUP)];
                    Some(Tiles { delegates, covered, len })
                }
                Subranges::Columns { .. } => None,
            };
            *filler = (is_filler && tiles.is_none()).then(|| places.clone());
            match is_tied {
                true => lister.list_with_ties(tiles, &places, usize::MAX),
                false => (lister.list_from(tiles, *places.start()), 0),
            }
        });
        lister.ahead.advance(usize::MAX);
        if len < k {
            // The input has changed since the threshold was found. Any element will do.
            positions[len..k].fill(0);
        }
        Listed { input, positions: &positions[..len.max(k)], ties, buffer: words }
    }
}

/// The part of `bits` that `subranges` cover. Tiles are whole, and in a long input they start at a cache
/// line, so a little may be left over at each end.
#[inline(always)]
fn covered<W>(bits: &[W], subranges: Subranges) -> Range<usize> {
    let Subranges::Tiles { len } = subranges else { return 0..bits.len() };
    let start = match size_of_val(bits) > L1_BYTES {
        true => bits.as_ptr().align_offset(LINE_BYTES).min(GROUP - 1),
        false => 0,
    };
    start..start + ((bits.len() - start) & !(len - 1))
}
