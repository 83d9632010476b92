//! The output of commands, whose last column is free text. The first rule that applies decides.
//!
//! 1. A listing has a value at the start of every line, and no header: `uniq -c`, `du`, `wc`. It is
//!    known by counts that are padded on the left, or because the user ranks by the first column.
//!    Whatever follows the value is one cell, unless every line has equally many.
//!
//! The other rules apply where spaces delimit.
//!
//! 2. If cells before the last have several words, and gaps of two or more spaces line them up under
//!    a header, only such gaps delimit: `docker images`.
//! 3. A header that is aligned with its rows gives the width: `ps`, `df`.
//! 4. If rows differ in length, the header or else the shortest row does: `ls -l`.
//! 5. If the last column holds words, a later row may have more of them.

use std::ops::Range;

use super::content::{Content, is_integer};
use super::delimiter::TAB;
use super::pattern::Tail;
use super::reading::{Given, Purpose, Reading, header_line};
use super::sample::Line;
use super::syntax::{Quoting, Syntax};
use super::{Delimiter, Header, encoding};

/// `uniq -c` pads its counts to 7 columns in GNU, and to 4 in BSD.
const MIN_COUNT_WIDTH: usize = 4;

/// The reading with its last column settled. `is_delimiter_given` keeps its delimiter as it is.
pub(super) fn settle<'a>(
    given: Given<'a>,
    mut reading: Reading<'a>,
    is_delimiter_given: bool,
) -> Reading<'a> {
    let delimiter = reading.syntax.delimiter;
    let is_allowed = |it: &Reading| !is_delimiter_given || it.syntax.delimiter == delimiter;
    if let Some(listing) = listing(given, &reading).filter(is_allowed) {
        return listing;
    }
    if delimiter != Delimiter::Spaces {
        return reading;
    }
    if !reading.is_regular()
        && let Some(aligned) =
            gapped(given, reading.syntax).or_else(|| aligned(given, reading.syntax))
    {
        return aligned;
    }
    if let [before @ .., Content::Word] = &reading.contents[..]
        && before.iter().any(|content| content.is_value())
    {
        reading.tail = Tail::Open;
    }
    reading
}

/// Rule 1.
fn listing<'a>(given: Given<'a>, usual: &Reading) -> Option<Reading<'a>> {
    let (text, is_by_first) =
        (&given.sample.text[given.first_byte..], given.purpose == Purpose::FirstColumn);
    let is_padded =
        given.purpose != Purpose::Edges && has_padded_counts(text, given.sample.is_whole);
    let is_all_numbers = usual.syntax.delimiter == Delimiter::Spaces
        && usual
            .lines
            .iter()
            .filter(|line| line.is_row())
            .all(|line| usual.fits(line) && !line.contents.contains(&Content::Word));
    let starts_with_values =
        usual.contents[0].is_value() && usual.rows(0).all(|line| line.contents[0] != Content::Word);
    let delimiter = match (usual.syntax.delimiter, starts_with_values) {
        _ if header_line(given.options) > 0 => return None,
        _ if is_padded && (is_by_first || !is_all_numbers) => Delimiter::Spaces,
        _ if !is_by_first || is_all_numbers => return None,
        _ if usual.numbered_header().is_some_and(|heading| heading.line.is_some()) => return None,
        (TAB, true) if usual.rows(0).any(|line| line.contents.contains(&Content::Word)) => TAB,
        (Delimiter::Spaces, _) | (_, false) => Delimiter::Spaces,
        (_, true) => return None,
    };
    let syntax = Syntax { delimiter, ..usual.syntax.with(Quoting::WithinLine) };
    let mut lines = given.lines(syntax);
    let rows = || lines.iter().filter(|line| line.is_row());
    let (least, most) = lengths(rows())?;
    if most < 2 || !rows().all(|line| line.contents[0].is_value()) {
        return None;
    }
    if least < most {
        lines.iter_mut().filter(|line| line.is_row()).for_each(|line| line.join_rest(2));
    }
    Some(Reading { tail: Tail::Free, is_listing: true, ..given.read_lines(syntax, lines) })
}

/// Whether every line starts with a count, and the counts are aligned on the right.
fn has_padded_counts(text: &[u8], is_whole: bool) -> bool {
    let lines = text.split_inclusive(|&byte| byte == b'\n');
    let lines = lines.filter(|line| (is_whole || line.ends_with(b"\n")) && *line != b"\n");
    let (mut padded_to, mut has_text) = (None, false);
    for line in lines {
        let mut words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        let Some(count) = words.next().filter(|word| is_integer(word)) else { return false };
        let padding = line.iter().take_while(|&&byte| byte == b' ').count();
        let end = padding + count.len();
        if line.get(end) == Some(&b'\t') || (padding > 0 && *padded_to.get_or_insert(end) != end) {
            return false;
        }
        // Padded cells may have a delimiter between them all the same.
        has_text |= words.next().is_some_and(|word| !b",;|".contains(&word[0]));
    }
    has_text && padded_to >= Some(MIN_COUNT_WIDTH)
}

/// Rule 2.
fn gapped(given: Given<'_>, syntax: Syntax) -> Option<Reading<'_>> {
    let reading = given.read(Syntax { needs_gaps: true, ..syntax.with(Quoting::Nothing) });
    let mut rows = reading.lines.iter().filter(|line| line.is_row());
    let header = rows.next().filter(|line| reading.fits(line) && !line.has_value())?;
    let text = &given.sample.text[..];
    let (names, mut is_needed) = (spans(text, header), false);
    for row in rows {
        let lines_up = |(cell, name): (&Range<usize>, &Range<usize>)| {
            cell.start == name.start || cell.end == name.end
        };
        if !reading.fits(row) || !spans(text, row).iter().zip(&names).all(lines_up) {
            return None;
        }
        let words =
            |line: &Line, at: usize| line.cells[at].bytes(text).split(|&it| it == b' ').count();
        is_needed |= (0..reading.width - 1).any(|at| words(row, at) != words(header, at));
    }
    is_needed.then_some(reading)
}

/// Where each of a line's cells stands on a screen, counting in characters.
fn spans(text: &[u8], line: &Line) -> Vec<Range<usize>> {
    let (mut offset, mut indent) = (line.start, 0);
    let mut advance = |to: usize| {
        indent += encoding::to_str(&text[offset..to]).chars().count();
        offset = to;
        indent
    };
    let places = line.cells.iter().map(|cell| cell.place());
    places.map(|place| advance(place.start)..advance(place.end)).collect()
}

/// Rules 3 and 4.
fn aligned(given: Given<'_>, syntax: Syntax) -> Option<Reading<'_>> {
    let syntax = syntax.with(Quoting::WithinLine);
    let mut lines = given.lines(syntax);
    let is_row = |line: &Line| line.is_row() && line.number > header_line(given.options);
    let first = lines.iter().position(|line| is_row(line) && line.has_value())?;
    let rows = Vec::from_iter(lines[first..].iter().filter(|line| line.is_row()));
    let (least, most) = lengths(rows.iter().copied())?;

    let header = lines[..first].iter().rposition(|line| !line.is_comment);
    let header =
        header.filter(|&at| lines[at].is_row() && given.options.header != Some(Header::None));
    let by_header = header.and_then(|at| {
        let (header, names) = (&lines[at], lines[at].used);
        // A last name may have several words, as `Mounted on` has.
        let mut widths = [names, least.min(names)].into_iter();
        let aligned =
            widths.find(|&width| is_aligned(&given.sample.text, header, &rows, width - 1));
        aligned.or((names <= least && (least < most || names == least)).then_some(names))
    });
    let width = by_header.or((least < most || header.is_none()).then_some(least))?;

    // Spare words that come before the values, and not after them, would put the columns out of step.
    let is_in_step = |column: usize| {
        let is_word = |row: &&Line| match row.cells.get(column) {
            Some(cell) => {
                row.contents[column] == Content::Word && cell.bytes(&given.sample.text) != b"-"
            }
            None => true,
        };
        !rows.iter().any(is_word) && rows.iter().any(|row| row.contents[column].is_value())
    };
    let has_words =
        |row: &&Line| row.contents.iter().skip(width - 1).any(|&it| it == Content::Word);
    if !(0..width - 1).any(is_in_step) || !rows.iter().any(has_words) {
        return None;
    }
    let table = &mut lines[header.filter(|_| by_header.is_some()).unwrap_or(first)..];
    table.iter_mut().filter(|line| line.is_row()).for_each(|line| line.join_rest(width));
    Some(Reading { tail: Tail::Free, ..given.read_lines(syntax, lines) })
}

/// The fewest and the most cells in any of the `rows`.
fn lengths<'a>(rows: impl Iterator<Item = &'a Line>) -> Option<(usize, usize)> {
    rows.map(|row| (row.used, row.used)).reduce(|all, row| (all.0.min(row.0), all.1.max(row.1)))
}

/// Whether most cells of a column start right under its name, in lines that are padded to that end.
fn is_aligned(text: &[u8], header: &Line, rows: &[&Line], column: usize) -> bool {
    let indent = |line: &Line| Some(line.cells.get(column)?.place().start - line.start);
    let is_padded = |line: &Line| {
        let line = &text[line.start..line.end];
        line.starts_with(b" ") || line.windows(2).any(|pair| pair == b"  ")
    };
    let indents = Vec::from_iter(rows.iter().filter_map(|row| indent(row)));
    let under_name = indents.iter().filter(|&&it| Some(it) == indent(header)).count();
    under_name > 0 && 2 * under_name >= indents.len() && (is_padded(header) || is_padded(rows[0]))
}

impl Reading<'_> {
    /// Whether all the lines are of one width, from the header on or else from the top, with no help
    /// from quotes that span lines.
    fn is_regular(&self) -> bool {
        let top = self.plain_header().ok().flatten().unwrap_or(0);
        let is_regular = |line: &Line| !line.is_row() || (self.fits(line) && !line.spans_lines);
        self.lines[top..].iter().all(is_regular)
    }
}
