//! Cells and lines.

use std::ops::Range;

use memchr::{memchr_iter, memchr2};

use super::encoding;

/// Where a cell lies in its text, inside any quotes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cell {
    start: u32,
    end: u32,
    /// The mark that encloses it, if any.
    quote: Option<u8>,
    /// Whether a quote inside it has a backslash before it, and is not doubled.
    is_backslashed: bool,
}

impl Cell {
    #[inline]
    pub(super) fn bare(place: Range<usize>) -> Self {
        Self { start: place.start as u32, end: place.end as u32, ..Self::default() }
    }

    #[inline]
    pub(super) fn quoted(place: Range<usize>, quote: u8, is_backslashed: bool) -> Self {
        Self { quote: Some(quote), is_backslashed, ..Self::bare(place) }
    }

    #[inline]
    pub(super) fn bytes(self, text: &[u8]) -> &[u8] {
        &text[self.start as usize..self.end as usize]
    }

    pub(super) fn is_empty(self) -> bool {
        self.start == self.end
    }

    pub(super) fn is_quoted(self) -> bool {
        self.quote.is_some()
    }

    /// Where it lies with its quotes.
    pub(super) fn place(self) -> Range<usize> {
        let quotes = usize::from(self.is_quoted());
        self.start as usize - quotes..self.end as usize + quotes
    }

    /// This cell, the `last` and all between them, as they are written.
    pub(super) fn through(self, last: Self) -> Self {
        Self::bare(self.place().start..last.place().end)
    }

    /// This cell and the word that follows it after one space, if one does.
    pub(super) fn with_next_word(self, text: &[u8]) -> Option<Self> {
        let rest = text[self.end as usize..].strip_prefix(b" ").filter(|_| !self.is_empty())?;
        let len = rest.iter().take_while(|byte| !byte.is_ascii_whitespace()).count();
        (len > 0).then(|| Self::bare(self.start as usize..self.end as usize + 1 + len))
    }

    pub(crate) fn decode(self, text: &[u8]) -> String {
        let cell = encoding::to_str(self.bytes(text));
        let Some(quote) = self.quote.map(char::from) else { return cell.into() };
        let escape = if self.is_backslashed { '\\' } else { quote };
        let (mut characters, mut decoded) = (cell.chars().peekable(), String::new());
        while let Some(character) = characters.next() {
            let is_escaped = |next: &char| character == escape && [quote, escape].contains(next);
            decoded.push(characters.next_if(is_escaped).unwrap_or(character));
        }
        decoded
    }
}

/// The number of `cells` up to the last that has anything in it.
pub(super) fn used(cells: &[Cell]) -> usize {
    cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

/// Makes the last of `width` cells take in those that follow it.
pub(super) fn join_rest(cells: &mut Vec<Cell>, width: usize) {
    let used = used(cells);
    if used > width {
        cells[width - 1] = cells[width - 1].through(cells[used - 1]);
    }
    cells.resize(width, Cell::default());
}

/// Whether a line has nothing on it, not even a delimiter or a pair of quotes.
#[inline]
pub(super) fn is_blank(cells: &[Cell]) -> bool {
    matches!(cells, [only] if only.is_empty() && !only.is_quoted())
}

/// Whether the line that starts `text` has the form of a comment, as `#N/A` and `#ff0000` have not.
pub(super) fn is_comment(text: &[u8]) -> bool {
    matches!(text, [b'#' | b'%'] | [b'#' | b'%', b' ' | b'\t' | b'\r' | b'\n' | b'#' | b'%', ..])
}

/// The start of the line after the one that `at` is in, whatever its quotes.
pub(in crate::table) fn next_line(text: &[u8], at: usize) -> usize {
    memchr2(b'\n', b'\r', &text[at..]).map_or(text.len(), |len| past_line_end(text, at + len))
}

/// The start of the last line with anything on it, among the lines at `place`.
pub(super) fn last_line(text: &[u8], place: Range<usize>) -> usize {
    let lines = text[place.clone()].trim_ascii_end();
    place.start + memchr::memrchr2(b'\n', b'\r', lines).map_or(0, |end| end + 1)
}

#[inline]
pub(super) fn past_line_end(text: &[u8], at: usize) -> usize {
    text.len().min(at + 1 + usize::from(text[at..].starts_with(b"\r\n")))
}

/// The number of line ends, of any of the three kinds.
pub(in crate::table) fn count_lines(text: &[u8]) -> u64 {
    let lone_returns = memchr_iter(b'\r', text).filter(|&at| text.get(at + 1) != Some(&b'\n'));
    (memchr_iter(b'\n', text).count() + lone_returns.count()) as u64
}
