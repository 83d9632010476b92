//! The framing of Arrow IPC. A stream is a sequence of messages: the schema, then dictionaries and
//! record batches. A file adds a footer that says where each message lies.
//!
//! Slots and codes are those of `Message.fbs` and `File.fbs` in Arrow's specification.

use std::io::Read;
use std::iter;
use std::ops::Range;
use std::sync::Arc;

use arrow_schema::Fields;

use super::batch::Batch;
use super::body::Body;
use super::flat::Table;
use super::schema::Schema;
use crate::incoming::Incoming;
use crate::stored::{FileAt, Stored};
use crate::stream::{Serial, Stream, read_part, read_up_to};
use crate::table::columnar::claims::{self, malformed, natural};
use crate::{OpenOptions, Problem};

pub const FILE_MAGIC: &[u8] = b"ARROW1";
/// Starts the format that Arrow's files replaced. Its first column is aligned to eight bytes.
pub const FEATHER_1_MAGIC: &[u8] = b"FEA1\0\0\0\0";
/// Starts each message, except in streams that are older than Arrow 0.15.
pub const MESSAGE_MARKER: [u8; 4] = [0xFF; 4];
/// The footer's length, and `ARROW1`.
const TAIL_BYTES: u64 = 10;

mod slot {
    pub const VERSION: usize = 0;
    pub const HEADER_CODE: usize = 1;
    pub const HEADER: usize = 2;
    pub const BODY_LENGTH: usize = 3;

    pub const FOOTER_SCHEMA: usize = 1;
    pub const FOOTER_DICTIONARIES: usize = 2;
    pub const FOOTER_BATCHES: usize = 3;

    pub const DICTIONARY_ID: usize = 0;
    pub const DICTIONARY_VALUES: usize = 1;
    pub const DICTIONARY_IS_DELTA: usize = 2;
}

mod header_code {
    pub const SCHEMA: u8 = 1;
    pub const DICTIONARY_BATCH: u8 = 2;
    pub const RECORD_BATCH: u8 = 3;
    pub const TENSOR: u8 = 4;
    pub const SPARSE_TENSOR: u8 = 5;
}

/// A message that follows the schema.
pub enum Message {
    /// A batch of one column, which replaces the dictionary with this id, or extends it.
    Dictionary {
        id: i64,
        is_delta: bool,
        values: Batch,
    },
    Records(Batch),
}

/// A message's offset in a file, its metadata's length (32 bits, and padding) and its body's length.
type Block = [i64; 3];

/// The messages that follow the schema, not yet read.
pub enum Messages {
    File {
        file: Stored,
        may_map: bool,
        dictionaries: Vec<Block>,
        batches: Vec<Block>,
    },
    Stream(Serial),
    /// A stream that lies in a file from this offset on, so that its batches need not be read whole.
    StreamInFile(Stored, u64),
}

impl Messages {
    pub fn open(mut incoming: Incoming, options: &OpenOptions) -> Result<(Schema, Self), Problem> {
        if incoming.start.starts_with(FILE_MAGIC) {
            return Self::open_file(incoming.stored()?, options.may_map);
        }
        if incoming.start.starts_with(&FEATHER_1_MAGIC[..4]) {
            let (what, fix) = ("a Feather version 1 file", "write it again as version 2");
            return Err(Problem::Unsupported { what, fix });
        }
        let mut counted = incoming.stream.by_ref().take(u64::MAX);
        let metadata = read_metadata(&mut counted)?.unwrap_or_default();
        let taken = u64::MAX - counted.limit();
        let messages = match incoming.in_place().filter(|_| options.memory.is_some()) {
            Some(file) => Self::StreamInFile(file, taken),
            None => Self::Stream(incoming.rest(taken)),
        };
        Ok((read_schema(&metadata)?, messages))
    }

    fn open_file(file: Stored, may_map: bool) -> Result<(Schema, Self), Problem> {
        let from_end = |bytes: u64| {
            let start = file.len.checked_sub(bytes);
            let start = start.ok_or_else(|| Problem::damaged("it is shorter than its footer"))?;
            Ok::<_, Problem>(file.open()?.ahead(start))
        };
        let tail = read_part(&mut from_end(TAIL_BYTES)?, TAIL_BYTES, "its footer")?;
        let Some((&len, FILE_MAGIC)) = tail.split_first_chunk() else {
            return Err(Problem::damaged("it does not end as an Arrow file does"));
        };
        let len = u32::from_le_bytes(len);
        let mut start = from_end(u64::from(len) + TAIL_BYTES)?;
        let metadata = claims::read_metadata(&mut start, len, "its footer")?;
        let footer = Table::root(&metadata)?;
        let schema = Schema::read(footer.table(slot::FOOTER_SCHEMA)?, metadata.len())?;
        let dictionaries = footer.structs(slot::FOOTER_DICTIONARIES)?;
        let batches = footer.structs(slot::FOOTER_BATCHES)?;
        Ok((schema, Self::File { file, may_map, dictionaries, batches }))
    }

    /// The same messages, to read once more, unless they come from a pipe.
    pub fn again(&self) -> Option<Self> {
        match self {
            Self::File { .. } => self.with_batches(|count| 0..count),
            Self::Stream(stream) => stream.again().map(Self::Stream),
            Self::StreamInFile(file, offset) => Some(Self::StreamInFile(file.clone(), *offset)),
        }
    }

    /// The same messages, copied to a temporary file if they come from a pipe.
    pub fn repeatable(self) -> Result<Self, Problem> {
        let Self::Stream(Serial::Pipe(stream)) = self else { return Ok(self) };
        let copy = Stored::spool(stream)?;
        Ok(Self::Stream(Serial::File(Arc::new(move || Ok(Box::new(copy.open()?))))))
    }

    /// If this is a file, its dictionaries and a range of its record batches, chosen from their count.
    pub fn with_batches(&self, choose: impl Fn(usize) -> Range<usize>) -> Option<Self> {
        let Self::File { file, may_map, dictionaries, batches } = self else { return None };
        Some(Self::File {
            file: file.clone(),
            may_map: *may_map,
            dictionaries: dictionaries.clone(),
            batches: batches[choose(batches.len())].to_vec(),
        })
    }

    pub fn read(
        self,
    ) -> Result<Box<dyn Iterator<Item = Result<Message, Problem>> + Send>, Problem> {
        Ok(match self {
            Self::File { file, may_map, dictionaries, batches } => {
                let (file, blocks) = (file.open()?, dictionaries.into_iter().chain(batches));
                let mapped = file.clone();
                let shrank = iter::once_with(move || mapped.check_len().err()).flatten();
                let messages = blocks.map(move |block| message_at(&file, block, may_map));
                Box::new(messages.chain(shrank.map(|error| Err(error.into()))))
            }
            Self::Stream(stream) => {
                let mut stream = stream.open()?;
                Box::new(iter::from_fn(move || next_message(&mut stream, read_body).transpose()))
            }
            Self::StreamInFile(file, offset) => {
                let mut file = file.open()?.ahead(offset);
                Box::new(iter::from_fn(move || next_message(&mut file, pass_body).transpose()))
            }
        })
    }
}

impl Message {
    fn read(message: Table, body: Body) -> Result<Self, Problem> {
        let version = message.i16_or(slot::VERSION, 0)?;
        // Versions 2 and 3, whose codes are 1 and 2, describe buffers in another way.
        if matches!(version, 1 | 2) {
            return Err(Problem::Uses("the format of Arrow before 0.8".into()));
        }
        match (message.u8(slot::HEADER_CODE)?, message.table(slot::HEADER)?) {
            (header_code::RECORD_BATCH, Some(batch)) => {
                Batch::read(batch, version, body).map(Self::Records)
            }
            (header_code::DICTIONARY_BATCH, Some(dictionary)) => {
                let values = dictionary.table(slot::DICTIONARY_VALUES)?.ok_or_else(malformed)?;
                Ok(Self::Dictionary {
                    id: dictionary.i64(slot::DICTIONARY_ID)?,
                    is_delta: dictionary.bool(slot::DICTIONARY_IS_DELTA)?,
                    values: Batch::read(values, version, body)?,
                })
            }
            _ => Err(Problem::damaged("a message is no record batch")),
        }
    }
}

/// The columns of the schema in the message that these `bytes` start with.
pub fn fields_of_message(mut bytes: &[u8]) -> Result<Fields, Problem> {
    Ok(read_schema(&read_metadata(&mut bytes)?.unwrap_or_default())?.fields)
}

/// The schema in a stream's first message.
fn read_schema(metadata: &[u8]) -> Result<Schema, Problem> {
    let message = Table::root(metadata)?;
    match message.u8(slot::HEADER_CODE)? {
        header_code::TENSOR | header_code::SPARSE_TENSOR => {
            Err(Problem::Unsupported { what: "an Arrow tensor", fix: "save it as .npy" })
        }
        code => {
            let schema = message.table(slot::HEADER)?.filter(|_| code == header_code::SCHEMA);
            Schema::read(schema, metadata.len())
        }
    }
}

/// The next message's metadata, or `None` at the end, which a writer need not mark.
fn read_metadata(stream: &mut dyn Read) -> Result<Option<Vec<u8>>, Problem> {
    let mut len = read_up_to(stream, 4)?;
    if len == MESSAGE_MARKER {
        len = read_part(stream, 4, "a message")?;
    }
    match len[..] {
        [] | [0, 0, 0, 0] => Ok(None),
        [a, b, c, d] => {
            claims::read_metadata(stream, u32::from_le_bytes([a, b, c, d]), "a message").map(Some)
        }
        _ => Err(Problem::damaged("it ends inside a message")),
    }
}

fn read_body(stream: &mut Stream, len: u64) -> Result<Body, Problem> {
    Ok(Body::InMemory(read_part(stream, len, "a batch")?.into()))
}

fn pass_body(file: &mut FileAt, len: u64) -> Result<Body, Problem> {
    let end = file.ahead(len);
    Body::in_file(std::mem::replace(file, end), len, false)
}

fn next_message<R: Read>(
    stream: &mut R,
    take_body: fn(&mut R, u64) -> Result<Body, Problem>,
) -> Result<Option<Message>, Problem> {
    let Some(metadata) = read_metadata(stream)? else {
        return match &read_up_to(stream, 4)?[..] {
            [] => Ok(None),
            next if next == MESSAGE_MARKER => Err(Problem::Unsupported {
                what: "several Arrow streams, one after another",
                fix: "give each as an input of its own",
            }),
            _ => Err(Problem::damaged("it goes on past the end of its stream")),
        };
    };
    let message = Table::root(&metadata)?;
    let body = take_body(stream, natural(message.i64(slot::BODY_LENGTH)?)?)?;
    Message::read(message, body).map(Some)
}

fn message_at(file: &FileAt, block: Block, may_map: bool) -> Result<Message, Problem> {
    let [offset, metadata_len, body_len] = block;
    let start = file.ahead(natural(offset)?);
    let metadata = read_metadata(&mut start.clone())?.unwrap_or_default();
    let body = start.ahead(natural(metadata_len as i32)?);
    Message::read(Table::root(&metadata)?, Body::in_file(body, natural(body_len)?, may_map)?)
}
