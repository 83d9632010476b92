//! The pipeline's workload against that of Block-Max WAND, for a query of one term whose scores are
//! the input.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use anyhow::{Result, ensure};
use drtopk::Engine;

use super::setup::{Setup, alpha_of, ks, mean, pipeline, stats, workload};
use crate::array::View;
use crate::cells;
use crate::input::Input;
use crate::report::{Cell, Table, count};

/// Whether a block is opened when its maximum only equals the threshold.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ties {
    Skip,
    Open,
}

pub fn run(setup: &Setup) -> Result<()> {
    let caption = format!(
        "The elements that Block-Max WAND evaluates, over the pipeline's workload: the mean over k. \
         Counted, for {} values.",
        count(setup.len)
    );
    let mut table = Table::new(caption, &["Input", "Paper", "Skipping ties", "Evaluating ties"]);
    let through_f32 = Input::NORMAL.to_vec::<f32>(setup.len).into_iter().map(|it| it as u32);
    for (name, published, scores) in [
        ("UD", 6, Input::UNIFORM.to_vec(setup.len)),
        ("ND", 212, Input::NORMAL.to_vec(setup.len)),
        ("ND, drawn as `f32`", 212, through_f32.collect()),
    ] {
        let mut ratios = [Vec::new(), Vec::new()];
        for k in ks(setup.len) {
            let stats = stats(View::of(&scores), pipeline(k))?;
            let kth = Engine::cpu().kth(&scores, pipeline(k).query())?.value;
            for (ties, ratios) in [Ties::Skip, Ties::Open].into_iter().zip(&mut ratios) {
                let (threshold, evaluated) = wand(&scores, k, 1 << alpha_of(&stats)?, ties);
                ensure!(threshold == Some(kth), "Block-Max WAND finds another k-th score");
                ratios.push(evaluated as f64 / scores.len() as f64 / workload(&stats));
            }
        }
        let [skipping, opening] = ratios.map(|it| Cell::fixed(mean(&it), 0));
        table.push(cells![name, Cell::whole(published), skipping, opening]);
    }
    setup.report.table("paper-wand", &table)
}

/// The k-th best score, and how many scores were evaluated to find it.
fn wand(scores: &[u32], k: usize, block_len: usize, ties: Ties) -> (Option<u32>, usize) {
    let mut best = BinaryHeap::with_capacity(k);
    let threshold =
        |best: &BinaryHeap<Reverse<u32>>| best.peek().filter(|_| best.len() == k).map(|it| it.0);
    let mut evaluated = 0;
    for block in scores.chunks(block_len) {
        // An index would hold this already, so it is not counted.
        let maximum = block.iter().copied().max();
        for &score in block {
            let threshold = threshold(&best);
            if maximum < threshold || maximum == threshold && ties == Ties::Skip {
                break;
            }
            evaluated += 1;
            if threshold.is_none() {
                best.push(Reverse(score));
            } else if let Some(mut worst) = best.peek_mut().filter(|worst| score > worst.0) {
                *worst = Reverse(score);
            }
        }
    }
    (threshold(&best), evaluated)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_is_left_once_its_maximum_cannot_win() {
        let scores = [5, 7, 1, 2, 3, 4, 0, 5, 0, 9, 0, 0];
        assert_eq!(wand(&scores, 2, 3, Ties::Skip), (Some(7), 6));
        assert_eq!(wand(&scores, 2, 3, Ties::Open), (Some(7), 9));
        assert_eq!(wand(&scores, 1, 3, Ties::Skip), (Some(9), 3));
    }
}
