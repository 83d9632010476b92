//! `drtopk gen`.

use std::io::{self, Write};

use anyhow::Result;
use drtopk_datasets::{Endian, Format, Generator, Scalar, npy, with_scalar};

use crate::args::GenArgs;
use crate::failure::usage;
use crate::output::Destination;
use crate::progress::Bar;
use crate::{devices, input};

/// The values that are made and written at a time: enough for many threads to share.
const TILE_LEN: usize = 1 << 24;

pub fn run(args: &GenArgs) -> Result<()> {
    let (path, named) = (args.path.display(), drtopk_datasets::dtype_of_extension(&args.path));
    let dtype = args.dtype.or(named).unwrap_or(input::DEFAULT_GENERATED);
    let format = Format::from_extension(&args.path);
    let is_npy = format == Some(Format::Npy);
    if let Some(named) = named.filter(|&named| named != dtype) {
        return Err(usage(format!("{path} would be read back as {named}; name it .{dtype}")));
    }
    let is_compressed = drtopk_datasets::without_compression(&args.path) != args.path;
    if is_compressed || (format.is_some() && !is_npy) {
        return Err(usage(format!(
            "gen cannot write the format of {path}; name it .npy or .{dtype}"
        )));
    }
    if is_npy && npy::type_code(dtype).is_none() {
        return Err(usage(format!(
            ".npy has no {dtype} type; name the file .{dtype} to write it raw"
        )));
    }
    let shape = input::generated_shape(dtype, args.len, args.shape.clone())?;
    if is_npy {
        npy::check_shape(&shape).map_err(usage)?;
    }
    let generator =
        Generator { distribution: args.distribution, len: shape.elements(), seed: args.seed };

    devices::use_threads(args.threads)?;
    let destination = Destination::open(Some(&args.path))?;
    destination.refuse_terminal()?;
    let bar = Bar::start(args.quiet);
    destination.write(|mut out| {
        if is_npy {
            npy::write_header(&mut out, dtype, Endian::Little, &shape)?;
        }
        with_scalar!(dtype, T => write_values::<T>(generator, out, &bar))
    })
}

fn write_values<T: Scalar>(generator: Generator, out: &mut dyn Write, bar: &Bar) -> io::Result<()> {
    let (bytes, mut tile) = (|len: u64| len * size_of::<T>() as u64, Vec::new());
    for first in (0..generator.len).step_by(TILE_LEN) {
        bar.show(bytes(first), Some(bytes(generator.len)));
        tile.resize((generator.len - first).min(TILE_LEN as u64) as usize, T::zeroed());
        generator.fill(first, &mut tile);
        drtopk_datasets::convert_endian(Endian::Little, &mut tile);
        out.write_all(bytemuck::cast_slice(&tile))?;
    }
    Ok(())
}
