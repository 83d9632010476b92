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
use super::claims::add_rows;
use super::lists::{ListPart, ListParts};
use super::{Columnar, FieldPath, Part, Parts, share_of, types};
use crate::incoming::Incoming;
use crate::{Chunk, Endian, Format, Problem, Table, Team};

struct Arrow {
    schema: Arc<Schema>,
    messages: Messages,
}

pub(crate) fn open(name: &str, incoming: Incoming, may_map: bool) -> Result<Table, Problem> {
    let (schema, messages) = Messages::open(incoming, may_map)?;
    Ok(super::table(name, Format::Arrow, None, Arrow { schema: schema.into(), messages }))
}

impl Arrow {
    fn with_messages(&self, messages: Messages) -> Box<dyn Columnar> {
        Box::new(Self { schema: Arc::clone(&self.schema), messages })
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
        let take = move |message| match message? {
            Message::Records(batch) => Ok(Some(part(batch, values.clone(), labels.clone()))),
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
        Ok(Box::new(Self { messages: self.messages.repeatable()?, schema: self.schema }))
    }
}

/// The batch is decoded when its first chunk is asked for, by the thread that took it.
fn part(batch: Batch, values: ColumnDecoder, labels: Vec<ColumnDecoder>) -> Part {
    if values.path.field().data_type().is_null() {
        return Part::of_nulls(batch.rows);
    }
    let (rows, mut decoded, mut next_row) = (batch.rows, None, 0);
    let decode = move |chunk: &mut Chunk, max_rows: usize| {
        let (values, labels) = match &decoded {
            Some(arrays) => arrays,
            None => {
                let labels = labels.iter().map(|it| it.decode_labels(&batch));
                let labels = labels.collect::<Result<Vec<_>, _>>()?;
                decoded.insert((values.decode(&batch)?, labels))
            }
        };
        let rows = max_rows.min(values.len() - next_row);
        if rows > 0 {
            numbers::append(&values.slice(next_row, rows), chunk);
            chunk.label_arrays.extend(labels.iter().map(|labels| labels.slice(next_row, rows)));
            let bytes: usize = labels.iter().map(|it| it.array.get_buffer_memory_size()).sum();
            chunk.label_array_bytes = bytes.div_ceil(values.len()).saturating_mul(rows);
            next_row += rows;
        }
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

    fn decode(&self, batch: &Batch) -> Result<ArrayRef, Problem> {
        batch.column(self.path.steps(), self.dictionary.as_ref(), self.endian)
    }

    fn decode_labels(&self, batch: &Batch) -> Result<LabelArray, Problem> {
        Ok(LabelArray { array: self.decode(batch)?, is_uuid: types::is_uuid(self.path.field()) })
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
