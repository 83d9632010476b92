//! What can be wrong with an input.

use std::{fmt, io};

use crate::{DType, Flaw, Format, Setting, Shape, Spelling};

/// A problem, and the input that has it.
#[derive(Debug)]
pub struct Error {
    /// The input's name.
    pub input: String,
    /// What is wrong with it.
    pub problem: Problem,
}

impl Error {
    /// The message, with each option written by `spell`.
    pub fn spelled(&self, spell: Spelling) -> String {
        format!("{} {}", self.input, self.problem.spelled(spell))
    }
}

/// What is wrong with an input.
#[derive(Debug)]
#[expect(missing_docs, reason = "each variant's message, below, says what it means")]
pub enum Problem {
    // Reaching the bytes.
    Missing,
    Directory,
    NoDataFiles,
    MixedFiles([String; 2]),
    Io(io::Error),
    Spool(io::Error),
    Shrank,
    Replaced,
    Memory(u64),
    Cancelled,

    // The format.
    NoDType,
    TypedText,
    NotNpy,
    NpyVersion(u8, u8),
    NotCompressed { compression: &'static str, tool: &'static str },
    Window { compression: &'static str, limit: u64, can_rise: bool },
    Limit(String),
    Shard(Box<Error>),
    Unsupported { what: &'static str, fix: &'static str },
    Uses(String),
    Inapplicable { format: Format, setting: Setting },
    UnfitQuote(char),
    Contradicted { setting: Setting, actual: String, given: String },

    // The contents.
    Damaged(String),
    Header(String),
    HugeShape(Shape),
    Ragged { bytes: u64, dtype: DType },
    WrongShape { bytes: u64, needed: u64, shape: Shape, dtype: DType },
    Truncated { bytes: u64, needed: u64, shape: Shape, dtype: DType },
    Trailing { shape: Shape, dtype: DType },
    OtherWidth { bytes: u64, shape: Shape, dtype: DType, width: u64 },
    Uneven { vector: u64, dim: i32, first_dim: u64 },
    Line { line: u64, flaw: Flaw },

    // The choice of an array or a column.
    Several { noun: &'static str, setting: Setting, names: String },
    NothingNumeric { noun: &'static str, names: String },
    NoSuch { noun: &'static str, setting: Setting, wanted: String, names: String },
    Namesakes { noun: &'static str, setting: Setting, wanted: String, first: usize },
    FieldNamesakes { setting: Setting, wanted: String },
    Unrankable { what: String, fix: &'static str },
    NotNumeric { column: String, kind: String },
    Unprintable { column: String, kind: String },
    NoLines(Format),
    NoLists,
    NotLists { column: String, kind: String },
    NoVector { column: String, row: u64, what: String },
    NotEdges(&'static str),
    Bipartite,
}

impl Problem {
    pub(crate) fn damaged(how: impl fmt::Display) -> Self {
        Self::Damaged(format!("{:.300}", how.to_string()))
    }

    /// The error of the input with this name.
    pub fn of(self, input: &str) -> Error {
        Error { input: input.into(), problem: self }
    }

    /// The message, worded to follow the input's name, with each option written by `spell`.
    pub fn spelled(&self, spell: Spelling) -> String {
        let [format_option, dtype_option, shape_option] =
            [Setting::Format, Setting::DType, Setting::Shape].map(spell);
        match self {
            Self::Missing => "does not exist; check the path".into(),
            Self::Directory => "is a directory; name the files in it".into(),
            Self::NoDataFiles => "is a directory with no data files; names that start with _ or . \
                                  are left out, as are READMEs and indexes"
                .into(),
            Self::MixedFiles([first, other]) => format!(
                "is a directory with files of several formats, such as {first} and {other}; choose \
                 one with {format_option}, or name the files"
            ),
            Self::Io(error) => format!("cannot be read: {error}"),
            Self::Spool(error) => format!(
                "cannot be copied to a temporary file: {error}; set TMPDIR to a directory with room"
            ),
            Self::Shrank => {
                "shrank while it was being read; try again when nothing is writing to it".into()
            }
            Self::Replaced => "was removed or replaced while it was being read; try again when \
                               nothing is changing it"
                .into(),
            Self::Memory(bytes) => {
                format!("needs {bytes} bytes of memory, which the system refused")
            }
            Self::Cancelled => "was not read to its end, because the call was cancelled".into(),

            Self::NoDType => format!(
                "is in no known format; name one with {format_option}, or for raw values add a \
                 {dtype_option}"
            ),
            Self::TypedText => format!(
                "looks like text, but {dtype_option} is for raw values; leave it out, or add \
                 {format_option} raw"
            ),
            Self::NotNpy => format!(
                "does not start as a .npy file does; if it holds bare values, add {format_option} \
                 raw and {dtype_option}"
            ),
            Self::NpyVersion(major, minor) => format!(
                "is a .npy file of version {major}.{minor}, which cannot be read; save it as \
                 version 1.0, 2.0 or 3.0"
            ),
            Self::NotCompressed { compression, tool } => format!(
                "is named as {compression} data, but does not start as that does; check it with \
                 {tool}, or rename it"
            ),
            Self::Window { compression, limit, can_rise } => format!(
                "is compressed with {compression} in a window past the limit of {} MiB; {}compress \
                 it with a smaller one",
                limit >> 20,
                match can_rise {
                    true => format!("raise {} to twice the window, or ", spell(Setting::Memory)),
                    false => String::new(),
                }
            ),
            Self::Limit(how) => format!("passes a limit: {how}"),
            Self::Shard(error) => format!("lists a shard, but {}", error.spelled(spell)),
            Self::Unsupported { what, fix } => format!("is {what}, which cannot be read; {fix}"),
            Self::Uses(feature) => {
                format!("uses {feature}, which cannot be read; write it again without that")
            }
            Self::Inapplicable { format, setting } => format!(
                "is read as {}, which takes no {}; leave that out",
                format.name(),
                spell(*setting)
            ),
            Self::UnfitQuote(mark) => format!(
                "cannot have its cells enclosed by {mark:?}; give {} a punctuation mark that is \
                 neither the delimiter nor a backslash",
                spell(Setting::Quote)
            ),
            Self::Contradicted { setting, actual, given } => format!(
                "says in its header that its {} is {actual}, not {given}; leave out {}",
                setting.name(),
                spell(*setting)
            ),

            Self::Damaged(how) => format!("is damaged or cut short: {how}; copy or write it again"),
            Self::Header(how) => {
                format!("has a damaged .npy header: {how}; copy or write it again")
            }
            Self::HugeShape(shape) => {
                format!("claims the shape {shape}, which is more than any file can hold")
            }
            Self::Ragged { bytes, dtype } => format!(
                "holds {bytes} bytes, which is not a whole number of {dtype} values; is \
                 {dtype_option} right?"
            ),
            Self::WrongShape { bytes, needed, shape, dtype } => format!(
                "holds {bytes} bytes, but {shape} {dtype} values take {needed}; are {shape_option} \
                 and {dtype_option} right?"
            ),
            Self::Truncated { bytes, needed, shape, dtype } => format!(
                "is cut short: {shape} {dtype} values take {needed} bytes, but it has {bytes}; \
                 copy or write it again"
            ),
            Self::Trailing { shape, dtype } => format!(
                "goes on past its {shape} {dtype} values; it may hold several arrays, or have the \
                 wrong shape"
            ),
            Self::OtherWidth { bytes, shape, dtype, width } => format!(
                "holds {bytes} bytes, which is {width} for each of its {shape} values, but {dtype} \
                 takes {}; it is cut short or padded, or needs another {format_option}",
                dtype.size()
            ),
            Self::Uneven { vector, dim, first_dim } => format!(
                "has vectors that differ, which cannot be read: vector {vector} has dimension \
                 {dim}, but the first has {first_dim}; make them alike, or check {format_option}"
            ),
            Self::Line { line, flaw } => format!("at line {line} {}", flaw.spelled(spell)),

            Self::Several { noun, setting, names } => {
                format!("has several numeric {noun}s: {names}; choose one with {}", spell(*setting))
            }
            Self::NothingNumeric { noun, names } => {
                format!("has no numeric {noun} (it has {names}); drtopk info shows how it is read")
            }
            Self::NoSuch { noun, setting, wanted, names } => format!(
                "has no {noun} '{wanted}'; give {} one of those that it has: {names}",
                spell(*setting)
            ),
            Self::Namesakes { noun, setting, wanted, first } => format!(
                "has more than one {noun} '{wanted}'; give its number, such as {} {first}",
                spell(*setting)
            ),
            Self::FieldNamesakes { setting, wanted } => format!(
                "has more than one field '{wanted}'; give {} its exact name, or rename one",
                spell(*setting)
            ),
            Self::Unrankable { what, fix } => {
                format!("holds {what}, which cannot be ranked; {fix}")
            }
            Self::NotNumeric { column, kind } => format!(
                "holds {kind} in column '{column}', which cannot be ranked; choose a numeric {}",
                spell(Setting::Column)
            ),
            Self::Unprintable { column, kind } => format!(
                "has {kind} in column '{column}', which cannot be a label; choose another column"
            ),
            Self::NoLines(format) => format!(
                "is read as {}, which has no lines; leave out {}, and give {} for each column to show",
                format.name(),
                spell(Setting::Lines),
                spell(Setting::Label)
            ),
            Self::NoLists => "holds a table, and not vectors; save them as .npy, .fvecs or .fbin, \
                              or as a column of lists of numbers in Parquet or Arrow"
                .into(),
            Self::NotLists { column, kind } => format!(
                "holds {kind} in column '{column}', and not vectors; choose a column of lists of \
                 integers or floats"
            ),
            Self::NoVector { column, row, what } => format!(
                "has {what} in row {row} of column '{column}'; vectors need one length, and no nulls"
            ),
            Self::NotEdges(why) => {
                format!("is no edge list, as {why}; give text with two vertex ids on each line")
            }
            Self::Bipartite => format!(
                "is a bipartite graph, whose two sides use the same ids; give {} out for the first \
                 side, or in for the second",
                spell(Setting::Direction)
            ),
        }
    }
}

impl Flaw {
    pub(crate) fn at(self, line: u64) -> Problem {
        Problem::Line { line, flaw: self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.spelled(Setting::quoted))
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.spelled(Setting::quoted))
    }
}

impl std::error::Error for Error {}

impl std::error::Error for Problem {}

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_option_is_spelled_as_the_caller_asks() {
        let error = Problem::Ragged { bytes: 7, dtype: DType::F32 }.of("x.bin");
        let cause = "x.bin holds 7 bytes, which is not a whole number of f32 values";
        assert_eq!(error.to_string(), format!("{cause}; is `dtype` right?"));
        let shouted = error.spelled(|setting| setting.name().to_uppercase());
        assert_eq!(shouted, format!("{cause}; is DTYPE right?"));
    }
}
