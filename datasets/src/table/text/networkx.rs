//! NetworkX's edge lists, whose lines end with a dictionary of attributes: `1 2 {'weight': 7}`.
//!
//! The dictionary is Python's, so its spaces, commas and quotes mean nothing to the table.

use super::columns::Profile;
use super::content::{classify, is_integer};
use super::layout::Layout;
use super::pattern::Tail;
use super::reading::{Given, Purpose};
use super::syntax::Syntax;
use super::{Delimiter, Header};
use crate::{Column, Kind};

/// The layout, if edges are wanted, the lines are of this form, and the user has said nothing to the contrary.
pub(super) fn layout(given: Given) -> Option<(Layout, Vec<Column>)> {
    let Given { sample, options, purpose: Purpose::Edges, .. } = given else { return None };
    let lines = sample.text.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii);
    let mut lines = Vec::from_iter(lines.filter(|line| !matches!(line, [] | [b'#', ..])));
    lines.truncate(lines.len().saturating_sub((!sample.is_whole).into()));
    let delimiter = delimiter(lines.iter().find(|line| line.ends_with(b"}"))?)?;
    // A line of two words could be a header, but one of two numbers is an edge with no attributes.
    let is_bare =
        |line| matches!(cells(line, delimiter)[..], [a, b] if is_integer(a) && is_integer(b));
    let applies = lines.iter().all(|line| line.ends_with(b"}") || is_bare(line))
        && options.delimiter.is_none_or(|given| given == delimiter)
        && options.quote.is_none()
        && !matches!(options.header, Some(Header::Line(_)));
    if !applies {
        return None;
    }
    let first_byte = sample.text.element_offset(&lines[0][0])?;
    let syntax = Syntax { delimiter, ..Syntax::LINES };
    let mut layout = Layout::new(sample, first_byte, syntax, vec![Profile::default(); 3]);
    (layout.pattern.tail, layout.has_attributes) = (Tail::Free, true);
    let column = |&name: &&str| Column { name: name.into(), kind: Kind::Other("text".into()) };
    Some((layout, ["source", "target", "attributes"].iter().map(column).collect()))
}

/// What stands before the dictionary of a `line`, unless it is a row of some other table.
fn delimiter(line: &[u8]) -> Option<Delimiter> {
    let (&byte, ends) = line[..memchr::memchr(b'{', line)?].split_last()?;
    let delimiter = match byte {
        b' ' if ends.ends_with(b",") => Delimiter::Byte(b','),
        b' ' => Delimiter::Spaces,
        b'\t' | b',' | b';' | b'|' => Delimiter::Byte(byte),
        _ => return None,
    };
    let cells = cells(ends, delimiter);
    // Names with spaces in them are refused later. More cells of any other kind are more columns.
    let has_spaced_names =
        delimiter == Delimiter::Spaces && cells.iter().all(|cell| classify(cell, &[]).is_name());
    ((cells.len() == 2 || has_spaced_names) && !ends.starts_with(b"\"")).then_some(delimiter)
}

fn cells(line: &[u8], delimiter: Delimiter) -> Vec<&[u8]> {
    line.split(|&byte| delimiter.ends_cell(byte)).filter(|cell| !cell.is_empty()).collect()
}
