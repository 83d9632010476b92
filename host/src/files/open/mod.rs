//! From an [`Input`] to arrays or columns whose headers have been read and checked.

mod shares;
mod vectors;

use std::fmt::Display;
use std::path::{Path, PathBuf};

use drtopk_datasets::{
    Array, Contents, Generator, Kind, Labels, OpenOptions, Problem, Scan, Table,
};

pub use self::shares::{check_shared, own_rows, own_share};
pub use self::vectors::{Matrix, queries};
use super::error::ReadResult;
use super::input::Source;
use super::{Error, ErrorKind, Format, Input, Note, Options, Peers, Result, Setting};

/// The parts of an input, in order and all of one type.
pub enum Opened {
    Arrays(Vec<Array>),
    Columns(Vec<ChosenColumn>),
}

/// A table, and the positions of the columns to read from it.
pub struct ChosenColumn {
    pub table: Table,
    pub column: usize,
    pub labels: Labels,
    /// Whether the other ranks have the rest of the table.
    pub is_part: bool,
    /// A doubt about the choice of the column.
    pub note: Option<drtopk_datasets::Note>,
}

impl ChosenColumn {
    fn new(table: Table, input: &Input) -> Result<Self> {
        let used = [Setting::Column, if input.lines { Setting::Lines } else { Setting::Label }];
        if input.lines && !input.labels.is_empty() {
            return Err(Error::new(ErrorKind::Options, |spell| {
                let [lines, label] = [Setting::Lines, Setting::Label].map(spell);
                format!("{lines} gives every column, so leave out {label}")
            }));
        }
        refuse_unused(input, &used, &table.name, table.format)?;
        let labels = input.labels.iter().map(|label| table.named(Setting::Label, label));
        let labels: Vec<usize> = labels.collect::<Result<_, _>>().or_input_error()?;
        let column = match &input.column {
            Some(column) => table.named(Setting::Column, column),
            None if input.lines && !table.columns.is_empty() => Ok(0),
            None => table.obvious(labels.iter().copied()),
        };
        let column = column.or_input_error()?;
        let note = input.column.is_none().then(|| table.note_on_default(column, &labels)).flatten();
        let labels = if input.lines { Labels::Lines } else { Labels::Columns(labels) };
        Ok(Self { column, table, labels, is_part: false, note })
    }

    /// A copy to read once more, unless the table comes from a pipe.
    pub fn again(&self) -> Option<Self> {
        Some(Self { table: self.table.again()?, labels: self.labels.clone(), note: None, ..*self })
    }

    pub fn scan(self, chunk_bytes: usize) -> Result<Scan> {
        self.table.scan_labelled(self.column, &self.labels, chunk_bytes).or_input_error()
    }

    pub fn kind(&self) -> Kind {
        match self.table.column(self.column).kind {
            // Text may have numbers further down. In other tables, the scan refuses the column.
            Kind::Other(_) => Kind::Written,
            kind => kind,
        }
    }
}

/// Opens these of the `input`'s paths, or its generator.
fn open_all(input: &Input, paths: &[PathBuf], options: &Options) -> Result<Opened> {
    if let Some(array) = generated(input, &[Setting::Axis])? {
        return Ok(Opened::Arrays(vec![array]));
    }
    let (reading, mut arrays, mut columns) = (reading(input, options), Vec::new(), Vec::new());
    for path in paths {
        match drtopk_datasets::open(path, &reading).or_input_error()? {
            Contents::Table(table) => columns.push(ChosenColumn::new(table, input)?),
            contents => {
                arrays.push(choose_array(contents, input, Setting::Name, &[Setting::Axis])?)
            }
        }
    }

    check_one_type(arrays.iter().map(|array| (&array.name, array.dtype)))?;
    check_one_type(columns.iter().map(|column| (&column.table.name, column.kind())))?;
    match (arrays.first(), columns.first()) {
        (Some(array), Some(column)) => Err(Error::plain(
            ErrorKind::Mismatch,
            format!(
                "{} holds an array, but {} a table; inputs that form one vector need to be of one kind",
                array.name, column.table.name
            ),
        )),
        (_, None) => Ok(Opened::Arrays(arrays)),
        (None, _) => Ok(Opened::Columns(columns)),
    }
}

/// Opens an `input` that must be a single array. Errors call its `name` option `naming`.
pub fn one_array(input: &Input, naming: Setting, options: &Options) -> Result<Array> {
    if let Some(array) = generated(input, &[])? {
        return Ok(array);
    }
    let contents = drtopk_datasets::open(only_path(input)?, &reading(input, options));
    choose_array(contents.or_input_error()?, input, naming, &[])
}

/// Opens an `input` that must be a single edge list.
pub fn edge_list(input: &Input, options: &Options) -> Result<Table> {
    let (path, reading) =
        (only_path(input)?, OpenOptions { edges: true, ..reading(input, options) });
    let Contents::Table(table) = drtopk_datasets::open(path, &reading).or_input_error()? else {
        let name = path.display();
        let message = format!("{name} is no edge list; give text with two vertex ids on each line");
        return Err(Error::plain(ErrorKind::Unsupported, message));
    };
    refuse_unused(input, &[Setting::Columns], &table.name, table.format).map(|()| table)
}

fn reading(input: &Input, options: &Options) -> OpenOptions {
    OpenOptions { may_map: options.map_files, memory: options.memory, ..input.reading.clone() }
}

fn only_path(input: &Input) -> Result<&Path> {
    match input.paths() {
        [path] => Ok(path),
        paths => {
            let message = format!("this call takes exactly one file, but has {}", paths.len());
            Err(Error::plain(ErrorKind::Options, message))
        }
    }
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
        Contents::Table(Table { name, .. }) => {
            let message = format!(
                "{name} holds a table, and not vectors; save them as .npy, .fvecs or .fbin"
            );
            return Err(Error::plain(ErrorKind::Unsupported, message));
        }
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

fn check_one_type<'a, T: PartialEq + Display>(
    mut inputs: impl Iterator<Item = (&'a String, T)>,
) -> Result<()> {
    if let Some((first, holds)) = inputs.next()
        && let Some((other, differs)) = inputs.find(|other| other.1 != holds)
    {
        let message = format!(
            "{first} holds {holds} values, but {other} holds {differs}; inputs that form one vector \
             need one type"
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
