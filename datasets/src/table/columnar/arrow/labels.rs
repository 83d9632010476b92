//! One cell of an Arrow array, as text.

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_schema::DataType;

use super::numbers;
use crate::Value;
use crate::table::columnar::types::{binary_label, number_label};

/// The text of a row, for a type that can be a label.
pub fn text(array: &dyn Array, row: usize) -> String {
    if array.is_null(row) {
        return String::new();
    }
    match array.data_type() {
        DataType::Utf8 => array.as_string::<i32>().value(row).into(),
        DataType::LargeUtf8 => array.as_string::<i64>().value(row).into(),
        DataType::Utf8View => array.as_string_view().value(row).into(),
        DataType::Binary => binary_label(array.as_binary::<i32>().value(row)),
        DataType::LargeBinary => binary_label(array.as_binary::<i64>().value(row)),
        DataType::BinaryView => binary_label(array.as_binary_view().value(row)),
        DataType::FixedSizeBinary(_) => binary_label(array.as_fixed_size_binary().value(row)),
        DataType::Boolean => array.as_boolean().value(row).to_string(),
        date @ DataType::Date32 => {
            number_label(&Value::Signed(array.to_data().buffer::<i32>(0)[row].into()), date)
        }
        time @ (DataType::Date64 | DataType::Timestamp(..)) => {
            number_label(&Value::Signed(array.to_data().buffer::<i64>(0)[row]), time)
        }
        DataType::Dictionary(..) => {
            let cell = array.slice(row, 1);
            let dictionary = cell.as_any_dictionary();
            text(dictionary.values(), dictionary.normalized_keys()[0])
        }
        number => {
            numbers::value(array, row).map_or_else(String::new, |it| number_label(&it, number))
        }
    }
}
