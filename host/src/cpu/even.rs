//! Many rows of one length. They share a plan, and the next can be prefetched.

use super::keys::Keys;
use super::list::List;
use super::scratch::Scratch;
use super::shortlist::{Context, Shortlist};
use super::simd::SimdWord;
use super::{argmax, lanes};
use crate::job::Goal;
use crate::plan::cpu::{self as tuning, Shortcut};
use crate::plan::shortlist::{is_clustered, reads_ahead};
use crate::plan::{Method, Plan};
use crate::stats::Recorder;
use crate::{Query, Stage, Stats};

/// Rows of equal length, each `pitch` elements after the one before.
#[derive(Clone, Copy)]
pub struct EvenRows {
    pub count: usize,
    pub len: usize,
    pub pitch: usize,
}

/// Selects from a prefix of `rows`, if some method gains from having many rows at once, and returns the
/// length of that prefix. Its winners are written to `out` and split off it. The caller selects from
/// the rest one by one. `input` starts with the first row, and may go on past the last.
#[inline]
pub fn select<W: SimdWord>(
    input: Keys<W>,
    rows: EvenRows,
    query: &Query,
    (scratch, stats): (&mut Scratch<W>, Option<&mut Stats>),
    out: &mut List<W>,
) -> usize {
    let (EvenRows { count, len, pitch }, size) = (rows, size_of::<W>());
    let plan @ Plan { k: k @ 1.., method: Method::Fastest, .. } = Plan::new(len, query) else {
        return 0;
    };
    let (lanes, mut recorder) = (input.lanes(), Recorder::start(stats));
    let mut listed = 0;
    let shortcut = Shortcut::new(len, size, lanes, k, Goal::Top, input.threads);
    let (method, done) = match shortcut {
        _ if count < 2 => return 0,
        Shortcut::Argmax => {
            argmax::select(input, len, pitch, out.split_off(count));
            (shortcut.name(), count)
        }
        _ if count >= lanes && tuning::prefers_lanes(len, size, k, lanes) => {
            ("lanes", lanes::select(input, rows, k, out))
        }
        Shortcut::Short | Shortcut::Tiles => {
            let row = |row: usize| input.slice(row * pitch..row * pitch + len).on_one_thread();
            let mut shortlist = Shortlist::new(row(0), k, query.sorted);
            let fetched = if input.exceeds_l2 && reads_ahead(len * size) { count } else { 0 };
            let mut filler = None;
            for number in 0..count {
                let next_row = if number + 1 < fetched { row(number + 1).bits } else { &[] };
                let context =
                    Context { buffers: &mut scratch.shortlist, next_row, filler: &mut filler };
                let (row, out) = (row(number), out.split_off(k));
                let own = shortlist.select(row, Some(context), &mut scratch.candidates, out);
                if is_clustered(len, k, own) {
                    shortlist = shortlist.by_columns(row);
                }
                listed += own;
            }
            (shortcut.name(), count)
        }
        Shortcut::Sieve | Shortcut::TwoPass => return 0,
    };
    let (method, len, concatenated) = (Some(method), (done * len) as u64, listed as u64);
    recorder.update(|stats| *stats += &Stats { method, len, concatenated, ..plan.stats() });
    recorder.lap(Stage::SecondTopK);
    done
}
