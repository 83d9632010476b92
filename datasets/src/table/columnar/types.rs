//! What the types of Arrow mean to a table. Parquet's types are described by them too.

use std::collections::HashMap;

use arrow_schema::{DataType, Field, TimeUnit};

use crate::{Clock, DType, Kind, Value};

/// The key in a field's metadata, and its value, that make 16 bytes a UUID.
const UUID: (&str, &str) = ("ARROW:extension:name", "arrow.uuid");
/// The key under which a field has the name of a type that `DataType` cannot express.
const UNSUPPORTED: &str = "unsupported";

/// A type that cannot be read, and that need not stop the other columns from being read.
pub struct Unsupported {
    pub name: String,
    /// Whether it is stored as numbers are, with one buffer of values. Otherwise nothing is known.
    pub is_flat: bool,
}

impl Unsupported {
    /// A field that stands in for one of this type.
    pub fn field(self, name: impl Into<String>) -> Field {
        let stand_in = if self.is_flat { DataType::FixedSizeBinary(0) } else { DataType::Null };
        let metadata = HashMap::from([(UNSUPPORTED.to_owned(), self.name)]);
        Field::new(name, stand_in, true).with_metadata(metadata)
    }
}

/// The name of the field's true type, if the field is a [stand-in](Unsupported::field).
pub fn unsupported(field: &Field) -> Option<&String> {
    let may_stand_in = matches!(field.data_type(), DataType::FixedSizeBinary(0) | DataType::Null);
    may_stand_in.then(|| field.metadata().get(UNSUPPORTED))?
}

/// Whether the field has Arrow's type for nothing but nulls.
pub fn is_null(field: &Field) -> bool {
    field.data_type().is_null() && unsupported(field).is_none()
}

pub fn as_uuid(mut field: Field) -> Field {
    field.metadata_mut().insert(UUID.0.to_owned(), UUID.1.to_owned());
    field
}

pub fn is_uuid(field: &Field) -> bool {
    field.metadata().get(UUID.0).is_some_and(|name| name == UUID.1)
}

pub fn kind(field: &Field) -> Kind {
    unsupported(field).map_or_else(|| kind_of(field.data_type()), |name| Kind::Other(name.clone()))
}

fn kind_of(data_type: &DataType) -> Kind {
    let time = |clock, unit| {
        let scale = match unit {
            TimeUnit::Second => 0,
            TimeUnit::Millisecond => 3,
            TimeUnit::Microsecond => 6,
            TimeUnit::Nanosecond => 9,
        };
        Kind::Time { clock, scale }
    };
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
        // The readers turn days into seconds.
        DataType::Date32 => return time(Clock::Date, TimeUnit::Second),
        DataType::Date64 => return time(Clock::Date, TimeUnit::Millisecond),
        DataType::Timestamp(unit, ref zone) => {
            return time(zone.clone().map_or(Clock::Local, Clock::Utc), unit);
        }
        DataType::Time32(unit) | DataType::Time64(unit) => return time(Clock::TimeOfDay, unit),
        DataType::Duration(unit) => return time(Clock::Duration, unit),
        DataType::Dictionary(_, ref values) => return kind_of(values),
        DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View => {
            return Kind::Other("text".into());
        }
        _ => return Kind::Other(data_type.to_string()),
    })
}

pub fn can_be_label(field: &Field) -> bool {
    use DataType::*;
    let data_type = match field.data_type() {
        Dictionary(_, values) => values,
        plain => plain,
    };
    match data_type {
        _ if unsupported(field).is_some() => false,
        Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView | FixedSizeBinary(_) => {
            true
        }
        Null | Boolean | Date32 | Date64 | Timestamp(..) | Time32(_) | Time64(_) | Duration(_) => {
            true
        }
        _ => data_type.is_numeric(),
    }
}

/// The label for binary data, in hexadecimal unless it is text, which old writers store as binary.
pub fn binary_label(bytes: &[u8], is_uuid: bool) -> String {
    let hex = || bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    str::from_utf8(bytes).ok().filter(|_| !is_uuid).map_or_else(hex, Into::into)
}

/// The label for a number or a time that a chunk would hold as `value`.
pub fn number_label(value: &Value, data_type: &DataType) -> String {
    match (value, kind_of(data_type)) {
        (&Value::Float(float), Kind::Typed(DType::F32)) => (float as f32).to_string(),
        (_, Kind::Time { clock, scale }) => clock.text(value, scale),
        (_, Kind::Decimal { scale }) => value.to_decimal(scale),
        _ => value.to_decimal(0),
    }
}
