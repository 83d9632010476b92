//! An input's bytes in order, from a file or a pipe, gzipped or not.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::Arc;

use flate2::read::MultiGzDecoder;

use crate::Problem;
use crate::stored::Stored;
use crate::stream::{Serial, Stream, read_up_to, skip};

/// The first bytes that are kept for detecting the format.
const START_BYTES: u64 = 512;

pub(crate) struct Incoming {
    /// The first bytes, which `stream` also starts with.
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

    /// The file, for random access, unless the input is a pipe or is gzipped.
    pub fn in_place(&self) -> Option<Stored> {
        self.file.clone().filter(|_| !self.gzipped)
    }

    /// The bytes for random access. A pipe or a gzipped file is copied to a temporary file.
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
