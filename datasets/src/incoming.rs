//! An input's bytes in order, from a file or a pipe, compressed or not.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::mem;
use std::path::Path;
use std::sync::Arc;

use crate::Problem;
use crate::compression::Compression;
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
    /// The file's compression, and the bound on memory that it is unpacked under.
    packing: Option<Packing>,
}

type Packing = (Compression, Option<u64>);

impl Incoming {
    /// Opens a file, or standard input if `path` is `-`.
    pub fn open(path: &Path) -> Result<Self, Problem> {
        if path == "-" {
            return Self::peek(Box::new(io::stdin()), None, None);
        }
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(Problem::Directory);
        }
        // Some virtual files claim to be empty and are not.
        if !metadata.is_file() || metadata.len() == 0 {
            return Self::peek(Box::new(file), None, None);
        }
        Self::from_file(Stored::at(path.into(), metadata))
    }

    fn from_file(file: Stored) -> Result<Self, Problem> {
        Self::peek(Box::new(file.open()?), Some(file), None)
    }

    pub fn decompress(
        self,
        compression: Compression,
        memory: Option<u64>,
    ) -> Result<Self, Problem> {
        let stream = compression.decompress(self.stream, memory)?;
        Self::peek(stream, self.file, Some((compression, memory)))
    }

    fn peek(
        stream: Stream,
        file: Option<Stored>,
        packing: Option<Packing>,
    ) -> Result<Self, Problem> {
        let mut incoming = Self { start: Vec::new(), stream, file, packing };
        incoming.start = incoming.look_ahead(START_BYTES)?;
        Ok(incoming)
    }

    /// Up to `len` of the next bytes, which `stream` will give again.
    pub fn look_ahead(&mut self, len: u64) -> Result<Vec<u8>, Problem> {
        let bytes = read_up_to(&mut self.stream, len)?;
        let rest = mem::replace(&mut self.stream, Box::new(io::empty()));
        self.stream = Box::new(Cursor::new(bytes.clone()).chain(rest));
        Ok(bytes)
    }

    /// The file, for random access, unless the input is a pipe or is compressed.
    pub fn in_place(&self) -> Option<Stored> {
        self.file.clone().filter(|_| self.packing.is_none())
    }

    /// The bytes for random access. A pipe or a compressed file is copied to a temporary file.
    pub fn stored(self) -> Result<Stored, Problem> {
        self.in_place().map_or_else(|| Stored::spool(self.stream), Ok)
    }

    /// A way to start again from the first byte, unless this is a pipe.
    pub fn reopener(&self) -> Option<impl Fn() -> Result<Self, Problem> + Send + Sync + use<>> {
        let (file, packing) = (self.file.clone()?, self.packing);
        Some(move || match (Self::from_file(file.clone())?, packing) {
            (packed, Some((compression, memory))) => packed.decompress(compression, memory),
            (plain, None) => Ok(plain),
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
