//! A large column of text or binary, read in order from streams.
//!
//! Offsets and views both say where each cell lies in some buffer of bytes. Writers lay the cells out
//! in the order of their rows, so that buffer is read as a stream too. If a view points backwards,
//! its buffer is held whole from then on.

use std::collections::{HashMap, VecDeque};
use std::io::{BufReader, Read};
use std::ops::Range;
use std::sync::Arc;

use arrow_buffer::Buffer;
use arrow_schema::DataType;

use super::batch::{Batch, Position};
use super::windows::finish;
use crate::Problem;
use crate::stream::{Stream, skip};
use crate::table::columnar::claims::natural;

/// A view holds a cell of up to this many bytes itself.
const INLINE_BYTES: usize = 12;

pub struct Strings {
    index: BufReader<Stream>,
    layout: Layout,
    /// Cells whose places have been read, and whose bytes have not.
    pending: VecDeque<Place>,
    data: Data,
}

enum Layout {
    /// Whether each offset has 64 bits, and the latest one.
    Offsets {
        is_large: bool,
        latest: u64,
    },
    Views,
}

enum Place {
    Inline([u8; INLINE_BYTES], usize),
    /// A buffer, by its number among those that hold bytes, and a range of it.
    In(usize, Range<u64>),
}

/// The buffers that hold the cells' bytes.
struct Data {
    batch: Arc<Batch>,
    /// Their numbers in the batch.
    buffers: Range<usize>,
    /// The one that is being streamed, and the offset that it has reached.
    current: Option<(usize, u64, Stream)>,
    held: HashMap<usize, Buffer>,
}

impl Strings {
    pub fn new(batch: &Arc<Batch>, data_type: &DataType, start: Position) -> Result<Self, Problem> {
        use DataType::*;
        let mut index = BufReader::new(batch.values_at(start)?);
        let is_large = matches!(data_type, LargeUtf8 | LargeBinary);
        let layout = match data_type {
            Utf8View | BinaryView => Layout::Views,
            _ => Layout::Offsets { is_large, latest: offset(&mut index, is_large)? },
        };
        // The bitmap and the index come first.
        let all = batch.buffers_at(data_type, start)?;
        let (batch, buffers) = (Arc::clone(batch), all.start + 2..all.end);
        let data = Data { batch, buffers, current: None, held: HashMap::new() };
        Ok(Self { index, layout, pending: VecDeque::new(), data })
    }

    /// How many of the next `rows` it takes to reach `bytes`, if not all.
    pub fn fit(&mut self, rows: usize, mut bytes: u64) -> Result<usize, Problem> {
        for row in 0..rows {
            if row == self.pending.len() {
                let place = self.next_place()?;
                self.pending.push_back(place);
            }
            if let Place::In(_, range) = &self.pending[row] {
                let Some(left) = bytes.checked_sub(range.end - range.start) else {
                    return Ok(row + 1);
                };
                bytes = left;
            }
        }
        Ok(rows)
    }

    fn next_place(&mut self) -> Result<Place, Problem> {
        if let Layout::Offsets { is_large, latest } = &mut self.layout {
            let start = std::mem::replace(latest, offset(&mut self.index, *is_large)?);
            return if start <= *latest { Ok(Place::In(0, start..*latest)) } else { Err(astray()) };
        }
        let mut view = [0_u32; 4];
        self.index.read_exact(bytemuck::bytes_of_mut(&mut view))?;
        let [len, prefix, buffer, start] = view;
        Ok(match len as usize {
            len @ ..=INLINE_BYTES => Place::Inline(bytemuck::cast([prefix, buffer, start]), len),
            _ => Place::In(buffer as usize, start.into()..u64::from(start) + u64::from(len)),
        })
    }

    /// The offsets, of 64 bits, and the bytes of the next `rows`, which [fit](Self::fit).
    pub fn take(&mut self, rows: usize) -> Result<[Buffer; 2], Problem> {
        let (mut offsets, mut bytes) = (Vec::from([0_i64]), Vec::new());
        // Neighbouring cells are read together.
        let (mut run_buffer, mut run) = (0, 0..0);
        for place in self.pending.drain(..rows) {
            match place {
                Place::In(buffer, range) if (buffer, range.start) == (run_buffer, run.end) => {
                    run.end = range.end;
                }
                Place::In(buffer, range) => {
                    self.data.append(run_buffer, run, &mut bytes)?;
                    (run_buffer, run) = (buffer, range);
                }
                Place::Inline(cell, len) => {
                    self.data.append(run_buffer, run.clone(), &mut bytes)?;
                    run.start = run.end;
                    bytes.extend(&cell[..len]);
                }
            }
            offsets.push((bytes.len() as u64 + (run.end - run.start)) as i64);
        }
        self.data.append(run_buffer, run, &mut bytes)?;
        Ok([offsets.into(), bytes.into()])
    }

    /// Reads the streams to their ends.
    pub fn finish(&mut self) -> Result<(), Problem> {
        finish(&mut self.index)?;
        self.data.finish()
    }
}

impl Data {
    fn append(
        &mut self,
        buffer: usize,
        range: Range<u64>,
        out: &mut Vec<u8>,
    ) -> Result<(), Problem> {
        if range.is_empty() {
            return Ok(());
        }
        let number = self.buffers.clone().nth(buffer).ok_or_else(astray)?;
        let reached = self.current.as_ref().map(|&(buffer, offset, _)| (buffer, offset));
        if reached.is_some_and(|reached| (buffer, range.start) < reached) {
            let held = match self.held.get(&buffer) {
                Some(held) => held,
                None => self.held.entry(buffer).or_insert(self.batch.whole(number)?),
            };
            out.extend(held.get(range.start as usize..range.end as usize).ok_or_else(astray)?);
            return Ok(());
        }
        let (_, offset, stream) = match &mut self.current {
            Some(current) if current.0 == buffer => current,
            current => {
                current.as_mut().map_or(Ok(()), |(_, _, stream)| finish(stream))?;
                current.insert((buffer, 0, Box::new(BufReader::new(self.batch.stream(number)?))))
            }
        };
        skip(stream, range.start - *offset)?;
        let len = range.end - range.start;
        *offset = range.end;
        if stream.take(len).read_to_end(out)? as u64 == len { Ok(()) } else { Err(astray()) }
    }

    fn finish(&mut self) -> Result<(), Problem> {
        self.current.as_mut().map_or(Ok(()), |(_, _, stream)| finish(stream))
    }
}

fn offset(index: &mut impl Read, is_large: bool) -> Result<u64, Problem> {
    let (mut large, mut small) = ([0; 8], [0; 4]);
    match is_large {
        true => index.read_exact(&mut large).map(|()| natural(i64::from_ne_bytes(large)))?,
        false => index.read_exact(&mut small).map(|()| natural(i32::from_ne_bytes(small)))?,
    }
}

fn astray() -> Problem {
    Problem::damaged("a cell lies outside its buffer")
}
