//! The launches of the paper's four stages.
//!
//! They need no fallback. **Worst case:** by Rule 3, a second read of about k/β subranges.

use drtopk_kernels::params::{BATCH, BLOCK, Concatenate, List, kept};

use super::Launches;
use crate::pipeline::Stages;
use crate::plan::Subranges;
use crate::plan::gpu::first_top_k_slack;
use crate::{Error, Stage};

pub struct Threshold {
    /// The last entry in each row of this is that row's threshold.
    list: List,
    /// The most delegates that reach a threshold.
    reached_by: u64,
}

impl Launches<'_, '_> {
    /// The α to launch with. A subrange longer than the row would only add idle threads.
    fn alpha(&self, subranges: Subranges) -> u32 {
        let longest = self.input.max_len().max(subranges.beta as u64);
        subranges.alpha.min(longest.next_power_of_two().ilog2())
    }
}

impl Stages for Launches<'_, '_> {
    type Delegates = List;
    type Threshold = Threshold;
    type Candidates = List;
    type Winners = ();
    type Error = Error;

    /// A long subrange is cut into pieces that fill the GPU, and later launches reduce those.
    fn extract_delegates(&mut self, subranges: Subranges) -> Result<List, Error> {
        let (mut source, beta) = (self.input, subranges.beta as u64);
        // At first a subrange is runs of one element. After a step, it is runs of β.
        let (mut runs, mut run) = (1 << self.alpha(subranges), 1);
        loop {
            let piece_runs = self.grid.runs_per_piece(source.max_len(), runs, run, beta);
            let delegates = self.list_from(source, kept(source.max_len(), piece_runs * run, beta));
            self.reduce_by_lanes(source, delegates.into(), piece_runs * run, beta)?;
            (source, runs, run) = (source.reading(delegates), runs / piece_runs, beta);
            if runs == 1 {
                self.queue.lap(Stage::Delegates)?;
                return Ok(delegates);
            }
        }
    }

    fn first_top_k(&mut self, &delegates: &List) -> Result<Threshold, Error> {
        let (source, k) = (self.input.reading(delegates), self.input.k);
        let slack = first_top_k_slack(source.max_len(), k);
        let threshold = match self.sorted_best(source)? {
            Some(list) => Threshold { list, reached_by: k },
            None => Threshold {
                list: self.threshold(source, slack)?,
                reached_by: k + slack.unwrap_or(0),
            },
        };
        self.queue.lap(Stage::FirstTopK)?;
        Ok(threshold)
    }

    fn concatenate(
        &mut self,
        subranges: Subranges,
        delegates: List,
        Threshold { list: thresholds, reached_by }: Threshold,
        filter: bool,
    ) -> Result<List, Error> {
        let (alpha, beta) = (self.alpha(subranges), subranges.beta as u64);
        // By Rule 3, it takes β delegates to qualify a subrange, or all of a short last one's.
        let most_qualified = (reached_by / beta + 1).min(subranges.count() as u64);
        let capacity = ((most_qualified << alpha) + reached_by).min(self.input.max_len());

        let [qualifying, scanning] =
            [(Concatenate::QUALIFY, delegates.max_len), (Concatenate::SCAN, capacity)].map(
                |(kernel, len)| self.grid.blocks_per_row(kernel.0, len, (BLOCK * BATCH).into()),
            );
        let params = Concatenate {
            delegates: self.input.reading(delegates),
            thresholds,
            qualified: self.empty_list(most_qualified, qualifying),
            out: self.empty_list(capacity, qualifying.max(scanning)),
            alpha,
            beta: beta as u32,
            filter,
        };
        self.launch_for_each_row(&Concatenate::QUALIFY, qualifying, params)?;
        self.launch_for_each_row(&Concatenate::SCAN, scanning, params)?;
        self.queue.end_concatenation(params.out, self.grid.rows)?;
        Ok(params.out)
    }

    fn second_top_k(&mut self, candidates: List) -> Result<(), Error> {
        self.select_from(self.input.reading(candidates))
    }
}
