//! The fields of structs, in Parquet and Arrow.

use std::cmp::Reverse;
use std::sync::Arc;

use arrow_array::types::{Int8Type, Int32Type};
use arrow_array::*;

use crate::columnar::{check, files, table};
use crate::sandbox::{Sandbox, scattered};

/// A struct that is null in the rows that `is_null` picks, whatever its fields hold there.
pub fn nest<const N: usize>(
    fields: [(&str, ArrayRef); N],
    is_null: impl Fn(usize) -> bool,
) -> ArrayRef {
    let (fields, arrays, _) = StructArray::from(table(fields)).into_parts();
    let nulls = (0..arrays[0].len()).map(|row| !is_null(row)).collect();
    Arc::new(StructArray::new(fields, arrays, Some(nulls)))
}

fn integers(values: &[i32]) -> ArrayRef {
    Arc::new(Int32Array::from(values.to_vec()))
}

#[test]
fn a_field_is_missing_where_it_or_any_struct_around_it_is_null() {
    const ROWS: usize = 3000;
    let scores = scattered(ROWS, 900);
    let score = |row: usize| (row % 7 != 1).then_some(scores[row]);
    let word = |row: usize| (row % 4 != 1).then_some(["a", "bc", "def"][row % 3]);
    let decimals = Decimal128Array::from_iter((0..ROWS).map(|row| score(row).map(i128::from)));
    let lists = (0..ROWS).map(|row| Some(vec![Some(1); row % 3]));
    let inner = [
        ("list", Arc::new(ListArray::from_iter_primitive::<Int32Type, _, _>(lists)) as _),
        ("x", Arc::new(UInt64Array::from_iter((0..ROWS).map(score))) as _),
        ("wide", Arc::new(decimals.with_precision_and_scale(30, 0).unwrap()) as _),
    ];
    let middle = [
        ("text", Arc::new(StringArray::from_iter((0..ROWS).map(word))) as _),
        ("b", nest(inner, |row| row % 5 == 2)),
        ("coded", Arc::new(DictionaryArray::<Int8Type>::from_iter((0..ROWS).map(word))) as _),
    ];
    let numbers = [("row", integers(&Vec::from_iter(0..ROWS as i32)))];
    let table =
        table([("n", nest(numbers, |row| row % 2 == 0)), ("a", nest(middle, |row| row % 11 == 3))]);

    let rows = (0..ROWS).filter(|row| row % 5 != 2 && row % 11 != 3);
    let mut best = Vec::from_iter(rows.filter_map(|row| Some((Reverse(score(row)?), row))));
    best.sort();
    let line = |&(Reverse(score), row): &(_, usize)| {
        let number = if row % 2 == 0 { String::new() } else { row.to_string() };
        format!("{row}\t{score}\t{0}\t{0}\t{number}\n", word(row).unwrap_or_default())
    };
    let (sandbox, labels) = (Sandbox::new(), "--label a.text --label a.coded --label n.row");
    for (name, file) in files(&table, 170) {
        // With one thread and a small k, most row groups are skipped.
        for (column, k) in [("a.b.x", 3), ("a.b.x", ROWS), ("a.b.wide", 3), ("A.B.Wide", ROWS)] {
            let args = format!("top {name} -k {k} --column {column} {labels} --threads 1");
            let expected: String = best.iter().take(k).map(line).collect();
            assert!(sandbox.run_on(name, &file, &args).stdout() == expected, "{args}");
        }
    }
}

#[test]
fn a_column_with_the_very_name_comes_before_a_field() {
    let fields = [("b", integers(&[1, 2])), ("c.d", integers(&[4, 3]))];
    let dotted = table([("a", nest(fields, |_| false)), ("a.b", integers(&[9, 8]))]);
    check(&dotted, "-k 1 --column a.b", "0\t9\n");
    check(&dotted, "-k 1 --column a.c.d --label 2", "0\t4\t9\n");
}

#[test]
fn messages_name_the_fields() {
    let deep = nest([("c", integers(&[1]))], |_| false);
    let fields = [("b", deep), ("b.c", integers(&[2])), ("d", integers(&[3]))];
    let table = table([("a", nest(fields, |_| false)), ("id", integers(&[5]))]);
    for (name, file) in files(&table, 1) {
        let top = |flags| Sandbox::new().run_on(name, &file, &format!("top {name} -k 1 {flags}"));
        top("--column a.e").assert_refused(1, "a, id, and the fields a.b.c, a.b.c, a.d");
        top("--column a.b.c").assert_refused(1, "more than one field 'a.b.c'");
        top("--column a.b").assert_refused(1, "in column 'a.b', which cannot be ranked");
        top("--column 3").assert_refused(1, "has no column '3'");

        let guessed = top("--label a.d");
        assert_eq!(guessed.stdout(), "0\t5\t3\n");
        assert!(guessed.stderr.contains("ranked by 'id', and not by the field 'a.b.c' (i32)"));
        assert_eq!(top("--column id").stderr, "");
    }
}

#[test]
fn the_index_of_a_pandas_frame_is_ranked_with_a_note() {
    let (_, file) = &files(&table([("__index_level_0__", integers(&[5]))]), 1)[0];
    let run = Sandbox::new().pipe(file, "top -k 1");
    assert_eq!(run.stdout(), "0\t5\n");
    assert!(run.stderr.contains("pandas' index"));
}
