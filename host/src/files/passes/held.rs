//! Keeping the pieces of an input from its first pass, so that the later ones need not read it.

use std::sync::Mutex;

use crate::files::{Error, ErrorKind, Result, Setting, Task};
use crate::threads;

pub struct Held<Piece> {
    /// The pieces and the bytes that are left for more, or `None` once they have been given up.
    kept: Mutex<Option<(Vec<Piece>, u64)>>,
    /// Whether some of the input cannot be read again.
    has_pipe: bool,
}

impl<Piece: Sync> Held<Piece> {
    /// Holds as much as the memory allows if the input has a pipe, and otherwise at most `worthwhile`
    /// bytes.
    pub fn new(task: &Task, has_pipe: bool, worthwhile: u64) -> Self {
        let bytes = task.memory.max_held_bytes().min(if has_pipe { u64::MAX } else { worthwhile });
        Self { kept: Mutex::new((bytes > 0).then_some((Vec::new(), bytes))), has_pipe }
    }

    /// Keeps a `piece` of so many `bytes`, or else gives up all of them.
    pub fn keep(&self, bytes: usize, piece: impl FnOnce() -> Piece) -> Result<()> {
        let mut kept = self.kept.lock().expect("no reader panics");
        let bytes = (bytes + size_of::<Piece>()) as u64;
        match &mut *kept {
            Some((pieces, spare)) if bytes <= *spare => {
                pieces.push(piece());
                *spare -= bytes;
            }
            _ if self.has_pipe => return Err(pipe_too_long()),
            _ => *kept = None,
        }
        Ok(())
    }

    /// After the first pass, shows `visit` each piece from the pool's threads. Returns whether they
    /// were held.
    pub fn replay(&self, task: &Task, visit: impl Fn(&Piece) + Sync) -> bool {
        let kept = self.kept.lock().expect("no reader panics");
        let Some((pieces, _)) = &*kept else { return false };
        task.pool.install(|| threads::for_each(pieces.iter(), &visit));
        true
    }
}

pub fn pipe_too_long() -> Error {
    Error::new(ErrorKind::Memory, |spell| {
        format!(
            "a pipe can be read only once, and the input's values do not fit in memory; raise {}, or \
             save the input to a file, which can be read several times",
            spell(Setting::Memory)
        )
    })
}
