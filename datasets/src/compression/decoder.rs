//! Decompressing a series of members, which zstd calls frames, and xz and bzip2 call streams.
//!
//! Parallel compressors and `cat` make several. Zeros may follow each, as tapes and some servers
//! pad a file to whole blocks.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::mem;

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use lzma_rust2::XzReader;

use super::Compression;
use crate::Problem;
use crate::stream::Stream;

const BUFFER_BYTES: usize = 32 << 10;
/// The window of `zstd -19` and of xz's default level, which every bound on memory admits.
const MIN_WINDOW_BYTES: u64 = 8 << 20;
/// The window of `zstd --long=31`, which is the most that the library supports.
const MAX_WINDOW_BYTES: u64 = if usize::BITS < 64 { 1 << 30 } else { 1 << 31 };

type Packed = BufReader<Stream>;

pub struct Decompressor {
    compression: Compression,
    member: Member,
    /// A power of two.
    max_window: u64,
    /// The first fault, which every later read repeats: a decoder is of no use after one.
    fault: Option<(ErrorKind, String)>,
}

enum Member {
    Gzip(Box<GzDecoder<Packed>>),
    Zstd(Box<zstd::Decoder<'static, Packed>>),
    Xz(Box<XzReader<Packed>>),
    Bzip2(Box<BzDecoder<Packed>>),
}

impl Member {
    fn new(compression: Compression, packed: Packed, max_window: u64) -> io::Result<Self> {
        Ok(match compression {
            Compression::Gzip => Self::Gzip(GzDecoder::new(packed).into()),
            Compression::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(packed)?.single_frame();
                decoder.window_log_max(max_window.ilog2())?;
                Self::Zstd(decoder.into())
            }
            Compression::Xz => {
                // This limit covers the decoder's tables too, which take well under 1 MiB.
                let kibibytes = (max_window >> 10) as u32 + 1024;
                Self::Xz(XzReader::new_mem_limit(packed, false, kibibytes).into())
            }
            Compression::Bzip2 => Self::Bzip2(BzDecoder::new(packed).into()),
        })
    }

    fn unpacked(&mut self) -> &mut dyn Read {
        match self {
            Self::Gzip(decoder) => decoder,
            Self::Zstd(decoder) => decoder,
            Self::Xz(decoder) => decoder,
            Self::Bzip2(decoder) => decoder,
        }
    }

    fn packed(&mut self) -> &mut Packed {
        match self {
            Self::Gzip(decoder) => decoder.get_mut(),
            Self::Zstd(decoder) => decoder.get_mut(),
            Self::Xz(decoder) => decoder.inner_mut(),
            Self::Bzip2(decoder) => decoder.get_mut(),
        }
    }
}

impl Decompressor {
    pub fn new(compression: Compression, packed: Stream, memory: Option<u64>) -> io::Result<Self> {
        let half = memory.unwrap_or(u64::MAX) / 2;
        let max_window = 1 << half.clamp(MIN_WINDOW_BYTES, MAX_WINDOW_BYTES).ilog2();
        let packed = BufReader::with_capacity(BUFFER_BYTES, packed);
        let member = Member::new(compression, packed, max_window)?;
        Ok(Self { compression, member, max_window, fault: None })
    }

    fn decode(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.member.unpacked().read(bytes)?;
            if count > 0 || !self.start_next_member()? {
                return Ok(count);
            }
        }
    }

    /// Says whether there was another member.
    fn start_next_member(&mut self) -> io::Result<bool> {
        match (self.compression, skip_zeros(self.member.packed())?) {
            (_, None) => return Ok(false),
            (Compression::Gzip, Some(0x1F))
            | (Compression::Zstd, Some(0x28 | 0x50..=0x5F))
            | (Compression::Xz, Some(0xFD))
            | (Compression::Bzip2, Some(b'B')) => {}
            _ => return Err(io::Error::new(ErrorKind::InvalidData, "other bytes follow its end")),
        }
        let nothing = Packed::with_capacity(0, Box::new(io::empty()));
        let packed = mem::replace(self.member.packed(), nothing);
        match &mut self.member {
            // Some logs have a member for each line, so the decoder's tables are kept.
            Member::Gzip(decoder) => drop(decoder.reset(packed)),
            member => *member = Member::new(self.compression, packed, self.max_window)?,
        }
        Ok(true)
    }

    /// The decoders tell their limits from damage only in their messages.
    fn explain(&self, kind: ErrorKind, message: &str) -> Problem {
        let (compression, limit) = (self.compression.name(), self.max_window);
        match (kind, message) {
            (ErrorKind::UnexpectedEof, _) => {
                Problem::damaged(format!("its {compression} data ends early"))
            }
            _ if message.contains("too much memory") || message.contains("mem_limit") => {
                Problem::Window { compression, limit, can_rise: limit < MAX_WINDOW_BYTES }
            }
            _ if kind == ErrorKind::OutOfMemory || message.starts_with("Allocation") => {
                let what = format!("the system has no memory for its {compression} window");
                Problem::Io(io::Error::new(ErrorKind::OutOfMemory, what))
            }
            (_, "Dictionary mismatch") => Problem::Unsupported {
                what: "compressed with a zstd dictionary",
                fix: "pipe it through zstdcat -D DICTIONARY",
            },
            _ if kind == ErrorKind::Unsupported || message.contains("unsupported filter") => {
                let what = "compressed with an unknown xz filter or checksum";
                Problem::Unsupported { what, fix: "pipe it through xzcat" }
            }
            _ => Problem::damaged(format!("its {compression} data is not valid ({message})")),
        }
    }
}

impl Read for Decompressor {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if self.fault.is_none() && !bytes.is_empty() {
            match self.decode(bytes) {
                Err(error) if !comes_from_input(&error) => {
                    self.fault = Some((error.kind(), error.to_string()));
                }
                outcome => return outcome,
            }
        }
        match &self.fault {
            Some((kind, message)) => Err(io::Error::other(self.explain(*kind, message))),
            None => Ok(0),
        }
    }
}

fn comes_from_input(error: &io::Error) -> bool {
    error.raw_os_error().is_some() || error.get_ref().is_some_and(|cause| cause.is::<Problem>())
}

/// Returns the first byte that is not zero, and leaves it to be read.
fn skip_zeros(packed: &mut Packed) -> io::Result<Option<u8>> {
    loop {
        let bytes = packed.fill_buf()?;
        let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            return Ok(bytes.first().copied());
        }
        packed.consume(zeros);
    }
}
