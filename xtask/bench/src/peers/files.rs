//! The whole command on cached files, against `sort | head` and DuckDB.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use xtask::shell;

use super::environment::Environment;
use crate::report::{Cell, Table, progress, with_commas};
use crate::timing::timed;
use crate::{CommonFlags, cells, machine};

const ROWS: usize = 10_000_000;
const K: usize = 10;

/// What a file is called, what it holds, and how it is asked.
struct Case(&'static str, &'static str, Peer);

#[derive(Clone, Copy)]
enum Peer {
    /// On a file that has a number on each line.
    Sort,
    /// On a table, for these columns. The first is ranked, and a second is its label.
    DuckDb(&'static [&'static str]),
}

/// `files.py` writes them.
const CASES: [Case; 7] = [
    Case("integers.txt", "Lines of integers", Peer::Sort),
    Case("floats.txt", "Lines of floats", Peer::Sort),
    Case("table.csv", "CSV", Peer::DuckDb(&["score"])),
    Case("table.jsonl", "JSON Lines", Peer::DuckDb(&["score"])),
    Case("pyarrow.parquet", "Parquet from PyArrow", Peer::DuckDb(&["score"])),
    Case("duckdb.parquet", "Parquet from DuckDB", Peer::DuckDb(&["score"])),
    Case("duckdb.parquet", "Parquet from DuckDB, with a label", Peer::DuckDb(&["score", "name"])),
];

pub fn run(common: &CommonFlags, environment: &Environment, drtopk: &Path) -> Result<()> {
    progress("writing the files");
    let folder = tempfile::tempdir()?;
    shell::run(
        environment.script("files.py").arg("write").arg(folder.path()).arg(ROWS.to_string()),
    )?;

    let mut table = Table::new(
        format!("The best {K} of {} rows. {}.", with_commas(ROWS), machine::cpu()),
        &["File", "MB", "drtopk, ms", "Against", "Its ms", "Lead"],
    )
    .off_the_page(&["Its ms"]);
    for Case(name, contents, peer) in CASES {
        progress(contents);
        let path = folder.path().join(name);
        let times = common.effort.repeat(|| {
            let (our_ms, ours) = top(drtopk, &path, peer)?;
            let (ms, theirs) = peer.run(environment, &path)?;
            ensure!(ours.len() == K && ours == theirs, "{name}: {ours:?} differs from {theirs:?}");
            Ok(vec![our_ms, ms])
        })?;

        let megabytes = Cell::whole(path.metadata()?.len() / 1_000_000);
        let (our_ms, ms) = (times.ms(0), times.ms(1));
        table.push(cells![contents, megabytes, our_ms, peer.name(), ms, times.ratio(1, 0)]);
    }
    common.report.table("peers-files", &table)
}

/// Milliseconds, and the winning values.
type Outcome = (f64, Vec<f64>);

fn top(drtopk: &Path, path: &Path, peer: Peer) -> Result<Outcome> {
    let mut top = Command::new(drtopk);
    top.arg("top").arg(path).arg(format!("-k={K}"));
    if let Peer::DuckDb(columns) = peer {
        top.args(
            ["--column", "--label"].iter().zip(columns).map(|(flag, it)| format!("{flag}={it}")),
        );
    }
    whole_process(&mut top, 1)
}

impl Peer {
    fn name(self) -> &'static str {
        match self {
            Self::Sort => "`sort -rn | head`",
            Self::DuckDb(_) => "DuckDB",
        }
    }

    fn run(self, environment: &Environment, path: &Path) -> Result<Outcome> {
        match self {
            Self::Sort => {
                let mut pipeline = Command::new("sh");
                pipeline.args(["-c", &format!("sort -rn \"$0\" | head -n {K}")]).arg(path);
                whole_process(pipeline.env("LC_ALL", "C"), 0)
            }
            Self::DuckDb(columns) => {
                let (columns, path) = (columns.join(", "), path.display());
                let sql = format!("SELECT {columns} FROM '{path}' ORDER BY 1 DESC LIMIT {K}");
                let reply = shell::read(environment.script("files.py").args(["query", &sql]))?;
                let mut numbers = reply.lines().map(str::parse);
                Ok((numbers.next().context("no time")??, numbers.collect::<Result<_, _>>()?))
            }
        }
    }
}

/// Times a program that prints the values in this tab-separated column.
fn whole_process(program: &mut Command, column: usize) -> Result<Outcome> {
    let (listing, ms) = timed(|| shell::read(program));
    let value = |line: &str| {
        let value = line.split('\t').nth(column).and_then(|cell| cell.parse().ok());
        value.with_context(|| format!("no value in {line:?}"))
    };
    Ok((ms, listing?.lines().map(value).collect::<Result<_>>()?))
}
