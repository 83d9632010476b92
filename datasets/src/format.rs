//! The formats, and their extensions.

use std::path::Path;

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
    /// JSON Lines: a record on each line.
    Jsonl: "jsonl" | "ndjson" | "jsonlines" | "json";
}

impl Format {
    /// The format that the extension of `path` names. `.raw` names none, as it gives no type.
    pub fn from_extension(path: &Path) -> Option<Self> {
        Self::ALL.iter().copied().filter(|&format| format != Self::Raw).find(|format| {
            has_extension(path, &[format.name()]) || has_extension(path, format.other_extensions())
        })
    }
}

pub(crate) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    let actual = path.extension().unwrap_or_default();
    extensions.iter().any(|extension| actual.eq_ignore_ascii_case(extension))
}
