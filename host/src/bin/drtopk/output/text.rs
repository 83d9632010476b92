//! The text formats.

use std::fmt::Write as _;
use std::io::{self, Write};

use drtopk::files::Answer;

use super::{Listing, Subject};
use crate::escape;

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Row,
    Index,
    Value,
    Id,
    Degree,
    Label,
}

impl Column {
    fn all(listing: &Listing) -> Vec<Self> {
        let Answer { axis, labels, .. } = listing.answer;
        match listing.subject {
            Subject::Vertices => vec![Self::Id, Self::Degree],
            Subject::Values => (axis.map(|_| Self::Row).into_iter())
                .chain([Self::Index, Self::Value])
                .chain(labels.first().map(|_| Self::Label))
                .collect(),
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Row => "row",
            Self::Index => "index",
            Self::Value => "value",
            Self::Id => "id",
            Self::Degree => "degree",
            Self::Label => "label",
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
            Self::Value | Self::Degree => {
                write!(out, "{}", values.get(position).expect("each winner has a value"))
            }
            Self::Id => out.write_str(&labels[0][position]),
            Self::Label => out.write_str(&escape(&labels[0][position])),
        };
    }
}

pub fn tsv(out: &mut dyn Write, listing: &Listing) -> io::Result<()> {
    delimited(out, listing, '\t', escape::tsv)
}

pub fn csv(out: &mut dyn Write, listing: &Listing) -> io::Result<()> {
    let names: Vec<&str> = Column::all(listing).into_iter().map(Column::name).collect();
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
    write!(out, "[")?;
    for position in 0..listing.len() {
        write!(out, "{}\n  {{", if position == 0 { "" } else { "," })?;
        for &column in &columns {
            write!(out, "{}\"{}\": ", if column == columns[0] { "" } else { ", " }, column.name())?;
            cell.clear();
            column.print(listing, position, escape::json, &mut cell);
            // JSON has no such numbers, and many readers would take `-0` for the integer 0.
            match cell.as_str() {
                "NaN" | "inf" | "-inf" => write!(out, "\"{cell}\"")?,
                "-0" => write!(out, "-0.0")?,
                _ if column == Column::Id => write!(out, "{}", listing.answer.indices[position])?,
                _ => write!(out, "{cell}")?,
            }
        }
        write!(out, "}}")?;
    }
    writeln!(out, "{}]", if listing.answer.indices.is_empty() { "" } else { "\n" })
}

/// A header and aligned columns, for a terminal.
pub fn table(out: &mut dyn Write, listing: &Listing) -> io::Result<()> {
    let columns = Column::all(listing);
    let cell = |column: Column, position: Option<usize>| {
        let mut cell = String::new();
        match position {
            Some(position) => column.print(listing, position, escape::controls, &mut cell),
            None => cell += column.name(),
        }
        cell
    };
    let lines = || [None].into_iter().chain((0..listing.len()).map(Some));
    // A label comes last, so it needs no padding, and its width on screen does not matter.
    let width = |&column: &Column| {
        let lens = lines().filter(|_| column != Column::Label).map(|line| cell(column, line).len());
        lens.max().unwrap_or(0)
    };
    let widths: Vec<usize> = columns.iter().map(width).collect();
    for line in lines() {
        let pad = |(&column, &width): (&Column, &usize)| format!("{:>width$}", cell(column, line));
        writeln!(out, "{}", columns.iter().zip(&widths).map(pad).collect::<Vec<_>>().join("  "))?;
    }
    Ok(())
}
