//! Sound Parquet and Arrow files, with something in them that cannot be read.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::*;
use arrow_ipc::writer::{IpcWriteOptions, StreamWriter};
use arrow_ipc::{CompressionType, Type, root_as_message};
use arrow_schema::{DataType, Field, Schema};
use drtopk_datasets::OpenOptions;
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::metadata::{
    ColumnChunkMetaDataBuilder, ParquetMetaDataReader, ParquetMetaDataWriter,
};

use crate::{assert_refused, open, read, replace, rows, save};

fn three_columns() -> RecordBatch {
    let odd = Decimal128Array::from(vec![7]).with_precision_and_scale(27, 5).unwrap();
    let columns: [(_, ArrayRef); 3] = [
        ("before", Arc::new(Int8Array::from(vec![1]))),
        ("odd", Arc::new(odd)),
        ("after", Arc::new(UInt16Array::from(vec![2]))),
    ];
    RecordBatch::try_from_iter(columns).unwrap()
}

fn stream(batch: &RecordBatch, options: IpcWriteOptions) -> Vec<u8> {
    let writer = StreamWriter::try_new_with_options(Vec::new(), &batch.schema(), options);
    let mut writer = writer.unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

fn parquet(batch: &RecordBatch) -> Vec<u8> {
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

/// The marker and the length that come before a message's metadata.
const PREFIX_BYTES: usize = 8;

/// A stream whose second column has a type with this `code`. An integer there is unsigned or not by
/// the decimal's scale, and its width is the decimal's precision.
fn with_type(code: u8) -> Vec<u8> {
    let mut bytes = stream(&three_columns(), IpcWriteOptions::default());
    let schema = root_as_message(&bytes[PREFIX_BYTES..]).unwrap().header_as_schema().unwrap();
    let field = schema.fields().unwrap().get(1)._tab;
    let at = field.loc() + usize::from(field.vtable().get(arrow_ipc::Field::VT_TYPE_TYPE));
    bytes[PREFIX_BYTES + at] = code;
    replace(&bytes, &27_u32.to_le_bytes(), &128_u32.to_le_bytes())
}

#[test]
fn an_integer_of_another_width_is_passed_over_or_named() {
    let bytes = with_type(Type::Int.0);
    assert_eq!(read(&bytes, 2, 0).unwrap(), rows([(0, "2", "1")]));
    assert_refused(read(&bytes, 1, 0), "holds Int128 in column 'odd'");
    assert_refused(read(&bytes, 0, 1), "has Int128 in column 'odd', which cannot be a label");

    let table = open(&save(&bytes), &OpenOptions::default()).unwrap();
    assert_eq!(table.obvious([0]).unwrap(), 2);
    let note = table.note_on_default(2, &[0]).unwrap().to_string();
    assert!(note.ends_with("ranked by 'after', as the type of 'odd' (Int128) cannot be read"));
}

#[test]
fn a_table_with_no_other_number_names_the_type() {
    let table = open(&save(with_type(Type::Int.0)), &OpenOptions::default()).unwrap();
    assert_refused(table.obvious([0, 2]), "'odd' is Int128, which cannot be read");
}

#[test]
fn a_newer_type_hides_only_the_columns_after_it() {
    let bytes = with_type(40);
    assert_eq!(read(&bytes, 0, 0).unwrap(), rows([(0, "1", "1")]));
    assert_refused(read(&bytes, 1, 0), "holds Arrow's type number 40 in column 'odd'");
    assert_refused(read(&bytes, 2, 0), "uses Arrow's type number 40 in a column before");
}

#[test]
fn relatives_of_arrow_are_named() {
    assert_refused(read(b"FEA1\0\0\0\0\x08\0\0\0FEA1", 0, 0), "Feather version 1");
    let plain = stream(&three_columns(), IpcWriteOptions::default());
    assert_refused(read(&plain.repeat(2), 0, 0), "several Arrow streams");

    let zstd = IpcWriteOptions::default().try_with_compression(Some(CompressionType::ZSTD));
    let mut bytes = stream(&three_columns(), zstd.unwrap());
    let schema_len = u32::from_le_bytes(bytes[4..PREFIX_BYTES].try_into().unwrap()) as usize;
    let start = 2 * PREFIX_BYTES + schema_len;
    let batch = root_as_message(&bytes[start..]).unwrap().header_as_record_batch().unwrap();
    let table = batch.compression().unwrap()._tab;
    let at = table.loc() + usize::from(table.vtable().get(arrow_ipc::BodyCompression::VT_CODEC));
    bytes[start + at] = 2;
    assert_refused(read(&bytes, 0, 0), "uses Arrow's codec number 2");
}

/// A Parquet file whose footer describes the first column as `edit` leaves it.
fn with_first_column(
    edit: fn(ColumnChunkMetaDataBuilder) -> ColumnChunkMetaDataBuilder,
) -> Vec<u8> {
    let mut bytes = parquet(&three_columns());
    let metadata = ParquetMetaDataReader::new().parse_and_finish(save(&bytes).as_file());
    let mut metadata = metadata.unwrap().into_builder();
    let mut groups = metadata.take_row_groups();
    let first = &mut groups[0].columns_mut()[0];
    *first = edit(first.clone().into_builder()).build().unwrap();
    let metadata = metadata.set_row_groups(groups).build();
    ParquetMetaDataWriter::new(&mut bytes, &metadata).finish().unwrap();
    bytes
}

#[test]
fn a_parquet_column_that_cannot_be_read_names_the_reason() {
    let lzo = with_first_column(|column| column.set_compression(Compression::LZO));
    assert_refused(read(&lzo, 0, 2), "uses the codec LZO");
    assert_refused(read(&lzo, 2, 0), "uses the codec LZO");
    assert_eq!(read(&lzo, 2, 2).unwrap(), rows([(0, "2", "2")]));

    // In Thrift's compact form, the column's path, and then its codec as twice its number.
    let sound = with_first_column(|column| column.set_compression(Compression::SNAPPY));
    let newer = replace(&sound, b"before\x15\x02", b"before\x15\x28");
    assert_refused(read(&newer, 0, 0), "uses Parquet's codec number 20");

    let elsewhere = with_first_column(|column| {
        column.set_file_path("part-0.parquet".into()).set_dictionary_page_offset(Some(1 << 20))
    });
    assert_refused(read(&elsewhere, 0, 0), "a summary of other Parquet files");
    assert_refused(read(b"PARE\x1C\0\0\0\x04\0\0\0PARE", 0, 0), "is encrypted");
}

#[test]
fn an_encrypted_column_under_a_plain_footer_is_named() {
    let mut bytes = with_first_column(|column| {
        column.set_column_index_offset(None).set_column_index_length(Some(0x3F_FFFF))
    });
    bytes[4..20].copy_from_slice(b"\x0C\0\0\0random bytes");
    assert_refused(read(&bytes, 0, 0), "damaged");
    // Field 7 of the column becomes field 8: the union that says which key encrypts it.
    let encrypted = replace(&bytes, b"\x25\xFE\xFF\xFF\x03", b"\x3C\x1C\0\0\x11");
    assert_refused(read(&encrypted, 0, 0), "uses encryption in column 'before'");
    assert_eq!(read(&encrypted, 2, 2).unwrap(), rows([(0, "2", "2")]));
}

#[test]
fn a_uuid_is_hexadecimal_even_if_its_bytes_are_text() {
    let bytes = FixedSizeBinaryArray::try_from_iter([b"0123456789abcdef"].into_iter()).unwrap();
    let plain = Field::new("plain", DataType::FixedSizeBinary(16), false);
    let extension = HashMap::from([("ARROW:extension:name".to_owned(), "arrow.uuid".to_owned())]);
    let uuid = plain.clone().with_name("uuid").with_metadata(extension);
    let schema = Schema::new(vec![Field::new("x", DataType::Int8, false), plain, uuid]);
    let columns: Vec<ArrayRef> =
        vec![Arc::new(Int8Array::from(vec![1])), Arc::new(bytes.clone()), Arc::new(bytes)];
    let batch = RecordBatch::try_new(schema.into(), columns).unwrap();
    for file in [parquet(&batch), stream(&batch, IpcWriteOptions::default())] {
        assert_eq!(read(&file, 0, 1).unwrap()[0].2, "0123456789abcdef");
        assert_eq!(read(&file, 0, 2).unwrap()[0].2, "30313233343536373839616263646566");
    }
}
