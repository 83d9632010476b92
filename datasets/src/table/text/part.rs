//! Cutting a text file into a part for each member of a team.
//!
//! Which line breaks are inside quotes can be told only from the start of a row. So each member
//! guesses that its part starts at the last line break before its share of the bytes, and scans
//! from there to find where the next part starts. A member whose guess differs from its
//! predecessor's finding scans again, until all agree.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

use super::cells::count_lines;
use super::layout::Layout;
use super::rows::Extent;
use super::syntax::Syntax;
use super::{MAX_LINE_BYTES, Text};
use crate::stored::FileAt;
use crate::stream::{Serial, Stream, read_up_to};
use crate::{Problem, Team};

const STEP_BYTES: u64 = 256 << 10;

impl Text {
    pub(in crate::table) fn part(&self, team: &dyn Team) -> Result<Option<Self>, Problem> {
        let Some((stored, offset)) = self.in_place.clone() else { return Ok(None) };
        let first_byte = offset + self.layout.first_byte as u64;
        let body = stored.open()?.ahead(first_byte);
        // The row with the last word may be a total, so it must be in the last part.
        let len = stored.len.saturating_sub(first_byte);
        let share = team.share(find_last(&body, len, u8::is_ascii_alphanumeric)?.unwrap_or(0));
        let (member, syntax) = (team.member(), self.layout.syntax);

        let line_end = find_last(&body, share.start, |byte| b"\r\n".contains(byte))?;
        let mut start = line_end.map_or(0, |at| at + 1);
        let (mut end, mut lines) = skim(&body, start..share.end, syntax)?;
        let is_last = loop {
            let ends = team.gather(end);
            let true_start = ends[..member].last().copied().unwrap_or(0);
            if !team.gather((start != true_start).into()).contains(&1) {
                break member + 1 == ends.len();
            } else if start != true_start {
                start = true_start;
                (end, lines) = skim(&body, start..share.end, syntax)?;
            }
        };

        let first_line = self.layout.first_line + team.gather(lines)[..member].iter().sum::<u64>();
        let (extent, len) =
            if is_last { (Extent::LastPart, u64::MAX) } else { (Extent::EarlierPart, end - start) };
        // One member is enough to tell the user.
        let guesses = if member == 0 { self.layout.guesses.clone() } else { Vec::new() };
        let open =
            move || Ok(Box::new(stored.open()?.ahead(first_byte + start).take(len)) as Stream);
        Ok(Some(Self {
            layout: Layout { first_byte: 0, first_line, guesses, ..self.layout.clone() },
            header: self.header.clone(),
            options: self.options.clone(),
            bytes: Serial::File(Arc::new(open)),
            in_place: None,
            extent,
        }))
    }
}

/// The offset of the last byte before `end` that is `wanted`.
fn find_last(file: &FileAt, mut end: u64, wanted: fn(&u8) -> bool) -> io::Result<Option<u64>> {
    while end > 0 {
        let start = end.saturating_sub(STEP_BYTES);
        let bytes = read_up_to(&mut file.ahead(start), end - start)?;
        if let Some(at) = bytes.iter().rposition(wanted) {
            return Ok(Some(start + at as u64));
        }
        end = start;
    }
    Ok(None)
}

/// Where the whole rows in `span` end, and their number of lines. It stops at a row that is too
/// long. That row then starts a later part, whose reader reports it.
fn skim(file: &FileAt, span: Range<u64>, syntax: Syntax) -> io::Result<(u64, u64)> {
    let mut rest = file.ahead(span.start).take(span.end.saturating_sub(span.start));
    let (mut text, mut end, mut lines) = (Vec::new(), span.start, 0);
    while text.len() <= MAX_LINE_BYTES + 1
        && rest.by_ref().take(STEP_BYTES).read_to_end(&mut text)? > 0
    {
        // A line feed may follow.
        let len = syntax.whole_rows(text.strip_suffix(b"\r").unwrap_or(&text)).unwrap_or(0);
        (end, lines) = (end + len as u64, lines + count_lines(&text[..len]));
        text.drain(..len);
    }
    Ok((end, lines))
}
