//! One column of one table, from the check of its header until it is read.
//!
//! Every header is checked before any row is read. A Parquet footer can take megabytes, so past a
//! budget the tables are closed again, and reopened when their turn comes.

use std::sync::Arc;

use drtopk_datasets::{Bookmark, Kind, Problem, Scan, Table};

use super::chooser::{Choice, Chooser};
use super::likeness::{self, Traits};
use crate::files::error::ReadResult;
use crate::files::{Options, Peers, Result};

/// The most that waiting tables may hold.
const MAX_HELD_BYTES: u64 = 64 << 20;
/// Nor may they hold more than this fraction of the caller's limit.
const HELD_FRACTION: u64 = 8;

pub struct ChosenColumn {
    /// What to call its table in messages.
    pub name: String,
    /// The guesses that were made in opening it.
    pub notes: Vec<drtopk_datasets::Note>,
    /// If lines are wanted, the one that names the columns of all the tables.
    pub header: Option<Arc<[u8]>>,
    /// Whether the other ranks have the rest of the table.
    pub is_part: bool,
    own_kind: Kind,
    common_kind: Kind,
    file: Option<Bookmark>,
    state: State,
}

enum State {
    Open(Box<Choice>),
    Closed(Arc<Chooser>),
    /// It has no rows, and perhaps no such column.
    Empty,
}

impl ChosenColumn {
    /// The kind that its values are read as, which is the same for all of an input's tables.
    pub fn kind(&self) -> Kind {
        self.common_kind.clone()
    }

    /// The size of its file, unless it comes from a pipe.
    pub fn file_bytes(&self) -> Option<u64> {
        self.file.as_ref().map(Bookmark::bytes)
    }

    /// A copy to read once more, unless the table comes from a pipe. It has no notes.
    pub fn again(&self) -> Option<Self> {
        let state = match &self.state {
            State::Open(choice) => State::Open(choice.again()?.into()),
            State::Closed(chooser) => State::Closed(Arc::clone(chooser)),
            State::Empty => State::Empty,
        };
        Some(Self {
            name: self.name.clone(),
            notes: Vec::new(),
            header: self.header.clone(),
            is_part: self.is_part,
            own_kind: self.own_kind.clone(),
            common_kind: self.common_kind.clone(),
            file: self.file.clone(),
            state,
        })
    }

    pub fn scan(self, chunk_bytes: usize) -> Result<Scan> {
        let Choice { table, column, labels } = match (self.state, &self.file) {
            (State::Open(choice), _) => *choice,
            (State::Closed(chooser), Some(file)) => {
                let choice = chooser.reopen(file)?.map(|it| chooser.choose(it)).transpose()?;
                let unchanged = choice.filter(|choice| choice.kind() == self.own_kind);
                unchanged.ok_or_else(|| Problem::Replaced.of(&self.name)).or_input_error()?
            }
            _ => return Ok(Scan::of_nothing()),
        };
        let scan = table.scan_labelled(column, &labels, chunk_bytes).or_input_error()?;
        let more_digits = self.common_kind.scale().abs_diff(self.own_kind.scale());
        Ok(scan.rescaled(more_digits))
    }

    /// This rank's part of an input's only table. If it cannot be cut, rank 0 gets it all.
    pub(super) fn own_part(mut self, peers: &Peers) -> Result<Option<Self>> {
        if let State::Open(choice) = &mut self.state
            && let Some(part) = peers.part_of(&choice.table)?
        {
            (choice.table, self.is_part) = (part, true);
        }
        // One rank is enough to tell the user.
        self.notes = peers.on_first(self.notes);
        Ok((self.is_part || peers.rank() == 0).then_some(self))
    }
}

/// Collects a column from each of some tables.
pub struct Columns {
    chooser: Arc<Chooser>,
    pub chosen: Vec<ChosenColumn>,
    /// The traits of the first table that had each.
    distinct: Vec<Traits>,
    spare_bytes: u64,
}

impl Columns {
    pub fn new(chooser: Arc<Chooser>, options: &Options) -> Self {
        let share = options.memory.map_or(u64::MAX, |bytes| bytes / HELD_FRACTION);
        let spare_bytes = share.min(MAX_HELD_BYTES);
        Self { chooser, chosen: Vec::new(), distinct: Vec::new(), spare_bytes }
    }

    /// Adds a `table`, which is in a `file` unless it comes from a pipe.
    pub fn push(&mut self, table: Table, file: Option<Bookmark>) -> Result<()> {
        let (chooser, name) = (&self.chooser, table.name.clone());
        let (input, is_one_of_many) = (&chooser.input, chooser.input.paths().len() > 1);
        let mut column = ChosenColumn {
            name,
            notes: table.notes().collect(),
            header: None,
            is_part: false,
            own_kind: Kind::Written,
            common_kind: Kind::Written,
            file,
            state: State::Empty,
        };
        let choice = chooser.choose(table);
        let lacks_numbers = |it: &Choice| matches!(it.table.column(it.column).kind, Kind::Other(_));
        let is_doubtful = is_one_of_many && choice.as_ref().map_or(true, lacks_numbers);
        if is_doubtful && column.file.as_ref().is_some_and(|file| chooser.is_empty(file)) {
            self.chosen.push(column);
            return Ok(());
        }

        let choice = choice?;
        let Choice { table, column: position, labels } = &choice;
        if input.column.is_none() && self.distinct.is_empty() {
            column.notes.extend(table.note_on_default(*position, labels.columns()));
        }
        column.own_kind = choice.kind();
        likeness::add(&mut self.distinct, Traits::of(&choice, input), input)?;
        column.state = match self.spare_bytes.checked_sub(table.held_bytes()) {
            None if is_one_of_many && column.file.is_some() => State::Closed(Arc::clone(chooser)),
            spare_bytes => {
                self.spare_bytes = spare_bytes.unwrap_or(0);
                State::Open(choice.into())
            }
        };
        self.chosen.push(column);
        Ok(())
    }

    /// Checks that the columns of all the ranks can be ranked as one, and returns this rank's.
    pub fn finish(mut self, peers: &Peers) -> Result<Vec<ChosenColumn>> {
        let (kind, header) = likeness::common(self.distinct, &self.chooser.input, peers)?;
        for column in &mut self.chosen {
            (column.common_kind, column.header) = (kind.clone(), header.clone());
        }
        Ok(self.chosen)
    }
}
