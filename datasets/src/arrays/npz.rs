//! NumPy's `.npz` format: a zip archive of `.npy` files.

use std::io::{self, BufReader, Read, Write};
use std::sync::Arc;

use flate2::CrcReader;
use flate2::read::DeflateDecoder;
use zip::write::{SimpleFileOptions, StreamWriter};
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::Source;
use crate::stored::Stored;
use crate::stream::{Serial, Stream, skip};
use crate::{Endian, Format, Member, Problem, Scalar, Shape, guard, npy};

pub(crate) fn members(name: &str, file: &Stored) -> Result<Vec<Member>, Problem> {
    let entries = guard::run(&name.into(), || entries(file))?;
    let mut members = Vec::new();
    for (key, entry) in entries {
        let name = format!("{name} ({key})");
        let array = match npy::read_header(&mut entry.unpack(0)?) {
            Err(unrankable @ Problem::Unrankable { .. }) => Err(unrankable),
            header => {
                let header = header?;
                let source = entry.values(header.len, header.shape.bytes(header.dtype)?);
                Ok(header.array(&name, Format::Npz, source))
            }
        };
        members.push(Member { name: key, array });
    }
    Ok(members)
}

/// Where one member's bytes lie.
struct Entry {
    file: Stored,
    offset: u64,
    len: u64,
    deflated: bool,
    checksum: u32,
}

impl Entry {
    /// The source of the member's values, which take `bytes` after a header of `header_len`.
    fn values(self, header_len: u64, bytes: u64) -> Source {
        let is_plain = !self.deflated
            && self.len == header_len + bytes
            && self.offset.checked_add(self.len).is_some_and(|end| end <= self.file.len);
        let unchecked = is_plain.then(|| (self.file.clone(), self.offset + header_len));
        let open = move || Ok(Box::new(self.unpack(header_len)?) as Stream);
        Source::Stream { bytes: Serial::File(Arc::new(open)), unchecked }
    }

    /// The member's uncompressed bytes from `start` on.
    fn unpack(&self, start: u64) -> io::Result<Unpacker> {
        let packed = self.file.open()?.ahead(self.offset).take(self.len);
        let stream: Stream =
            if self.deflated { Box::new(DeflateDecoder::new(packed)) } else { Box::new(packed) };
        let mut unpacker = Unpacker { bytes: CrcReader::new(stream), checksum: self.checksum };
        skip(&mut unpacker, start)?;
        Ok(unpacker)
    }
}

fn entries(file: &Stored) -> Result<Vec<(String, Entry)>, Problem> {
    let mut archive = ZipArchive::new(BufReader::new(file.open()?)).map_err(Problem::damaged)?;
    let mut entries = Vec::new();
    for number in 0..archive.len() {
        let member = archive.by_index_raw(number).map_err(Problem::damaged)?;
        let name = member.name().map_err(Problem::damaged)?;
        let deflated = member.compression() == CompressionMethod::Deflated;
        let readable = deflated || member.compression() == CompressionMethod::Stored;
        let Some(key) = name.strip_suffix(".npy").filter(|_| readable && !member.encrypted())
        else {
            let what = "a zip archive that NumPy did not write";
            return Err(Problem::Unsupported { what, fix: "unpack it first" });
        };
        let offset = member.data_start().ok_or_else(|| Problem::damaged("a member is missing"))?;
        let (len, checksum) = (member.compressed_size(), member.crc32());
        entries.push((key.into(), Entry { file: file.clone(), offset, len, deflated, checksum }));
    }
    Ok(entries)
}

/// A member's bytes. It is read in order even if it is not compressed, to test its checksum.
struct Unpacker {
    bytes: CrcReader<Stream>,
    checksum: u32,
}

impl Read for Unpacker {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        if count == 0 && !buffer.is_empty() && self.bytes.crc().sum() != self.checksum {
            return Err(io::Error::new(io::ErrorKind::InvalidData, "its checksum is wrong"));
        }
        Ok(count)
    }
}

/// Writes arrays, uncompressed, as `numpy.savez` does. It never seeks, so a pipe will do.
pub struct Writer<W: Write> {
    archive: ZipWriter<StreamWriter<W>>,
}

impl<W: Write> Writer<W> {
    /// Starts an archive.
    pub fn new(out: W) -> Self {
        Self { archive: ZipWriter::new_stream(out) }
    }

    /// Adds an array whose `values` are in C order.
    pub fn add<T: Scalar>(&mut self, name: &str, shape: &Shape, values: &[T]) -> io::Result<()> {
        self.start(name)?;
        npy::write_header(&mut self.archive, T::DTYPE, Endian::NATIVE, shape)?;
        self.archive.write_all(bytemuck::cast_slice(values))
    }

    /// Adds a vector of a `numpy_type` such as `datetime64[us]` or `timedelta64[s]`.
    pub fn add_times(&mut self, name: &str, numpy_type: &str, ticks: &[i64]) -> io::Result<()> {
        self.start(name)?;
        let code = numpy_type.replace("datetime64", "M8").replace("timedelta64", "m8");
        let shape = Shape(vec![ticks.len() as u64]);
        npy::write_coded_header(&mut self.archive, &code, Some(Endian::NATIVE), &shape)?;
        self.archive.write_all(bytemuck::cast_slice(ticks))
    }

    fn start(&mut self, name: &str) -> io::Result<()> {
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Stored)
            .large_file(true);
        Ok(self.archive.start_file(format!("{name}.npy"), options)?)
    }

    /// Ends the archive.
    pub fn finish(self) -> io::Result<()> {
        self.archive.finish()?;
        Ok(())
    }
}
