//! Reading an array's values in storage order, from any number of threads.

use std::io::Read;
use std::ops::Deref;
use std::sync::Mutex;

use memmap2::Mmap;

use super::{Source, convert_endian, vecs};
use crate::stored::{FileAt, Stored};
use crate::stream::{Stream, fill};
use crate::{Array, DType, Endian, Error, Format, Generator, Problem, Scalar, Shape, with_scalar};

/// A buffer grows by this much at a time as a pipe fills it.
const STEP_BYTES: usize = 4 << 20;

/// An open [`Array`]. Its values may be read as their own type, or as the bits of any type of the
/// same size.
pub struct Reader {
    name: String,
    format: Format,
    pub(crate) dtype: DType,
    endian: Endian,
    pub(crate) shape: Option<Shape>,
    pub(crate) fortran_order: bool,
    storage: Storage,
    skipped: u64,
}

enum Storage {
    File(FileAt),
    Vecs { file: FileAt, dim: u64 },
    Stream(Mutex<Stream>),
    Generator(Generator),
}

impl Array {
    /// Gets ready to read the values.
    pub fn reader(self) -> Result<Reader, Error> {
        let fortran_order = self.is_transposed();
        let Self { name, format, dtype, endian, shape, source, skipped, .. } = self;
        let open = |file: Stored| file.open().map_err(|error| Problem::from(error).of(&name));
        let storage = match source {
            Source::File { file, offset } => Storage::File(open(file)?.ahead(offset)),
            Source::Vecs { file, dim } => Storage::Vecs { file: open(file)?, dim },
            Source::Stream { bytes, .. } => {
                Storage::Stream(Mutex::new(bytes.open().map_err(|problem| problem.of(&name))?))
            }
            Source::Generator(generator) => Storage::Generator(generator),
        };
        Ok(Reader { name, format, dtype, endian, shape, fortran_order, storage, skipped })
    }
}

impl Reader {
    /// The number of elements, if it is known before they are read.
    pub fn elements(&self) -> Option<u64> {
        self.shape.as_ref().map(Shape::elements)
    }

    /// Whether the values can be read only once, and in order.
    pub(crate) fn is_stream(&self) -> bool {
        matches!(self.storage, Storage::Stream(_))
    }

    /// Reserves `buffer` for `len` values from `position` on, and returns the start that gives them
    /// the same offset within a cache line as they have in the file. Otherwise the kernel's copy
    /// takes up to three times as long, and the allocator's usual offset is the worst case.
    pub(crate) fn aligned_start<T: Scalar>(
        &self,
        position: u64,
        len: usize,
        buffer: &mut Vec<T>,
    ) -> usize {
        const LINE: usize = 64;
        let Storage::File(file) = &self.storage else { return 0 };
        let _ = buffer.try_reserve((len + LINE).saturating_sub(buffer.len()));
        let in_file =
            file.ahead((self.skipped + position) * size_of::<T>() as u64).offset() as usize;
        in_file.wrapping_sub(buffer.as_ptr().addr()) % LINE / size_of::<T>()
    }

    /// Replaces `buffer[start..]` with `len` values from `position` on, or with fewer at the end
    /// of a pipe of unknown length. A pipe must be read in order.
    pub(crate) fn read<T: Scalar>(
        &self,
        position: u64,
        len: usize,
        buffer: &mut Vec<T>,
        start: usize,
    ) -> Result<(), Error> {
        assert_eq!(size_of::<T>(), self.dtype.size());
        let position = self.skipped + position;
        let read = match &self.storage {
            Storage::File(file) => resize(buffer, start + len).and_then(|()| {
                let bytes = bytemuck::cast_slice_mut(&mut buffer[start..]);
                file.ahead(position * size_of::<T>() as u64).read_all(bytes)
            }),
            Storage::Vecs { file, dim } => resize(buffer, start + len).and_then(|()| {
                let bytes = bytemuck::cast_slice_mut(&mut buffer[start..]);
                vecs::read(file, *dim, self.dtype, position, bytes)
            }),
            Storage::Stream(stream) => {
                let mut stream = stream.lock().expect("no reader panics");
                self.read_stream(&mut **stream, position, len, buffer, start)
            }
            Storage::Generator(generator) => resize(buffer, start + len).map(|()| {
                self.generate(generator, position, bytemuck::cast_slice_mut(&mut buffer[start..]));
            }),
        };
        read.map_err(|problem| problem.of(&self.name))?;
        convert_endian(self.endian, &mut buffer[start..]);
        Ok(())
    }

    /// Fills `out` with values of the array's own type, whatever type the caller reads them as.
    fn generate(&self, generator: &Generator, position: u64, out: &mut [u8]) {
        with_scalar!(self.dtype, T => generator.fill::<T>(position, bytemuck::cast_slice_mut(out)));
    }

    fn read_stream<T: Scalar>(
        &self,
        stream: &mut dyn Read,
        position: u64,
        len: usize,
        buffer: &mut Vec<T>,
        start: usize,
    ) -> Result<(), Problem> {
        let (size, dtype) = (size_of::<T>(), self.dtype);
        let mut filled = 0;
        // A pipe's header cannot be checked against its size, so the buffer grows only as
        // bytes arrive.
        while filled < len * size {
            let goal = (filled + STEP_BYTES).min(len * size);
            resize(buffer, start + goal / size)?;
            filled += fill(stream, &mut bytemuck::cast_slice_mut(&mut buffer[start..])[filled..])?;
            if filled < goal {
                break;
            }
        }
        buffer.truncate(start + filled / size);

        let bytes = position * size as u64 + filled as u64;
        let Some(shape) = &self.shape else {
            return if filled % size == 0 { Ok(()) } else { Err(Problem::Ragged { bytes, dtype }) };
        };
        let (needed, shape) = (shape.bytes(dtype)?, shape.clone());
        match self.format {
            Format::Raw if filled < len * size => {
                Err(Problem::WrongShape { bytes, needed, shape, dtype })
            }
            _ if filled < len * size => Err(Problem::Truncated { bytes, needed, shape, dtype }),
            _ if bytes == needed && fill(stream, &mut [0])? > 0 => {
                Err(Problem::Trailing { shape, dtype })
            }
            _ => Ok(()),
        }
    }

    /// All the values at once, in C order, if that takes no copy of a file: a file is mapped if it
    /// has at most `max_mapped` bytes, and a generator runs if it makes at most `max_generated`.
    ///
    /// If a mapped file shrinks, reading the lost part raises `SIGBUS` or gives zeros, so call
    /// [`check_whole`](Self::check_whole) afterwards.
    pub fn whole<T: Scalar>(&self, max_mapped: u64, max_generated: u64) -> Option<Whole<T>> {
        assert_eq!(size_of::<T>(), self.dtype.size());
        let len = usize::try_from(self.shape.as_ref()?.elements()).ok()?;
        let as_stored =
            !self.fortran_order && (self.endian == Endian::NATIVE || size_of::<T>() == 1);
        let bytes = len as u64 * size_of::<T>() as u64;
        match &self.storage {
            Storage::File(file) if as_stored && bytes <= max_mapped => {
                let map = file.ahead(self.skipped * size_of::<T>() as u64).map(bytes).ok()?;
                bytemuck::try_cast_slice::<u8, T>(&map).is_ok().then(|| Whole(Held::Mapped(map)))
            }
            Storage::Generator(generator) if bytes <= max_generated => {
                let mut values = bytemuck::try_zeroed_vec(len).ok()?;
                self.generate(generator, self.skipped, bytemuck::cast_slice_mut(&mut values));
                Some(Whole(Held::Owned(values)))
            }
            _ => None,
        }
    }

    /// Fails if what was read from [`whole`](Self::whole) may not have been the file's values.
    pub fn check_whole(&self) -> Result<(), Error> {
        let Storage::File(file) = &self.storage else { return Ok(()) };
        file.check_len().map_err(|error| Problem::from(error).of(&self.name))
    }
}

/// All of an array's values, as a slice.
pub struct Whole<T>(Held<T>);

enum Held<T> {
    Mapped(Mmap),
    Owned(Vec<T>),
}

impl<T: Scalar> Deref for Whole<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        match &self.0 {
            Held::Mapped(map) => bytemuck::cast_slice(map),
            Held::Owned(values) => values,
        }
    }
}

fn resize<T: Scalar>(buffer: &mut Vec<T>, len: usize) -> Result<(), Problem> {
    let refused = |_| Problem::Memory(len as u64 * size_of::<T>() as u64);
    buffer.try_reserve(len.saturating_sub(buffer.len())).map_err(refused)?;
    buffer.resize(len, T::zeroed());
    Ok(())
}
