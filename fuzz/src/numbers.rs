//! Each line that `str::parse` takes for a number is that number, and plain digits and signs that it
//! refuses are refused.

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
