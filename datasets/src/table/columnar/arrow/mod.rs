//! Arrow IPC, as a file or a stream.
//!
//! The `arrow_ipc` crate is not used: its readers work on one thread, need every column of a batch
//! in memory, and refuse big-endian files, and its dependencies would add a quarter to the build.

mod batch;
mod body;
mod flat;
pub(in crate::table) mod labels;
mod lists;
mod messages;
mod numbers;
mod schema;
mod strings;
mod windows;

use std::sync::Arc;

use arrow_array::{ArrayRef, make_array};
use arrow_data::transform::MutableArrayData;
use arrow_schema::{DataType, Field, Fields};

use self::batch::Batch;
use self::labels::LabelArray;
use self::lists::Lists;
pub(super) use self::messages::fields_of_message;
pub(crate) use self::messages::{FEATHER_1_MAGIC, FILE_MAGIC, MESSAGE_MARKER};
use self::messages::{Message, Messages};
use self::schema::Schema;
use self::windows::Windows;
use super::claims::add_rows;
use super::lists::{ListPart, ListParts};
use super::{Columnar, FieldPath, Part, Parts, share_of, types};
use crate::incoming::Incoming;
use crate::{Chunk, Endian, Format, OpenOptions, Problem, Table, Team};

/// A column of a batch is decoded whole if it takes at most this fraction of a thread's memory.
const WHOLE_FRACTION: u64 = 16;

struct Arrow {
    schema: Arc<Schema>,
    messages: Messages,
    /// The caller's bound.
    memory: Option<u64>,
}

pub(crate) fn open(
    name: &str,
    incoming: Incoming,
    options: &OpenOptions,
) -> Result<Table, Problem> {
    let (schema, messages) = Messages::open(incoming, options)?;
    let arrow = Arrow { schema: schema.into(), messages, memory: options.memory };
    Ok(super::table(name, Format::Arrow, None, arrow))
}

impl Arrow {
    fn with_messages(&self, messages: Messages) -> Box<dyn Columnar> {
        Box::new(Self { schema: Arc::clone(&self.schema), messages, memory: self.memory })
    }
}

impl Columnar for Arrow {
    fn fields(&self) -> &Fields {
        &self.schema.fields
    }

    fn again(&self) -> Option<Box<dyn Columnar>> {
        Some(self.with_messages(self.messages.again()?))
    }

    fn part(&self, team: &dyn Team) -> Option<Box<dyn Columnar>> {
        Some(self.with_messages(self.messages.with_batches(|count| share_of(count, team))?))
    }

    fn count_rows(self: Box<Self>) -> Result<u64, Problem> {
        self.messages.read()?.try_fold(0, |rows, message| match message? {
            Message::Records(batch) => add_rows(rows, batch.rows),
            Message::Dictionary { .. } => Ok(rows),
        })
    }

    fn parts(self: Box<Self>, column: FieldPath, labels: &[FieldPath]) -> Result<Parts, Problem> {
        let decoder = |column| ColumnDecoder::new(&self.schema, column);
        let mut values = decoder(column)?;
        let mut labels = labels.iter().cloned().map(decoder).collect::<Result<Vec<_>, _>>()?;
        let memory = self.memory.map(|bytes| bytes / (1 + labels.len() as u64));
        let take = move |message| match message? {
            Message::Records(batch) => {
                Ok(Some(part(batch, values.clone(), labels.clone(), memory)))
            }
            Message::Dictionary { id, is_delta, values: batch } => {
                for decoder in labels.iter_mut().chain([&mut values]) {
                    decoder.update_dictionary(id, is_delta, &batch)?;
                }
                Ok(None)
            }
        };
        Ok(Box::new(self.messages.read()?.map(take).filter_map(Result::transpose)))
    }

    fn lists(self: Box<Self>, path: FieldPath) -> Result<ListParts, Problem> {
        let endian = self.schema.endian;
        let take = move |message| match message? {
            Message::Records(batch) => {
                Ok(Some(Box::new(Lists { batch, path: path.clone(), endian }) as Box<dyn ListPart>))
            }
            Message::Dictionary { .. } => Ok(None),
        };
        Ok(Box::new(self.messages.read()?.map(take).filter_map(Result::transpose)))
    }

    fn repeatable(self: Box<Self>) -> Result<Box<dyn Columnar>, Problem> {
        Ok(Box::new(Self { messages: self.messages.repeatable()?, ..*self }))
    }
}

/// The batch is decoded when its first chunk is asked for, by the thread that took it. `memory` is
/// each column's share of the caller's bound.
fn part(
    batch: Batch,
    values: ColumnDecoder,
    labels: Vec<ColumnDecoder>,
    memory: Option<u64>,
) -> Part {
    if values.path.field().data_type().is_null() {
        return Part::of_nulls(batch.rows);
    }
    let (batch, mut opened) = (Arc::new(batch), None);
    let (rows, mut rows_left) = (batch.rows, batch.rows);
    let decode = move |chunk: &mut Chunk, max_rows: usize| {
        let (value_windows, label_windows) = match &mut opened {
            Some(windows) => windows,
            none => {
                let labels = labels.iter().map(|label| label.windows(&batch, memory));
                let labels = labels.collect::<Result<Vec<_>, _>>()?;
                none.insert((values.windows(&batch, memory)?, labels))
            }
        };
        let rows = rows_left.min(max_rows as u64) as usize;
        if rows == 0 {
            return Ok(0);
        }
        let rows = value_windows.fit(rows)?;
        let rows = label_windows.iter_mut().try_fold(rows, |rows, windows| windows.fit(rows))?;
        numbers::append(&value_windows.take(rows)?.0, chunk);
        for (windows, label) in label_windows.iter_mut().zip(&labels) {
            let ((array, bytes), is_uuid) =
                (windows.take(rows)?, types::is_uuid(label.path.field()));
            chunk.label_arrays.push(LabelArray { array, is_uuid });
            chunk.label_array_bytes += bytes;
        }
        rows_left -= rows as u64;
        Ok(rows)
    };
    Part { rows, bounds: None, decode: Box::new(decode) }
}

/// Decodes one column of each batch.
#[derive(Clone)]
struct ColumnDecoder {
    path: FieldPath,
    endian: Endian,
    dictionary_id: Option<i64>,
    /// The column's dictionary, as the messages so far have left it.
    dictionary: Option<ArrayRef>,
}

impl ColumnDecoder {
    fn new(schema: &Schema, path: FieldPath) -> Result<Self, Problem> {
        let (data_type, endian) = (path.field().data_type(), schema.endian);
        if endian != Endian::NATIVE && (data_type.is_decimal() || !data_type.is_primitive()) {
            let what = match data_type.is_decimal() {
                true => "a big-endian Arrow file with decimals in a chosen column",
                false => "a big-endian Arrow file with text or a dictionary in a chosen column",
            };
            return Err(Problem::Unsupported { what, fix: "write it again as little-endian" });
        }
        let dictionary_id = schema.dictionary_ids.get(&path.places()).copied();
        Ok(Self { path, endian, dictionary_id, dictionary: None })
    }

    /// The column of a `batch`, which is streamed if it would take much of the `memory`.
    fn windows(&self, batch: &Arc<Batch>, memory: Option<u64>) -> Result<Windows, Problem> {
        if let Some(memory) = memory.filter(|_| self.endian == Endian::NATIVE && batch.rows > 0)
            && let column = batch.find(self.path.steps())?
            && let threads = rayon::current_num_threads() as u64
            && batch.claimed_bytes(&column)? > memory / threads / WHOLE_FRACTION
            && let Some(windows) = Windows::streamed(batch, column, self.dictionary.clone())?
        {
            return Ok(windows);
        }
        let whole = batch.column(self.path.steps(), self.dictionary.as_ref(), self.endian)?;
        Ok(Windows::Whole(whole, 0))
    }

    /// Ignores the dictionaries of other columns.
    fn update_dictionary(&mut self, id: i64, is_delta: bool, batch: &Batch) -> Result<(), Problem> {
        if let DataType::Dictionary(_, data_type) = self.path.field().data_type()
            && self.dictionary_id == Some(id)
        {
            let only_column = Field::new("", (**data_type).clone(), true);
            let values = batch.column([(&[][..], &only_column)].into_iter(), None, self.endian)?;
            self.dictionary = Some(match &self.dictionary {
                _ if !is_delta => values,
                Some(earlier) => concatenate(earlier, &values)?,
                None => {
                    return Err(Problem::damaged("it extends a dictionary that it never began"));
                }
            });
        }
        Ok(())
    }
}

fn concatenate(first: &ArrayRef, second: &ArrayRef) -> Result<ArrayRef, Problem> {
    let arrays = [first.to_data(), second.to_data()];
    let mut joined = MutableArrayData::new(arrays.iter().collect(), false, 0);
    for (at, array) in arrays.iter().enumerate() {
        joined.try_extend(at, 0, array.len()).map_err(Problem::damaged)?;
    }
    Ok(make_array(joined.freeze()))
}
