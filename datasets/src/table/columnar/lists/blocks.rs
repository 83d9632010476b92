//! A column of lists, a block of vectors at a time.
//!
//! A part decodes in order, and one part may be the whole file. So a thread keeps a part only while
//! it decodes a block, and then leaves it for the next thread while it works on that block.

use std::ops::Range;
use std::sync::{Arc, Condvar, Mutex};

use super::{Items, ListColumn, ListPart, ListParts, RowCheck};
use crate::table::columnar::claims::{add_rows, miscounted};
use crate::{Block, Error, Problem, Scalar, guard};

/// The most bytes in a block of several rows, since a part's count of rows is only a claim.
const MAX_BLOCK_BYTES: usize = 4 << 20;

/// Hands out each block of a range of rows once, to any number of threads. A single thread gets them
/// in order.
pub struct ListBlocks {
    name: Arc<str>,
    check: RowCheck,
    dim: usize,
    wanted: Range<u64>,
    state: Mutex<State>,
    part_returned: Condvar,
}

struct State {
    /// The parts that have not been begun, and the number of their first row. `None` after an error.
    unread: Option<(ListParts, u64)>,
    /// The parts that have been begun, and that no thread is decoding.
    idle: Vec<Remainder>,
    busy: usize,
}

/// What is left of a part.
struct Remainder {
    /// The part until its first block, and from then on its items.
    part: Option<Box<dyn ListPart>>,
    items: Option<Items>,
    /// The rows that have yet to be decoded, up to the last that is wanted.
    rows: Range<u64>,
}

impl ListBlocks {
    pub(super) fn new(column: &ListColumn, parts: ListParts, wanted: Range<u64>) -> Self {
        Self {
            name: Arc::clone(&column.name),
            check: column.check(),
            dim: column.dim,
            wanted,
            state: Mutex::new(State { unread: Some((parts, 0)), idle: Vec::new(), busy: 0 }),
            part_returned: Condvar::new(),
        }
    }

    /// Reads up to `max_rows` into `block`, and says whether there were any. `T` must be as wide as
    /// the items.
    pub fn next<T: Scalar>(&self, block: &mut Block<T>, max_rows: usize) -> Result<bool, Error> {
        let Some(mut rest) = self.take().map_err(|problem| problem.of(&self.name))? else {
            return Ok(false);
        };
        let read = guard::run(&self.name, || self.read(&mut rest, block, max_rows));

        let mut state = self.state.lock().expect("decoders run under a guard");
        state.busy -= 1;
        match read {
            Ok(()) => state.idle.extend((!rest.rows.is_empty()).then_some(rest)),
            Err(_) => state.unread = None,
        }
        self.part_returned.notify_all();
        read.map(|()| true).map_err(|problem| problem.of(&self.name))
    }

    /// A part that no other thread has. If they have all that are left, waits for one.
    fn take(&self) -> Result<Option<Remainder>, Problem> {
        let mut state = self.state.lock().expect("decoders run under a guard");
        while state.unread.is_some() {
            let rest = match state.idle.pop() {
                Some(rest) => Some(rest),
                None => guard::run(&self.name, || self.begin(&mut state))?,
            };
            if rest.is_some() || state.busy == 0 {
                state.busy += usize::from(rest.is_some());
                return Ok(rest);
            }
            state = self.part_returned.wait(state).expect("decoders run under a guard");
        }
        Ok(None)
    }

    /// The next part that has a wanted row.
    fn begin(&self, state: &mut State) -> Result<Option<Remainder>, Problem> {
        let Some((mut parts, mut next_row)) = state.unread.take() else { return Ok(None) };
        let mut found = None;
        while found.is_none() && next_row < self.wanted.end {
            let part = parts.next().ok_or_else(miscounted)??;
            let end = add_rows(next_row, part.rows())?;
            let rows = std::mem::replace(&mut next_row, end)..end.min(self.wanted.end);
            if rows.end > rows.start.max(self.wanted.start) {
                found = Some(Remainder { part: Some(part), items: None, rows });
            }
        }
        state.unread = Some((parts, next_row));
        Ok(found)
    }

    fn read<T: Scalar>(
        &self,
        Remainder { part, items, rows }: &mut Remainder,
        block: &mut Block<T>,
        max_rows: usize,
    ) -> Result<(), Problem> {
        if let Some(part) = part.take() {
            let mut check = self.check.clone();
            check.row = rows.start;
            *items = Some(part.items(check)?);
        }
        let items = items.as_mut().expect("the part has been begun");
        let most = (MAX_BLOCK_BYTES / (self.dim * size_of::<T>())).max(1) as u64;
        loop {
            // The rows before those that are wanted are decoded, and dropped.
            let (first, is_wanted) = (rows.start, rows.start >= self.wanted.start);
            let len = match is_wanted {
                true => (rows.end - first).min(max_rows as u64),
                false => self.wanted.start - first,
            };
            let len = len.min(most);
            block.values.resize(len as usize * self.dim, T::zeroed());
            items(bytemuck::cast_slice_mut(&mut block.values))?;
            rows.start += len;
            if is_wanted {
                block.first_row = first - self.wanted.start;
                return Ok(());
            }
        }
    }
}
