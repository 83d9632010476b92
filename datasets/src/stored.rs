//! Random access to an input's bytes, from any number of threads.

use std::cell::RefCell;
use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};

use memmap2::{Mmap, MmapOptions};
use rayon::prelude::*;

use crate::Problem;
use crate::stream::{Stream, fill, read_up_to};

const SPOOL_STEP_BYTES: u64 = 1 << 20;
/// Each copy in a temporary file starts on a page, as it would in a file of its own.
const SPOOL_ALIGNMENT: u64 = 4096;
/// A long read is shared between threads in pieces of this size.
const PIECE_BYTES: usize = 4 << 20;

thread_local! {
    /// The temporary file that this thread copies inputs to, for as long as any of them is in use.
    /// They share it so that there can be more inputs than descriptors.
    static SPOOL: RefCell<Weak<File>> = const { RefCell::new(Weak::new()) };
}

/// A file that is opened only while it is read, so that there can be more inputs than descriptors.
#[derive(Clone)]
pub(crate) struct Stored {
    place: Place,
    pub len: u64,
}

#[derive(Clone)]
enum Place {
    /// The path, and the metadata that the file had when it was first opened.
    Path(Arc<(PathBuf, Metadata)>),
    /// A stretch of an unlinked file, which vanishes however the process ends.
    Temporary { file: Arc<File>, start: u64 },
}

impl Stored {
    pub fn at(path: PathBuf, metadata: Metadata) -> Self {
        Self { len: metadata.len(), place: Place::Path(Arc::new((path, metadata))) }
    }

    pub fn spool(mut stream: Stream) -> Result<Self, Problem> {
        let file = match SPOOL.with_borrow(Weak::upgrade) {
            Some(file) => file,
            None => Arc::new(tempfile::tempfile().map_err(Problem::Spool)?),
        };
        // Elsewhere a read moves the file's position, under the feet of whoever appends to it.
        if cfg!(unix) {
            SPOOL.set(Arc::downgrade(&file));
        }
        let start =
            file.metadata().map_err(Problem::Spool)?.len().next_multiple_of(SPOOL_ALIGNMENT);
        (&*file).seek(SeekFrom::Start(start)).map_err(Problem::Spool)?;
        let mut len = 0;
        loop {
            let bytes = read_up_to(&mut stream, SPOOL_STEP_BYTES)?;
            if bytes.is_empty() {
                return Ok(Self { place: Place::Temporary { file, start }, len });
            }
            (&*file).write_all(&bytes).map_err(Problem::Spool)?;
            len += bytes.len() as u64;
        }
    }

    pub fn open(&self) -> io::Result<FileAt> {
        let (file, start) = match &self.place {
            Place::Path(found) => (Arc::new(reopen(&found.0, &found.1)?), None),
            Place::Temporary { file, start } => (Arc::clone(file), Some(*start)),
        };
        Ok(FileAt { file, start, len: self.len, offset: 0 })
    }
}

/// Opens the file whose header was read, and no other that has taken its name.
fn reopen(path: &Path, first: &Metadata) -> io::Result<File> {
    let file = File::open(path).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => io::Error::other(Problem::Replaced),
        _ => error,
    })?;
    let now = file.metadata()?;
    #[cfg(unix)]
    let identity = std::os::unix::fs::MetadataExt::ino;
    #[cfg(not(unix))]
    let identity = |metadata: &Metadata| metadata.created().ok();
    // Some network file systems renumber a file that has not changed.
    let version = |metadata: &Metadata| (metadata.len(), metadata.modified().ok());
    if identity(&now) != identity(first) && version(&now) != version(first) {
        return Err(io::Error::other(Problem::Replaced));
    }
    Ok(file)
}

/// A reader with an offset of its own, so that threads can share one open file.
#[derive(Clone)]
pub(crate) struct FileAt {
    file: Arc<File>,
    /// Where the input starts, if it is only a stretch of the file.
    start: Option<u64>,
    pub len: u64,
    offset: u64,
}

impl FileAt {
    /// A reader that starts `bytes` further on.
    pub fn ahead(&self, bytes: u64) -> Self {
        Self { offset: self.offset.saturating_add(bytes), ..self.clone() }
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    fn position(&self) -> u64 {
        self.start.unwrap_or(0).saturating_add(self.offset)
    }

    /// Whether `len` bytes lie between here and the end.
    pub fn has(&self, len: u64) -> bool {
        self.offset.checked_add(len).is_some_and(|end| end <= self.len)
    }

    /// Fills `bytes`, which the file is known to have held when it was opened. A long read uses the
    /// threads of the current pool.
    pub fn read_all(&self, bytes: &mut [u8]) -> Result<(), Problem> {
        let read = |(piece, bytes): (usize, &mut [u8])| {
            let mut from = self.ahead((piece * PIECE_BYTES) as u64);
            if fill(&mut from, bytes)? == bytes.len() { Ok(()) } else { Err(Problem::Shrank) }
        };
        if bytes.len() <= PIECE_BYTES {
            return read((0, bytes));
        }
        bytes.par_chunks_mut(PIECE_BYTES).enumerate().try_for_each(read)
    }

    /// Fails if the file is shorter than it was when it was first opened.
    pub fn check_len(&self) -> io::Result<()> {
        if self.file.metadata()?.len() < self.len {
            return Err(io::Error::other(Problem::Shrank));
        }
        Ok(())
    }

    /// Maps the next `len` bytes. If the file shrinks, a lost page raises `SIGBUS`, but the lost part
    /// of a page reads as zeros. So [`check_len`](Self::check_len) must follow the reading.
    pub fn map(&self, len: u64) -> io::Result<Mmap> {
        let len = usize::try_from(len).ok().filter(|_| self.has(len));
        let len = len.ok_or(io::ErrorKind::UnexpectedEof)?;
        // SAFETY: the range lies inside the file, and the mapping is only read. As with any mapping,
        // nothing can stop another process from writing to the file. That is harmless to numbers, for
        // which every bit pattern is valid; Arrow's labels are checked once, and trusted from then on.
        unsafe { MmapOptions::new().offset(self.position()).len(len).map(&*self.file) }
    }
}

impl Read for FileAt {
    fn read(&mut self, mut bytes: &mut [u8]) -> io::Result<usize> {
        if self.start.is_some() {
            let left = self.len.saturating_sub(self.offset).min(bytes.len() as u64);
            bytes = &mut bytes[..left as usize];
        }
        #[cfg(unix)]
        let count = std::os::unix::fs::FileExt::read_at(&*self.file, bytes, self.position())?;
        #[cfg(windows)]
        let count = std::os::windows::fs::FileExt::seek_read(&*self.file, bytes, self.position())?;
        // An early end is an error if the file has shrunk. Some virtual files merely overstate
        // their size.
        if count == 0 && !bytes.is_empty() {
            self.check_len()?;
        }
        self.offset += count as u64;
        Ok(count)
    }
}

impl Seek for FileAt {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let offset = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => self.offset.checked_add_signed(step),
            SeekFrom::End(step) => self.len.checked_add_signed(step),
        };
        self.offset = offset.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.offset)
    }
}
