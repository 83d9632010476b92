//! New contents wait in a temporary file, which is then renamed to the output. If that would lose
//! anything of the old file but its contents, they are copied into the old file instead.

use std::env;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

pub struct Staged {
    temporary: NamedTempFile,
    path: PathBuf,
    /// The file that is at `path` now, open for writing.
    old: Option<File>,
    may_rename: bool,
}

impl Staged {
    pub fn new(path: PathBuf, old: Option<File>, announce: fn(&Path)) -> io::Result<Self> {
        let mut options = File::options();
        options.read(true).write(true).create_new(true);
        // The old file may be private, so no one else may open the new one in the meantime.
        #[cfg(unix)]
        if old.is_some() {
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        }
        let create_in = |folder: &Path| {
            tempfile::Builder::new().prefix(".drtopk-").rand_bytes(12).make_in(folder, |path| {
                announce(path);
                options.open(path)
            })
        };
        let (temporary, may_rename) = match (create_in(path.parent().unwrap_or(&path)), &old) {
            (beside, None) => (beside?, true),
            (Ok(beside), Some(old)) => {
                let is_alike = make_alike(beside.as_file(), old).unwrap_or(false);
                (beside, is_alike)
            }
            // A file may be writable in a directory that is not.
            (Err(error), Some(_)) => (create_in(&env::temp_dir()).map_err(|_| error)?, false),
        };
        Ok(Self { temporary, path, old, may_rename })
    }

    pub fn file(&self) -> &File {
        self.temporary.as_file()
    }

    pub fn finish(self) -> io::Result<()> {
        let Self { mut temporary, path, old, may_rename } = self;
        if may_rename {
            // Some file systems report a full disk only now.
            temporary.as_file().sync_all()?;
            match temporary.persist(path) {
                Ok(_) => return Ok(()),
                Err(failed) if old.is_none() => return Err(failed.error),
                // A mount point, such as one file given to a container, cannot be renamed over.
                Err(failed) => temporary = failed.file,
            }
        }
        overwrite(&old.expect("a new file is always renamed"), temporary.as_file())
    }
}

/// Copies the contents of `new` into `old`. The part that makes `old` longer goes first, so that a
/// full disk is met while the old contents can still be kept.
fn overwrite(mut old: &File, mut new: &File) -> io::Result<()> {
    let (old_len, new_len) = (old.metadata()?.len(), new.metadata()?.len());
    let file = old;
    let mut copy = |start: u64, end: u64| {
        new.seek(SeekFrom::Start(start))?;
        old.seek(SeekFrom::Start(start))?;
        io::copy(&mut new.take(end - start), &mut old)?;
        old.sync_data()
    };
    if new_len > old_len {
        copy(old_len, new_len).inspect_err(|_| drop(file.set_len(old_len)))?;
    }
    copy(0, old_len.min(new_len))?;
    file.set_len(new_len)
}

/// Gives `new` the owner, group, mode and extended attributes of `old`, and says whether it can now
/// stand in for it. The attributes include the ACL.
#[cfg(target_os = "linux")]
fn make_alike(new: &File, old: &File) -> io::Result<bool> {
    use std::collections::BTreeMap;
    use std::os::unix::fs::{MetadataExt, fchown};

    use xattr::FileExt;

    let access = |file: &File| file.metadata().map(|it| (it.uid(), it.gid(), it.mode()));
    let attributes = |file: &File| -> io::Result<BTreeMap<_, _>> {
        match file.list_xattr() {
            Err(error) if error.kind() == io::ErrorKind::Unsupported => Ok(BTreeMap::new()),
            names => names?.map(|name| file.get_xattr(&name).map(|value| (name, value))).collect(),
        }
    };

    let metadata = old.metadata()?;
    // The file's other names would keep the old contents.
    if metadata.nlink() > 1 {
        return Ok(false);
    }
    fchown(new, Some(metadata.uid()), Some(metadata.gid()))?;
    // A new file inherits its directory's default ACL, which the old one may lack.
    let (wanted, inherited) = (attributes(old)?, attributes(new)?);
    for name in inherited.keys().filter(|name| !wanted.contains_key(*name)) {
        new.remove_xattr(name)?;
    }
    for (name, value) in wanted.iter().filter(|(name, value)| inherited.get(*name) != Some(value)) {
        new.set_xattr(name, value.as_deref().unwrap_or_default())?;
    }
    new.set_permissions(metadata.permissions())?;
    // Some file systems accept such changes and ignore them.
    Ok(access(new)? == access(old)?)
}

/// Other systems keep ACLs where this code cannot see them.
#[cfg(not(target_os = "linux"))]
fn make_alike(_new: &File, _old: &File) -> io::Result<bool> {
    Ok(false)
}
