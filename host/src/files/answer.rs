//! What a selection from files returns.

use std::time::Duration;

use super::{Note, Peers, Result, Task, Values};

/// The winners of each slice, one slice after another in C order. Without an axis there is one slice.
///
/// In a [`Cluster`](super::Cluster), only rank 0 gets winners.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// The winning values. Each slice's best comes first, unless the query was
    /// [`unsorted`](crate::Query::unsorted).
    pub values: Values,
    /// Where each winner stands in its slice, from 0. Rows with a missing value are counted too.
    /// The vertices of a [graph of names](super::degree) have none.
    pub indices: Vec<u64>,
    /// For each [label](super::Input::label) that was asked for, its cell in each winner's row.
    pub labels: Vec<Vec<String>>,
    /// Each winner's line with its line end, if [lines](super::Input::lines) were asked for. The
    /// bytes are the input's, except that UTF-16 and a named encoding are converted to UTF-8.
    pub lines: Vec<Vec<u8>>,
    /// The line that names the columns, if there is one and lines were asked for.
    pub header: Option<Vec<u8>>,
    /// The axis that the slices run along, from 0, if there is one.
    pub axis: Option<usize>,
    /// The input's shape, with the axis cut to a slice's number of winners. Without an axis, it is
    /// just the number of winners.
    pub shape: Vec<u64>,
    /// What the user may want to be told. Each rank of a cluster has the guesses about its own files.
    pub notes: Vec<Note>,
    /// The time that this rank spent merging winners with the others, waiting included.
    pub merge_time: Duration,
    /// The number of values in a slice. It may leave out rows that were skipped, once k are found.
    pub(super) slice_len: u64,
}

impl Answer {
    /// The winners of one vector of `len` values.
    pub(super) fn flat(values: Values, indices: Vec<u64>, len: u64) -> Self {
        Self {
            shape: vec![indices.len() as u64],
            values,
            indices,
            labels: Vec::new(),
            lines: Vec::new(),
            header: None,
            axis: None,
            notes: Vec::new(),
            merge_time: Duration::ZERO,
            slice_len: len,
        }
    }

    /// Puts some `notes` before its own.
    pub(super) fn after(self, notes: &[Note]) -> Self {
        Self { notes: [notes, &self.notes].concat(), ..self }
    }

    /// Adds what is known only at the end of a call. A note calls a slice `subject`.
    pub(super) fn conclude(
        mut self,
        task: &Task,
        peers: &Peers,
        subject: &'static str,
    ) -> Result<Self> {
        let (k, len) = (task.k(), self.slice_len);
        self.notes.extend(task.guesses.notes());
        self.notes.extend((k > len).then(|| Note::fewer_than_k(k, len, subject)));
        self.notes.extend((!peers.all(!task.nans.has_seen())?).then(Note::nan_won));
        self.merge_time = peers.merge_time();
        Ok(self)
    }
}
