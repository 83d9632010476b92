//! From the Input and Text flags to the library's [`Input`].

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::Result;
use drtopk::DType;
use drtopk::files::Input;
use drtopk_datasets::Shape;

use crate::args::{Dialect, Member, Reading};
use crate::failure::usage;

pub const DEFAULT_GENERATED: DType = DType::U32;

/// Lets a builder take a flag that may be absent.
pub trait WithFlag: Sized {
    fn with<T>(self, flag: Option<T>, set: impl FnOnce(Self, T) -> Self) -> Self {
        match flag {
            Some(value) => set(self, value),
            None => self,
        }
    }

    fn when(self, is_on: bool, set: impl FnOnce(Self) -> Self) -> Self {
        if is_on { set(self) } else { self }
    }
}

impl WithFlag for Input {}
impl WithFlag for drtopk::Query {}
impl WithFlag for drtopk::files::Options<'_> {}

impl Reading {
    pub fn describe(&self, input: Input) -> Input {
        input
            .with(self.from, Input::format)
            .with(self.dtype, Input::dtype)
            .with(self.endian, Input::endian)
            .with(self.shape.as_ref().map(|shape| &shape.0[..]), Input::shape)
    }
}

impl Member {
    pub fn describe(&self, input: Input) -> Input {
        input.with(self.name.as_ref(), Input::name).with(self.column.as_ref(), Input::column)
    }
}

impl Dialect {
    pub fn describe(&self, input: Input) -> Input {
        (self.missing.iter().fold(input, Input::missing))
            .with(self.encoding, Input::encoding)
            .with(self.delimiter, Input::delimiter)
            .with(self.quote, Input::quote)
            .with(self.decimal, Input::decimal)
            .with(self.header, Input::header)
            .with(self.totals, Input::totals)
    }
}

/// The `given` paths, or else standard input. A terminal would wait in silence for its user to type.
pub fn or_standard_input(given: &[PathBuf]) -> Result<Vec<PathBuf>> {
    match given {
        [] if io::stdin().is_terminal() => {
            Err(usage("there is no INPUT; name a file, pipe the data in, or give - to type it"))
        }
        [] => Ok(vec!["-".into()]),
        _ => Ok(given.into()),
    }
}

/// The shape to generate, from `--len` and `--shape`.
pub fn generated_shape(dtype: DType, len: Option<u64>, shape: Option<Shape>) -> Result<Shape> {
    let shape = (shape.or(len.map(|len| Shape(vec![len]))))
        .ok_or_else(|| usage("--generate needs a size; add one, such as --len 2^20"))?;
    if shape.bytes(dtype).is_err() {
        return Err(usage(format!("{shape} {dtype} values would pass 2^63 bytes; ask for fewer")));
    }
    let elements = shape.elements();
    if let Some(len) = len.filter(|&len| len != elements) {
        return Err(usage(format!("--len is {len}, but --shape has {elements}; give only one")));
    }
    Ok(shape)
}
