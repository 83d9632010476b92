//! From Parquet's physical values to the numbers and times that they stand for.

use std::sync::LazyLock;

use arrow_buffer::i256;
use arrow_schema::DataType;
use parquet::basic::Type;
use parquet::data_type::{self, DoubleType, FloatType, Int32Type, Int64Type, Int96, Int96Type};
use parquet::file::statistics::{Statistics, ValueStatistics};

use super::failure::problem;
use super::pages::Pages;
use super::strings::Strings;
use crate::table::columnar::Decode;
use crate::table::time::DAY_SECONDS;
use crate::{Bounds, Chunk, Problem, TypedValues, Value, f16};

/// A physical type that holds a number.
pub trait Physical: Clone + Send + 'static {
    /// Adds `values` to an empty chunk, and may take their buffer. `rows` has each one's row, or is
    /// empty if no row is null.
    fn append(values: &mut Vec<Self>, rows: &[u32], data_type: &DataType, chunk: &mut Chunk);

    fn value(&self, data_type: &DataType) -> Value {
        let mut chunk = Chunk::default();
        Self::append(&mut vec![self.clone()], &[], data_type, &mut chunk);
        chunk.values().next().expect("one value was added").1
    }
}

pub fn decoder(pages: Pages, data_type: DataType) -> Decode {
    match pages.column.physical_type() {
        Type::INT32 => typed_decoder::<Int32Type>(pages, data_type),
        Type::INT64 => typed_decoder::<Int64Type>(pages, data_type),
        Type::INT96 => typed_decoder::<Int96Type>(pages, data_type),
        Type::FLOAT => typed_decoder::<FloatType>(pages, data_type),
        Type::DOUBLE => typed_decoder::<DoubleType>(pages, data_type),
        Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY => {
            let mut strings = Strings::new(pages);
            let append =
                if data_type == DataType::Float16 { append_halves } else { append_decimals };
            Box::new(move |chunk, max_rows| {
                strings.read(max_rows, &mut |rows, values| append(rows, values, chunk))
            })
        }
        Type::BOOLEAN => unreachable!("no type that can be ranked is stored as this"),
    }
}

fn typed_decoder<T>(pages: Pages, data_type: DataType) -> Decode
where
    T: data_type::DataType<T: Physical>,
{
    let (max_level, mut reader) = (pages.column.max_def_level(), pages.typed::<T>());
    let (mut values, mut levels, mut rows) = (Vec::new(), Vec::new(), Vec::new());
    Box::new(move |chunk, max_rows| {
        values.clear();
        levels.clear();
        let (row_count, value_count, _) =
            reader.read_records(max_rows, Some(&mut levels), None, &mut values).map_err(problem)?;
        find_present(if value_count < row_count { &levels } else { &[] }, max_level, &mut rows);
        T::T::append(&mut values, &rows, &data_type, chunk);
        Ok(row_count)
    })
}

/// Replaces `rows` with those that are not null, which have the greatest definition level.
fn find_present(levels: &[i16], max_level: i16, rows: &mut Vec<u32>) {
    rows.resize(levels.len(), 0);
    let mut count = 0;
    // Nulls may come at random, so this takes no branch on them.
    for (row, &level) in (0..).zip(levels) {
        rows[count] = row;
        count += usize::from(level == max_level);
    }
    rows.truncate(count);
}

/// The bounds of a numeric column in one row group, if its statistics can be trusted.
pub fn bounds(statistics: &Statistics, data_type: &DataType) -> Option<Bounds> {
    fn ends<T: Physical>(of: &ValueStatistics<T>, data_type: &DataType) -> Option<[Value; 2]> {
        Some([of.min_opt()?.value(data_type), of.max_opt()?.value(data_type)])
    }
    // Old writers compared unsigned numbers and decimals wrongly.
    let [min, max] = match Some(statistics).filter(|it| !it.is_min_max_deprecated())? {
        // A narrow type's values are truncated, which keeps their order only if they are in range.
        Statistics::Int32(of) if data_type.primitive_width() < Some(4) => {
            let stored = ends(of, &DataType::Int32)?;
            ends(of, data_type).filter(|truncated| *truncated == stored)
        }
        Statistics::Int32(of) => ends(of, data_type),
        Statistics::Int64(of) => ends(of, data_type),
        Statistics::Float(of) => ends(of, data_type),
        Statistics::Double(of) => ends(of, data_type),
        Statistics::ByteArray(_) | Statistics::FixedLenByteArray(_) => {
            let value = |bytes: Option<&[u8]>| from_bytes(bytes?, data_type).ok();
            Some([value(statistics.min_bytes_opt())?, value(statistics.max_bytes_opt())?])
        }
        Statistics::Boolean(_) | Statistics::Int96(_) => None,
    }?;
    let may_have_nan = data_type.is_floating() && statistics.nan_count_opt() != Some(0);
    (min <= max).then_some(Bounds { min, max, may_have_nan })
}

fn convert<S: Copy, T>(
    values: &[S],
    rows: &[u32],
    out: &mut TypedValues<T>,
    number: impl Fn(S) -> T,
) {
    out.values.extend(values.iter().map(|&value| number(value)));
    out.rows.extend(rows);
}

fn hand_over<T>(values: &mut Vec<T>, rows: &[u32], out: &mut TypedValues<T>) {
    std::mem::swap(values, &mut out.values);
    out.rows.extend(rows);
}

impl Physical for i32 {
    fn append(values: &mut Vec<Self>, rows: &[u32], data_type: &DataType, chunk: &mut Chunk) {
        let Chunk { signed, unsigned, .. } = chunk;
        match data_type {
            DataType::UInt8 => convert(values, rows, unsigned, |it| (it as u8).into()),
            DataType::UInt16 => convert(values, rows, unsigned, |it| (it as u16).into()),
            DataType::UInt32 => convert(values, rows, unsigned, |it| (it as u32).into()),
            DataType::Int8 => convert(values, rows, signed, |it| (it as i8).into()),
            DataType::Int16 => convert(values, rows, signed, |it| (it as i16).into()),
            DataType::Date32 => convert(values, rows, signed, |it| i64::from(it) * DAY_SECONDS),
            _ => convert(values, rows, signed, i64::from),
        }
    }
}

impl Physical for i64 {
    fn append(values: &mut Vec<Self>, rows: &[u32], data_type: &DataType, chunk: &mut Chunk) {
        match data_type {
            DataType::UInt64 => convert(values, rows, &mut chunk.unsigned, i64::cast_unsigned),
            _ => hand_over(values, rows, &mut chunk.signed),
        }
    }
}

/// A Julian day, and the nanoseconds into it. From 1677 to 2262, their sum fits in 64 bits.
impl Physical for Int96 {
    fn append(values: &mut Vec<Self>, rows: &[u32], _: &DataType, chunk: &mut Chunk) {
        const JULIAN_1970: i128 = 2_440_588;
        for (place, time) in values.iter().enumerate() {
            let &[low, high, day] = time.data() else { unreachable!("it has 96 bits") };
            let seconds = (i128::from(day.cast_signed()) - JULIAN_1970) * i128::from(DAY_SECONDS);
            let into_day = i64::from(high.cast_signed()) << 32 | i64::from(low);
            let ticks = seconds * 1_000_000_000 + i128::from(into_day);
            let far = |_| Value::from_integer(i256::from_i128(ticks));
            let row = rows.get(place).map_or(place, |&row| row as usize);
            chunk.push(row, ticks.try_into().map_or_else(far, Value::Signed));
        }
    }
}

impl Physical for f32 {
    fn append(values: &mut Vec<Self>, rows: &[u32], _: &DataType, chunk: &mut Chunk) {
        convert(values, rows, &mut chunk.floats, f64::from);
    }
}

impl Physical for f64 {
    fn append(values: &mut Vec<Self>, rows: &[u32], _: &DataType, chunk: &mut Chunk) {
        hand_over(values, rows, &mut chunk.floats);
    }
}

/// The number in a string of bytes.
pub fn from_bytes(bytes: &[u8], data_type: &DataType) -> Result<Value, Problem> {
    if *data_type == DataType::Float16 {
        Ok(Value::Float(half(bytes).into()))
    } else {
        decimal(bytes)
    }
}

fn append_halves(rows: &[u32], values: &[&[u8]], chunk: &mut Chunk) -> Result<(), Problem> {
    /// Each half float, by its bits. A look-up is several times faster than a conversion.
    static WIDENED: LazyLock<Vec<f32>> =
        LazyLock::new(|| (0..=u16::MAX).map(|bits| f16::from_bits(bits).into()).collect());
    let widened = &WIDENED[..1 << 16];
    let widen = |bytes: &&[u8]| f64::from(widened[usize::from(half(bytes).to_bits())]);
    chunk.floats.values.extend(values.iter().map(widen));
    chunk.floats.rows.extend(rows);
    Ok(())
}

fn append_decimals(rows: &[u32], values: &[&[u8]], chunk: &mut Chunk) -> Result<(), Problem> {
    let start = chunk.signed.values.len();
    chunk.signed.values.extend(values.iter().map_while(|bytes| narrow_decimal(bytes)));
    let narrow = chunk.signed.values.len() - start;
    chunk.signed.rows.extend(&rows[..narrow]);
    for (&row, bytes) in rows.iter().zip(values).skip(narrow) {
        chunk.push(row as usize, decimal(bytes)?);
    }
    Ok(())
}

/// The schema fixes the length of a half float at two bytes.
#[inline]
fn half(bytes: &[u8]) -> f16 {
    bytes.try_into().map_or(f16::NAN, f16::from_le_bytes)
}

/// A decimal's digits, as a big-endian integer in two's complement.
fn decimal(bytes: &[u8]) -> Result<Value, Problem> {
    if let Some(narrow) = narrow_decimal(bytes) {
        return Ok(Value::Signed(narrow));
    }
    let sign = (bytes[0].cast_signed() >> 7).cast_unsigned();
    let mut extended = [sign; 32];
    // A writer may pad a number to any length, with bytes that repeat its sign.
    let (padding, bytes) = bytes.split_at(bytes.len().saturating_sub(extended.len()));
    if padding.iter().any(|&byte| byte != sign) || (!padding.is_empty() && (bytes[0] ^ sign) > 0x7F)
    {
        return Err(Problem::Limit("a decimal may have 256 bits".into()));
    }
    let start = extended.len() - bytes.len();
    extended[start..].copy_from_slice(bytes);
    Ok(Value::from_integer(i256::from_be_bytes(extended)))
}

/// The digits of a decimal of up to 16 bytes, if they fit in 64 bits.
#[inline(always)]
fn narrow_decimal(bytes: &[u8]) -> Option<i64> {
    let Some((&first, &last)) = bytes.first_chunk().zip(bytes.last_chunk()) else {
        let sign = bytes.first().map_or(0, |&byte| i64::from(byte.cast_signed()) >> 7);
        return Some(bytes.iter().fold(sign, |number, &byte| number << 8 | i64::from(byte)));
    };
    // The bytes before the last eight must all repeat the sign.
    let (high, low) = (i64::from_be_bytes(first), i64::from_be_bytes(last));
    let overlap_bits = 8 * 16_usize.checked_sub(bytes.len())?;
    (high >> overlap_bits.min(63) == low >> 63).then_some(low)
}
