//! Arrow files from an independent writer.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::*;
use arrow_ipc::writer::{DictionaryHandling, FileWriter, IpcWriteOptions, StreamWriter};
use arrow_ipc::{CompressionType, MetadataVersion};
use arrow_schema::{DataType, Field, IntervalUnit, TimeUnit, UnionFields, UnionMode};
use drtopk_datasets::OpenOptions;

use crate::{assert_refused, assert_survives_damage, open, read, replace, rows, save, scan};

fn file(columns: Vec<ArrayRef>, options: IpcWriteOptions) -> Vec<u8> {
    let batch = RecordBatch::try_from_iter(columns.into_iter().map(|it| ("c", it))).unwrap();
    let mut writer =
        FileWriter::try_new_with_options(Vec::new(), &batch.schema(), options).unwrap();
    writer.write(&batch).unwrap();
    writer.into_inner().unwrap()
}

fn compressed(codec: CompressionType) -> IpcWriteOptions {
    IpcWriteOptions::default().try_with_compression(Some(codec)).unwrap()
}

const LONG_NAME: &str = "too long to lie in its view";

fn scores_and_names() -> Vec<ArrayRef> {
    vec![
        Arc::new(Int16Array::from(vec![Some(-7), None, Some(9), Some(0)])),
        Arc::new(StringViewArray::from(vec![Some("a"), Some("b"), Some(LONG_NAME), None])),
    ]
}

#[test]
fn a_column_is_found_behind_one_of_any_type() {
    use DataType::*;
    let metadata = HashMap::from([("unit".to_owned(), "m".to_owned())]);
    let item = Arc::new(Field::new("it", Utf8View, true).with_metadata(metadata));
    let [key, ends] = ["key", "run_ends"].map(|name| Arc::new(Field::new(name, Int32, false)));
    let pair = Arc::new(Field::new_struct("pair", [key, item.clone()], false));
    let variants = UnionFields::try_new([3], [item.clone()]).unwrap();
    let types = [
        Null,
        Boolean,
        Binary,
        LargeBinary,
        BinaryView,
        FixedSizeBinary(3),
        Date32,
        Date64,
        Time32(TimeUnit::Second),
        Time32(TimeUnit::Millisecond),
        Time64(TimeUnit::Nanosecond),
        Timestamp(TimeUnit::Second, None),
        Timestamp(TimeUnit::Microsecond, Some("Asia/Tokyo".into())),
        Duration(TimeUnit::Millisecond),
        Interval(IntervalUnit::MonthDayNano),
        List(item.clone()),
        LargeList(item.clone()),
        ListView(item.clone()),
        LargeListView(item.clone()),
        FixedSizeList(item.clone(), 2),
        pair.data_type().clone(),
        Map(pair, true),
        Union(variants.clone(), UnionMode::Sparse),
        Union(variants, UnionMode::Dense),
        RunEndEncoded(ends, Arc::new(Field::new("values", Utf8, true))),
    ];
    let version_4 = IpcWriteOptions::try_new(8, true, MetadataVersion::V4).unwrap();
    let codecs = [CompressionType::LZ4_FRAME, CompressionType::ZSTD].map(compressed);
    for (options, is_old) in codecs.into_iter().zip([false; 2]).chain([(version_4, true)]) {
        // Run-end encoding is newer than version 4.
        for data_type in types.iter().filter(|it| !(is_old && matches!(it, RunEndEncoded(..)))) {
            let columns = [vec![new_null_array(data_type, 4)], scores_and_names()].concat();
            let file = save(file(columns, options.clone()));
            for may_map in [false, true] {
                let table = open(&file, &OpenOptions { may_map, ..Default::default() }).unwrap();
                assert_eq!(table.columns[0].kind.to_string(), data_type.to_string());
                let expected = rows([(0, "-7", "a"), (2, "9", LONG_NAME), (3, "0", "")]);
                assert_eq!(scan(table, 1, 2, 24).unwrap(), expected, "{data_type}");
            }
        }
    }
}

#[test]
fn a_dictionary_may_be_replaced_or_extended() {
    let batch = |words: &[&str]| {
        let last = Int8Array::from(vec![words.len() as i8 - 1]);
        let coded = DictionaryArray::new(last.clone(), Arc::new(StringArray::from(words.to_vec())));
        RecordBatch::try_from_iter([("x", Arc::new(last) as _), ("word", Arc::new(coded) as _)])
            .unwrap()
    };
    for handling in [DictionaryHandling::Resend, DictionaryHandling::Delta] {
        let batches = [batch(&["a"]), batch(&["a", "b"]), batch(&["z"])];
        let options = IpcWriteOptions::default().with_dictionary_handling(handling);
        let mut writer =
            StreamWriter::try_new_with_options(Vec::new(), &batches[0].schema(), options).unwrap();
        batches.iter().for_each(|batch| writer.write(batch).unwrap());
        let expected = rows([(0, "0", "a"), (1, "1", "b"), (2, "0", "z")]);
        assert_eq!(read(&writer.into_inner().unwrap(), 0, 1).unwrap(), expected);
    }
}

#[test]
fn a_buffer_cannot_claim_more_than_its_codec_can_hold() {
    for codec in [CompressionType::LZ4_FRAME, CompressionType::ZSTD] {
        let sound = file(vec![Arc::new(Int64Array::from(vec![5; 1001]))], compressed(codec));
        let claiming =
            |len: u64| read(&replace(&sound, &8008_u64.to_le_bytes(), &len.to_le_bytes()), 0, 0);
        assert_eq!(claiming(8008).unwrap().len(), 1001);
        assert_refused(claiming(1 << 50), "claim to hold 1125899906842624");
        assert_refused(claiming(8016), "damaged");
        assert_refused(claiming(8000), "damaged");
    }
}

#[test]
fn a_file_that_shrinks_under_a_scan_raises_no_signal() {
    let file = save(file(vec![Arc::new(Int64Array::from(vec![5; 10_000]))], Default::default()));
    let table = open(&file, &OpenOptions::default()).unwrap();
    file.as_file().set_len(5000).unwrap();
    assert_refused(scan(table, 0, 0, 1 << 10), "shrank");
}

#[test]
fn no_damaged_byte_ends_the_process() {
    assert_survives_damage(&file(scores_and_names(), compressed(CompressionType::ZSTD)), 0, 1);
}
