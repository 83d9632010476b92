//! Arrow IPC. A stream is a row of messages: the schema, dictionaries and record batches. A file
//! adds a footer that says where each lies.
//!
//! The messages are framed here and decoded by `arrow_ipc`, whose own readers refuse big-endian
//! files, work on one thread, and read every column.

use std::collections::HashMap;
use std::io::Read;
use std::iter;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch, make_array};
use arrow_buffer::Buffer;
use arrow_ipc::{Block, reader};
use arrow_schema::SchemaRef;
use bytes::Bytes;

use super::{Columnar, Part, Parts, check_metadata, natural, share_of};
use crate::format::{ARROW_FILE_MAGIC, ARROW_MESSAGE_MARKER};
use crate::incoming::{Incoming, Serial, read_part, read_up_to};
use crate::stored::{FileAt, Stored};
use crate::{Format, Problem, Table, Team, guard};

/// The footer's length, and `ARROW1`.
const TAIL_BYTES: u64 = 10;

struct Arrow {
    schema: SchemaRef,
    /// Whether its byte order is not this machine's.
    swapped: bool,
    messages: Messages,
}

enum Messages {
    File { file: Stored, may_map: bool, dictionaries: Vec<Block>, batches: Vec<Block> },
    Stream(Serial),
}

struct Message {
    metadata: Vec<u8>,
    body: Buffer,
}

pub(crate) fn open(name: &str, incoming: Incoming, may_map: bool) -> Result<Table, Problem> {
    let arrow = guard::run(&name.into(), || match incoming.start.starts_with(ARROW_FILE_MAGIC) {
        true => Arrow::from_file(incoming.stored()?, may_map),
        false => Arrow::from_stream(incoming),
    })?;
    Ok(super::table(name, Format::Arrow, None, arrow))
}

impl Arrow {
    fn from_file(file: Stored, may_map: bool) -> Result<Self, Problem> {
        let read_back = |from_end: u64, len| {
            let start = file.len.checked_sub(from_end);
            let start = start.ok_or_else(|| Problem::damaged("it is shorter than its footer"))?;
            read_part(&mut file.open()?.ahead(start), len, "its footer")
        };
        let tail = read_back(TAIL_BYTES, TAIL_BYTES)?;
        let Some((&len, ARROW_FILE_MAGIC)) = tail.split_first_chunk() else {
            return Err(Problem::damaged("it does not end as an Arrow file does"));
        };
        let len = check_metadata(u32::from_le_bytes(len).into())?;
        let footer = read_back(len + TAIL_BYTES, len)?;
        let footer = arrow_ipc::root_as_footer(&footer).map_err(Problem::damaged)?;
        let [dictionaries, batches] = [footer.dictionaries(), footer.recordBatches()]
            .map(|blocks| blocks.into_iter().flatten().copied().collect());
        Self::new(footer.schema(), Messages::File { file, may_map, dictionaries, batches })
    }

    fn from_stream(mut incoming: Incoming) -> Result<Self, Problem> {
        let mut counted = incoming.stream.by_ref().take(u64::MAX);
        let metadata = read_metadata(&mut counted)?.unwrap_or_default();
        let taken = u64::MAX - counted.limit();
        Self::new(parse(&metadata)?.header_as_schema(), Messages::Stream(incoming.rest(taken)))
    }

    /// The same table, with only some of the record batches if it is a file.
    fn keeping(&self, kept: impl Fn(usize) -> Range<usize>) -> Option<Box<dyn Columnar>> {
        let messages = match &self.messages {
            Messages::File { file, may_map, dictionaries, batches } => Messages::File {
                file: file.clone(),
                may_map: *may_map,
                dictionaries: dictionaries.clone(),
                batches: batches[kept(batches.len())].to_vec(),
            },
            Messages::Stream(stream) => Messages::Stream(stream.again()?),
        };
        Some(Box::new(Self { schema: self.schema(), swapped: self.swapped, messages }))
    }

    fn new(schema: Option<arrow_ipc::Schema>, messages: Messages) -> Result<Self, Problem> {
        let schema = schema.ok_or_else(|| Problem::damaged("it has no schema"))?;
        let swapped = !schema.endianness().equals_to_target_endianness();
        let schema = arrow_ipc::convert::try_fb_to_schema(schema).map_err(Problem::damaged)?;
        Ok(Self { schema: Arc::new(schema), swapped, messages })
    }
}

impl Columnar for Arrow {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    fn again(&self) -> Option<Box<dyn Columnar>> {
        self.keeping(|batches| 0..batches)
    }

    fn part(&self, team: &dyn Team) -> Option<Box<dyn Columnar>> {
        let has_footer = matches!(self.messages, Messages::File { .. });
        has_footer.then(|| self.keeping(|batches| share_of(batches, team)))?
    }

    fn parts(self: Box<Self>, columns: Vec<usize>, _: usize) -> Result<Parts, Problem> {
        let Self { schema, swapped, messages } = *self;
        if swapped && columns.iter().any(|&it| !schema.field(it).data_type().is_primitive()) {
            let what = "a big-endian Arrow file with text or a dictionary in a chosen column";
            return Err(Problem::Unsupported { what, fix: "write it again as little-endian" });
        }
        let mut decoder = Decoder { schema, swapped, columns, dictionaries: HashMap::new() };
        let take = move |message: Result<Message, Problem>| {
            message.and_then(|message| decoder.take(message)).transpose()
        };
        Ok(match messages {
            Messages::File { file, may_map, dictionaries, batches } => {
                let (file, blocks) = (file.open()?, dictionaries.into_iter().chain(batches));
                let mapped = file.clone();
                let shrank = iter::once_with(move || mapped.check_len().err()).flatten();
                let parts = blocks.map(move |it| message_at(&file, it, may_map)).filter_map(take);
                Box::new(parts.chain(shrank.map(|error| Err(error.into()))))
            }
            Messages::Stream(stream) => {
                let mut stream = stream.open()?;
                let messages = iter::from_fn(move || read_message(&mut stream).transpose());
                Box::new(messages.filter_map(take))
            }
        })
    }
}

fn parse(metadata: &[u8]) -> Result<arrow_ipc::Message<'_>, Problem> {
    arrow_ipc::root_as_message(metadata).map_err(Problem::damaged)
}

/// The next message's metadata, or `None` at the end, which a writer need not mark.
fn read_metadata(stream: &mut dyn Read) -> Result<Option<Vec<u8>>, Problem> {
    let mut len = read_up_to(stream, 4)?;
    if len == ARROW_MESSAGE_MARKER {
        len = read_part(stream, 4, "a message")?;
    }
    match len[..] {
        [] | [0, 0, 0, 0] => Ok(None),
        [a, b, c, d] => {
            let len = check_metadata(u32::from_le_bytes([a, b, c, d]).into())?;
            read_part(stream, len, "a message").map(Some)
        }
        _ => Err(Problem::damaged("it ends inside a message")),
    }
}

fn read_message(stream: &mut dyn Read) -> Result<Option<Message>, Problem> {
    let Some(metadata) = read_metadata(stream)? else {
        return match read_up_to(stream, 1)?.is_empty() {
            true => Ok(None),
            false => Err(Problem::damaged("it goes on past the end of its stream")),
        };
    };
    let body = read_part(stream, natural(parse(&metadata)?.bodyLength())?, "a batch")?;
    Ok(Some(Message { metadata, body: body.into() }))
}

fn message_at(file: &FileAt, block: Block, may_map: bool) -> Result<Message, Problem> {
    let start = file.ahead(natural(block.offset())?);
    let metadata = read_metadata(&mut start.clone())?.unwrap_or_default();
    let mut body = start.ahead(natural(block.metaDataLength())?);
    let len = natural(block.bodyLength())?;
    let body = match may_map {
        true => Bytes::from_owner(body.map(len)?).into(),
        false => read_part(&mut body, len, "a batch")?.into(),
    };
    Ok(Message { metadata, body })
}

#[derive(Clone)]
struct Decoder {
    schema: SchemaRef,
    swapped: bool,
    columns: Vec<usize>,
    dictionaries: HashMap<i64, ArrayRef>,
}

impl Decoder {
    /// Keeps a dictionary, or makes a part of a record batch.
    fn take(&mut self, message: Message) -> Result<Option<Part>, Problem> {
        let header = parse(&message.metadata)?;
        if let Some(dictionary) = header.header_as_dictionary_batch() {
            let is_coded = |&column: &usize| self.schema.field(column).dict_is_ordered().is_some();
            if self.columns.iter().any(is_coded) {
                let (schema, known) = (&self.schema, &mut self.dictionaries);
                reader::read_dictionary(
                    &message.body,
                    dictionary,
                    schema,
                    known,
                    &header.version(),
                )
                .map_err(Problem::damaged)?;
            }
            return Ok(None);
        }
        let (rows, decoder) = (natural(record_batch(header)?.length())?, self.clone());
        Ok(Some(Part {
            rows,
            batches: Box::new(iter::once_with(move || decoder.decode(&message))),
        }))
    }

    fn decode(self, message: &Message) -> Result<RecordBatch, Problem> {
        let header = parse(&message.metadata)?;
        let batch = reader::read_record_batch(
            &message.body,
            record_batch(header)?,
            self.schema,
            &self.dictionaries,
            Some(&self.columns),
            &header.version(),
        );
        let swap = |batch: RecordBatch| {
            let columns = batch.columns().iter().map(swap_bytes).collect::<Result<_, _>>()?;
            RecordBatch::try_new(batch.schema(), columns)
        };
        (if self.swapped { batch.and_then(swap) } else { batch }).map_err(Problem::damaged)
    }
}

fn record_batch(header: arrow_ipc::Message) -> Result<arrow_ipc::RecordBatch, Problem> {
    header.header_as_record_batch().ok_or_else(|| Problem::damaged("a message is no record batch"))
}

fn swap_bytes(array: &ArrayRef) -> Result<ArrayRef, arrow_schema::ArrowError> {
    let data = array.to_data();
    let mut bytes = data.buffers()[0].to_vec();
    let width = data.data_type().primitive_width().expect("only primitives are swapped");
    bytes.chunks_exact_mut(width).for_each(<[u8]>::reverse);
    data.into_builder().buffers(vec![Buffer::from_slice_ref(bytes)]).build().map(make_array)
}
