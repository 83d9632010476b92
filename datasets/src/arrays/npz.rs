//! NumPy's `.npz` format: a zip archive of `.npy` files.

use std::io::{self, BufReader, Read, Write};
use std::sync::Arc;

use flate2::CrcReader;
use flate2::read::DeflateDecoder;
use zip::result::ZipError;
use zip::write::{SimpleFileOptions, StreamWriter};
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::Source;
use crate::compression::Compression;
use crate::stored::Stored;
use crate::stream::{Serial, Stream, skip};
use crate::{Endian, Format, Member, Problem, Scalar, Shape, guard, npy};

pub(crate) fn members(
    name: &str,
    file: &Stored,
    memory: Option<u64>,
) -> Result<Vec<Member>, Problem> {
    let entries = guard::run(&name.into(), || entries(file, memory))?;
    let has = |suffix| entries.iter().any(|(path, _)| path.ends_with(suffix));
    let (is_numpys, is_torchs) = (entries.is_empty() || has(".npy"), has("data.pkl"));
    let mut members = Vec::new();
    for (path, entry) in entries {
        members.push(member(name, &path, entry)?);
    }
    let (what, fix) = match is_torchs {
        _ if is_numpys || members.iter().any(|it| it.array.is_ok()) => return Ok(members),
        true => ("a PyTorch checkpoint", "save its tensors as .safetensors"),
        false => ("a zip archive that NumPy did not write", "unpack it first"),
    };
    Err(Problem::Unsupported { what, fix })
}

/// The member at `path` in the archive `name`. Other programs add files of their own to an `.npz`,
/// and NumPy tells an array from those by its first bytes.
fn member(name: &str, path: &str, entry: Result<Entry, Problem>) -> Result<Member, Problem> {
    let (key, is_npy) = path.strip_suffix(".npy").map_or((path, false), |key| (key, true));
    let array = entry.and_then(|entry| {
        let header = npy::read_header(&mut entry.unpack(0)?)?;
        let source = entry.values(header.len, header.shape.bytes(header.dtype)?);
        Ok(header.array(&format!("{name} ({key})"), Format::Npz, source))
    });
    let foreign =
        || Problem::Unrankable { what: "a file that is no array".into(), fix: "unpack it" };
    let array = match array {
        Err(Problem::NotNpy) => Err(foreign()),
        Err(Problem::Header(_) | Problem::Damaged(_) | Problem::Unsupported { .. }) if !is_npy => {
            Err(foreign())
        }
        Err(problem @ (Problem::Header(_) | Problem::Damaged(_) | Problem::HugeShape(_))) => {
            return Err(problem);
        }
        array => array,
    };
    Ok(Member { name: key.into(), array })
}

/// Where one member's bytes lie.
struct Entry {
    file: Stored,
    offset: u64,
    len: u64,
    method: Method,
    /// The bound on memory that it is unpacked under.
    memory: Option<u64>,
    checksum: u32,
}

/// How a member is packed. NumPy writes only the first two, but reads what Python's `zipfile` does.
#[derive(PartialEq)]
enum Method {
    Stored,
    Deflated,
    Other(Compression),
}

impl Entry {
    /// The source of the member's values, which take `bytes` after a header of `header_len`.
    fn values(self, header_len: u64, bytes: u64) -> Source {
        let is_plain = self.method == Method::Stored
            && self.len == header_len + bytes
            && self.offset.checked_add(self.len).is_some_and(|end| end <= self.file.len);
        let unchecked = is_plain.then(|| (self.file.clone(), self.offset + header_len));
        let open = move || Ok(Box::new(self.unpack(header_len)?) as Stream);
        Source::Stream { bytes: Serial::File(Arc::new(open)), unchecked }
    }

    /// The member's uncompressed bytes from `start` on.
    fn unpack(&self, start: u64) -> io::Result<Unpacker> {
        let packed = self.file.open()?.ahead(self.offset).take(self.len);
        let stream: Stream = match self.method {
            Method::Stored => Box::new(packed),
            Method::Deflated => Box::new(DeflateDecoder::new(packed)),
            Method::Other(compression) => compression.decompress(Box::new(packed), self.memory)?,
        };
        let mut unpacker = Unpacker { bytes: CrcReader::new(stream), checksum: self.checksum };
        skip(&mut unpacker, start)?;
        Ok(unpacker)
    }
}

/// A member's path in the archive, and its bytes or why they cannot be read.
type Listed = (String, Result<Entry, Problem>);

fn entries(file: &Stored, memory: Option<u64>) -> Result<Vec<Listed>, Problem> {
    let unsupported = |what| Problem::Unsupported { what, fix: "unpack it first" };
    let refusal = |error| match error {
        ZipError::UnsupportedArchive(_) => unsupported("a zip archive of an unusual kind"),
        ZipError::Io(error) => error.into(),
        error => Problem::damaged(error),
    };
    let mut archive = ZipArchive::new(BufReader::new(file.open()?)).map_err(refusal)?;
    let mut entries = Vec::new();
    for number in 0..archive.len() {
        let member = archive.by_index_raw(number).map_err(refusal)?;
        let path = member.name().unwrap_or_else(|_| String::from_utf8_lossy(member.name_raw()));
        // macOS keeps each file's attributes in a twin of it.
        if member.is_dir() || path.starts_with("__MACOSX/") {
            continue;
        }
        let method = match member.compression() {
            _ if member.encrypted() => Err(unsupported("an archive with an encrypted array")),
            CompressionMethod::STORE => Ok(Method::Stored),
            CompressionMethod::DEFLATE => Ok(Method::Deflated),
            CompressionMethod::BZIP2 => Ok(Method::Other(Compression::Bzip2)),
            CompressionMethod::ZSTD => Ok(Method::Other(Compression::Zstd)),
            CompressionMethod::XZ => Ok(Method::Other(Compression::Xz)),
            CompressionMethod::LZMA => Err(unsupported("an archive with an array in LZMA")),
            CompressionMethod::DEFLATE64 => {
                Err(unsupported("an archive with an array in Deflate64"))
            }
            _ => Err(unsupported("an archive with an array in an unknown compression")),
        };
        let offset = member.data_start().ok_or_else(|| Problem::damaged("a member is missing"))?;
        let (len, checksum) = (member.compressed_size(), member.crc32());
        let entry = |method| Entry { file: file.clone(), offset, len, method, memory, checksum };
        entries.push((path.into_owned(), method.map(entry)));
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
