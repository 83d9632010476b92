//! From a record batch to an array for one of its columns.
//!
//! A batch lists a node for each field, and then all their buffers, both in the depth-first order of
//! the schema. A column is found by counting past those before it, and is validated by `arrow_data`.

use arrow_array::{ArrayRef, make_array, new_empty_array};
use arrow_buffer::Buffer;
use arrow_data::ArrayData;
use arrow_schema::{DataType, FieldRef, UnionMode};

use super::body::{Body, Codec};
use super::flat::Table;
use crate::table::columnar::claims::{malformed, miscounted, natural};
use crate::{Endian, Problem};

pub struct Batch {
    pub rows: u64,
    /// Each field's length and its number of nulls.
    nodes: Vec<[i64; 2]>,
    /// Each buffer's offset in the body, and its length.
    buffers: Vec<[i64; 2]>,
    /// For each field of string views, the number of buffers that they point into.
    view_buffers: Vec<[i64; 1]>,
    /// Version 5 of the format took this buffer away from unions.
    unions_have_validity: bool,
    codec: Option<Codec>,
    body: Body,
}

/// A place in each of a batch's lists.
#[derive(Clone, Copy, Default)]
struct Position {
    node: usize,
    buffer: usize,
    view_field: usize,
}

impl Batch {
    /// Reads the `RecordBatch` table of `Message.fbs`, in Arrow's specification.
    pub fn read(batch: Table, version: i16, body: Body) -> Result<Self, Problem> {
        const LENGTH: usize = 0;
        const NODES: usize = 1;
        const BUFFERS: usize = 2;
        const COMPRESSION: usize = 3;
        const VARIADIC_BUFFER_COUNTS: usize = 4;
        const V5: i16 = 4;
        let codec = match batch.table(COMPRESSION)?.map(|it| it.u8(0)).transpose()? {
            None => None,
            Some(0) => Some(Codec::Lz4Frame),
            Some(1) => Some(Codec::Zstd),
            Some(_) => return Err(Problem::damaged("it names an unknown codec")),
        };
        Ok(Self {
            rows: natural(batch.i64(LENGTH)?)?,
            nodes: batch.structs(NODES)?,
            buffers: batch.structs(BUFFERS)?,
            view_buffers: batch.structs(VARIADIC_BUFFER_COUNTS)?,
            unions_have_validity: version < V5,
            codec,
            body,
        })
    }

    /// The column that follows the fields `before`, and whose type is not nested. A column that is
    /// not in the machine's byte order must be of a primitive type.
    pub fn column(
        &self,
        before: &[FieldRef],
        data_type: &DataType,
        dictionary: Option<&ArrayRef>,
        endian: Endian,
    ) -> Result<ArrayRef, Problem> {
        let start = self.past_fields(before, Position::default())?;
        let end = self.past(data_type, start)?;
        let &[rows, nulls] = self.nodes.get(start.node).ok_or_else(malformed)?;
        if natural(rows)? != self.rows {
            return Err(miscounted());
        }
        let rows = usize::try_from(rows).map_err(|_| miscounted())?;
        let Some([validity, buffers @ ..]) = self.buffers.get(start.buffer..end.buffer) else {
            return Err(malformed());
        };
        let validity = (nulls > 0).then(|| self.buffer(validity)).transpose()?;
        if validity.as_ref().is_some_and(|bits| bits.len() < rows.div_ceil(8)) {
            return Err(miscounted());
        }
        let mut buffers: Vec<_> =
            buffers.iter().map(|it| self.buffer(it)).collect::<Result<_, _>>()?;
        if let Some(width) = data_type.primitive_width().filter(|_| endian != Endian::NATIVE) {
            let mut bytes = buffers[0].to_vec();
            bytes.chunks_exact_mut(width).for_each(<[u8]>::reverse);
            buffers[0] = bytes.into();
        }

        let mut builder = (ArrayData::builder(data_type.clone()).len(rows).buffers(buffers))
            .null_bit_buffer(validity)
            .null_count(natural(nulls)? as usize)
            .align_buffers(true);
        if let DataType::Dictionary(_, values) = data_type {
            // A column of nothing but nulls needs no dictionary.
            let values = dictionary.cloned().unwrap_or_else(|| new_empty_array(values));
            builder = builder.add_child_data(values.to_data());
        }
        builder.build().map(make_array).map_err(Problem::damaged)
    }

    fn buffer(&self, &place: &[i64; 2]) -> Result<Buffer, Problem> {
        let stored = self.body.buffer(place)?;
        match self.codec {
            Some(codec) => codec.decompress(stored),
            None => Ok(stored),
        }
    }

    fn past_fields<'a>(
        &self,
        fields: impl IntoIterator<Item = &'a FieldRef>,
        start: Position,
    ) -> Result<Position, Problem> {
        fields.into_iter().try_fold(start, |at, field| self.past(field.data_type(), at))
    }

    /// The position after a field of this type that starts `at`, and after its children.
    fn past(&self, data_type: &DataType, mut at: Position) -> Result<Position, Problem> {
        use DataType::*;
        at.node += 1;
        // These counts include the validity bitmap.
        at.buffer += match data_type {
            Null | RunEndEncoded(..) => 0,
            Struct(_) | FixedSizeList(..) => 1,
            Utf8 | LargeUtf8 | Binary | LargeBinary | ListView(_) | LargeListView(_) => 3,
            Union(_, mode) => {
                1 + usize::from(self.unions_have_validity) + usize::from(*mode == UnionMode::Dense)
            }
            Utf8View | BinaryView => {
                let &[count] = self.view_buffers.get(at.view_field).ok_or_else(malformed)?;
                at.view_field += 1;
                let count = usize::try_from(count).ok().filter(|&it| it <= self.buffers.len());
                2 + count.ok_or_else(malformed)?
            }
            _ => 2,
        };
        match data_type {
            List(item) | LargeList(item) | ListView(item) | LargeListView(item) => {
                self.past_fields([item], at)
            }
            FixedSizeList(item, _) | Map(item, _) => self.past_fields([item], at),
            Struct(fields) => self.past_fields(fields, at),
            Union(fields, _) => self.past_fields(fields.iter().map(|(_, field)| field), at),
            RunEndEncoded(ends, values) => self.past_fields([ends, values], at),
            _ => Ok(at),
        }
    }
}
