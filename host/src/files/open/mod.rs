//! From an [`Input`] to arrays or columns whose headers have been read and checked.

mod chooser;
mod columns;
mod directories;
mod likeness;
mod shares;
mod vectors;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use drtopk_datasets::{Array, Bookmark, Contents, Generator, OpenOptions, Problem, Table};

use self::chooser::Chooser;
pub use self::columns::ChosenColumn;
use self::columns::Columns;
pub use self::directories::with_files;
pub use self::shares::{check_shared, own_share};
pub use self::vectors::base_and_queries;
use super::error::ReadResult;
use super::input::Source;
use super::{Error, ErrorKind, Format, Input, Note, Options, Peers, Result, Setting};

/// The parts of an input, in order and all of one type.
pub enum Opened {
    Arrays(Vec<Array>),
    Columns(Vec<ChosenColumn>),
}

/// Opens these of the `input`'s paths, or its generator. They give arrays or columns, and never both.
fn open_all(input: &Input, paths: &[PathBuf], options: &Options) -> Result<(Vec<Array>, Columns)> {
    let chooser = Arc::new(Chooser::new(input, options));
    let mut columns = Columns::new(Arc::clone(&chooser), options);
    let mut arrays = Vec::from_iter(generated(input, &[Setting::Axis])?);
    for path in paths {
        let file = Bookmark::new(path);
        match drtopk_datasets::open(path, &chooser.reading).or_input_error()? {
            Contents::Table(table) => columns.push(table, file)?,
            contents if is_other_shard(&contents, input) => {}
            contents => {
                arrays.push(choose_array(contents, input, Setting::Name, &[Setting::Axis])?)
            }
        }
    }

    check_one_type(&arrays)?;
    if let Some((array, column)) = arrays.first().zip(columns.chosen.first()) {
        let message = format!(
            "{} holds an array, but {} a table; inputs that form one vector need to be of one kind",
            array.name, column.name
        );
        return Err(Error::plain(ErrorKind::Mismatch, message));
    }
    Ok((arrays, columns))
}

/// Whether a file is one of a model's shards, and not one that holds the tensor which is wanted.
fn is_other_shard(contents: &Contents, input: &Input) -> bool {
    let (Contents::Archive(archive), Some(name)) = (contents, &input.name) else { return false };
    archive.format == Format::Safetensors && input.paths().len() > 1 && archive.lacks(name)
}

/// Opens an `input` whose files must be edge lists, all of which every rank reads.
pub fn edge_lists(input: &Input, options: &Options, peers: &Peers) -> Result<Vec<Table>> {
    let (paths, reading) = (input.paths(), OpenOptions { edges: true, ..reading(input, options) });
    if paths.is_empty() {
        return Err(Error::plain(ErrorKind::Options, "the input has no files; give at least one"));
    }
    check_standard_input([input], peers)?;
    paths.iter().try_for_each(|path| check_shared(path, peers))?;
    let open = |path: &PathBuf| {
        let Contents::Table(table) = drtopk_datasets::open(path, &reading).or_input_error()? else {
            let name = path.display();
            let message =
                format!("{name} is no edge list; give text with two vertex ids on each line");
            return Err(Error::plain(ErrorKind::Unsupported, message));
        };
        refuse_unused(input, &[Setting::Columns], &table.name, table.format).map(|()| table)
    };
    // An empty file would count as a pipe, and so keep the other parts from being read again.
    let is_empty = |path: &Path| path.metadata().is_ok_and(|it| it.is_file() && it.len() == 0);
    paths.iter().filter(|path| paths.len() == 1 || !is_empty(path)).map(open).collect()
}

fn reading(input: &Input, options: &Options) -> OpenOptions {
    let ranks_first = input.lines && input.column.is_none();
    OpenOptions {
        may_map: options.map_files,
        memory: options.memory,
        ranks_first,
        ..input.reading.clone()
    }
}

fn no_files() -> Error {
    Error::plain(ErrorKind::Options, "the input has no files; give at least one")
}

/// The `input`'s array, if it is a generated one. The call has a use for the options `used`.
fn generated(input: &Input, used: &[Setting]) -> Result<Option<Array>> {
    let Source::Generated { distribution, dtype, ref shape, seed } = input.source else {
        return Ok(None);
    };
    let refuse = |problem: Problem| problem.of("the generated input");
    shape.bytes(dtype).map_err(refuse).or_input_error()?;
    let generator = Generator { distribution, len: shape.elements(), seed };
    let array = Array::generated(generator, dtype, shape.clone()).agreeing_with(&input.reading);
    let array = array.map_err(refuse).or_input_error()?;
    refuse_unused(input, used, &array.name, array.format)?;
    Ok(Some(array))
}

fn choose_array(
    contents: Contents,
    input: &Input,
    naming: Setting,
    used: &[Setting],
) -> Result<Array> {
    let array = match contents {
        Contents::Archive(archive) => archive.choose(naming, input.name.as_deref()),
        Contents::Array(Array { name, format, .. }) if input.name.is_some() => {
            Err(Problem::Inapplicable { format, setting: naming }.of(&name))
        }
        Contents::Array(array) => Ok(array),
        Contents::Table(_) => unreachable!("callers take tables themselves"),
    };
    let array = array.or_input_error()?;
    refuse_unused(input, &[used, &[Setting::Name]].concat(), &array.name, array.format)?;
    Ok(array)
}

/// Refuses any choice of values that is not among those `used`. An option that would do nothing is
/// a sign that the file is not what the user thinks.
fn refuse_unused(input: &Input, used: &[Setting], name: &str, format: Format) -> Result<()> {
    let choices = [
        (Setting::Name, input.name.is_some()),
        (Setting::Axis, input.axis.is_some()),
        (Setting::Column, input.column.is_some()),
        (Setting::Label, !input.labels.is_empty()),
        (Setting::Lines, input.lines),
        (Setting::Columns, input.columns.is_some()),
    ];
    match choices.into_iter().find(|(setting, is_given)| *is_given && !used.contains(setting)) {
        Some((setting, _)) => {
            Err(Problem::Inapplicable { format, setting }.of(name)).or_input_error()
        }
        None => Ok(()),
    }
}

fn check_one_type(arrays: &[Array]) -> Result<()> {
    if let Some(first) = arrays.first()
        && let Some(other) = arrays.iter().find(|other| other.dtype != first.dtype)
    {
        let message = format!(
            "{} holds {} values, but {} holds {}; inputs that form one vector need one type",
            first.name, first.dtype, other.name, other.dtype
        );
        return Err(Error::plain(ErrorKind::Mismatch, message));
    }
    Ok(())
}

/// Refuses to read standard input twice, or on several ranks.
pub fn check_standard_input<const N: usize>(inputs: [&Input; N], peers: &Peers) -> Result<()> {
    let paths = inputs.iter().flat_map(|input| input.paths());
    match paths.filter(|path| *path == "-").count() {
        2.. => Err(Error::plain(
            ErrorKind::Options,
            "standard input can be read only once; give - one time",
        )),
        1 if !peers.is_alone() => Err(Error::new(ErrorKind::Options, |spell| {
            format!("ranks cannot share standard input; give {} a file", spell(Setting::Cluster))
        })),
        _ => Ok(()),
    }
}

/// The guesses that were made in opening these `arrays`.
pub fn notes<'a>(arrays: impl IntoIterator<Item = &'a Array>) -> Vec<Note> {
    arrays.into_iter().flat_map(|array| array.notes.clone()).map(Note::guess).collect()
}

/// The size of all the values, if it is known before they are read.
pub fn total_bytes(arrays: &[Array]) -> Option<u64> {
    let add =
        |sum: u64, array: &Array| sum.checked_add(array.elements()? * array.dtype.size() as u64);
    arrays.iter().try_fold(0, add)
}
