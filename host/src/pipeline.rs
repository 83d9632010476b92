//! The four stages of Dr. Top-k, written once over a back end.
//!
//! Elements rank by the pair (key, index), so no two are equal, and the paper's rules hold exactly
//! on tied data:
//!
//! - **Rules 1 and 3.** A subrange can hide a winner behind its delegates only if all β of them
//!   are among the best k delegates. So at most k/β subranges are read a second time.
//! - **Rule 2.** The k-th best delegate is a threshold that every winner reaches.
//! - **Rule 4** picks α, in [`plan`](crate::plan).

use crate::plan::Subranges;

/// The stages on one device, which holds the input vector, and knows k and the selector to use.
pub trait Stages {
    type Delegates;
    type Threshold;
    type Candidates;
    type Winners;
    type Error;

    /// Takes the best β of each subrange.
    fn extract_delegates(&mut self, subranges: Subranges) -> Result<Self::Delegates, Self::Error>;

    /// Finds the k-th best delegate. There are at least k.
    fn first_top_k(&mut self, delegates: &Self::Delegates) -> Result<Self::Threshold, Self::Error>;

    /// Gathers the delegates that reach the threshold. Where those are all of a subrange's, it
    /// gathers from the subrange itself: what reaches the threshold, or without `filter`, all.
    fn concatenate(
        &mut self,
        subranges: Subranges,
        delegates: Self::Delegates,
        threshold: Self::Threshold,
        filter: bool,
    ) -> Result<Self::Candidates, Self::Error>;

    /// Selects the best k candidates. If there are only k, nothing new was found, and the selector
    /// does not run.
    fn second_top_k(&mut self, candidates: Self::Candidates) -> Result<Self::Winners, Self::Error>;
}

pub fn run<S: Stages>(
    stages: &mut S,
    subranges: Subranges,
    filter: bool,
) -> Result<S::Winners, S::Error> {
    let delegates = stages.extract_delegates(subranges)?;
    let threshold = stages.first_top_k(&delegates)?;
    let candidates = stages.concatenate(subranges, delegates, threshold, filter)?;
    stages.second_top_k(candidates)
}
