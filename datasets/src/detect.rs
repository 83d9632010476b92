//! Telling an input's compression and format from its name, its first bytes and the user's options.
//!
//! A signature overrules a name, since files get misnamed. But raw values, and the lengths that some
//! formats start with, can spell any signature by chance. So if the input is said to be in such a
//! format, the bytes that follow the signature must bear it out.

use std::path::Path;

use crate::compression::{Compression, without_compression};
use crate::format::has_extension;
use crate::incoming::Incoming;
use crate::table::columnar::arrow;
use crate::table::text;
use crate::{Format, OpenOptions, Problem, dtype_of_extension, npy};

const GIT_LFS_POINTER: &[u8] = b"version https://git-lfs.github.com/spec/";
const TAR_MAGIC_AT: usize = 257;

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
const UNSUPPORTED: [(&[u8], &[&str], &str, &str); 5] = [
    (b"\x04\x22\x4D\x18", &["lz4"], "compressed with LZ4", "pipe it through lz4cat"),
    (b"\x5D\0\0\x80\0", &["lzma"], "compressed with legacy LZMA", "pipe it through xzcat"),
    (b"7z\xBC\xAF\x27\x1C", &["7z"], "a 7-Zip archive", "unpack it first"),
    (b"\x89HDF", &["h5", "hdf5"], "an HDF5 file", "save the array as .npy"),
    (b"\xD0\xCF\x11\xE0", &["xls", "xlsx", "ods"], "a workbook", "save the sheet as CSV"),
];

/// How the input at `path` is compressed, if it is.
pub(crate) fn compression(
    path: &Path,
    incoming: &mut Incoming,
    options: &OpenOptions,
) -> Result<Option<Compression>, Problem> {
    let signed = match (Compression::of_signature(&incoming.start), Compression::of_extension(path))
    {
        (Some(signed), Some(_)) => return Ok(Some(signed)),
        (Some(signed), None) => signed,
        // Browsers unpack a `.gz` and keep its name.
        (None, None | Some(Compression::Gzip)) => return Ok(None),
        (None, Some(_)) if options.format.is_some() => return Ok(None),
        (None, Some(named)) => {
            return Err(Problem::NotCompressed { compression: named.name(), tool: named.tool() });
        }
    };
    if options.format == Some(Format::Raw) || dtype_of_extension(path).is_some() {
        return Ok(None);
    }
    let is_compressed = !may_spell_a_signature(path, &incoming.start, options)
        || signed.has_usual_header(&incoming.start)
        || signed.decodes(incoming.look_ahead(Compression::TRIAL_BYTES)?);
    Ok(is_compressed.then_some(signed))
}

/// The format of the input at `path`, which once unpacked begins with `start`.
pub(crate) fn format(path: &Path, start: &[u8], options: &OpenOptions) -> Result<Format, Problem> {
    if let Some(format) = options.format {
        return Ok(format);
    }
    if start.starts_with(GIT_LFS_POINTER) {
        let (what, fix) = ("a Git LFS pointer", "fetch the file itself with git lfs pull");
        return Err(Problem::Unsupported { what, fix });
    }
    let path = &*without_compression(path);
    let refuse = |(_, _, what, fix)| Err(Problem::Unsupported { what, fix });
    if let Some(known) = UNSUPPORTED.into_iter().find(|known| has_extension(path, known.1)) {
        return refuse(known);
    }
    let is_credible =
        |&format: &Format| !may_spell_a_signature(path, start, options) || bears_out(start, format);
    if let Some(format) = signed_format(start).filter(is_credible).or(named_format(path)) {
        return Ok(format);
    }
    if options.dtype.is_some() {
        let is_numeral = |byte: &u8| b"0123456789+-.eE,; \t\r\n".contains(byte);
        let is_text = start.len() > 2 && start.contains(&b'\n') && start.iter().all(is_numeral);
        return if is_text { Err(Problem::TypedText) } else { Ok(Format::Raw) };
    }
    if starts_as_safetensors(start) {
        return Ok(Format::Safetensors);
    }
    if let Some(format) = options.fallback.filter(|_| !text::looks_like_text(start)) {
        return Ok(format);
    }
    if let Some(known) = UNSUPPORTED.into_iter().find(|known| start.starts_with(known.0)) {
        return refuse(known);
    }
    match start {
        // An encrypted page starts with its length.
        [b'P', b'A', b'R', b'1' | b'E', _, _, _, 0, ..] => Ok(Format::Parquet),
        _ if start.starts_with(&arrow::MESSAGE_MARKER) => Ok(Format::Arrow),
        [b'{', b'"', ..] | [b'[', b'0'..=b'9' | b'-' | b'[' | b'{' | b'\n', ..] => {
            Ok(Format::Jsonl)
        }
        _ if text::looks_like_text(start) => Ok(Format::Text),
        _ if start.get(TAR_MAGIC_AT..).is_some_and(|rest| rest.starts_with(b"ustar")) => {
            Err(Problem::Unsupported { what: "a tar archive", fix: "unpack it first" })
        }
        _ => Err(Problem::NoDType),
    }
}

/// The name of the compression or format whose signature `start` begins with.
pub(crate) fn signature(start: &[u8]) -> Option<&'static str> {
    let compression = Compression::of_signature(start).map(Compression::name);
    compression.or_else(|| signed_format(start).map(Format::name))
}

fn signed_format(start: &[u8]) -> Option<Format> {
    let &(_, format) = SIGNATURES.iter().find(|(signature, _)| start.starts_with(signature))?;
    // Theirs are letters and digits, with which the name of a column may begin.
    let is_word = matches!(format, Format::Arrow | Format::Parquet) && text::looks_like_text(start);
    (!is_word).then_some(format)
}

fn named_format(path: &Path) -> Option<Format> {
    Format::from_extension(path).or(dtype_of_extension(path).map(|_| Format::Raw))
}

fn starts_as_safetensors(start: &[u8]) -> bool {
    matches!(start, [_, _, _, _, 0, 0, 0, 0, b'{', ..])
}

/// Whether the input is said, or seen, to be in a format that starts with an arbitrary number.
fn may_spell_a_signature(path: &Path, start: &[u8], options: &OpenOptions) -> bool {
    use Format::{Bvecs, Fbin, Fvecs, I8bin, Ivecs, Raw, Safetensors, U8bin};
    let stated = options.format.or(named_format(path)).or(options.dtype.map(|_| Raw));
    match stated.or(options.fallback) {
        Some(Raw | Safetensors | Fvecs | Ivecs | Bvecs | Fbin | U8bin | I8bin) => true,
        Some(_) => false,
        None => starts_as_safetensors(start),
    }
}

/// Whether `start` goes on from the signature of `format` as a file of that format does.
fn bears_out(start: &[u8], format: Format) -> bool {
    let after = |len: usize| start.get(len..).unwrap_or_default();
    match (format, after(4)) {
        // The version, the header's length, and the header.
        (Format::Npy, [_, _, 1, 0, _, _, dict @ ..] | [_, _, 2 | 3, 0, _, _, _, _, dict @ ..]) => {
            dict.trim_ascii_start().starts_with(b"{")
        }
        // An empty archive is one record, of zeros.
        (Format::Npz, rest) if start[2] == 5 => rest == [0; 18],
        // The version needed, the method, and the first member's name.
        (Format::Npz, [10..=63, _, _, _, 0..=99, 0, ..]) => match after(26) {
            [len @ 1..=255, 0, _, _, name @ ..] => {
                !name.is_empty() && !name.iter().take(usize::from(*len)).any(u8::is_ascii_control)
            }
            _ => false,
        },
        // The first two Thrift fields of a page's header, or of the footer if there is no page.
        (Format::Parquet, [0x15, 0 | 2 | 4 | 6, 0x15 | 0x19, ..]) => true,
        // Padding, and the first message.
        (Format::Arrow, [b'W', b'1', 0, 0, rest @ ..]) => {
            let first = rest.iter().position(|&byte| byte != 0).unwrap_or(0);
            rest[first..].starts_with(&arrow::MESSAGE_MARKER)
        }
        (Format::Mtx, _) => true,
        _ => false,
    }
}
