//! The options that a message can name.

/// An option that an error or a note tells the user to give, change or leave out.
///
/// Each front end spells options in its own way, so messages are worded with a [`Spelling`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// The input's format.
    Format,
    /// The type of raw values.
    DType,
    /// The byte order of raw values.
    Endian,
    /// The shape of raw values.
    Shape,
    /// The array to take from an archive.
    Name,
    /// The array of queries to take from an archive.
    QueryName,
    /// The axis to select along.
    Axis,
    /// The column to rank.
    Column,
    /// The column of queries to take from a table.
    QueryColumn,
    /// The two columns that hold an edge's ends.
    Columns,
    /// The column that labels the rows.
    Label,
    /// Giving the winners' whole lines.
    Lines,
    /// The character encoding of text.
    Encoding,
    /// What separates the cells of text.
    Delimiter,
    /// The decimal mark.
    Decimal,
    /// The line that names the columns.
    Header,
    /// The words that stand for a missing value.
    Missing,
    /// What to do with a last row of totals.
    Totals,
    /// Where NaN ranks.
    Nan,
    /// Which of a vertex's edges count.
    Direction,
    /// The bound on memory.
    Memory,
    /// The number of threads.
    Threads,
    /// The device to select on.
    Device,
    /// The choice of algorithm, and its tuning.
    Method,
    /// Sharing the work among the processes of a cluster.
    Cluster,
    /// What encloses a cell of text.
    Quote,
}

/// How a front end writes an option in a message.
pub type Spelling = fn(Setting) -> String;

impl Setting {
    /// The option's name in the library, such as `dtype` or `query_name`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Format => "format",
            Self::DType => "dtype",
            Self::Endian => "endian",
            Self::Shape => "shape",
            Self::Name => "name",
            Self::QueryName => "query_name",
            Self::Axis => "axis",
            Self::Column => "column",
            Self::QueryColumn => "query_column",
            Self::Columns => "columns",
            Self::Label => "label",
            Self::Lines => "lines",
            Self::Encoding => "encoding",
            Self::Delimiter => "delimiter",
            Self::Quote => "quote",
            Self::Decimal => "decimal",
            Self::Header => "header",
            Self::Missing => "missing",
            Self::Totals => "totals",
            Self::Nan => "nan",
            Self::Direction => "direction",
            Self::Memory => "memory",
            Self::Threads => "threads",
            Self::Device => "device",
            Self::Method => "method",
            Self::Cluster => "cluster",
        }
    }

    /// The [name](Self::name) in backticks, which is how `Display` spells an option in a message.
    pub fn quoted(self) -> String {
        format!("`{}`", self.name())
    }
}
