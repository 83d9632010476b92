//! Files to read, and what they hold.

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, RecordBatch, StringArray};
use drtopk::files::{self, Answer, Direction, Error, Input, Options};
use drtopk::{Algorithm, Engine, Metric, Query};
use parquet::arrow::ArrowWriter;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use tempfile::TempDir;

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn save(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn input(&self, name: &str, bytes: impl AsRef<[u8]>) -> Input {
        self.save(name, bytes);
        Input::file(self.path(name))
    }
}

pub fn engine(threads: usize) -> Engine {
    Engine::cpu_with_threads(threads).unwrap()
}

/// Seeded numbers of either sign, with many ties.
pub fn numbers(len: usize) -> Vec<i64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(len as u64);
    (0..len).map(|_| rng.random_range(-5000..5000)).collect()
}

/// The indices of `values` from the largest to the smallest, by a stable sort.
pub fn ranking(values: &[i64]) -> Vec<u64> {
    let mut indices = Vec::from_iter(0..values.len() as u64);
    indices.sort_by_key(|&index| -values[index as usize]);
    indices
}

pub fn raw(values: &[i64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

/// A matrix whose first axis varies fastest in the file. `values` are in C order.
pub fn fortran_npy(values: &[i64], columns: usize) -> Vec<u8> {
    let rows = values.len() / columns;
    let dict = format!("{{'descr': '<i8', 'fortran_order': True, 'shape': ({rows}, {columns}), }}");
    let stored =
        Vec::from_iter((0..values.len()).map(|at| values[at % rows * columns + at / rows]));
    [b"\x93NUMPY\x01\x00\x76\x00", format!("{dict:<117}\n").as_bytes(), &raw(&stored)].concat()
}

/// In each table, row `i` has a `score` and the `name` `row i`.
pub fn csv(values: &[i64]) -> String {
    let rows = values.iter().enumerate().map(|(row, value)| format!("row {row},{value}\n"));
    ["name,score\n".to_string()].into_iter().chain(rows).collect()
}

fn batch(values: &[i64]) -> RecordBatch {
    let names = StringArray::from_iter_values((0..values.len()).map(|row| format!("row {row}")));
    let scores = Int64Array::from(values.to_vec());
    RecordBatch::try_from_iter([("name", Arc::new(names) as ArrayRef), ("score", Arc::new(scores))])
        .unwrap()
}

fn pieces(batch: &RecordBatch) -> impl Iterator<Item = RecordBatch> {
    let (len, step) = (batch.num_rows(), batch.num_rows().div_ceil(8));
    (0..len).step_by(step).map(move |start| batch.slice(start, step.min(len - start)))
}

pub fn parquet(values: &[i64]) -> Vec<u8> {
    let batch = batch(values);
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
    pieces(&batch).for_each(|piece| writer.write(&piece).and_then(|()| writer.flush()).unwrap());
    writer.into_inner().unwrap()
}

pub fn arrow(values: &[i64]) -> Vec<u8> {
    let batch = batch(values);
    let mut writer = arrow_ipc::writer::FileWriter::try_new(Vec::new(), &batch.schema()).unwrap();
    pieces(&batch).for_each(|piece| writer.write(&piece).unwrap());
    writer.into_inner().unwrap()
}

pub type Call = Box<dyn Fn(&mut Engine, Options) -> Result<Answer, Error> + Sync>;

/// One call for each way in which an input is read, with the name of the file that it reads.
pub fn every_way_to_read(folder: &Folder) -> Vec<(&'static str, Call)> {
    let values = numbers(600_000);
    let few = &values[..60_000];
    let vector = folder.input("x.i64", raw(&values));
    let matrix = folder.input("x.npy", fortran_npy(&values, 8));
    let [text, parquet, arrow] =
        [("x.csv", csv(few).into()), ("x.parquet", parquet(few)), ("x.arrow", arrow(few))]
            .map(|(name, bytes)| folder.input(name, bytes).label("name"));
    let edge = |pair: &[i64]| format!("{} {}\n", pair[0].abs(), pair[1].abs());
    let edges = folder.input("edges.txt", String::from_iter(values.chunks(2).map(edge)));
    let (base, queries) = (matrix.clone(), folder.input("q.i64", raw(&values[..24])));

    let top = |input: Input, query| -> Call {
        Box::new(move |engine, options| files::top_k(engine, &input, query, &options))
    };
    let in_passes = |input: Input| -> Call {
        Box::new(move |engine, options| {
            files::kth(engine, &input, Query::largest(20_000), &options.memory(1 << 20))
        })
    };
    let quantiles = |input: Input| -> Call {
        let wanted = drtopk::Quantiles::new(&[0.5, 0.99]);
        Box::new(move |engine, options| files::quantiles(engine, &input, wanted, &options))
    };
    let (small, named) = (Query::largest(5), Query::largest(5).algorithm(Algorithm::Radix));
    vec![
        ("x.i64", top(vector.clone(), small)),
        ("x.i64", top(vector.clone(), named)),
        ("x.i64", quantiles(vector.clone())),
        ("x.npy", quantiles(matrix.clone().axis(0))),
        ("x.csv", quantiles(Input::file(folder.path("x.csv")))),
        ("x.i64", in_passes(vector)),
        ("x.npy", top(matrix.clone(), small)),
        ("x.npy", top(matrix.clone().axis(0), small)),
        ("x.npy", top(matrix.clone().axis(1), small)),
        ("x.npy", top(Input::files([folder.path("x.npy"), folder.path("x.npy")]).axis(0), small)),
        ("x.npy", in_passes(matrix.axis(0))),
        ("x.csv", top(text.clone(), small)),
        ("x.csv", top(text.clone(), named)),
        ("x.csv", in_passes(text)),
        ("x.parquet", top(parquet.clone(), Query::largest(30_000))),
        ("x.parquet", in_passes(parquet)),
        ("x.arrow", top(arrow, small)),
        (
            "x.npy",
            Box::new(move |engine, options| {
                files::knn(engine, &base, &queries, 3, Metric::L2, &options)
            }),
        ),
        (
            "edges.txt",
            Box::new(move |engine, options| {
                files::degree(engine, &edges, 3, Direction::In, &options)
            }),
        ),
    ]
}
