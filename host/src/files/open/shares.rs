//! Which part of an input is this rank's.
//!
//! Several files are dealt out in order, so a rank opens only its own, and they may be on its own
//! disk. One file is cut into equal parts. If it cannot be cut, rank 0 reads it all.

use std::fs;
use std::path::Path;

use drtopk_datasets::{Array, Generator, Shape};

use super::{ChosenColumn, Opened, open_all};
use crate::DType;
use crate::files::arrays::resolve_axis;
use crate::files::input::Source;
use crate::files::{Distribution, Error, ErrorKind, Input, Options, Peers, Result, Setting};

/// Opens this rank's share, which is of the same kind on every rank. A rank may get no columns, but
/// it always gets an array, if only an empty one, to tell it the type and the shape.
pub fn own_share(input: &Input, options: &Options, peers: &Peers) -> Result<Opened> {
    let paths = input.paths();
    if paths.is_empty() && matches!(input.source, Source::Paths(_)) {
        return Err(Error::plain(ErrorKind::Options, "the input has no files; give at least one"));
    }
    if peers.is_alone() {
        return open_all(input, paths, options);
    }
    if paths.len() > 1 {
        return own_files(input, options, peers);
    }
    paths.iter().try_for_each(|path| check_shared(path, peers))?;
    Ok(match open_all(input, paths, options)? {
        Opened::Arrays(mut arrays) => {
            let axis = input.axis.map(|axis| resolve_axis(&arrays, axis)).transpose()?;
            let own = if axis.is_some() { own_rows } else { own_elements };
            Opened::Arrays(vec![own(arrays.remove(0), peers)])
        }
        Opened::Columns(mut columns) => {
            let whole = columns.remove(0);
            Opened::Columns(Vec::from_iter(match peers.part_of(&whole.table)? {
                Some(table) => Some(ChosenColumn { table, is_part: true, ..whole }),
                None => (peers.rank() == 0).then_some(whole),
            }))
        }
    })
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
pub fn own_rows(whole: Array, peers: &Peers) -> Array {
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

/// Opens this rank's share of several files, and checks that they are like rank 0's.
fn own_files(input: &Input, options: &Options, peers: &Peers) -> Result<Opened> {
    let own = peers.share(input.paths().len() as u64);
    let opened = open_all(input, &input.paths()[own.start as usize..own.end as usize], options)?;
    // This rank's first file: its name, what it holds in words, and an array's type and row shape.
    let first = match &opened {
        Opened::Columns(columns) => {
            Some((&columns[0].table.name, format!("a table of {} values", columns[0].kind()), None))
        }
        Opened::Arrays(arrays) if arrays.is_empty() => None,
        Opened::Arrays(arrays) => {
            let Array { name, dtype, .. } = &arrays[0];
            let axis = input.axis.map(|axis| resolve_axis(arrays, axis)).transpose()?;
            let row = Shape(axis.map_or(Vec::new(), |_| row_shape(&arrays[0])));
            let rows = axis.map_or(String::new(), |_| format!(" in rows of the shape {row}"));
            Some((name, format!("{dtype} values{rows}"), Some((*dtype, row.0))))
        }
    };

    let own = first.clone().map(|(_, holds, layout)| (holds.into_boxed_str(), layout));
    let (expected, layout) = peers.broadcast(own)?.expect("rank 0 has the first file");
    match first {
        None => Ok(layout.map_or(Opened::Columns(Vec::new()), |(dtype, row)| {
            Opened::Arrays(vec![no_rows(dtype, &row)])
        })),
        Some((_, holds, _)) if *holds == *expected => Ok(opened),
        Some((name, holds, _)) => Err(Error::plain(
            ErrorKind::Mismatch,
            format!(
                "{name} holds {holds}, but the first input holds {expected}; shards must be alike"
            ),
        )),
    }
}

/// The lengths of all axes but the first.
fn row_shape(array: &Array) -> Vec<u64> {
    array.shape.iter().flat_map(|shape| &shape.0).skip(1).copied().collect()
}

fn no_rows(dtype: DType, row: &[u64]) -> Array {
    let nothing = Generator { distribution: Distribution::Constant, len: 0, seed: 0 };
    Array::generated(nothing, dtype, Shape([&[0], row].concat()))
}
