//! Arrays: values of one type, in a known shape.

pub(crate) mod archive;
pub mod bin;
pub mod npy;
pub mod npz;
pub(crate) mod raw;
pub(crate) mod reader;
pub(crate) mod safetensors;
pub(crate) mod slabs;
pub(crate) mod tiles;
pub mod transpose;
pub mod vecs;
pub(crate) mod vectors;

use std::fmt;
use std::ops::Range;

use crate::incoming::Incoming;
use crate::note::Guess;
use crate::stored::Stored;
use crate::stream::Serial;
use crate::{DType, Format, Generator, Note, OpenOptions, Problem, Setting};

/// The order of the bytes in a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Endian {
    /// Least significant first.
    Little,
    /// Most significant first.
    Big,
}

impl Endian {
    /// Both orders.
    pub const ALL: &[Self] = &[Self::Little, Self::Big];
    /// The byte order of this machine.
    pub const NATIVE: Self = if cfg!(target_endian = "big") { Self::Big } else { Self::Little };

    /// `little` or `big`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Little => "little",
            Self::Big => "big",
        }
    }
}

/// Converts `values` between the byte order `endian` and the machine's.
pub fn convert_endian<T: bytemuck::Pod>(endian: Endian, values: &mut [T]) {
    if endian != Endian::NATIVE {
        values.iter_mut().for_each(|value| bytemuck::bytes_of_mut(value).reverse());
    }
}

/// The length of each axis.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shape(pub Vec<u64>);

impl Shape {
    /// The size in bytes of an array of this shape. As in NumPy, it must fit in an `i64` even if
    /// axes of length 0 are ignored, so that no product of lengths can overflow afterwards.
    pub fn bytes(&self, dtype: DType) -> Result<u64, Problem> {
        let size = dtype.size() as u64;
        let bound = self.0.iter().try_fold(size, |bytes, &len| bytes.checked_mul(len.max(1)));
        match bound.map(i64::try_from) {
            Some(Ok(_)) => Ok(size * self.elements()),
            _ => Err(Problem::HugeShape(self.clone())),
        }
    }

    /// The number of elements, for a shape whose [`bytes`](Self::bytes) were accepted.
    pub fn elements(&self) -> u64 {
        self.0.iter().product()
    }
}

/// As Python prints a tuple.
impl fmt::Display for Shape {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lens: Vec<String> = self.0.iter().map(u64::to_string).collect();
        write!(formatter, "({}{})", lens.join(", "), if lens.len() == 1 { "," } else { "" })
    }
}

/// An input whose header has been read and checked, and whose values have not.
pub struct Array {
    /// What to call it in messages.
    pub name: String,
    /// How it is stored.
    pub format: Format,
    /// The type of its elements.
    pub dtype: DType,
    /// The order of their bytes.
    pub endian: Endian,
    /// `None` for raw values in a pipe, which form a vector that ends when the pipe does.
    pub shape: Option<Shape>,
    /// Whether the first axis varies fastest in storage.
    pub fortran_order: bool,
    /// The guesses that were made in choosing and reading it.
    pub notes: Vec<Note>,
    pub(crate) source: Source,
    /// The elements of the source that come before this array's first.
    pub(crate) skipped: u64,
}

pub(crate) enum Source {
    File {
        file: Stored,
        offset: u64,
    },
    /// A file in which each row is preceded by its length.
    Vecs {
        file: Stored,
        dim: u64,
    },
    Stream {
        bytes: Serial,
        /// The file and offset of the same bytes, if they are uncompressed. Reading them there skips
        /// their checksum.
        unchecked: Option<(Stored, u64)>,
    },
    Generator(Generator),
}

impl Source {
    fn stream(incoming: Incoming, offset: u64) -> Self {
        Self::Stream { bytes: incoming.rest(offset), unchecked: None }
    }

    /// The rest of `incoming` after a header of `offset` bytes, which promised these values.
    fn after_header(
        incoming: Incoming,
        offset: u64,
        shape: &Shape,
        dtype: DType,
    ) -> Result<Self, Problem> {
        let (needed, shape) = (shape.bytes(dtype)?, shape.clone());
        let Some(file) = incoming.in_place() else { return Ok(Self::stream(incoming, offset)) };
        match file.len.saturating_sub(offset) {
            bytes if bytes < needed => Err(Problem::Truncated { bytes, needed, shape, dtype }),
            bytes if bytes > needed => Err(Problem::Trailing { shape, dtype }),
            _ => Ok(Self::File { file, offset }),
        }
    }
}

impl Array {
    /// A little-endian array in C order.
    fn new(name: &str, format: Format, dtype: DType, shape: Option<Shape>, source: Source) -> Self {
        let (name, endian, notes) = (name.into(), Endian::Little, Vec::new());
        Self { name, format, dtype, endian, shape, fortran_order: false, notes, source, skipped: 0 }
    }

    fn noting(mut self, input: &str, guess: Option<Guess>) -> Self {
        self.notes.extend(guess.map(|guess| Note { input: input.into(), guess }));
        self
    }

    /// The array that `generator` makes, in a `shape` with as many elements.
    pub fn generated(generator: Generator, dtype: DType, shape: Shape) -> Self {
        let source = Source::Generator(generator);
        let array = Self::new("the generated input", Format::Raw, dtype, Some(shape), source);
        Self { endian: Endian::NATIVE, ..array }
    }

    /// Checks that the array is what `options` say, and that none of them is for text.
    pub fn agreeing_with(self, options: &OpenOptions) -> Result<Self, Problem> {
        agree(Setting::DType, self.dtype, options.dtype)?;
        if let Some(shape) = &self.shape {
            agree(Setting::Shape, shape, options.shape.as_ref())?;
        }
        if self.dtype.size() > 1 {
            agree(Setting::Endian, self.endian.name(), options.endian.map(Endian::name))?;
        }
        match options.text.first_given() {
            Some(setting) => Err(Problem::Inapplicable { format: self.format, setting }),
            None => Ok(self),
        }
    }

    /// The same array, to read once more, unless it comes from a pipe.
    pub fn again(&self) -> Option<Self> {
        let source = match &self.source {
            Source::File { file, offset } => Source::File { file: file.clone(), offset: *offset },
            Source::Vecs { file, dim } => Source::Vecs { file: file.clone(), dim: *dim },
            Source::Generator(generator) => Source::Generator(*generator),
            Source::Stream { bytes, unchecked } => {
                Source::Stream { bytes: bytes.again()?, unchecked: unchecked.clone() }
            }
        };
        let (name, shape, notes) = (self.name.clone(), self.shape.clone(), self.notes.clone());
        Some(Self { name, shape, notes, source, ..*self })
    }

    /// These elements of the flattened array, as a vector, if they can be read by themselves.
    pub fn part(&self, elements: Range<u64>) -> Option<Self> {
        let whole = self.again().filter(|_| !self.is_transposed())?;
        let source = match whole.source {
            Source::Stream { unchecked, .. } => {
                unchecked.map(|(file, offset)| Source::File { file, offset })?
            }
            seekable => seekable,
        };
        let (shape, skipped) =
            (Some(Shape(vec![elements.end - elements.start])), self.skipped + elements.start);
        Some(Self { shape, skipped, source, ..whole })
    }

    /// Whether the storage order differs from C order. Fortran order does not if the array is empty,
    /// or if only one axis is longer than 1.
    pub(crate) fn is_transposed(&self) -> bool {
        let orders_differ = |shape: &Shape| {
            shape.elements() > 0 && shape.0.iter().filter(|&&len| len > 1).count() > 1
        };
        self.fortran_order && self.shape.as_ref().is_some_and(orders_differ)
    }

    /// The number of elements, if it is known before they are read.
    pub fn elements(&self) -> Option<u64> {
        self.shape.as_ref().map(Shape::elements)
    }
}

fn agree<T>(setting: Setting, actual: T, given: Option<T>) -> Result<(), Problem>
where
    T: PartialEq + ToString,
{
    match given {
        Some(given) if given != actual => Err(Problem::Contradicted {
            setting,
            actual: actual.to_string(),
            given: given.to_string(),
        }),
        _ => Ok(()),
    }
}
