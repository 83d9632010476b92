//! Keeping users' text as text, wherever it is written.

use std::fmt::Write;

/// Whether a character could end a line, command a terminal, or reverse the text around it.
fn is_active(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

fn escape_where(text: &str, test: impl Fn(char) -> bool) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if test(character) {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// Escapes control characters, so that a person can read the text on one line.
pub fn controls(text: &str) -> String {
    escape_where(text, is_active)
}

/// A line for a terminal. It keeps its tabs, and shows bytes that are not UTF-8 in hexadecimal.
pub fn line(bytes: &[u8]) -> String {
    let escape = |run: std::str::Utf8Chunk| {
        escape_where(run.valid(), |it| is_active(it) && it != '\t')
            + &run.invalid().escape_ascii().to_string()
    };
    bytes.utf8_chunks().map(escape).collect()
}

/// Escapes control characters and doubles backslashes, so that a program can undo it.
pub fn tsv(text: &str) -> String {
    escape_where(text, |character| is_active(character) || character == '\\')
}

/// Quoted as RFC 4180 says, and after an apostrophe if a spreadsheet would take it for a formula.
pub fn csv(text: &str) -> String {
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite);
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) && !is_number;
    let text = escape_where(text, |it| is_active(it) && it != '\t' && it != '\n');
    let text = if is_formula { format!("'{text}") } else { text };
    match text.contains([',', ';', '"', '\t', '\n']) {
        true => format!("\"{}\"", text.replace('"', "\"\"")),
        false => text,
    }
}

/// A JSON string.
pub fn json(text: &str) -> String {
    let mut escaped = String::new();
    for character in serde_json::Value::from(text).to_string().chars() {
        if is_active(character) {
            let _ = write!(escaped, "\\u{:04x}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped
}
