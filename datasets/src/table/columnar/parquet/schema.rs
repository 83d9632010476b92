//! Parquet's types, as the Arrow types that they stand for. The rules, with those for the lists and
//! maps of old writers, are in `LogicalTypes.md` of Parquet's specification.

use std::slice;
use std::sync::Arc;

use arrow_schema::{
    DECIMAL128_MAX_PRECISION, DataType, Field, FieldRef, Fields, IntervalUnit, TimeUnit,
};
use parquet::basic::{self, ConvertedType, LogicalType, Repetition, Type as Physical};
use parquet::schema::types::{Type, TypePtr};

use crate::table::columnar::FieldPath;
use crate::table::columnar::types::{self, Unsupported};

/// The fields of a group, or the columns of the root. A group with no leaves holds no data, and is
/// left out.
pub fn fields(group: &Type) -> Fields {
    children(group).iter().filter(|child| leaves(child) > 0).map(|child| field(child)).collect()
}

/// The place of a field's first leaf among all the leaves, by which row groups list their contents.
pub fn first_leaf(path: &FieldPath) -> usize {
    path.steps().map(|(before, _)| leaves_of(before)).sum()
}

fn leaves_of(fields: &[FieldRef]) -> usize {
    let count = |field: &FieldRef| match field.data_type() {
        DataType::Struct(fields) => leaves_of(fields),
        DataType::List(item) | DataType::Map(item, _) => leaves_of(slice::from_ref(item)),
        _ => 1,
    };
    fields.iter().map(count).sum()
}

fn children(node: &Type) -> &[TypePtr] {
    if node.is_group() { node.get_fields() } else { &[] }
}

fn leaves(node: &Type) -> usize {
    usize::from(node.is_primitive()) + children(node).iter().map(|it| leaves(it)).sum::<usize>()
}

fn has_repetition(node: &Type, repetition: Repetition) -> bool {
    let info = node.get_basic_info();
    info.has_repetition() && info.repetition() == repetition
}

fn field(node: &Type) -> Field {
    let mut field = occurrence(node);
    if has_repetition(node, Repetition::REPEATED) {
        field = Field::new(node.name(), list_of(field), false);
    }
    let info = node.get_basic_info();
    if info.has_id() {
        field.metadata_mut().insert("PARQUET:field_id".to_owned(), info.id().to_string());
    }
    field.with_nullable(has_repetition(node, Repetition::OPTIONAL))
}

/// One occurrence of a node, however often it is repeated.
fn occurrence(node: &Type) -> Field {
    match data_type(node).map(|data_type| Field::new(node.name(), data_type, false)) {
        Ok(field) if node.get_basic_info().logical_type_ref() == Some(&LogicalType::Uuid) => {
            types::as_uuid(field)
        }
        Ok(field) => field,
        Err(unsupported) => unsupported.field(node.name()),
    }
}

fn list_of(item: Field) -> DataType {
    DataType::List(Arc::new(item))
}

fn data_type(node: &Type) -> Result<DataType, Unsupported> {
    use ConvertedType::{LIST, MAP, MAP_KEY_VALUE};
    match (node.get_basic_info().converted_type(), children(node)) {
        _ if node.is_primitive() => primitive(node),
        (annotation @ (LIST | MAP | MAP_KEY_VALUE), [repeated])
            if has_repetition(repeated, Repetition::REPEATED) =>
        {
            match children(repeated) {
                [key, value] if annotation != LIST => {
                    let pair = [field(key).with_nullable(false), field(value)].map(Arc::new);
                    Ok(DataType::Map(Field::new_struct(repeated.name(), pair, false).into(), false))
                }
                _ => Ok(list_of(list_item(node, repeated))),
            }
        }
        _ => Ok(DataType::Struct(fields(node))),
    }
}

/// A list's item is the only child of its `repeated` group. Old writers repeat the item itself.
fn list_item(list: &Type, repeated: &Type) -> Field {
    let name = repeated.name();
    let has_item_name = name == "array" || name.strip_suffix("_tuple") == Some(list.name());
    let is_list = repeated.get_basic_info().converted_type() == ConvertedType::LIST;
    match children(repeated) {
        [item] if !has_item_name || is_list || has_repetition(item, Repetition::REPEATED) => {
            field(item)
        }
        [] => occurrence(repeated),
        _ => Field::new_struct(name, fields(repeated), false),
    }
}

/// The crate derives the older converted type from the logical one, wherever there is an equivalent.
fn primitive(node: &Type) -> Result<DataType, Unsupported> {
    use {ConvertedType as Old, DataType::*};
    let &Type::PrimitiveType { physical_type, type_length, scale, precision, .. } = node else {
        unreachable!("only leaves are primitive")
    };
    let info = node.get_basic_info();
    let utc = |is_utc: bool| is_utc.then(|| "UTC".into());
    let unit = |unit| match unit {
        basic::TimeUnit::MILLIS => TimeUnit::Millisecond,
        basic::TimeUnit::MICROS => TimeUnit::Microsecond,
        basic::TimeUnit::NANOS => TimeUnit::Nanosecond,
    };
    Ok(match (physical_type, info.logical_type_ref(), info.converted_type()) {
        (_, Some(LogicalType::Unknown), _) => Null,
        (_, _, Old::DECIMAL) => decimal(precision, scale, type_length)?,
        (Physical::BOOLEAN, ..) => Boolean,
        (Physical::FLOAT, ..) => Float32,
        (Physical::DOUBLE, ..) => Float64,

        (Physical::INT32, _, Old::UINT_8) => UInt8,
        (Physical::INT32, _, Old::UINT_16) => UInt16,
        (Physical::INT32, _, Old::UINT_32) => UInt32,
        (Physical::INT32, _, Old::INT_8) => Int8,
        (Physical::INT32, _, Old::INT_16) => Int16,
        (Physical::INT32, _, Old::DATE) => Date32,
        (Physical::INT32, Some(LogicalType::Time(_)), _) | (_, _, Old::TIME_MILLIS) => {
            Time32(TimeUnit::Millisecond)
        }
        (Physical::INT32, ..) => Int32,

        (Physical::INT64, Some(LogicalType::Time(time)), _) => Time64(unit(time.unit)),
        (Physical::INT64, Some(LogicalType::Timestamp(time)), _) => {
            Timestamp(unit(time.unit), utc(time.is_adjusted_to_u_t_c))
        }
        (Physical::INT64, _, Old::TIME_MICROS) => Time64(TimeUnit::Microsecond),
        (Physical::INT64, _, Old::TIMESTAMP_MILLIS) => Timestamp(TimeUnit::Millisecond, utc(true)),
        (Physical::INT64, _, Old::TIMESTAMP_MICROS) => Timestamp(TimeUnit::Microsecond, utc(true)),
        (Physical::INT64, _, Old::UINT_64) => UInt64,
        (Physical::INT64, ..) => Int64,
        (Physical::INT96, ..) => Timestamp(TimeUnit::Nanosecond, None),

        (Physical::BYTE_ARRAY, _, Old::UTF8 | Old::JSON) => Utf8,
        (Physical::BYTE_ARRAY, ..) => Binary,
        (Physical::FIXED_LEN_BYTE_ARRAY, Some(LogicalType::Float16), _) => Float16,
        (Physical::FIXED_LEN_BYTE_ARRAY, _, Old::INTERVAL) => Interval(IntervalUnit::DayTime),
        (Physical::FIXED_LEN_BYTE_ARRAY, ..) => FixedSizeBinary(type_length),
    })
}

/// `width` is the bytes in each value, if they are a fixed-length array.
fn decimal(precision: i32, scale: i32, width: i32) -> Result<DataType, Unsupported> {
    match (precision.try_into(), scale.try_into()) {
        (Ok(precision @ ..=DECIMAL128_MAX_PRECISION), Ok(scale)) if width <= 16 => {
            Ok(DataType::Decimal128(precision, scale))
        }
        (Ok(precision), Ok(scale)) => Ok(DataType::Decimal256(precision, scale)),
        _ => Err(Unsupported { name: format!("Decimal({precision}, {scale})"), is_flat: true }),
    }
}
