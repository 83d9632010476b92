//! Warnings, as data.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Mutex;

use drtopk_datasets::Scan;

use super::Setting;

/// Something that did not stop a call, but that may surprise whoever reads its answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note(Content);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Content {
    Guess(drtopk_datasets::Note),
    /// The same guess was made about so many more inputs.
    RepeatedGuess(drtopk_datasets::Note, usize),
    FewerThanK {
        k: u64,
        len: u64,
        subject: &'static str,
    },
    NanWon,
    LeftOut {
        nans: u64,
        missing: u64,
    },
    /// So many slices have none, or else the whole input.
    NoNumbers(Option<u64>),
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
    /// NaN or missing values were left out of quantiles.
    LeftOut,
    /// The input, or some of its slices, had no numbers to take quantiles of.
    NoNumbers,
}

impl Note {
    pub(super) fn guess(guess: drtopk_datasets::Note) -> Self {
        Self(Content::Guess(guess))
    }

    /// A note for each of some `guesses`, or one for all those that a great many inputs share.
    pub(super) fn guesses(guesses: &[drtopk_datasets::Note]) -> Vec<Self> {
        const MAX_REPEATS: usize = 8;
        let (mut notes, mut summed_up) = (Vec::new(), Vec::<&drtopk_datasets::Note>::new());
        for guess in guesses {
            if summed_up.iter().any(|earlier| earlier.is_like(guess)) {
                continue;
            }
            let count = guesses.iter().filter(|other| other.is_like(guess)).count();
            summed_up.extend((count > MAX_REPEATS).then_some(guess));
            notes.push(match count {
                ..=MAX_REPEATS => Self::guess(guess.clone()),
                _ => Self(Content::RepeatedGuess(guess.clone(), count - 1)),
            });
        }
        notes
    }

    pub(super) fn fewer_than_k(k: u64, len: u64, subject: &'static str) -> Self {
        Self(Content::FewerThanK { k, len, subject })
    }

    pub(super) fn nan_won() -> Self {
        Self(Content::NanWon)
    }

    pub(super) fn left_out(nans: u64, missing: u64) -> Self {
        Self(Content::LeftOut { nans, missing })
    }

    pub(super) fn no_numbers(slices: Option<u64>) -> Self {
        Self(Content::NoNumbers(slices))
    }

    /// What it is about.
    pub fn kind(&self) -> NoteKind {
        match self.0 {
            Content::Guess(_) | Content::RepeatedGuess(..) => NoteKind::Guess,
            Content::FewerThanK { .. } => NoteKind::FewerThanK,
            Content::NanWon => NoteKind::NanWon,
            Content::LeftOut { .. } => NoteKind::LeftOut,
            Content::NoNumbers(_) => NoteKind::NoNumbers,
        }
    }

    /// The text, with each option written by `spell`, as in [`Error::spelled`](super::Error::spelled).
    pub fn spelled(&self, spell: fn(Setting) -> String) -> String {
        match &self.0 {
            Content::Guess(guess) => guess.spelled(spell),
            Content::RepeatedGuess(guess, more) => {
                format!("{} (and likewise for {more} more inputs)", guess.spelled(spell))
            }
            Content::FewerThanK { k, len, subject } => {
                format!("k is {k}, but {subject} has only {len} values, so all are given")
            }
            Content::NanWon => format!(
                "NaN is among the largest, since it ranks above +inf; {} last ranks it worst",
                spell(Setting::Nan)
            ),
            &Content::LeftOut { nans, missing } => {
                let values = if missing == 1 { "missing value" } else { "missing values" };
                let verb = if nans + missing == 1 { "is" } else { "are" };
                match (nans, missing) {
                    (_, 0) => format!("{nans} NaN {verb} left out"),
                    (0, _) => format!("{missing} {values} {verb} left out"),
                    _ => format!("{nans} NaN and {missing} {values} are left out"),
                }
            }
            Content::NoNumbers(None) => "the input has no numbers, so its quantiles are NaN".into(),
            Content::NoNumbers(Some(1)) => {
                "1 slice has no numbers, so its quantiles are NaN".into()
            }
            Content::NoNumbers(Some(slices)) => {
                format!("{slices} slices have no numbers, so their quantiles are NaN")
            }
        }
    }
}

impl fmt::Display for Note {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.spelled(Setting::quoted))
    }
}

/// The guesses that are made while rows are read, each once however many times its table is.
#[derive(Default)]
pub(super) struct LateGuesses(Mutex<BTreeMap<String, drtopk_datasets::Note>>);

impl LateGuesses {
    /// Adds those of a `scan` that has been read to its end.
    pub fn add(&self, scan: &Scan) {
        let guesses = scan.notes().map(|guess| (guess.to_string(), guess));
        self.0.lock().expect("no reader panics").extend(guesses);
    }

    pub fn notes(&self) -> Vec<Note> {
        Note::guesses(&Vec::from_iter(self.0.lock().expect("no reader panics").values().cloned()))
    }
}
