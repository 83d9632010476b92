//! Parquet and Arrow.

use std::cmp::Reverse;
use std::sync::Arc;

use arrow_array::types::Int8Type;
use arrow_array::*;
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{FileWriter, IpcWriteOptions, StreamWriter};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;

use crate::sandbox::{Sandbox, scattered};

fn parquet(table: &RecordBatch, part_rows: usize, codec: Compression) -> Vec<u8> {
    let properties = WriterProperties::builder().set_compression(codec).build();
    let mut writer = ArrowWriter::try_new(Vec::new(), table.schema(), Some(properties)).unwrap();
    for part in parts(table, part_rows) {
        writer.write(&part).unwrap();
        writer.flush().unwrap();
    }
    writer.into_inner().unwrap()
}

fn parts(table: &RecordBatch, part_rows: usize) -> impl Iterator<Item = RecordBatch> {
    let rows = table.num_rows();
    (0..rows).step_by(part_rows).map(move |start| table.slice(start, part_rows.min(rows - start)))
}

/// The table as Parquet, as a compressed Arrow file, and as an Arrow stream.
pub fn files(table: &RecordBatch, part_rows: usize) -> [(&'static str, Vec<u8>); 3] {
    let zstd =
        IpcWriteOptions::default().try_with_compression(Some(CompressionType::ZSTD)).unwrap();
    let mut file = FileWriter::try_new_with_options(Vec::new(), &table.schema(), zstd).unwrap();
    let mut stream = StreamWriter::try_new(Vec::new(), &table.schema()).unwrap();
    for part in parts(table, part_rows) {
        file.write(&part).unwrap();
        stream.write(&part).unwrap();
    }
    [
        ("x.parquet", parquet(table, part_rows, Compression::UNCOMPRESSED)),
        ("x.arrow", file.into_inner().unwrap()),
        ("x.arrows", stream.into_inner().unwrap()),
    ]
}

pub fn table<const N: usize>(columns: [(&str, ArrayRef); N]) -> RecordBatch {
    RecordBatch::try_from_iter(columns).unwrap()
}

/// Scores with many ties and some gaps.
fn gappy_scores(len: usize) -> Vec<Option<i64>> {
    scattered(len, 50).into_iter().map(|it| (it > 4).then_some(it as i64 - 20)).collect()
}

/// The [`gappy_scores`], and a name for each row.
pub fn numbered(len: usize) -> RecordBatch {
    let names = StringArray::from_iter_values((0..len).map(|row| format!("r{row}")));
    table([("score", Arc::new(Int64Array::from(gappy_scores(len)))), ("name", Arc::new(names))])
}

/// The same table in every format. The text has line breaks in quotes, where it must not be cut.
pub fn save_numbered(sandbox: &Sandbox, len: usize) -> [&'static str; 4] {
    let cell = |score: Option<i64>| score.map_or(String::new(), |score| score.to_string());
    let row = |(row, score)| format!("{},r{row},\"a\n99,b,c\nd\"\n", cell(score));
    let rows: String = gappy_scores(len).into_iter().enumerate().map(row).collect();
    let [parquet, arrow, stream] = files(&numbered(len), len / 5);
    let text = ("x.csv", format!("score,name,note\n{rows}").into_bytes());
    [text, parquet, arrow, stream].map(|(name, bytes)| {
        sandbox.write(name, &bytes);
        name
    })
}

/// The labelled output for the winners from the `first` to the k-th, of `copies` of that table.
pub fn best_numbered(len: usize, copies: usize, first: usize, k: usize) -> String {
    let rows = gappy_scores(len).repeat(copies).into_iter().enumerate();
    let mut rows = Vec::from_iter(rows.filter_map(|(row, score)| Some((Reverse(score?), row))));
    rows.sort_unstable();
    let line = |&(Reverse(score), row): &(_, usize)| format!("{row}\t{score}\tr{}\n", row % len);
    rows[first - 1..k].iter().map(line).collect()
}

#[track_caller]
pub fn check(table: &RecordBatch, flags: &str, expected: &str) {
    let sandbox = Sandbox::new();
    for (name, file) in files(table, 2) {
        for input in [name, "-"] {
            let run = sandbox.run_on(name, &file, &format!("top {input} {flags}"));
            assert_eq!(run.stdout(), expected, "{name}");
        }
    }
}

#[test]
fn nulls_are_skipped_and_keep_their_rows() {
    let large = UInt64Array::from(vec![Some(1 << 53), None, Some((1 << 53) + 1)]);
    check(&table([("x", Arc::new(large))]), "-k 1", "2\t9007199254740993\n");
    let small = Int64Array::from(vec![None, Some(1), Some(1), Some(3)]);
    check(&table([("x", Arc::new(small))]), "-k 2 --smallest", "1\t1\n2\t1\n");
    let floats = Float32Array::from(vec![None, None, Some(0.1)]);
    check(&table([("x", Arc::new(floats))]), "-k 3", "2\t0.1\n");
}

#[test]
fn decimals_rank_by_value_at_any_width() {
    let unscaled =
        [Some(-5), Some(10_i128.pow(30)), None, Some(10_i128.pow(30) + 1), Some(1 << 63)];
    let decimals = Decimal128Array::from_iter(unscaled).with_precision_and_scale(38, 2).unwrap();
    let whole = 10_i128.pow(28);
    let expected = format!("3\t{whole}.01\n1\t{whole}.00\n4\t92233720368547758.08\n0\t-0.05\n");
    check(&table([("x", Arc::new(decimals))]), "-k 4", &expected);
}

#[test]
fn labels_may_be_of_many_types() {
    let coded: DictionaryArray<Int8Type> = [Some("a"), None, Some("b")].into_iter().collect();
    let table = table([
        ("coded", Arc::new(coded)),
        ("x", Arc::new(Int8Array::from(vec![-1, 0, 1]))),
        ("day", Arc::new(Date32Array::from(vec![0, 1, 365]))),
    ]);
    check(&table, "-k 3 --label coded", "2\t1\tb\n1\t0\t\n0\t-1\ta\n");
    check(&table, "-k 1 --label day", "2\t1\t1971-01-01\n");
    check(&table, "-k 1 --label x", "2\t1\t1\n");

    let (name, file) = &files(&table, 2)[1];
    let run = |args| Sandbox::new().run_on(name, file, args);
    assert!(
        run("info x.arrow").stdout().ends_with("column 2 x: i8\ncolumn 3 day: Date32\nrows: 3\n")
    );
    run("top x.arrow -k 1 --column coded").assert_refused(1, "text in column 'coded'");
    run("kth x.arrow -k 4").assert_refused(1, "x.arrow has only 3 values");
}

fn scores(rows: usize) -> (RecordBatch, Vec<Option<u64>>) {
    let scores: Vec<_> =
        scattered(rows, 3000).into_iter().map(|it| (it % 7 > 0).then_some(it)).collect();
    let ids = StringArray::from_iter_values((0..rows).map(|row| row.to_string()));
    (table([("id", Arc::new(ids)), ("x", Arc::new(UInt64Array::from(scores.clone())))]), scores)
}

fn best_rows(scores: &[Option<u64>], k: usize) -> Vec<usize> {
    let mut rows: Vec<usize> = (0..scores.len()).collect();
    rows.sort_by_key(|&row| Reverse(scores[row]));
    rows[..k].to_vec()
}

#[test]
fn parts_longer_than_a_chunk_keep_their_row_numbers() {
    let (sandbox, (table, scores)) = (Sandbox::new(), scores(90_000));
    let expected = best_rows(&[scores.clone(), scores].concat(), 200);
    for (name, file) in files(&table, 40_000) {
        for how in ["--threads 3", "--algorithm radix"] {
            let run = sandbox.run_on(name, &file, &format!("top {name} - -k 200 --label id {how}"));
            assert_eq!(run.column::<usize>(0), expected);
            assert!(run.column::<usize>(2).into_iter().eq(expected.iter().map(|row| row % 90_000)));
        }
    }
}

#[test]
fn bounds_in_a_footer_hide_no_winner() {
    let floats = [9.0, 8.0, 7.0, 6.0, 0.0, f64::NAN, 9.0, 1.0, -1.0, 0.0];
    let floats = table([("x", Arc::new(Float64Array::from(floats.to_vec())))]);
    check(&floats, "-k 2 --threads 1", "5\tNaN\n0\t9\n");
    check(&floats, "-k 2 --threads 1 --nan last", "0\t9\n6\t9\n");
    check(&floats, "-k 2 --threads 1 --smallest", "8\t-1\n4\t0\n");
    let low = Arc::new(UInt32Array::from(vec![1, 0, 1, 0, 0, 0, 0, 0]));
    let high = Arc::new(UInt32Array::from(vec![5, 4, 3, 2, 1, 0, 0, u32::MAX]));
    check(
        &table([("a", low.clone()), ("b", high.clone())]),
        "-k 1 --threads 1 --column b",
        "7\t4294967295\n",
    );
    check(&table([("a", low), ("a", high)]), "-k 1 --threads 1 --column 2", "7\t4294967295\n");
}

#[test]
fn every_codec_is_read() {
    use Compression::*;
    let (table, scores) = scores(500);
    let levelled = [GZIP(Default::default()), BROTLI(Default::default()), ZSTD(Default::default())];
    for codec in [SNAPPY, LZ4, LZ4_RAW].into_iter().chain(levelled) {
        let run = Sandbox::new().pipe(&parquet(&table, 200, codec), "top - -k 5");
        assert_eq!(run.column::<usize>(0), best_rows(&scores, 5));
    }
}

#[test]
fn damage_never_causes_a_crash() {
    let [parquet, arrow, (_, stream)] = files(&scores(20).0, 10);
    for (name, file) in [parquet, arrow] {
        Sandbox::new().assert_survives_damage(name, &file, &format!("top {name} -k 3 --label id"));
    }
    Sandbox::new().pipe(&stream[..stream.len() - 20], "top - -k 1").assert_refused(1, "cut short");
}

#[test]
fn an_absurd_dictionary_is_refused_and_leaves_no_file() {
    let one = table([("x", Arc::new(Int64Array::from(vec![7])))]);
    let mut file = parquet(&one, 1, Compression::UNCOMPRESSED);
    // In Thrift's compact form, this opens a dictionary page's header and gives it one value.
    let count = file.windows(3).position(|bytes| bytes == [0x4C, 0x15, 2]).unwrap() + 2;
    file.splice(count..=count, [0xFE, 0xFF, 0xFF, 0xFF, 0x0F]);
    let sandbox = Sandbox::new();
    let run = sandbox.run_on("x.parquet", file, "top x.parquet -k 1 -o out.tsv");
    run.assert_refused(1, "x.parquet is damaged");
    assert_eq!(sandbox.file_count(), 1);
}

#[test]
fn bounds_in_an_unknown_order_rule_out_nothing() {
    let values = Int32Array::from(vec![10, 77_777]);
    let mut file = parquet(&table([("x", Arc::new(values))]), 1, Compression::UNCOMPRESSED);
    let end = file.len() - 8;
    let start = end - u32::from_le_bytes(file[end..][..4].try_into().unwrap()) as usize;
    for at in start..end {
        if file[at..].starts_with(&77_777_i32.to_le_bytes()) {
            file[at..][..4].fill(0);
        }
    }
    let top = |file: &[u8]| {
        let run = Sandbox::new().pipe(file, "top - -k 1 --threads 1 --device cpu");
        run.stdout().to_owned()
    };
    assert_eq!(top(&file), "0\t10\n", "the false bounds are believed");
    // The footer ends with the column's order: a Thrift union, whose field 1 becomes field 15.
    assert_eq!(file[end - 4..end], [0x1C, 0, 0, 0]);
    file[end - 4] = 0xFC;
    assert_eq!(top(&file), "1\t77777\n");
}
