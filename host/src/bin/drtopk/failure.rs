//! How the command ends when it fails, and how it speaks on stderr.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use drtopk::files::{self, Setting};

use crate::escape;

/// A mistake in the command line itself, whatever the input holds.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub String);

pub fn usage(message: impl Display) -> anyhow::Error {
    Usage(message.to_string()).into()
}

/// The exit status. A broken pipe is a success: its reader, such as `head`, has all that it wanted.
pub fn status(error: &anyhow::Error) -> u8 {
    match error.root_cause().downcast_ref::<io::Error>() {
        Some(error) if error.kind() == io::ErrorKind::BrokenPipe => 0,
        _ if error.is::<Usage>() => 2,
        _ => 1,
    }
}

/// The flag that sets an option.
pub fn flag(setting: Setting) -> String {
    match setting {
        Setting::Format => "--from".into(),
        Setting::Cluster => "--mpi".into(),
        Setting::Method => "the How flags".into(),
        _ => format!("--{}", setting.name().replace('_', "-")),
    }
}

/// An error and its causes, with options spelled as flags.
pub fn describe(error: &anyhow::Error) -> String {
    let spelled = error.chain().map(|cause| {
        (cause.downcast_ref::<files::Error>().map(|error| error.spelled(flag)))
            .or_else(|| cause.downcast_ref::<drtopk_datasets::Error>().map(|it| it.spelled(flag)))
            .unwrap_or_else(|| cause.to_string())
    });
    spelled.collect::<Vec<_>>().join(": ")
}

pub fn report(error: &anyhow::Error) -> ExitCode {
    if status(error) != 0 {
        say(format_args!("error: {}", describe(error)));
    }
    status(error).into()
}

/// Writes one line to stderr. File names and headers end up here, so control characters are
/// escaped. If stderr is closed, there is no one left to tell.
pub fn say(line: impl Display) {
    let _ = writeln!(io::stderr(), "{}", escape::controls(&line.to_string()));
}
