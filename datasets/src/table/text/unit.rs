//! The signs around a number: `1.2G`, `19%` and `$90`.

use std::fmt;

use arrow_buffer::i256;

use super::instant::Stamp;
use crate::Value;

/// The prefixes of sizes, from a thousand up.
const PREFIXES: &str = "KMGTPEZY";

/// What a value is measured in. Values in different units are never ranked together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Unit {
    Bytes,
    Percent,
    /// A sign, after the letters of any country: `R$` is not `$`.
    Currency([Option<char>; 2], char),
    Time(Stamp),
}

impl fmt::Display for Unit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Bytes => write!(formatter, "sizes"),
            Self::Percent => write!(formatter, "percentages"),
            Self::Currency(country, sign) => {
                write!(
                    formatter,
                    "amounts in {}{sign}",
                    String::from_iter(country.iter().flatten())
                )
            }
            Self::Time(Stamp::Date) => write!(formatter, "dates"),
            Self::Time(Stamp::Local) => write!(formatter, "times without a zone"),
            Self::Time(Stamp::Zoned) => write!(formatter, "times with a zone"),
        }
    }
}

/// A cell that has a unit, taken apart.
pub(super) struct Amount {
    pub unit: Unit,
    /// The number alone, with any minus sign.
    pub number: String,
    factor: Factor,
}

/// A power of a thousand, or of 1024.
#[derive(Clone, Copy)]
enum Factor {
    Decimal(u32),
    Binary(u32),
}

impl Amount {
    pub fn of(cell: &str) -> Option<Self> {
        let cell = cell.trim();
        let amount =
            Self::money(cell).or_else(|| Self::percentage(cell)).or_else(|| Self::size(cell));
        // Neither `inf%` nor `1.K` is an amount.
        amount.filter(|it| it.number.ends_with(|last: char| last.is_numeric()))
    }

    fn percentage(cell: &str) -> Option<Self> {
        let number = cell.strip_suffix(['%', '％'])?.trim_end().into();
        Some(Self { unit: Unit::Percent, number, factor: Factor::Decimal(0) })
    }

    /// `4K` and `4KiB` are 4096 bytes, as in `du -h`, and `4kB` is 4000.
    fn size(cell: &str) -> Option<Self> {
        let number = cell.trim_end_matches(|last: char| last.is_ascii_alphabetic());
        let (letters, is_spaced) = (&cell[number.len()..], number.ends_with(char::is_whitespace));
        let factor = if matches!(letters, "B" | "byte" | "bytes") {
            Factor::Decimal(0)
        } else {
            let (prefix, rest) = letters.split_at_checked(1)?;
            let power = PREFIXES.find(&prefix.to_ascii_uppercase())? as u32 + 1;
            match rest {
                // `5m` is minutes or metres, and `5 G` may be a count and a word.
                "" if !is_spaced && (prefix == "k" || PREFIXES.contains(prefix)) => {
                    Factor::Binary(power)
                }
                "i" | "iB" | "ib" => Factor::Binary(power),
                "B" | "b" => Factor::Decimal(power),
                _ => return None,
            }
        };
        Some(Self { unit: Unit::Bytes, number: number.trim_end().into(), factor })
    }

    /// `$5`, `5 €`, `-$5`, `($5)` as accountants write it, `R$5`, and `$5M` for five million.
    fn money(cell: &str) -> Option<Self> {
        let bracketed = cell.strip_prefix('(').and_then(|it| it.strip_suffix(')'));
        let unsigned = bracketed.or_else(|| cell.strip_prefix(['-', '−']));
        let cell = unsigned.unwrap_or(cell);
        let (at, sign) = cell.char_indices().find(|&(_, it)| is_currency(it))?;
        let (before, after) = (&cell[..at], cell[at + sign.len_utf8()..].trim_start());
        let (country, number) = match after {
            "" => ("", before.trim_end()),
            _ if before.len() <= 2 && before.chars().all(|it| it.is_ascii_uppercase()) => {
                (before, after)
            }
            _ => return None,
        };
        let digits = number.trim_end_matches(|last: char| last.is_ascii_alphabetic());
        let power = match &number[digits.len()..] {
            "" => 0,
            "k" | "K" => 1,
            "m" | "M" => 2,
            "bn" | "B" => 3,
            "tn" | "T" => 4,
            _ => return None,
        };
        Some(Self {
            unit: Unit::Currency([0, 1].map(|at| country.chars().nth(at)), sign),
            number: format!("{}{digits}", if unsigned.is_some() { "-" } else { "" }),
            factor: Factor::Decimal(power),
        })
    }

    /// The amount's value, given that of its number. `1.5B` has none: it is no number of bytes.
    pub fn value(&self, number: Value) -> Option<Value> {
        let (base, power) = match self.factor {
            Factor::Decimal(0) if self.unit != Unit::Bytes => return Some(number),
            Factor::Decimal(power) => (1000_i128, power),
            Factor::Binary(power) => (1024, power),
        };
        let product = match number {
            Value::Signed(integer) => {
                let product = i256::from_i128(integer.into()) * i256::from_i128(base.pow(power));
                return Some(Value::from_integer(product));
            }
            Value::Float(float) if base == 1024 => float * base.pow(power) as f64,
            // Multiplying would round twice, and 1.1kB would not tie with 1100.
            Value::Float(float) => format!("{float}e{}", 3 * power).parse().ok()?,
            _ => return (power == 0).then_some(number),
        };
        if product.fract() == 0.0 && product.abs() < 2_f64.powi(63) {
            return Some(Value::Signed(product as i64));
        }
        (power > 0 && product.is_finite()).then_some(Value::Float(product))
    }
}

/// Whether a size, such as `1E`, may be a float that lost its exponent. It counts only among others.
pub(super) fn may_be_cut_short(cell: &[u8]) -> bool {
    cell.trim_ascii_end().ends_with(b"E")
}

fn is_currency(character: char) -> bool {
    matches!(character, '$' | '¢'..='¥' | '฿' | '₠'..='₿' | '＄' | '￠' | '￡' | '￥' | '￦')
}
