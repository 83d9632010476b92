//! Vectors in columns of lists, in Parquet and Arrow.

use std::sync::Arc;

use arrow_array::types::*;
use arrow_array::*;
use half::f16;

use crate::columnar::{files, table};
use crate::knn::{brute_force, vectors};
use crate::sandbox::{Sandbox, gzip, vecs};
use crate::structs::nest;

const DIM: usize = 5;

fn rows<T>(values: &[f32], item: fn(f32) -> T) -> impl Iterator<Item = Option<Vec<Option<T>>>> {
    values.chunks(DIM).map(move |row| Some(row.iter().map(|&it| Some(item(it))).collect()))
}

fn lists<T: ArrowPrimitiveType>(values: &[f32], item: fn(f32) -> T::Native) -> ArrayRef {
    Arc::new(ListArray::from_iter_primitive::<T, _, _>(rows(values, item)))
}

fn floats(values: &[f32]) -> ArrayRef {
    lists::<Float32Type>(values, |it| it)
}

/// Saves a base in files of several formats, one of them empty. Returns the arguments of a search
/// of them, and its output.
pub fn save_shards(sandbox: &Sandbox) -> (&'static str, String) {
    let (base, queries) = (vectors(100, DIM), vectors(4, DIM));
    let shard = |rows: std::ops::Range<usize>| &base[rows.start * DIM..rows.end * DIM];
    let file =
        |rows, format: usize| files(&table([("e", floats(shard(rows)))]), 7)[format].1.clone();
    sandbox.write("a.parquet", &file(0..0, 0));
    sandbox.write("b.parquet", &file(0..45, 0));
    sandbox
        .write("c.npy.gz", &gzip(&crate::sandbox::npy("'<f4'", false, "(20, 5)", shard(45..65))));
    sandbox.write("d.arrows", &file(65..80, 2));
    sandbox.write("e.arrow", &file(80..100, 1));
    sandbox.write("q.fvecs", &vecs(DIM, &queries));
    let args = "knn a.parquet b.parquet c.npy.gz d.arrows e.arrow --query q.fvecs -k 100";
    (args, brute_force(&base, &queries, DIM, "l2", 100))
}

#[test]
fn lists_of_any_layout_and_type_are_a_base_or_queries() {
    let (sandbox, values) = (Sandbox::new(), vectors(23, DIM));
    let large = LargeListArray::from_iter_primitive::<Float64Type, _, _>(rows(&values, f64::from));
    let halves = rows(&values, f16::from_f32);
    let fixed = FixedSizeListArray::from_iter_primitive::<Float16Type, _, _>(halves, DIM as i32);
    let columns: [ArrayRef; 6] = [
        Arc::new(large),
        Arc::new(fixed),
        lists::<Int8Type>(&values, |it| it as i8),
        lists::<Int16Type>(&values, |it| it as i16),
        lists::<Int64Type>(&values, |it| it as i64),
        nest([("inner", floats(&values))], |_| false),
    ];
    let expected = brute_force(&values, &values, DIM, "ip", 3);
    for column in columns {
        let ids = Arc::new(StringArray::from(vec!["id"; 23]));
        for (name, file) in files(&table([("id", ids), ("e", column)]), 10) {
            let args = format!("knn {name} --query - -k 3 --metric ip");
            assert_eq!(sandbox.run_on(name, &file, &args).stdout(), expected);
        }
    }
}

#[test]
fn threads_share_one_part_and_queries_come_in_batches() {
    let (sandbox, base, queries) = (Sandbox::new(), vectors(30_000, DIM), vectors(2, DIM));
    sandbox.write("q.fvecs", &vecs(DIM, &queries));
    for (name, file) in files(&table([("e", floats(&base))]), 29_000) {
        // A large k sends the distances to one engine, in long blocks.
        for k in [10, 30_000] {
            let args = format!("knn - --query q.fvecs -k {k} --threads 3");
            let run = sandbox.run_on(name, &file, &args);
            assert!(run.stdout() == brute_force(&base, &queries, DIM, "l2", k), "{name} {k}");
        }
    }

    sandbox.write("few.parquet", &files(&table([("e", floats(&queries))]), 1)[0].1);
    let run = sandbox.run("knn few.parquet --query x.arrow -k 1 --memory 4MiB");
    assert!(run.stdout() == brute_force(&queries, &base, DIM, "l2", 1));
}

#[test]
fn several_files_are_one_matrix() {
    let sandbox = Sandbox::new();
    let (args, expected) = save_shards(&sandbox);
    assert_eq!(sandbox.run(args).stdout(), expected);

    std::fs::create_dir(sandbox.path("parts")).unwrap();
    for part in ["parts/0.parquet", "parts/1.parquet"] {
        sandbox.write(part, &sandbox.read("b.parquet"));
    }
    let twice = vectors(100, DIM)[..45 * DIM].repeat(2);
    let run = sandbox.run("knn parts --query parts -k 2");
    assert_eq!(run.stdout(), brute_force(&twice, &twice, DIM, "l2", 2));

    sandbox.write("wide.fvecs", &vecs(6, &[0_f32; 6]));
    sandbox.write("bytes.bvecs", &vecs(DIM, &[0_u8; DIM]));
    for (base, words) in [
        ("b.parquet wide.fvecs", "wide.fvecs has vectors of dimension 6, but b.parquet has 5"),
        ("b.parquet bytes.bvecs", "b.parquet holds f32 values, but bytes.bvecs holds u8"),
        ("a.parquet", "a.parquet is empty"),
    ] {
        sandbox.run(&format!("knn {base} --query q.fvecs -k 1")).assert_refused(1, words);
    }
}

#[test]
fn a_row_that_is_no_vector_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("q.f32", &[0_f32; 2]);
    let refuse = |column: ArrayRef, words: &str| {
        for (name, file) in files(&table([("e", column)]), 3) {
            let run = sandbox.run_on(name, file, &format!("knn {name} --query q.f32 -k 1"));
            run.assert_refused(1, words);
        }
    };
    let with = |row: usize, odd: Option<Vec<Option<f32>>>| -> ArrayRef {
        let mut rows = vec![Some(vec![Some(1.0); 2]); 6];
        rows[row] = odd;
        Arc::new(ListArray::from_iter_primitive::<Float32Type, _, _>(rows))
    };
    refuse(with(4, Some(vec![Some(1.0)])), "length 1, after lists of 2, in row 4 of column 'e'");
    refuse(with(5, Some(vec![Some(1.0); 3])), "after lists of 2, in row 5");
    refuse(with(5, Some(vec![Some(1.0)])), "after lists of 2, in row 5");
    refuse(with(0, None), "a null or an empty list in row 0");
    refuse(with(3, Some(vec![])), "a null or an empty list in row 3");
    refuse(with(4, Some(vec![Some(1.0), None])), "a list with a null in it in row 4");
    let sound = with(0, Some(vec![Some(1.0); 2]));
    refuse(nest([("v", sound)], |row| row == 5), "an empty list in row 5 of column 'e.v'");
}

#[test]
fn a_column_is_named_if_there_are_several() {
    let (sandbox, base, other) = (Sandbox::new(), vectors(9, DIM), &vectors(10, DIM)[DIM..]);
    let ids = Arc::new(Int8Array::from(vec![0; 9]));
    let both = table([("id", ids), ("a", floats(&base)), ("b", floats(other))]);
    sandbox.write("x.parquet", &files(&both, 4)[0].1);
    sandbox.write("a.fvecs", &vecs(DIM, &base));
    let knn = |args| sandbox.run(&format!("knn -k 2 {args}"));
    for (args, queries) in [
        ("x.parquet --query x.parquet --column a", &base[..]),
        ("x.parquet --query x.parquet --column a --query-column b", other),
        ("a.fvecs --query x.parquet --column b", other),
    ] {
        assert_eq!(knn(args).stdout(), brute_force(&base, queries, DIM, "l2", 2));
    }
    for (args, words) in [
        ("x.parquet --query a.fvecs", "list columns: a, b; choose one with --column"),
        ("a.fvecs --query x.parquet", "choose one with --query-column"),
        ("x.parquet --query a.fvecs --column id", "holds i8 in column 'id', and not vectors"),
        ("a.fvecs --query a.fvecs --column a", "takes no --column"),
        ("a.fvecs --query a.fvecs --query-column a", "takes no --query-column"),
    ] {
        knn(args).assert_refused(1, words);
    }
}
