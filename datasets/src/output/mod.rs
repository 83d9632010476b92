//! Writing to a path without losing what is there.

mod staged;
mod target;

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use self::staged::Staged;
use self::target::Target;
use crate::data_files;

/// A file to write. A regular file changes only when its new contents are complete.
pub struct OutputFile(Route);

enum Route {
    /// A descriptor, a device or a pipe, which a rename would miss or destroy.
    Direct(File),
    Staged(Staged),
}

impl OutputFile {
    /// Gets ready to write to `path`. `announce` is told the path of a temporary file just before it
    /// is made, so that a signal handler can remove it.
    pub fn open(path: &Path, announce: fn(&Path)) -> io::Result<Self> {
        let path = match Target::of(path)? {
            Target::Descriptor(file) => return Ok(Self(Route::Direct(file))),
            Target::Name(path) => path,
        };
        // This also refuses a directory, and a file that is read-only.
        let old = match File::options().write(true).open(&path) {
            Ok(file) if !file.metadata()?.is_file() => return Ok(Self(Route::Direct(file))),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            opened => Some(opened?),
        };
        Ok(Self(Route::Staged(Staged::new(path, old, announce)?)))
    }

    /// Where the contents go.
    pub fn file(&self) -> &File {
        match &self.0 {
            Route::Direct(file) => file,
            Route::Staged(staged) => staged.file(),
        }
    }

    /// Puts the contents in their place. Without this call, a regular file stays as it was.
    pub fn finish(self) -> io::Result<()> {
        match self.0 {
            Route::Direct(_) => Ok(()),
            Route::Staged(staged) => staged.finish(),
        }
    }
}

/// Whether writing to `output` would change `input`: they are one regular file under any names, or
/// the first is among the files of the directory that the second is.
pub fn would_overwrite(output: &Path, input: &Path) -> bool {
    let (Ok(output), Ok(input)) = (output.canonicalize(), input.canonicalize()) else {
        return false;
    };
    // A directory's data files leave out the names that start with these.
    let is_read = |name: &std::ffi::OsStr| !matches!(name.as_encoded_bytes(), [b'_' | b'.', ..]);
    let is_inside = output.strip_prefix(&input).is_ok_and(|rest| rest.iter().all(is_read));
    let is_output = |file: &PathBuf| target::is_same_file(&output, file);
    // A directory may also reach the file through a link.
    let is_linked = || data_files(&input, None).is_ok_and(|(files, _)| files.iter().any(is_output));
    output.is_file() && (is_inside || is_output(&input) || input.is_dir() && is_linked())
}
