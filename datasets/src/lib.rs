//! Numbers from files, pipes and generators, read a piece at a time.
//!
//! [`open`] finds an input's format, and checks its header against its size. What it holds is one
//! of three things:
//!
//! - An [`Array`], whose [`Reader`] yields [`Tiles`] of the flattened array, [`Slabs`] of its slices
//!   along an axis, or its rows as [`Vectors`].
//! - An [`Archive`] of named arrays.
//! - A [`Table`], which yields a [`Scan`] of one column, the [`Degrees`] of an edge list, or the vectors
//!   in a [`ListColumn`].
//!
//! Every reader takes its chunk size from the caller, and numbers elements as the whole input does.
//! Any input but a pipe can be read `again`, and most files can be split among a [`Team`] by `part`.
//!
//! Nothing here prints, or changes the state of the process. Parallel work runs in the current
//! `rayon` pool, so call from inside your own. A damaged file is an [`Error`], under any allocator:
//! see [`guard`] for the one trace that it can leave.
//!
//! This crate is an internal part of `drtopk`, and changes with it.

#[cfg(feature = "files")]
mod arrays;
#[cfg(feature = "files")]
mod bookmark;
#[cfg(feature = "files")]
mod choice;
#[cfg(feature = "files")]
mod compression;
#[cfg(feature = "files")]
mod degrees;
#[cfg(feature = "files")]
mod detect;
#[cfg(feature = "files")]
mod directory;
mod dtype;
#[cfg(feature = "files")]
mod error;
#[cfg(feature = "files")]
mod flaw;
#[cfg(feature = "files")]
mod format;
mod generate;
#[cfg(feature = "files")]
pub mod guard;
#[cfg(feature = "files")]
mod incoming;
#[cfg(feature = "files")]
mod note;
#[cfg(feature = "files")]
mod open;
#[cfg(feature = "files")]
pub mod output;
#[cfg(feature = "files")]
mod setting;
#[cfg(feature = "files")]
mod simd;
#[cfg(feature = "files")]
mod stored;
#[cfg(feature = "files")]
mod stream;
#[cfg(feature = "files")]
mod table;

pub use drtopk_dtype::{DType, Primitive, with_type as with_scalar};
pub use dtype::{Scalar, dtype_of_extension};
pub use generate::{Distribution, Generator};
pub use half::{bf16, f16};

#[cfg(feature = "files")]
pub use self::{
    arrays::archive::{Archive, Member},
    arrays::reader::{Reader, Whole},
    arrays::slabs::{Slab, Slabs},
    arrays::tiles::{Tile, Tiles},
    arrays::vectors::{Block, Vectors},
    arrays::{Array, Endian, Shape, bin, convert_endian, npy, npz, transpose, vecs},
    bookmark::Bookmark,
    compression::without_compression,
    degrees::{DegreeCounter, DegreeOptions, Degrees, Direction},
    directory::data_files,
    error::{Error, Problem},
    flaw::Flaw,
    format::Format,
    note::Note,
    open::{Contents, OpenOptions, open},
    setting::{Setting, Spelling},
    simd::cap_vector_width,
    table::chunk::{Chunk, TypedValues},
    table::columnar::lists::{ListBlocks, ListColumn},
    table::extreme::Extreme,
    table::text::{
        DecimalMark, Delimiter, Encoding, Header, ParseOptionError, Precedents, Quote, TextOptions,
        Totals,
    },
    table::time::Clock,
    table::value::Value,
    table::{Bounds, Column, Cursor, Kind, Labels, Scan, Table, Team},
};
