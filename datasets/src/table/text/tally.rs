//! What one column holds, in the first rows.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::DecimalMark;
use super::content::{Content, is_integer};
use super::instant::Stamp;
use super::sample::Line;
use super::unit::{Unit, may_be_cut_short};

#[derive(Default)]
pub(super) struct Tally {
    /// The cells that hold a bare number.
    pub numbers: usize,
    /// Those of them that are not written as integers.
    pub fractions: usize,
    pub words: usize,
    /// The cells that hold a time or an amount.
    pub measures: usize,
    /// For each unit, its number of cells and the first of their rows.
    units: BTreeMap<Unit, (usize, Reverse<usize>)>,
    /// The first decimal mark that a bare number proves, and the first that an amount does.
    marks: [Option<DecimalMark>; 2],
}

impl Tally {
    pub fn of(text: &[u8], rows: &[&Line], column: usize) -> Self {
        let mut tally = Self::default();
        for (row, line) in rows.iter().enumerate() {
            match line.contents[column] {
                Content::Number(mark) => {
                    tally.numbers += 1;
                    tally.fractions += usize::from(!is_integer(line.cells[column].bytes(text)));
                    tally.marks[0] = tally.marks[0].or(mark);
                }
                Content::Measure(unit, mark) => {
                    tally.measures += 1;
                    if !may_be_cut_short(line.cells[column].bytes(text)) {
                        tally.units.entry(unit).or_insert((0, Reverse(row))).0 += 1;
                    }
                    tally.marks[1] = tally.marks[1].or(mark);
                }
                Content::Word => tally.words += 1,
                Content::Missing => {}
            }
        }
        tally
    }

    /// Whether at least half of what is there is bare numbers.
    pub fn is_mostly_bare(&self) -> bool {
        self.numbers >= self.words + self.measures
    }

    pub fn has_unit(&self, test: impl Fn(Unit) -> bool) -> bool {
        self.units.keys().any(|&unit| test(unit))
    }

    /// The column's unit. A few sizes or prices give it to the bare numbers beside them.
    pub fn unit(&self) -> Option<Unit> {
        let (&unit, &(count, _)) = self.units.iter().max_by_key(|&(_, rank)| rank)?;
        match unit {
            // Among fractions, a few such cells are more likely faults.
            Unit::Bytes | Unit::Percent | Unit::Time(_) if self.fractions > count => None,
            Unit::Time(_) if self.numbers > count => None,
            Unit::Time(Stamp::Date) if self.units.contains_key(&Unit::Time(Stamp::Local)) => {
                Some(Unit::Time(Stamp::Local))
            }
            _ => Some(unit),
        }
    }

    pub fn mark(&self) -> Option<DecimalMark> {
        self.marks[0].or(self.marks[1])
    }

    pub fn usual_content(&self) -> Content {
        match (self.numbers + self.measures, self.unit()) {
            (0, _) if self.words == 0 => Content::Missing,
            (values, _) if values < self.words => Content::Word,
            (_, Some(unit)) => Content::Measure(unit, self.mark()),
            (_, None) => Content::Number(self.mark()),
        }
    }
}
