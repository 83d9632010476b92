//! The piece of a row that one team of threads reduces.

use super::{Row, Slots, Team, thread_in_grid};
use crate::format::Format;
use crate::params::{Reduce, TILE_THREADS, divide, kept};
use crate::simt::register::opaque;

#[derive(Clone, Copy)]
pub struct Piece<F: Format> {
    pub threads: Team,
    /// The row, cut off at the piece's end.
    pub row: Row<F>,
    /// Where in the row the piece starts.
    pub first: u64,
    /// How many places to fill.
    pub keep: u32,
    params: Reduce,
    row_number: u64,
    number: u64,
}

impl<F: Format> Piece<F> {
    #[inline(always)]
    pub fn out(self) -> Slots<F> {
        let Reduce { source, out, keep, .. } = self.params;
        out.slots(source.input, opaque(self.row_number), self.number * u64::from(keep))
    }
}

impl Reduce {
    /// This thread's piece. Past the launch's last, it has no elements and no places.
    #[inline(always)]
    pub(crate) fn piece<F: Format>(self) -> Piece<F> {
        let threads = Team::of_threads(1 << self.lanes_log);
        let number = self.first_piece + (thread_in_grid(TILE_THREADS) >> self.lanes_log);
        let exists = number < self.end_piece;
        let number = number.min(self.end_piece - 1);
        let (row_number, piece) = if self.pieces_per_row == 1 {
            (number, 0)
        } else {
            divide(number, self.pieces_per_row)
        };
        let (row, piece_len) =
            (self.source.unguessed_row::<F>(row_number), u64::from(self.piece_len));

        // Sorting in place leaves the length as it is, and other blocks are reading it.
        let (lens, old_lens) = (self.out.list.lens.first, self.source.list.lens.first);
        if lens.address() != old_lens.address() && exists && piece == 0 && threads.member == 0 {
            self.out.list.set_len(row_number, kept(row.len, piece_len, self.keep.into()));
        }
        let first = piece * piece_len;
        Piece {
            threads,
            row: row.up_to(if exists { first + piece_len } else { 0 }),
            first,
            keep: if exists { self.keep } else { 0 },
            params: self,
            row_number,
            number: piece,
        }
    }
}
