//! A label stays text, in every output format.

use std::sync::Arc;

use crate::sandbox::Sandbox;

const TABLE: &str =
    "x,name\n4,\"a\tb\nc\\\"\n3,\x1B[2J\u{9B}\n2,\"=SUM(1,\"\"2\"\")\"\n1,-5\n0,@x\n";

fn top(flags: &str) -> String {
    let run = Sandbox::new().pipe(TABLE.as_bytes(), &format!("top - -k 5 --label name {flags}"));
    run.stdout().into()
}

#[test]
fn tsv_keeps_a_winner_on_one_line() {
    let labels = [r"a\tb\nc\\", r"\u{1b}[2J\u{9b}", "=SUM(1,\"2\")", "-5", "@x"];
    assert!(top("").lines().map(|line| line.splitn(3, '\t').last().unwrap()).eq(labels));
}

#[test]
fn csv_starts_no_formula() {
    let rows =
        "0,4,\"a\tb\nc\\\"\n1,3,\\u{1b}[2J\\u{9b}\n2,2,\"'=SUM(1,\"\"2\"\")\"\n3,1,-5\n4,0,'@x\n";
    assert_eq!(top("--to csv"), format!("index,value,label\n{rows}"));
}

#[test]
fn json_reads_back_exactly() {
    let text = top("--to json");
    assert!(!text.contains(['\x1B', '\u{9B}']));
    let json: serde_json::Value = serde_json::from_str(&text).unwrap();
    assert_eq!([&json[0]["label"], &json[1]["label"]], ["a\tb\nc\\", "\x1B[2J\u{9B}"]);
}

#[test]
fn binary_formats_refuse_labels() {
    Sandbox::new().run("top x.csv -k 1 --label name -o x.npz").assert_refused(2, "--label");
}

#[test]
fn several_labels_are_columns_in_the_order_given() {
    let sandbox = Sandbox::new();
    for name in crate::columnar::save_numbered(&sandbox, 20_000) {
        for command in ["top -k 50", "top -k 50 --algorithm radix", "kth -k 12000 --memory 1MiB"] {
            let run = sandbox.run(&format!("{command} {name} --label name --label 1 --label 2"));
            let names = Vec::from_iter(run.column::<u64>(0).iter().map(|row| format!("r{row}")));
            assert!(!names.is_empty() && run.column::<i64>(3) == run.column::<i64>(1));
            assert!(run.column::<String>(2) == names && run.column::<String>(4) == names);
        }
    }
}

#[test]
fn a_batch_too_large_to_hold_gives_the_same_labels() {
    use arrow_array::{types::Int16Type, *};

    use crate::columnar::{files, table};
    use crate::sandbox::scattered;

    let (sandbox, scores) = (Sandbox::new(), scattered(9000, 4000));
    let name = |row: usize| (row % 7 != 3).then(|| format!("é{row}{}", "x".repeat(row % 5 * 40)));
    let names = || (0..scores.len()).map(name);
    // These views point backwards through their buffers.
    let (views, buffers, nulls) = StringViewArray::from_iter(names().rev()).into_parts();
    let nulls = nulls.map(|nulls| nulls.iter().rev().collect());
    let backwards = StringViewArray::new(views.iter().rev().copied().collect(), buffers, nulls);
    let owned = Vec::from_iter(names());
    let table = table([
        ("v", Arc::new(UInt64Array::from(scores.clone()))),
        ("a", Arc::new(StringArray::from_iter(names()))),
        ("b", Arc::new(LargeBinaryArray::from_iter(names()))),
        ("c", Arc::new(StringViewArray::from_iter(names()))),
        ("d", Arc::new(backwards)),
        (
            "e",
            Arc::new(DictionaryArray::<Int16Type>::from_iter(owned.iter().map(Option::as_deref))),
        ),
    ]);
    let mut rows = Vec::from_iter(0..scores.len());
    rows.sort_by_key(|&row| scores[row]);
    let line = |&row: &usize| {
        let labels = format!("\t{}", name(row).unwrap_or_default()).repeat(5);
        format!("{row}\t{}{labels}\n", scores[row])
    };
    let labels = "--label a --label b --label c --label d --label e";
    for (file, bytes) in files(&table, 8000) {
        let run = sandbox.run_on(
            file,
            bytes,
            &format!("top {file} -k 200 --smallest {labels} --memory 1MiB"),
        );
        assert!(run.stdout() == String::from_iter(rows[..200].iter().map(line)), "{file}");
    }
}

#[test]
fn several_labels_have_distinct_names_that_stay_text() {
    let top = |format| {
        let args = format!("top --label =a --label value --label 1 --label label2 --to {format}");
        Sandbox::new().pipe(b"=a,value,label2\n7,5,\n", &format!("{args} --column 2"))
    };
    assert_eq!(top("csv").stdout(), "index,value,'=a,label2,label3,label4\n0,5,7,5,7,\n");
    let fields = r#""value": 5, "=a": "7", "label2": "5", "label3": "7", "label4": """#;
    assert!(top("json").stdout().contains(fields));
}
