//! The shapes, and what we aim for on each.

use super::Target::{Lead, Reads};
use super::{Shape, Target};
use crate::input::Input;
use crate::peers::job::{Job, Task};

fn kind(
    kind: &'static str,
    target: impl Into<Option<Target>>,
    jobs: impl IntoIterator<Item = Job>,
) -> Vec<Shape> {
    let target = target.into();
    jobs.into_iter().map(|job| Shape { kind, job, target }).collect()
}

pub fn top_k() -> Vec<Shape> {
    let rows = |(rows, row_len, k)| Job::new(Task::Rows, rows, row_len, k);
    let columns = |(len, columns, k)| Job::new(Task::Columns, columns, len, k);
    let masked = |shape| Job { input: Input::Masked, ..rows(shape) };
    let small_k = [(16_384, 1024, 1), (16_384, 1000, 5), (4096, 4096, 32), (1024, 16_384, 64)];
    let large_share =
        [(64, 32_768, 2048), (4096, 4096, 256), (16_384, 768, 128), (1, 1_000_000, 100_000)];
    [
        kind("Tiny rows", Lead(6.0), [(262_144, 8, 2), (131_072, 64, 6)].map(rows)),
        kind("Small k", Reads(1.8), small_k.map(rows)),
        kind("Large share", Lead(8.0), large_share.map(rows)),
        kind("99.9% −inf", Lead(2.0), [(16_384, 500, 16), (4096, 4096, 32)].map(masked)),
        kind("99.4% zero", Lead(2.0), [Job { input: Input::Rectified, ..rows((16_384, 500, 16)) }]),
        kind("First axis", Reads(2.0), [(65_536, 1024, 10), (1 << 23, 8, 10)].map(columns)),
        kind(
            "Logits",
            None,
            [Job { calls: 16, ..rows((1, 151_936, 50)) }, rows((32, 151_936, 50))],
        ),
        kind("Routing", None, [rows((65_536, 256, 8))]),
        kind("Pruning", None, [rows((1, 10_000_000, 100_000))]),
    ]
    .concat()
}

pub fn quantiles() -> Vec<Shape> {
    let vector = |task| Job::new(task, 1, 20_000_000, 0);
    // Each row has 95 numbers. An odd count gives torch the same median as NumPy.
    let stack = Job { input: Input::SomeNan, ..Job::new(Task::NanMedian, 100_000, 100, 0) };
    [
        kind("One vector", Reads(2.0), [vector(Task::Median)]),
        kind("One vector", Reads(4.0), [vector(Task::Quantiles)]),
        kind("5% NaN", Lead(3.0), [stack]),
    ]
    .concat()
}

pub fn knn() -> Vec<Shape> {
    let searches = |rows, dim, queries, k| {
        [Task::L2, Task::Ip].map(|task| Job { queries, ..Job::new(task, rows, dim, k) })
    };
    [
        kind("A batch", Lead(1.3), searches(500_000, 128, 1000, 100)),
        kind("A batch", Lead(1.3), searches(100_000, 768, 1000, 10)),
        kind("One query", Reads(1.5), searches(100_000, 768, 1, 10)),
    ]
    .concat()
}
