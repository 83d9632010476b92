//! The peers that are called from Python, each in a worker of its own: see `xtask/peers`.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use anyhow::{Context, Result, ensure};
use bytemuck::pod_collect_to_vec;
use tempfile::NamedTempFile;
use xtask::shell;

use super::contest::{Call, Course, Entrant, Rival};
use crate::case::Answer;
use crate::machine;
use crate::report::progress;

const SOURCE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../peers");

/// Installs the peers in `venv`, unless they are there already.
pub fn entrants(venv: &Path) -> Result<Vec<Entrant>> {
    let python = Python(venv.join("bin/python"));
    if !python.0.exists() {
        progress(format_args!("installing the peers in {}", venv.display()));
        shell::run(Command::new("python3").args(["-m", "venv"]).arg(venv))?;
    }
    let mut pip = Command::new(&python.0);
    pip.args(["-m", "pip", "install", "--quiet", "--only-binary=:all:", "--requirement"]);
    shell::run(pip.arg(format!("{SOURCE}/requirements.txt")))?;

    let calls: Vec<Call> = serde_json::from_str(&shell::read(&mut python.worker("list"))?)?;
    let entrant = |(number, call)| {
        let python = python.clone();
        Entrant { call, start: Box::new(move |course, split| python.serve(number, course, split)) }
    };
    Ok(calls.into_iter().enumerate().map(entrant).collect())
}

#[derive(Clone)]
struct Python(PathBuf);

impl Python {
    fn worker(&self, task: &str) -> Command {
        let mut worker = Command::new(&self.0);
        worker.arg(format!("{SOURCE}/worker.py")).arg(task);
        worker.env("OMP_NUM_THREADS", machine::threads_and_simd().0.to_string());
        worker
    }

    fn serve(&self, call: usize, course: &Course, split: bool) -> Result<Box<dyn Rival>> {
        let (Course { rows, row_len, k, .. }, answer) = (course, NamedTempFile::new()?);
        let mut worker = self.worker("serve");
        for (name, number) in [("call", &call), ("rows", rows), ("row-len", row_len), ("k", k)] {
            worker.arg(format!("--{name}={number}"));
        }
        worker.arg("--input").arg(course.file.path()).arg("--answer").arg(answer.path());
        worker.args(split.then_some("--split")).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = worker.spawn()?;
        let replies = BufReader::new(child.stdout.take().context("no pipe from the worker")?);
        let mut worker = Worker { child, replies, answer };
        worker.reply()?;
        Ok(Box::new(worker))
    }
}

/// It ends when its stdin closes.
struct Worker {
    child: Child,
    replies: BufReader<ChildStdout>,
    answer: NamedTempFile,
}

impl Worker {
    fn reply(&mut self) -> Result<String> {
        let mut line = String::new();
        ensure!(
            self.replies.read_line(&mut line)? > 0,
            "the worker failed: {}",
            self.child.wait()?
        );
        Ok(line)
    }
}

impl Rival for Worker {
    fn run(&mut self) -> Result<f64> {
        writeln!(self.child.stdin.as_mut().context("no pipe to the worker")?)?;
        Ok(self.reply()?.trim().parse()?)
    }

    fn finish(mut self: Box<Self>) -> Result<Answer> {
        let status = self.child.wait()?;
        ensure!(status.success(), "the worker failed: {status}");
        let bytes = fs::read(self.answer.path())?;
        let winners = bytes.len() / (size_of::<u64>() + size_of::<f32>());
        let (indices, values) = bytes.split_at(winners * size_of::<u64>());
        let values: Vec<f32> = pod_collect_to_vec(values);
        Ok(Answer { values: values.into(), indices: pod_collect_to_vec(indices) })
    }
}
