//! What the user can say about a text file, where its own lines leave doubt.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use super::Precedents;
use crate::Setting;

/// How to read a text file. Whatever is left as `None` is found from its first lines.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TextOptions {
    /// The character encoding.
    pub encoding: Option<Encoding>,
    /// What separates the cells of a row.
    pub delimiter: Option<Delimiter>,
    /// What encloses a cell.
    pub quote: Option<Quote>,
    /// The mark before a number's decimals.
    pub decimal: Option<DecimalMark>,
    /// Where the columns' names are.
    pub header: Option<Header>,
    /// Words that stand for a missing value, besides the usual ones such as `NA` and `null`.
    pub missing: Vec<String>,
    /// What to do with a last row labelled Total. If this is `None`, such a row is an error.
    pub totals: Option<Totals>,
    /// Lets a text be read as an earlier one was, if it starts alike.
    pub precedents: Option<Arc<Precedents>>,
}

impl TextOptions {
    /// The first of the options that were given.
    pub(crate) fn first_given(&self) -> Option<Setting> {
        let given = [
            self.encoding.map(|_| Setting::Encoding),
            self.delimiter.map(|_| Setting::Delimiter),
            self.quote.map(|_| Setting::Quote),
            self.decimal.map(|_| Setting::Decimal),
            self.header.map(|_| Setting::Header),
            self.missing.first().map(|_| Setting::Missing),
            self.totals.map(|_| Setting::Totals),
        ];
        given.into_iter().flatten().next()
    }

    /// The first of the options that were given, of those that only delimited text has a use for.
    pub(crate) fn first_about_cells(&self) -> Option<Setting> {
        Self { encoding: None, decimal: None, missing: Vec::new(), ..self.clone() }.first_given()
    }
}

/// Text that is not a valid [`Encoding`], [`Delimiter`], [`Quote`] or [`Header`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseOptionError {
    expected: &'static str,
}

impl fmt::Display for ParseOptionError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "expected {}", self.expected)
    }
}

impl std::error::Error for ParseOptionError {}

/// A character encoding. Parse it from any name that browsers know, such as `shift_jis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(super) &'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = ParseOptionError;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let encoding = encoding_rs::Encoding::for_label_no_replacement(name.as_bytes());
        encoding
            .map(Self)
            .ok_or(ParseOptionError { expected: "a name such as windows-1251, gbk or shift_jis" })
    }
}

/// What separates the cells of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delimiter {
    /// This ASCII punctuation mark, other than a double quote, or a tab.
    Byte(u8),
    /// Any run of spaces and tabs.
    Spaces,
    /// Nothing: a line is one cell.
    None,
}

impl FromStr for Delimiter {
    type Err = ParseOptionError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.as_bytes() {
            b"tab" | b"\t" | b"\\t" => Ok(Self::Byte(b'\t')),
            b"space" | b" " => Ok(Self::Spaces),
            b"none" => Ok(Self::None),
            &[byte] if byte.is_ascii_punctuation() && byte != b'"' => Ok(Self::Byte(byte)),
            _ => Err(ParseOptionError { expected: "a punctuation mark, tab, space or none" }),
        }
    }
}

impl fmt::Display for Delimiter {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Byte(b'\t') => write!(formatter, "tab"),
            Self::Byte(byte) => write!(formatter, "{}", char::from(byte)),
            Self::Spaces => write!(formatter, "space"),
            Self::None => write!(formatter, "none"),
        }
    }
}

/// What encloses a cell, so that it may hold delimiters and line breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quote {
    /// This ASCII punctuation mark, other than a backslash. Inside a cell it is doubled, or follows a
    /// backslash.
    Byte(u8),
    /// Nothing: a quote is a character like any other.
    None,
}

impl Quote {
    pub(super) fn can_be(byte: u8) -> bool {
        byte.is_ascii_punctuation() && byte != b'\\'
    }
}

impl FromStr for Quote {
    type Err = ParseOptionError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.as_bytes() {
            b"none" => Ok(Self::None),
            &[byte] if Self::can_be(byte) => Ok(Self::Byte(byte)),
            _ => Err(ParseOptionError { expected: "a mark such as \" or ', or none" }),
        }
    }
}

/// The mark before a number's decimals. The other mark may group its thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl DecimalMark {
    /// Both marks.
    pub const ALL: &[Self] = &[Self::Point, Self::Comma];

    /// `point` or `comma`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }
    }
}

/// Where the columns' names are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Header {
    /// On this line, counting from 1. The lines above it are skipped.
    Line(u64),
    /// Nowhere: every line but a comment is data.
    None,
}

impl FromStr for Header {
    type Err = ParseOptionError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.parse() {
            Ok(line @ 1..) => Ok(Self::Line(line)),
            _ if text == "none" => Ok(Self::None),
            _ => Err(ParseOptionError { expected: "a line number from 1, or none" }),
        }
    }
}

/// What to do with a last row labelled Total.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Totals {
    /// Leave it out, as a sum of the other rows.
    Skip,
    /// Rank it like any other row.
    Keep,
}

impl Totals {
    /// Both choices.
    pub const ALL: &[Self] = &[Self::Skip, Self::Keep];

    /// `skip` or `keep`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Skip => "skip",
            Self::Keep => "keep",
        }
    }
}
