//! A call on one short vector. Setting up rows and scratch would cost it as much as selecting does.

use super::candidates::Candidates;
use super::keys::Keys;
use super::list::List;
use super::shortlist::Shortlist;
use super::simd::SimdWord;
use super::{argmax, memory};
use crate::Selection;
use crate::job::{Goal, Job};
use crate::plan::cpu::{ALONE_LEN, Shortcut};
use crate::plan::{Method, Plan};

/// The winners, if `job` is one short vector.
#[inline]
pub fn select<W: SimdWord>(job: &Job<W>, input: Keys<W>) -> Option<Selection<W>> {
    if job.layout.rows() != 1 || job.goal != Goal::Top {
        return None;
    }
    let input = input.slice(job.layout.row(0)).on_one_thread();
    let Plan { len, k: k @ 1.., method: Method::Fastest, .. } = Plan::new(input.len(), &job.query)
    else {
        return None;
    };
    (k < len && len <= ALONE_LEN).then(|| {
        let (mut values, mut indices) = (memory::zeros(k), memory::zeros(k));
        let out = List { bits: &mut values, indices: &mut indices };
        if Shortcut::new(len, size_of::<W>(), input.lanes(), k, Goal::Top, 1) == Shortcut::Argmax {
            argmax::select(input, len, len, out);
        } else {
            let shortlist = Shortlist::new(input, k, job.query.sorted);
            shortlist.select(input, None, &mut Candidates::default(), out);
        }
        Selection { values, indices }
    })
}
