//! The data files in a directory.
//!
//! Data sets keep other things beside their parts. Each file falls under the first rule that fits:
//!
//! 1. Its name, or that of a directory above it, starts with `_` or `.`: it is left out.
//! 2. It is a README, an index, a checksum or the like: it is left out.
//! 3. Its extension is one that only data has, such as `.parquet` or `.csv`: it is a part.
//! 4. It may be anything, as `.txt`, `.json` and `part-00000` may: it is a part if rule 3 finds none.
//!    Otherwise it is left out, with a note.
//!
//! The parts must be of one format. If the user names a format, the files with its extension are the
//! parts, or failing any, all of rules 3 and 4.

use std::collections::{HashSet, VecDeque};
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::format::has_extension;
use crate::note::Guess;
use crate::{DType, Error, Format, Note, Problem, dtype_of_extension, without_compression};

/// In lower case, what documents are called, alone or before `.txt`.
const DOCUMENTS: [&str; 7] =
    ["readme", "license", "licence", "copying", "notice", "changelog", "citation"];
/// The extensions of documents, settings, scripts and checksums.
const NOT_DATA: [&str; 12] =
    ["md", "rst", "html", "pdf", "yaml", "yml", "toml", "py", "sh", "crc", "md5", "sha256"];
/// What files that describe the others are called, alone or before `.json`.
const INDEXES: [&str; 8] =
    ["index", "manifest", "metadata", "schema", "config", "state", "dataset_info", "dataset_dict"];

/// What a file's name says of its format.
#[derive(Clone, Copy, PartialEq)]
enum Named {
    Format(Format),
    Raw(DType),
    Nothing,
}

/// The data files at any depth in a `directory`, in the byte order of their paths, and a note on any
/// others that might have been data. The user may have named their `format`.
pub fn data_files(
    directory: &Path,
    format: Option<Format>,
) -> Result<(Vec<PathBuf>, Option<Note>), Error> {
    let input = directory.display().to_string();
    let mut files = visible_files(directory)?;
    files.retain(|path| !describes_others(&without_compression(path)));
    files.sort_unstable_by(|left, right| left.as_os_str().cmp(right.as_os_str()));

    let is_part = |path: &PathBuf| match (named(path), format) {
        (Named::Format(own), Some(given)) => own == given,
        (Named::Format(_), None) => !has_extension(&without_compression(path), &["txt", "json"]),
        (Named::Raw(_), given) => given.is_none_or(|given| given == Format::Raw),
        (Named::Nothing, _) => false,
    };
    let (parts, others) = match files.iter().any(is_part) {
        true => files.into_iter().partition(is_part),
        false => (files, Vec::new()),
    };
    let within =
        |path: &PathBuf| path.strip_prefix(directory).unwrap_or(path).display().to_string();
    let first = parts.first().ok_or_else(|| Problem::NoDataFiles.of(&input))?;
    if let Some(other) = parts.iter().find(|it| format.is_none() && named(it) != named(first)) {
        return Err(Problem::MixedFiles([first, other].map(within)).of(&input));
    }
    let guess = others.first().map(|first| Guess::FilesLeftOut(within(first), others.len() - 1));
    Ok((parts, guess.map(|guess| Note { input, guess })))
}

fn named(path: &Path) -> Named {
    let path = without_compression(path);
    let raw = || dtype_of_extension(&path).map(Named::Raw);
    Format::from_extension(&path).map(Named::Format).or_else(raw).unwrap_or(Named::Nothing)
}

fn describes_others(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let stem = name.strip_suffix(".txt").unwrap_or(&name);
    let index = name.strip_suffix(".json").unwrap_or(&name);
    DOCUMENTS.contains(&stem)
        || has_extension(path, &NOT_DATA)
        || INDEXES.contains(&index.rsplit('.').next().unwrap_or(index))
}

/// The files below `root` by rule 1, in any order. Links are followed, but no directory is entered
/// twice, nor is one that holds the root or the link.
fn visible_files(root: &Path) -> Result<Vec<PathBuf>, Error> {
    let failed = |path: &Path| {
        let name = path.display().to_string();
        move |error: io::Error| Problem::from(error).of(&name)
    };
    let real_root = root.canonicalize().map_err(failed(root))?;
    let (mut files, mut entered) = (Vec::new(), HashSet::new());
    let mut queue = VecDeque::from([root.to_owned()]);
    while let Some(directory) = queue.pop_front() {
        let real = directory.canonicalize().map_err(failed(&directory))?;
        if !entered.insert(real.clone()) {
            continue;
        }
        let entries = fs::read_dir(&directory).and_then(Iterator::collect::<io::Result<Vec<_>>>);
        let mut entries = entries.map_err(failed(&directory))?;
        entries.retain(|entry| !matches!(entry.file_name().as_encoded_bytes(), [b'_' | b'.', ..]));
        entries.sort_by_cached_key(fs::DirEntry::file_name);
        for path in entries.iter().map(fs::DirEntry::path) {
            let leads_up = |to: PathBuf| real.starts_with(&to) || real_root.starts_with(&to);
            match fs::metadata(&path).map(|metadata| metadata.file_type()) {
                Ok(kind) if kind.is_dir() && !path.is_symlink() => queue.push_front(path),
                // Links wait, so that a directory is found under its own name if it can be.
                Ok(kind) if kind.is_dir() => {
                    queue.extend((!path.canonicalize().is_ok_and(leads_up)).then_some(path));
                }
                // A pipe or a device could keep its reader waiting for ever.
                Ok(kind) if !kind.is_file() => {}
                // A broken link may be a lost part, which opening it will report.
                _ => files.push(path),
            }
        }
    }
    Ok(files)
}
