//! Big ANN's `.fbin`, `.u8bin` and `.i8bin`: the numbers of rows and columns, as little-endian
//! `u32`, and then the values.

use super::Source;
use crate::incoming::Incoming;
use crate::stream::read_part;
use crate::{Array, DType, Format, Problem, Shape};

const HEADER_BYTES: u64 = 8;

pub(crate) fn open(
    name: &str,
    format: Format,
    dtype: DType,
    mut incoming: Incoming,
) -> Result<Array, Problem> {
    let header = read_part(&mut incoming.stream, HEADER_BYTES, "its header")?;
    let lens = header.as_chunks().0.iter().map(|&len| u32::from_le_bytes(len).into());
    let shape = Shape(lens.collect());
    let source = Source::after_header(incoming, HEADER_BYTES, &shape, dtype)?;
    Ok(Array::new(name, format, dtype, Some(shape), source))
}
