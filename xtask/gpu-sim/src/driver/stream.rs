//! Streams and events. Each is a clock over the context's queue.

use rustc_hash::FxHashMap;

use super::queue::{Clock, Work};
use super::{Context, DEFAULT_STREAM, Handle};
use crate::error::require;
use crate::{Error, Result, Status};

#[derive(Default)]
pub struct Streams {
    created: FxHashMap<Handle, Stream>,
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

    /// `cuStreamDestroy`. The stream's work stays queued.
    pub fn destroy_stream(&mut self, stream: Handle) -> Result {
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
            DEFAULT_STREAM => self.streams.blocking.clone(),
            _ => self.stream(stream)?.clock.clone(),
        })
    }

    fn set_clock(&mut self, stream: Handle, clock: Clock) {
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

    pub(super) fn submit(&mut self, stream: Handle, work: Work) -> Result {
        let mut clock = self.clock(stream)?;
        self.queue.submit(stream, &mut clock, work);
        self.set_clock(stream, clock);
        Ok(())
    }

    /// `cuStreamSynchronize`.
    pub fn synchronize_stream(&mut self, stream: Handle) -> Result {
        self.wait_for(Some(&self.own_clock(stream)?))
    }

    /// `cuStreamQuery`.
    pub fn query_stream(&mut self, stream: Handle) -> Result {
        self.poll(&self.own_clock(stream)?)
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
        clock.join(&self.event_clock(event)?);
        self.set_clock(stream, clock);
        Ok(())
    }

    /// `cuEventCreate`.
    pub fn create_event(&mut self, is_timed: bool) -> Result<Handle> {
        self.check_health()?;
        let handle = self.new_handles(1);
        self.events.insert(handle, Event { clock: None, is_timed });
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

    /// An event that was never recorded covers nothing.
    fn event_clock(&self, event: Handle) -> Result<Clock> {
        Ok(self.event(event)?.clock.clone().unwrap_or_default())
    }

    /// `cuEventRecord`.
    pub fn record_event(&mut self, event: Handle, stream: Handle) -> Result {
        let clock = self.clock(stream)?;
        self.events.get_mut(&event).ok_or_else(|| unknown("event", event))?.clock =
            Some(clock.clone());
        self.set_clock(stream, clock);
        Ok(())
    }

    /// `cuEventSynchronize`.
    pub fn synchronize_event(&mut self, event: Handle) -> Result {
        self.wait_for(Some(&self.event_clock(event)?))
    }

    /// Whether a wait for `event` must go on, since its kernels are to last until an upload is
    /// queued beside them. That takes the luck out of a test that two threads overlap.
    pub(crate) fn lacks_overlap(&self, event: Handle) -> Result<bool> {
        let (clock, mut books) = (self.event_clock(event)?, self.driver.books());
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
        self.poll(&self.event_clock(event)?)
    }

    /// `cuEventElapsedTime`. It is always zero, so that it cannot pass for a GPU's.
    pub fn elapsed_milliseconds(&self, start: Handle, end: Handle) -> Result<f32> {
        self.check_health()?;
        for handle in [start, end] {
            let Event { clock, is_timed } = self.event(handle)?;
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
