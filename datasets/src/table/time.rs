//! Dates, times and durations. Each is a decimal number of seconds, held as an integer and a scale,
//! so it ranks as a decimal does. Only its text differs.

use std::mem::discriminant;
use std::sync::Arc;

use arrow_array::temporal_conversions::timestamp_s_to_datetime;

use crate::Value;

pub(crate) const DAY_SECONDS: i64 = 86_400;

/// What the seconds in a column of times count.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Clock {
    /// From 1970 to the start of a day.
    Date,
    /// From 1970, in no stated zone.
    Local,
    /// From 1970 in UTC. The file names this zone, but times are printed in UTC.
    Utc(Arc<str>),
    /// From midnight.
    TimeOfDay,
    /// From one instant to another.
    Duration,
}

impl Clock {
    /// Whether the times of two clocks can be ranked together.
    pub fn is_like(&self, other: &Self) -> bool {
        discriminant(self) == discriminant(other)
    }

    /// In ISO 8601, the time that is `ticks` of 10^-`scale` seconds. One that no calendar or clock
    /// shows, such as a stand-in for infinity, is printed as the integer that its file stores.
    pub fn text(&self, ticks: &Value, scale: i8) -> String {
        let Some(ticks) = integer(ticks) else { return ticks.to_decimal(0) };
        let per_second = ticks_per_second(scale);
        let (seconds, part) = (ticks.div_euclid(per_second), ticks.rem_euclid(per_second));
        let fraction = || fraction(part * ticks_per_second(9 - scale));
        let instant = || timestamp_s_to_datetime(seconds.try_into().ok()?);
        let text = match self {
            Self::Date => instant().map(|instant| instant.date().to_string()),
            Self::Local => instant().map(|instant| format!("{instant:?}{}", fraction())),
            Self::Utc(_) => instant().map(|instant| format!("{instant:?}{}Z", fraction())),
            Self::TimeOfDay => (0..=DAY_SECONDS.into()).contains(&seconds).then(|| {
                let [hours, minutes, seconds] = [seconds / 3600, seconds / 60 % 60, seconds % 60];
                format!("{hours:02}:{minutes:02}:{seconds:02}{}", fraction())
            }),
            Self::Duration => Some(duration(ticks, scale)),
        };
        let is_stored_in_days = (self, scale) == (&Self::Date, 0);
        let stored = if is_stored_in_days { ticks / i128::from(DAY_SECONDS) } else { ticks };
        text.unwrap_or_else(|| stored.to_string())
    }

    /// The NumPy type for some `times` of this `scale`, and each time in that type's unit. The unit is
    /// their own, or else the finest in which 64 bits hold them all.
    pub fn to_numpy(&self, times: &[Value], scale: i8) -> (String, Vec<i64>) {
        let per_second = ticks_per_second(scale);
        let family = match self {
            Self::Date | Self::Local | Self::Utc(_) => "datetime64",
            Self::TimeOfDay | Self::Duration => "timedelta64",
        };
        let in_unit = |(unit, ticks_in_unit): (&str, i128)| {
            let count = |time| integer(time)?.div_euclid(ticks_in_unit).try_into().ok();
            Some((format!("{family}[{unit}]"), times.iter().map(count).collect::<Option<_>>()?))
        };
        let finer_than_days = (0..=scale / 3).rev().filter(|_| *self != Self::Date);
        finer_than_days
            .map(|step| (UNITS[step as usize], ticks_per_second(scale - 3 * step)))
            .chain([("D", per_second * i128::from(DAY_SECONDS))])
            .find_map(in_unit)
            .expect("no file stores over 2^63 seconds")
    }

    /// Arrow's name for the type.
    pub(super) fn type_name(&self, scale: i8) -> String {
        let unit = UNITS[scale as usize / 3].replace('u', "µ");
        match self {
            Self::Date => format!("Date{}", if scale == 0 { 32 } else { 64 }),
            Self::Local => format!("Timestamp({unit})"),
            Self::Utc(zone) => format!("Timestamp({unit}, {zone:?})"),
            Self::TimeOfDay => format!("Time{}({unit})", if scale <= 3 { 32 } else { 64 }),
            Self::Duration => format!("Duration({unit})"),
        }
    }
}

/// The units whose scales are 0, 3, 6 and 9.
const UNITS: [&str; 4] = ["s", "ms", "us", "ns"];

fn ticks_per_second(scale: i8) -> i128 {
    10_i128.pow(scale.unsigned_abs().into())
}

fn integer(value: &Value) -> Option<i128> {
    match *value {
        Value::Signed(integer) => Some(integer.into()),
        Value::Unsigned(integer) => Some(integer.into()),
        Value::Wide(ref integer) => integer.to_i128(),
        _ => None,
    }
}

/// A point and three, six or nine digits, or nothing for a whole second.
fn fraction(nanoseconds: i128) -> String {
    match nanoseconds {
        0 => String::new(),
        _ => format!(".{nanoseconds:09}").trim_end_matches("000").into(),
    }
}

/// Such as `P2DT3H0.500S`, without the parts that are zero.
fn duration(ticks: i128, scale: i8) -> String {
    let per_second = ticks_per_second(scale);
    let (seconds, part) = ((ticks / per_second).abs(), (ticks % per_second).abs());
    let count = |count: i128, unit: char| match count {
        0 => String::new(),
        _ => format!("{count}{unit}"),
    };
    let days = count(seconds / i128::from(DAY_SECONDS), 'D');
    let mut time = count(seconds / 3600 % 24, 'H') + &count(seconds / 60 % 60, 'M');
    if seconds % 60 > 0 || part > 0 || ticks == 0 {
        time += &format!("{}{}S", seconds % 60, fraction(part * ticks_per_second(9 - scale)));
    }
    let sign = if ticks < 0 { "-" } else { "" };
    format!("{sign}P{days}{}{time}", if time.is_empty() { "" } else { "T" })
}

#[cfg(test)]
mod tests {
    use arrow_buffer::i256;

    use super::*;

    #[test]
    fn times_print_in_iso_8601() {
        let utc = Clock::Utc("Asia/Tokyo".into());
        for (clock, ticks, scale, text) in [
            (&Clock::Date, -DAY_SECONDS, 0, "1969-12-31"),
            (&Clock::Date, 951_782_400_000, 3, "2000-02-29"),
            (&Clock::Date, i64::from(i32::MAX) * DAY_SECONDS, 0, "2147483647"),
            (&Clock::Local, -1, 9, "1969-12-31T23:59:59.999999999"),
            (&Clock::Local, i64::MAX, 6, "9223372036854775807"),
            (&utc, 1_500_000, 6, "1970-01-01T00:00:01.500Z"),
            (&utc, 253_402_300_800, 0, "+10000-01-01T00:00:00Z"),
            (&Clock::TimeOfDay, 3_723_000_010, 6, "01:02:03.000010"),
            (&Clock::TimeOfDay, DAY_SECONDS, 0, "24:00:00"),
            (&Clock::TimeOfDay, -5, 3, "-5"),
            (&Clock::Duration, 0, 9, "PT0S"),
            (&Clock::Duration, -500, 3, "-PT0.500S"),
            (&Clock::Duration, 2 * DAY_SECONDS, 0, "P2D"),
            (&Clock::Duration, DAY_SECONDS + 3605, 0, "P1DT1H5S"),
            (&Clock::Duration, i64::MIN, 9, "-P106751DT23H47M16.854775808S"),
        ] {
            assert_eq!(clock.text(&Value::Signed(ticks), scale), text);
        }
    }

    #[test]
    fn numpy_gets_the_finest_unit_that_holds_every_time() {
        let (near, far) = (Value::Signed(-1), Value::from_integer(i256::from_i128(1000 << 60)));
        let numpy = |name: &str, counts: &[i64]| (name.to_owned(), counts.to_vec());
        let times = [near, far];
        assert_eq!(Clock::Duration.to_numpy(&times[..1], 9), numpy("timedelta64[ns]", &[-1]));
        assert_eq!(Clock::Local.to_numpy(&times, 9), numpy("datetime64[us]", &[-1, 1 << 60]));
        let day = [Value::Signed(3000 * DAY_SECONDS)];
        assert_eq!(Clock::Date.to_numpy(&day, 3), numpy("datetime64[D]", &[3]));
    }
}
