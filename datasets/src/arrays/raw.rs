//! Values and nothing else.

use super::Source;
use crate::incoming::Incoming;
use crate::note::Guess;
use crate::{Array, DType, Endian, Format, OpenOptions, Problem, Shape, bin, detect};

pub(crate) fn open(
    name: &str,
    incoming: Incoming,
    dtype: DType,
    options: &OpenOptions,
) -> Result<Array, Problem> {
    let file = incoming.in_place();
    let shape = shape(dtype, options.shape.clone(), file.as_ref().map(|file| file.len))?;
    let guess = match (detect::signature(&incoming.start), &file) {
        _ if options.format.is_some() || options.shape.is_some() => None,
        (Some(signature), _) => Some(Guess::ChanceSignature(signature)),
        (None, Some(file)) if name.ends_with(".bin") => {
            bin::fitting(&incoming.start, file.len, dtype).map(|it| Guess::BinHeader(it.name()))
        }
        _ => None,
    };
    let source = match file {
        Some(file) => Source::File { file, offset: 0 },
        None => Source::stream(incoming, 0),
    };
    let endian = options.endian.unwrap_or(Endian::Little);
    Ok(Array { endian, ..Array::new(name, Format::Raw, dtype, shape, source) }.noting(name, guess))
}

fn shape(dtype: DType, given: Option<Shape>, size: Option<u64>) -> Result<Option<Shape>, Problem> {
    match (given, size) {
        (Some(shape), size) => match (shape.bytes(dtype)?, size) {
            (needed, Some(bytes)) if bytes != needed => {
                Err(Problem::WrongShape { bytes, needed, shape, dtype })
            }
            _ => Ok(Some(shape)),
        },
        (None, Some(bytes)) if !bytes.is_multiple_of(dtype.size() as u64) => {
            Err(Problem::Ragged { bytes, dtype })
        }
        (None, size) => Ok(size.map(|bytes| Shape(vec![bytes / dtype.size() as u64]))),
    }
}
