//! Which part of an input is this rank's.
//!
//! Several files are dealt out in order, so a rank opens only its own, and they may be on its own
//! disk. One file is cut into equal parts. If it cannot be cut, rank 0 reads it all.

use std::fs;
use std::path::Path;

use drtopk_datasets::{Array, Generator, Note, Shape};

use super::{Opened, open_all};
use crate::DType;
use crate::files::arrays::resolve_axis;
use crate::files::input::Source;
use crate::files::{Distribution, Error, ErrorKind, Input, Options, Peers, Result, Setting};

/// Opens this rank's share, which is of the same kind on every rank. A rank may get no columns, but
/// it always gets an array, if only an empty one, to tell it the type and the shape.
pub fn own_share(input: &Input, options: &Options, peers: &Peers) -> Result<Opened> {
    let paths = input.paths();
    if paths.is_empty() && matches!(input.source, Source::Paths(_)) {
        return Err(super::no_files());
    }
    if paths.len() > 1 {
        return own_files(input, options, peers);
    }
    paths.iter().try_for_each(|path| check_shared(path, peers))?;
    let (mut arrays, columns) = open_all(input, paths, options)?;
    if arrays.is_empty() {
        let whole = columns.finish(&Peers::alone())?.remove(0);
        let own = if peers.is_alone() { Some(whole) } else { whole.own_part(peers)? };
        return Ok(Opened::Columns(Vec::from_iter(own)));
    }
    if !peers.is_alone() {
        let axis = input.axis.map(|axis| resolve_axis(&arrays, axis)).transpose()?;
        let own = if axis.is_some() { own_rows } else { own_elements };
        arrays = vec![own(arrays.remove(0), peers)];
    }
    Ok(Opened::Arrays(arrays))
}

/// Checks that a `path` which every rank is about to open is a file, and the same one for all.
pub fn check_shared(path: &Path, peers: &Peers) -> Result<()> {
    // A missing file and a directory get their own errors when they are opened.
    let metadata = fs::metadata(path).ok().filter(|it| !it.is_dir() && !peers.is_alone());
    let (name, len) = (path.display().to_string(), metadata.as_ref().map(fs::Metadata::len));
    if metadata.is_some_and(|it| !it.is_file()) {
        return Err(Error::new(ErrorKind::Unsupported, move |spell| {
            let cluster = spell(Setting::Cluster);
            format!("{name} is a pipe or a device, which ranks cannot share; give {cluster} a file")
        }));
    }
    if peers.broadcast(len)?.zip(len).is_some_and(|(first, own)| first != own) {
        let message =
            format!("{name} has another length on rank 0; every rank must see the same file");
        return Err(Error::plain(ErrorKind::Mismatch, message));
    }
    Ok(())
}

/// This rank's share of the first axis of an array that has one.
fn own_rows(whole: Array, peers: &Peers) -> Array {
    let (rows, row) = (whole.shape.as_ref().map_or(0, |shape| shape.0[0]), row_shape(&whole));
    own_part(whole, rows, &row, peers)
}

/// This rank's share of the flattened array.
fn own_elements(whole: Array, peers: &Peers) -> Array {
    let len = whole.elements().unwrap_or(0);
    own_part(whole, len, &[], peers)
}

fn own_part(whole: Array, rows: u64, row: &[u64], peers: &Peers) -> Array {
    let (own, row_len) = (peers.share(rows), row.iter().product::<u64>());
    match whole.part(own.start * row_len..own.end * row_len) {
        Some(mut part) => {
            part.shape = Some(Shape([&[own.end - own.start], row].concat()));
            part.notes = peers.on_first(part.notes);
            part
        }
        None if peers.rank() == 0 => whole,
        None => no_rows(whole.dtype, row),
    }
}

/// Opens this rank's share of several files, and checks that they are like the other ranks'.
fn own_files(input: &Input, options: &Options, peers: &Peers) -> Result<Opened> {
    let own = peers.share(input.paths().len() as u64);
    let paths = &input.paths()[own.start as usize..own.end as usize];
    let (mut arrays, columns) = open_all(input, paths, options)?;
    if let (0, found @ 2..) = peers.locate(arrays.len() as u64)?
        && let missing @ 1.. = input.paths().len() as u64 - found
        && let Some(Array { name, notes, .. }) = arrays.first_mut()
    {
        notes.push(Note::missing_from_shards(name.clone(), missing));
    }
    // This rank's first file: its name, what it holds in words, and an array's type and row shape.
    let first = match arrays.first() {
        None => columns.chosen.first().map(|column| (column.name.clone(), "a table".into(), None)),
        Some(array @ Array { name, dtype, .. }) => {
            let axis = input.axis.map(|axis| resolve_axis(&arrays, axis)).transpose()?;
            let row = Shape(axis.map_or(Vec::new(), |_| row_shape(array)));
            let rows = axis.map_or(String::new(), |_| format!(" in rows of the shape {row}"));
            Some((name.clone(), format!("{dtype} values{rows}"), Some((*dtype, row.0))))
        }
    };

    let own = first.clone().map(|(_, holds, layout)| (holds.into_boxed_str(), layout));
    let earliest = peers.collect(Vec::from_iter(own))?.into_iter().next();
    let Some((expected, layout)) = peers.broadcast(earliest)? else {
        let name = input.name.as_deref().unwrap_or_default();
        let message =
            format!("no input has an array '{name}'; drtopk info lists those that they have");
        return Err(Error::plain(ErrorKind::Options, message));
    };
    if let Some((name, holds, _)) = first.filter(|(_, holds, _)| **holds != *expected) {
        let message = format!(
            "{name} holds {holds}, but the first input holds {expected}; shards must be alike"
        );
        return Err(Error::plain(ErrorKind::Mismatch, message));
    }
    Ok(match layout {
        None => Opened::Columns(columns.finish(peers)?),
        Some((dtype, row)) if arrays.is_empty() => Opened::Arrays(vec![no_rows(dtype, &row)]),
        Some(_) => Opened::Arrays(arrays),
    })
}

/// The lengths of all axes but the first.
fn row_shape(array: &Array) -> Vec<u64> {
    array.shape.iter().flat_map(|shape| &shape.0).skip(1).copied().collect()
}

fn no_rows(dtype: DType, row: &[u64]) -> Array {
    let nothing = Generator { distribution: Distribution::Constant, len: 0, seed: 0 };
    Array::generated(nothing, dtype, Shape([&[0], row].concat()))
}
