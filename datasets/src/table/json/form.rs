//! Telling JSON Lines from other text, and from the other forms that JSON takes.

use super::syntax::Parser;
use crate::{Flaw, Problem};

/// Whether a `text` starts with lines that are objects, or with a JSON document.
pub(crate) fn starts_as_json(text: &[u8]) -> bool {
    // A line such as `[2024]` or `["a"]` may be the title of a table.
    let start = text.trim_ascii_start();
    if !start.strip_prefix(b"[").unwrap_or(start).trim_ascii_start().starts_with(b"{") {
        return false;
    }
    let mut parser = Parser::new(text);
    let Some((record, _)) = parser.next_record(0) else { return false };
    match parser.value(record).and_then(|end| parser.line_end(end)) {
        // So may one object.
        Ok(end) => parser.next_record(end).is_none_or(|(next, _)| parser.byte(next) == b'{'),
        Err(malformed) => malformed.is_cut_short(text),
    }
}

/// Refuses JSON that is not a record on each line, and says how to make it so.
pub(super) fn refuse_documents(parser: &mut Parser) -> Result<(), Problem> {
    let Some((record, _)) = parser.next_record(0) else { return Ok(()) };
    let first_line = parser.value(record).and_then(|end| parser.line_end(end));
    let (what, fix) = match (parser.byte(record), first_line) {
        (b'[', Ok(end)) if parser.next_record(end).is_some() => {
            ("JSON with an array on each line", "make it a table, as jq -r @tsv does")
        }
        (b'[', _) => ("a JSON array", "put each record on a line, as jq -c '.[]' does"),
        (b'{', Err(malformed)) if goes_on(parser, malformed.at) => {
            ("JSON that spans several lines", "put each record on a line, as jq -c . does")
        }
        _ => return Ok(()),
    };
    Err(Problem::Unsupported { what, fix })
}

/// Whether a value that is open at the line end `at` seems to go on in the next line.
fn goes_on(parser: &Parser, at: usize) -> bool {
    let starts_no_record = |(start, line)| start > line || parser.byte(start) != b'{';
    matches!(parser.byte(at), b'\n' | b'\r') && parser.next_record(at).is_some_and(starts_no_record)
}

/// A first line that is too long is most likely a whole document.
pub(crate) fn explain_long_line(problem: Problem) -> Problem {
    match problem {
        Problem::Line { flaw: Flaw::TooLong, .. } => Problem::Unsupported {
            what: "JSON with a first line of over 16 MiB",
            fix: "put each record on a line, as jq -c '.[]' does for an array",
        },
        problem => problem,
    }
}
