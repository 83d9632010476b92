//! The launches of `auto`.
//!
//! **Fallback:** after a wrong guess, the same launches select from the row itself, and not from its list.
//! `docs/gpu.md` has the **worst cases**.

use drtopk_kernels::params::{Counters, Finish, Guess, List, Results, Source};

use super::Launches;
use crate::cuda::queue::Start;
use crate::plan::gpu::{Fastest, Sampling};
use crate::{Error, Stage};

impl Launches<'_, '_> {
    pub(super) fn fastest(&mut self) -> Result<(), Error> {
        let Self { input, results, sorted, .. } = *self;
        let method = self.grid.fastest(input.max_len(), input.k, results.places);
        self.queue.note_method(method.name());
        match method {
            Fastest::Lanes => {
                self.reduce_by_lanes(input, results.into(), input.max_len(), input.k)?;
                self.queue.lap(Stage::SecondTopK)
            }
            Fastest::Block => {
                self.launch_for_each_row(
                    &Finish::KERNEL,
                    1,
                    Finish { source: input, results, sorted },
                )?;
                self.queue.lap(Stage::SecondTopK)
            }
            Fastest::SiftAndFinish(sampling) => self.guess_and_sift(sampling, results).map(drop),
            Fastest::SiftAndNarrow(sampling) => {
                let candidates = self.guess_and_sift(sampling, Results::NONE)?;
                self.radix_select(candidates)
            }
            Fastest::Narrow => self.radix_select(input),
        }
    }

    /// Lists the elements that reach a guessed threshold, and writes the `results` if there are any.
    fn guess_and_sift(&mut self, sampling: Sampling, results: Results) -> Result<Source, Error> {
        let Sampling { stride_log, draws_vectors, groups, place, capacity, .. } = sampling;
        let blocks_per_row = self.grid.sampling_blocks(self.input.max_len() >> stride_log);
        let (tickets, maxima) = match blocks_per_row {
            1 => (Counters::NONE, List::NONE),
            _ => {
                (self.counters(Start::Zeroed, 1), self.full_list((blocks_per_row * groups).into()))
            }
        };

        // The guess clears the sift's counters, which saves a short call a memset.
        let sifting_blocks = self.grid.sifting_blocks(self.input);
        let [lens, sift_tickets] = [(); 2].map(|()| self.counters(Start::Unset, sifting_blocks));
        let list = List { lens, ..self.full_list(capacity) };
        let source = Source { list, guesses: self.full_list(1).entries, ..self.input };
        let maxima = maxima.entries;
        let params = Guess {
            source,
            sift_tickets,
            tickets,
            maxima,
            stride_log,
            draws_vectors,
            groups,
            place,
        };
        self.launch_for_each_row(&Guess::KERNEL, blocks_per_row, params)?;
        self.queue.lap(Stage::FirstTopK)?;

        self.sift(
            self.input,
            source.guesses,
            Finish { source, results, sorted: self.sorted },
            sift_tickets,
        )?;
        self.queue.end_concatenation(list, self.grid.rows)?;
        Ok(source)
    }
}
