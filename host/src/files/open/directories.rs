//! Directories as inputs.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::files::error::ReadResult;
use crate::files::input::Source;
use crate::files::{Error, ErrorKind, Input, Note, Peers, Result};

/// The `input` with each directory replaced by its data files, and notes on what was left out.
pub fn with_files(input: &Input, peers: &Peers) -> Result<(Input, Vec<Note>)> {
    let (mut expanded, mut notes, mut listed) = (input.clone(), Vec::new(), DefaultHasher::new());
    let Source::Paths(paths) = &mut expanded.source else { return Ok((expanded, notes)) };
    for path in std::mem::take(paths) {
        if path == *"-" || !path.is_dir() {
            paths.push(path);
            continue;
        }
        let found = drtopk_datasets::data_files(&path, input.reading.format);
        let (files, note) = found.or_input_error()?;
        files.iter().for_each(|file| file.strip_prefix(&path).ok().hash(&mut listed));
        paths.extend(files);
        notes.extend(note.map(Note::guess));
        expanded.is_data_set = true;
    }
    // Files are dealt out by their places in the list.
    if peers.broadcast(listed.finish())? != listed.finish() {
        let message =
            "a directory has other files here than on rank 0; every rank must see the same";
        return Err(Error::plain(ErrorKind::Mismatch, message));
    }
    Ok((expanded, peers.on_first(notes)))
}
