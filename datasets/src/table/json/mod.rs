//! JSON Lines: a record on each line, whose fields are the columns.
//!
//! The first lines show which [fields](fields) there are. The text is then cut into blocks as delimited
//! text is, and one pass over each record both checks its [syntax] and [picks](picker) its fields.

mod fields;
mod form;
mod picker;
mod scanner;
mod strings;
mod syntax;

use self::fields::{Absence, Field, Survey};
pub(crate) use self::form::{explain_long_line, starts_as_json};
use self::scanner::JsonScanner;
pub(super) use self::strings::label;
use self::syntax::Parser;
use super::text::{Lines, Source, count_lines};
use super::{Body, Scanner};
use crate::note::Guess;
use crate::{Chunk, Column, Format, Kind, Labels, Problem, Setting, Table, Team};

/// Listing a record's fields takes far longer than reading it, and a data set may have many small parts.
const SURVEYED_RECORDS: usize = 500;

pub(crate) struct Json {
    lines: Lines,
    /// One for each column.
    fields: Vec<Field>,
}

pub(crate) fn open(name: &str, source: Source) -> Result<Table, Problem> {
    let (text, is_whole) = source.start();
    let (mut parser, mut survey, mut at) = (Parser::new(text), Survey::of(text), 0);
    form::refuse_documents(&mut parser)?;
    for _ in 0..SURVEYED_RECORDS {
        let Some((record, line)) = parser.next_record(at) else { break };
        at = match survey.record(&mut parser, record).and_then(|end| parser.line_end(end)) {
            Ok(end) => end,
            Err(malformed) if malformed.at == text.len() && !is_whole => break,
            Err(malformed) => {
                return Err(malformed.flaw(text, line).at(1 + count_lines(&text[..line])));
            }
        };
    }
    let (columns, fields) = survey.finish();
    let body = Body::Json(Box::new(Json { lines: source.into_lines(), fields }));
    Ok(Table { name: name.into(), format: Format::Jsonl, columns, rows: None, body })
}

impl Table {
    /// Lets `setting` name a field of JSON that the first lines lack, by adding it to the columns.
    /// If it `must_come`, a scan in which no record has it fails at its end.
    pub fn expect(&mut self, setting: Setting, wanted: &str, must_come: bool) {
        let found = self.choices(setting).named(wanted);
        if let (Body::Json(json), Err(Problem::NoSuch { names, .. })) = (&mut self.body, found) {
            let absence = must_come.then(|| Absence { setting, name: wanted.into(), names });
            json.fields.push(Field { absence, ..Field::named(wanted) });
            let kind = Kind::Other("absent from the first lines".into());
            self.columns.push(Column { name: wanted.into(), kind });
        }
    }
}

impl Json {
    pub(super) fn again(&self) -> Option<Self> {
        Some(Self { lines: self.lines.again()?, fields: self.fields.clone() })
    }

    /// Only a reader of the whole text can tell that a field never comes.
    pub(super) fn part(&self, team: &dyn Team) -> Result<Option<Self>, Problem> {
        if self.fields.iter().any(|field| field.absence.is_some()) {
            return Ok(None);
        }
        Ok(self.lines.part(team)?.map(|lines| Self { lines, fields: self.fields.clone() }))
    }

    pub(super) fn guesses(&self) -> &[Guess] {
        self.lines.guesses()
    }

    pub(super) fn scan(
        self,
        column: usize,
        labels: &Labels,
        chunk_bytes: usize,
    ) -> Result<Box<dyn Scanner>, Problem> {
        let wanted = [column].into_iter().chain(labels.columns().iter().copied());
        let fields = wanted.map(|position| self.fields[position].clone()).collect();
        Ok(Box::new(JsonScanner::new(self.lines, fields, *labels == Labels::Lines, chunk_bytes)?))
    }

    pub(super) fn count_rows(self, chunk_bytes: usize) -> Result<u64, Problem> {
        let scanner = JsonScanner::new(self.lines, Vec::new(), false, chunk_bytes)?;
        let (mut chunk, mut rows) = (Chunk::default(), 0);
        while scanner.fill(&mut chunk)? {
            rows += chunk.rows as u64;
        }
        Ok(rows)
    }
}
