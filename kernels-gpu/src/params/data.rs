//! The data that kernels read and write.

use crate::order::KeyFormula;
use crate::simt::GlobalPtr;

/// The caller's rows of values.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Input {
    /// The values.
    pub values: GlobalPtr<()>,
    /// Where each row starts. If null, rows are `stride` apart.
    pub starts: GlobalPtr<u64>,
    /// Each row's length, to be clamped between 0 and `max_len`. If null, every row has `max_len`.
    pub lens: GlobalPtr<i32>,
    /// The elements from one row's start to the next.
    pub stride: u64,
    /// The most elements in a row.
    pub max_len: u64,
    /// Turns values into keys.
    pub formula: KeyFormula<u64>,
}

/// A word for each row.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Counters {
    /// The counter of row 0.
    pub first: GlobalPtr<u64>,
    /// The words from one to the next. Atomics on one cache line are serialised, so busy counters
    /// get a line each.
    pub step: u64,
}

impl Counters {
    /// No counters.
    pub const NONE: Self = Self { first: GlobalPtr::NULL, step: 0 };

    /// The counter of one row.
    #[inline(always)]
    pub fn of(self, row: u64) -> GlobalPtr<u64> {
        self.first.at(row * self.step)
    }
}

/// A list of entries for each row, in scratch memory.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct List {
    /// The entries.
    pub entries: GlobalPtr<()>,
    /// Each row's length, or [`Counters::NONE`] if every row has `max_len`. A length counts the
    /// entries that did not fit, too.
    pub lens: Counters,
    /// The entries from one row's start to the next.
    pub stride: u64,
    /// The most entries in a row.
    pub max_len: u64,
}

impl List {
    /// No list.
    pub const NONE: Self =
        Self { entries: GlobalPtr::NULL, lens: Counters::NONE, stride: 0, max_len: 0 };

    /// The first `len` entries of each row.
    #[must_use]
    pub fn first(self, len: u64) -> Self {
        Self { max_len: self.max_len.min(len), ..self }
    }
}

/// What a kernel selects from: the input, or a list that holds its winners.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Source {
    /// The caller's values.
    pub input: Input,
    /// Read in place of the input, unless it is [`List::NONE`].
    pub list: List,
    /// If not null, the list holds what reached these guessed thresholds, one for each row. A row
    /// whose guess let too few through, or more than fit, is read from the input instead. The device
    /// makes that choice, so the host need not wait.
    pub guesses: GlobalPtr<()>,
    /// The caller has no use for worse keys, so a guess that is no higher cannot let too few
    /// through. The key is in the top bits.
    pub floor: u64,
    /// How many are to be selected.
    pub k: u64,
}

impl Source {
    /// This selection, but from a list that is sure to hold the winners.
    #[must_use]
    pub fn reading(self, list: List) -> Self {
        Self { list, guesses: GlobalPtr::NULL, ..self }
    }

    /// The most elements in a row, whatever its guess.
    pub fn max_len(self) -> u64 {
        let may_read_input = self.list.entries.is_null() || !self.guesses.is_null();
        if may_read_input { self.input.max_len } else { self.list.max_len }
    }
}

/// Where the caller wants the winners.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Results {
    /// Their values, unless it is null.
    pub values: GlobalPtr<()>,
    /// Their indices.
    pub indices: GlobalPtr<()>,
    /// Where each row's results start, in which case a row has no more places than elements. If null, rows
    /// are `places` apart, and a short one is padded.
    pub starts: GlobalPtr<u64>,
    /// The places in a row.
    pub places: u64,
    /// How many of the best are left out: k − 1 if only the k-th is wanted, and otherwise none.
    pub skipped: u64,
    /// Indices have 32 bits, and not 64.
    pub has_narrow_indices: bool,
}

impl Results {
    /// No results.
    pub const NONE: Self = Self {
        values: GlobalPtr::NULL,
        indices: GlobalPtr::NULL,
        starts: GlobalPtr::NULL,
        places: 0,
        skipped: 0,
        has_narrow_indices: false,
    };
}

/// Where a kernel writes: a list for a later launch, or else the results.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Output {
    /// [`List::NONE`] for the results.
    pub list: List,
    /// Unused if there is a list.
    pub results: Results,
}

impl From<List> for Output {
    fn from(list: List) -> Self {
        Self { list, results: Results::NONE }
    }
}

impl From<Results> for Output {
    fn from(results: Results) -> Self {
        Self { list: List::NONE, results }
    }
}
