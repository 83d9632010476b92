//! Vectors from one file or many, which are arrays or columns of lists, as the rows of one matrix.

use std::ops::Range;
use std::rc::Rc;

use drtopk_datasets::{
    Array, Block, Bookmark, Contents, ListBlocks, ListColumn, OpenOptions, Problem, Reader, Shape,
    Vectors,
};

use super::bits::Bits;
use super::error::ReadResult;
use super::{Error, ErrorKind, Format, Result};
use crate::DType;

/// The name and the format are those of the first file that has a vector.
pub struct Matrix {
    pub name: String,
    pub format: Format,
    pub dtype: DType,
    pub dim: usize,
    pub rows: u64,
    pub pieces: Vec<Piece>,
}

/// Some consecutive rows of one file.
pub struct Piece {
    source: Source,
    rows: Range<u64>,
}

enum Source {
    /// It has only the piece's rows.
    Array(Array),
    Lists(ListColumn),
    Closed(Rc<ClosedLists>),
}

/// What it takes to open a column of lists again.
struct ClosedLists {
    file: Bookmark,
    reading: OpenOptions,
    position: usize,
    rows: u64,
}

impl Matrix {
    pub fn is_table(&self) -> bool {
        matches!(self.format, Format::Parquet | Format::Arrow)
    }

    /// Adds the rows of a matrix of the same type and dimension.
    pub fn append(&mut self, other: Self) -> Result<()> {
        self.rows = self.rows.checked_add(other.rows).ok_or_else(|| {
            Error::plain(ErrorKind::Malformed, format!("{} claims too many vectors", other.name))
        })?;
        self.pieces.extend(other.pieces);
        Ok(())
    }

    /// The same matrix, to read once more, unless a part of it comes from a pipe.
    pub fn again(&self) -> Option<Self> {
        let pieces = self.pieces.iter().map(Piece::again).collect::<Option<_>>()?;
        Some(Self { name: self.name.clone(), pieces, ..*self })
    }

    /// Only this `share` of the rows. A file that cannot be cut goes with its first row.
    pub fn part(mut self, share: Range<u64>) -> Self {
        let mut next_row = 0;
        let own = |piece: Piece| {
            let (start, end) = (next_row, next_row + piece.len());
            next_row = end;
            let own = share.start.clamp(start, end) - start..share.end.clamp(start, end) - start;
            (!own.is_empty()).then(|| piece.part(own, self.dim as u64))?
        };
        self.pieces = self.pieces.into_iter().filter_map(own).collect();
        self.rows = self.pieces.iter().map(Piece::len).sum();
        self
    }
}

impl Piece {
    pub fn array(array: Array, rows: u64) -> Self {
        Self { source: Source::Array(array), rows: 0..rows }
    }

    pub fn lists(lists: ListColumn) -> Self {
        Self { rows: 0..lists.rows, source: Source::Lists(lists) }
    }

    /// The `rows` of the column of lists that has this `position` in a `file`.
    pub fn closed(file: Bookmark, reading: OpenOptions, position: usize, rows: u64) -> Self {
        let closed = ClosedLists { file, reading, position, rows };
        Self { source: Source::Closed(closed.into()), rows: 0..rows }
    }

    pub fn len(&self) -> u64 {
        self.rows.end - self.rows.start
    }

    fn again(&self) -> Option<Self> {
        let source = match &self.source {
            Source::Array(array) => Source::Array(array.again()?),
            Source::Lists(lists) => Source::Lists(lists.again()),
            Source::Closed(closed) => Source::Closed(Rc::clone(closed)),
        };
        Some(Self { source, rows: self.rows.clone() })
    }

    /// These `rows` of a whole file. If it cannot be cut, all or none.
    fn part(self, rows: Range<u64>, dim: u64) -> Option<Self> {
        let Source::Array(array) = &self.source else { return Some(Self { rows, ..self }) };
        let Some(mut part) = array.part(rows.start * dim..rows.end * dim) else {
            return (rows.start == 0).then_some(self);
        };
        part.shape = Some(Shape(vec![rows.end - rows.start, dim]));
        Some(Self::array(part, rows.end - rows.start))
    }

    /// Starts to read a piece of a matrix of this `dtype` and `dim`.
    pub fn open(self, dtype: DType, dim: usize) -> Result<OpenPiece> {
        let unread = 0..self.len();
        let lists = match self.source {
            Source::Array(array) => {
                let (name, reader) = (array.name.clone(), array.reader().or_input_error()?);
                return Ok(OpenPiece { name, blocks: Blocks::Array(reader), dim, unread });
            }
            Source::Lists(lists) => lists,
            Source::Closed(closed) => closed.open(dtype, dim).or_input_error()?,
        };
        let blocks = Blocks::Lists(lists.blocks(self.rows).or_input_error()?);
        Ok(OpenPiece { name: lists.name.to_string(), blocks, dim, unread })
    }
}

impl ClosedLists {
    fn open(&self, dtype: DType, dim: usize) -> Result<ListColumn, drtopk_datasets::Error> {
        let name = match self.file.open(&self.reading)? {
            Contents::Table(table) if table.list_columns().contains(&self.position) => {
                let lists = table.into_lists(self.position)?;
                if (lists.dtype, lists.dim, lists.rows) == (dtype, dim, self.rows) {
                    return Ok(lists);
                }
                lists.name.to_string()
            }
            Contents::Table(table) => table.name,
            Contents::Array(array) => array.name,
            Contents::Archive(archive) => archive.name,
        };
        Err(Problem::Replaced.of(&name))
    }
}

/// A piece that is being read. Its rows are numbered from 0.
pub struct OpenPiece {
    pub name: String,
    blocks: Blocks,
    pub dim: usize,
    unread: Range<u64>,
}

enum Blocks {
    Array(Reader),
    Lists(ListBlocks),
}

/// Reads the next block, and says whether there was one. Any number of threads may call it.
pub type NextBlock<'a, W> = Box<dyn Fn(&mut Block<W>) -> Result<bool> + Sync + 'a>;

impl OpenPiece {
    /// Whether its first block is all of it, however many rows are asked for.
    pub fn comes_at_once(&self) -> bool {
        matches!(&self.blocks, Blocks::Array(reader) if reader.gives_vectors_at_once())
    }

    /// The rows that are left, in blocks of up to `max_rows`.
    pub fn blocks<W: Bits>(&self, max_rows: usize) -> NextBlock<'_, W> {
        match &self.blocks {
            Blocks::Array(reader) => {
                let vectors = Vectors::new(reader, self.dim, self.unread.clone(), max_rows);
                Box::new(move |block| vectors.next(block).or_input_error())
            }
            Blocks::Lists(lists) => {
                Box::new(move |block| lists.next(block, max_rows).or_input_error())
            }
        }
    }

    /// Adds rows to the first `held` of a `block`, until it has `max_rows` or none are left. Returns
    /// how many it has.
    pub fn fill<W: Bits>(
        &mut self,
        block: &mut Block<W>,
        mut held: usize,
        max_rows: usize,
    ) -> Result<usize> {
        let mut more = Block::default();
        while held < max_rows {
            let next = if held == 0 { &mut *block } else { &mut more };
            if !self.blocks(max_rows - held)(next)? {
                break;
            }
            let rows = next.values.len() / self.dim;
            block.values.extend(&more.values);
            self.unread.start += rows as u64;
            held += rows;
        }
        Ok(held)
    }
}
