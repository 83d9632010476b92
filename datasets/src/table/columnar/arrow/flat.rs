//! As much of FlatBuffers as Arrow's metadata needs, with every offset checked.
//!
//! A table starts with the distance back to its vtable, which gives each field's position in the
//! table, or 0 if the field is absent. A field holds a scalar, or the distance forward to a table,
//! a string or a vector. Fields are identified by their slot: their place in the schema, from 0.

use crate::Problem;
use crate::table::columnar::claims::malformed;

#[derive(Clone, Copy)]
pub struct Table<'a> {
    buffer: &'a [u8],
    start: usize,
    /// The position of each slot's field.
    slots: &'a [[u8; 2]],
}

impl<'a> Table<'a> {
    /// Stands in for an absent table, so that each of its fields has its default.
    pub const EMPTY: Self = Self { buffer: &[], start: 0, slots: &[] };

    pub fn root(buffer: &'a [u8]) -> Result<Self, Problem> {
        Self::at(buffer, follow(buffer, 0)?)
    }

    fn at(buffer: &'a [u8], start: usize) -> Result<Self, Problem> {
        let back = i32::from_le_bytes(read(buffer, start)?);
        let vtable = start.checked_sub_signed(back as isize).ok_or_else(malformed)?;
        let len = usize::from(u16::from_le_bytes(read(buffer, vtable)?));
        // The vtable's own length and the table's come before the slots.
        let slots = buffer.get(vtable + 4..vtable + len).ok_or_else(malformed)?;
        Ok(Self { buffer, start, slots: slots.as_chunks().0 })
    }

    fn position(self, slot: usize) -> Option<usize> {
        let offset = u16::from_le_bytes(*self.slots.get(slot)?);
        (offset > 0).then(|| self.start + usize::from(offset))
    }

    fn scalar<const N: usize>(self, slot: usize) -> Result<Option<[u8; N]>, Problem> {
        self.position(slot).map(|at| read(self.buffer, at)).transpose()
    }

    pub fn bool(self, slot: usize) -> Result<bool, Problem> {
        Ok(self.u8(slot)? != 0)
    }

    pub fn u8(self, slot: usize) -> Result<u8, Problem> {
        Ok(self.scalar(slot)?.map_or(0, u8::from_le_bytes))
    }

    pub fn i16_or(self, slot: usize, default: i16) -> Result<i16, Problem> {
        Ok(self.scalar(slot)?.map_or(default, i16::from_le_bytes))
    }

    pub fn i32_or(self, slot: usize, default: i32) -> Result<i32, Problem> {
        Ok(self.scalar(slot)?.map_or(default, i32::from_le_bytes))
    }

    pub fn i64(self, slot: usize) -> Result<i64, Problem> {
        Ok(self.scalar(slot)?.map_or(0, i64::from_le_bytes))
    }

    pub fn table(self, slot: usize) -> Result<Option<Self>, Problem> {
        self.position(slot).map(|at| Self::at(self.buffer, follow(self.buffer, at)?)).transpose()
    }

    pub fn string(self, slot: usize) -> Result<Option<&'a str>, Problem> {
        let bytes = self.items::<1>(slot)?.as_flattened();
        self.position(slot).map(|_| str::from_utf8(bytes).map_err(|_| malformed())).transpose()
    }

    /// A vector of scalars or structs, each of `N` bytes. An absent vector is empty.
    pub fn items<const N: usize>(self, slot: usize) -> Result<&'a [[u8; N]], Problem> {
        Ok(self.vector(slot)?.1)
    }

    /// A vector of structs, each made of `N` 64-bit integers.
    pub fn structs<const N: usize>(self, slot: usize) -> Result<Vec<[i64; N]>, Problem> {
        let (start, len) = self.vector::<8>(slot).map(|(start, items)| (start, items.len()))?;
        let words = self.buffer[start..].as_chunks::<8>().0;
        let structs = words.as_chunks::<N>().0.get(..len).ok_or_else(malformed)?;
        Ok(structs.iter().map(|words| words.map(i64::from_le_bytes)).collect())
    }

    /// A vector of tables.
    pub fn tables(self, slot: usize) -> Result<Vec<Self>, Problem> {
        let (start, offsets) = self.vector::<4>(slot)?;
        let table = |item| Self::at(self.buffer, follow(self.buffer, start + 4 * item)?);
        (0..offsets.len()).map(table).collect()
    }

    /// Where a vector's items start, and the items.
    fn vector<const N: usize>(self, slot: usize) -> Result<(usize, &'a [[u8; N]]), Problem> {
        let Some(at) = self.position(slot) else { return Ok((0, &[])) };
        let at = follow(self.buffer, at)?;
        let len = u32::from_le_bytes(read(self.buffer, at)?) as usize;
        let items = self.buffer[at + 4..].as_chunks().0.get(..len).ok_or_else(malformed)?;
        Ok((at + 4, items))
    }
}

/// The position that the offset at `at` points to.
fn follow(buffer: &[u8], at: usize) -> Result<usize, Problem> {
    at.checked_add(u32::from_le_bytes(read(buffer, at)?) as usize).ok_or_else(malformed)
}

fn read<const N: usize>(buffer: &[u8], at: usize) -> Result<[u8; N], Problem> {
    buffer.get(at..).and_then(<[u8]>::first_chunk).copied().ok_or_else(malformed)
}
