//! Reading bytes in order.

use std::io::{self, Read};
use std::sync::Arc;

use crate::Problem;

pub(crate) type Stream = Box<dyn Read + Send>;

/// Bytes that can be read only in order.
pub(crate) enum Serial {
    Pipe(Stream),
    /// Opens a file when it is needed, since there may be more inputs than descriptors.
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

pub(crate) fn skip(stream: &mut impl Read, len: u64) -> io::Result<()> {
    io::copy(&mut stream.take(len), &mut io::sink()).map(drop)
}

/// Reads `len` bytes, or fewer at the end. Memory is allocated as bytes arrive, so `len` may be a
/// false claim.
pub(crate) fn read_up_to(stream: &mut (impl Read + ?Sized), len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    stream.take(len).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Reads exactly `len` bytes. If the stream ends first, the error names this `part` of the file.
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

/// Reads until `bytes` is full or the stream ends, and returns the count.
pub(crate) fn fill(stream: &mut dyn Read, bytes: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < bytes.len() {
        match stream.read(&mut bytes[filled..]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(filled)
}
