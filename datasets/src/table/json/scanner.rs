//! Blocks of records as chunks of values.

use std::mem;
use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::fields::Field;
use super::picker::Picker;
use super::strings::contents;
use super::syntax::Parser;
use crate::table::text::{Blocks, Fault, Lines, Notation};
use crate::table::{Fill, Scanner};
use crate::{Chunk, DecimalMark, Flaw, Problem, Value};

pub(super) struct JsonScanner {
    blocks: Blocks,
    /// The field to rank, and then the labels.
    fields: Vec<Field>,
    picker: Picker,
    /// Whether any record has had each field.
    has_come: Vec<AtomicBool>,
    wants_lines: bool,
    of_numbers: Notation,
    /// A string is read as a cell of text would be.
    of_strings: Notation,
}

impl JsonScanner {
    pub fn new(
        lines: Lines,
        fields: Vec<Field>,
        wants_lines: bool,
        chunk_bytes: usize,
    ) -> Result<Self, Problem> {
        let options = lines.options();
        let shown = fields.first().and_then(|field| field.notation.as_deref());
        let notation = shown.cloned().unwrap_or_default();
        Ok(Self {
            picker: Picker::new(&fields),
            has_come: fields.iter().map(|_| AtomicBool::new(false)).collect(),
            wants_lines,
            of_numbers: notation.clone().with(Some(DecimalMark::Point), &options.missing),
            of_strings: notation.with(options.decimal, &options.missing),
            blocks: lines.blocks(chunk_bytes)?,
            fields,
        })
    }

    /// Fills a chunk, and says whether there was one.
    pub fn fill(&self, chunk: &mut Chunk) -> Result<bool, Problem> {
        let mut text = mem::take(&mut chunk.text);
        let block = self.blocks.next(&mut text, |text, _| self.parse(text, chunk))?;
        chunk.text = text;
        let Some(block) = block else { return Ok(false) };
        // The last block is counted after all the others have been parsed.
        if block.is_last && block.rows.end > 0 {
            self.check_all_came()?;
        }
        (chunk.first_row, chunk.rows) = (block.rows.start, block.len());
        Ok(true)
    }

    /// Returns the number of records.
    fn parse(&self, text: &[u8], chunk: &mut Chunk) -> Result<usize, Fault> {
        let (mut parser, mut found) = (Parser::new(text), self.picker.nothing_found());
        let (mut at, mut rows) = (0, 0);
        while let Some((record, line)) = parser.next_record(at) {
            let end = self.picker.record(&mut parser, record, &mut found);
            let end = end.and_then(|end| parser.line_end(end));
            at = end.map_err(|malformed| Fault::Flaw(line, malformed.flaw(text, line)))?;

            for (field, place) in self.picker.places(&found).enumerate() {
                // Threads share this flag, so it is written only once.
                if !self.has_come[field].load(Relaxed) && !place.is_empty() {
                    self.has_come[field].store(true, Relaxed);
                }
                if field > 0 {
                    chunk.label_values.push(place);
                } else if let Some(value) =
                    self.read(text, place).map_err(|it| Fault::Flaw(line, it))?
                {
                    chunk.push(rows, value);
                }
            }
            if self.wants_lines {
                chunk.lines.push(line as u32..at as u32);
            }
            rows += 1;
        }
        Ok(rows)
    }

    /// The value at a `place`, or `None` if it is missing.
    #[inline(always)]
    fn read(&self, text: &[u8], place: Range<u32>) -> Result<Option<Value>, Flaw> {
        let written = &text[place.start as usize..place.end as usize];
        let value = match written {
            [] | [b'n', ..] => return Ok(None),
            [b'"', ..] => self.of_strings.read_alone(&contents(written)),
            _ => self.of_numbers.read_alone(written),
        };
        // The usual message goes on to advise on headers.
        value.map_err(|flaw| if let Flaw::Word(word) = flaw { Flaw::JsonWord(word) } else { flaw })
    }

    fn check_all_came(&self) -> Result<(), Problem> {
        let absent = self.fields.iter().zip(&self.has_come).filter(|(_, came)| !came.load(Relaxed));
        let absence = absent.filter_map(|(field, _)| field.absence.clone()).next();
        absence.map_or(Ok(()), |absence| Err(absence.into()))
    }
}

impl Scanner for JsonScanner {
    fn cursor(&self) -> Fill<'_> {
        Box::new(|chunk, _| self.fill(chunk))
    }
}
