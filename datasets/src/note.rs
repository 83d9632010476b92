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
    /// This line is a title, and not a row.
    Title(u64),
    /// This line names a lone column, though it might be a misspelt number.
    OddHeader(u64),
    /// Commas are decimal marks, and not delimiters.
    DecimalCommas,
    /// Bytes that are not UTF-8 are Windows-1252.
    Windows1252,
}

impl Note {
    /// The note's text, with each option written by `spell`.
    pub fn spelled(&self, spell: Spelling) -> String {
        let guess = match self.guess {
            Guess::Title(line) => format!("has a title at line {line}, which is left out"),
            Guess::OddHeader(line) => format!(
                "is read with line {line} as its header; {} none makes it a row",
                spell(Setting::Header)
            ),
            Guess::DecimalCommas => format!(
                "is read as one column with decimal commas; {} , makes it two",
                spell(Setting::Delimiter)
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
