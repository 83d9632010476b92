//! The schema of an Arrow file. Slots and codes are those of `Schema.fbs` in Arrow's specification.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_schema::{DataType, Field, Fields, IntervalUnit, TimeUnit, UnionFields, UnionMode};

use super::flat::Table;
use crate::table::columnar::claims::malformed;
use crate::{Endian, Problem};

/// Bounds the recursion.
const MAX_DEPTH: usize = 64;
/// Fields may share their children and their strings, so a few bytes could describe a vast schema.
/// It may be larger than its encoding by this much.
const MAX_SHARED_BYTES: usize = 16 << 20;
/// The fewest bytes in which a field can be encoded without sharing.
const MIN_FIELD_BYTES: usize = 16;

mod field {
    pub const NAME: usize = 0;
    pub const NULLABLE: usize = 1;
    pub const TYPE_CODE: usize = 2;
    pub const TYPE: usize = 3;
    pub const DICTIONARY: usize = 4;
    pub const CHILDREN: usize = 5;
    pub const METADATA: usize = 6;
}

pub struct Schema {
    pub fields: Fields,
    /// For each column that is dictionary-encoded, the id of its dictionary.
    pub dictionary_ids: Vec<Option<i64>>,
    pub endian: Endian,
}

impl Schema {
    /// Reads a schema that lies in metadata of `encoded_len` bytes.
    pub fn read(schema: Option<Table>, encoded_len: usize) -> Result<Self, Problem> {
        const ENDIANNESS: usize = 0;
        const FIELDS: usize = 1;
        let schema = schema.ok_or_else(|| Problem::damaged("it has no schema"))?;
        let columns = schema.tables(FIELDS)?;
        let dictionary_id =
            |column: &Table| column.table(field::DICTIONARY)?.map(|it| it.i64(0)).transpose();
        let mut reader = FieldReader { budget: encoded_len + MAX_SHARED_BYTES };
        Ok(Self {
            fields: reader.fields(&columns, 0)?.into(),
            dictionary_ids: columns.iter().map(dictionary_id).collect::<Result<_, _>>()?,
            endian: one_of([Endian::Little, Endian::Big], schema.i16_or(ENDIANNESS, 0)?)?,
        })
    }
}

struct FieldReader {
    /// The bytes of fields and strings that may still be read.
    budget: usize,
}

impl FieldReader {
    fn spend(&mut self, bytes: usize) -> Result<(), Problem> {
        self.budget = self.budget.checked_sub(bytes).ok_or_else(malformed)?;
        Ok(())
    }

    fn string(&mut self, table: Table, slot: usize) -> Result<Option<String>, Problem> {
        let string = table.string(slot)?;
        self.spend(1 + string.map_or(0, str::len))?;
        Ok(string.map(Into::into))
    }

    fn fields(&mut self, fields: &[Table], depth: usize) -> Result<Vec<Field>, Problem> {
        if depth > MAX_DEPTH {
            let what = "an Arrow file with columns nested over 64 deep";
            return Err(Problem::Unsupported { what, fix: "write it again without them" });
        }
        self.spend(fields.len() * MIN_FIELD_BYTES)?;
        fields.iter().map(|&field| self.field(field, depth)).collect()
    }

    fn field(&mut self, field: Table, depth: usize) -> Result<Field, Problem> {
        let children = self.fields(&field.tables(field::CHILDREN)?, depth + 1)?;
        let details = field.table(field::TYPE)?.unwrap_or(Table::EMPTY);
        let mut data_type = self.data_type(field.u8(field::TYPE_CODE)?, details, children)?;
        if let Some(dictionary) = field.table(field::DICTIONARY)? {
            let keys = dictionary.table(1)?.map_or(Ok(DataType::Int32), integer)?;
            data_type = DataType::Dictionary(keys.into(), data_type.into());
        }
        let mut metadata = HashMap::new();
        for pair in field.tables(field::METADATA)? {
            metadata.extend(self.string(pair, 0)?.zip(self.string(pair, 1)?));
        }
        let name = self.string(field, field::NAME)?.unwrap_or_default();
        Ok(Field::new(name, data_type, field.bool(field::NULLABLE)?).with_metadata(metadata))
    }

    /// Each type has a table of `details`, whose first slot is its unit, its size or its mode.
    fn data_type(
        &mut self,
        code: u8,
        details: Table,
        children: Vec<Field>,
    ) -> Result<DataType, Problem> {
        use DataType::*;
        use IntervalUnit::{DayTime, MonthDayNano, YearMonth};
        use TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};
        let unit = |default| details.i16_or(0, default);
        let time_unit =
            |default| one_of([Second, Millisecond, Microsecond, Nanosecond], unit(default)?);
        let size =
            || details.i32_or(0, 0).and_then(|it| (it >= 0).then_some(it).ok_or_else(malformed));
        let item = |children| exactly(children).map(|[item]| item);
        Ok(match code {
            1 => Null,
            2 => integer(details)?,
            3 => one_of([Float16, Float32, Float64], unit(0)?)?,
            4 => Binary,
            5 => Utf8,
            6 => Boolean,
            7 => decimal(details)?,
            8 => one_of([Date32, Date64], unit(1)?)?,
            9 => match time_unit(1)? {
                unit @ (Second | Millisecond) => Time32(unit),
                unit => Time64(unit),
            },
            10 => Timestamp(time_unit(0)?, self.string(details, 1)?.map(Into::into)),
            11 => Interval(one_of([YearMonth, DayTime, MonthDayNano], unit(0)?)?),
            12 => List(item(children)?),
            13 => Struct(children.into()),
            14 => union(details, children)?,
            15 => FixedSizeBinary(size()?),
            16 => FixedSizeList(item(children)?, size()?),
            17 => Map(item(children)?, details.bool(0)?),
            18 => Duration(time_unit(1)?),
            19 => LargeBinary,
            20 => LargeUtf8,
            21 => LargeList(item(children)?),
            22 => exactly(children).map(|[ends, values]| RunEndEncoded(ends, values))?,
            23 => BinaryView,
            24 => Utf8View,
            25 => ListView(item(children)?),
            26 => LargeListView(item(children)?),
            _ => return Err(Problem::damaged(format!("it has a column of unknown type {code}"))),
        })
    }
}

fn integer(details: Table) -> Result<DataType, Problem> {
    let (bits, is_signed) = (details.i32_or(0, 0)?, details.bool(1)?);
    Ok(match (bits, is_signed) {
        (8, false) => DataType::UInt8,
        (16, false) => DataType::UInt16,
        (32, false) => DataType::UInt32,
        (64, false) => DataType::UInt64,
        (8, true) => DataType::Int8,
        (16, true) => DataType::Int16,
        (32, true) => DataType::Int32,
        (64, true) => DataType::Int64,
        _ => return Err(malformed()),
    })
}

fn decimal(details: Table) -> Result<DataType, Problem> {
    let precision = details.i32_or(0, 0)?.try_into().map_err(|_| malformed())?;
    let scale = details.i32_or(1, 0)?.try_into().map_err(|_| malformed())?;
    Ok(match details.i32_or(2, 128)? {
        32 => DataType::Decimal32(precision, scale),
        64 => DataType::Decimal64(precision, scale),
        128 => DataType::Decimal128(precision, scale),
        256 => DataType::Decimal256(precision, scale),
        _ => return Err(malformed()),
    })
}

fn union(details: Table, children: Vec<Field>) -> Result<DataType, Problem> {
    let mode = one_of([UnionMode::Sparse, UnionMode::Dense], details.i16_or(0, 0)?)?;
    let fields = match details.items(1)? {
        [] => UnionFields::try_from_fields(children),
        ids => UnionFields::try_new(ids.iter().map(|&id| i32::from_le_bytes(id) as i8), children),
    };
    Ok(DataType::Union(fields.map_err(Problem::damaged)?, mode))
}

/// The variant of an enum that has this `code`.
fn one_of<T, const N: usize>(variants: [T; N], code: i16) -> Result<T, Problem> {
    usize::try_from(code).ok().and_then(|at| variants.into_iter().nth(at)).ok_or_else(malformed)
}

fn exactly<const N: usize>(children: Vec<Field>) -> Result<[Arc<Field>; N], Problem> {
    Ok(<[Field; N]>::try_from(children).map_err(|_| malformed())?.map(Arc::new))
}
