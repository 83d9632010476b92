//! From Arrow's arrays to a chunk's values.

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_buffer::{ArrowNativeType, i256};
use arrow_schema::DataType;

use crate::table::time::DAY_SECONDS;
use crate::{Chunk, TypedValues, Value};

/// Adds the values of an array of numbers or times to an empty chunk.
pub fn append(array: &dyn Array, chunk: &mut Chunk) {
    let Chunk { signed, unsigned, floats, .. } = chunk;
    match array.data_type() {
        DataType::UInt8 => widen::<UInt8Type, _>(array, unsigned),
        DataType::UInt16 => widen::<UInt16Type, _>(array, unsigned),
        DataType::UInt32 => widen::<UInt32Type, _>(array, unsigned),
        DataType::UInt64 => widen::<UInt64Type, _>(array, unsigned),
        DataType::Int8 => widen::<Int8Type, _>(array, signed),
        DataType::Int16 => widen::<Int16Type, _>(array, signed),
        DataType::Int32 => widen::<Int32Type, _>(array, signed),
        DataType::Int64 => widen::<Int64Type, _>(array, signed),
        DataType::Float16 => widen::<Float16Type, _>(array, floats),
        DataType::Float32 => widen::<Float32Type, _>(array, floats),
        DataType::Float64 => widen::<Float64Type, _>(array, floats),
        DataType::Decimal32(..) => widen::<Decimal32Type, _>(array, signed),
        DataType::Decimal64(..) => widen::<Decimal64Type, _>(array, signed),
        DataType::Decimal128(..) => sort::<Decimal128Type>(array, i256::from_i128, chunk),
        DataType::Decimal256(..) => sort::<Decimal256Type>(array, |integer| integer, chunk),
        DataType::Date32 => ticks(array, signed, |days: i32| i64::from(days) * DAY_SECONDS),
        DataType::Time32(_) => ticks::<i32>(array, signed, i64::from),
        DataType::Date64
        | DataType::Timestamp(..)
        | DataType::Time64(_)
        | DataType::Duration(_) => {
            ticks::<i64>(array, signed, i64::from);
        }
        DataType::Null => {}
        _ => look_up(array, chunk),
    }
}

/// The number in one row.
pub fn value(array: &dyn Array, row: usize) -> Option<Value> {
    let mut chunk = Chunk::default();
    append(&array.slice(row, 1), &mut chunk);
    chunk.values().next().map(|(_, value)| value)
}

fn widen<A: ArrowPrimitiveType, T: From<A::Native>>(array: &dyn Array, out: &mut TypedValues<T>) {
    gather(array, array.as_primitive::<A>().values(), out, T::from);
}

/// Adds times that are stored as integers of type `S`.
fn ticks<S: ArrowNativeType>(array: &dyn Array, out: &mut TypedValues<i64>, to: impl Fn(S) -> i64) {
    gather(array, &array.to_data().buffer(0)[..array.len()], out, to);
}

/// Adds those of an array's `values` that are not null.
fn gather<S: Copy, T>(
    array: &dyn Array,
    values: &[S],
    out: &mut TypedValues<T>,
    to: impl Fn(S) -> T,
) {
    match array.nulls().filter(|nulls| nulls.null_count() > 0) {
        Some(nulls) => nulls.valid_indices().for_each(|row| out.push(row, to(values[row]))),
        None => out.values.extend(values.iter().map(|&value| to(value))),
    }
}

fn sort<A: ArrowPrimitiveType>(array: &dyn Array, widen: fn(A::Native) -> i256, chunk: &mut Chunk) {
    for (row, integer) in array.as_primitive::<A>().iter().enumerate() {
        if let Some(integer) = integer {
            chunk.push(row, Value::from_integer(widen(integer)));
        }
    }
}

fn look_up(array: &dyn Array, chunk: &mut Chunk) {
    let dictionary = array.as_any_dictionary();
    if dictionary.values().is_empty() {
        return;
    }
    for (row, key) in dictionary.normalized_keys().into_iter().enumerate() {
        if let Some(value) = value(dictionary.values(), key).filter(|_| array.is_valid(row)) {
            chunk.push(row, value);
        }
    }
}
