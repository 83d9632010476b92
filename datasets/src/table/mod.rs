//! Tables: named columns, whose cells may be missing.

pub(crate) mod chunk;
pub(crate) mod columnar;
mod drift;
pub(crate) mod extreme;
pub(crate) mod json;
pub(crate) mod text;
pub(crate) mod time;
pub(crate) mod value;

use std::fmt;
use std::ops::Range;

use self::drift::Rescale;
use crate::choice::Choices;
use crate::note::Guess;
use crate::{Chunk, Clock, DType, Error, Format, Note, OpenOptions, Problem, Setting, Value};

/// A table whose columns are known, and whose rows have not been read.
pub struct Table {
    /// What to call it in messages.
    pub name: String,
    /// How it is stored.
    pub format: Format,
    /// From left to right.
    pub columns: Vec<Column>,
    /// The number of rows, if a header gives it.
    pub rows: Option<u64>,
    pub(crate) body: Body,
}

pub(crate) enum Body {
    Text(Box<text::Text>),
    Json(Box<json::Json>),
    Columnar(Box<dyn columnar::Columnar>),
}

/// Processes that each read a part of one file. They must all make the same calls, in the same order.
pub trait Team {
    /// This reader's number, from 0.
    fn member(&self) -> usize;

    /// This reader's share of `0..len`. The shares follow the order of the members.
    fn share(&self, len: u64) -> Range<u64>;

    /// Sends `number` to every member, and returns what each one sent.
    fn gather(&self, number: u64) -> Vec<u64>;
}

/// What a scan gives beside each value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Labels {
    /// The cells in these columns, in order. There may be none.
    Columns(Vec<usize>),
    /// The row's whole text, as it came.
    Lines,
}

impl Labels {
    /// The positions of the columns, of which lines have none.
    pub fn columns(&self) -> &[usize] {
        match self {
            Self::Columns(columns) => columns,
            Self::Lines => &[],
        }
    }
}

/// One of a table's columns.
#[derive(Clone, PartialEq)]
pub struct Column {
    /// Empty if it has none.
    pub name: String,
    /// What it holds.
    pub kind: Kind,
}

/// What a column holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Values of one of the twelve types.
    Typed(DType),
    /// Integers that stand for decimals.
    Decimal {
        /// The digits after the point.
        scale: i8,
    },
    /// Integers that stand for a decimal number of seconds.
    Time {
        /// What the seconds count.
        clock: Clock,
        /// The digits after the point: 0, 3, 6 or 9.
        scale: i8,
    },
    /// Numbers in text, each an integer or a float as it is written.
    Written,
    /// Numbers in text that are percentages, or in one currency. It holds a phrase that says which.
    Amount(String),
    /// Anything else, by the name of its type.
    Other(String),
}

impl Kind {
    /// Whether it is a kind of number. Times are not, though they can be ranked.
    pub fn is_numeric(&self) -> bool {
        !matches!(self, Self::Time { .. } | Self::Other(_))
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Typed(dtype) => write!(formatter, "{dtype}"),
            Self::Decimal { scale } => write!(formatter, "decimal (scale {scale})"),
            Self::Time { clock, scale } => write!(formatter, "{}", clock.type_name(*scale)),
            Self::Written | Self::Amount(_) => write!(formatter, "number"),
            Self::Other(name) => write!(formatter, "{name}"),
        }
    }
}

impl Table {
    pub(crate) fn agreeing_with(self, options: &OpenOptions) -> Result<Self, Problem> {
        let for_arrays = [
            options.dtype.map(|_| Setting::DType),
            options.endian.map(|_| Setting::Endian),
            options.shape.as_ref().map(|_| Setting::Shape),
        ];
        let for_text = match self.body {
            Body::Text(_) => None,
            Body::Json(_) => options.text.first_about_cells(),
            Body::Columnar(_) => options.text.first_given(),
        };
        match for_arrays.into_iter().flatten().next().or(for_text) {
            Some(setting) => Err(Problem::Inapplicable { format: self.format, setting }),
            None => Ok(self),
        }
    }

    fn text(&self) -> Option<&text::Text> {
        match &self.body {
            Body::Text(text) => Some(text),
            _ => None,
        }
    }

    fn columnar(&self) -> Option<&dyn columnar::Columnar> {
        if let Body::Columnar(file) = &self.body { Some(&**file) } else { None }
    }

    fn choices(&self, setting: Setting) -> Choices<'_> {
        let items = self.columns.iter().map(|it| (&*it.name, it.kind.is_numeric())).collect();
        Choices { noun: "column", setting, items }
    }

    /// The position of the column that `setting` named, or else of the field of a struct. Fields have
    /// positions past the [`columns`](Self::columns).
    pub fn named(&self, setting: Setting, wanted: &str) -> Result<usize, Error> {
        self.choices(setting).named(wanted).or_else(|problem| self.try_fields(problem))
    }

    fn try_fields(&self, problem: Problem) -> Result<usize, Error> {
        let found = match self.columnar() {
            Some(file) => columnar::try_fields(file.fields(), problem),
            None => Err(problem),
        };
        found.map_err(|problem| problem.of(&self.name))
    }

    /// The column or the field at a `position` that this table gave.
    pub fn column(&self, position: usize) -> Column {
        match self.columnar() {
            Some(file) => columnar::FieldPath::at(file.fields(), position).column(),
            None => self.columns[position].clone(),
        }
    }

    /// The position of the only numeric column, leaving aside those that hold the `labels`.
    pub fn obvious(&self, labels: impl IntoIterator<Item = usize>) -> Result<usize, Error> {
        let mut choices = self.choices(Setting::Column);
        let candidates = self.text().into_iter().flat_map(text::Text::candidates);
        choices
            .items
            .iter_mut()
            .zip(candidates)
            .for_each(|(item, is_candidate)| item.1 = is_candidate);
        if choices.obvious().is_err() {
            let columns = labels.into_iter().filter(|&label| label < self.columns.len());
            columns.for_each(|label| choices.items[label].1 = false);
        }
        let doubt = || self.text().and_then(text::Text::doubt_about_commas);
        choices.obvious().or_else(|problem| self.try_fields(doubt().unwrap_or(problem)))
    }

    /// A note, if the [obvious](Self::obvious) `column` may not be the one that the user means.
    pub fn note_on_default(&self, column: usize, labels: &[usize]) -> Option<Note> {
        let guess = match &self.body {
            Body::Text(text) => text.doubt_about(&self.columns, column, labels)?,
            Body::Json(_) if self.columns[column].name.is_empty() => return None,
            Body::Json(_) => Guess::FieldChosen(self.columns[column].name.clone()),
            Body::Columnar(file) => columnar::doubt(file.fields(), column, labels)?,
        };
        Some(Note { input: self.name.clone(), guess })
    }

    /// For text, how it is being read, as names and values.
    pub fn dialect(&self) -> Vec<(&'static str, String)> {
        self.text().map_or_else(Vec::new, text::Text::dialect)
    }

    /// For text, the line that names the columns, as it came and with its line end.
    pub fn header(&self) -> Option<&[u8]> {
        self.text()?.header()
    }

    /// For text, the guesses about it that the user should hear of.
    pub fn notes(&self) -> impl Iterator<Item = Note> {
        let guesses = match &self.body {
            Body::Text(text) => text.guesses(),
            Body::Json(json) => json.guesses(),
            Body::Columnar(_) => &[],
        };
        guesses.iter().map(|guess| Note { input: self.name.clone(), guess: guess.clone() })
    }

    /// About how much memory it holds while it waits to be read.
    pub fn held_bytes(&self) -> u64 {
        /// A column is described here, and again by its format.
        const COLUMN_BYTES: usize = 256;
        let columns = self.columns.iter().map(|column| COLUMN_BYTES + 2 * column.name.len());
        (columns.sum::<usize>() + self.columnar().map_or(0, |file| file.held_bytes())) as u64
    }

    /// The same table, to read once more, unless it comes from a pipe.
    pub fn again(&self) -> Option<Self> {
        let body = match &self.body {
            Body::Text(text) => Body::Text(Box::new(text.again()?)),
            Body::Json(json) => Body::Json(Box::new(json.again()?)),
            Body::Columnar(file) => Body::Columnar(file.again()?),
        };
        Some(Self { name: self.name.clone(), columns: self.columns.clone(), body, ..*self })
    }

    /// This member's part of the rows, numbered from 0. If the file cannot be read in parts, every
    /// member gets `None`.
    pub fn part(&self, team: &dyn Team) -> Result<Option<Self>, Error> {
        let body = match &self.body {
            Body::Text(text) => {
                let part = text.part(team).map_err(|problem| problem.of(&self.name))?;
                part.map(|text| Body::Text(Box::new(text)))
            }
            Body::Json(json) => {
                let part = json.part(team).map_err(|problem| problem.of(&self.name))?;
                part.map(|json| Body::Json(Box::new(json)))
            }
            Body::Columnar(file) => file.part(team).map(Body::Columnar),
        };
        let (name, columns) = (self.name.clone(), self.columns.clone());
        Ok(body.map(|body| Self { name, format: self.format, columns, rows: None, body }))
    }

    /// Gets ready to read one column, with another as its labels, about `chunk_bytes` at a time.
    pub fn scan(
        self,
        column: usize,
        label: Option<usize>,
        chunk_bytes: usize,
    ) -> Result<Scan, Error> {
        self.scan_labelled(column, &Labels::Columns(Vec::from_iter(label)), chunk_bytes)
    }

    /// Gets ready to read one column with any `labels`, about `chunk_bytes` at a time.
    pub fn scan_labelled(
        self,
        column: usize,
        labels: &Labels,
        chunk_bytes: usize,
    ) -> Result<Scan, Error> {
        let Self { name, format, body, .. } = self;
        let scanner = match body {
            Body::Text(text) => text.scan(column, labels, chunk_bytes),
            Body::Json(json) => json.scan(column, labels, chunk_bytes),
            Body::Columnar(_) if *labels == Labels::Lines => Err(Problem::NoLines(format)),
            Body::Columnar(file) => {
                columnar::scan(&name, file, column, labels.columns(), chunk_bytes)
            }
        };
        Ok(Scan { scanner: scanner.map_err(|problem| problem.of(&name))?, name, rescale: None })
    }

    /// The number of rows, which may take reading them all.
    pub fn count_rows(self, chunk_bytes: usize) -> Result<u64, Error> {
        let count = match (self.rows, self.body) {
            (Some(rows), _) => Ok(rows),
            (None, Body::Text(text)) => text.count_rows(chunk_bytes),
            (None, Body::Json(json)) => json.count_rows(chunk_bytes),
            (None, Body::Columnar(file)) => file.count_rows(),
        };
        count.map_err(|problem| problem.of(&self.name))
    }
}

/// What a file records about the values in a range of rows.
pub struct Bounds {
    /// No value is less.
    pub min: Value,
    /// No value is greater.
    pub max: Value,
    /// NaN lies outside the bounds, and most writers do not count it.
    pub may_have_nan: bool,
}

type Wanted<'a> = &'a dyn Fn(&Bounds) -> bool;

/// Fills a chunk, and says whether there was one.
type Fill<'a> = Box<dyn FnMut(&mut Chunk, Wanted) -> Result<bool, Problem> + Send + 'a>;

trait Scanner: Sync {
    /// One thread's way to take chunks.
    fn cursor(&self) -> Fill<'_>;

    fn late_labels(&self, _rows: &[u64]) -> Result<Vec<String>, Problem> {
        Ok(Vec::new())
    }

    fn check_total(&self, _rows: u64) -> Result<(), Problem> {
        Ok(())
    }

    fn guesses(&self) -> Vec<Guess> {
        Vec::new()
    }
}

/// One pass over a column. Its cursors share the chunks between them.
pub struct Scan {
    name: String,
    scanner: Box<dyn Scanner>,
    rescale: Option<Rescale>,
}

struct NoRows;

impl Scanner for NoRows {
    fn cursor(&self) -> Fill<'_> {
        Box::new(|_, _| Ok(false))
    }
}

impl Scan {
    /// A scan of no rows.
    pub fn of_nothing() -> Self {
        Self { name: String::new(), scanner: Box::new(NoRows), rescale: None }
    }

    /// Gives a column of integers, decimals or times that many `more_digits` after the point.
    pub fn rescaled(self, more_digits: u8) -> Self {
        Self { rescale: (more_digits > 0).then(|| Rescale::by(more_digits)), ..self }
    }

    /// A cursor for one thread. It must be read to its end, as no other gets the rows it has claimed.
    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { name: &self.name, fill: self.scanner.cursor(), rescale: self.rescale }
    }

    /// The labels of some ascending `rows`, row by row, if the format can look rows up. Otherwise
    /// the chunks carry their own labels, and this returns none.
    pub fn late_labels(&self, rows: &[u64]) -> Result<Vec<String>, Error> {
        self.scanner.late_labels(rows).map_err(|problem| problem.of(&self.name))
    }

    /// The guesses that were made in reading the rows so far, beyond the [table's](Table::notes).
    pub fn notes(&self) -> impl Iterator<Item = Note> {
        self.scanner.guesses().into_iter().map(|guess| Note { input: self.name.clone(), guess })
    }

    /// Checks the `rows` of all the [parts](Table::part) together against the file's header.
    pub fn check_total(&self, rows: u64) -> Result<(), Error> {
        self.scanner.check_total(rows).map_err(|problem| problem.of(&self.name))
    }
}

/// One thread's share of a [`Scan`].
pub struct Cursor<'a> {
    name: &'a str,
    fill: Fill<'a>,
    rescale: Option<Rescale>,
}

impl Cursor<'_> {
    /// Reads the next chunk into `chunk`, and says whether there was one.
    ///
    /// Rows whose bounds are not `wanted` are never decoded, and come as a chunk with no values.
    pub fn next(&mut self, chunk: &mut Chunk, wanted: Wanted) -> Result<bool, Error> {
        chunk.clear();
        let has_chunk = match self.rescale {
            None => (self.fill)(chunk, wanted),
            Some(rescale) => {
                let wanted = |bounds: &Bounds| rescale.bounds(bounds).is_none_or(|it| wanted(&it));
                (self.fill)(chunk, &wanted).and_then(|has| rescale.chunk(chunk).map(|()| has))
            }
        };
        has_chunk.map_err(|problem| problem.of(self.name))
    }
}
