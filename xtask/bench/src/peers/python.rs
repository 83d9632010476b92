//! The libraries that are called from Python, each in a worker of its own: see `xtask/peers`.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Stdio};
use std::rc::Rc;

use anyhow::{Context, Result, ensure};
use bytemuck::pod_collect_to_vec;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tempfile::NamedTempFile;

use super::course::Course;
use super::entrant::{Call, Entrant, Rival};
use super::environment::Environment;
use super::job::Task;
use crate::case::Answer;
use crate::machine;

pub fn entrants(environment: &Environment) -> Result<Vec<Entrant>> {
    let calls: Vec<Call> = Worker::start(environment, 1)?.ask(json!({ "list": {} }))?;
    let pool = Rc::new(Pool { environment: environment.clone(), idle: RefCell::default() });
    let entrant = |(number, call): (usize, Call)| {
        let (pool, peer) = (pool.clone(), call.peer.clone());
        Entrant {
            call,
            start: Box::new(move |course, split| pool.load(&peer, number, course, split)),
        }
    };
    Ok(calls.into_iter().enumerate().map(entrant).collect())
}

/// Keeps workers between races, since a library may take seconds to import.
struct Pool {
    environment: Environment,
    idle: RefCell<HashMap<Kind, Worker>>,
}

/// A worker's library, and its number of OpenMP threads.
type Kind = (String, usize);

impl Pool {
    fn load(
        self: &Rc<Self>,
        peer: &str,
        call: usize,
        Course { job, file, .. }: &Course,
        is_split: bool,
    ) -> Result<Box<dyn Rival>> {
        // PyTorch and Faiss give a row to a thread. One with no row would only spin, and slow them.
        let most_threads = if job.task == Task::Rows { job.rows } else { usize::MAX };
        let kind = (peer.to_owned(), machine::threads_and_simd().0.min(most_threads));
        let idle = self.idle.borrow_mut().remove(&kind);
        let mut worker = idle.map_or_else(|| Worker::start(&self.environment, kind.1), Ok)?;
        let arguments =
            json!({ "call": call, "path": file.path(), "is_split": is_split, "job": job });
        worker.ask::<()>(json!({ "load": arguments }))?;
        Ok(Box::new(Loaded { pool: self.clone(), kind, worker }))
    }
}

struct Loaded {
    pool: Rc<Pool>,
    kind: Kind,
    worker: Worker,
}

impl Rival for Loaded {
    fn run(&mut self) -> Result<f64> {
        self.worker.ask(json!({ "run": {} }))
    }

    fn finish(mut self: Box<Self>) -> Result<Answer> {
        let file = NamedTempFile::new()?;
        let winners: usize = self.worker.ask(json!({ "finish": { "path": file.path() } }))?;
        self.pool.idle.borrow_mut().insert(self.kind, self.worker);
        let bytes = fs::read(file.path())?;
        let (indices, values) = bytes.split_at(winners * size_of::<u64>());
        let values: Vec<f32> = pod_collect_to_vec(values);
        Ok(Answer { values: values.into(), indices: pod_collect_to_vec(indices) })
    }
}

/// It ends when its stdin closes.
struct Worker {
    child: Child,
    replies: BufReader<ChildStdout>,
}

impl Worker {
    fn start(environment: &Environment, openmp_threads: usize) -> Result<Self> {
        let mut command = environment.script("worker.py");
        command.env("OMP_NUM_THREADS", openmp_threads.to_string());
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().with_context(|| format!("cannot start {command:?}"))?;
        let replies = BufReader::new(child.stdout.take().context("no pipe from the worker")?);
        Ok(Self { child, replies })
    }

    fn ask<T: DeserializeOwned>(&mut self, request: Value) -> Result<T> {
        let requests = self.child.stdin.as_mut().context("no pipe to the worker")?;
        requests.write_all(format!("{request}\n").as_bytes())?;
        let mut reply = String::new();
        ensure!(
            self.replies.read_line(&mut reply)? > 0,
            "the worker failed: {}",
            self.child.wait()?
        );
        Ok(serde_json::from_str(&reply)?)
    }
}
