//! Dates and times in ISO 8601's extended form, such as `2024-03-01` and `2024-03-01T09:30:00.25Z`.

use arrow_buffer::i256;

use crate::Value;

const DAY_SECONDS: i64 = 86_400;
/// The digits of a second that are kept.
pub(super) const SCALE: i8 = 9;

/// How much a cell says of its time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stamp {
    Date,
    Local,
    Zoned,
}

pub(super) struct Instant {
    pub stamp: Stamp,
    /// From 1970, in UTC if it has a zone.
    pub seconds: i64,
    nanoseconds: i64,
}

impl Instant {
    /// A space may stand for the `T`, or come before the zone. Seconds may be absent.
    pub fn parse(cell: &[u8]) -> Option<Self> {
        let mut rest = Rest(cell);
        let year = rest.digits(4, 9999)?;
        let [month, day] = [rest.field(b'-', 12)?, rest.field(b'-', 31)?];
        let days = first_day(year, month) + day - 1;
        if month == 0 || day == 0 || days >= first_day(year, month + 1) {
            return None;
        }
        if rest.0.is_empty() {
            return Some(Self { stamp: Stamp::Date, seconds: days * DAY_SECONDS, nanoseconds: 0 });
        }
        rest.one_of(b"Tt ")?;
        let (hours, minutes) = (rest.digits(2, 23)?, rest.field(b':', 59)?);
        let has_seconds = rest.0.starts_with(b":");
        let seconds = if has_seconds { rest.field(b':', 60)? } else { 0 };
        let seconds = days * DAY_SECONDS + hours * 3600 + minutes * 60 + seconds;
        let nanoseconds =
            if has_seconds && rest.one_of(b".,").is_some() { rest.nanoseconds()? } else { 0 };
        if rest.0.is_empty() {
            return Some(Self { stamp: Stamp::Local, seconds, nanoseconds });
        }
        Some(Self { stamp: Stamp::Zoned, seconds: seconds - rest.zone()?, nanoseconds })
    }

    /// In units of 10^-[`SCALE`] seconds.
    pub fn ticks(&self) -> Value {
        let ticks = i128::from(self.seconds) * 1_000_000_000 + i128::from(self.nanoseconds);
        Value::from_integer(i256::from_i128(ticks))
    }
}

/// The days from 1970 to the first of a month, which may be the thirteenth.
fn first_day(year: i64, month: i64) -> i64 {
    // In a year that starts in March, the leap day is the last, and five months have 153 days.
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    let days_to_1970 = 719_468;
    year * 365 + leap_days + (153 * month + 2) / 5 - days_to_1970
}

/// The part of a cell that has yet to be read.
struct Rest<'a>(&'a [u8]);

impl Rest<'_> {
    fn one_of(&mut self, bytes: &[u8]) -> Option<u8> {
        self.0.first().filter(|first| bytes.contains(first))?;
        self.0.split_off_first().copied()
    }

    /// A number of exactly `len` digits, up to `max`.
    fn digits(&mut self, len: usize, max: i64) -> Option<i64> {
        let append = |number: i64, digit: &u8| {
            digit.is_ascii_digit().then(|| number * 10 + i64::from(digit - b'0'))
        };
        self.0.split_off(..len)?.iter().try_fold(0, append).filter(|&number| number <= max)
    }

    /// Two digits after a `mark`.
    fn field(&mut self, mark: u8, max: i64) -> Option<i64> {
        self.one_of(&[mark])?;
        self.digits(2, max)
    }

    fn nanoseconds(&mut self) -> Option<i64> {
        let len = self.0.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let absent = (SCALE as usize).checked_sub(len).filter(|_| len > 0)?;
        Some(self.digits(len, i64::MAX)? * 10_i64.pow(absent as u32))
    }

    /// The seconds by which the zone that ends the cell is ahead of UTC.
    fn zone(&mut self) -> Option<i64> {
        self.one_of(b" ");
        if matches!(self.0, b"Z" | b"z" | b"UTC") {
            return Some(0);
        }
        let sign = if self.one_of(b"+-")? == b'-' { -1 } else { 1 };
        let hours = self.digits(2, 23)?;
        let has_minutes = self.one_of(b":").is_some() || !self.0.is_empty();
        let minutes = if has_minutes { self.digits(2, 59)? } else { 0 };
        self.0.is_empty().then_some(sign * (hours * 3600 + minutes * 60))
    }
}

#[cfg(test)]
mod tests {
    use arrow_array::temporal_conversions::timestamp_s_to_datetime;

    use super::*;

    #[test]
    fn what_another_calendar_prints_is_read_back() {
        for seconds in (-62_167_219_200..253_402_300_800).step_by(7_654_321) {
            let text = timestamp_s_to_datetime(seconds).unwrap().to_string();
            assert_eq!(Instant::parse(text.as_bytes()).unwrap().seconds, seconds, "{text}");
        }
    }

    #[test]
    fn what_no_calendar_shows_is_refused() {
        let dates = "2023-02-29,1900-02-29,2024-04-31,2024-00-10,2024-13-01,2024-01-00,2024-1-1";
        let times = [
            "T",
            "T24:00",
            "T10:60",
            "T10:00,5",
            "T10:00:00.",
            "T10:00+",
            "T10:00+01:",
            "T10:00 CET",
        ];
        let times = times.map(|time| format!("2024-01-01{time}"));
        for text in dates.split(',').chain(times.iter().map(String::as_str)) {
            assert!(Instant::parse(text.as_bytes()).is_none(), "{text}");
        }
    }
}
