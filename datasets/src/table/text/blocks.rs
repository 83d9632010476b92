//! Cutting text into blocks of whole rows for threads to parse, and numbering what they find.
//!
//! A block's first row and line are known only when all before it are parsed. So threads
//! synchronise twice: they cut blocks under a lock, and after parsing they add to the count in the
//! order of the blocks. The error that is reported is therefore the first in the file.

use std::io::Read;
use std::ops::Range;
use std::sync::{Condvar, Mutex};

use super::MAX_LINE_BYTES;
use super::cells::{count_lines, next_line};
use super::syntax::Syntax;
use crate::stream::Stream;
use crate::{Flaw, Problem};

pub(in crate::table) struct Blocks {
    cutter: Mutex<Cutter>,
    count: Mutex<Count>,
    counted: Condvar,
}

struct Cutter {
    /// `None` after the end or an error.
    stream: Option<Stream>,
    syntax: Syntax,
    block_bytes: usize,
    /// What was read past the last cut.
    carried: Vec<u8>,
    blocks: u64,
}

struct Count {
    blocks: u64,
    rows: u64,
    next_line: u64,
    failed: bool,
}

/// A block's place in its text.
pub(in crate::table) struct Block {
    pub rows: Range<u64>,
    pub first_line: u64,
    pub is_last: bool,
}

impl Block {
    /// The number of its rows.
    pub fn len(&self) -> usize {
        (self.rows.end - self.rows.start) as usize
    }
}

/// Why a block failed.
pub(in crate::table) enum Fault {
    /// A flaw in the row at this offset in the block.
    Flaw(usize, Flaw),
    Problem(Problem),
}

impl Blocks {
    /// The `stream` starts with a row, on the line numbered `first_line`.
    pub fn new(stream: Stream, syntax: Syntax, first_line: u64, block_bytes: usize) -> Self {
        let stream = Some(stream);
        let cutter = Cutter { stream, syntax, block_bytes, carried: Vec::new(), blocks: 0 };
        let count = Count { blocks: 0, rows: 0, next_line: first_line, failed: false };
        Self { cutter: cutter.into(), count: count.into(), counted: Condvar::new() }
    }

    /// Reads a block into `text`, and calls `parse` with it and with whether it is the last. `parse`
    /// returns the number of rows.
    pub fn next(
        &self,
        text: &mut Vec<u8>,
        parse: impl FnOnce(&[u8], bool) -> Result<usize, Fault>,
    ) -> Result<Option<Block>, Problem> {
        let mut cutter = self.cutter.lock().expect("no reader panics");
        let Some(stream) = cutter.stream.take() else { return Ok(None) };
        let (cut, number) = (cutter.cut(stream, text), cutter.blocks);
        let is_last = cutter.stream.is_none();
        cutter.blocks += 1;
        drop(cutter);

        let rows = cut.and_then(|()| parse(text, is_last));
        let lines = count_lines(text);

        let count = self.count.lock().expect("no reader panics");
        let turn = self.counted.wait_while(count, |count| count.blocks < number);
        let mut count = turn.expect("no reader panics");
        count.blocks += 1;
        self.counted.notify_all();
        if count.failed {
            return Ok(None);
        }
        count.failed = rows.is_err();
        let rows = rows.map_err(|fault| match fault {
            Fault::Flaw(at, flaw) => flaw.at(count.next_line + count_lines(&text[..at])),
            Fault::Problem(problem) => problem,
        })?;
        let (first_row, first_line) = (count.rows, count.next_line);
        count.rows += rows as u64;
        count.next_line += lines;
        Ok(Some(Block { rows: first_row..count.rows, first_line, is_last }))
    }
}

impl Cutter {
    /// Fills `text`, and keeps `stream` if there is more in it.
    fn cut(&mut self, mut stream: Stream, text: &mut Vec<u8>) -> Result<(), Fault> {
        text.clear();
        text.append(&mut self.carried);
        // Enough to show the end of the longest line, or that it has none.
        let max_len = self.block_bytes.max(MAX_LINE_BYTES + 2);
        loop {
            let wanted = self.block_bytes.max(text.len()).min(max_len - text.len());
            text.reserve(wanted);
            let read = stream.by_ref().take(wanted as u64).read_to_end(text);
            if read.map_err(|error| Fault::Problem(error.into()))? < wanted {
                return Ok(());
            }
            // The last row with anything in it is carried over, as it may be the table's total.
            let last_word = text.iter().rposition(u8::is_ascii_alphanumeric).unwrap_or(0);
            let mut len = self.syntax.whole_rows(&text[..last_word]);
            if len.is_none() && text.len() == max_len {
                let is_one_line = next_line(text, 0) > MAX_LINE_BYTES;
                let flaw = if is_one_line { Flaw::TooLong } else { Flaw::OpenQuote };
                let rows = self.syntax.whole_rows(text.strip_suffix(b"\r").unwrap_or(text));
                len = Some(rows.ok_or(Fault::Flaw(0, flaw))?);
            }
            if let Some(len) = len {
                self.carried.extend(text.drain(len..));
                self.stream = Some(stream);
                return Ok(());
            }
        }
    }
}
