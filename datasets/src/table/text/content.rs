//! What a cell holds, when nothing is known about its column.

use super::instant::Instant;
use super::number::{parse, plain_number};
use super::unit::{Amount, Unit};
use super::{DecimalMark, encoding};

/// Words for a missing value, in any case.
const MISSING: [&str; 7] = ["", "na", "n/a", "#n/a", "null", "none", "\\n"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Content {
    Missing,
    /// With the decimal mark that it proves, if any.
    Number(Option<DecimalMark>),
    /// A time, or a number with a unit.
    Measure(Unit, Option<DecimalMark>),
    Word,
}

impl Content {
    pub fn is_number(self) -> bool {
        matches!(self, Self::Number(_))
    }

    /// Whether it can be ranked.
    pub fn is_value(self) -> bool {
        matches!(self, Self::Number(_) | Self::Measure(..))
    }

    /// Whether it could be a name, as `25%` and `2024-03-01` could.
    pub fn is_name(self) -> bool {
        matches!(self, Self::Word | Self::Measure(..))
    }

    pub fn unit(self) -> Option<Unit> {
        if let Self::Measure(unit, _) = self { Some(unit) } else { None }
    }

    pub fn mark(self) -> Option<DecimalMark> {
        if let Self::Number(mark) | Self::Measure(_, mark) = self { mark } else { None }
    }
}

/// `missing` has the user's words for a missing value.
pub(super) fn classify(cell: &[u8], missing: &[String]) -> Content {
    if is_named(cell, missing) || is_missing(cell) {
        return Content::Missing;
    }
    if let Some(content) = at_a_glance(cell) {
        return content;
    }
    if let Some(instant) = Instant::parse(cell) {
        return Content::Measure(Unit::Time(instant.stamp), None);
    }
    if let Some(mark) = proved_mark(|mark| parse(cell, mark).is_some()) {
        return Content::Number(mark);
    }
    let Some(amount) = Amount::of(&encoding::to_str(cell)) else { return Content::Word };
    let value = |mark| amount.value(parse(amount.number.as_bytes(), mark)?);
    match proved_mark(|mark| value(mark).is_some()) {
        // Those who write dollars or pounds first, as in $1,200, group with commas.
        Some(None) if starts_with_point_currency(cell) && cell.contains(&b',') => {
            Content::Measure(amount.unit, Some(DecimalMark::Point))
        }
        Some(mark) => Content::Measure(amount.unit, mark),
        None => Content::Word,
    }
}

/// The content of the commonest cells, found without allocating.
fn at_a_glance(cell: &[u8]) -> Option<Content> {
    if plain_number(cell).is_none() {
        let is_word = matches!(cell, [b'a'..=b'z' | b'A'..=b'Z', second, ..] if *second != b'$')
            && cell.is_ascii()
            && !cell.ends_with(b" ")
            && cell.get(2) != Some(&b'$');
        return is_word.then_some(Content::Word);
    }
    let Some(point) = cell.iter().position(|&byte| byte == b'.') else {
        return Some(Content::Number(None));
    };
    let decimals = cell[point + 1..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    (decimals != 3).then_some(Content::Number(Some(DecimalMark::Point)))
}

/// The only mark with which a cell `reads`, or `Some(None)` if it does with both.
fn proved_mark(reads: impl Fn(DecimalMark) -> bool) -> Option<Option<DecimalMark>> {
    match [DecimalMark::Point, DecimalMark::Comma].map(reads) {
        [true, true] => Some(None),
        [true, false] => Some(Some(DecimalMark::Point)),
        [false, true] => Some(Some(DecimalMark::Comma)),
        [false, false] => None,
    }
}

fn starts_with_point_currency(cell: &[u8]) -> bool {
    encoding::to_str(cell).trim_start_matches(['-', '(']).starts_with(['$', '£', '¥', '₹'])
}

pub(super) fn is_missing(cell: &[u8]) -> bool {
    // pandas writes this for a missing time. In another case it is a name.
    cell == b"NaT"
        || MISSING.iter().any(|word| cell.trim_ascii().eq_ignore_ascii_case(word.as_bytes()))
}

pub(super) fn is_named(cell: &[u8], words: &[String]) -> bool {
    words.iter().any(|word| *word == encoding::to_str(cell))
}

pub(super) fn is_integer(cell: &[u8]) -> bool {
    let digits = cell.strip_prefix(b"-").unwrap_or(cell);
    !digits.is_empty() && digits.iter().all(u8::is_ascii_digit)
}
