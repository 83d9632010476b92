//! Columns of lists, as vectors.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::types::Int32Type;
use arrow_array::{ListArray, RecordBatch};
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{FileWriter, IpcWriteOptions};
use drtopk_datasets::{Block, Error, OpenOptions};
use parquet::arrow::ArrowWriter;
use parquet::basic::Encoding;
use parquet::file::properties::{WriterProperties, WriterVersion};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::{assert_refused, open, save};

/// The items in these `rows` of the first column, read three rows at a time.
fn read(bytes: &[u8], rows: Range<u64>) -> Result<Vec<i32>, Error> {
    let file = save(bytes);
    let lists = open(&file, &OpenOptions::default())?.into_lists(0)?;
    let (blocks, mut block, mut items) = (lists.blocks(rows)?, Block::<i32>::default(), Vec::new());
    while blocks.next(&mut block, 3)? {
        assert_eq!(block.first_row as usize * lists.dim, items.len());
        items.extend(&block.values);
    }
    Ok(items)
}

#[test]
fn any_range_of_rows_is_read_from_any_encoding() {
    const DIM: u64 = 21;
    let items =
        |rows: Range<u64>| (rows.start * DIM..rows.end * DIM).map(|it| (it % 97) as i32 - 9);
    let lists = (0..40).map(|row| Some(items(row..row + 1).map(Some)));
    let lists = Arc::new(ListArray::from_iter_primitive::<Int32Type, _, _>(lists));
    let batch = RecordBatch::try_from_iter([("e", lists as _)]).unwrap();

    let mut files = Vec::new();
    for version in [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0] {
        let paged = || {
            let properties = WriterProperties::builder().set_writer_version(version);
            properties.set_write_batch_size(4).set_data_page_row_count_limit(4)
        };
        let encoded = [Encoding::PLAIN, Encoding::DELTA_BINARY_PACKED, Encoding::BYTE_STREAM_SPLIT]
            .map(|encoding| paged().set_dictionary_enabled(false).set_encoding(encoding));
        for properties in encoded.into_iter().chain([paged()]) {
            let properties = properties.set_max_row_group_row_count(Some(25)).build();
            let mut writer =
                ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties)).unwrap();
            writer.write(&batch).unwrap();
            files.push(writer.into_inner().unwrap());
        }
    }
    for codec in [None, Some(CompressionType::LZ4_FRAME), Some(CompressionType::ZSTD)] {
        let options = IpcWriteOptions::default().try_with_compression(codec).unwrap();
        let mut writer =
            FileWriter::try_new_with_options(Vec::new(), &batch.schema(), options).unwrap();
        [(0, 0), (0, 25), (25, 15)]
            .iter()
            .for_each(|&(at, len)| writer.write(&batch.slice(at, len)).unwrap());
        files.push(writer.into_inner().unwrap());
    }
    for file in files {
        for rows in [0..40, 7..9, 24..26, 25..40, 40..40] {
            assert_eq!(read(&file, rows.clone()).unwrap(), Vec::from_iter(items(rows)));
        }
    }
}

/// A file with one `field` of lists, whose rows have these lengths. The items count up from 0.
fn written_by_hand(field: &str, max_level: i16, lens: &[usize]) -> Vec<u8> {
    let schema = parse_message_type(&format!("message m {{ {field} }}")).unwrap();
    let properties =
        WriterProperties::builder().set_data_page_row_count_limit(1).set_write_batch_size(1);
    let mut writer =
        SerializedFileWriter::new(Vec::new(), schema.into(), properties.build().into()).unwrap();
    let repetitions =
        Vec::from_iter(lens.iter().flat_map(|&len| (0..len).map(|at| i16::from(at > 0))));
    let items = Vec::from_iter(0..repetitions.len() as i32);
    let mut group = writer.next_row_group().unwrap();
    let mut column = group.next_column().unwrap().unwrap();
    let typed = column.typed::<parquet::data_type::Int32Type>();
    typed.write_batch(&items, Some(&vec![max_level; items.len()]), Some(&repetitions)).unwrap();
    column.close().unwrap();
    group.close().unwrap();
    writer.into_inner().unwrap()
}

#[test]
fn the_lists_of_old_writers_are_vectors_too() {
    for (field, max_level) in
        [("repeated int32 e;", 1), ("optional group e (LIST) { repeated int32 array; }", 2)]
    {
        let read = |lens: &[usize]| read(&written_by_hand(field, max_level, lens), 0..3);
        assert_eq!(read(&[2, 2, 2]).unwrap(), [0, 1, 2, 3, 4, 5]);
        assert_eq!(read(&[1, 1, 1]).unwrap(), [0, 1, 2]);
        // The items would fill three rows of two.
        assert_refused(read(&[2, 1, 3]), "length 1, after lists of 2, in row 1");
        assert_refused(read(&[2, 2, 50]), "after lists of 2, in row 2");
    }
}
