//! From a path to its contents: finding the format, and handing over to its reader.

use std::path::Path;

use crate::arrays::{self, bin, npz, safetensors, vecs};
use crate::compression::without_compression;
use crate::detect;
use crate::incoming::Incoming;
use crate::table::columnar::{arrow, parquet};
use crate::table::{json, text};
use crate::{Archive, Array, DType, Endian, Error, Format, Problem, Shape, Table, TextOptions};

/// What the user said about an input. A raw file needs it, and a header must agree with it.
#[derive(Clone, Debug, Default)]
pub struct OpenOptions {
    /// Otherwise it comes from the first bytes or the extension.
    pub format: Option<Format>,
    /// The format of a binary input whose first bytes and extension tell none.
    pub fallback: Option<Format>,
    /// Otherwise it comes from the header or the extension.
    pub dtype: Option<DType>,
    /// Otherwise it comes from the header, or is little.
    pub endian: Option<Endian>,
    /// Otherwise it comes from the header, or is a vector.
    pub shape: Option<Shape>,
    /// How to read text.
    pub text: TextOptions,
    /// Whether each row of text is an edge, so that `1,234` is two cells.
    pub edges: bool,
    /// Whether text is to be ranked by what its lines start with, whatever follows.
    pub ranks_first: bool,
    /// Whether an Arrow file may be mapped into memory, which saves a copy. If a mapped file shrinks
    /// while it is read, the process receives `SIGBUS`.
    pub may_map: bool,
    /// The caller's bound on memory, which limits the window of a decompressor, and how much of an
    /// Arrow batch is held at once.
    pub memory: Option<u64>,
}

/// What an input holds. Its header has been read and checked, and its values have not.
#[expect(missing_docs, reason = "each variant is the type of its name")]
pub enum Contents {
    Array(Array),
    Archive(Archive),
    Table(Table),
}

/// Opens a file, or standard input if `path` is `-`.
pub fn open(path: &Path, options: &OpenOptions) -> Result<Contents, Error> {
    let name = if path == "-" { "standard input".into() } else { path.display().to_string() };
    describe(&name, path, options).map_err(|problem| problem.of(&name))
}

fn describe(name: &str, path: &Path, options: &OpenOptions) -> Result<Contents, Problem> {
    let mut incoming = Incoming::open(path)?;
    if let Some(compression) = detect::compression(path, &mut incoming, options)? {
        incoming = incoming.decompress(compression, options.memory)?;
    }
    let is_index = safetensors::is_index(path);
    let format = match options.format {
        None if is_index => Format::Safetensors,
        _ => detect::format(path, &incoming.start, options)?,
    };
    let path = &*without_compression(path);

    let array = |array: Array| array.agreeing_with(options).map(Contents::Array);
    let archive = |members| Ok(Contents::Archive(Archive::new(name, format, members, options)));
    let table = |table: Table| table.agreeing_with(options).map(Contents::Table);
    match format {
        Format::Raw => {
            let dtype =
                options.dtype.or(crate::dtype_of_extension(path)).ok_or(Problem::NoDType)?;
            array(arrays::raw::open(name, incoming, dtype, options)?)
        }
        Format::Npy => array(arrays::npy::open(name, incoming)?),
        Format::Fvecs => array(vecs::open(name, format, DType::F32, incoming.stored()?)?),
        Format::Ivecs => array(vecs::open(name, format, DType::I32, incoming.stored()?)?),
        Format::Bvecs => array(vecs::open(name, format, DType::U8, incoming.stored()?)?),
        Format::Fbin => array(bin::open(name, format, DType::F32, incoming)?),
        Format::U8bin => array(bin::open(name, format, DType::U8, incoming)?),
        Format::I8bin => array(bin::open(name, format, DType::I8, incoming)?),
        Format::Npz => archive(npz::members(name, &incoming.stored()?, options.memory)?),
        Format::Safetensors if is_index => archive(safetensors::indexed_members(path, incoming)?),
        Format::Safetensors => archive(safetensors::members(name, &incoming.stored()?)?),
        Format::Parquet => table(parquet::open(name, incoming.stored()?)?),
        Format::Arrow => table(arrow::open(name, incoming, options)?),
        Format::Text | Format::Csv | Format::Tsv | Format::Mtx => {
            table(open_text(name, format, text::Source::open(incoming, &options.text)?, options)?)
        }
        Format::Jsonl => {
            let source = text::Source::open(incoming, &options.text);
            table(json::open(name, source.map_err(json::explain_long_line)?)?)
        }
    }
}

/// JSON Lines is often saved as `.txt` or `.log`, and only its first lines tell.
fn open_text(
    name: &str,
    format: Format,
    source: text::Source,
    options: &OpenOptions,
) -> Result<Table, Problem> {
    let may_be_json = options.format.is_none() && options.text.first_about_cells().is_none();
    if may_be_json && json::starts_as_json(source.start().0) {
        return json::open(name, source);
    }
    let purpose = match (options.edges, options.ranks_first) {
        (true, _) => text::Purpose::Edges,
        (_, true) => text::Purpose::FirstColumn,
        _ => text::Purpose::AnyColumn,
    };
    text::open(name, format, source, purpose)
}
