//! From Parquet's physical values to the numbers that they stand for.

use arrow_buffer::i256;
use arrow_schema::DataType;
use parquet::basic::Type;
use parquet::column::reader::ColumnReaderImpl;
use parquet::data_type::{self, DoubleType, FloatType, Int32Type, Int64Type};
use parquet::file::statistics::{Statistics, ValueStatistics};

use super::pages::{Pages, problem};
use super::strings::Strings;
use crate::table::columnar::Decode;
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
        Type::INT32 => typed_decoder(pages.typed::<Int32Type>(), data_type),
        Type::INT64 => typed_decoder(pages.typed::<Int64Type>(), data_type),
        Type::FLOAT => typed_decoder(pages.typed::<FloatType>(), data_type),
        Type::DOUBLE => typed_decoder(pages.typed::<DoubleType>(), data_type),
        Type::FIXED_LEN_BYTE_ARRAY if data_type == DataType::Float16 => {
            let mut strings = Strings::new(pages);
            Box::new(move |chunk, max_rows| {
                strings
                    .read(max_rows, |row, bytes| half(bytes).map(|it| chunk.floats.push(row, it)))
            })
        }
        Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY => {
            let mut strings = Strings::new(pages);
            Box::new(move |chunk, max_rows| {
                strings
                    .read(max_rows, |row, bytes| decimal(bytes).map(|value| chunk.push(row, value)))
            })
        }
        Type::BOOLEAN | Type::INT96 => unreachable!("no numeric type is stored as these"),
    }
}

fn typed_decoder<T>(mut reader: ColumnReaderImpl<T>, data_type: DataType) -> Decode
where
    T: data_type::DataType<T: Physical>,
{
    let (mut values, mut levels, mut rows) = (Vec::new(), Vec::new(), Vec::new());
    Box::new(move |chunk, max_rows| {
        values.clear();
        levels.clear();
        let (row_count, value_count, _) =
            reader.read_records(max_rows, Some(&mut levels), None, &mut values).map_err(problem)?;
        find_present(if value_count < row_count { &levels } else { &[] }, &mut rows);
        T::T::append(&mut values, &rows, &data_type, chunk);
        Ok(row_count)
    })
}

/// Replaces `rows` with those that are not null, which have a definition level of 1.
fn find_present(levels: &[i16], rows: &mut Vec<u32>) {
    rows.resize(levels.len(), 0);
    let mut count = 0;
    // Nulls may come at random, so this takes no branch on them.
    for (row, &level) in (0..).zip(levels) {
        rows[count] = row;
        count += usize::from(level == 1);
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
    if *data_type == DataType::Float16 { half(bytes).map(Value::Float) } else { decimal(bytes) }
}

#[inline(always)]
fn half(bytes: &[u8]) -> Result<f64, Problem> {
    let bytes = bytes.try_into().map_err(|_| Problem::damaged("a half float is not two bytes"))?;
    // Unlike `to_f64`, this is inlined, and does not test the processor for each value.
    Ok(f16::from_le_bytes(bytes).to_f64_const())
}

/// A decimal's digits, as a big-endian integer in two's complement.
#[inline(always)]
fn decimal(bytes: &[u8]) -> Result<Value, Problem> {
    let sign = bytes.first().map_or(0, |&byte| byte.cast_signed() >> 7);
    let append = |number: i64, &byte: &u8| number << 8 | i64::from(byte);
    Ok(match bytes.split_last_chunk() {
        None => Value::Signed(bytes.iter().fold(sign.into(), append)),
        Some((high, &low))
            if i64::from_be_bytes(low) >> 63 == i64::from(sign)
                && high.iter().all(|it| it.cast_signed() == sign) =>
        {
            Value::Signed(i64::from_be_bytes(low))
        }
        _ => {
            let too_long = || Problem::damaged(format!("a decimal takes {} bytes", bytes.len()));
            let mut extended = [sign.cast_unsigned(); 32];
            let start = extended.len().checked_sub(bytes.len()).ok_or_else(too_long)?;
            extended[start..].copy_from_slice(bytes);
            Value::from_integer(i256::from_be_bytes(extended))
        }
    })
}
