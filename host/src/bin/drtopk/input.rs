//! From the Input flags to arrays and columns.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use drtopk_datasets::{Array, Contents, DType, Distribution, Format, Generator, Kind};
use drtopk_datasets::{OpenOptions, Problem, Setting, Shape, Table};

use crate::args::SelectArgs;
use crate::failure::usage;

pub const DEFAULT_GENERATED: DType = DType::U32;

/// One or more parts of a vector, all of one type.
pub enum Inputs {
    Arrays(Vec<Array>),
    Columns(Vec<ChosenColumn>),
}

pub struct ChosenColumn {
    pub table: Table,
    pub column: usize,
    pub label: Option<usize>,
    /// Whether the other ranks have the rest of the table.
    pub is_part: bool,
}

impl ChosenColumn {
    fn new(table: Table, args: &SelectArgs) -> Result<Self> {
        let unused =
            [(Setting::Name, args.name.is_some()), (Setting::Axis, args.what.axis.is_some())];
        refuse_flags(&table.name, table.format, &unused)?;
        let label =
            args.label.as_ref().map(|label| table.named(Setting::Label, label)).transpose()?;
        let column = match &args.column {
            Some(column) => table.named(Setting::Column, column)?,
            None => table.obvious(label)?,
        };
        Ok(Self { table, column, label, is_part: false })
    }

    /// The same, to read once more, unless it comes from a pipe.
    pub fn again(&self) -> Option<Self> {
        Some(Self { table: self.table.again()?, ..*self })
    }

    pub fn kind(&self) -> Kind {
        match &self.table.columns[self.column].kind {
            // Text may have numbers further down. In other tables, the scan refuses the column.
            Kind::Other(_) => Kind::Written,
            kind => kind.clone(),
        }
    }
}

/// Every header is checked before any values are read.
pub fn open_all(args: &SelectArgs, paths: &[PathBuf]) -> Result<Inputs> {
    if let Some(distribution) = args.generate {
        let dtype = args.reading.dtype.unwrap_or(DEFAULT_GENERATED);
        let (shape, seed) = (args.reading.shape.clone(), args.seed.unwrap_or(0));
        return Ok(Inputs::Arrays(vec![generated(distribution, dtype, args.len, shape, seed)?]));
    }
    let options = OpenOptions { text: args.dialect.options(), ..args.reading.options() };
    let for_tables =
        [(Setting::Column, args.column.is_some()), (Setting::Label, args.label.is_some())];
    let (mut arrays, mut columns) = (Vec::new(), Vec::new());
    for path in paths {
        match drtopk_datasets::open(path, &options)? {
            Contents::Table(table) => columns.push(ChosenColumn::new(table, args)?),
            contents => {
                let array = choose_array(contents, Setting::Name, args.name.as_deref())?;
                refuse_flags(&array.name, array.format, &for_tables)?;
                arrays.push(array);
            }
        }
    }

    check_one_type(arrays.iter().map(|array| (&array.name, array.dtype)))?;
    check_one_type(columns.iter().map(|column| (&column.table.name, column.kind())))?;
    match (arrays.first(), columns.first()) {
        (Some(array), Some(column)) => bail!(
            "{} holds an array, but {} a table; inputs that form one vector need to be of one kind",
            array.name,
            column.table.name
        ),
        (_, None) => Ok(Inputs::Arrays(arrays)),
        (None, _) => Ok(Inputs::Columns(columns)),
    }
}

/// The array in a file, which in an archive is the one that `flag` named.
pub fn open_array(
    path: &Path,
    options: &OpenOptions,
    flag: Setting,
    name: Option<&str>,
) -> Result<Array> {
    choose_array(drtopk_datasets::open(path, options)?, flag, name)
}

fn choose_array(contents: Contents, flag: Setting, name: Option<&str>) -> Result<Array> {
    match contents {
        Contents::Archive(archive) => Ok(archive.choose(flag, name)?),
        Contents::Array(array) => {
            refuse_flags(&array.name, array.format, &[(flag, name.is_some())]).map(|()| array)
        }
        Contents::Table(Table { name, .. }) => {
            bail!("{name} holds a table, and not vectors; save them as .npy, .fvecs or .fbin")
        }
    }
}

/// A flag that would do nothing is a sign that the input is not what the user thinks.
fn refuse_flags(input: &str, format: Format, flags: &[(Setting, bool)]) -> Result<()> {
    match flags.iter().find(|(_, is_given)| *is_given) {
        Some(&(setting, _)) => Err(Problem::Inapplicable { format, setting }.of(input).into()),
        None => Ok(()),
    }
}

fn check_one_type<'a, T: PartialEq + Display>(
    mut inputs: impl Iterator<Item = (&'a String, T)>,
) -> Result<()> {
    if let Some((first, holds)) = inputs.next()
        && let Some((other, differs)) = inputs.find(|other| other.1 != holds)
    {
        bail!(
            "{first} holds {holds} values, but {other} holds {differs}; inputs that form one vector need one type"
        );
    }
    Ok(())
}

/// The size of all the values, if it is known before they are read.
pub fn bytes<'a>(arrays: impl IntoIterator<Item = &'a Array>) -> Option<u64> {
    let add =
        |sum: u64, array: &Array| sum.checked_add(array.elements()? * array.dtype.size() as u64);
    arrays.into_iter().try_fold(0, add)
}

/// An array of one or more vectors.
pub struct Matrix {
    pub array: Array,
    pub rows: u64,
    pub dim: usize,
}

impl Matrix {
    /// An array with one axis holds vectors of dimension 1.
    pub fn new(array: Array) -> Result<Self> {
        let name = &array.name;
        let Some(shape) = &array.shape else {
            bail!(
                "{name} holds raw values of unknown shape; read them from a file, or add --shape"
            );
        };
        let (rows, dim) = match shape.0[..] {
            _ if shape.elements() == 0 => bail!("{name} is empty; give at least one vector"),
            [rows] => (rows, 1),
            [rows, dim] => (rows, usize::try_from(dim)?),
            _ => bail!("{name} has the shape {shape}; give a matrix with a vector in each row"),
        };
        Ok(Self { array, rows, dim })
    }
}

pub fn generated(
    distribution: Distribution,
    dtype: DType,
    len: Option<u64>,
    shape: Option<Shape>,
    seed: u64,
) -> Result<Array> {
    let shape = (shape.or(len.map(|len| Shape(vec![len]))))
        .ok_or_else(|| usage("--generate needs a size; add one, such as --len 2^20"))?;
    if shape.bytes(dtype).is_err() {
        return Err(usage(format!("{shape} {dtype} values would pass 2^63 bytes; ask for fewer")));
    }
    let elements = shape.elements();
    if let Some(len) = len.filter(|&len| len != elements) {
        return Err(usage(format!("--len is {len}, but --shape has {elements}; give only one")));
    }
    Ok(Array::generated(Generator { distribution, len: elements, seed }, dtype, shape))
}
