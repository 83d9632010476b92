//! Which part of the input is this rank's.
//!
//! Several inputs are dealt out in order, so a rank opens only its own, and they may be on its own
//! disk. One input is cut into equal parts, or if it cannot be, is all rank 0's.

use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};
use drtopk_datasets::{Array, DType, Distribution, Generator, Shape};

use crate::args::SelectArgs;
use crate::cluster::Cluster;
use crate::input::{self, ChosenColumn, Inputs};
use crate::select::resolve_axis;

/// This rank's inputs, of the kind that every rank has. There may be no columns, but there is always
/// an array, if only an empty one, to give the type and the shape.
pub fn open(args: &SelectArgs, cluster: &dyn Cluster) -> Result<Inputs> {
    if cluster.is_alone() {
        return input::open_all(args, &args.inputs);
    }
    if args.inputs.len() > 1 {
        return open_shards(args, cluster);
    }
    args.inputs.iter().try_for_each(|path| check_shared(path, cluster))?;
    Ok(match input::open_all(args, &args.inputs)? {
        Inputs::Arrays(mut arrays) => {
            let axis = args.what.axis.map(|axis| resolve_axis(&arrays, axis)).transpose()?;
            Inputs::Arrays(vec![own_part(arrays.remove(0), axis.is_some(), cluster)])
        }
        Inputs::Columns(mut columns) => {
            let whole = columns.remove(0);
            Inputs::Columns(Vec::from_iter(match whole.table.part(&cluster)? {
                Some(table) => Some(ChosenColumn { table, is_part: true, ..whole }),
                None => (cluster.place().rank == 0).then_some(whole),
            }))
        }
    })
}

/// Checks a file that every rank is about to open.
pub fn check_shared(path: &Path, cluster: &dyn Cluster) -> Result<()> {
    // Opening it says what is wrong in the other cases.
    let metadata = fs::metadata(path).ok().filter(|it| !it.is_dir() && !cluster.is_alone());
    let (name, len) = (path.display(), metadata.as_ref().map(fs::Metadata::len));
    ensure!(
        metadata.is_none_or(|it| it.is_file()),
        "{name} is a pipe or a device, which ranks cannot share; give --mpi a file"
    );
    ensure!(
        cluster.broadcast(len).zip(len).is_none_or(|(first, own)| first == own),
        "{name} has another length on rank 0; every rank must see the same file"
    );
    Ok(())
}

/// This rank's share of an array: of its first axis if it `keeps_axes`, or else of its elements.
pub fn own_part(whole: Array, keeps_axes: bool, cluster: &dyn Cluster) -> Array {
    let row = if keeps_axes { row_shape(&whole) } else { Vec::new() };
    let rows =
        whole.shape.as_ref().map_or(0, |it| if keeps_axes { it.0[0] } else { it.elements() });
    let (own, row_len) = (cluster.share(rows), row.iter().product::<u64>());
    match whole.part(own.start * row_len..own.end * row_len) {
        Some(mut part) => {
            part.shape = Some(Shape([&[own.end - own.start], &row[..]].concat()));
            part
        }
        None if cluster.place().rank == 0 => whole,
        None => no_rows(whole.dtype, &row),
    }
}

fn open_shards(args: &SelectArgs, cluster: &dyn Cluster) -> Result<Inputs> {
    let own = cluster.share(args.inputs.len() as u64);
    let inputs = input::open_all(args, &args.inputs[own.start as usize..own.end as usize])?;
    // The first shard's name, what it holds, and for an array the same in numbers.
    let first = match &inputs {
        Inputs::Columns(columns) => {
            Some((&columns[0].table.name, format!("a table of {} values", columns[0].kind()), None))
        }
        Inputs::Arrays(arrays) if arrays.is_empty() => None,
        Inputs::Arrays(arrays) => {
            let Array { name, dtype, .. } = &arrays[0];
            let axis = args.what.axis.map(|axis| resolve_axis(arrays, axis)).transpose()?;
            let row = Shape(axis.map_or(Vec::new(), |_| row_shape(&arrays[0])));
            let rows = axis.map_or(String::new(), |_| format!(" in rows of the shape {row}"));
            let code = DType::ALL.iter().take_while(|&other| other != dtype).count() as u64;
            Some((name, format!("{dtype} values{rows}"), Some((code, row.0))))
        }
    };

    let told = first.clone().map(|(_, holds, numbers)| (holds.into_boxed_str(), numbers));
    let (expected, numbers) = cluster.broadcast(told).expect("rank 0 has the first shard");
    let Some((name, holds, _)) = first else {
        return Ok(numbers.map_or(Inputs::Columns(Vec::new()), |(code, row)| {
            Inputs::Arrays(vec![no_rows(DType::ALL[code as usize], &row)])
        }));
    };
    ensure!(
        *holds == *expected,
        "{name} holds {holds}, but the first input holds {expected}; shards must be alike"
    );
    Ok(inputs)
}

/// The lengths of all axes but the first.
fn row_shape(array: &Array) -> Vec<u64> {
    array.shape.iter().flat_map(|shape| &shape.0).skip(1).copied().collect()
}

fn no_rows(dtype: DType, row: &[u64]) -> Array {
    let nothing = Generator { distribution: Distribution::Constant, len: 0, seed: 0 };
    Array::generated(nothing, dtype, Shape([&[0], row].concat()))
}
