//! The body of a message: the buffers of its columns, each compressed by itself or not at all.

use std::io::Read;

use arrow_buffer::Buffer;
use bytes::{Buf, Bytes};

use crate::Problem;
use crate::stored::FileAt;
use crate::stream::{Stream, read_part};
use crate::table::columnar::claims::{check_expansion, max_ratio, natural, reserve};

pub enum Body {
    /// Read from a stream.
    InMemory(Buffer),
    /// Each buffer is read when it is needed, unless the body is `mapped`.
    InFile { start: FileAt, len: u64, mapped: Option<Buffer> },
}

#[derive(Clone, Copy)]
pub enum Codec {
    Lz4Frame,
    Zstd,
}

impl Body {
    /// The `len` bytes from `start` on. Either way, the columns that are not used are never read.
    pub fn in_file(start: FileAt, len: u64, may_map: bool) -> Result<Self, Problem> {
        if !start.has(len) {
            return Err(Problem::damaged("unexpected end of file"));
        }
        let mapped = may_map.then(|| start.map(len)).transpose()?;
        Ok(Self::InFile { start, len, mapped: mapped.map(|map| Bytes::from_owner(map).into()) })
    }

    /// The stored bytes of the buffer that has this offset and length.
    pub fn buffer(&self, [offset, len]: [i64; 2]) -> Result<Buffer, Problem> {
        let (offset, len) = (natural(offset)?, natural(len)?);
        match *self {
            Self::InMemory(ref body) | Self::InFile { mapped: Some(ref body), .. }
                if offset + len <= body.len() as u64 =>
            {
                Ok(body.slice_with_length(offset as usize, len as usize))
            }
            Self::InFile { ref start, len: body_len, .. } if offset + len <= body_len => {
                let mut bytes = reserve(len)?;
                bytes.resize(len as usize, 0);
                start.ahead(offset).read_exact(&mut bytes)?;
                Ok(bytes.into())
            }
            _ => Err(Problem::damaged("a buffer lies outside its batch")),
        }
    }

    /// The same bytes as a [`buffer`](Self::buffer) has, to be read a little at a time. They are
    /// not mapped, since pages that have been read would stay resident.
    pub fn stream(&self, place: [i64; 2]) -> Result<Stream, Problem> {
        let (offset, len) = (natural(place[0])?, natural(place[1])?);
        Ok(match *self {
            Self::InFile { ref start, len: body_len, .. } if offset + len <= body_len => {
                Box::new(start.ahead(offset).take(len))
            }
            _ => Box::new(Bytes::from(self.buffer(place)?).reader()),
        })
    }
}

impl Codec {
    /// What [`decompress`](Self::decompress) gives, a little at a time.
    pub fn decompress_stream(self, mut stored: Stream) -> Result<Stream, Problem> {
        let is_plain = read_part(&mut stored, 8, "a buffer")? == (-1_i64).to_le_bytes();
        Ok(match self {
            _ if is_plain => stored,
            Self::Lz4Frame => Box::new(lz4_flex::frame::FrameDecoder::new(stored)),
            Self::Zstd => Box::new(zstd::Decoder::new(stored)?),
        })
    }

    /// A stored buffer starts with its length once decompressed, or -1 if it was left uncompressed.
    pub fn decompress(self, stored: Buffer) -> Result<Buffer, Problem> {
        let wrong_len = || Problem::damaged("a buffer does not decompress to its stated length");
        let Some((&claimed, compressed)) = stored.split_first_chunk() else {
            return if stored.is_empty() { Ok(stored) } else { Err(wrong_len()) };
        };
        let claimed = match i64::from_le_bytes(claimed) {
            -1 => return Ok(stored.slice(claimed.len())),
            0 => return Ok(Buffer::default()),
            claimed => natural(claimed)?,
        };
        check_expansion(compressed.len() as u64, claimed, self.max_ratio())?;
        // One byte to spare shows a buffer that is too long, without growing it.
        let mut bytes = reserve(claimed + 1)?;
        let len = match self {
            Self::Lz4Frame => lz4_flex::frame::FrameDecoder::new(compressed)
                .take(claimed + 1)
                .read_to_end(&mut bytes),
            Self::Zstd => {
                zstd::bulk::Decompressor::new()?.decompress_to_buffer(compressed, &mut bytes)
            }
        };
        if len.map_err(Problem::damaged)? as u64 == claimed {
            Ok(bytes.into())
        } else {
            Err(wrong_len())
        }
    }

    fn max_ratio(self) -> u64 {
        match self {
            Self::Lz4Frame => max_ratio::LZ4,
            Self::Zstd => max_ratio::ZSTD,
        }
    }
}
