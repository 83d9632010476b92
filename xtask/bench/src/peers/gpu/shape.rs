//! The rows of a trial, and their lengths.

use std::fmt;
use std::str::FromStr;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::report::{count, with_commas};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub rows: usize,
    /// If this is less than `row_len`, each row has a length between the two, and then padding.
    pub shortest: usize,
    pub row_len: usize,
}

impl Shape {
    pub const fn new(rows: usize, row_len: usize) -> Self {
        Self { rows, shortest: row_len, row_len }
    }

    pub fn has_lengths(self) -> bool {
        self.shortest < self.row_len
    }

    /// Drawn uniformly, and the same in every process.
    pub fn lengths(self) -> impl Iterator<Item = usize> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        (0..self.rows).map(move |_| rng.random_range(self.shortest..=self.row_len))
    }

    /// The elements, padding included.
    pub fn len(self) -> usize {
        self.rows * self.row_len
    }

    /// The elements that are not padding.
    pub fn valid_len(self) -> usize {
        self.lengths().sum()
    }
}

impl FromStr for Shape {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (rows, lens) = text.split_once('x').unwrap_or(("1", text));
        let (shortest, row_len) = lens.split_once("..").unwrap_or((lens, lens));
        let (rows, shortest, row_len) = (positive(rows)?, positive(shortest)?, positive(row_len)?);
        if shortest > row_len {
            return Err("give the shortest length first");
        }
        if i32::try_from(rows.saturating_mul(row_len)).is_err() {
            return Err("32-bit indices take fewer than 2^31 elements");
        }
        Ok(Self { rows, shortest, row_len })
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [rows, shortest, row_len] = [self.rows, self.shortest, self.row_len].map(with_commas);
        match self.rows {
            _ if self.has_lengths() => write!(formatter, "{rows} × {shortest} to {row_len}"),
            1 => write!(formatter, "{}", count(self.row_len)),
            _ => write!(formatter, "{rows} × {row_len}"),
        }
    }
}

pub fn positive(text: &str) -> Result<usize, &'static str> {
    let number = match text.strip_prefix("2^") {
        Some(log) => log.parse().ok().and_then(|log| 1_usize.checked_shl(log)),
        None => text.parse().ok(),
    };
    number.filter(|&number| number > 0).ok_or("expected a positive number, such as 50 or 2^15")
}
