//! `drtopk gen`.

use std::io::{self, Write};

use anyhow::Result;
use drtopk_datasets::{Array, Endian, Format, Scalar, Tile, Tiles, npy, with_scalar};

use crate::args::GenArgs;
use crate::failure::usage;
use crate::output::Destination;
use crate::progress::Progress;
use crate::{devices, input};

/// Enough for many threads to share.
const TILE_LEN: usize = 1 << 24;

pub fn run(args: &GenArgs) -> Result<()> {
    let (path, named) = (args.path.display(), drtopk_datasets::dtype_of_extension(&args.path));
    let dtype = args.dtype.or(named).unwrap_or(input::DEFAULT_GENERATED);
    let format = Format::from_extension(&args.path);
    let is_npy = format == Some(Format::Npy);
    if let Some(named) = named.filter(|&named| named != dtype) {
        return Err(usage(format!("{path} would be read back as {named}; name it .{dtype}")));
    }
    let is_gz = args.path.extension().is_some_and(|it| it.eq_ignore_ascii_case("gz"));
    if is_gz || (format.is_some() && !is_npy) {
        return Err(usage(format!(
            "gen cannot write the format of {path}; name it .npy or .{dtype}"
        )));
    }
    if is_npy && npy::type_code(dtype).is_none() {
        return Err(usage(format!(
            ".npy has no {dtype} type; name the file .{dtype} to write it raw"
        )));
    }
    let array =
        input::generated(args.distribution, dtype, args.len, args.shape.clone(), args.seed)?;

    devices::use_threads(args.threads)?;
    let destination = Destination::open(Some(&args.path))?;
    destination.refuse_terminal()?;
    let progress =
        Progress::start(array.elements().map(|len| len * dtype.size() as u64), args.quiet);
    destination.write(|mut out| {
        if let Some(shape) = array.shape.as_ref().filter(|_| is_npy) {
            npy::write_header(&mut out, dtype, Endian::Little, shape)?;
        }
        with_scalar!(dtype, T => write_values::<T>(array, out, &progress))
    })
}

fn write_values<T: Scalar>(
    array: Array,
    out: &mut dyn Write,
    progress: &Progress,
) -> io::Result<()> {
    let reader = array.reader().map_err(io::Error::other)?;
    let (tiles, mut tile) = (Tiles::new(&reader, TILE_LEN), Tile::<T>::default());
    while tiles.next(&mut tile).map_err(io::Error::other)? {
        drtopk_datasets::convert_endian(Endian::Little, tile.values_mut());
        out.write_all(bytemuck::cast_slice(tile.values()))?;
        progress.advance(tile.values());
    }
    Ok(())
}
