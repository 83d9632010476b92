//! Numbers as programs and people write them.

use arrow_buffer::i256;

use super::digits::{short_decimal, short_integer};
use super::{DecimalMark, encoding};
use crate::{Extreme, Value};

/// Besides the mark that is not the decimal one, these may group thousands.
const GROUPERS: [char; 6] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’'];

/// A number as a program prints it, with no grouping and no unit.
#[inline(always)]
pub(in crate::table) fn plain_number(cell: &[u8]) -> Option<Value> {
    let decimal = short_decimal(cell).map(Value::Float);
    decimal.or_else(|| short_integer(cell).map(Value::Signed)).or_else(|| plain(cell))
}

/// [`plain_number`], for a cell that is no short integer.
#[inline(always)]
pub(super) fn plain(cell: &[u8]) -> Option<Value> {
    // Signs come at random, so this takes no branch on them, as the parser would.
    let is_negative = cell.first() == Some(&b'-');
    let unsigned = &cell[usize::from(is_negative)..];
    let has_sign = matches!(unsigned, [b'+' | b'-', ..]);
    let magnitude: f64 = fast_float2::parse(unsigned).ok()?;
    if has_sign && is_negative {
        return None;
    }
    // `short_integer` has taken every integer but `-0` and those with a plus sign or many digits.
    let may_be_integer = has_sign | (magnitude >= 2_f64.powi(53));
    // A true zero is common, and is told from `1e-400` by its length.
    let may_be_tiny = (magnitude < f64::MIN_POSITIVE) & (unsigned.len() > 5);
    let float = f64::from_bits(magnitude.to_bits() | u64::from(is_negative) << 63);
    if may_be_integer | may_be_tiny { beyond_float(cell, float) } else { Some(Value::Float(float)) }
}

/// The number in a cell that may hold more than its nearest `float` does.
#[inline(never)]
fn beyond_float(cell: &[u8], float: f64) -> Option<Value> {
    let is_negative_zero = float == 0.0 && float.is_sign_negative();
    if !is_negative_zero && let Some(integer) = long_integer(cell) {
        return Some(integer);
    }
    let mut mantissa = cell.iter().take_while(|byte| !byte.is_ascii_alphabetic());
    if float.is_normal() || !mantissa.any(|byte| matches!(byte, b'1'..=b'9')) {
        return Some(Value::Float(float));
    }
    let extreme = Extreme::parse(str::from_utf8(cell).ok()?)?;
    Some(extreme.as_float().map_or_else(|| Value::Extreme(Box::new(extreme)), Value::Float))
}

fn long_integer(cell: &[u8]) -> Option<Value> {
    let digits = if let [b'+' | b'-', digits @ ..] = cell { digits } else { cell };
    let digits = digits.iter().all(u8::is_ascii_digit).then(|| str::from_utf8(digits).ok())??;
    // An `i256` has at most 77 digits, and its parser recurses on longer text without limit.
    let integer = str::from_utf8(cell).ok()?.parse().map(i256::from_i128).ok().or_else(|| {
        let sign = if cell.starts_with(b"-") { "-" } else { "" };
        let digits = Some(digits.trim_start_matches('0')).filter(|it| it.len() <= 77)?;
        i256::from_string(&format!("{sign}{digits}"))
    })?;
    Some(Value::from_integer(integer))
}

/// A number with this decimal mark, perhaps with its thousands grouped or in typographic characters.
pub(super) fn parse(cell: &[u8], mark: DecimalMark) -> Option<Value> {
    let (mark, grouper) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    let (mut spelled, mut groups) = (Vec::with_capacity(cell.len()), Groups::default());
    let mut in_whole_part = true;
    for character in encoding::to_str(cell).trim().chars().map(to_ascii) {
        if character == grouper || GROUPERS.contains(&character) {
            groups.close().filter(|()| in_whole_part)?;
            continue;
        }
        match character {
            '0'..='9' if in_whole_part => groups.add(character),
            '+' | '-' if spelled.is_empty() => {}
            _ => in_whole_part = false,
        }
        spelled.push(if character == mark { b'.' } else { u8::try_from(character).ok()? });
    }
    // A comma with nothing after it is a delimiter.
    let is_number = groups.is_complete() && !cell.ends_with(b",");
    is_number.then(|| plain_number(&spelled))?
}

fn to_ascii(character: char) -> char {
    match character {
        '−' | '–' => '-',
        // The full-width forms of ASCII.
        '！'..='～' => char::from((u32::from(character) - 0xFEE0) as u8),
        _ => character,
    }
}

/// The groups of digits in a number's whole part: 1,234,567, or in India 12,34,567.
#[derive(Default)]
struct Groups {
    closed: usize,
    digits: usize,
    leads_with_zero: bool,
}

impl Groups {
    fn add(&mut self, digit: char) {
        self.leads_with_zero |= (self.closed, self.digits, digit) == (0, 0, '0');
        self.digits += 1;
    }

    fn close(&mut self) -> Option<()> {
        let fewest = if self.closed == 0 { 1 } else { 2 };
        let fits = (fewest..=3).contains(&self.digits) && !self.leads_with_zero;
        (self.closed, self.digits) = (self.closed + 1, 0);
        fits.then_some(())
    }

    fn is_complete(&self) -> bool {
        self.closed == 0 || self.digits == 3
    }
}
