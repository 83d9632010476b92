//! Checks an answer without a second selection, and without the library's keys: k distinct winners
//! are right if exactly k − 1 elements beat the worst of them.

use anyhow::{Context, Result, ensure};
use drtopk_datasets::with_scalar;
use rayon::prelude::*;

use crate::array::View;
use crate::case::{Answer, Case, Goal};

/// The elements that one thread counts at a time.
const PART: usize = 1 << 20;

pub fn answer(input: View, case: Case, answer: &Answer) -> Result<()> {
    indices(input, case, &answer.indices)?;
    values(input, case.rows, answer)
}

pub fn indices(input: View, case: Case, indices: &[u64]) -> Result<()> {
    let row_len = input.len() / case.rows;
    let per_row = if case.goal == Goal::Kth { 1 } else { case.k };
    ensure!(indices.len() == case.rows * per_row, "{case}: {} winners", indices.len());
    indices.par_chunks(per_row).enumerate().try_for_each(|(row, winners)| {
        Row { values: input.part(row, row_len), case }
            .check(winners)
            .with_context(|| format!("a wrong answer for {}, {case}, row {row}", input.dtype))
    })
}

/// Each value is, bit for bit, the one at its index. The indices are known to be in range.
pub fn values(input: View, rows: usize, answer: &Answer) -> Result<()> {
    let (values, indices) = (answer.values.view(), &answer.indices);
    ensure!(values.len() == indices.len(), "{} values, {} indices", values.len(), indices.len());
    let (row_len, per_row) = (input.len() / rows, indices.len() / rows);
    let matches = |(at, &index): (usize, &u64)| {
        values.part(at, 1).bytes == input.part(at / per_row * row_len + index as usize, 1).bytes
    };
    ensure!(indices.par_iter().enumerate().all(matches), "a value is not the one at its index");
    Ok(())
}

/// Peers break ties as they like, so any distinct indices of the right values will do.
pub fn agree(input: View, row_len: usize, expected: &Answer, answer: &Answer) -> Result<()> {
    ensure!(answer.values.view().bytes == expected.values.view().bytes, "the values differ");
    let rows = input.len() / row_len;
    let mut each_row = answer.indices.chunks(expected.indices.len() / rows);
    each_row.try_for_each(|indices| distinct_below(indices, row_len))?;
    values(input, rows, answer)
}

pub fn distinct_below(indices: &[u64], len: usize) -> Result<()> {
    let mut sorted = indices.to_vec();
    sorted.par_sort_unstable();
    ensure!(sorted.is_sorted_by(|a, b| a < b), "an index comes twice");
    ensure!(sorted.last().is_none_or(|&last| last < len as u64), "an index is past the end");
    Ok(())
}

struct Row<'a> {
    values: View<'a>,
    case: Case,
}

impl Row<'_> {
    fn check(&self, winners: &[u64]) -> Result<()> {
        let (len, k) = (self.values.len(), self.case.k);
        distinct_below(winners, len)?;
        let beats = |a: u64, b: u64| self.count_beating(b as usize, a as usize, 1) == 1;
        let in_order = || winners.par_windows(2).all(|pair| beats(pair[0], pair[1]));
        ensure!(self.case.goal != Goal::Sorted || in_order(), "the winners are out of order");

        let worst = winners.iter().copied().reduce(|a, b| if beats(a, b) { b } else { a });
        let worst = worst.context("no winners")? as usize;
        let count = |start: usize| self.count_beating(worst, start, PART.min(len - start));
        let better: usize = (0..len).into_par_iter().step_by(PART).map(count).sum();
        ensure!(better == k - 1, "{better} elements beat winner number {k}");
        Ok(())
    }

    /// How many of the `len` elements from `start` beat the element `rival`.
    fn count_beating(&self, rival: usize, start: usize, len: usize) -> usize {
        with_scalar!(self.values.dtype, T => {
            let values = self.values.typed::<T>();
            let (before, after) = values[start..][..len].split_at(rival.saturating_sub(start).min(len));
            count_beating(self.case, before, values[rival], after)
        })
    }
}

/// What comes `before` the rival wins a tie, and what comes `after` loses it.
fn count_beating<T: Copy + PartialOrd>(case: Case, before: &[T], rival: T, after: &[T]) -> usize {
    let nan_first = !case.nan_last && !case.smallest;
    let is_nan = |x: T| x.partial_cmp(&x).is_none();
    let better = |x: T, y: T| {
        let by_number = if case.smallest { x < y } else { x > y };
        by_number | ((is_nan(x) == nan_first) & (is_nan(y) != nan_first))
    };
    before.iter().filter(|&&x| !better(rival, x)).count()
        + after.iter().filter(|&&x| better(x, rival)).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    const INPUT: [f32; 6] = [-0.0, 3.0, -f32::NAN, 3.0, 0.0, f32::INFINITY];

    fn accepts(case: Case, winners: &[u64]) -> bool {
        indices(View::of(&INPUT), case, winners).is_ok()
    }

    #[test]
    fn only_the_right_indices_pass() {
        let top = Case::new(3, Goal::Sorted);
        assert!(accepts(top, &[2, 5, 1]));
        for wrong in [&[2, 5, 3][..], &[5, 2, 1], &[5, 1, 3], &[2, 2, 1], &[2, 5, 6], &[2, 5]] {
            assert!(!accepts(top, wrong), "{wrong:?}");
        }
    }

    #[test]
    fn unsorted_is_any_order_of_the_right_set() {
        let top = Case::new(3, Goal::Unsorted);
        assert!(accepts(top, &[1, 2, 5]));
        assert!(!accepts(top, &[0, 2, 1]) && !accepts(top, &[1, 1, 2]));
    }

    #[test]
    fn zeros_tie_and_nan_goes_where_it_is_told() {
        let all = Case::new(6, Goal::Sorted);
        assert!(accepts(Case { nan_last: true, ..all }, &[5, 1, 3, 0, 4, 2]));
        assert!(accepts(Case { smallest: true, ..all }, &[0, 4, 1, 3, 5, 2]));
        assert!(!accepts(all, &[2, 5, 1, 3, 4, 0]));
    }

    #[test]
    fn every_row_and_the_kth_are_checked() {
        let second = Case { rows: 2, ..Case::new(2, Goal::Kth) };
        assert!(accepts(second, &[1, 0]));
        assert!(!accepts(second, &[1, 2]) && !accepts(second, &[0, 0]));
    }

    #[test]
    fn values_must_match_bit_for_bit() {
        let passes = |value: f32| {
            values(View::of(&INPUT), 1, &Answer { values: vec![value].into(), indices: vec![0] })
        };
        assert!(passes(-0.0).is_ok() && passes(0.0).is_err());
    }

    #[test]
    fn a_peer_may_break_ties_its_own_way_and_nothing_else() {
        let answer = |values: [u32; 2], indices: [u64; 2]| Answer {
            values: values.to_vec().into(),
            indices: indices.to_vec(),
        };
        let (input, ours) = (View::of(&[7_u32, 1, 7, 7]), answer([7, 7], [0, 2]));
        let passes = |values, indices| agree(input, 4, &ours, &answer(values, indices)).is_ok();
        assert!(passes([7, 7], [3, 0]));
        for indices in [[0, 0], [0, 1], [0, 4]] {
            assert!(!passes([7, 7], indices));
        }
        assert!(!passes([7, 1], [0, 1]));
    }
}
