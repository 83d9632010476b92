//! Reporting progress, and stopping when asked to.

use std::ops::ControlFlow;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use super::{Error, ErrorKind, Result};

/// How far a call has come, as its [callback](super::Options::progress) is told.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The bytes of values or of text that this rank has dealt with, after any unpacking. It goes
    /// back to 0 whenever the input is read again.
    pub done: u64,
    /// The bytes in one read, if they are known beforehand, as they are for most arrays.
    pub total: Option<u64>,
}

pub type Callback<'a> = dyn Fn(Progress) -> ControlFlow<()> + Sync + 'a;

/// Counts the bytes that all threads have read, for the caller's callback.
pub struct Meter<'a> {
    callback: Option<&'a Callback<'a>>,
    pub total: Option<u64>,
    done: AtomicU64,
    /// One `Break` stops every thread, whatever the callback would tell the others.
    is_cancelled: AtomicBool,
}

impl<'a> Meter<'a> {
    pub fn new(callback: Option<&'a Callback<'a>>) -> Self {
        Self { callback, total: None, done: 0.into(), is_cancelled: false.into() }
    }

    /// Reports the start of a read of the input. Fails if the call is cancelled.
    pub fn start_read(&self) -> Result<()> {
        self.done.store(0, Relaxed);
        self.advance(0)
    }

    /// Reports `bytes` more. Fails if the call is cancelled.
    pub fn advance(&self, bytes: usize) -> Result<()> {
        if let Some(callback) = self.callback.filter(|_| !self.is_cancelled.load(Relaxed)) {
            let done = self.done.fetch_add(bytes as u64, Relaxed) + bytes as u64;
            if callback(Progress { done, total: self.total }).is_break() {
                self.is_cancelled.store(true, Relaxed);
            }
        }
        match self.is_cancelled.load(Relaxed) {
            true => Err(Error::plain(ErrorKind::Cancelled, "the selection was cancelled")),
            false => Ok(()),
        }
    }
}
