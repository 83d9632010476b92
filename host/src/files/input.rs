//! What to read.

use std::path::PathBuf;

use drtopk_datasets::{OpenOptions, Shape};

use super::{
    DecimalMark, Delimiter, Distribution, Encoding, Endian, Format, Header, Quote, Totals,
};
use crate::DType;

/// Files to select from, and which of their values.
///
/// A file's format, type and shape come from its first bytes and its extension, and a text file's
/// layout from its first lines. Say more only where that leaves doubt, which an error then tells
/// you. An option that does not apply to the input is an error too.
///
/// ```
/// use drtopk::DType;
/// use drtopk::files::Input;
///
/// let logits = Input::file("logits.npy").axis(-1);
/// let weights = Input::file("model.safetensors").name("wte.weight");
/// let sales = Input::files(["2023.parquet", "2024.parquet"]).column("price").label("sku");
/// let dump = Input::file("dump.bin").dtype(DType::F32).shape(&[256, 1024]);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Input {
    pub(super) source: Source,
    /// Whether some of the paths were found in a directory.
    pub(super) is_data_set: bool,
    pub(super) reading: OpenOptions,
    pub(super) name: Option<String>,
    pub(super) axis: Option<i64>,
    pub(super) column: Option<String>,
    pub(super) labels: Vec<String>,
    pub(super) lines: bool,
    pub(super) columns: Option<[String; 2]>,
}

#[derive(Clone, Debug)]
pub enum Source {
    Paths(Vec<PathBuf>),
    Generated { distribution: Distribution, dtype: DType, shape: Shape, seed: u64 },
}

impl Input {
    /// One file, pipe or directory. The path `-` is standard input.
    ///
    /// A directory stands for its data files, at any depth and in order of path. Names that start
    /// with `_` or `.` are left out, as are READMEs and indexes.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::files([path])
    }

    /// Several files or directories, joined in order: as one vector, or along their first axis if there
    /// is an [`axis`](Self::axis). They must be all arrays of one type, or all tables.
    pub fn files(paths: impl IntoIterator<Item: Into<PathBuf>>) -> Self {
        Self::new(Source::Paths(paths.into_iter().map(Into::into).collect()))
    }

    /// A synthetic array, which is made as it is read and so may be of any size.
    pub fn generated(distribution: Distribution, dtype: DType, shape: &[u64], seed: u64) -> Self {
        Self::new(Source::Generated { distribution, dtype, shape: Shape(shape.into()), seed })
    }

    fn new(source: Source) -> Self {
        Self {
            source,
            is_data_set: false,
            reading: OpenOptions::default(),
            name: None,
            axis: None,
            column: None,
            labels: Vec::new(),
            lines: false,
            columns: None,
        }
    }

    /// The paths, of which generated input has none.
    pub(super) fn paths(&self) -> &[PathBuf] {
        match &self.source {
            Source::Paths(paths) => paths,
            Source::Generated { .. } => &[],
        }
    }

    /// Reads each file as this format, whatever its name and its first bytes.
    pub fn format(mut self, format: Format) -> Self {
        self.reading.format = Some(format);
        self
    }
}

/// Options for arrays.
impl Input {
    /// The type of raw values, if no extension such as `.f32` gives it.
    pub fn dtype(mut self, dtype: DType) -> Self {
        self.reading.dtype = Some(dtype);
        self
    }

    /// The byte order of raw values. The default is little-endian.
    pub fn endian(mut self, endian: Endian) -> Self {
        self.reading.endian = Some(endian);
        self
    }

    /// The shape of each raw file, in C order. The default is a vector.
    pub fn shape(mut self, shape: &[u64]) -> Self {
        self.reading.shape = Some(Shape(shape.into()));
        self
    }

    /// The array to take from an archive. The default is the only numeric one.
    pub fn name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Selects in each slice along this axis, where −1 is the last. The default is to flatten the
    /// array in C order.
    pub fn axis(self, axis: isize) -> Self {
        Self { axis: Some(axis as i64), ..self }
    }
}

/// Options for tables. A column is given by its name, or by its number from 1. A field of a struct is
/// given as `column.field`.
impl Input {
    /// The column to rank. The default is the only numeric one. For [`knn`](super::knn), it is the
    /// column of vectors, and the default is the only one that holds lists of numbers.
    pub fn column(self, column: impl Into<String>) -> Self {
        Self { column: Some(column.into()), ..self }
    }

    /// Adds a column whose cells come back beside the winners, in
    /// [`Answer::labels`](super::Answer::labels).
    pub fn label(mut self, column: impl Into<String>) -> Self {
        self.labels.push(column.into());
        self
    }

    /// Asks for the winners' whole lines of text in place of labels, and makes the first column the
    /// default one to rank.
    ///
    /// ```
    /// use drtopk::files::{self, Input, Options};
    /// use drtopk::{Engine, Query};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("votes.csv");
    /// std::fs::write(&path, "votes,name\n7,an\n12,bo\n")?;
    ///
    /// let input = Input::file(&path).lines();
    /// let best = files::top_k(&mut Engine::cpu(), &input, Query::largest(1), &Options::new())?;
    /// assert_eq!(best.header.unwrap(), b"votes,name\n");
    /// assert_eq!(best.lines, [b"12,bo\n"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn lines(self) -> Self {
        Self { lines: true, ..self }
    }

    /// For [`degree`](super::degree), the columns of an edge's two ends. The default is those named
    /// as a source and a target, or else the first two.
    pub fn columns(self, from: impl Into<String>, to: impl Into<String>) -> Self {
        Self { columns: Some([from.into(), to.into()]), ..self }
    }
}

/// Options for text.
impl Input {
    /// How the characters are stored. The default is UTF-8, UTF-16 or Windows-1252, as they appear.
    pub fn encoding(mut self, encoding: Encoding) -> Self {
        self.reading.text.encoding = Some(encoding);
        self
    }

    /// What stands between cells.
    pub fn delimiter(mut self, delimiter: Delimiter) -> Self {
        self.reading.text.delimiter = Some(delimiter);
        self
    }

    /// What encloses a cell. By default double quotes do, where they are not plainly part of the text.
    ///
    /// ```
    /// use drtopk::files::{Input, Quote};
    ///
    /// let titles = Input::file("titles.tsv").quote(Quote::None);
    /// let dump = Input::file("dump.csv").quote(Quote::Byte(b'\''));
    /// ```
    pub fn quote(mut self, quote: Quote) -> Self {
        self.reading.text.quote = Some(quote);
        self
    }

    /// What stands before a number's decimals. The other mark may group its thousands.
    pub fn decimal(mut self, mark: DecimalMark) -> Self {
        self.reading.text.decimal = Some(mark);
        self
    }

    /// Which line names the columns, if any.
    pub fn header(mut self, header: Header) -> Self {
        self.reading.text.header = Some(header);
        self
    }

    /// Adds a word for a missing value to the usual ones, such as `NA` and `null`.
    pub fn missing(mut self, word: impl Into<String>) -> Self {
        self.reading.text.missing.push(word.into());
        self
    }

    /// What to do with a last row labelled Total. The default is to refuse it.
    pub fn totals(mut self, totals: Totals) -> Self {
        self.reading.text.totals = Some(totals);
        self
    }
}
