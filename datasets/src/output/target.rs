//! What an output's path leads to.

use std::fs::{self, File};
use std::io;
use std::path::{self, Path, PathBuf};

/// Linux's limit on the symbolic links in one path.
const MAX_LINKS: usize = 40;

pub enum Target {
    /// Something that is open already, with a position or an append mode that writes must respect.
    #[cfg_attr(not(unix), expect(dead_code, reason = "only Unix has paths for descriptors"))]
    Descriptor(File),
    /// An absolute path that does not end in a link. There may be no file yet.
    Name(PathBuf),
}

impl Target {
    pub fn of(path: &Path) -> io::Result<Self> {
        // The system refuses a loop of links, or a stranger's link in a shared directory.
        if let Err(error) = fs::metadata(path)
            && error.kind() != io::ErrorKind::NotFound
        {
            return Err(error);
        }
        // Links are followed one at a time, since that of a descriptor leads on to its file.
        let mut path = path::absolute(path)?;
        for _ in 0..=MAX_LINKS {
            #[cfg(unix)]
            if let Some(file) = unix::descriptor_named(&path) {
                return file.map(Self::Descriptor);
            }
            match fs::read_link(&path) {
                Ok(target) => path.set_file_name(target),
                Err(_) => break,
            }
        }
        #[cfg(unix)]
        if let Some(file) = unix::standard_stream_at(&path) {
            return file.map(Self::Descriptor);
        }
        Ok(Self::Name(path))
    }
}

#[cfg(unix)]
pub use unix::is_same_file;

#[cfg(not(unix))]
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    one == other
}

#[cfg(unix)]
mod unix {
    use std::fs::{self, File};
    use std::io::{self, Write};
    use std::os::fd::{BorrowedFd, RawFd};
    use std::os::unix::fs::MetadataExt;
    use std::path::{Path, PathBuf};

    pub fn is_same_file(one: &Path, other: &Path) -> bool {
        let identity = |path| fs::metadata(path).ok().map(|it| (it.dev(), it.ino()));
        identity(one).is_some_and(|one| Some(one) == identity(other))
    }

    /// The descriptor that `path` names, if it lies in `/dev/fd` or in a process's `fd` directory.
    pub fn descriptor_named(path: &Path) -> Option<io::Result<File>> {
        let number: RawFd = path.file_name()?.to_str()?.parse().ok()?;
        let folder = path.parent()?.canonicalize().ok()?;
        if folder != Path::new("/dev/fd")
            && !(folder.starts_with("/proc") && folder.ends_with("fd"))
        {
            return None;
        }
        Some(if fs::symlink_metadata(path).is_err() {
            Err(io::Error::other(format!("descriptor {number} is not open")))
        } else if is_same_file(path, &own_name(number)) {
            duplicate(number)
        } else {
            // Another process's position cannot be shared, but appending loses nothing.
            File::options().append(true).open(path)
        })
    }

    /// Standard output or standard error, if it writes to the regular file at `path`. Replacing that
    /// file would lose what the stream has written, and what it goes on to write.
    pub fn standard_stream_at(path: &Path) -> Option<io::Result<File>> {
        let is_it = |&number: &RawFd| path.is_file() && is_same_file(path, &own_name(number));
        [1, 2].into_iter().find(is_it).map(duplicate)
    }

    fn own_name(number: RawFd) -> PathBuf {
        let folder = if cfg!(target_os = "linux") { "/proc/self/fd" } else { "/dev/fd" };
        Path::new(folder).join(number.to_string())
    }

    fn duplicate(number: RawFd) -> io::Result<File> {
        // SAFETY: both callers have just found this descriptor among the process's open ones, and it
        // is borrowed only for the call that duplicates it.
        let mut file = File::from(unsafe { BorrowedFd::borrow_raw(number) }.try_clone_to_owned()?);
        // An empty write changes nothing, but fails now if the file is open only for reading.
        if file.metadata()?.is_file() && file.write(&[]).is_err() {
            return Err(io::Error::other(format!("descriptor {number} is not open for writing")));
        }
        Ok(file)
    }
}
