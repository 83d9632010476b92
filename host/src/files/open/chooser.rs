//! Choosing the columns to read from each table of an input.

use std::sync::OnceLock;

use drtopk_datasets::{
    Bookmark, Column, Contents, Kind, Labels, OpenOptions, Precedents, Problem, Table,
};

use super::{reading, refuse_unused};
use crate::files::error::ReadResult;
use crate::files::{Error, ErrorKind, Format, Input, Options, Result, Setting};

/// This many texts are each given a layout of their own, which costs a few milliseconds.
const FEW_INPUTS: usize = 8;
/// A file of no more than this may be a header alone, or nothing compressed.
const MAX_EMPTY_FILE_BYTES: u64 = 4 << 10;

/// A table, and the positions of the columns to read from it.
pub struct Choice {
    pub table: Table,
    pub column: usize,
    pub labels: Labels,
}

impl Choice {
    pub fn again(&self) -> Option<Self> {
        Some(Self { table: self.table.again()?, column: self.column, labels: self.labels.clone() })
    }

    pub fn kind(&self) -> Kind {
        match self.table.column(self.column).kind {
            // Text may have numbers further down.
            kind @ Kind::Other(_) if !kind.is_null() => Kind::Written,
            kind => kind,
        }
    }
}

pub struct Chooser {
    pub input: Input,
    pub reading: OpenOptions,
    /// The default column of the first file that has one.
    usual_column: OnceLock<Option<String>>,
    /// For each of the [wanted](Self::wanted) columns, its name in the first file that lists it.
    listed_names: OnceLock<Vec<Option<String>>>,
}

impl Chooser {
    pub fn new(input: &Input, options: &Options) -> Self {
        let mut reading = reading(input, options);
        let precedents = || Precedents::new(input.column.is_some() || input.lines).into();
        reading.text.precedents = (input.paths().len() > FEW_INPUTS).then(precedents);
        let (usual_column, listed_names) = Default::default();
        Self { input: input.clone(), reading, usual_column, listed_names }
    }

    pub fn choose(&self, mut table: Table) -> Result<Choice> {
        let input = &self.input;
        if input.lines && !input.labels.is_empty() {
            return Err(Error::new(ErrorKind::Options, |spell| {
                let [lines, label] = [Setting::Lines, Setting::Label].map(spell);
                format!("{lines} gives every column, so leave out {label}")
            }));
        }
        let used = [Setting::Column, Setting::Label, Setting::Lines];
        refuse_unused(input, &used, &table.name, table.format)?;
        if table.format == Format::Jsonl {
            self.expect_fields(&mut table);
        }
        let labels = self.labels(&table).or_input_error()?;
        let column = match &input.column {
            Some(column) => table.named(Setting::Column, column),
            None if table.format == Format::Jsonl => self.default_field(&mut table, &labels),
            None if input.lines && !table.columns.is_empty() => first_column(&table),
            None => self.default_column(&table, &labels),
        };
        let column = column.or_input_error()?;
        let has_types = matches!(table.format, Format::Parquet | Format::Arrow);
        if let chosen = table.column(column)
            && let Kind::Other(kind) = &chosen.kind
            && (has_types && !input.lines && !chosen.kind.is_null())
        {
            let problem = Problem::NotNumeric { column: chosen.name, kind: kind.clone() };
            return Err(problem.of(&table.name)).or_input_error();
        }
        let labels = if input.lines { Labels::Lines } else { Labels::Columns(labels) };
        Ok(Choice { table, column, labels })
    }

    /// The table in a `file`, unless it now holds something else.
    pub fn reopen(&self, file: &Bookmark) -> Result<Option<Table>> {
        Ok(match file.open(&self.reading).or_input_error()? {
            Contents::Table(table) => Some(table),
            _ => None,
        })
    }

    /// Whether a `file` has no rows, so that it does not matter what columns it has.
    pub fn is_empty(&self, file: &Bookmark) -> bool {
        let Ok(Some(table)) = self.reopen(file) else { return false };
        let is_quick = table.rows.is_some() || file.bytes() <= MAX_EMPTY_FILE_BYTES;
        is_quick && table.count_rows(MAX_EMPTY_FILE_BYTES as usize).is_ok_and(|rows| rows == 0)
    }

    fn labels(&self, table: &Table) -> Result<Vec<usize>, drtopk_datasets::Error> {
        self.input.labels.iter().map(|label| table.named(Setting::Label, label)).collect()
    }

    /// In a part that has no values, nothing shows which column is the numeric one. Others tell.
    fn default_column(
        &self,
        table: &Table,
        labels: &[usize],
    ) -> Result<usize, drtopk_datasets::Error> {
        table.obvious(labels.iter().copied()).or_else(|error| {
            let has_no_numbers = matches!(error.problem, Problem::NothingNumeric { .. });
            let usual =
                (has_no_numbers && self.input.paths().len() > 1).then(|| self.usual_column());
            usual.flatten().and_then(|name| table.named(Setting::Column, name).ok()).ok_or(error)
        })
    }

    /// Lines of JSON are ranked by their first number, as lines of text are.
    fn own_default(
        &self,
        table: &Table,
        labels: &[usize],
    ) -> Result<usize, drtopk_datasets::Error> {
        let is_by_first = self.input.lines && table.format == Format::Jsonl;
        let first = table.columns.iter().position(|it| is_by_first && it.kind.is_numeric());
        first.map_or_else(|| table.obvious(labels.iter().copied()), Ok)
    }

    /// Keys come in any order, and null ones are often left out, so the first file chooses for all.
    fn default_field(
        &self,
        table: &mut Table,
        labels: &[usize],
    ) -> Result<usize, drtopk_datasets::Error> {
        let own = self.own_default(table, labels);
        let usual = (self.input.paths().len() > 1).then(|| self.usual_column());
        let Some(usual) = usual.flatten() else { return own };
        let has_numbers = table.columns.iter().any(|column| column.kind.is_numeric());
        table.expect(Setting::Column, usual, has_numbers);
        table.named(Setting::Column, usual)
    }

    /// The first lines of JSON need not show a field. Nor need a file have it, if another lists it.
    fn expect_fields(&self, table: &mut Table) {
        for (place, (setting, wanted)) in self.wanted().enumerate() {
            if table.named(setting, wanted).is_err() {
                let listed = self.listed_names()[place].as_deref();
                table.expect(setting, listed.unwrap_or(wanted), listed.is_none());
            }
        }
    }

    /// The columns that the user named.
    fn wanted(&self) -> impl Iterator<Item = (Setting, &str)> {
        let column = self.input.column.iter().map(|name| (Setting::Column, &**name));
        column.chain(self.input.labels.iter().map(|name| (Setting::Label, &**name)))
    }

    fn listed_names(&self) -> &[Option<String>] {
        let name_of = |(setting, wanted)| {
            let mut files = self.input.paths().iter().filter_map(|path| Bookmark::new(path));
            files.find_map(|file| {
                let table = self.reopen(&file).ok()??;
                Some(table.column(table.named(setting, wanted).ok()?).name)
            })
        };
        self.listed_names.get_or_init(|| self.wanted().map(name_of).collect())
    }

    fn usual_column(&self) -> Option<&str> {
        let default_of = |file| {
            let table = self.reopen(&file).ok()??;
            let position = self.own_default(&table, &self.labels(&table).ok()?).ok()?;
            let Column { name, kind } = table.column(position);
            let name = if name.is_empty() { (position + 1).to_string() } else { name };
            (table.format != Format::Jsonl || kind.is_numeric()).then_some(name)
        };
        let mut files = self.input.paths().iter().filter_map(|path| Bookmark::new(path));
        self.usual_column.get_or_init(|| files.find_map(default_of)).as_deref()
    }
}

/// The column that lines are ranked by, unless it plainly holds text and another does not.
fn first_column(table: &Table) -> Result<usize, drtopk_datasets::Error> {
    let has_numbers = table.columns.iter().any(|column| column.kind.is_numeric());
    match &table.columns[0] {
        Column { name, kind: Kind::Other(kind) } if kind == "text" && has_numbers => {
            let column = if name.is_empty() { "1".into() } else { name.clone() };
            Err(Problem::NotNumeric { column, kind: kind.clone() }.of(&table.name))
        }
        _ => Ok(0),
    }
}
