//! Values whose type is known only at run time, so that little is compiled twelve times.

use std::io::Write;
use std::ops::Range;

use anyhow::Result;
use drtopk_datasets::{DType, Scalar};
use tempfile::NamedTempFile;

pub struct Array {
    dtype: DType,
    values: Box<dyn Bytes>,
}

trait Bytes: Send + Sync {
    fn bytes(&self) -> &[u8];
}

impl<T: Scalar> Bytes for Vec<T> {
    fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(self)
    }
}

impl<T: Scalar> From<Vec<T>> for Array {
    fn from(values: Vec<T>) -> Self {
        Self { dtype: T::DTYPE, values: Box::new(values) }
    }
}

impl Array {
    pub fn view(&self) -> View<'_> {
        View { dtype: self.dtype, bytes: self.values.bytes() }
    }
}

#[derive(Clone, Copy)]
pub struct View<'a> {
    pub dtype: DType,
    pub bytes: &'a [u8],
}

impl<'a> View<'a> {
    pub fn of<T: Scalar>(values: &'a [T]) -> Self {
        Self { dtype: T::DTYPE, bytes: bytemuck::cast_slice(values) }
    }

    pub fn len(self) -> usize {
        self.bytes.len() / self.dtype.size()
    }

    pub fn typed<T: Scalar>(self) -> &'a [T] {
        debug_assert_eq!(self.dtype, T::DTYPE);
        bytemuck::cast_slice(self.bytes)
    }

    pub fn slice(self, range: Range<usize>) -> Self {
        let size = self.dtype.size();
        Self { bytes: &self.bytes[range.start * size..range.end * size], ..self }
    }

    /// Number `part` of the consecutive slices of `len` elements.
    pub fn part(self, part: usize, len: usize) -> Self {
        self.slice(part * len..(part + 1) * len)
    }

    /// A raw file, named so that `drtopk` knows its type.
    pub fn to_file(self) -> Result<NamedTempFile> {
        let mut file = NamedTempFile::with_suffix(format!(".{}", self.dtype))?;
        file.write_all(self.bytes)?;
        file.as_file().sync_all()?; // Or the kernel would write it back during the timings.
        Ok(file)
    }
}
