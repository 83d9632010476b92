//! Work that streams have accepted, and the order that it is promised.
//!
//! Nothing runs until the host waits, and then only what it waits for. So a task that has run
//! precedes every task submitted after that, and clocks need to speak only of those still queued.

use std::collections::{BTreeMap, VecDeque};

use super::Handle;
use super::pinned::Transfer;
use crate::exec::Launch;
use crate::race::Footprint;
use crate::report::raise;
use crate::{Result, Status};

/// For each stream, the number of the last task that is covered.
#[derive(Clone, Default)]
pub struct Clock(BTreeMap<Handle, u64>);

impl Clock {
    pub fn join(&mut self, other: &Self) {
        for (&stream, &number) in &other.0 {
            raise(self.0.entry(stream).or_default(), number);
        }
    }

    pub fn covers(&self, (stream, number): TaskId) -> bool {
        self.0.get(&stream).is_some_and(|&last| number <= last)
    }
}

/// A task's stream, and its number among all of the context's tasks.
type TaskId = (Handle, u64);

pub struct Task {
    pub id: TaskId,
    /// Covers the task and all that it must wait for.
    pub clock: Clock,
    pub work: Work,
}

#[derive(Clone)]
pub enum Work {
    Launch {
        function: Handle,
        launch: Launch,
        is_doomed: bool,
    },
    /// From pageable memory, which is copied aside at once.
    UploadStaged {
        to: u64,
        bytes: Vec<u8>,
    },
    Upload {
        to: u64,
        from: Transfer,
    },
    Download {
        to: Transfer,
        from: u64,
    },
    Copy {
        to: u64,
        from: u64,
        len: usize,
    },
    Fill {
        to: u64,
        pattern: Vec<u8>,
        len: usize,
    },
}

impl Work {
    pub fn name(&self) -> String {
        match self {
            Self::Launch { launch, .. } => format!("kernel {}", launch.kernel().name),
            Self::UploadStaged { .. } | Self::Upload { .. } => "a copy to the device".into(),
            Self::Download { .. } => "a copy to the host".into(),
            Self::Copy { .. } => "a copy within the device".into(),
            Self::Fill { .. } => "a memset".into(),
        }
    }

    /// The pinned memory that the work uses, and whether it writes there.
    pub fn transfer(&mut self) -> Option<(&mut Transfer, bool)> {
        match self {
            Self::Upload { from, .. } => Some((from, false)),
            Self::Download { to, .. } => Some((to, true)),
            _ => None,
        }
    }
}

/// A task that has run, while others that may race with it have not.
struct Finished {
    id: TaskId,
    name: String,
    footprint: Footprint,
    /// How many tasks had been submitted when it ran.
    submitted: u64,
}

#[derive(Default)]
pub struct Queue {
    /// In order of submission, which respects every dependency.
    pub tasks: VecDeque<Task>,
    submitted: u64,
    finished: Vec<Finished>,
}

impl Queue {
    /// Queues `work` after all that `clock` covers, and advances `clock` to cover it too.
    pub fn submit(&mut self, stream: Handle, clock: &mut Clock, work: Work) {
        self.submitted += 1;
        clock.0.insert(stream, self.submitted);
        self.tasks.push_back(Task { id: (stream, self.submitted), clock: clock.clone(), work });
    }

    /// Drops what `clock` says of tasks that have run, so that it stays small.
    pub fn trim(&self, clock: &mut Clock) {
        clock.0.retain(|_, &mut number| number >= self.oldest());
    }

    fn oldest(&self) -> u64 {
        self.tasks.front().map_or(u64::MAX, |task| task.id.1)
    }

    pub fn holds_any_of(&self, clock: &Clock) -> bool {
        self.tasks.iter().any(|task| clock.covers(task.id))
    }

    /// Whether an upload that came after the first of `clock`'s tasks is free to run beside all its
    /// kernels. `None` if it has no kernels left.
    pub fn has_upload_beside(&self, clock: &Clock) -> Option<bool> {
        let later = || self.tasks.iter().skip_while(|task| !clock.covers(task.id));
        let kernel = later()
            .find(|task| clock.covers(task.id) && matches!(task.work, Work::Launch { .. }))?;
        // What follows a later kernel of the stream follows this one too.
        let is_free = |task: &Task| !clock.covers(task.id) && !task.clock.covers(kernel.id);
        Some(later().any(|task| matches!(task.work, Work::Upload { .. }) && is_free(task)))
    }

    /// The first task that `clock` covers, or the first of all.
    pub fn take(&mut self, clock: Option<&Clock>) -> Option<Task> {
        let index =
            self.tasks.iter().position(|task| clock.is_none_or(|clock| clock.covers(task.id)))?;
        self.tasks.remove(index)
    }

    /// Fails if a task that has just run conflicts with one that it could overlap on hardware.
    pub fn retire(&mut self, task: &Task, footprint: Footprint) -> Result {
        for other in &self.finished {
            let may_overlap = task.id.1 <= other.submitted && !task.clock.covers(other.id);
            if may_overlap && let Some(address) = footprint.conflict(&other.footprint) {
                let name = &other.name;
                let diagnosis = format!("races at {address:#x} with {name} on another stream");
                return Err(Status::LaunchFailed.because(diagnosis));
            }
        }
        let (name, submitted, oldest) = (task.work.name(), self.submitted, self.oldest());
        self.finished.push(Finished { id: task.id, name, footprint, submitted });
        self.finished.retain(|finished| finished.submitted >= oldest);
        Ok(())
    }
}
