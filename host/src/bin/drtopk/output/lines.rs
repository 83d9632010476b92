//! The winning lines of a text, under its header.

use std::io::{self, Write};

use drtopk::files::Answer;

use crate::escape;

/// Changes no byte, except to end a last line that had no end, or to protect a terminal.
pub fn write(out: &mut dyn Write, answer: &Answer, is_terminal: bool) -> io::Result<()> {
    for line in answer.header.iter().chain(&answer.lines) {
        if is_terminal {
            let text = line.strip_suffix(b"\n").unwrap_or(line);
            writeln!(out, "{}", escape::line(text.strip_suffix(b"\r").unwrap_or(text)))?;
        } else {
            out.write_all(line)?;
            if !matches!(line.last(), Some(b'\n' | b'\r')) {
                writeln!(out)?;
            }
        }
    }
    Ok(())
}
