//! Character encodings. UTF-16, and any that the user names, are converted as they are read. UTF-8
//! and Windows-1252 agree on every character that gives a table its shape, so they are told apart
//! only in the cells that are used.

use std::borrow::Cow;
use std::io::BufReader;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::Encoding;
use crate::incoming::Incoming;
use crate::stored::Stored;
use crate::stream::Stream;

/// Whether an input that begins with `start` is free of the control characters that text never has.
pub(crate) fn looks_like_text(start: &[u8]) -> bool {
    let is_binary = |character: char| character < ' ' && !"\t\n\r\x0C\x1B".contains(character);
    !utf16(start).unwrap_or(WINDOWS_1252).decode(start).0.contains(is_binary)
}

/// The text without a byte-order mark, in an encoding that extends ASCII.
pub(super) fn decode(incoming: Incoming, named: Option<Encoding>) -> Stream {
    let mut decoder = DecodeReaderBytesBuilder::new();
    decoder
        .encoding(named.map(|named| named.0).or(utf16(&incoming.start)))
        .utf8_passthru(true)
        .strip_bom(true);
    // The decoder loses part of its last character if it is asked for under four bytes.
    Box::new(BufReader::new(decoder.build(incoming.stream)))
}

/// The file and the offset at which [`decode`]'s text lies as it is, if it does.
pub(super) fn in_place(incoming: &Incoming, named: Option<Encoding>) -> Option<(Stored, u64)> {
    let file = incoming.in_place().filter(|_| named.is_none() && utf16(&incoming.start).is_none());
    let mark = encoding_rs::Encoding::for_bom(&incoming.start);
    Some((file?, mark.map_or(0, |(_, len)| len as u64)))
}

/// Detects UTF-16 by its byte-order mark, or else by a first line of ASCII interleaved with zeros.
fn utf16(start: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    [UTF_16LE, UTF_16BE].into_iter().find(|&encoding| match encoding_rs::Encoding::for_bom(start) {
        Some((marked, _)) => marked == encoding,
        None => {
            let (text, _) = encoding.decode_without_bom_handling(start);
            text.split_once(['\n', '\r'])
                .is_some_and(|(line, _)| !line.is_empty() && line.is_ascii())
        }
    })
}

/// As UTF-8, with any bytes that are not as Windows-1252.
pub(in crate::table) fn to_str(bytes: &[u8]) -> Cow<'_, str> {
    let mixed = |_| {
        let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
        bytes
            .utf8_chunks()
            .flat_map(|run| [run.valid().into(), legacy(run.invalid())])
            .collect::<String>()
            .into()
    };
    str::from_utf8(bytes).map_or_else(mixed, Cow::Borrowed)
}
