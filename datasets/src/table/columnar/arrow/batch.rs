//! From a record batch to an array for one of its columns.
//!
//! A batch lists a node for each field, and then all their buffers, both in the depth-first order of
//! the schema. A column is found by counting past those before it, and is validated by `arrow_data`.

use std::ops::Range;

use arrow_array::{ArrayRef, make_array, new_empty_array, new_null_array};
use arrow_buffer::{BooleanBuffer, Buffer, NullBuffer};
use arrow_data::ArrayData;
use arrow_schema::{DataType, Field, FieldRef, UnionMode};

use super::body::{Body, Codec};
use super::flat::Table;
use crate::stream::{Stream, read_part};
use crate::table::columnar::claims::{malformed, miscounted, natural};
use crate::table::columnar::types;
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
pub struct Position {
    node: usize,
    buffer: usize,
    view_field: usize,
}

impl Position {
    /// The first child of a field that starts here, and has so many `buffers` of its own.
    pub fn first_child(self, buffers: usize) -> Self {
        Self { node: self.node + 1, buffer: self.buffer + buffers, ..self }
    }
}

/// A column, or a field of a struct.
pub struct Found<'a> {
    pub data_type: &'a DataType,
    pub start: Position,
    pub rows: usize,
    /// Its own, and those of the structs that it lies in.
    pub nulls: Option<NullBuffer>,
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
            Some(code) => return Err(Problem::Uses(format!("Arrow's codec number {code}"))),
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

    /// The column at the end of some `steps`, whose type is not nested. A column
    /// that is not in the machine's byte order must be of a primitive type.
    pub fn column<'a>(
        &self,
        steps: impl Iterator<Item = (&'a [FieldRef], &'a Field)>,
        dictionary: Option<&ArrayRef>,
        endian: Endian,
    ) -> Result<ArrayRef, Problem> {
        let Found { data_type, start, rows, nulls } = self.find(steps)?;
        if data_type.is_null() {
            return Ok(new_null_array(data_type, rows));
        }
        let end = self.past(data_type, start)?;
        let buffers = self.buffers.get(start.buffer + 1..end.buffer).ok_or_else(malformed)?;
        let mut buffers: Vec<_> =
            buffers.iter().map(|it| self.buffer(it)).collect::<Result<_, _>>()?;
        if let Some(width) = data_type.primitive_width().filter(|_| endian != Endian::NATIVE) {
            let mut bytes = buffers[0].to_vec();
            bytes.chunks_exact_mut(width).for_each(<[u8]>::reverse);
            buffers[0] = bytes.into();
        }

        let mut builder = (ArrayData::builder(data_type.clone()).len(rows).buffers(buffers))
            .nulls(nulls)
            .align_buffers(true);
        if let DataType::Dictionary(_, values) = data_type {
            // A column of nothing but nulls needs no dictionary.
            let values = dictionary.cloned().unwrap_or_else(|| new_empty_array(values));
            builder = builder.add_child_data(values.to_data());
        }
        builder.build().map(make_array).map_err(Problem::damaged)
    }

    /// Follows some `steps` through structs, to a field that is not a union or run-end encoded.
    pub fn find<'a>(
        &self,
        steps: impl Iterator<Item = (&'a [FieldRef], &'a Field)>,
    ) -> Result<Found<'a>, Problem> {
        let rows = usize::try_from(self.rows).map_err(|_| miscounted())?;
        let mut found: Option<Found> = None;
        for (before, field) in steps {
            let first_sibling = found.as_ref().map(|parent| parent.start.first_child(1));
            let start = self.past_fields(before, first_sibling.unwrap_or_default())?;
            // A struct's fields may be longer than it is.
            let len = self.len_at(start)?;
            if len < rows || (len > rows && found.is_none()) {
                return Err(miscounted());
            }
            let data_type = field.data_type();
            let own = if data_type.is_null() { None } else { self.nulls_at(start)? };
            let (own, outer) = (own.map(|it| it.slice(0, rows)), found.and_then(|it| it.nulls));
            let nulls = NullBuffer::union(outer.as_ref(), own.as_ref());
            found = Some(Found { data_type, start, rows, nulls });
        }
        Ok(found.expect("a path has a step"))
    }

    pub fn len_at(&self, at: Position) -> Result<usize, Problem> {
        let &[len, _] = self.nodes.get(at.node).ok_or_else(malformed)?;
        usize::try_from(natural(len)?).map_err(|_| miscounted())
    }

    /// The nulls of the field that starts `at`, if it has any.
    pub fn nulls_at(&self, at: Position) -> Result<Option<NullBuffer>, Problem> {
        let (len, count) = (self.len_at(at)?, natural(self.nodes[at.node][1])?);
        if count == 0 {
            return Ok(None);
        }
        let bits = self.buffer(self.buffers.get(at.buffer).ok_or_else(malformed)?)?;
        if bits.len() < len.div_ceil(8) {
            return Err(miscounted());
        }
        let nulls = NullBuffer::new(BooleanBuffer::new(bits, 0, len));
        if nulls.null_count() as u64 != count {
            return Err(Problem::damaged("a column has more or fewer nulls than it claims"));
        }
        Ok(Some(nulls))
    }

    /// The buffer that follows the validity bitmap of the field that starts `at`, as a stream.
    pub fn values_at(&self, at: Position) -> Result<Stream, Problem> {
        self.stream(at.buffer + 1)
    }

    /// The numbers of the buffers of the field that starts `at`.
    pub fn buffers_at(&self, data_type: &DataType, at: Position) -> Result<Range<usize>, Problem> {
        Ok(at.buffer..self.past(data_type, at)?.buffer)
    }

    /// What the buffers of a column claim to take once they are decompressed.
    pub fn claimed_bytes(&self, column: &Found) -> Result<u64, Problem> {
        self.buffers_at(column.data_type, column.start)?.try_fold(0_u64, |sum, number| {
            let [offset, mut len] = self.place(number)?;
            if self.codec.is_some() && len >= 8 {
                let claim = read_part(&mut self.body.stream([offset, 8])?, 8, "a buffer")?;
                len = len.max(i64::from_le(bytemuck::pod_read_unaligned(&claim)));
            }
            Ok(sum.saturating_add(natural(len)?))
        })
    }

    pub fn stream(&self, number: usize) -> Result<Stream, Problem> {
        let stored = self.body.stream(self.place(number)?)?;
        match self.codec {
            Some(codec) => codec.decompress_stream(stored),
            None => Ok(stored),
        }
    }

    pub fn whole(&self, number: usize) -> Result<Buffer, Problem> {
        self.buffer(&self.place(number)?)
    }

    fn place(&self, number: usize) -> Result<[i64; 2], Problem> {
        self.buffers.get(number).copied().ok_or_else(malformed)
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
        fields.into_iter().try_fold(start, |at, field| match types::unsupported(field) {
            Some(name) if field.data_type().is_null() => {
                Err(Problem::Uses(format!("{name} in a column before the chosen one")))
            }
            _ => self.past(field.data_type(), at),
        })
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
