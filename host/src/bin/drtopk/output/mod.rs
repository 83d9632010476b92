//! Writing an answer, in the format and to the place that the Output flags name.

mod binary;
mod destination;
mod lines;
mod listing;
mod text;

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::ValueEnum;
use drtopk_datasets::output::would_overwrite;

pub use self::destination::Destination;
pub use self::listing::{Listing, Subject};
use crate::args::{Output, OutputFormat};
use crate::failure::usage;

pub struct Writer {
    /// `None` is a table for a terminal.
    format: Option<OutputFormat>,
    destination: Destination,
}

impl Writer {
    /// Called before the input is read, so that a bad path costs no time.
    pub fn open(flags: &Output, inputs: &[PathBuf], uses_mpi: bool) -> Result<Self> {
        let path = flags.path.as_deref().filter(|path| *path != "-");
        let mut format = flags.to;
        if let Some(path) = path {
            refuse_input(path, inputs)?;
            format = format.map_or_else(|| format_named_by(path), |format| Ok(Some(format)))?;
        }
        let destination = Destination::open(path)?;
        if format.is_some_and(OutputFormat::is_binary) {
            destination.refuse_terminal()?;
        }
        // mpirun gives its ranks a terminal even when its own output is a pipe.
        let is_seen = destination.is_terminal() && !uses_mpi;
        let format = format.or((!is_seen).then_some(OutputFormat::Tsv));
        Ok(Self { format, destination })
    }

    pub fn check_takes_labels(&self) -> Result<()> {
        let subject = match self.format {
            Some(OutputFormat::Npz | OutputFormat::Ivecs) => "npz and ivecs have",
            Some(OutputFormat::Ibin) => "ibin has",
            _ => return Ok(()),
        };
        Err(usage(format!("{subject} no place for a --label; write tsv, csv or json")))
    }

    pub fn check_takes_values(&self) -> Result<()> {
        if matches!(self.format, Some(OutputFormat::Ivecs | OutputFormat::Ibin)) {
            return Err(usage(
                "ivecs and ibin hold indices, and quantiles have none; write npz or text",
            ));
        }
        Ok(())
    }

    pub fn write(self, listing: &Listing) -> Result<()> {
        if listing.has_names() && self.format.is_some_and(OutputFormat::is_binary) {
            bail!("the ids are names, and this format holds only numbers; write tsv, csv or json");
        }
        let is_terminal = self.destination.is_terminal();
        self.destination.write(|out| match self.format {
            None => text::table(out, listing),
            Some(OutputFormat::Tsv) => text::tsv(out, listing),
            Some(OutputFormat::Csv) => text::csv(out, listing),
            Some(OutputFormat::Json) => text::json(out, listing),
            Some(OutputFormat::Lines) => lines::write(out, listing.answer, is_terminal),
            Some(OutputFormat::Npz) => binary::npz(out, listing),
            Some(OutputFormat::Ivecs) => binary::ivecs(out, listing),
            Some(OutputFormat::Ibin) => binary::ibin(out, listing),
        })
    }
}

fn format_named_by(path: &Path) -> Result<Option<OutputFormat>> {
    let extension = path.extension().map(|extension| extension.to_string_lossy().to_lowercase());
    match extension.as_deref() {
        None | Some("txt") => Ok(None),
        Some(extension) => OutputFormat::from_str(extension, false).map(Some).map_err(|_| {
            let formats = ".tsv, .csv, .json, .npz, .ivecs or .ibin";
            usage(format!(
                "{} names no output format; end it in {formats}, or add --to",
                path.display()
            ))
        }),
    }
}

fn refuse_input(output: &Path, inputs: &[PathBuf]) -> Result<()> {
    let as_file =
        |input: &'_ PathBuf| if input == "-" { "/dev/stdin".into() } else { input.clone() };
    if inputs.iter().any(|input| would_overwrite(output, &as_file(input))) {
        let output = output.display();
        return Err(usage(format!(
            "{output} is an input, and would be lost; choose another output"
        )));
    }
    Ok(())
}
