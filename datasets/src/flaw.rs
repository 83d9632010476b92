//! What can be wrong with a line of text.

use crate::{Setting, Spelling};

/// What is wrong with a line of text. A variant's string is the offending cell.
#[derive(Debug)]
#[expect(missing_docs, reason = "each variant's message, below, says what it means")]
pub enum Flaw {
    Word(String),
    AmbiguousMark(String),
    OtherMark(String),
    AmbiguousCommas(String),
    AmbiguousHeader,
    NoHeader,
    Total(String),
    Width { found: usize, expected: usize },
    OpenQuote,
    AmbiguousQuotes,
    NotATime(String),
    OtherUnit { cell: String, usual: String },
    TooLong,
    NotAnId(String),
    SpacedNames,
    OutOfBounds { index: u64, len: u64 },
    MatrixMarket(&'static str),
    JsonCutShort,
    NotJson { byte: usize, found: String, expected: &'static str },
    JsonWord(String),
}

impl Flaw {
    /// The message, worded to follow the line's number.
    pub(crate) fn spelled(&self, spell: Spelling) -> String {
        use Setting::{Column, Columns, Decimal, Delimiter, Header, Missing, Quote, Totals};
        let [column, columns, decimal, delimiter, header, missing, quote, totals] =
            [Column, Columns, Decimal, Delimiter, Header, Missing, Quote, Totals].map(spell);
        match self {
            Self::Word(cell) => format!(
                "has '{cell:.60}' in place of a number; correct it, or add {missing} '{cell:.60}' \
                 to pass over such cells, or {header} LINE if the table starts lower"
            ),
            Self::AmbiguousMark(cell) => format!(
                "has '{cell:.60}', which could hold thousands or decimals; add {decimal} point or \
                 {decimal} comma"
            ),
            Self::OtherMark(cell) => format!(
                "has '{cell:.60}', whose decimal mark is not the one expected; set it with \
                 {decimal}, or correct the line"
            ),
            Self::AmbiguousCommas(cell) => format!(
                "has '{cell:.60}', which could be one number or several; add {decimal} point or \
                 {decimal} comma for one, or choose a {column}"
            ),
            Self::AmbiguousHeader => format!(
                "could be a header or data; add {header} with the header's line number, or \
                 {header} none, and {missing} WORD for a word among numbers"
            ),
            Self::NoHeader => {
                format!("has no header; give {header} the number of the line that has")
            }
            Self::Total(cell) => format!(
                "ends with a row labelled '{cell}'; add {totals} skip to leave it out, or {totals} \
                 keep"
            ),
            Self::Width { found, expected } => format!(
                "has the wrong number of cells: {found}, where the table has {expected}; correct \
                 it, or check {delimiter}, {quote}, {decimal} and {header}"
            ),
            Self::OpenQuote => format!(
                "opens a quote that no cell closes; close it, or add {quote} none if quotes are \
                 part of the text"
            ),
            Self::AmbiguousQuotes => format!(
                "opens a quote that a later line closes, with what may be rows between them; add \
                 {quote} none if they are rows, or {quote} '\"' if they are one cell"
            ),
            Self::NotATime(cell) => format!(
                "has '{cell:.60}' in place of a date or time such as 2024-03-01T09:30:00Z; correct \
                 it, or add {missing} '{cell:.60}' to pass over such cells"
            ),
            Self::OtherUnit { cell, usual } => format!(
                "has '{cell:.60}' among {usual}; mixed currencies or units cannot be ranked, so \
                 convert them to one, or add {missing} '{cell:.60}' to pass over such cells"
            ),
            Self::TooLong => {
                "runs past the limit of 16 MiB for a line; check its quotes, and that it is text"
                    .into()
            }
            Self::NotAnId(cell) => format!(
                "has '{cell:.60}' in place of a vertex id, which is a name or a whole number below \
                 2^64; correct it, or choose other {columns}"
            ),
            Self::SpacedNames => "has more than two names before its attributes; write the list \
                                  with a delimiter that no name holds, such as a tab"
                .into(),
            Self::OutOfBounds { index, len } => {
                format!("has the index {index}, but the matrix runs from 1 to {len}; correct it")
            }
            Self::MatrixMarket(part) => format!("should be Matrix Market's {part}; correct it"),
            Self::JsonCutShort => {
                "ends inside a JSON value; if the file was cut short, remove the \
                                   line, or if records span lines, put each on one with jq -c ."
                    .into()
            }
            Self::NotJson { byte, found, expected } => {
                format!("has '{found}' at byte {byte}, where JSON needs {expected}; correct it")
            }
            Self::JsonWord(value) => format!(
                "has '{value:.60}' in place of a number; choose another {column}, or add {missing} \
                 '{value:.60}' to pass over such values"
            ),
        }
    }
}
