//! Each line that `str::parse` takes for a number is that number, and plain digits and signs that it
//! refuses are refused. Numbers rank as their digits do, whatever their exponent, and a sign of
//! currency or percent changes nothing.

use std::cmp::Ordering::{Greater, Less};

use drtopk_datasets::{Chunk, Contents, DecimalMark, Delimiter, Error, Format, Header};
use drtopk_datasets::{OpenOptions, TextOptions, Value, open};

pub fn check(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    // An exponent that passes 64 bits is refused.
    let lines =
        text.lines().filter(|line| line.find(['e', 'E']).is_none_or(|e| line.len() - e < 19));
    let (numbers, others): (Vec<&str>, Vec<&str>) =
        lines.partition(|line| line.parse::<f64>().is_ok());

    let values = read(&numbers.join("\n")).unwrap();
    assert_eq!(values.len(), numbers.len());
    check_order(&numbers, &values);
    check_signs(&numbers, &values);
    for (value, number) in values.into_iter().zip(numbers) {
        let (expected, digits) = (number.parse::<f64>().unwrap(), value.to_decimal(0));
        match (value, number.parse::<i128>()) {
            // Only a float can be -0.
            (_, Ok(integer)) if integer != 0 => assert_eq!(digits, integer.to_string()),
            (Value::Float(float), _) if float.is_nan() => assert!(expected.is_nan(), "{number}"),
            _ => assert_eq!(digits.parse().map(f64::to_bits), Ok(expected.to_bits()), "{number}"),
        }
    }

    let is_plain =
        |line: &&str| !line.is_empty() && line.chars().all(|it| "0123456789.eE+-".contains(it));
    if let Some(other) = others.into_iter().find(is_plain) {
        assert!(read(other).is_err(), "{other}");
    }
}

fn check_order(numbers: &[&str], values: &[Value]) {
    let keyed = numbers.iter().zip(values).filter_map(|(it, value)| Some((key(it)?, value)));
    let mut keyed = Vec::from_iter(keyed);
    keyed.sort_by_key(|&(key, _)| key);
    for pair in keyed.windows(2).filter(|pair| pair[0].0 != pair[1].0) {
        let orders = [pair[0].1.partial_cmp(pair[1].1), pair[1].1.partial_cmp(pair[0].1)];
        assert_eq!(orders, [Some(Less), Some(Greater)], "{pair:?}");
    }
}

/// A key in the order of the numbers, for one of up to 15 digits, which a float tells apart.
fn key(number: &str) -> Option<[i128; 3]> {
    let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits: i128 = format!("{whole}{fraction}").parse().ok()?;
    let len = digits.unsigned_abs().checked_ilog10().map_or(0, |log| log + 1);
    let magnitude = exponent.parse::<i128>().ok()? - fraction.len() as i128 + i128::from(len);
    let padded = digits * 10_i128.pow(15_u32.checked_sub(len)?);
    Some([digits.signum(), digits.signum() * magnitude, padded])
}

fn check_signs(numbers: &[&str], values: &[Value]) {
    let ends_in_digit = |(number, _): &(&&str, _)| number.ends_with(|it: char| it.is_ascii_digit());
    let (numbers, values): (Vec<&str>, Vec<&Value>) =
        numbers.iter().zip(values).filter(ends_in_digit).unzip();
    for (before, after) in [("$", ""), ("", " €"), ("", "%")] {
        let lines = String::from_iter(numbers.iter().map(|it| format!("{before}{it}{after}\n")));
        assert!(read(&lines).unwrap().iter().eq(values.iter().copied()), "{lines}");
    }
}

fn read(lines: &str) -> Result<Vec<Value>, Error> {
    let mut text = TextOptions::default();
    text.delimiter = Some(Delimiter::None);
    text.decimal = Some(DecimalMark::Point);
    text.header = Some(Header::None);
    let file = super::save(lines.as_bytes());
    let options = OpenOptions { format: Some(Format::Text), text, ..OpenOptions::default() };
    let Contents::Table(table) = open(file.path(), &options)? else { unreachable!() };
    let scan = table.scan(0, None, 1 << 12)?;
    let (mut cursor, mut chunk, mut values) = (scan.cursor(), Chunk::default(), Vec::new());
    while cursor.next(&mut chunk, &|_| true)? {
        values.extend(chunk.values().map(|(row, value)| (chunk.first_row + row as u64, value)));
    }
    values.sort_by_key(|&(row, _)| row);
    Ok(values.into_iter().map(|(_, value)| value).collect())
}
