//! TEXMEX's `.fvecs`, `.ivecs` and `.bvecs`: each row is its length, as a little-endian `i32`, and
//! then its items.

use std::io::{self, Read, Write};

use super::Source;
use crate::stored::{FileAt, Stored};
use crate::stream::read_part;
use crate::{Array, DType, Format, Problem, Shape};

const PREFIX_BYTES: u64 = 4;

pub(crate) fn open(
    name: &str,
    format: Format,
    dtype: DType,
    file: Stored,
) -> Result<Array, Problem> {
    let mut shape = vec![0, 0];
    if file.len > 0 {
        let prefix = read_part(&mut file.open()?, PREFIX_BYTES, "its first vector")?;
        let dim = i32::from_le(bytemuck::pod_read_unaligned(&prefix));
        let stride = PREFIX_BYTES + u64::from(dim.unsigned_abs()) * dtype.size() as u64;
        if dim <= 0 || !file.len.is_multiple_of(stride) {
            return Err(diagnose(&file.open()?, dtype, dim, stride));
        }
        shape = vec![file.len / stride, dim as u64];
    }
    let source = Source::Vecs { file, dim: shape[1] };
    Ok(Array::new(name, format, dtype, Some(Shape(shape)), source))
}

/// Why a file is not all vectors of the first one's `dim`, which would each take `stride` bytes.
fn diagnose(file: &FileAt, dtype: DType, dim: i32, stride: u64) -> Problem {
    /// Bounds the time that a huge file takes to be refused.
    const MAX_VISITED: u64 = 1 << 20;
    let dim_of = |vector: u64| {
        let mut prefix = [0; PREFIX_BYTES as usize];
        file.ahead(vector * stride).read_exact(&mut prefix).ok()?;
        Some((vector, i32::from_le_bytes(prefix)))
    };
    match (1..MAX_VISITED).map_while(dim_of).find(|&(_, other)| other != dim) {
        Some((vector, other)) if dim >= 0 => {
            Problem::Uneven { vector, dim: other, first_dim: dim as u64 }
        }
        None if dim == 0 && file.len.is_multiple_of(stride) => {
            Problem::Unrankable { what: "vectors of dimension 0".into(), fix: "give longer ones" }
        }
        _ => Problem::damaged(format!(
            "its {} bytes are not a whole number of {dtype} vectors of dimension {dim}",
            file.len
        )),
    }
}

/// Fills `out` with the items from `position` on, and checks the lengths that it passes.
pub(super) fn read(
    file: &FileAt,
    dim: u64,
    dtype: DType,
    position: u64,
    mut out: &mut [u8],
) -> Result<(), Problem> {
    /// Rows are read with their lengths and then copied without them, in steps that stay cached.
    const STEP_BYTES: usize = 128 << 10;
    let (prefix, row_bytes) = (PREFIX_BYTES as usize, dim as usize * dtype.size());
    let (mut position, mut framed) = (position as usize * dtype.size(), Vec::new());
    while !out.is_empty() {
        let (row, skip) = (position / row_bytes, position % row_bytes);
        let len = out.len().min(STEP_BYTES);
        // A read that starts a row takes its length too.
        let lead = if skip == 0 { 0 } else { prefix + skip };
        let prefixes = (skip + len).div_ceil(row_bytes) - usize::from(skip > 0);
        framed.resize(len + prefixes * prefix, 0);
        file.ahead((row * (prefix + row_bytes) + lead) as u64).read_all(&mut framed)?;

        let (partial, rows) = framed.split_at(((row_bytes - skip) % row_bytes).min(len));
        out.write_all(partial)?;
        for (row, bytes) in (position.div_ceil(row_bytes)..).zip(rows.chunks(prefix + row_bytes)) {
            let (stated, items) = bytes.split_first_chunk().expect("each row has its length");
            let stated = i32::from_le_bytes(*stated);
            if stated as u64 != dim {
                return Err(Problem::Uneven { vector: row as u64, dim: stated, first_dim: dim });
            }
            out.write_all(items)?;
        }
        position += len;
    }
    Ok(())
}

/// Writes one row of indices, as `.ivecs`.
pub fn write_row(out: &mut impl Write, indices: &[u64]) -> io::Result<()> {
    for &number in [indices.len() as u64].iter().chain(indices) {
        let number = i32::try_from(number).map_err(|_| {
            io::Error::other(format!(
                "ivecs holds nothing above 2^31 - 1, such as {number}; use npz"
            ))
        })?;
        out.write_all(&number.to_le_bytes())?;
    }
    Ok(())
}
