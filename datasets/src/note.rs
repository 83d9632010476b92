//! Guesses about an input that the user should hear of.

use std::fmt;

use crate::{Setting, Spelling};

/// A guess that was made in reading an input, and that could have changed the answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    pub(crate) input: String,
    pub(crate) guess: Guess,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Guess {
    /// This file of a directory, and so many more, are not among its parts.
    FilesLeftOut(String, usize),
    /// So many of the inputs, though not all others, lack the array of this name.
    MissingFromShards(u64),
    /// This line is a title, and not a row.
    Title(u64),
    /// This line is the header, though it might be data.
    OddHeader(u64),
    /// This line is the header, and has no name for the first column.
    RowNames(u64),
    /// This line is data, though its numbers might name the columns.
    CountingRow(u64),
    /// The first column of an edge list numbers its rows.
    IndexSkipped,
    /// The first column of an edge list is a source, though it counts the rows.
    IndexKept,
    /// This name makes all the ids of an edge list names, though the first edge has numbers.
    LateName { line: u64, name: String },
    /// This field of JSON is ranked, though later records may have other numbers.
    FieldChosen(String),
    /// Only the stored triangle of a symmetric matrix is ranked.
    HalfStored,
    /// Commas are decimal marks, and not delimiters.
    DecimalCommas,
    /// Blank lines in a lone column are no rows, though they may be missing values.
    BlankLines,
    /// A last line labelled Total is ranked like the others.
    TotalKept,
    /// The `B` of `7B` is bytes, though beside `350M` it may be billions.
    Bytes,
    /// This column of text is ranked, though a `rival` has sizes, or some numbers, or may have.
    TextColumnChosen { column: String, rival: String },
    /// Bytes that are not UTF-8 are Windows-1252.
    Windows1252,
    /// This column is ranked, though a `rival` holds numbers too, or may.
    ColumnChosen { column: String, rival: String, is_rankable: bool },
    /// This column is ranked, though it is the index of a pandas frame.
    IndexRanked(String),
    /// This array is the only one that can be ranked. The others are listed with what they hold.
    OnlyRankable { chosen: String, others: String, setting: Setting },
    /// Raw values begin with the signature of this format or compression.
    ChanceSignature(&'static str),
    /// Raw values begin with two numbers that fit their count, as the header of this format does.
    BinHeader(&'static str),
}

impl Note {
    /// That the array called `input` is in several inputs, but is missing from `count` others.
    pub fn missing_from_shards(input: String, count: u64) -> Self {
        Self { input, guess: Guess::MissingFromShards(count) }
    }

    /// Whether `other` makes the same guess, about any input.
    pub fn is_like(&self, other: &Self) -> bool {
        self.guess == other.guess
    }

    /// The note's text, with each option written by `spell`.
    pub fn spelled(&self, spell: Spelling) -> String {
        let guess = match self.guess {
            Guess::FilesLeftOut(ref first, 0) => {
                format!("has {first} beside its data files, which is left out")
            }
            Guess::FilesLeftOut(ref first, more) => {
                format!("has {first} and {more} more beside its data files, which are left out")
            }
            Guess::MissingFromShards(count) => format!(
                "is joined to its namesakes in other inputs, leaving out {count} that have none"
            ),
            Guess::Title(line) => format!("has a title at line {line}, which is left out"),
            Guess::OddHeader(line) => format!(
                "is read with line {line} as its header; {} none makes it a row",
                spell(Setting::Header)
            ),
            Guess::RowNames(line) => format!(
                "has one name too few in its header at line {line}, so the first column is taken \
                 to name the rows"
            ),
            Guess::CountingRow(line) => format!(
                "is read with line {line} as a row, though it may name the columns; {} {line} \
                 makes it the header",
                spell(Setting::Header)
            ),
            Guess::IndexSkipped => format!(
                "seems to number its rows in the first column, so the next two are an edge's ends \
                 unless {} names others",
                spell(Setting::Columns)
            ),
            Guess::IndexKept => format!(
                "may number its rows in the first column, but the first two are an edge's ends \
                 unless {} names others",
                spell(Setting::Columns)
            ),
            Guess::LateName { line, ref name } => format!(
                "has the name '{name:.60}' at line {line}, so all its ids are read as names, and \
                 ties go by byte order"
            ),
            Guess::FieldChosen(ref field) => format!(
                "is ranked by the field '{field:.80}', going by its first lines; {} chooses",
                spell(Setting::Column)
            ),
            Guess::HalfStored => {
                "is a symmetric matrix, and only the triangle that it stores is ranked".into()
            }
            Guess::DecimalCommas => format!(
                "is read as one column with decimal commas; {} , makes it two",
                spell(Setting::Delimiter)
            ),
            Guess::ColumnChosen { ref column, ref rival, is_rankable: true } => format!(
                "is ranked by '{column:.80}', and not by the field {rival}; {} chooses",
                spell(Setting::Column)
            ),
            Guess::ColumnChosen { ref column, ref rival, is_rankable: false } => {
                format!("is ranked by '{column:.80}', as the type of {rival} cannot be read")
            }
            Guess::IndexRanked(ref column) => format!(
                "is ranked by '{column:.80}', its only numeric column, which is pandas' index; {} \
                 chooses another",
                spell(Setting::Column)
            ),
            Guess::OnlyRankable { ref chosen, ref others, setting } => format!(
                "is read for its array '{chosen:.80}', as {others} cannot be ranked; {} makes the \
                 choice explicit",
                spell(setting)
            ),
            Guess::ChanceSignature(what) => format!(
                "is read as raw values, though it starts with the signature of {what}; {} raw \
                 confirms that",
                spell(Setting::Format)
            ),
            Guess::BinHeader(format) => format!(
                "is read as raw values, though its first 8 bytes may be a header; {} {format} reads \
                 them as one",
                spell(Setting::Format)
            ),
            Guess::BlankLines => "has blank lines, which get no row number; if they stand for \
                                  missing values, write NA in them"
                .into(),
            Guess::TotalKept => format!(
                "ends with what may be a total, which is ranked; {} skip leaves it out",
                spell(Setting::Totals)
            ),
            Guess::Bytes => "is read as sizes, in which B means bytes and not billions".into(),
            Guess::TextColumnChosen { ref column, ref rival } => format!(
                "is ranked by '{column:.80}', though '{rival:.80}' may hold numbers too; {} chooses",
                spell(Setting::Column)
            ),
            Guess::Windows1252 => format!(
                "is not UTF-8, so it is read as Windows-1252; {} names another",
                spell(Setting::Encoding)
            ),
        };
        format!("{} {guess}", self.input)
    }
}

impl fmt::Display for Note {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.spelled(Setting::quoted))
    }
}
