//! In every binary format, the bytes are refused, or give the same values however they are read.

use drtopk_datasets::Format::{Bvecs, Fbin, Fvecs, Npy, Npz, Safetensors, U8bin};
use drtopk_datasets::{Array, Contents, Error, OpenOptions, Scalar, Slabs, Tile, Tiles};
use drtopk_datasets::{open, with_scalar};

/// A few compressed bytes can hold more values than there is time to compare.
const MAX_LEN: usize = 1 << 12;

pub fn check(bytes: &[u8]) {
    let file = super::save(bytes);
    for format in [Npy, Npz, Safetensors, Fvecs, Bvecs, Fbin, U8bin] {
        let options = OpenOptions { format: Some(format), ..OpenOptions::default() };
        let arrays = match open(file.path(), &options) {
            Ok(Contents::Array(array)) => vec![array],
            Ok(Contents::Archive(all)) => all.members.into_iter().flat_map(|it| it.array).collect(),
            _ => continue,
        };
        // An empty file counts as a pipe.
        for array in arrays.iter().filter(|array| array.again().is_some()) {
            with_scalar!(array.dtype, T => check_array::<T>(array));
        }
    }
}

fn check_array<T: Scalar>(array: &Array) {
    let Ok(Some(values)) = by_tiles::<T>(array, 64) else { return };
    let shape = &array.shape.as_ref().unwrap().0;
    assert_eq!(values.len() as u64, shape.iter().product::<u64>());
    assert_eq!(by_tiles::<T>(array, 5).unwrap().unwrap(), values);

    let middle = values.len() / 3..values.len() / 2;
    if let Some(part) = array.part(middle.start as u64..middle.end as u64) {
        assert_eq!(by_tiles::<T>(&part, 7).unwrap().unwrap(), values[middle]);
    }
    for axis in (0..shape.len().min(3)).filter(|_| !values.is_empty()) {
        let (len, inner) =
            (shape[axis] as usize, shape[axis + 1..].iter().product::<u64>() as usize);
        for (number, slice) in by_slabs::<T>(array, axis).into_iter().enumerate() {
            let start = number / inner * len * inner + number % inner;
            assert!(slice.iter().eq(values[start..].iter().step_by(inner).take(len)));
        }
    }
}

/// The bits of the values in C order, unless there are too many.
fn by_tiles<T: Scalar>(array: &Array, tile_len: usize) -> Result<Option<Vec<u64>>, Error> {
    let reader = array.again().unwrap().reader()?;
    let (tiles, mut tile, mut all) = (Tiles::new(&reader, tile_len), Tile::<T>::default(), vec![]);
    while tiles.next(&mut tile)? {
        all.extend((0..).zip(tile.values()).map(|(at, it)| (tile.index_of(at), it.low_bits())));
        if all.len() > MAX_LEN {
            return Ok(None);
        }
    }
    all.sort_unstable();
    assert!(all.iter().map(|&(index, _)| index).eq(0..all.len() as u64));
    Ok(Some(all.into_iter().map(|(_, bits)| bits).collect()))
}

/// The bits of each slice, in C order.
fn by_slabs<T: Scalar>(array: &Array, axis: usize) -> Vec<Vec<u64>> {
    let reader = array.again().unwrap().reader().unwrap();
    let (mut slabs, mut slices) = (Slabs::<T>::new(&reader, axis, 50, 1), Vec::<Vec<u64>>::new());
    while let Some(slab) = slabs.read().unwrap() {
        for (number, row) in (slab.first_slice as usize..).zip(slab.values.chunks(slab.row_len)) {
            slices.resize(slices.len().max(number + 1), Vec::new());
            slices[number].extend(row.iter().map(|value| value.low_bits()));
        }
    }
    match reader.slice_order(axis) {
        Some(order) => order.into_iter().map(|number| slices[number].clone()).collect(),
        None => slices,
    }
}
