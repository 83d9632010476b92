//! Parquet files from the `parquet` crate's Arrow layer, which the reader does not use.

use std::sync::Arc;

use arrow_array::*;
use arrow_buffer::i256;
use drtopk_datasets::{OpenOptions, f16};
use parquet::arrow::{ArrowWriter, parquet_to_arrow_schema};
use parquet::basic::{Compression, Encoding};
use parquet::data_type::{Int96, Int96Type};
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder, WriterVersion};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::{assert_refused, assert_survives_damage, open, read, replace, rows, save, scan};

fn file(columns: Vec<ArrayRef>, properties: WriterPropertiesBuilder) -> Vec<u8> {
    let batch = RecordBatch::try_from_iter(["a", "b"].into_iter().zip(columns)).unwrap();
    let mut writer =
        ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties.build())).unwrap();
    writer.write(&batch).unwrap();
    writer.into_inner().unwrap()
}

fn plain() -> WriterPropertiesBuilder {
    WriterProperties::builder().set_dictionary_enabled(false)
}

fn writer(fields: &str) -> SerializedFileWriter<Vec<u8>> {
    let schema = parse_message_type(&format!("message m {{ {fields} }}")).unwrap();
    SerializedFileWriter::new(Vec::new(), schema.into(), Default::default()).unwrap()
}

#[test]
fn types_are_named_as_arrow_names_them() {
    let writer = writer(
        "required boolean a; required int96 b; required binary c (ENUM); optional binary d;
         required int32 e (DATE); required int32 f (TIME_MILLIS); required int64 g (TIME(NANOS,false));
         required int64 h (TIMESTAMP(NANOS,false)); required int64 i (TIMESTAMP_MILLIS);
         required fixed_len_byte_array(12) j (INTERVAL); required fixed_len_byte_array(16) k (UUID);
         repeated int32 bare;
         optional group point { required int32 x (UINT_8) = 4; optional binary y (JSON);
           required fixed_len_byte_array(17) z (DECIMAL(9,2)); required int64 w (DECIMAL(12,1)); }
         optional group modern (LIST) { repeated group list { optional float element; } }
         optional group two_level (LIST) { repeated int32 item; }
         optional group avro (LIST) { repeated group array { required int32 x; } }
         optional group thrift (LIST) { repeated group thrift_tuple { required int32 x; } }
         optional group pairs (LIST) { repeated group it { required int32 x; required int32 y; } }
         optional group nested (LIST) { repeated group array (LIST) { repeated int32 array; } }
         optional group map (MAP) { repeated group key_value { optional int32 k; optional int64 v; } }
         optional group set (MAP) { repeated group key_value { required int32 k; } }",
    );
    let expected = parquet_to_arrow_schema(writer.schema_descr(), None).unwrap();
    let table = open(&save(writer.into_inner().unwrap()), &OpenOptions::default()).unwrap();
    let found = Vec::from_iter(table.columns.iter().map(|it| it.kind.to_string()));
    assert_eq!(
        found,
        Vec::from_iter(expected.fields().iter().map(|it| it.data_type().to_string()))
    );
}

#[test]
fn every_type_of_number_is_a_value_and_a_label() {
    let decimals = |unscaled: i128, precision| {
        let array = Decimal128Array::from(vec![None, Some(unscaled)]);
        Arc::new(array.with_precision_and_scale(precision, 1).unwrap())
    };
    let widest = Decimal256Array::from(vec![None, i256::from_string(&format!("-{:0<50}", 1))]);
    let cases: [(ArrayRef, &str); 14] = [
        (Arc::new(UInt8Array::from(vec![None, Some(255)])), "255"),
        (Arc::new(UInt16Array::from(vec![None, Some(65535)])), "65535"),
        (Arc::new(UInt32Array::from(vec![None, Some(u32::MAX)])), "4294967295"),
        (Arc::new(UInt64Array::from(vec![None, Some(u64::MAX)])), "18446744073709551615"),
        (Arc::new(Int8Array::from(vec![None, Some(-128)])), "-128"),
        (Arc::new(Int16Array::from(vec![None, Some(-300)])), "-300"),
        (Arc::new(Float16Array::from(vec![None, Some(f16::from_f32(-1.5))])), "-1.5"),
        (Arc::new(Float32Array::from(vec![None, Some(0.25)])), "0.25"),
        (Arc::new(Float64Array::from(vec![None, Some(0.1)])), "0.1"),
        (decimals(-15, 5), "-1.5"),
        (decimals(-15, 15), "-1.5"),
        (decimals(-15, 20), "-1.5"),
        (decimals(1 << 63, 38), "922337203685477580.8"),
        (Arc::new(widest.with_precision_and_scale(60, 0).unwrap()), &format!("-{:0<50}", 1)),
    ];
    for (array, text) in cases {
        for properties in [plain(), WriterProperties::builder()] {
            let file = file(vec![array.clone()], properties);
            assert_eq!(read(&file, 0, 0).unwrap(), rows([(1, text, text)]));
        }
    }
}

/// Scores in every seventh row, and names in all but every fifth.
fn sparse_scores(len: u64) -> Vec<ArrayRef> {
    let scores = UInt64Array::from_iter((0..len).map(|row| (row % 7 == 0).then_some(row)));
    let names =
        StringArray::from_iter((0..len).map(|row| (row % 5 > 0).then(|| format!("r{row}"))));
    vec![Arc::new(scores), Arc::new(names)]
}

#[test]
fn labels_are_found_in_any_page_of_any_encoding() {
    let name = |row| if row % 5 > 0 { format!("r{row}") } else { String::new() };
    let expected = Vec::from_iter((0..900).step_by(7).map(|row| (row, row.to_string(), name(row))));
    for version in [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0] {
        for encoding in
            [Encoding::PLAIN, Encoding::DELTA_LENGTH_BYTE_ARRAY, Encoding::DELTA_BYTE_ARRAY]
        {
            for page_rows in [1, 3, 400] {
                let properties = (plain().set_writer_version(version))
                    .set_column_encoding("b".into(), encoding)
                    .set_write_batch_size(page_rows)
                    .set_data_page_row_count_limit(page_rows);
                assert_eq!(read(&file(sparse_scores(900), properties), 0, 1).unwrap(), expected);
            }
        }
    }
}

#[test]
fn a_dictionary_of_any_size_gives_values_and_labels() {
    for distinct in [1, 2, 7, 300, 5000] {
        let number =
            |row: u64| (!row.is_multiple_of(11)).then(|| i128::from(row * 7919 % distinct) - 3);
        let array = Decimal128Array::from_iter((0..6000).map(number));
        let array = Arc::new(array.with_precision_and_scale(20, 0).unwrap());
        let properties = WriterProperties::builder().set_writer_version(WriterVersion::PARQUET_2_0);
        let file = save(file(vec![array], properties));
        let row = |row| number(row).map(|it| (row, it.to_string(), it.to_string()));
        for chunk_bytes in [8 * 13, 1 << 20] {
            let found = scan(open(&file, &OpenOptions::default()).unwrap(), 0, 0, chunk_bytes);
            assert!(found.unwrap().into_iter().eq((0..6000).filter_map(row)));
        }
    }
}

#[test]
fn a_legacy_timestamp_may_be_in_any_year() {
    const JULIAN_1970: i32 = 2_440_588;
    let time = |days: i32, nanos| Int96::from(vec![nanos, 0, (JULIAN_1970 + days) as u32]);
    let mut writer = writer("required int32 x; required int96 t;");
    let mut group = writer.next_row_group().unwrap();
    let mut column = group.next_column().unwrap().unwrap();
    column.typed::<parquet::data_type::Int32Type>().write_batch(&[0; 4], None, None).unwrap();
    column.close().unwrap();
    let mut column = group.next_column().unwrap().unwrap();
    let times = [time(0, 1), time(-1, 1), time(-719_162, 0), time(2_932_896, 2000)];
    column.typed::<Int96Type>().write_batch(&times, None, None).unwrap();
    column.close().unwrap();
    group.close().unwrap();
    let expected = rows([
        (0, "0", "1970-01-01T00:00:00.000000001"),
        (1, "0", "1969-12-31T00:00:00.000000001"),
        (2, "0", "0001-01-01T00:00:00"),
        (3, "0", "9999-12-31T00:00:00.000002"),
    ]);
    assert_eq!(read(&writer.into_inner().unwrap(), 0, 1).unwrap(), expected);
}

/// `i32::MAX` in Thrift's compact protocol.
const HUGE: [u8; 5] = [0xFE, 0xFF, 0xFF, 0xFF, 0x0F];

#[test]
fn a_page_cannot_claim_more_than_it_can_hold() {
    let one: Vec<ArrayRef> = vec![Arc::new(Int64Array::from(vec![7]))];
    // The first header says: a data page, of 8 bytes once decompressed.
    let snappy = file(one.clone(), plain().set_compression(Compression::SNAPPY));
    let page = replace(&snappy, b"PAR1\x15\0\x15\x10", &[b"PAR1\x15\0\x15", &HUGE[..]].concat());
    assert_refused(read(&page, 0, 0), "compressed bytes claim to hold 2147483647");

    // The header of a dictionary of one value.
    let coded = file(one, WriterProperties::builder());
    let dictionary = replace(&coded, &[0x4C, 0x15, 2], &[&[0x4C, 0x15], &HUGE[..]].concat());
    assert_refused(read(&dictionary, 0, 0), "claims to hold 2147483647 values");
}

#[test]
fn a_page_of_strings_cannot_claim_more_lengths_than_rows() {
    let long = StringArray::from(vec!["a string that is long enough to spare some bytes"]);
    let columns: Vec<ArrayRef> = vec![Arc::new(Int8Array::from(vec![1])), Arc::new(long)];
    for encoding in [Encoding::DELTA_LENGTH_BYTE_ARRAY, Encoding::DELTA_BYTE_ARRAY] {
        let sound = file(columns.clone(), plain().set_column_encoding("b".into(), encoding));
        // Blocks of 128 in 4 miniblocks, and then the count and the first length, which is 48.
        let false_count = replace(
            &sound,
            b"\x80\x01\x04\x01\x60a str",
            b"\x80\x01\x04\xFF\xFF\xFF\xFF\xFF\x7F\x60",
        );
        assert_refused(read(&false_count, 0, 1), "more or fewer rows");
    }
}

#[test]
fn a_schema_too_deep_for_the_stack_is_refused() {
    // A version, and a list of 2^17 required groups named g that each have one child.
    let group = b"\x35\0\x18\x01g\x15\x02\0";
    let footer = [&b"\x15\x02\x19\xFC\x80\x80\x08"[..], &group.repeat(1 << 17), &[0]].concat();
    let file = [b"PAR1", &footer[..], &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat();
    assert_refused(read(&file, 0, 0), "nested over 200 deep");
}

#[test]
fn no_damaged_byte_ends_the_process() {
    let properties = (WriterProperties::builder().set_compression(Compression::SNAPPY))
        .set_column_dictionary_enabled("b".into(), false)
        .set_column_encoding("b".into(), Encoding::DELTA_BYTE_ARRAY);
    assert_survives_damage(&file(sparse_scores(20), properties), 0, 1);
}

#[test]
fn legacy_timestamps_rank_in_any_year() {
    let time = |day: u32, nanos: u64| Int96::from(vec![nanos as u32, (nanos >> 32) as u32, day]);
    let ascending = [
        time(1_721_426, 0),
        time(2_440_587, 86_399_999_999_999),
        time(2_440_588, 0),
        time(5_373_484, 1),
        time(5_373_484, 2),
    ];
    let mut writer = writer("optional int96 t;");
    let mut group = writer.next_row_group().unwrap();
    let mut column = group.next_column().unwrap().unwrap();
    column.typed::<Int96Type>().write_batch(&ascending, Some(&[1, 0, 1, 1, 1, 1]), None).unwrap();
    column.close().unwrap();
    group.close().unwrap();
    let expected = rows([
        (0, "-62135596800000000000", "0001-01-01T00:00:00"),
        (2, "-1", "1969-12-31T23:59:59.999999999"),
        (3, "0", "1970-01-01T00:00:00"),
        (4, "253402214400000000001", "9999-12-31T00:00:00.000000001"),
        (5, "253402214400000000002", "9999-12-31T00:00:00.000000002"),
    ]);
    assert_eq!(read(&writer.into_inner().unwrap(), 0, 0).unwrap(), expected);
}

#[test]
fn byte_strings_follow_their_annotations() {
    let mut writer = writer(
        "required fixed_len_byte_array(40) padded (DECIMAL(9,0));
         required fixed_len_byte_array(16) id (UUID); required binary vast (DECIMAL(300,0));",
    );
    let mut group = writer.next_row_group().unwrap();
    for bytes in [vec![0xFF; 40], vec![b'a'; 16]] {
        let mut column = group.next_column().unwrap().unwrap();
        let fixed = column.typed::<parquet::data_type::FixedLenByteArrayType>();
        fixed.write_batch(&[bytes.into()], None, None).unwrap();
        column.close().unwrap();
    }
    let mut column = group.next_column().unwrap().unwrap();
    let varying = column.typed::<parquet::data_type::ByteArrayType>();
    varying.write_batch(&[vec![1].into()], None, None).unwrap();
    column.close().unwrap();
    group.close().unwrap();
    let file = writer.into_inner().unwrap();
    assert_eq!(read(&file, 0, 1).unwrap(), rows([(0, "-1", &"61".repeat(16))]));
    assert_refused(read(&file, 2, 1), "holds Decimal(300, 0) in column 'vast'");
}

#[test]
fn bounds_on_decimals_from_a_writer_that_misorders_them_rule_out_nothing() {
    let is_skipped = |writer: &str| {
        let decimals = Decimal128Array::from(vec![1, 200]).with_precision_and_scale(20, 0).unwrap();
        let file = save(file(vec![Arc::new(decimals)], plain().set_created_by(writer.into())));
        let scan = open(&file, &OpenOptions::default()).unwrap().scan(0, None, 1 << 10).unwrap();
        let mut chunk = drtopk_datasets::Chunk::default();
        assert!(scan.cursor().next(&mut chunk, &|_| false).unwrap());
        chunk.present() == 0
    };
    assert!(is_skipped("parquet-cpp-arrow version 4.0.0"));
    assert!(!is_skipped("parquet-cpp version 1.5.1-SNAPSHOT"));
}
