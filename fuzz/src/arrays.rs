//! In every binary format, the bytes are refused, or give the same values however they are read,
//! whether they are compressed or not.

use std::io::Write;
use std::path::Path;

use drtopk_datasets::Format::{Bvecs, Fbin, Fvecs, Npy, Npz, Raw, Safetensors, U8bin};
use drtopk_datasets::{Array, Contents, DType, Error, OpenOptions, Scalar, Slabs, Tile, Tiles};
use drtopk_datasets::{open, with_scalar};
use flate2::write::GzEncoder;
use tempfile::NamedTempFile;

/// A few compressed bytes can hold more values than there is time to compare.
const MAX_LEN: usize = 1 << 12;
/// A few of zstd, xz or bzip2 can hold more than there is time to copy to a temporary file.
const MAX_UNPACKED_LEN: usize = 1 << 16;

pub fn check(bytes: &[u8]) {
    let file = super::save(bytes);
    let detected = OpenOptions { memory: Some(0), ..OpenOptions::default() };
    let raw = OpenOptions { dtype: Some(DType::U8), ..detected.clone() };
    // Under any compression's name, raw values are the unpacked bytes.
    let named = save_as(".xz", bytes);
    let unpacked = OpenOptions { format: Some(Raw), ..raw.clone() };
    if arrays(named.path(), &unpacked).iter().any(is_huge) {
        return;
    }

    let formats = [Npy, Npz, Safetensors, Fvecs, Bvecs, Fbin, U8bin];
    let stated = formats.map(|it| OpenOptions { format: Some(it), ..detected.clone() });
    let fallback = OpenOptions { fallback: Some(Fbin), ..detected.clone() };
    for options in stated.iter().chain([&detected, &raw, &fallback]) {
        for array in arrays(file.path(), options) {
            with_scalar!(array.dtype, T => check_array::<T>(&array));
        }
    }
    check_packing(bytes, &unpacked);
    let _ = open(save_as(".safetensors.index.json", bytes).path(), &detected);
}

fn save_as(suffix: &str, bytes: &[u8]) -> NamedTempFile {
    let mut file = NamedTempFile::with_suffix(suffix).unwrap();
    file.write_all(bytes).unwrap();
    file
}

fn arrays(path: &Path, options: &OpenOptions) -> Vec<Array> {
    let arrays = match open(path, options) {
        Ok(Contents::Array(array)) => vec![array],
        Ok(Contents::Archive(all)) => all.members.into_iter().flat_map(|it| it.array).collect(),
        _ => Vec::new(),
    };
    // An empty file counts as a pipe.
    arrays.into_iter().filter(|array| array.again().is_some()).collect()
}

fn is_huge(bytes: &Array) -> bool {
    let Ok(reader) = bytes.again().unwrap().reader() else { return false };
    let (tiles, mut tile, mut len) = (Tiles::new(&reader, 1 << 12), Tile::<u8>::default(), 0);
    while len <= MAX_UNPACKED_LEN && tiles.next(&mut tile).unwrap_or(false) {
        len += tile.values().len();
    }
    len > MAX_UNPACKED_LEN
}

/// The bytes come back from two members of gzip or of zstd, with padding after each.
fn check_packing(bytes: &[u8], as_bytes: &OpenOptions) {
    let pack = |part: &[u8]| match bytes.len() % 2 {
        0 => zstd::bulk::compress(part, 1).unwrap(),
        _ => {
            let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
            encoder.write_all(part).and_then(|()| encoder.finish()).unwrap()
        }
    };
    let (bytes, padding) = (&bytes[..bytes.len().min(MAX_LEN)], vec![0; bytes.len() % 7]);
    let (first, second) = bytes.split_at(bytes.len() / 3);
    let file = save_as(".gz", &[pack(first), padding.clone(), pack(second), padding].concat());
    let values = by_tiles::<u8>(&arrays(file.path(), as_bytes)[0], 100).unwrap().unwrap();
    assert!(values.into_iter().eq(bytes.iter().map(|&byte| u64::from(byte))));
}

fn check_array<T: Scalar>(array: &Array) {
    let Ok(Some(values)) = by_tiles::<T>(array, 64) else { return };
    // Compressed raw values have no shape.
    let Some(shape) = array.shape.as_ref().map(|shape| &shape.0) else { return };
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
