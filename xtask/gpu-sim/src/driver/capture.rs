//! Stream capture: work goes into a graph and not into the queue, and much else is refused.
//!
//! The rules are those of the CUDA Programming Guide, under "Stream Capture", and of
//! `cuThreadExchangeStreamCaptureMode`. Breaking one invalidates the captures that it concerns.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::thread::{self, ThreadId};

use super::graph::{Graph, Node};
use super::queue::Work;
use super::{Context, DEFAULT_STREAM, Driver, Handle, lock};
use crate::error::require;
use crate::{Error, Result, Status};

/// A `CUstreamCaptureMode`. Each capture has one, and so has each thread.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CaptureMode {
    /// Allocating or waiting in one thread conflicts with a capture in another.
    Global,
    /// It conflicts only with the same thread's capture.
    ThreadLocal,
    /// It conflicts with none.
    Relaxed,
}

thread_local! {
    static THREAD_MODE: Cell<CaptureMode> = const { Cell::new(CaptureMode::Global) };
}

impl CaptureMode {
    /// `cuThreadExchangeStreamCaptureMode`: makes this the thread's mode, and returns the last.
    pub fn exchange(self) -> Self {
        THREAD_MODE.replace(self)
    }
}

/// A `CUstreamCaptureStatus`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CaptureStatus {
    /// The stream is not being captured.
    None,
    /// It is.
    Active,
    /// It is, but the capture has failed, and can only be ended.
    Invalidated,
}

/// The part of a capture that calls in other contexts can see. It is dropped when the capture ends.
pub struct Session {
    thread: ThreadId,
    mode: CaptureMode,
    is_invalid: AtomicBool,
}

impl Session {
    /// Invalidates the capture, for the program's `mistake`.
    pub fn fail(&self, status: Status, mistake: &str) -> Error {
        self.is_invalid.store(true, Ordering::Relaxed);
        status.because(format!("{mistake}, which invalidates the capture"))
    }

    fn check(&self) -> Result {
        if self.is_invalid.load(Ordering::Relaxed) {
            return Err(Status::CaptureInvalidated.into());
        }
        Ok(())
    }

    /// Whether the calling thread may not allocate or wait while this capture lasts.
    fn restricts_this_thread(&self) -> bool {
        match (THREAD_MODE.get(), self.mode) {
            (CaptureMode::Relaxed, _) | (_, CaptureMode::Relaxed) => false,
            (CaptureMode::Global, CaptureMode::Global) => true,
            _ => self.thread == thread::current().id(),
        }
    }
}

/// Invalidates all of `sessions`, and fails if there are any.
fn fail_all<'a>(
    sessions: impl Iterator<Item = &'a Arc<Session>>,
    status: Status,
    mistake: &str,
) -> Result {
    let mut errors = Vec::from_iter(sessions.map(|session| session.fail(status, mistake)));
    errors.pop().map_or(Ok(()), Err)
}

pub struct Capture {
    pub session: Arc<Session>,
    graph: Graph,
    /// The stream where it began, and those that have waited for its events.
    members: BTreeMap<Handle, Member>,
}

struct Member {
    branch: u64,
    /// The nodes that this stream's next one waits for.
    last: Vec<usize>,
}

/// An event that stands for nodes of a capture, and not for queued work.
#[derive(Clone)]
pub struct CapturedEvent {
    session: Weak<Session>,
    last: Vec<usize>,
}

impl CapturedEvent {
    pub fn refuse_wait(&self) -> Error {
        let mistake = "waiting for an event that was last recorded in a capture";
        match self.session.upgrade() {
            Some(session) => session.fail(Status::CapturedEvent, mistake),
            None => Status::CapturedEvent.because(mistake),
        }
    }
}

impl Capture {
    /// Draws `stream` into the capture, if it is not there yet.
    fn member(&mut self, stream: Handle) -> Result<&mut Member> {
        self.session.check()?;
        let branch = self.members.len() as u64;
        Ok(self.members.entry(stream).or_insert(Member { branch, last: Vec::new() }))
    }

    pub fn add(&mut self, stream: Handle, work: Work) -> Result {
        if !matches!(work, Work::Launch { .. } | Work::Fill { .. } | Work::Copy { .. }) {
            let mistake = format!("the simulator cannot capture {}", work.name());
            return Err(self.session.fail(Status::NotSupported, &mistake));
        }
        let index = self.graph.nodes.len();
        let Member { branch, last } = self.member(stream)?;
        let node = Node { work, after: std::mem::replace(last, vec![index]), branch: *branch };
        self.graph.nodes.push(node);
        Ok(())
    }

    pub fn record(&mut self, stream: Handle) -> Result<CapturedEvent> {
        let last = self.member(stream)?.last.clone();
        Ok(CapturedEvent { session: Arc::downgrade(&self.session), last })
    }
}

impl Driver {
    /// Refuses what NVIDIA calls a potentially unsafe call, unless the capture modes allow it.
    pub(super) fn permit_unsafe_call(&self, call: &str) -> Result {
        let open = Vec::from_iter(lock(&self.captures).iter().filter_map(Weak::upgrade));
        let restricting = open.iter().filter(|session| session.restricts_this_thread());
        fail_all(restricting, Status::CaptureUnsupported, call)
    }
}

impl Context {
    /// `cuStreamBeginCapture`.
    pub fn begin_capture(&mut self, stream: Handle, mode: CaptureMode) -> Result {
        require!(
            stream != DEFAULT_STREAM,
            CaptureUnsupported,
            "the legacy stream cannot be captured"
        );
        let is_free = self.capture_status(stream)? == CaptureStatus::None;
        require!(is_free, IllegalState, "the stream is being captured already");

        let thread = thread::current().id();
        let session = Arc::new(Session { thread, mode, is_invalid: AtomicBool::new(false) });
        let mut sessions = lock(&self.driver.captures);
        sessions.retain(|session| session.strong_count() > 0);
        sessions.push(Arc::downgrade(&session));
        let members = BTreeMap::from([(stream, Member { branch: 0, last: Vec::new() })]);
        self.captures.insert(stream, Capture { session, graph: Graph::default(), members });
        Ok(())
    }

    /// `cuStreamEndCapture`.
    pub fn end_capture(&mut self, stream: Handle) -> Result<Handle> {
        let Some(Capture { session, graph, members }) = self.captures.remove(&stream) else {
            return Err(match self.capture_of(stream) {
                Some(capture) => {
                    capture.session.fail(Status::CaptureUnmatched, "ending in another stream")
                }
                None => Status::IllegalState.because("the stream is not being captured"),
            });
        };
        let may_end =
            session.mode == CaptureMode::Relaxed || session.thread == thread::current().id();
        require!(may_end, CaptureWrongThread, "the capture began in another thread");
        session.check()?;
        let is_joined = graph.ends_at(&members[&stream].last);
        require!(is_joined, CaptureUnjoined, "a stream has not joined the one that it forked from");

        self.check_health()?;
        let handle = self.new_handles(1);
        self.graphs.insert(handle, graph);
        self.driver.books().held.graphs += 1;
        Ok(handle)
    }

    /// `cuStreamIsCapturing`, which invalidates nothing.
    pub fn capture_status(&mut self, stream: Handle) -> Result<CaptureStatus> {
        self.check_health()?;
        self.is_blocking(stream)?; // The stream must exist.
        if stream == DEFAULT_STREAM && self.blocking_captures().next().is_some() {
            return Err(Status::CaptureImplicit.into());
        }
        Ok(match self.capture_of(stream).map(|capture| capture.session.check()) {
            None => CaptureStatus::None,
            Some(Ok(())) => CaptureStatus::Active,
            Some(Err(_)) => CaptureStatus::Invalidated,
        })
    }

    pub(super) fn capture_of(&mut self, stream: Handle) -> Option<&mut Capture> {
        self.captures.values_mut().find(|capture| capture.members.contains_key(&stream))
    }

    /// `cuStreamWaitEvent`, which forks a stream into the event's capture, or joins two of its streams.
    pub(super) fn wait_captured_event(&mut self, stream: Handle, event: &CapturedEvent) -> Result {
        let session = event.session.upgrade().ok_or_else(|| event.refuse_wait())?;
        let is_the_events = |capture: &&mut Capture| Arc::ptr_eq(&capture.session, &session);
        if stream == DEFAULT_STREAM {
            return Err(session.fail(Status::CaptureImplicit, "forking into the legacy stream"));
        }
        if let Some(other) = self.capture_of(stream).filter(|capture| !is_the_events(capture)) {
            let both = [&other.session, &session].into_iter();
            return fail_all(both, Status::CaptureMerge, "waiting for another capture's event");
        }
        let capture = self.captures.values_mut().find(is_the_events);
        capture.ok_or_else(|| event.refuse_wait())?.member(stream)?.last.extend(&event.last);
        Ok(())
    }

    /// The sessions of the captures that the legacy stream would wait for.
    fn blocking_captures(&self) -> impl Iterator<Item = &Arc<Session>> {
        let is_blocking = |&stream: &Handle| self.is_blocking(stream) == Ok(true);
        let captures = self.captures.values();
        captures.filter(move |it| it.members.keys().any(is_blocking)).map(|it| &it.session)
    }

    pub(super) fn permit_legacy_stream(&self) -> Result {
        let mistake = "using the legacy stream while a blocking stream is being captured";
        fail_all(self.blocking_captures(), Status::CaptureImplicit, mistake)
    }

    /// Refuses `doing` something to `stream` if it is being captured, in any mode.
    pub(super) fn refuse_if_captured(&self, stream: Handle, doing: &str) -> Result {
        let captures = self.captures.values().filter(|it| it.members.contains_key(&stream));
        let mistake = format!("{doing} a captured stream");
        fail_all(captures.map(|it| &it.session), Status::CaptureUnsupported, &mistake)
    }

    /// Refuses `call` if any stream of the context is being captured, in any mode.
    pub(super) fn refuse_during_capture(&self, call: &str) -> Result {
        fail_all(self.captures.values().map(|it| &it.session), Status::CaptureUnsupported, call)
    }
}
