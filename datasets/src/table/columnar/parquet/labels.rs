//! A few cells of a Parquet column, as text. Pages that hold none of them are never decompressed.

use arrow_schema::{DataType, Field};
use parquet::basic::Type;
use parquet::data_type::{self, BoolType, DoubleType, FloatType, Int32Type, Int64Type, Int96Type};

use super::failure::problem;
use super::numbers::{Physical, from_bytes};
use super::pages::Pages;
use super::strings::Strings;
use crate::Problem;
use crate::table::columnar::claims::miscounted;
use crate::table::columnar::types::{binary_label, is_uuid, number_label};

/// The labels in some ascending `rows` of a row group.
pub fn read(pages: Pages, field: &Field, rows: &[u64]) -> Result<Vec<String>, Problem> {
    let (data_type, is_uuid) = (field.data_type(), is_uuid(field));
    match pages.column.physical_type() {
        _ if data_type.is_null() => Ok(vec![String::new(); rows.len()]),
        Type::BOOLEAN => pick::<BoolType>(pages, rows, bool::to_string),
        Type::INT32 => pick::<Int32Type>(pages, rows, |it| number(it, data_type)),
        Type::INT64 => pick::<Int64Type>(pages, rows, |it| number(it, data_type)),
        Type::INT96 => pick::<Int96Type>(pages, rows, |it| number(it, data_type)),
        Type::FLOAT => pick::<FloatType>(pages, rows, |it| number(it, data_type)),
        Type::DOUBLE => pick::<DoubleType>(pages, rows, |it| number(it, data_type)),
        Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY => {
            let mut strings = Strings::new(pages);
            let label = |gap| {
                let mut label = String::new();
                strings.skip(gap)?;
                let read = strings.read(1, &mut |_, values| {
                    values
                        .iter()
                        .try_for_each(|it| string(it, data_type, is_uuid).map(|it| label = it))
                })?;
                if read == 1 { Ok(label) } else { Err(miscounted()) }
            };
            gaps(rows).map(label).collect()
        }
    }
}

/// The number of rows between each of `rows` and the one before.
fn gaps(rows: &[u64]) -> impl Iterator<Item = usize> {
    rows.iter().scan(0, |next, &row| Some((row - std::mem::replace(next, row + 1)) as usize))
}

fn pick<T: data_type::DataType>(
    pages: Pages,
    rows: &[u64],
    text: impl Fn(&T::T) -> String,
) -> Result<Vec<String>, Problem> {
    let (mut reader, mut values, mut levels) = (pages.typed::<T>(), Vec::new(), Vec::new());
    let label = |gap| {
        values.clear();
        levels.clear();
        let skipped = reader.skip_records(gap).map_err(problem)?;
        let (read, ..) =
            reader.read_records(1, Some(&mut levels), None, &mut values).map_err(problem)?;
        if (skipped, read) != (gap, 1) {
            return Err(miscounted());
        }
        Ok(values.first().map_or_else(String::new, &text))
    };
    gaps(rows).map(label).collect()
}

fn number(stored: &impl Physical, data_type: &DataType) -> String {
    number_label(&stored.value(data_type), data_type)
}

fn string(bytes: &[u8], data_type: &DataType, is_uuid: bool) -> Result<String, Problem> {
    match data_type {
        DataType::Utf8 => str::from_utf8(bytes).map(Into::into).map_err(Problem::damaged),
        DataType::Binary | DataType::FixedSizeBinary(_) => Ok(binary_label(bytes, is_uuid)),
        _ => Ok(number_label(&from_bytes(bytes, data_type)?, data_type)),
    }
}
