//! UUIDs that a writer of Arrow's stored as bare bytes, and described in a copy of Arrow's schema in the
//! footer. That schema can also call bare integers durations, but users' programs read those as integers.

use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, Fields};
use base64::prelude::{BASE64_STANDARD, Engine};
use parquet::file::metadata::FileMetaData;

use crate::table::columnar::{arrow, types};

/// The `stored` fields, with the types that the footer's Arrow schema adds. A file is sound without
/// that schema, so one that cannot be read or does not fit is ignored.
pub fn apply(stored: &Fields, file: &FileMetaData) -> Fields {
    let hints = || {
        let pair = file.key_value_metadata()?.iter().find(|pair| pair.key == "ARROW:schema")?;
        arrow::fields_of_message(&BASE64_STANDARD.decode(pair.value.as_ref()?).ok()?).ok()
    };
    let hints = stored.iter().any(|field| may_have_hint(field)).then(hints).flatten();
    hints.map_or_else(|| stored.clone(), |hints| with_hints(stored, &hints))
}

fn may_have_hint(field: &Field) -> bool {
    use DataType::*;
    matches!(field.data_type(), FixedSizeBinary(16) | Struct(_))
}

fn with_hints(stored: &Fields, hints: &Fields) -> Fields {
    let hinted = |(place, field): (usize, &FieldRef)| {
        let hint = hints.get(place).filter(|hint| hint.name() == field.name());
        hint.and_then(|hint| with_hint(field, hint)).map_or_else(|| Arc::clone(field), Arc::new)
    };
    stored.iter().enumerate().map(hinted).collect()
}

fn with_hint(stored: &Field, hint: &Field) -> Option<Field> {
    match (stored.data_type(), hint.data_type()) {
        (DataType::Struct(fields), DataType::Struct(hints)) => {
            Some(stored.clone().with_data_type(DataType::Struct(with_hints(fields, hints))))
        }
        (DataType::FixedSizeBinary(16), _) if types::is_uuid(hint) => {
            Some(types::as_uuid(stored.clone()))
        }
        _ => None,
    }
}
