//! The schema of an Arrow file. Slots and codes are those of `Schema.fbs` in Arrow's specification.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_schema::{DataType, Field, Fields, IntervalUnit, TimeUnit, UnionFields, UnionMode};

use super::flat::Table;
use crate::table::columnar::claims::malformed;
use crate::table::columnar::types::Unsupported;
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

/// The id of each field's dictionary, if it has one, by the places of the steps on its path.
type DictionaryIds = HashMap<Vec<usize>, i64>;

pub struct Schema {
    pub fields: Fields,
    pub dictionary_ids: DictionaryIds,
    pub endian: Endian,
}

impl Schema {
    /// Reads a schema that lies in metadata of `encoded_len` bytes.
    pub fn read(schema: Option<Table>, encoded_len: usize) -> Result<Self, Problem> {
        const ENDIANNESS: usize = 0;
        const FIELDS: usize = 1;
        let schema = schema.ok_or_else(|| Problem::damaged("it has no schema"))?;
        let (places, dictionary_ids) = Default::default();
        let budget = encoded_len + MAX_SHARED_BYTES;
        let mut reader = FieldReader { budget, places, dictionary_ids };
        Ok(Self {
            fields: reader.fields(&schema.tables(FIELDS)?)?.into(),
            dictionary_ids: reader.dictionary_ids,
            endian: one_of([Endian::Little, Endian::Big], schema.i16_or(ENDIANNESS, 0)?)?,
        })
    }
}

struct FieldReader {
    /// The bytes of fields and strings that may still be read.
    budget: usize,
    /// The path to the field that is being read.
    places: Vec<usize>,
    dictionary_ids: DictionaryIds,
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

    fn fields(&mut self, fields: &[Table]) -> Result<Vec<Field>, Problem> {
        if self.places.len() > MAX_DEPTH {
            let what = "an Arrow file with columns nested over 64 deep";
            return Err(Problem::Unsupported { what, fix: "write it again without them" });
        }
        self.spend(fields.len() * MIN_FIELD_BYTES)?;
        let read = |(place, &field)| {
            self.places.push(place);
            self.field(field).inspect(|_| _ = self.places.pop())
        };
        fields.iter().enumerate().map(read).collect()
    }

    fn field(&mut self, field: Table) -> Result<Field, Problem> {
        let name = self.string(field, field::NAME)?.unwrap_or_default();
        let children = self.fields(&field.tables(field::CHILDREN)?)?;
        let details = field.table(field::TYPE)?.unwrap_or(Table::EMPTY);
        let (code, dictionary) = (field.u8(field::TYPE_CODE)?, field.table(field::DICTIONARY)?);
        if let Some(Unsupported { name: type_name, is_flat }) = unsupported(code, details)? {
            // A batch has only the keys of a dictionary, whatever its values are.
            let is_flat = is_flat || dictionary.is_some();
            return Ok(Unsupported { name: type_name, is_flat }.field(name));
        }
        let mut data_type = self.data_type(code, details, children)?;
        if let Some(dictionary) = dictionary {
            self.spend(size_of_val(&self.places[..]))?;
            self.dictionary_ids.insert(self.places.clone(), dictionary.i64(0)?);
            let keys = dictionary.table(1)?.map_or(Ok(DataType::Int32), integer)?;
            data_type = DataType::Dictionary(keys.into(), data_type.into());
        }
        let mut metadata = HashMap::new();
        for pair in field.tables(field::METADATA)? {
            metadata.extend(self.string(pair, 0)?.zip(self.string(pair, 1)?));
        }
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
            _ => return Err(malformed()),
        })
    }
}

/// The type, if it is an extension to the format, such as Polars' 128-bit integers, or is newer than
/// this reader.
fn unsupported(code: u8, details: Table) -> Result<Option<Unsupported>, Problem> {
    let flat = |name| Some(Unsupported { name, is_flat: true });
    Ok(match code {
        2 if integer(details).is_err() => {
            let (bits, is_signed) = (details.i32_or(0, 0)?, details.bool(1)?);
            flat(format!("{}Int{bits}", if is_signed { "" } else { "U" }))
        }
        3 => match details.i16_or(0, 0)? {
            precision @ 3.. => flat(format!("floats of Arrow's precision number {precision}")),
            _ => None,
        },
        7 if decimal(details).is_err() => {
            let (precision, scale) = (details.i32_or(0, 0)?, details.i32_or(1, 0)?);
            flat(format!("Decimal{}({precision}, {scale})", details.i32_or(2, 128)?))
        }
        27.. => Some(Unsupported { name: format!("Arrow's type number {code}"), is_flat: false }),
        _ => None,
    })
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
