//! What the types of Arrow mean to a table. Parquet's types are described by them too.

use arrow_array::temporal_conversions::as_datetime;
use arrow_array::types::*;
use arrow_schema::{DataType, TimeUnit};

use crate::{DType, Kind, Value};

pub fn kind(data_type: &DataType) -> Kind {
    Kind::Typed(match *data_type {
        DataType::UInt8 => DType::U8,
        DataType::UInt16 => DType::U16,
        DataType::UInt32 => DType::U32,
        DataType::UInt64 => DType::U64,
        DataType::Int8 => DType::I8,
        DataType::Int16 => DType::I16,
        DataType::Int32 => DType::I32,
        DataType::Int64 => DType::I64,
        DataType::Float16 => DType::F16,
        DataType::Float32 => DType::F32,
        DataType::Float64 => DType::F64,
        DataType::Decimal32(_, scale)
        | DataType::Decimal64(_, scale)
        | DataType::Decimal128(_, scale)
        | DataType::Decimal256(_, scale) => return Kind::Decimal { scale },
        DataType::Dictionary(_, ref values) => return kind(values),
        DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View => {
            return Kind::Other("text".into());
        }
        _ => return Kind::Other(data_type.to_string()),
    })
}

pub fn can_be_label(data_type: &DataType) -> bool {
    use DataType::*;
    match data_type {
        Dictionary(_, values) => can_be_label(values),
        Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView | FixedSizeBinary(_) => {
            true
        }
        Boolean | Date32 | Date64 | Timestamp(..) => true,
        _ => data_type.is_numeric(),
    }
}

/// The label for binary data. Old writers store text as binary, and new ones store UUIDs.
pub fn binary_label(bytes: &[u8]) -> String {
    let hex = |_| bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    str::from_utf8(bytes).map_or_else(hex, Into::into)
}

/// The label for a number, a date or a timestamp that is stored as `value`.
pub fn number_label(value: &Value, data_type: &DataType) -> String {
    use DataType::*;
    match (value, data_type) {
        (&Value::Float(float), Float32) => (float as f32).to_string(),
        (&Value::Signed(ticks), Date32 | Date64 | Timestamp(..)) => {
            iso_8601(ticks, data_type).unwrap_or_else(|| ticks.to_string())
        }
        (
            _,
            Decimal32(_, scale) | Decimal64(_, scale) | Decimal128(_, scale) | Decimal256(_, scale),
        ) => value.to_decimal(*scale),
        _ => value.to_decimal(0),
    }
}

/// A timestamp with a zone is stored in UTC, and printed in UTC.
fn iso_8601(ticks: i64, data_type: &DataType) -> Option<String> {
    let time = match data_type {
        DataType::Date32 => as_datetime::<Date32Type>(ticks),
        DataType::Date64 => as_datetime::<Date64Type>(ticks),
        DataType::Timestamp(unit, _) => match unit {
            TimeUnit::Second => as_datetime::<TimestampSecondType>(ticks),
            TimeUnit::Millisecond => as_datetime::<TimestampMillisecondType>(ticks),
            TimeUnit::Microsecond => as_datetime::<TimestampMicrosecondType>(ticks),
            TimeUnit::Nanosecond => as_datetime::<TimestampNanosecondType>(ticks),
        },
        _ => None,
    }?;
    Some(match data_type {
        DataType::Timestamp(_, None) => format!("{time:?}"),
        DataType::Timestamp(..) => format!("{time:?}Z"),
        _ => time.date().to_string(),
    })
}
