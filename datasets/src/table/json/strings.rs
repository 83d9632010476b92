//! The text that a value stands for, once the parser has found it sound.

use std::borrow::Cow;

use memchr::memchr;

use crate::table::text::to_str;

/// The characters of a string, or any other value as it is written.
pub(super) fn contents(value: &[u8]) -> Cow<'_, [u8]> {
    match value {
        [b'"', inner @ .., b'"'] if inner.contains(&b'\\') => unescape(inner).into(),
        [b'"', inner @ .., b'"'] => inner.into(),
        _ => value.into(),
    }
}

/// A value as a label, which for `null` is empty.
pub(crate) fn label(value: &[u8]) -> String {
    if value == b"null" { String::new() } else { to_str(&contents(value)).into() }
}

/// Half of a surrogate pair becomes U+FFFD. Python writes these for bytes that it could not decode.
pub(super) fn unescape(mut written: &[u8]) -> Vec<u8> {
    let mut text = Vec::with_capacity(written.len());
    while let Some(at) = memchr(b'\\', written) {
        text.extend_from_slice(&written[..at]);
        written = &written[at..];
        if written[1] == b'u' {
            let units = std::iter::from_fn(|| take_unit(&mut written));
            for character in char::decode_utf16(units) {
                let character = character.unwrap_or(char::REPLACEMENT_CHARACTER);
                text.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
            }
            continue;
        }
        text.push(match written[1] {
            b'b' => 0x08,
            b'f' => 0x0C,
            b'n' => b'\n',
            b'r' => b'\r',
            b't' => b'\t',
            itself => itself,
        });
        written = &written[2..];
    }
    text.extend_from_slice(written);
    text
}

/// Takes a `\u` escape from the front of `written`, and returns its UTF-16 code unit.
fn take_unit(written: &mut &[u8]) -> Option<u16> {
    let (digits, rest) = written.strip_prefix(b"\\u")?.split_at(4);
    *written = rest;
    u16::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
}
