//! What each column holds, and how its values are written.

use super::content::{Content, classify};
use super::instant::{self, Stamp};
use super::notation::{NextWord, Notation};
use super::reading::Reading;
use super::sample::Line;
use super::tally::Tally;
use super::unit::Unit;
use super::{DecimalMark, Delimiter};
use crate::{Clock, Kind};

/// What the first rows show of one column.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Profile {
    /// Without the user's options.
    pub notation: Notation,
    pub claim: Claim,
    /// Whether it has both `7B` and `350M`, where B may be billions.
    pub may_have_billions: bool,
}

/// A column's claim to be ranked, when the user names none.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Claim {
    /// It is text.
    #[default]
    None,
    /// It cannot be ranked as it stands, but the user may have meant it.
    Doubtful,
    Times,
    /// These may as well be names, such as the seat `12B`.
    Sizes,
    /// Money or percentages.
    Amounts,
    Numbers,
}

impl Reading<'_> {
    /// The kind and the profile of each column, going by the `rows` that fit.
    pub fn columns(&self, rows: &[&Line]) -> (Vec<Kind>, Vec<Profile>) {
        // Those who write one column with decimal commas write them all so.
        let common_mark = self.contents.iter().filter(|it| it.is_number()).find_map(|it| it.mark());
        (0..self.width).map(|column| self.column(rows, column, common_mark)).unzip()
    }

    fn column(
        &self,
        rows: &[&Line],
        column: usize,
        common_mark: Option<DecimalMark>,
    ) -> (Kind, Profile) {
        let (text, content) = (&self.sample.text[..], self.contents[column]);
        let tally = Tally::of(text, rows, column);
        let cells = || rows.iter().map(|row| row.cells[column].bytes(text));
        let (next_word, joined) = self.next_word(rows, column).unzip();
        let unit = joined.flatten().or(tally.unit());
        let notation = Notation {
            mark: content.mark().or(common_mark),
            doubts_points: self.doubts_points(cells),
            missing: Vec::new(),
            has_dashes: self.syntax.delimiter == Delimiter::Spaces,
            unit,
            admits_sizes: tally.fractions == 0,
            next_word: next_word.unwrap_or_default(),
        };

        let has_amounts = tally.has_unit(|it| matches!(it, Unit::Percent | Unit::Currency(..)));
        let claim = match content {
            // So that an id beside prices is not taken for the only numeric column.
            _ if has_amounts => Claim::Amounts,
            Content::Missing if self.sample.is_whole => Claim::None,
            Content::Missing => Claim::Doubtful,
            Content::Word if self.is_listing => Claim::None,
            Content::Word if 4 * cells().filter(|it| is_like_number(it)).count() >= tally.words => {
                Claim::Doubtful
            }
            Content::Word => Claim::None,
            Content::Measure(Unit::Time(_), _) => Claim::Times,
            Content::Measure(..) if !tally.is_mostly_bare() => Claim::Sizes,
            Content::Measure(..) | Content::Number(_) => Claim::Numbers,
        };
        let kind = match (unit, content) {
            (Some(Unit::Time(stamp)), _) => time_kind(stamp),
            (Some(unit @ (Unit::Percent | Unit::Currency(..))), _) => {
                Kind::Amount(unit.to_string())
            }
            _ if claim >= Claim::Times => Kind::Written,
            (_, Content::Missing) => Kind::Other("no numbers in the first lines".into()),
            _ => Kind::Other("text".into()),
        };
        let ends_with = |letter| {
            cells()
                .any(|it| matches!(it, [.., b'0'..=b'9', last] if *last == letter) && it != b"0B")
        };
        let may_have_billions = unit == Some(Unit::Bytes) && ends_with(b'B') && ends_with(b'M');
        (kind, Profile { notation, claim, may_have_billions })
    }

    /// Whether a point in a column may group thousands. Countries that write 45.000 for 45000
    /// delimit with semicolons. And a program that pads its decimals to 45.000 would not write a
    /// bare 7 in the same column.
    fn doubts_points<'a, I: Iterator<Item = &'a [u8]>>(&self, cells: impl Fn() -> I) -> bool {
        let is_number = |cell: &[u8]| classify(cell, &self.options.missing).is_number();
        self.syntax.delimiter == Delimiter::Byte(b';')
            || (cells().any(|cell| matches!(cell, [.., b'.', _, _, b'0']) && is_number(cell))
                && cells().any(|cell| cell.iter().all(u8::is_ascii_digit) && is_number(cell)))
    }

    /// If every value in a column goes on into the next word, how to treat that word, and the unit
    /// that it then gives the column.
    fn next_word(&self, rows: &[&Line], column: usize) -> Option<(NextWord, Option<Unit>)> {
        let text = &self.sample.text[..];
        // After a count, `kB` is a word that was counted.
        let is_count = self.is_listing && text.get(rows.first()?.start) == Some(&b' ');
        if self.syntax.delimiter != Delimiter::Spaces || is_count {
            return None;
        }
        let joined = |row: &&Line| {
            let cell = row.cells[column];
            let joined = cell.with_next_word(text)?.bytes(text);
            Some((classify(joined, &[]).unit()?, &joined[cell.bytes(text).len()..]))
        };
        let valued = rows.iter().filter(|row| row.contents[column].is_value());
        let joined: Vec<(Unit, &[u8])> = valued.map(joined).collect::<Option<_>>()?;
        let &(unit, word) = joined.first()?;
        Some(match !matches!(unit, Unit::Time(_)) && joined.iter().all(|it| it.1 == word) {
            true => (NextWord::Constant(word.into()), None),
            false => (NextWord::Joined, Some(unit)),
        })
    }
}

/// Whether a cell is a number, perhaps with a unit that is not understood: `12`, `12ms`, `5 kg`.
fn is_like_number(cell: &[u8]) -> bool {
    let letters = cell.iter().rev().take_while(|byte| byte.is_ascii_alphabetic()).count();
    letters <= 4 && classify(cell[..cell.len() - letters].trim_ascii_end(), &[]).is_number()
}

pub(super) fn time_kind(stamp: Stamp) -> Kind {
    match stamp {
        Stamp::Date => Kind::Time { clock: Clock::Date, scale: 0 },
        Stamp::Local => Kind::Time { clock: Clock::Local, scale: instant::SCALE },
        Stamp::Zoned => Kind::Time { clock: Clock::Utc("UTC".into()), scale: instant::SCALE },
    }
}
