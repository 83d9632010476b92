//! As much of Thrift's compact protocol as it takes to look at a few fields of Parquet's metadata
//! before the `parquet` crate acts on them.

use std::io::{self, Read};

use crate::Problem;
use crate::table::columnar::claims::malformed;

/// Bounds the recursion.
const MAX_DEPTH: usize = 64;

/// The codes of the protocol's types.
pub mod kind {
    pub const TRUE: u8 = 1;
    pub const FALSE: u8 = 2;
    pub const BYTE: u8 = 3;
    pub const I16: u8 = 4;
    pub const I32: u8 = 5;
    pub const I64: u8 = 6;
    pub const DOUBLE: u8 = 7;
    pub const BINARY: u8 = 8;
    pub const LIST: u8 = 9;
    pub const SET: u8 = 10;
    pub const MAP: u8 = 11;
    pub const STRUCT: u8 = 12;
    pub const UUID: u8 = 13;
}

pub struct Thrift<R>(pub R);

impl<R: Read> Thrift<R> {
    fn byte(&mut self) -> Result<u8, Problem> {
        let mut byte = [0];
        self.0.read_exact(&mut byte)?;
        Ok(byte[0])
    }

    /// An unsigned integer, in groups of seven bits from the lowest.
    pub fn varint(&mut self) -> Result<u64, Problem> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(malformed())
    }

    /// A signed integer, which is a varint with the sign in its lowest bit.
    pub fn integer(&mut self) -> Result<i64, Problem> {
        self.varint().map(|bits| (bits >> 1) as i64 ^ -((bits & 1) as i64))
    }

    /// The id and type of a struct's next field, or `None` at its end. Ids are stored as steps from
    /// the `last` one, which starts at 0.
    pub fn field(&mut self, last: &mut i16) -> Result<Option<(i16, u8)>, Problem> {
        let byte = self.byte()?;
        *last = match (byte >> 4, byte & 0xF) {
            (_, 0) => return Ok(None),
            (0, _) => self.integer()? as i16,
            (step, _) => last.wrapping_add(step.into()),
        };
        Ok(Some((*last, byte & 0xF)))
    }

    /// Skips from the start of a struct to the value of the field with this id, if there is one.
    pub fn find(&mut self, wanted: i16) -> Result<bool, Problem> {
        let mut last = 0;
        while let Some((id, kind)) = self.field(&mut last)? {
            if id == wanted {
                return Ok(true);
            }
            self.skip(kind)?;
        }
        Ok(false)
    }

    /// The length of a list, and the type of its items.
    pub fn list(&mut self) -> Result<(u64, u8), Problem> {
        let byte = self.byte()?;
        let len = if byte >> 4 == 0xF { self.varint()? } else { (byte >> 4).into() };
        Ok((len, byte & 0xF))
    }

    fn skip_bytes(&mut self, len: u64) -> Result<(), Problem> {
        let skipped = io::copy(&mut self.0.by_ref().take(len), &mut io::sink())?;
        if skipped == len { Ok(()) } else { Err(malformed()) }
    }

    /// Skips the value of a field of this type.
    pub fn skip(&mut self, kind: u8) -> Result<(), Problem> {
        self.skip_field(kind, 0)
    }

    fn skip_field(&mut self, kind: u8, depth: usize) -> Result<(), Problem> {
        // A boolean field's value is its type.
        if matches!(kind, kind::TRUE | kind::FALSE) { Ok(()) } else { self.skip_item(kind, depth) }
    }

    /// Every item takes at least a byte, so a false count ends with the input.
    fn skip_item(&mut self, kind: u8, depth: usize) -> Result<(), Problem> {
        match kind {
            _ if depth > MAX_DEPTH => Err(malformed()),
            kind::TRUE | kind::FALSE | kind::BYTE => self.byte().map(drop),
            kind::I16 | kind::I32 | kind::I64 => self.varint().map(drop),
            kind::DOUBLE => self.skip_bytes(8),
            kind::UUID => self.skip_bytes(16),
            kind::BINARY => self.varint().and_then(|len| self.skip_bytes(len)),
            kind::LIST | kind::SET => {
                let (len, kind) = self.list()?;
                (0..len).try_for_each(|_| self.skip_item(kind, depth + 1))
            }
            kind::MAP => {
                let len = self.varint()?;
                let kinds = if len > 0 { self.byte()? } else { 0 };
                let mut items = (0..len).flat_map(|_| [kinds >> 4, kinds & 0xF]);
                items.try_for_each(|kind| self.skip_item(kind, depth + 1))
            }
            kind::STRUCT => {
                let mut last = 0;
                while let Some((_, kind)) = self.field(&mut last)? {
                    self.skip_field(kind, depth + 1)?;
                }
                Ok(())
            }
            _ => Err(malformed()),
        }
    }
}
