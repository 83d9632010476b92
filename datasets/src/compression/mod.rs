//! Compression of a whole input: gzip, zstd, xz and bzip2.

mod decoder;

use std::borrow::Cow;
use std::io::{self, Cursor};
use std::path::Path;

use self::decoder::Decompressor;
use crate::format::has_extension;
use crate::stream::{Stream, read_up_to};

const ZSTD_MAGIC: &[u8] = b"\x28\xB5\x2F\xFD";
/// What follows `BZh` and the block size in bzip2: the mark of a block, or that of the end.
const BZIP2_MARKS: [&[u8]; 2] = [b"\x31\x41\x59\x26\x53\x59", b"\x17\x72\x45\x38\x50\x90"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Compression {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}

impl Compression {
    /// What [`decodes`](Self::decodes) needs. zstd yields nothing before the end of a block, which
    /// takes up to 128 KiB.
    pub const TRIAL_BYTES: u64 = 256 << 10;

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
        }
    }

    /// The command that unpacks it into a pipe.
    pub fn tool(self) -> &'static str {
        match self {
            Self::Gzip => "zcat",
            Self::Zstd => "zstdcat",
            Self::Xz => "xzcat",
            Self::Bzip2 => "bzcat",
        }
    }

    pub fn of_extension(path: &Path) -> Option<Self> {
        let extensions: [(Self, &[&str]); 4] = [
            (Self::Gzip, &["gz", "gzip", "bgz"]),
            (Self::Zstd, &["zst", "zstd"]),
            (Self::Xz, &["xz"]),
            (Self::Bzip2, &["bz2", "bzip2"]),
        ];
        extensions.into_iter().find(|(_, names)| has_extension(path, names)).map(|(it, _)| it)
    }

    pub fn of_signature(start: &[u8]) -> Option<Self> {
        match start {
            [0x1F, 0x8B, 0x08, ..] => Some(Self::Gzip),
            // A skippable frame, with which `pzstd` starts.
            [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            _ if start.starts_with(ZSTD_MAGIC) => Some(Self::Zstd),
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] => {
                BZIP2_MARKS.iter().any(|mark| rest.starts_with(mark)).then_some(Self::Bzip2)
            }
            _ => None,
        }
    }

    /// Whether `start` goes on from the signature as the usual tools' output does. Such an input is
    /// compressed even if it does not decode, and must not pass for raw values.
    pub fn has_usual_header(self, start: &[u8]) -> bool {
        match (self, start) {
            // The level's flag, and the system: Unix, or unknown.
            (Self::Gzip, [_, _, _, _, _, _, _, _, 0 | 2 | 4, 3 | 255, ..]) => true,
            // No reserved bit, and either one segment with no dictionary, or a window of 128 KiB up.
            (Self::Zstd, [0x28, _, _, _, flags, window, ..]) => {
                flags & 0x3B == 0x20 && *window != 0 || flags & 0x38 == 0 && *window >= 0x38
            }
            // `pzstd` skips four bytes.
            (Self::Zstd, [_, _, _, _, 4, 0, 0, 0, _, _, _, _, rest @ ..]) => {
                rest.starts_with(ZSTD_MAGIC)
            }
            // The checksum of the stream's flags.
            (Self::Xz, [_, _, _, _, _, _, 0, check, a, b, c, d, ..]) => {
                let mut sum = flate2::Crc::new();
                sum.update(&[0, *check]);
                sum.sum().to_le_bytes() == [*a, *b, *c, *d]
            }
            (Self::Bzip2, _) => true,
            _ => false,
        }
    }

    /// Whether an input that begins with `start` decodes to its end, or further than chance allows.
    pub fn decodes(self, start: Vec<u8>) -> bool {
        // A skippable frame is only a signature and a length, so by itself it shows nothing.
        let may_be_empty = self != Self::Zstd || start.starts_with(ZSTD_MAGIC);
        let stream = self.decompress(Box::new(Cursor::new(start)), None);
        let bytes = stream.and_then(|mut stream| read_up_to(&mut stream, 1 << 10));
        bytes.is_ok_and(|bytes| may_be_empty || !bytes.is_empty())
    }

    /// The bytes that `packed` holds. The decoder's window takes at most half of `memory`.
    pub fn decompress(self, packed: Stream, memory: Option<u64>) -> io::Result<Stream> {
        Ok(Box::new(Decompressor::new(self, packed, memory)?))
    }
}

/// The path without an extension such as `.gz` or `.zst`, so that what is left names the format.
pub fn without_compression(path: &Path) -> Cow<'_, Path> {
    match Compression::of_extension(path) {
        Some(_) => path.with_extension("").into(),
        None => path.into(),
    }
}
