//! The text formats.

use std::fmt::Write as _;
use std::io::{self, Write};

use drtopk::files::Answer;
use unicode_width::UnicodeWidthStr;

use super::{Listing, Subject};
use crate::escape;

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Row,
    Index,
    Probability,
    Value,
    Id,
    Degree,
    Label(usize),
}

impl Column {
    fn all(listing: &Listing) -> Vec<Self> {
        let Answer { axis, labels, .. } = listing.answer;
        match listing.subject {
            Subject::Vertices => vec![Self::Id, Self::Degree],
            Subject::Quantiles(_) => axis
                .map(|_| Self::Row)
                .into_iter()
                .chain([Self::Probability, Self::Value])
                .collect(),
            Subject::Values | Subject::Rows(_) => (axis.map(|_| Self::Row).into_iter())
                .chain([Self::Index, Self::Value])
                .chain((0..labels.len()).map(Self::Label))
                .collect(),
        }
    }

    fn name(self, listing: &Listing) -> String {
        match self {
            Self::Row => "row".into(),
            Self::Index => "index".into(),
            Self::Probability => "p".into(),
            Self::Value => "value".into(),
            Self::Id => "id".into(),
            Self::Degree => "degree".into(),
            Self::Label(label) => listing.label_names().swap_remove(label),
        }
    }

    /// Appends one winner's cell to `out`.
    fn print(
        self,
        listing: &Listing,
        position: usize,
        escape: fn(&str) -> String,
        out: &mut String,
    ) {
        let Answer { indices, values, labels, .. } = listing.answer;
        // Writing to a string cannot fail.
        let _ = match self {
            Self::Row => write!(out, "{}", position / listing.per_slice()),
            Self::Index => write!(out, "{}", indices[position]),
            Self::Probability => {
                write!(out, "{}", listing.probabilities()[position % listing.per_slice()])
            }
            Self::Value | Self::Degree => {
                write!(out, "{}", values.get(position).expect("each winner has a value"))
            }
            Self::Id if listing.has_names() => out.write_str(&escape(&labels[0][position])),
            Self::Id => out.write_str(&labels[0][position]),
            Self::Label(label) => out.write_str(&escape(&labels[label][position])),
        };
    }
}

pub fn tsv(out: &mut dyn Write, listing: &Listing) -> io::Result<()> {
    delimited(out, listing, '\t', escape::tsv)
}

pub fn csv(out: &mut dyn Write, listing: &Listing) -> io::Result<()> {
    let names =
        Vec::from_iter(Column::all(listing).iter().map(|it| escape::csv(&it.name(listing))));
    writeln!(out, "{}", names.join(","))?;
    delimited(out, listing, ',', escape::csv)
}

fn delimited(
    out: &mut dyn Write,
    listing: &Listing,
    delimiter: char,
    escape: fn(&str) -> String,
) -> io::Result<()> {
    let (columns, mut line) = (Column::all(listing), String::new());
    for position in 0..listing.len() {
        line.clear();
        for (column, place) in columns.iter().zip(1..) {
            column.print(listing, position, escape, &mut line);
            line.push(if place < columns.len() { delimiter } else { '\n' });
        }
        out.write_all(line.as_bytes())?;
    }
    Ok(())
}

/// An array with one object on each line.
pub fn json(out: &mut dyn Write, listing: &Listing) -> io::Result<()> {
    let (columns, mut cell) = (Column::all(listing), String::new());
    let names = Vec::from_iter(columns.iter().map(|column| escape::json(&column.name(listing))));
    write!(out, "[")?;
    for position in 0..listing.len() {
        write!(out, "{}\n  {{", if position == 0 { "" } else { "," })?;
        for (&column, name) in columns.iter().zip(&names) {
            write!(out, "{}{name}: ", if column == columns[0] { "" } else { ", " })?;
            cell.clear();
            column.print(listing, position, escape::json, &mut cell);
            // JSON has no such numbers, and many readers would take `-0` for the integer 0.
            match cell.as_str() {
                "NaN" | "inf" | "-inf" => write!(out, "\"{cell}\"")?,
                _ if column == Column::Value && listing.answer.values.are_times() => {
                    write!(out, "\"{cell}\"")?
                }
                "-0" => write!(out, "-0.0")?,
                _ if column == Column::Id && !listing.has_names() => {
                    write!(out, "{}", listing.answer.indices[position])?
                }
                _ => write!(out, "{cell}")?,
            }
        }
        write!(out, "}}")?;
    }
    writeln!(out, "{}]", if listing.answer.values.is_empty() { "" } else { "\n" })
}

/// A header and aligned columns, for a terminal.
pub fn table(out: &mut dyn Write, listing: &Listing) -> io::Result<()> {
    let columns = Column::all(listing);
    let cell = |column: Column, position: Option<usize>| {
        let mut cell = String::new();
        match position {
            Some(position) => column.print(listing, position, escape::controls, &mut cell),
            None => cell = escape::controls(&column.name(listing)),
        }
        cell
    };
    let lines = || [None].into_iter().chain((0..listing.len()).map(Some));
    // Labels align on the left, so the last needs no padding.
    let last_label = listing.answer.labels.len().checked_sub(1).map(Column::Label);
    let width = |&column: &Column| {
        let padded = lines().filter(|_| Some(column) != last_label);
        padded.map(|line| cell(column, line).width()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = columns.iter().map(width).collect();
    for line in lines() {
        let pad = |(&column, width): (&Column, &usize)| {
            let cell = cell(column, line);
            let padding = " ".repeat(width.saturating_sub(cell.width()));
            if matches!(column, Column::Label(_)) { cell + &padding } else { padding + &cell }
        };
        writeln!(out, "{}", columns.iter().zip(&widths).map(pad).collect::<Vec<_>>().join("  "))?;
    }
    Ok(())
}
