//! Changing the order of an array's axes.

use rayon::prelude::*;

/// Columns are transposed in bands of this many, so that all of each cache line is used.
const BAND: usize = 64;
/// The elements that one thread moves at a time.
const PART: usize = 1 << 18;

/// Transposes each of the `rows` × `columns` matrices that `values` holds one after another.
/// `spare` is scratch.
pub fn matrices<T>(values: &mut Vec<T>, spare: &mut Vec<T>, rows: usize, columns: usize)
where
    T: Copy + Send + Sync,
{
    if rows == 1 || columns == 1 || values.is_empty() {
        return;
    }
    spare.resize(values.len(), values[0]);
    let size = rows * columns;
    let transpose_band = |matrix: &[T], band: usize, out: &mut [T]| {
        for first_row in (0..rows).step_by(BAND) {
            for (column, out) in (band * BAND..).zip(out.chunks_exact_mut(rows)) {
                let column = matrix[first_row * columns + column..].iter().step_by(columns);
                out[first_row..]
                    .iter_mut()
                    .zip(column)
                    .take(BAND)
                    .for_each(|(to, from)| *to = *from);
            }
        }
    };
    let transpose = |(matrix, out): (&[T], &mut [T])| {
        let band = |(band, out)| transpose_band(matrix, band, out);
        if size <= PART {
            out.chunks_mut(BAND * rows).enumerate().for_each(band);
        } else {
            out.par_chunks_mut(BAND * rows).enumerate().for_each(band);
        }
    };
    let matrices = values.par_chunks(size).zip(spare.par_chunks_mut(size));
    matrices.with_min_len(PART.div_ceil(size)).for_each(transpose);
    std::mem::swap(values, spare);
}

/// Puts an array of this `shape` that is in Fortran order into C order. `spare` is scratch.
pub fn fortran_to_c<T>(values: &mut Vec<T>, spare: &mut Vec<T>, shape: &[u64])
where
    T: Copy + Send + Sync,
{
    // Each step moves the axis that varies fastest to its place, ahead of those not yet moved.
    let mut rest = values.len();
    for &len in shape {
        rest /= (len as usize).max(1);
        matrices(values, spare, rest, len as usize);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fortran_order_becomes_c_order() {
        for [a, b, c] in [[2, 3, 4], [1, 5, 1], [65, 1, 129], [3, 700, 300]] {
            let c_index = |position: u64| {
                let (i, j, k) = (position % a, position / a % b, position / a / b);
                (i * b + j) * c + k
            };
            let mut values: Vec<u64> = (0..a * b * c).map(c_index).collect();
            fortran_to_c(&mut values, &mut Vec::new(), &[a, b, c]);
            assert!(values.into_iter().eq(0..a * b * c));
        }
    }
}
