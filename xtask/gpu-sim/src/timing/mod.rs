//! Estimates a launch's cycles, by replaying what its warps did on a model of a V100.
//!
//! | Module | Job |
//! |---|---|
//! | `v100` | Every constant, with its source |
//! | `trace` | What the interpreter records |
//! | `program`, `occupancy` | What each instruction needs, and how many blocks fit |
//! | `multiprocessor` | Issues instructions |
//! | `memory`, `cache`, `port` | Serves global memory |
//! | `handoff` | Keeps a block waiting for those whose results it reads |

mod cache;
mod handoff;
mod memory;
mod multiprocessor;
mod occupancy;
mod port;
mod program;
mod trace;
mod v100;

use std::path::PathBuf;

use self::handoff::Handoffs;
use self::memory::Memory;
use self::multiprocessor::{Multiprocessor, Replay};
use self::occupancy::Occupancy;
pub use self::trace::{BlockTrace, Trace};
pub use self::v100::Cost;
use crate::exec::Launch;
use crate::{Config, Result};

/// A time, or a duration, on the multiprocessors' clock.
type Cycle = u64;

const NEVER: Cycle = Cycle::MAX;

/// Each multiprocessor runs this long in turn, which keeps its state in the CPU's cache. None can
/// hear from another any sooner, since that takes a trip through L2.
const TURN: Cycle = 64;

/// What a device keeps between launches.
pub struct Timing {
    ptxas: PathBuf,
    multiprocessors: usize,
    memory: Memory,
    now: Cycle,
}

impl Timing {
    /// `None` unless `config` asks for cycles.
    pub fn new(config: &Config) -> Option<Self> {
        Some(Self {
            ptxas: config.ptxas.clone()?,
            multiprocessors: config.multiprocessors as usize,
            memory: Memory::new(),
            now: 0,
        })
    }

    /// A copy from the host passes through L2, and stays there.
    pub fn upload(&mut self, address: u64, len: usize) {
        self.memory.preload(address, len);
    }

    /// The cycles from the start of the first block to the end of the last.
    pub fn replay(&mut self, launch: &Launch, trace: &Trace) -> Result<Cycle> {
        let occupancy = Occupancy::of(launch, &self.ptxas)?;
        let mut replay = Replay {
            program: &program::steps(launch.kernel()),
            registers: launch.kernel().registers as usize,
            blocks: trace.blocks.iter(),
            memory: &mut self.memory,
            handoffs: Handoffs::default(),
            end: self.now,
        };
        let mut multiprocessors: Vec<_> = (0..self.multiprocessors.min(trace.blocks.len()))
            .map(|index| Multiprocessor::new(index, &occupancy))
            .collect();
        for slot in 0..occupancy.blocks {
            for multiprocessor in &mut multiprocessors {
                multiprocessor.start_block(slot, self.now + slot as Cycle, &mut replay);
            }
        }

        let mut now = self.now;
        loop {
            let next = multiprocessors.iter().map(Multiprocessor::next_issue).min();
            if let Some(next) = next.filter(|&next| next != NEVER) {
                now = next;
                replay.memory.forget_before(now);
                multiprocessors.iter_mut().for_each(|it| it.run(now + TURN, &mut replay));
            } else if !replay.handoffs.give_up(now + TURN) {
                break;
            }
            for (waiter, at) in replay.handoffs.woken.drain(..) {
                multiprocessors[waiter.multiprocessor].wake(waiter.warp, at);
            }
        }
        let start = std::mem::replace(&mut self.now, replay.end);
        Ok(self.now - start)
    }
}
