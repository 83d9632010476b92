//! Where cells and rows end: delimiters, and the quotes that hide them.
//!
//! A quote that starts a cell encloses it if its partner ends one. The partner is the next quote that
//! is not doubled, as in RFC 4180, or failing that the next that has no backslash before it. Any other
//! quote is a character like the rest. So a row's end depends only on the text from the row's start,
//! and threads and ranks agree on it wherever they cut a file.

use memchr::{memchr, memchr2, memchr3, memrchr2};

use super::{Delimiter, MAX_LINE_BYTES};

/// What separates and encloses cells.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::table) struct Syntax {
    pub delimiter: Delimiter,
    pub quote: u8,
    pub quoting: Quoting,
    /// Whether, where spaces delimit, a single one is part of a cell.
    pub needs_gaps: bool,
}

/// How much a quote may enclose.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::table) enum Quoting {
    AcrossLines,
    WithinLine,
    /// A part of one line, in which only a backslash escapes a quote.
    Backslashed,
    Nothing,
}

/// What becomes of a quote at the start of a cell.
#[derive(Clone, Copy)]
pub(super) enum Closing {
    /// The quote at `close` ends the cell.
    Enclosed { close: usize, is_backslashed: bool },
    /// The quote at `close` is on the same line, and the cell goes on after it: `"Big" Joe`.
    Inside { close: usize },
    /// It has no partner.
    Stray,
    /// Only text that has yet to be read can tell.
    Unknown,
}

impl Syntax {
    /// Each line is one cell.
    pub const LINES: Self = Self {
        delimiter: Delimiter::None,
        quote: b'"',
        quoting: Quoting::Nothing,
        needs_gaps: false,
    };

    /// The same syntax, with `quoting` unless it has none.
    pub(super) fn with(self, quoting: Quoting) -> Self {
        if self.quoting == Quoting::Nothing { self } else { Self { quoting, ..self } }
    }

    /// What becomes of the quote at `open`, in the row that starts at `row`. More may follow `text`
    /// unless it `is_whole`.
    #[inline(always)]
    pub(super) fn closing(&self, text: &[u8], row: usize, open: usize, is_whole: bool) -> Closing {
        if self.quoting == Quoting::AcrossLines
            && let Some(close) = self.next_quote(text, open + 1)
            && text.get(close + 1).is_some_and(|&byte| self.delimiter.ends_cell(byte))
            && close < row + MAX_LINE_BYTES
        {
            return Closing::Enclosed { close, is_backslashed: false };
        }
        self.unusual_closing(text, row, open, is_whole)
    }

    #[inline(never)]
    fn unusual_closing(&self, text: &[u8], row: usize, open: usize, is_whole: bool) -> Closing {
        let limit = row + MAX_LINE_BYTES;
        let judge = |partner: Option<usize>, is_backslashed| match partner {
            Some(close) if close < limit => match self.next_unpadded(text, close + 1) {
                None if !is_whole => Closing::Unknown,
                Some(byte) if !self.delimiter.ends_cell(byte) => Closing::Inside { close },
                _ => Closing::Enclosed { close, is_backslashed },
            },
            None if !is_whole && text.len() < limit => Closing::Unknown,
            _ => Closing::Stray,
        };
        let doubled = match self.quoting {
            Quoting::Nothing => return Closing::Stray,
            Quoting::Backslashed => Closing::Stray,
            _ => judge(self.undoubled_quote(text, open), false),
        };
        if matches!(doubled, Closing::Enclosed { .. } | Closing::Unknown) {
            return doubled;
        }
        match (judge(self.unescaped_quote(text, open), true), doubled) {
            (found @ (Closing::Enclosed { .. } | Closing::Unknown), _) => found,
            (_, Closing::Inside { close })
                if self.quoting == Quoting::AcrossLines && !has_line_end(&text[open..close]) =>
            {
                doubled
            }
            _ => Closing::Stray,
        }
    }

    /// The first byte from `at` on that is not padding.
    #[inline]
    fn next_unpadded(self, text: &[u8], at: usize) -> Option<u8> {
        text[at..].iter().copied().find(|&byte| self.delimiter.is_unpadded(byte))
    }

    /// The first quote from `at` on that is within reach.
    #[inline(always)]
    fn next_quote(self, text: &[u8], at: usize) -> Option<usize> {
        let len = match self.quoting {
            Quoting::AcrossLines => find_near(self.quote, &text[at..]),
            _ => memchr3(self.quote, b'\n', b'\r', &text[at..]),
        };
        Some(at + len?).filter(|&found| text[found] == self.quote)
    }

    #[inline]
    fn undoubled_quote(self, text: &[u8], open: usize) -> Option<usize> {
        let mut found = self.next_quote(text, open + 1)?;
        while text.get(found + 1) == Some(&self.quote) {
            found = self.next_quote(text, found + 2)?;
        }
        Some(found)
    }

    fn unescaped_quote(self, text: &[u8], open: usize) -> Option<usize> {
        let is_escaped = |quote: usize| {
            let backslashes = text[..quote].iter().rev().take_while(|&&byte| byte == b'\\');
            backslashes.count() % 2 == 1 && self.delimiter != Delimiter::Byte(b'\\')
        };
        let mut found = self.next_quote(text, open + 1)?;
        while is_escaped(found) {
            found = self.next_quote(text, found + 1)?;
        }
        Some(found)
    }

    /// The length of the whole rows that start `text`, if there are any. More text may follow.
    pub fn whole_rows(self, text: &[u8]) -> Option<usize> {
        let (mut at, mut len) = (0, None);
        loop {
            let quote = match self.quoting {
                Quoting::AcrossLines => self.next_quote(text, at).unwrap_or(text.len()),
                _ => text.len(),
            };
            len = memrchr2(b'\n', b'\r', &text[at..quote]).map(|end| at + end + 1).or(len);
            if quote == text.len() {
                return len;
            }
            let before = text[..quote].iter().rfind(|&&byte| self.delimiter.is_unpadded(byte));
            at = 1 + match before.is_none_or(|&byte| self.delimiter.ends_cell(byte)) {
                false => quote,
                true => match self.closing(text, len.unwrap_or(0), quote, false) {
                    Closing::Enclosed { close, .. } | Closing::Inside { close } => close,
                    Closing::Stray => quote,
                    Closing::Unknown => return len,
                },
            };
        }
    }
}

/// The position of the first `byte`. Most cells are so short that calling `memchr` costs more than
/// searching them.
#[inline(always)]
fn find_near(byte: u8, text: &[u8]) -> Option<usize> {
    const EACH_BYTE: u128 = u128::MAX / 0xFF;
    let Some(&start) = text.first_chunk() else { return memchr(byte, text) };
    let differences = u128::from_le_bytes(start) ^ (EACH_BYTE * u128::from(byte));
    // The lowest bit that this sets is in the first byte that is zero.
    match differences.wrapping_sub(EACH_BYTE) & !differences & (EACH_BYTE << 7) {
        0 => memchr(byte, text),
        zeros => Some(zeros.trailing_zeros() as usize / 8),
    }
}

fn has_line_end(text: &[u8]) -> bool {
    memchr2(b'\n', b'\r', text).is_some()
}

impl Delimiter {
    #[inline]
    pub(super) fn is_padding(self, byte: u8) -> bool {
        byte == b' ' || (byte == b'\t' && self != Self::Byte(b'\t'))
    }

    /// Whether a byte is part of a cell, or ends one.
    #[inline]
    fn is_unpadded(self, byte: u8) -> bool {
        self.ends_cell(byte) || !self.is_padding(byte)
    }

    #[inline]
    pub(super) fn ends_cell(self, byte: u8) -> bool {
        let is_delimiter = match self {
            Self::Byte(delimiter) => byte == delimiter,
            Self::Spaces => self.is_padding(byte),
            Self::None => false,
        };
        is_delimiter || byte == b'\n' || byte == b'\r'
    }
}
