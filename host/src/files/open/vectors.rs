//! Opening arrays as matrices with a vector in each row.

use drtopk_datasets::{Array, Shape, dtype_of_extension};

use super::one_array;
use crate::files::{Error, ErrorKind, Format, Input, Options, Result, Setting};

/// An array of vectors.
pub struct Matrix {
    pub array: Array,
    pub rows: u64,
    pub dim: usize,
}

impl Matrix {
    /// Checks that there is at least one vector. An array with one axis holds vectors of dimension 1.
    pub fn new(array: Array) -> Result<Self> {
        let name = array.name.clone();
        let Some(shape) = &array.shape else {
            return Err(Error::new(ErrorKind::Options, move |spell| {
                let shape = spell(Setting::Shape);
                format!(
                    "{name} holds raw values of unknown shape; read them from a file, or add {shape}"
                )
            }));
        };
        let refuse = |message| Err(Error::plain(ErrorKind::Unsupported, message));
        let (rows, dim) = match shape.0[..] {
            _ if shape.elements() == 0 => {
                return refuse(format!("{name} is empty; give at least one vector"));
            }
            [rows] => (rows, 1),
            [rows, dim] if usize::try_from(dim).is_ok() => (rows, dim as usize),
            _ => {
                return refuse(format!(
                    "{name} has the shape {shape}; give a matrix with a vector in each row"
                ));
            }
        };
        Ok(Self { array, rows, dim })
    }
}

/// Opens the queries, and checks that they have the dimension of the `base`.
pub fn queries(
    input: &Input,
    base: &Matrix,
    base_input: &Input,
    options: &Options,
) -> Result<Matrix> {
    let (mut input, base_is_raw) = (input.clone(), base.array.format == Format::Raw);
    let names_no_type =
        |path| Format::from_extension(path).is_none() && dtype_of_extension(path).is_none();
    let is_bare = matches!(input.paths(), [path] if names_no_type(path));
    if is_bare && base_is_raw && input.reading.format.is_none() && input.reading.dtype.is_none() {
        input.reading.dtype = Some(base.array.dtype);
        input.reading.endian = input.reading.endian.or(base_input.reading.endian);
    }
    let mut array = one_array(&input, Setting::QueryName, options)?;
    // An array with one axis is one query, unless its values are raw or the base's are scalars.
    if let Some(Shape(lens)) = &mut array.shape
        && let [len] = lens[..]
    {
        let dim = base.dim as u64;
        let is_several = (array.format == Format::Raw || dim == 1) && len.is_multiple_of(dim);
        *lens = if is_several { vec![len / dim, dim] } else { vec![1, len] };
    }

    let queries = Matrix::new(array)?;
    let (dim, base_name) = (queries.dim, base.array.name.clone());
    if base.dim == 1 && base_is_raw && dim > 1 {
        return Err(Error::new(ErrorKind::Options, move |spell| {
            format!(
                "{base_name} holds raw values; give its {}, as ROWS,{dim}",
                spell(Setting::Shape)
            )
        }));
    }
    if dim != base.dim {
        let message = format!(
            "{} has vectors of dimension {dim}, but {base_name} has {}; they must be the same",
            queries.array.name, base.dim
        );
        return Err(Error::plain(ErrorKind::Mismatch, message));
    }
    Ok(queries)
}
