//! The formats, and telling them apart.

use std::path::Path;

use crate::table::text;
use crate::{Problem, npy};

macro_rules! formats {
    ($($(#[$doc:meta])* $variant:ident: $name:literal $(| $alias:literal)*;)*) => {
        /// How an input is laid out.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Format {
            $($(#[$doc])* $variant,)*
        }

        impl Format {
            /// Every format.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The format's name in lower case, which is also its usual file extension.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            fn other_extensions(self) -> &'static [&'static str] {
                match self { $(Self::$variant => &[$($alias),*],)* }
            }
        }
    };
}

formats! {
    /// Values and nothing else.
    Raw: "raw";
    /// NumPy's single array.
    Npy: "npy";
    /// NumPy's archive of arrays.
    Npz: "npz";
    /// Hugging Face's archive of tensors.
    Safetensors: "safetensors";
    /// TEXMEX's vectors of `f32`.
    Fvecs: "fvecs";
    /// TEXMEX's vectors of `i32`.
    Ivecs: "ivecs";
    /// TEXMEX's vectors of `u8`.
    Bvecs: "bvecs";
    /// Big ANN's matrix of `f32`.
    Fbin: "fbin";
    /// Big ANN's matrix of `u8`.
    U8bin: "u8bin";
    /// Big ANN's matrix of `i8`.
    I8bin: "i8bin";
    /// Apache Parquet.
    Parquet: "parquet" | "pq";
    /// Arrow IPC, as a file or a stream.
    Arrow: "arrow" | "arrows" | "feather" | "ipc";
    /// Lines of text, with any delimiter or none.
    Text: "text" | "txt";
    /// Read as `Text` is, since a `.csv` file often has no commas.
    Csv: "csv";
    /// Read as `Text` is.
    Tsv: "tsv";
    /// Matrix Market's coordinate form.
    Mtx: "mtx";
}

pub(crate) const GZIP_MAGIC: &[u8] = b"\x1F\x8B\x08";
pub(crate) const ARROW_FILE_MAGIC: &[u8] = b"ARROW1";
pub(crate) const ARROW_MESSAGE_MARKER: [u8; 4] = [0xFF; 4];

/// Starts that are too long to be chance, so they outrank an extension.
const SIGNATURES: [(&[u8], Format); 6] = [
    (npy::MAGIC, Format::Npy),
    (b"PK\x03\x04", Format::Npz),
    (b"PK\x05\x06", Format::Npz),
    (b"PAR1\x15", Format::Parquet),
    (ARROW_FILE_MAGIC, Format::Arrow),
    (b"%%MatrixMarket", Format::Mtx),
];

/// What would be misread as text or as raw values: a start, extensions, a description and a fix.
const UNSUPPORTED: [(&[u8], &[&str], &str, &str); 6] = [
    (b"\x28\xB5\x2F\xFD", &["zst"], "compressed with zstd", "pipe it through zstdcat"),
    (b"\xFD7zXZ\0", &["xz"], "compressed with xz", "pipe it through xzcat"),
    (b"BZh91AY", &["bz2"], "compressed with bzip2", "pipe it through bzcat"),
    (b"\x89HDF", &["h5", "hdf5"], "an HDF5 file", "save the array as .npy"),
    (b"\xD0\xCF\x11\xE0", &["xls", "xlsx", "ods"], "a workbook", "save the sheet as CSV"),
    (b"{\"", &["json", "jsonl"], "JSON", "pipe its numbers in, one to a line, as jq prints them"),
];

impl Format {
    /// The format that the extension of `path` names. `.raw` names none, as it gives no type.
    pub fn from_extension(path: &Path) -> Option<Self> {
        Self::ALL.iter().copied().filter(|&format| format != Self::Raw).find(|format| {
            has_extension(path, &[format.name()]) || has_extension(path, format.other_extensions())
        })
    }

    /// The format of an input that begins with `start`. `typed` says that the user gave a type.
    pub(crate) fn detect(path: &Path, start: &[u8], typed: bool) -> Result<Self, Problem> {
        let refuse = |(_, _, what, fix)| Err(Problem::Unsupported { what, fix });
        if let Some(known) = UNSUPPORTED.into_iter().find(|known| has_extension(path, known.1)) {
            return refuse(known);
        }
        let signed = SIGNATURES.iter().find(|(signature, _)| start.starts_with(signature));
        if let Some(format) = signed.map(|&(_, format)| format).or(Self::from_extension(path)) {
            return Ok(format);
        }
        if crate::dtype_of_extension(path).is_some() {
            return Ok(Self::Raw);
        }
        if typed {
            let is_numeral = |byte: &u8| b"0123456789+-.eE,; \t\r\n".contains(byte);
            let is_text = start.len() > 2 && start.contains(&b'\n') && start.iter().all(is_numeral);
            return if is_text { Err(Problem::TypedText) } else { Ok(Self::Raw) };
        }
        if let Some(known) = UNSUPPORTED.into_iter().find(|known| start.starts_with(known.0)) {
            return refuse(known);
        }
        match start {
            [_, _, _, _, 0, 0, 0, 0, b'{', ..] => Ok(Self::Safetensors),
            _ if start.starts_with(&ARROW_MESSAGE_MARKER) => Ok(Self::Arrow),
            [b'[', b'0'..=b'9' | b'-' | b'[' | b'{' | b'\n', ..] => refuse(UNSUPPORTED[5]),
            _ if text::looks_like_text(start) => Ok(Self::Text),
            _ => Err(Problem::NoDType),
        }
    }
}

pub(crate) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    let actual = path.extension().unwrap_or_default();
    extensions.iter().any(|extension| actual.eq_ignore_ascii_case(extension))
}
