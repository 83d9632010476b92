//! Opening arrays and columns of lists as matrices, with a vector in each row.

use std::path::Path;

use drtopk_datasets::{
    Array, Bookmark, Contents, ListColumn, OpenOptions, Problem, Shape, Table, dtype_of_extension,
    without_compression,
};

use super::{choose_array, generated, no_files, reading, refuse_unused};
use crate::files::error::ReadResult;
use crate::files::matrix::{Matrix, Piece};
use crate::files::{Error, ErrorKind, Format, Input, Note, Options, Result, Setting};

/// Opens the base and the queries, and checks that they have one dimension. Adds to the `notes`.
pub fn base_and_queries(
    base_input: &Input,
    query_input: &Input,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<[Matrix; 2]> {
    let base = Opener::new(base_input.clone(), None, options).matrix(notes)?;
    let mut opener = Opener::new(query_input.clone(), Some(&base), options);
    opener.follow_base(&base, base_input);
    let queries = opener.matrix(notes)?;

    let inapplicable = |matrix: &Matrix, setting| {
        Err(Problem::Inapplicable { format: matrix.format, setting }.of(&matrix.name))
    };
    let queries_take_column = queries.is_table() && query_input.column.is_none();
    if base_input.column.is_some() && !base.is_table() && !queries_take_column {
        return inapplicable(&base, Setting::Column).or_input_error();
    }
    if query_input.column.is_some() && !queries.is_table() {
        return inapplicable(&queries, Setting::QueryColumn).or_input_error();
    }
    if base.dim == 1 && base.format == Format::Raw && queries.dim > 1 {
        let (name, dim) = (base.name, queries.dim);
        return Err(Error::new(ErrorKind::Options, move |spell| {
            format!("{name} holds raw values; give its {}, as ROWS,{dim}", spell(Setting::Shape))
        }));
    }
    check_dims(&queries, &base)?;
    Ok([base, queries])
}

/// Opens the files of one input.
struct Opener {
    input: Input,
    reading: OpenOptions,
    /// What errors call the options that choose an array and a column.
    naming: [Setting; 2],
    /// For queries, the dimension of the base.
    base_dim: Option<usize>,
    /// The column to take if a table has several of lists, and the input names none.
    usual_column: Option<String>,
}

impl Opener {
    /// Opens queries if there is a `base`, and otherwise a base.
    fn new(input: Input, base: Option<&Matrix>, options: &Options) -> Self {
        let naming = match base {
            Some(_) => [Setting::QueryName, Setting::QueryColumn],
            None => [Setting::Name, Setting::Column],
        };
        // Vectors are copied into blocks anyway, and a mapping would grow to the size of its batch.
        let reading = OpenOptions { may_map: false, ..reading(&input, options) };
        Self { input, reading, naming, base_dim: base.map(|base| base.dim), usual_column: None }
    }

    /// Takes from the `base` what the queries leave unsaid.
    fn follow_base(&mut self, base: &Matrix, base_input: &Input) {
        let names_no_type = |path: &Path| {
            Format::from_extension(path).is_none() && dtype_of_extension(path).is_none()
        };
        let is_bare =
            matches!(self.input.paths(), [path] if names_no_type(&without_compression(path)));
        let reading = &mut self.reading;
        if is_bare
            && base.format == Format::Raw
            && reading.format.is_none()
            && reading.dtype.is_none()
        {
            reading.dtype = Some(base.dtype);
            reading.endian = reading.endian.or(base_input.reading.endian);
        }
        // DiskANN calls all its files `.bin`, whatever their type.
        reading.fallback = Some(base.format).filter(|format| {
            use Format::{Bvecs, Fbin, Fvecs, I8bin, Ivecs, U8bin};
            matches!(format, Fbin | U8bin | I8bin | Fvecs | Ivecs | Bvecs)
        });
        if base.is_table() {
            self.usual_column = base_input.column.clone();
        } else if self.input.column.is_none() && base_input.column.is_some() {
            (self.input.column, self.naming[1]) = (base_input.column.clone(), Setting::Column);
        }
    }

    /// The vectors of all the files, in order. There must be at least one.
    fn matrix(&self, notes: &mut Vec<Note>) -> Result<Matrix> {
        let generated = generated(&self.input, &[])?.map(|array| self.of_array(array));
        let files = self.input.paths().iter().map(|path| self.of_file(path, notes));
        let mut matrices = generated.into_iter().chain(files);
        let mut whole = matrices.next().ok_or_else(no_files)??;
        for next in matrices {
            let next = next?;
            if whole.rows == 0 {
                whole = next;
            } else if next.rows > 0 {
                check_dims(&next, &whole)?;
                check_types(&next, &whole)?;
                whole.append(next)?;
            }
        }
        if whole.rows == 0 {
            let message = format!("{} is empty; give at least one vector", whole.name);
            return Err(Error::plain(ErrorKind::Unsupported, message));
        }
        Ok(whole)
    }

    fn of_file(&self, path: &Path, notes: &mut Vec<Note>) -> Result<Matrix> {
        let file = Bookmark::new(path);
        let table = match drtopk_datasets::open(path, &self.reading).or_input_error()? {
            Contents::Table(table) => table,
            contents => {
                let array =
                    choose_array(contents, &self.input, self.naming[0], &[Setting::Column])?;
                notes.extend(super::notes([&array]));
                return self.of_array(array);
            }
        };
        let position = self.choose_lists(&table)?;
        let lists = table.into_lists(position).or_input_error()?;
        let ListColumn { format, dtype, dim, rows, .. } = lists;
        let name = lists.name.to_string();
        // The footers of many files are too large to hold, so each is read again in its turn.
        let piece = match file.filter(|_| self.input.paths().len() > 1) {
            Some(file) => Piece::closed(file, self.reading.clone(), position, rows),
            None => Piece::lists(lists),
        };
        Ok(Matrix { name, format, dtype, dim, rows, pieces: vec![piece] })
    }

    /// The position of the column that holds the vectors.
    fn choose_lists(&self, table: &Table) -> Result<usize> {
        let ([naming, setting], Table { name, format, .. }) = (self.naming, table);
        if self.input.name.is_some() {
            return Err(Problem::Inapplicable { format: *format, setting: naming }.of(name))
                .or_input_error();
        }
        refuse_unused(&self.input, &[Setting::Column], name, *format)?;
        let usual = || table.named(setting, self.usual_column.as_ref()?).ok();
        let position = match &self.input.column {
            Some(column) => table.named(setting, column),
            None => table.obvious_lists(setting).or_else(|error| usual().ok_or(error)),
        };
        position.or_input_error()
    }

    /// An array with one axis holds a base of scalars. Of queries it holds one, unless its values
    /// are raw or the base's are scalars.
    fn of_array(&self, mut array: Array) -> Result<Matrix> {
        let Array { format, dtype, .. } = array;
        let name = array.name.clone();
        let Some(shape) = &array.shape else {
            return Err(Error::new(ErrorKind::Options, move |spell| {
                let shape = spell(Setting::Shape);
                format!(
                    "{name} holds raw values of unknown shape; read them from a file, or add {shape}"
                )
            }));
        };
        let (rows, dim) = match (&shape.0[..], self.base_dim.map(|dim| dim as u64)) {
            _ if shape.elements() == 0 => (0, 0),
            (&[len], None) => (len, 1),
            (&[len], Some(dim))
                if (format == Format::Raw || dim == 1) && len.is_multiple_of(dim) =>
            {
                (len / dim, dim)
            }
            (&[len], _) if usize::try_from(len).is_ok() => (1, len),
            (&[rows, dim], _) if usize::try_from(dim).is_ok() => (rows, dim),
            _ => {
                let message = format!(
                    "{name} has the shape {shape}; give a matrix with a vector in each row"
                );
                return Err(Error::plain(ErrorKind::Unsupported, message));
            }
        };
        if self.base_dim.is_some() {
            array.shape = Some(Shape(vec![rows, dim]));
        }
        Ok(Matrix {
            name,
            format,
            dtype,
            dim: dim as usize,
            rows,
            pieces: vec![Piece::array(array, rows)],
        })
    }
}

fn check_dims(matrix: &Matrix, first: &Matrix) -> Result<()> {
    if matrix.dim == first.dim {
        return Ok(());
    }
    let message = format!(
        "{} has vectors of dimension {}, but {} has {}; they must be the same",
        matrix.name, matrix.dim, first.name, first.dim
    );
    Err(Error::plain(ErrorKind::Mismatch, message))
}

fn check_types(matrix: &Matrix, first: &Matrix) -> Result<()> {
    if matrix.dtype == first.dtype {
        return Ok(());
    }
    let message = format!(
        "{} holds {} values, but {} holds {}; inputs that form one matrix need one type",
        first.name, first.dtype, matrix.name, matrix.dtype
    );
    Err(Error::plain(ErrorKind::Mismatch, message))
}
