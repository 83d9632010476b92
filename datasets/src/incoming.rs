//! An input's bytes in order, from a file or a pipe, gzipped or not.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::Arc;

use flate2::read::MultiGzDecoder;

use crate::Problem;
use crate::stored::Stored;

/// Enough to tell a format by.
const START_BYTES: u64 = 512;

pub(crate) type Stream = Box<dyn Read + Send>;

/// Bytes that can be read only in order.
pub(crate) enum Serial {
    Pipe(Stream),
    /// A file is closed until it is read, as there may be thousands.
    File(Arc<dyn Fn() -> Result<Stream, Problem> + Send + Sync>),
}

impl Serial {
    pub fn open(self) -> Result<Stream, Problem> {
        match self {
            Self::Pipe(stream) => Ok(stream),
            Self::File(open) => open(),
        }
    }

    pub fn again(&self) -> Option<Self> {
        match self {
            Self::Pipe(_) => None,
            Self::File(open) => Some(Self::File(Arc::clone(open))),
        }
    }
}

pub(crate) struct Incoming {
    /// The first bytes, which `stream` has yet to give.
    pub start: Vec<u8>,
    pub stream: Stream,
    /// The file behind it, unless that is a pipe.
    file: Option<Stored>,
    gzipped: bool,
}

impl Incoming {
    /// Opens a file, or standard input if `path` is `-`.
    pub fn open(path: &Path) -> Result<Self, Problem> {
        if path == "-" {
            return Self::peek(Box::new(io::stdin()), None, false);
        }
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(Problem::Directory);
        }
        // Some virtual files claim to be empty and are not.
        if !metadata.is_file() || metadata.len() == 0 {
            return Self::peek(Box::new(file), None, false);
        }
        Self::from_file(Stored::at(path.into(), metadata))
    }

    fn from_file(file: Stored) -> Result<Self, Problem> {
        Self::peek(Box::new(file.open()?), Some(file), false)
    }

    pub fn gunzip(self) -> Result<Self, Problem> {
        Self::peek(Box::new(MultiGzDecoder::new(self.stream)), self.file, true)
    }

    fn peek(mut stream: Stream, file: Option<Stored>, gzipped: bool) -> Result<Self, Problem> {
        let start = read_up_to(&mut stream, START_BYTES)?;
        let stream = Box::new(Cursor::new(start.clone()).chain(stream));
        Ok(Self { start, stream, file, gzipped })
    }

    /// The same bytes, if they can be read in any order as they lie.
    pub fn in_place(&self) -> Option<Stored> {
        self.file.clone().filter(|_| !self.gzipped)
    }

    /// The bytes in any order, at the cost of a temporary copy if they are not in place.
    pub fn stored(self) -> Result<Stored, Problem> {
        self.in_place().map_or_else(|| Stored::spool(self.stream), Ok)
    }

    /// A way to start again from the first byte, unless this is a pipe.
    pub fn reopener(&self) -> Option<impl Fn() -> Result<Self, Problem> + Send + Sync + use<>> {
        let (file, gzipped) = (self.file.clone()?, self.gzipped);
        Some(move || {
            Self::from_file(file.clone()).and_then(|it| if gzipped { it.gunzip() } else { Ok(it) })
        })
    }

    /// What is left, now that `taken` bytes of `stream` have been read.
    pub fn rest(self, taken: u64) -> Serial {
        let Some(reopen) = self.reopener() else { return Serial::Pipe(self.stream) };
        Serial::File(Arc::new(move || {
            let mut stream = reopen()?.stream;
            skip(&mut stream, taken)?;
            Ok(stream)
        }))
    }
}

pub(crate) fn skip(stream: &mut impl Read, len: u64) -> io::Result<()> {
    io::copy(&mut stream.take(len), &mut io::sink()).map(drop)
}

/// Reads `len` bytes, or fewer at the end. Memory follows what arrives, whatever `len` claims.
pub(crate) fn read_up_to(stream: &mut (impl Read + ?Sized), len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    stream.take(len).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Reads `len` bytes, which form `part` of a file.
pub(crate) fn read_part(
    stream: &mut (impl Read + ?Sized),
    len: u64,
    part: &str,
) -> Result<Vec<u8>, Problem> {
    let bytes = read_up_to(stream, len)?;
    if (bytes.len() as u64) < len {
        return Err(Problem::damaged(format!("it ends inside {part}")));
    }
    Ok(bytes)
}
