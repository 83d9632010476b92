//! Reading a column's cells as values, in the way that its first rows are written.

use super::cells::Cell;
use super::columns::time_kind;
use super::content::{classify, is_missing, is_named};
use super::digits::{short_decimal, short_integer};
use super::instant::{Instant, Stamp};
use super::number::{parse, plain};
use super::unit::{Amount, Unit, may_be_cut_short};
use super::{DecimalMark, encoding};
use crate::{Flaw, Kind, Value};

/// How one column's values are written. The default is bare numbers.
#[derive(Clone, Default, PartialEq)]
pub(in crate::table) struct Notation {
    /// `None` if nothing has shown it.
    pub mark: Option<DecimalMark>,
    /// Whether, with no known mark, `1.234` is as doubtful as `1,234`.
    pub doubts_points: bool,
    /// The user's words for a missing value.
    pub missing: Vec<String>,
    /// Whether `-` is a missing value, as it is in aligned columns, which cannot be empty.
    pub has_dashes: bool,
    pub(super) unit: Option<Unit>,
    /// Whether sizes may follow bare numbers, as they follow a run of small files in `ls -lh`.
    pub admits_sizes: bool,
    pub(super) next_word: NextWord,
}

/// What the word after a cell is, where spaces delimit.
#[derive(Clone, Default, PartialEq)]
pub(super) enum NextWord {
    #[default]
    Unrelated,
    /// A part of the value: the unit of `3 KiB`, or a date's time of day.
    Joined,
    /// This unit in every row, so the bare numbers rank as the values do.
    Constant(Box<[u8]>),
}

impl Notation {
    /// The kind and the notation of a column that starts with this `cell`, if it is a time or an amount.
    pub fn shown_by(cell: &[u8]) -> Option<(Kind, Self)> {
        let content = classify(cell, &[]);
        let kind = match content.unit()? {
            Unit::Time(stamp) => time_kind(stamp),
            unit @ (Unit::Percent | Unit::Currency(..)) => Kind::Amount(unit.to_string()),
            _ => return None,
        };
        Some((kind, Self { mark: content.mark(), unit: content.unit(), ..Self::default() }))
    }

    /// The same notation, with any decimal `mark` that is given, and the user's words for no value.
    pub fn with(self, mark: Option<DecimalMark>, missing: &[String]) -> Self {
        Self { mark: mark.or(self.mark), missing: missing.into(), ..self }
    }

    /// The value in a cell that has no row around it, or `None` if it is missing.
    #[inline(always)]
    pub fn read_alone(&self, cell: &[u8]) -> Result<Option<Value>, Flaw> {
        match self.unit {
            None => self.read(cell),
            Some(_) => self.read_in_row(cell, Cell::bare(0..cell.len())),
        }
    }

    /// Whether [`read`](Self::read) can stand for [`read_in_row`](Self::read_in_row).
    pub fn takes_bare_numbers(&self) -> bool {
        self.next_word == NextWord::Unrelated
            && !matches!(self.unit, Some(Unit::Percent | Unit::Time(_)))
    }

    /// The value in a cell, or `None` if it is missing. A bare number is taken at its face.
    #[inline(always)]
    pub fn read(&self, cell: &[u8]) -> Result<Option<Value>, Flaw> {
        if !self.missing.is_empty() && is_named(cell, &self.missing) {
            return Ok(None);
        }
        let trusts_points = self.mark.map_or(!self.doubts_points, |it| it == DecimalMark::Point);
        if trusts_points && let Some(decimal) = short_decimal(cell) {
            Ok(Some(Value::Float(decimal)))
        } else if let Some(integer) = short_integer(cell) {
            Ok(Some(Value::Signed(integer)))
        } else if trusts_points && let Some(value) = plain(cell) {
            Ok(Some(value))
        } else {
            self.read_unusual(cell)
        }
    }

    /// The value that starts in a `cell` of `text`, or `None` if it is missing.
    #[inline(never)]
    pub fn read_in_row(&self, text: &[u8], cell: Cell) -> Result<Option<Value>, Flaw> {
        let joined = cell.with_next_word(text).map(|joined| joined.bytes(text));
        let has_unit = |joined| classify(joined, &[]).unit().is_some();
        let cell = match (&self.next_word, joined) {
            (NextWord::Joined, Some(joined)) if has_unit(joined) => joined,
            (NextWord::Constant(unit), Some(joined))
                if !joined.ends_with(unit) && has_unit(joined) =>
            {
                return Err(other_unit(joined, format!("values in{}", encoding::to_str(unit))));
            }
            _ => cell.bytes(text),
        };
        let is_time = matches!(self.unit, Some(Unit::Time(_)));
        let value = self.read(cell)?.filter(|value| !(is_time && value.is_nan()));
        // Among percentages, 0.5 could be a half or a two-hundredth.
        let lacks_unit = |value: &Value| match self.unit {
            Some(Unit::Percent) => {
                Amount::of(&encoding::to_str(cell)).is_none()
                    && *value != Value::Signed(0)
                    && !value.is_nan()
            }
            Some(Unit::Time(_)) => Instant::parse(cell).is_none(),
            _ => false,
        };
        if value.as_ref().is_some_and(lacks_unit) { Err(self.stranger(cell)) } else { Ok(value) }
    }

    #[inline(never)]
    fn read_unusual(&self, cell: &[u8]) -> Result<Option<Value>, Flaw> {
        if is_missing(cell) || (self.has_dashes && cell == b"-") {
            return Ok(None);
        }
        if let Some(Unit::Time(stamp)) = self.unit {
            return self.time(cell, stamp).map(Some);
        }
        // Most cells of a column with no unit have none, and need not be searched for one.
        let bare = || self.with_mark(cell, |mark| parse(cell, mark));
        if self.unit.is_none()
            && let Ok(value) = bare()
        {
            return Ok(Some(value));
        }
        let Some(amount) = Amount::of(&encoding::to_str(cell)) else { return bare().map(Some) };
        let number = amount.number.as_bytes();
        let value = self.with_mark(cell, |mark| amount.value(parse(number, mark)?))?;
        let belongs = match self.unit {
            Some(unit) => unit == amount.unit,
            None => self.admits_sizes && amount.unit == Unit::Bytes && !may_be_cut_short(cell),
        };
        if belongs { Ok(Some(value)) } else { Err(self.stranger(cell)) }
    }

    fn time(&self, cell: &[u8], stamp: Stamp) -> Result<Value, Flaw> {
        let instant =
            Instant::parse(cell).ok_or_else(|| Flaw::NotATime(encoding::to_str(cell).into()))?;
        match (stamp, instant.stamp) {
            (Stamp::Date, Stamp::Date) => Ok(Value::Signed(instant.seconds)),
            (Stamp::Local, Stamp::Date | Stamp::Local) | (Stamp::Zoned, Stamp::Zoned) => {
                Ok(instant.ticks())
            }
            _ => Err(self.stranger(cell)),
        }
    }

    /// What `parse` makes of a cell, with the column's decimal mark or with the only one that fits.
    fn with_mark(
        &self,
        cell: &[u8],
        parse: impl Fn(DecimalMark) -> Option<Value>,
    ) -> Result<Value, Flaw> {
        if let Some(value) = self.mark.and_then(&parse) {
            return Ok(value);
        }
        let text = || encoding::to_str(cell).into_owned();
        match (self.mark, [DecimalMark::Point, DecimalMark::Comma].map(parse)) {
            (_, [None, None]) => Err(Flaw::Word(text())),
            (Some(_), _) | (None, [None, _]) => Err(Flaw::OtherMark(text())),
            (None, [Some(point), Some(comma)])
                if point != comma
                    && !point.is_nan()
                    && (self.doubts_points || cell.contains(&b',')) =>
            {
                Err(Flaw::AmbiguousMark(text()))
            }
            (None, [Some(point), _]) => Ok(point),
        }
    }

    /// The flaw of a cell that is not in the column's unit.
    fn stranger(&self, cell: &[u8]) -> Flaw {
        other_unit(cell, self.unit.map_or("bare numbers".into(), |unit| unit.to_string()))
    }
}

fn other_unit(cell: &[u8], usual: String) -> Flaw {
    Flaw::OtherUnit { cell: encoding::to_str(cell).into(), usual }
}
