//! Streams and events. Each is a clock over the context's queue.

use std::thread::{self, ThreadId};

use rustc_hash::FxHashMap;

use super::capture::CapturedEvent;
use super::queue::{Clock, Work};
use super::{Context, DEFAULT_STREAM, Handle};
use crate::error::require;
use crate::{Error, Result, Status};

/// `CU_STREAM_LEGACY`, another name for the default stream.
const LEGACY: Handle = 1;
/// `CU_STREAM_PER_THREAD`, a blocking stream that each thread has for itself.
const PER_THREAD: Handle = 2;

#[derive(Default)]
pub struct Streams {
    created: FxHashMap<Handle, Stream>,
    per_thread: FxHashMap<ThreadId, Handle>,
    default: Clock,
    /// Covers the work of every blocking stream, destroyed ones included.
    blocking: Clock,
    /// Whether the last query found work left.
    was_polled: bool,
}

struct Stream {
    clock: Clock,
    is_blocking: bool,
}

pub struct Event {
    /// `None` until it is recorded.
    clock: Option<Clock>,
    /// If it was last recorded in a capture, where.
    captured: Option<CapturedEvent>,
    is_timed: bool,
}

pub fn unknown(kind: &str, handle: Handle) -> Error {
    Status::InvalidHandle
        .because(format!("the {kind} {handle:#x} is gone, or is another context's"))
}

impl Context {
    /// `cuStreamCreate`.
    pub fn create_stream(&mut self, is_blocking: bool) -> Result<Handle> {
        self.check_health()?;
        let handle = self.new_handles(1);
        self.streams.created.insert(handle, Stream { clock: Clock::default(), is_blocking });
        self.driver.books().held.streams += 1;
        Ok(handle)
    }

    /// The stream that a program means by `handle`, which may be one of the two special ones.
    pub fn resolve_stream(&mut self, handle: Handle) -> Handle {
        match handle {
            LEGACY => DEFAULT_STREAM,
            PER_THREAD => {
                let unused = self.new_handles(1);
                let Streams { created, per_thread, .. } = &mut self.streams;
                *per_thread.entry(thread::current().id()).or_insert_with(|| {
                    created.insert(unused, Stream { clock: Clock::default(), is_blocking: true });
                    unused
                })
            }
            _ => handle,
        }
    }

    /// `cuStreamDestroy`. The stream's work stays queued.
    pub fn destroy_stream(&mut self, stream: Handle) -> Result {
        self.refuse_if_captured(stream, "destroying")?;
        self.streams.created.remove(&stream).ok_or_else(|| unknown("stream", stream))?;
        self.driver.books().held.streams -= 1;
        self.check_health()
    }

    pub(crate) fn is_blocking(&self, stream: Handle) -> Result<bool> {
        Ok(stream == DEFAULT_STREAM || self.stream(stream)?.is_blocking)
    }

    fn stream(&self, stream: Handle) -> Result<&Stream> {
        self.streams.created.get(&stream).ok_or_else(|| unknown("stream", stream))
    }

    /// Covers all that the next task of `stream` must wait for.
    pub(super) fn clock(&self, stream: Handle) -> Result<Clock> {
        self.check_health()?;
        let mut clock = self.own_clock(stream)?;
        if self.is_blocking(stream)? {
            clock.join(&self.streams.default);
        }
        self.queue.trim(&mut clock);
        Ok(clock)
    }

    /// Covers all that a wait for `stream` is sure to wait for.
    fn own_clock(&self, stream: Handle) -> Result<Clock> {
        Ok(match stream {
            DEFAULT_STREAM => {
                self.permit_legacy_stream().map(|()| self.streams.blocking.clone())?
            }
            _ => self.stream(stream)?.clock.clone(),
        })
    }

    pub(super) fn set_clock(&mut self, stream: Handle, clock: Clock) {
        let Streams { created, default, blocking, .. } = &mut self.streams;
        let (own, is_blocking) = match created.get_mut(&stream) {
            Some(Stream { clock, is_blocking }) => (clock, *is_blocking),
            None => (default, true),
        };
        if is_blocking {
            blocking.join(&clock);
            self.queue.trim(blocking);
        }
        *own = clock;
    }

    pub(super) fn submit(&mut self, stream: Handle, mut work: Work) -> Result {
        let mut clock = self.clock(stream)?;
        if let Some(capture) = self.capture_of(stream) {
            return capture.add(stream, work);
        }
        self.admit(&mut work)?;
        self.queue.submit(stream, &mut clock, work);
        self.set_clock(stream, clock);
        Ok(())
    }

    /// `cuStreamSynchronize`.
    pub fn synchronize_stream(&mut self, stream: Handle) -> Result {
        self.wait_for(Some(&self.awaited_stream(stream)?))
    }

    /// `cuStreamQuery`.
    pub fn query_stream(&mut self, stream: Handle) -> Result {
        self.poll(&self.awaited_stream(stream)?)
    }

    /// Covers the work of `stream`, if the host may wait for that now.
    fn awaited_stream(&self, stream: Handle) -> Result<Clock> {
        let clock = self.own_clock(stream)?;
        self.refuse_if_captured(stream, "waiting for")?;
        self.driver.permit_unsafe_call("waiting for a stream")?;
        Ok(clock)
    }

    /// Work that is left is not ready the first time, and runs the second, so that polling ends.
    fn poll(&mut self, clock: &Clock) -> Result {
        if !self.queue.holds_any_of(clock) {
            return self.check_health();
        }
        self.streams.was_polled ^= true;
        if self.streams.was_polled {
            Err(Status::NotReady.into())
        } else {
            self.wait_for(Some(clock))
        }
    }

    /// `cuStreamWaitEvent`.
    pub fn wait_event(&mut self, stream: Handle, event: Handle) -> Result {
        let mut clock = self.clock(stream)?;
        let Event { clock: recorded, captured, .. } = self.event(event)?;
        if let Some(captured) = captured.clone() {
            return self.wait_captured_event(stream, &captured);
        }
        let Some(recorded) = recorded else { return Ok(()) };
        clock.join(recorded);
        if let Some(capture) = self.capture_of(stream) {
            let mistake = "a captured stream waits for an event from outside its capture";
            return Err(capture.session.fail(Status::CaptureIsolation, mistake));
        }
        self.set_clock(stream, clock);
        Ok(())
    }

    /// `cuEventCreate`.
    pub fn create_event(&mut self, is_timed: bool) -> Result<Handle> {
        self.check_health()?;
        let handle = self.new_handles(1);
        self.events.insert(handle, Event { clock: None, captured: None, is_timed });
        self.driver.books().held.events += 1;
        Ok(handle)
    }

    /// `cuEventDestroy`.
    pub fn destroy_event(&mut self, event: Handle) -> Result {
        self.events.remove(&event).ok_or_else(|| unknown("event", event))?;
        self.driver.books().held.events -= 1;
        self.check_health()
    }

    fn event(&self, event: Handle) -> Result<&Event> {
        self.events.get(&event).ok_or_else(|| unknown("event", event))
    }

    /// Covers the work before `event`, if the host may wait for that now. An event that was never
    /// recorded covers nothing.
    fn awaited_event(&self, event: Handle) -> Result<Clock> {
        let Event { clock, captured, .. } = self.event(event)?;
        if let Some(captured) = captured {
            return Err(captured.refuse_wait());
        }
        self.driver.permit_unsafe_call("waiting for an event")?;
        Ok(clock.clone().unwrap_or_default())
    }

    /// `cuEventRecord`.
    pub fn record_event(&mut self, event: Handle, stream: Handle) -> Result {
        let clock = self.clock(stream)?;
        let captured = self.capture_of(stream).map(|it| it.record(stream)).transpose()?;
        let event = self.events.get_mut(&event).ok_or_else(|| unknown("event", event))?;
        (event.clock, event.captured) = (captured.is_none().then(|| clock.clone()), captured);
        if event.clock.is_some() {
            self.set_clock(stream, clock);
        }
        Ok(())
    }

    /// `cuEventSynchronize`.
    pub fn synchronize_event(&mut self, event: Handle) -> Result {
        self.wait_for(Some(&self.awaited_event(event)?))
    }

    /// Whether a wait for `event` must go on, since its kernels are to last until an upload is
    /// queued beside them. That takes the luck out of a test that two threads overlap.
    pub(crate) fn lacks_overlap(&self, event: Handle) -> Result<bool> {
        let clock = self.awaited_event(event)?;
        let mut books = self.driver.books();
        let overlaps = books.overlaps(self.device);
        if *overlaps == self.driver.config.overlaps {
            return Ok(false);
        }
        let overlap = self.queue.has_upload_beside(&clock);
        *overlaps += u64::from(overlap == Some(true));
        Ok(overlap == Some(false))
    }

    /// `cuEventQuery`.
    pub fn query_event(&mut self, event: Handle) -> Result {
        self.poll(&self.awaited_event(event)?)
    }

    /// `cuEventElapsedTime`. It is always zero, so that it cannot pass for a GPU's.
    pub fn elapsed_milliseconds(&self, start: Handle, end: Handle) -> Result<f32> {
        self.check_health()?;
        for handle in [start, end] {
            let Event { clock, is_timed, .. } = self.event(handle)?;
            require!(
                *is_timed && clock.is_some(),
                InvalidHandle,
                "the event {handle:#x} has no time"
            );
            if clock.as_ref().is_some_and(|clock| self.queue.holds_any_of(clock)) {
                return Err(Status::NotReady.into());
            }
        }
        Ok(0.0)
    }
}
