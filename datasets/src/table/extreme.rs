//! Numbers in text that lie past the range of `f64`, such as the p-value 1e-400.

use std::cmp::Ordering;
use std::fmt;

/// More digits than this cannot change the leading 17.
const KEPT_DIGITS: usize = 40;
/// Programs print this many digits when they mean one `f64` exactly.
const ROUND_TRIP_DIGITS: usize = 17;

/// A number too great or too near zero for an `f64` to hold. It has the precision of one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extreme {
    /// It has the sign. Its magnitude is at least 1, and less than 10.
    significand: f64,
    /// A power of ten.
    exponent: i64,
    /// Zero, a subnormal or an infinity. Comparing it first settles most comparisons.
    nearest: f64,
}

impl Extreme {
    /// `significand` × 10^`exponent`, from its [`parts`](Self::parts).
    pub fn from_parts(significand: f64, exponent: i64) -> Self {
        let nearest = format!("{significand}e{exponent}").parse().expect("it spells a float");
        Self { significand, exponent, nearest }
    }

    /// The significand and the power of ten.
    pub fn parts(self) -> (f64, i64) {
        (self.significand, self.exponent)
    }

    /// The number that `text` spells, which must be a valid decimal other than zero. It is `None` if
    /// the exponent passes 64 bits.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let unsigned = mantissa.trim_start_matches(['+', '-']);
        let digits = || unsigned.chars().filter(char::is_ascii_digit);
        let zeros = digits().take_while(|&digit| digit == '0').count();
        let whole_digits = unsigned.find('.').unwrap_or(unsigned.len());

        let mut leading: String = digits().skip(zeros).take(KEPT_DIGITS).collect();
        leading.insert(1, '.');
        let (magnitude, carry) = match leading.parse().ok()? {
            10.0 => (1.0, 1),
            magnitude => (magnitude, 0),
        };
        let shift = whole_digits as i64 - zeros as i64 - 1 + carry;
        let significand = if mantissa.starts_with('-') { -magnitude } else { magnitude };
        Some(Self::from_parts(significand, exponent.parse::<i64>().ok()?.checked_add(shift)?))
    }

    /// The `f64` that stands for this number, if there is one. A subnormal has few digits, so it
    /// stands only for the numbers that a program would print for it.
    pub(super) fn as_float(self) -> Option<f64> {
        let float = self.nearest;
        let is_printed_as = |text: String| Self::parse(&text) == Some(self);
        let is_exact = float.is_normal()
            || (float.is_subnormal()
                && (is_printed_as(format!("{float:e}"))
                    || (ROUND_TRIP_DIGITS - 1..ROUND_TRIP_DIGITS + 2)
                        .any(|decimals| is_printed_as(format!("{float:.decimals$e}")))));
        is_exact.then_some(float)
    }

    /// The same magnitude, below zero.
    pub(super) fn negative(self) -> Self {
        Self { significand: -self.significand.abs(), nearest: -self.nearest.abs(), ..self }
    }

    pub(super) fn compare(self, other: Self) -> Ordering {
        let magnitude = |it: Self| (it.exponent, it.significand.abs().to_bits());
        match (self.significand > 0.0, other.significand > 0.0) {
            (true, true) => magnitude(self).cmp(&magnitude(other)),
            (false, false) => magnitude(other).cmp(&magnitude(self)),
            (left, right) => left.cmp(&right),
        }
    }

    pub(super) fn compare_with_float(self, float: f64) -> Option<Ordering> {
        match self.nearest.partial_cmp(&float)? {
            Ordering::Equal if float == 0.0 => self.significand.partial_cmp(&0.0),
            Ordering::Equal if float.is_infinite() => self.significand.partial_cmp(&float),
            Ordering::Equal => Some(self.compare(Self::parse(&format!("{float:e}"))?)),
            unequal => Some(unequal),
        }
    }
}

impl fmt::Display for Extreme {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}e{}", self.significand, self.exponent)
    }
}
