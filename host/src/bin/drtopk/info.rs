//! `drtopk info`.

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};
use drtopk_datasets::{Archive, Array, Contents, OpenOptions, Problem, Scalar, Shape, Table};
use drtopk_datasets::{Setting, Tile, Tiles, with_scalar};

use crate::args::{Dialect, InfoArgs, Reading};
use crate::{devices, escape, failure, input};

/// What is read at a time, where values or rows must be counted.
const CHUNK_BYTES: usize = 256 << 10;

type Facts = Vec<(String, String)>;

pub fn run(args: &InfoArgs) -> Result<()> {
    drtopk_datasets::cap_vector_width(devices::simd()?);
    let path = &input::or_standard_input(args.input.as_slice())?[0];
    let options = open_options(&args.reading, &args.dialect);
    let facts = if path != "-" && path.is_dir() {
        let (files, note) = drtopk_datasets::data_files(path, options.format)?;
        note.inspect(|note| failure::say(format_args!("note: {}", note.spelled(failure::flag))));
        let mut facts = vec![fact("files", files.len())];
        for file in &files {
            facts.push(fact("file", file.display()));
            facts.extend(of_file(file, &options, args.name.as_deref())?);
        }
        facts
    } else {
        of_file(path, &options, args.name.as_deref())?
    };
    let mut out = io::stdout().lock();
    let print = |(name, value)| writeln!(out, "{}", escape::controls(&format!("{name}: {value}")));
    facts.into_iter().try_for_each(print).context("cannot write to standard output")
}

fn of_file(path: &Path, options: &OpenOptions, name: Option<&str>) -> Result<Facts> {
    match (drtopk_datasets::open(path, options)?, name) {
        (Contents::Array(array), _) => of_array(array),
        (Contents::Archive(archive), Some(_)) => of_array(archive.choose(Setting::Name, name)?),
        (Contents::Archive(archive), None) => Ok(of_archive(archive)),
        (Contents::Table(table), _) => of_table(table),
    }
}

fn open_options(reading: &Reading, dialect: &Dialect) -> OpenOptions {
    let Reading { from: format, dtype, endian, ref shape } = *reading;
    let Dialect { encoding, delimiter, quote, decimal, header, ref missing, totals } = *dialect;
    let mut options = OpenOptions {
        format,
        dtype,
        endian,
        shape: shape.clone(),
        may_map: true,
        ..Default::default()
    };
    let text = &mut options.text;
    (text.encoding, text.delimiter, text.decimal) = (encoding, delimiter, decimal);
    (text.quote, text.header, text.missing, text.totals) = (quote, header, missing.clone(), totals);
    options
}

fn fact(name: impl ToString, value: impl ToString) -> (String, String) {
    (name.to_string(), value.to_string())
}

fn of_array(array: Array) -> Result<Facts> {
    let Array { format, dtype, endian, fortran_order, .. } = array;
    let shape = match array.shape.clone() {
        Some(shape) => shape,
        None => Shape(vec![with_scalar!(dtype, T => count::<T>(array))?]),
    };
    Ok(vec![
        fact("format", format.name()),
        fact("dtype", dtype),
        fact("shape", &shape),
        fact("len", shape.elements()),
        fact("order", if fortran_order { "Fortran" } else { "C" }),
        fact("endian", endian.name()),
    ])
}

fn count<T: Scalar>(array: Array) -> Result<u64> {
    let reader = array.reader()?;
    let (tiles, mut tile, mut len) = (Tiles::new(&reader, 1 << 16), Tile::<T>::default(), 0);
    while tiles.next(&mut tile)? {
        len += tile.values().len() as u64;
    }
    Ok(len)
}

fn of_archive(archive: Archive) -> Facts {
    let mut facts = vec![fact("format", archive.format.name())];
    for member in archive.members {
        let holds = match member.array {
            Ok(Array { dtype, shape, .. }) => {
                format!("{dtype} {}", shape.expect("it has a header"))
            }
            Err(Problem::Unrankable { what, .. }) => what,
            Err(problem) => problem.spelled(failure::flag),
        };
        facts.push(fact(format_args!("array {}", member.name), holds));
    }
    facts
}

fn of_table(table: Table) -> Result<Facts> {
    let mut facts = vec![fact("format", table.format.name())];
    facts.extend(table.dialect().into_iter().map(|(name, value)| fact(name, value)));
    for (number, column) in (1..).zip(&table.columns) {
        facts.push(fact(format!("column {number} {}", column.name).trim_end(), &column.kind));
    }
    facts.push(fact("rows", table.count_rows(CHUNK_BYTES)?));
    Ok(facts)
}
