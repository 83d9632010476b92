//! Counts and sizes as people type them: `1024`, `2^20`, `1e6`, `512MiB`.

use drtopk_datasets::Shape;

pub fn parse(text: &str) -> Result<u64, String> {
    exact(&text.trim().replace('_', "").to_ascii_lowercase())
        .and_then(|count| u64::try_from(count).ok())
        .ok_or_else(|| {
            "expected a whole number from 0 to 2^64 - 1, such as 1024, 2^20 or 1e6".into()
        })
}

/// Takes `2,3`, and also `(2, 3)` as `info` prints it.
pub fn parse_shape(text: &str) -> Result<Shape, String> {
    let lens = text.trim().trim_start_matches('(').trim_end_matches([')', ',']);
    let lens: Result<Vec<u64>, _> = lens.split(',').map(parse).collect();
    lens.map(Shape).map_err(|_| "expected lengths between commas, such as 256,131072".into())
}

/// Works in integers throughout, so that `1e18` and `1.5GiB` are exact and `1.5` is refused.
fn exact(text: &str) -> Option<u128> {
    let number = text.trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
    let unit = unit(&text[number.len()..])?;
    let number = number.trim_end();
    if let Some((base, exponent)) = number.split_once('^') {
        return base.parse::<u128>().ok()?.checked_pow(exponent.parse().ok()?)?.checked_mul(unit);
    }
    let (mantissa, exponent) = number.split_once('e').unwrap_or((number, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let scaled = (format!("{whole}{fraction}").parse::<u128>().ok()?)
        .checked_mul(10_u128.checked_pow(exponent.parse().ok()?)?)?
        .checked_mul(unit)?;
    let divisor = 10_u128.checked_pow(fraction.len().try_into().ok()?)?;
    scaled.is_multiple_of(divisor).then_some(scaled / divisor)
}

fn unit(suffix: &str) -> Option<u128> {
    let prefix = suffix.strip_suffix('b').unwrap_or(suffix);
    let (prefix, base) = prefix.strip_suffix('i').map_or((prefix, 1000), |prefix| (prefix, 1024));
    let power = ["", "k", "m", "g", "t"].iter().position(|&known| known == prefix)?;
    Some(u128::pow(base, power as u32))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_is_exact() {
        for (text, count) in [
            ("0", 0),
            ("1024", 1024),
            ("1_000", 1000),
            ("2^20", 1 << 20),
            ("10^3", 1000),
            ("1e6", 1_000_000),
            ("1E+19", 10_000_000_000_000_000_000),
            ("2.5e3", 2500),
            ("512MiB", 512 << 20),
            ("1.5 GiB", 3 << 29),
            ("10k", 10_000),
            ("18446744073709551615", u64::MAX),
        ] {
            assert_eq!(parse(text), Ok(count), "{text}");
        }
    }

    #[test]
    fn what_is_not_a_count_is_refused() {
        for text in ["", "-1", "1.5", "1e-1", "2^64", "2^", "e6", "1e", "1,000", "3x", "9^999", "∞"]
        {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
