//! JSON's grammar, as RFC 8259 gives it, with Python's `NaN`, `Infinity` and `-Infinity`.
//!
//! The parser builds nothing. Each method checks what starts at an offset, and returns where that
//! ends. A line end is no white space here, so no value runs into the next record.

use std::borrow::Cow;

use fearless_simd::prelude::*;
use fearless_simd::u8x64;

use super::strings::unescape;
use crate::table::text::{Stops, next_line};
use crate::{Flaw, simd};

const WORDS: [&str; 6] = ["null", "true", "false", "NaN", "Infinity", "-Infinity"];

pub(super) type Parsed<T = usize> = Result<T, Malformed>;

/// Where a line stops being JSON.
pub(super) struct Malformed {
    pub at: usize,
    pub expected: &'static str,
}

impl Malformed {
    /// Whether the line was sound as far as it went.
    pub fn is_cut_short(&self, text: &[u8]) -> bool {
        matches!(text.get(self.at), None | Some(b'\n' | b'\r'))
    }

    /// The flaw of the line that starts at `start`.
    #[cold]
    pub fn flaw(self, text: &[u8], start: usize) -> Flaw {
        if self.is_cut_short(text) {
            return Flaw::JsonCutShort;
        }
        let rest =
            String::from_utf8_lossy(text[self.at..next_line(text, self.at)].trim_ascii_end());
        let (byte, found) = (self.at - start + 1, format!("{rest:.20}"));
        Flaw::NotJson { byte, found, expected: self.expected }
    }
}

/// The text between a key's quotes.
#[derive(Clone, Copy)]
pub(super) struct Key<'a> {
    written: &'a [u8],
    has_escapes: bool,
}

impl<'a> Key<'a> {
    #[inline(always)]
    pub fn unescaped(self) -> Cow<'a, [u8]> {
        if self.has_escapes { unescape(self.written).into() } else { self.written.into() }
    }
}

pub(super) struct Parser<'a> {
    text: &'a [u8],
    /// Quotes, backslashes and control characters, which are all that matters within a string.
    string_stops: Stops,
    non_digits: Stops,
    /// The brackets that have yet to come. Nesting is kept here, so no depth overflows the stack.
    closers: Vec<u8>,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        let (string_stops, non_digits) =
            fearless_simd::dispatch!(simd::level(), simd => classify(simd, text));
        Self { text, string_stops, non_digits, closers: Vec::new() }
    }

    /// The byte at an offset. The end of the text counts as a line end.
    #[inline(always)]
    pub fn byte(&self, at: usize) -> u8 {
        self.text.get(at).copied().unwrap_or(b'\n')
    }

    /// Where the first record at or after the line that starts `at` begins, and where its line does.
    #[inline(always)]
    pub fn next_record(&self, mut at: usize) -> Option<(usize, usize)> {
        loop {
            let start = self.spaces(at);
            match self.text.get(start)? {
                b'\n' | b'\r' => at = start + 1,
                _ => return Some((start, at)),
            }
        }
    }

    /// The end of the line, which must be all that follows a record.
    #[inline(always)]
    pub fn line_end(&self, at: usize) -> Parsed {
        let at = self.spaces(at);
        match self.text[at..] {
            [] => Ok(at),
            [b'\r', b'\n', ..] => Ok(at + 2),
            [b'\n' | b'\r', ..] => Ok(at + 1),
            _ => Err(Malformed { at, expected: "the end of the line" }),
        }
    }

    #[inline(always)]
    pub fn value(&mut self, at: usize) -> Parsed {
        if matches!(self.byte(at), b'{' | b'[') { self.nested(at) } else { self.scalar(at) }
    }

    /// An object. `member` is given each key and the start of its value, which it must parse.
    #[inline(always)]
    pub fn object(
        &mut self,
        at: usize,
        mut member: impl FnMut(&mut Self, Key<'a>, usize) -> Parsed,
    ) -> Parsed {
        let mut at = self.spaces(at + 1);
        if self.byte(at) == b'}' {
            return Ok(at + 1);
        }
        loop {
            let (key, value) = self.key(at)?;
            at = member(self, key, value)?;
            at = self.spaces(at);
            match self.byte(at) {
                b',' => at = self.spaces(at + 1),
                b'}' => return Ok(at + 1),
                _ => return Err(Malformed { at, expected: "a comma or }" }),
            }
        }
    }

    /// An object or an array, with all that is in it.
    fn nested(&mut self, mut at: usize) -> Parsed {
        self.closers.clear();
        'values: loop {
            if self.closers.last() == Some(&b'}') {
                at = self.key(at)?.1;
            }
            if let opener @ (b'{' | b'[') = self.byte(at) {
                let closer = if opener == b'{' { b'}' } else { b']' };
                self.closers.push(closer);
                at = self.spaces(at + 1);
                if self.byte(at) != closer {
                    continue;
                }
            } else {
                at = self.scalar(at)?;
            }
            while let Some(&closer) = self.closers.last() {
                at = self.spaces(at);
                if self.byte(at) == b',' {
                    at = self.spaces(at + 1);
                    continue 'values;
                } else if self.byte(at) != closer {
                    let expected = if closer == b'}' { "a comma or }" } else { "a comma or ]" };
                    return Err(Malformed { at, expected });
                }
                self.closers.pop();
                at += 1;
            }
            return Ok(at);
        }
    }

    /// A key and its colon. Returns the key, and the start of its value.
    #[inline(always)]
    fn key(&self, at: usize) -> Parsed<(Key<'a>, usize)> {
        if self.byte(at) != b'"' {
            return Err(Malformed { at, expected: "a key in double quotes" });
        }
        let (end, has_escapes) = self.string(at)?;
        let colon = self.spaces(end);
        if self.byte(colon) != b':' {
            return Err(Malformed { at: colon, expected: "a colon" });
        }
        Ok((Key { written: &self.text[at + 1..end - 1], has_escapes }, self.spaces(colon + 1)))
    }

    #[inline(always)]
    fn scalar(&self, at: usize) -> Parsed {
        let first = self.byte(at);
        if first == b'"' {
            return Ok(self.string(at)?.0);
        }
        let unsigned = at + usize::from(first == b'-');
        if self.byte(unsigned).is_ascii_digit() { self.number(unsigned) } else { self.word(at) }
    }

    /// Returns the string's end, and whether it has escapes.
    #[inline(always)]
    fn string(&self, at: usize) -> Parsed<(usize, bool)> {
        let stop = self.string_stops.next(at + 1);
        match self.byte(stop) {
            b'"' => Ok((stop + 1, false)),
            _ => Ok((self.rest_of_string(stop)?, true)),
        }
    }

    fn rest_of_string(&self, mut at: usize) -> Parsed {
        loop {
            match self.byte(at) {
                b'"' => return Ok(at + 1),
                b'\\' => at = self.escape(at + 1)?,
                ..b' ' => return Err(Malformed { at, expected: "an escape, such as \\t" }),
                _ => at = self.string_stops.next(at),
            }
        }
    }

    /// What follows a backslash.
    #[inline(always)]
    fn escape(&self, at: usize) -> Parsed {
        let is_hex = |byte: &u8| IS_HEX[usize::from(*byte)];
        match &self.text[at..] {
            [b'u', a, b, c, d, ..] if is_hex(a) & is_hex(b) & is_hex(c) & is_hex(d) => Ok(at + 5),
            [b'u', digits @ ..] => {
                let at = at + 1 + digits.iter().take_while(|byte| is_hex(byte)).count();
                Err(Malformed { at, expected: "four hexadecimal digits after \\u" })
            }
            [b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => Ok(at + 1),
            _ => Err(Malformed { at, expected: "an escape after a backslash" }),
        }
    }

    /// A number, from its first digit.
    #[inline(always)]
    fn number(&self, start: usize) -> Parsed {
        let mut at = self.non_digits.next(start);
        if (at > start + 1) & (self.byte(start) == b'0') {
            return Err(Malformed { at: start, expected: "a number with no leading zero" });
        }
        if self.byte(at) == b'.' {
            at = self.digits(at + 1)?;
        }
        if matches!(self.byte(at), b'e' | b'E') {
            at = self.digits(at + 1 + usize::from(matches!(self.byte(at + 1), b'+' | b'-')))?;
        }
        Ok(at)
    }

    #[inline(always)]
    fn digits(&self, at: usize) -> Parsed {
        let end = self.non_digits.next(at);
        if end == at { Err(Malformed { at, expected: "a digit" }) } else { Ok(end) }
    }

    fn word(&self, at: usize) -> Parsed {
        let rest = &self.text[at..];
        if let Some(word) = WORDS.iter().find(|word| rest.starts_with(word.as_bytes())) {
            return Ok(at + word.len());
        }
        let line = self.text[at..next_line(self.text, at)].trim_ascii_end();
        let is_cut_short = WORDS.iter().any(|word| word.as_bytes().starts_with(line));
        Err(Malformed { at: if is_cut_short { at + line.len() } else { at }, expected: "a value" })
    }

    #[inline(always)]
    fn spaces(&self, mut at: usize) -> usize {
        while matches!(self.byte(at), b' ' | b'\t') {
            at += 1;
        }
        at
    }
}

/// Text in other scripts is often all `\u` escapes, and a lookup takes no branch on their digits.
const IS_HEX: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < table.len() {
        table[byte] = (byte as u8).is_ascii_hexdigit();
        byte += 1;
    }
    table
};

#[inline(always)]
fn classify<S: Simd>(simd: S, text: &[u8]) -> (Stops, Stops) {
    let string_stops = Stops::new(
        simd,
        text,
        #[inline(always)]
        |bytes: u8x64<S>| (bytes ^ b'"').min(bytes ^ b'\\').min(bytes & !0x1F).simd_eq(0),
    );
    let non_digits = Stops::new(
        simd,
        text,
        #[inline(always)]
        |bytes: u8x64<S>| (bytes ^ b'0').simd_gt(9),
    );
    (string_stops, non_digits)
}
