//! Telling an input's format from its name and its first bytes.

use std::path::Path;

use crate::format::has_extension;
use crate::table::columnar::arrow;
use crate::table::text;
use crate::{Format, Problem, npy};

pub(crate) const GZIP_MAGIC: &[u8] = b"\x1F\x8B\x08";

/// Signatures that are too long to occur by chance, so they take precedence over an extension.
const SIGNATURES: [(&[u8], Format); 7] = [
    (npy::MAGIC, Format::Npy),
    (b"PK\x03\x04", Format::Npz),
    (b"PK\x05\x06", Format::Npz),
    (b"PAR1\x15", Format::Parquet),
    (arrow::FILE_MAGIC, Format::Arrow),
    (arrow::FEATHER_1_MAGIC, Format::Arrow),
    (b"%%MatrixMarket", Format::Mtx),
];

/// Formats that would be misread as text or as raw values. Each has a signature, extensions, a
/// description and a fix.
const UNSUPPORTED: [(&[u8], &[&str], &str, &str); 6] = [
    (b"\x28\xB5\x2F\xFD", &["zst"], "compressed with zstd", "pipe it through zstdcat"),
    (b"\xFD7zXZ\0", &["xz"], "compressed with xz", "pipe it through xzcat"),
    (b"BZh91AY", &["bz2"], "compressed with bzip2", "pipe it through bzcat"),
    (b"\x89HDF", &["h5", "hdf5"], "an HDF5 file", "save the array as .npy"),
    (b"\xD0\xCF\x11\xE0", &["xls", "xlsx", "ods"], "a workbook", "save the sheet as CSV"),
    (b"{\"", &["json", "jsonl"], "JSON", "pipe its numbers in, one to a line, as jq prints them"),
];

/// The format of an input that begins with `start`. `typed` says that the user gave a type.
pub(crate) fn format(path: &Path, start: &[u8], typed: bool) -> Result<Format, Problem> {
    let refuse = |(_, _, what, fix)| Err(Problem::Unsupported { what, fix });
    if let Some(known) = UNSUPPORTED.into_iter().find(|known| has_extension(path, known.1)) {
        return refuse(known);
    }
    let signed = SIGNATURES.iter().find(|(signature, _)| start.starts_with(signature));
    if let Some(format) = signed.map(|&(_, format)| format).or(Format::from_extension(path)) {
        return Ok(format);
    }
    if crate::dtype_of_extension(path).is_some() {
        return Ok(Format::Raw);
    }
    if typed {
        let is_numeral = |byte: &u8| b"0123456789+-.eE,; \t\r\n".contains(byte);
        let is_text = start.len() > 2 && start.contains(&b'\n') && start.iter().all(is_numeral);
        return if is_text { Err(Problem::TypedText) } else { Ok(Format::Raw) };
    }
    if let Some(known) = UNSUPPORTED.into_iter().find(|known| start.starts_with(known.0)) {
        return refuse(known);
    }
    match start {
        [_, _, _, _, 0, 0, 0, 0, b'{', ..] => Ok(Format::Safetensors),
        // An encrypted page starts with its length.
        [b'P', b'A', b'R', b'1' | b'E', _, _, _, 0, ..] => Ok(Format::Parquet),
        _ if start.starts_with(&arrow::MESSAGE_MARKER) => Ok(Format::Arrow),
        [b'[', b'0'..=b'9' | b'-' | b'[' | b'{' | b'\n', ..] => refuse(UNSUPPORTED[5]),
        _ if text::looks_like_text(start) => Ok(Format::Text),
        _ => Err(Problem::NoDType),
    }
}
