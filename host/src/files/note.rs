//! Warnings, as data.

use std::fmt;

use super::Setting;

/// Something that did not stop a call, but that may surprise whoever reads its answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note(Content);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Content {
    Guess(drtopk_datasets::Note),
    FewerThanK { k: u64, len: u64, subject: &'static str },
    NanWon,
}

/// What a [`Note`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NoteKind {
    /// A text file left doubt about its header, delimiter or encoding, and a guess was made.
    Guess,
    /// There are fewer than k values, so all are given.
    FewerThanK,
    /// A NaN is among the largest values, or ranks above the k-th.
    NanWon,
}

impl Note {
    pub(super) fn guess(guess: drtopk_datasets::Note) -> Self {
        Self(Content::Guess(guess))
    }

    pub(super) fn fewer_than_k(k: u64, len: u64, subject: &'static str) -> Self {
        Self(Content::FewerThanK { k, len, subject })
    }

    pub(super) fn nan_won() -> Self {
        Self(Content::NanWon)
    }

    /// What it is about.
    pub fn kind(&self) -> NoteKind {
        match self.0 {
            Content::Guess(_) => NoteKind::Guess,
            Content::FewerThanK { .. } => NoteKind::FewerThanK,
            Content::NanWon => NoteKind::NanWon,
        }
    }

    /// The text, with each option written by `spell`, as in [`Error::spelled`](super::Error::spelled).
    pub fn spelled(&self, spell: fn(Setting) -> String) -> String {
        match &self.0 {
            Content::Guess(guess) => guess.spelled(spell),
            Content::FewerThanK { k, len, subject } => {
                format!("k is {k}, but {subject} has only {len} values, so all are given")
            }
            Content::NanWon => format!(
                "NaN is among the largest, since it ranks above +inf; {} last ranks it worst",
                spell(Setting::Nan)
            ),
        }
    }
}

impl fmt::Display for Note {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.spelled(Setting::quoted))
    }
}
