//! Big ANN's `.fbin`, `.u8bin` and `.i8bin`, which DiskANN calls `.bin`: the numbers of rows and
//! columns, as little-endian `u32`, and then the values.

use std::io::{self, Write};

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
    let shape = parse_header(&read_part(&mut incoming.stream, HEADER_BYTES, "its header")?);
    // The header does not give the type, so a wrong size may mean the wrong format.
    if let Some(file) = incoming.in_place()
        && let Some(width) = value_width(&shape, file.len).filter(|&it| it != dtype.size() as u64)
    {
        return Err(Problem::OtherWidth { bytes: file.len - HEADER_BYTES, shape, dtype, width });
    }
    let source = Source::after_header(incoming, HEADER_BYTES, &shape, dtype)?;
    Ok(Array::new(name, format, dtype, Some(shape), source))
}

/// The format with values of `dtype`, if a file of `len` bytes that begins with `start` fits it.
pub(super) fn fitting(start: &[u8], len: u64, dtype: DType) -> Option<Format> {
    let format = match dtype {
        DType::F32 => Format::Fbin,
        DType::U8 => Format::U8bin,
        DType::I8 => Format::I8bin,
        _ => return None,
    };
    let shape = parse_header(start.get(..HEADER_BYTES as usize)?);
    (value_width(&shape, len)? == dtype.size() as u64).then_some(format)
}

fn parse_header(header: &[u8]) -> Shape {
    Shape(header.as_chunks().0.iter().map(|&len| u32::from_le_bytes(len).into()).collect())
}

/// The size of each value, if some type would fill a file of `len` bytes exactly.
fn value_width(shape: &Shape, len: u64) -> Option<u64> {
    let (bytes, elements) = (len.checked_sub(HEADER_BYTES).filter(|&it| it > 0)?, shape.elements());
    [1, 2, 4, 8].into_iter().find(|&width| elements.checked_mul(width) == Some(bytes))
}

/// Writes the ground truth of big-ann-benchmarks: the `shape` and all the `ids` as `u32`, and then
/// all the `distances` as `f32`. Nothing is written unless every number fits.
pub fn write_ground_truth(
    out: &mut impl Write,
    shape: [u64; 2],
    ids: &[u64],
    distances: &[f64],
) -> io::Result<()> {
    let refuse = |what| Err(io::Error::other(format!("ibin holds no {what}; use npz")));
    let integers = shape.iter().chain(ids);
    if let Some(large) = integers.clone().find(|&&it| u32::try_from(it).is_err()) {
        return refuse(format!("index or count above 2^32 - 1, such as {large}"));
    }
    if let Some(large) = distances.iter().find(|&&it| it.is_finite() && (it as f32).is_infinite()) {
        return refuse(format!("value beyond the range of f32, such as {large:e}"));
    }
    let floats = distances.iter().map(|&distance| (distance as f32).to_bits());
    integers.map(|&it| it as u32).chain(floats).try_for_each(|it| out.write_all(&it.to_le_bytes()))
}
