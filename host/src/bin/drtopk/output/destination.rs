//! Where output goes.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use anyhow::{Context, Result};
use drtopk_datasets::output::OutputFile;

use crate::failure::usage;
use crate::signals;

pub struct Destination {
    name: String,
    /// `None` is standard output.
    output: Option<OutputFile>,
}

impl Destination {
    /// `None` and `-` are standard output.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path.filter(|path| *path != "-" && *path != "/dev/stdout") else {
            return Ok(Self { name: "to standard output".into(), output: None });
        };
        let name = path.display().to_string();
        let output = OutputFile::open(path, signals::remove_on_signal).map_err(with_fix);
        Ok(Self { output: Some(output.with_context(|| format!("cannot write {name}"))?), name })
    }

    pub fn is_terminal(&self) -> bool {
        match &self.output {
            None => io::stdout().is_terminal(),
            Some(output) => output.file().is_terminal(),
        }
    }

    pub fn refuse_terminal(&self) -> Result<()> {
        if self.is_terminal() {
            return Err(usage("binary output would garble the terminal; add -o FILE, or a pipe"));
        }
        Ok(())
    }

    pub fn write(self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let write_to = |out: &mut dyn Write| {
            let mut out = BufWriter::with_capacity(64 << 10, out);
            content(&mut out).and_then(|()| out.flush())
        };
        let written = match self.output {
            None => write_to(&mut io::stdout().lock()),
            // A file that is being overwritten in place must not be left half done.
            Some(output) => {
                write_to(&mut output.file()).and_then(|()| signals::defer(|| output.finish()))
            }
        };
        written.map_err(with_fix).with_context(|| format!("cannot write {}", self.name))
    }
}

fn with_fix(error: io::Error) -> io::Error {
    let fix = match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
            "free some space, or write elsewhere"
        }
        io::ErrorKind::NotFound => "create its directory first",
        _ => return error,
    };
    io::Error::new(error.kind(), format!("{error}; {fix}"))
}
