//! Coming back to a file, so that its header need not be held in the meantime.

use std::fs;
use std::path::{Path, PathBuf};

use crate::stored::Stored;
use crate::{Contents, Error, OpenOptions, Problem};

/// A file as it was at one moment.
#[derive(Clone)]
pub struct Bookmark {
    path: PathBuf,
    file: Stored,
}

impl Bookmark {
    /// `None` unless `path` leads to a regular file.
    pub fn new(path: &Path) -> Option<Self> {
        let metadata = fs::metadata(path).ok().filter(|it| it.is_file() && path != "-")?;
        Some(Self { path: path.into(), file: Stored::at(path.into(), metadata) })
    }

    /// The file's size.
    pub fn bytes(&self) -> u64 {
        self.file.len
    }

    /// Opens the file, unless it has since shrunk or been replaced.
    pub fn open(&self, options: &OpenOptions) -> Result<Contents, Error> {
        let is_intact = self.file.open().and_then(|file| file.check_len());
        is_intact.map_err(|error| Problem::from(error).of(&self.path.display().to_string()))?;
        crate::open(&self.path, options)
    }
}
