//! What can be wrong with an input.

use std::fmt::Display;
use std::io;

use crate::{DType, Format, Shape};

/// A problem, and the input that has it.
#[derive(Debug, thiserror::Error)]
#[error("{input} {problem}")]
pub struct Error {
    /// The input's name.
    pub input: String,
    /// The rest of the sentence.
    pub problem: Problem,
}

/// A problem, worded to follow an input's name.
#[derive(Debug, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what its variant means")]
pub enum Problem {
    #[error("does not exist; check the path")]
    Missing,

    #[error("is a directory; name the files in it")]
    Directory,

    #[error("cannot be read: {0}")]
    Io(io::Error),

    #[error("cannot be copied to a temporary file: {0}; set TMPDIR to a directory with room")]
    Spool(io::Error),

    #[error("is in no known format; name one with --from, or for raw values add a --dtype")]
    NoDType,

    #[error("looks like text, but --dtype is for raw values; leave it out, or add --from raw")]
    TypedText,

    #[error("is {what}, which cannot be read; {fix}")]
    Unsupported { what: &'static str, fix: &'static str },

    #[error("is read as {}, which takes no --{flag}; leave that out", .format.name())]
    Inapplicable { format: Format, flag: &'static str },

    #[error("is damaged or cut short: {0}; copy or write it again")]
    Damaged(String),

    #[error("has several numeric {noun}s: {names}; choose one with --{flag}")]
    Several { noun: &'static str, flag: &'static str, names: String },

    #[error("has no numeric {noun} (it has {names}); drtopk info shows how it is read")]
    NothingNumeric { noun: &'static str, names: String },

    #[error("has no {noun} '{wanted}'; give --{flag} one of those that it has: {names}")]
    NoSuch { noun: &'static str, flag: &'static str, wanted: String, names: String },

    #[error("has more than one {noun} '{wanted}'; give its number, such as --{flag} {first}")]
    Namesakes { noun: &'static str, flag: &'static str, wanted: String, first: usize },

    #[error("has {kind} in column '{column}', which cannot be a label; choose another column")]
    Unprintable { column: String, kind: String },

    #[error("is no edge list, as {0}; give text with two vertex ids on each line")]
    NotEdges(&'static str),

    #[error("at line {line} {flaw}")]
    Line { line: u64, flaw: Flaw },

    #[error(
        "holds {bytes} bytes, which is not a whole number of {dtype} values; is --dtype right?"
    )]
    Ragged { bytes: u64, dtype: DType },

    #[error(
        "holds {bytes} bytes, but {shape} {dtype} values take {needed}; are --shape and --dtype right?"
    )]
    WrongShape { bytes: u64, needed: u64, shape: Shape, dtype: DType },

    #[error(
        "is cut short: {shape} {dtype} values take {needed} bytes, but it has {bytes}; copy or write it again"
    )]
    Truncated { bytes: u64, needed: u64, shape: Shape, dtype: DType },

    #[error(
        "goes on past its {shape} {dtype} values; it may hold several arrays, or have the wrong shape"
    )]
    Trailing { shape: Shape, dtype: DType },

    #[error("shrank while it was being read; try again when nothing is writing to it")]
    Shrank,

    #[error(
        "was removed or replaced while it was being read; try again when nothing is changing it"
    )]
    Replaced,

    #[error("claims the shape {0}, which is more than any file can hold")]
    HugeShape(Shape),

    #[error(
        "does not start as a .npy file does; if it holds bare values, add --from raw and --dtype"
    )]
    NotNpy,

    #[error("has a damaged .npy header: {0}; copy or write it again")]
    Header(String),

    #[error("holds {what}, which cannot be ranked; {fix}")]
    Unrankable { what: String, fix: &'static str },

    #[error("says in its header that its {what} is {actual}, not {given}; leave out --{what}")]
    Contradicted { what: &'static str, actual: String, given: String },

    #[error("needs {0} bytes of memory, which the system refused")]
    Memory(u64),
}

/// What is wrong with a line of text, worded to follow its number.
#[derive(Debug, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what its variant means")]
pub enum Flaw {
    #[error(
        "has '{0:.60}' in place of a number; correct it, or add --missing '{0:.60}' to pass over such cells, or --header LINE if the table starts lower"
    )]
    Word(String),

    #[error(
        "has '{0:.60}', which could hold thousands or decimals; add --decimal point or --decimal comma"
    )]
    AmbiguousMark(String),

    #[error(
        "has '{0:.60}', whose decimal mark is not the one expected; set it with --decimal, or correct the line"
    )]
    OtherMark(String),

    #[error(
        "has '{0:.60}', which could be one number or several; add --decimal point or --decimal comma for one, or choose a --column"
    )]
    AmbiguousCommas(String),

    #[error(
        "could be a header or data; add --header with the header's line number, or --header none, and --missing WORD for a word among numbers"
    )]
    AmbiguousHeader,

    #[error("has no header; give --header the number of the line that has")]
    NoHeader,

    #[error("ends with a row labelled '{0}'; add --totals skip to leave it out, or --totals keep")]
    Total(String),

    #[error(
        "has the wrong number of cells: {found}, where the table has {expected}; correct it, or check --delimiter, --decimal and --header"
    )]
    Width { found: usize, expected: usize },

    #[error(
        "opens a quote that no cell closes; close it, or double a quote that is part of a cell"
    )]
    OpenQuote,

    #[error("runs past the limit of 16 MiB for a line; check its quotes, and that it is text")]
    TooLong,

    #[error(
        "has '{0:.60}' in place of a vertex id, which is a whole number below 2^64; correct it, or choose other --columns"
    )]
    NotAnId(String),

    #[error("has the index {index}, but the matrix runs from 1 to {len}; correct it")]
    OutOfBounds { index: u64, len: u64 },

    #[error("should be Matrix Market's {0}; correct it")]
    MatrixMarket(&'static str),
}

impl Flaw {
    pub(crate) fn at(self, line: u64) -> Problem {
        Problem::Line { line, flaw: self }
    }
}

impl Problem {
    pub(crate) fn damaged(how: impl Display) -> Self {
        Self::Damaged(format!("{:.300}", how.to_string()))
    }

    pub(crate) fn of(self, input: &str) -> Error {
        Error { input: input.into(), problem: self }
    }
}

impl From<io::Error> for Problem {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::Missing,
            io::ErrorKind::IsADirectory => Self::Directory,
            // This is how decompressors report damage.
            io::ErrorKind::InvalidData
            | io::ErrorKind::InvalidInput
            | io::ErrorKind::UnexpectedEof => Self::damaged(error),
            _ => error.downcast().unwrap_or_else(Self::Io),
        }
    }
}
