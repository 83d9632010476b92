//! Four schedulers, each of which issues an instruction a cycle from its ready warps in turn.
//!
//! A warp issues in order, and stalls only for a register that is still to be written.

use std::ops::Range;
use std::slice;

use super::handoff::{Handoffs, Waiter};
use super::memory::{L1, Memory};
use super::occupancy::Occupancy;
use super::program::Step;
use super::trace::{BlockTrace, Event};
use super::v100::{JUMP_BUBBLE, OPERAND_COLLECTORS, PIPELINE_STAGES, PIPES, Pipe, SCHEDULERS};
use super::{Cycle, NEVER};
use crate::ptx::Pc;

/// What the multiprocessors share during one launch.
pub struct Replay<'a> {
    pub program: &'a [Option<Step>],
    /// How many registers the PTX names.
    pub registers: usize,
    /// Those that have not started.
    pub blocks: slice::Iter<'a, BlockTrace>,
    pub memory: &'a mut Memory,
    pub handoffs: Handoffs,
    /// When the latest block ended.
    pub end: Cycle,
}

pub struct Multiprocessor<'a> {
    index: usize,
    schedulers: [Scheduler; SCHEDULERS],
    /// The warps of each block's slot in turn. They are dealt to the schedulers like cards.
    warps: Vec<Warp<'a>>,
    /// When each warp can issue. Apart from `warps`, since the schedulers search it.
    ready: Vec<Cycle>,
    blocks: Vec<Block>,
    warps_per_block: usize,
    load_store_free: Cycle,
    l1: L1,
}

#[derive(Clone, Default)]
struct Scheduler {
    /// No warp can issue before this.
    next_issue: Cycle,
    last_warp: usize,
    collectors_free: [Cycle; OPERAND_COLLECTORS],
    pipes_free: [Cycle; PIPES],
    /// When each pipe took its latest instruction, and so had room for another to queue.
    pipes_started: [Cycle; PIPES],
}

#[derive(Clone, Default)]
struct Block {
    running: usize,
    at_barrier: usize,
    end: Cycle,
}

#[derive(Default)]
struct Warp<'a> {
    /// The next instruction, or `None` after the last.
    step: Option<&'a Step>,
    run: Range<Pc>,
    runs: &'a [Range<Pc>],
    events: &'a [(u32, Event)],
    pcs: u32,
    /// When each register is written.
    scoreboard: Vec<Cycle>,
    /// When it can issue, if no other warp holds it up.
    unblocked: Cycle,
    /// When all that it has issued is complete.
    drained: Cycle,
}

impl<'a> Warp<'a> {
    /// Moves on to the next instruction, which may issue from `earliest` on.
    fn fetch(&mut self, program: &'a [Option<Step>], mut earliest: Cycle) {
        self.step = None;
        while self.step.is_none() {
            if let Some(pc) = self.run.next() {
                self.pcs = self.pcs.wrapping_add(1);
                self.step = program[pc as usize].as_ref();
            } else if let Some(run) = self.runs.split_off_first() {
                self.run = run.clone();
                earliest += JUMP_BUBBLE;
            } else {
                break;
            }
        }
        let registers = self.step.iter().flat_map(|step| &step.registers);
        self.unblocked =
            registers.map(|&it| self.scoreboard[it as usize]).fold(earliest, Cycle::max);
    }

    /// Takes the next event, if it belongs to the next instruction.
    fn event(&mut self) -> Option<Event> {
        let &(_, event) = self.events.first().filter(|&&(at, _)| at == self.pcs)?;
        self.events = &self.events[1..];
        Some(event)
    }
}

impl<'a> Multiprocessor<'a> {
    pub fn new(index: usize, occupancy: &Occupancy) -> Self {
        let warps = occupancy.blocks * occupancy.warps_per_block;
        let idle = |last_warp| Scheduler { next_issue: NEVER, last_warp, ..Scheduler::default() };
        Self {
            index,
            schedulers: std::array::from_fn(idle),
            warps: (0..warps).map(|_| Warp::default()).collect(),
            ready: vec![NEVER; warps],
            blocks: vec![Block::default(); occupancy.blocks],
            warps_per_block: occupancy.warps_per_block,
            load_store_free: 0,
            l1: L1::new(occupancy.l1_bytes),
        }
    }

    /// Starts the launch's next block in `slot`, if one is left.
    pub fn start_block(&mut self, slot: usize, now: Cycle, replay: &mut Replay<'a>) {
        let Some(block) = replay.blocks.next() else { return };
        self.blocks[slot] = Block { running: block.warps.len(), ..Block::default() };
        for (index, trace) in self.warps_of(slot).zip(&block.warps) {
            let warp = &mut self.warps[index];
            // What the last block left there is all in the past.
            let mut scoreboard = std::mem::take(&mut warp.scoreboard);
            scoreboard.resize(replay.registers, 0);
            *warp =
                Warp { runs: &trace.runs, events: &trace.events, scoreboard, ..Warp::default() };
            warp.fetch(replay.program, now);
            self.wake(index, now);
        }
    }

    /// Lets a warp go on, from `at` at the earliest.
    pub fn wake(&mut self, warp: usize, at: Cycle) {
        self.ready[warp] = at.max(self.warps[warp].unblocked);
        let next_issue = &mut self.schedulers[warp % SCHEDULERS].next_issue;
        *next_issue = self.ready[warp].min(*next_issue);
    }

    /// `NEVER` if every warp has exited or waits for another.
    pub fn next_issue(&self) -> Cycle {
        self.schedulers.iter().map(|scheduler| scheduler.next_issue).fold(NEVER, Cycle::min)
    }

    pub fn run(&mut self, until: Cycle, replay: &mut Replay<'a>) {
        let mut now = self.next_issue();
        self.l1.forget_before(now.min(until));
        while now < until {
            for scheduler in 0..SCHEDULERS {
                if self.schedulers[scheduler].next_issue <= now {
                    self.schedule(scheduler, now, replay);
                }
            }
            now = self.next_issue();
        }
    }

    fn warps_of(&self, slot: usize) -> Range<usize> {
        slot * self.warps_per_block..(slot + 1) * self.warps_per_block
    }

    fn schedule(&mut self, index: usize, now: Cycle, replay: &mut Replay<'a>) {
        let scheduler = &mut self.schedulers[index];
        if scheduler.collectors_free[0] > now {
            scheduler.next_issue = scheduler.collectors_free[0];
            return;
        }
        let (mut warp, mut soonest) = (scheduler.last_warp, NEVER);
        loop {
            warp = if warp + SCHEDULERS < self.ready.len() { warp + SCHEDULERS } else { index };
            soonest = soonest.min(self.ready[warp]);
            if soonest <= now {
                (scheduler.last_warp, scheduler.next_issue) = (warp, now + 1);
                return self.advance(warp, now, replay);
            } else if warp == scheduler.last_warp {
                scheduler.next_issue = soonest;
                return;
            }
        }
    }

    /// Issues a warp's next instruction, or ends the warp if there is none.
    fn advance(&mut self, index: usize, now: Cycle, replay: &mut Replay<'a>) {
        self.ready[index] = NEVER;
        if !self.acquire(index, now, replay) {
            return;
        }
        let Some(step) = self.warps[index].step else { return self.exit(index, now, replay) };
        let start = self.dispatch(index % SCHEDULERS, step, now);
        let latency = Cycle::from(step.cost.latency) + PIPELINE_STAGES;
        let (mut done, mut next, mut is_at_barrier) = (start + latency, now + 1, false);

        let warp = &mut self.warps[index];
        // The cycle in which the load-store pipe takes the instruction's next line.
        let mut turn = start;
        while let Some(event) = warp.event() {
            match event {
                Event::Conflicts(passes) => {
                    self.load_store_free += Cycle::from(passes);
                    done += Cycle::from(passes);
                }
                Event::Global(request) => {
                    done = done.max(self.l1.access(request, turn, replay.memory) + latency);
                    turn = self.l1.accepts_at().max(turn + 1);
                    self.load_store_free = self.load_store_free.max(turn);
                }
                Event::Release { address } => replay.handoffs.release(address, done),
                Event::Fence => {
                    next = next.max(warp.drained);
                    self.l1.invalidate();
                }
                Event::Barrier => is_at_barrier = true,
                Event::Acquire { .. } => unreachable!("`acquire` has taken these"),
            }
        }
        step.registers[..step.writes].iter().for_each(|&it| warp.scoreboard[it as usize] = done);
        warp.drained = warp.drained.max(done);
        warp.fetch(replay.program, if step.is_blocking { done } else { next });
        if is_at_barrier {
            self.arrive(index / self.warps_per_block, now);
        } else {
            self.ready[index] = warp.unblocked;
        }
    }

    /// Whether the releases that a warp's next instruction waits for have completed. If not, it
    /// arranges for the warp to be woken.
    fn acquire(&mut self, index: usize, now: Cycle, replay: &mut Replay) -> bool {
        let warp = &mut self.warps[index];
        while let Some(&(at, Event::Acquire { address, releases })) = warp.events.first()
            && at == warp.pcs
        {
            warp.events = &warp.events[1..];
            let waiter = Waiter { multiprocessor: self.index, warp: index };
            let completion = replay.handoffs.acquire(address, releases as usize, waiter);
            if completion.is_none_or(|completion| completion > now) {
                self.ready[index] = completion.unwrap_or(NEVER);
                return false;
            }
        }
        true
    }

    /// Queues an instruction for its pipe, and returns when the pipe takes it.
    fn dispatch(&mut self, scheduler: usize, step: &Step, now: Cycle) -> Cycle {
        let (scheduler, pipe) = (&mut self.schedulers[scheduler], step.cost.pipe);
        let free = match pipe {
            Pipe::LoadStore => &mut self.load_store_free,
            _ => &mut scheduler.pipes_free[pipe as usize],
        };
        let start = now.max(*free);
        *free = start + Cycle::from(step.cost.interval);
        let room = std::mem::replace(&mut scheduler.pipes_started[pipe as usize], start);
        scheduler.collectors_free[0] = room.max(now) + 1;
        scheduler.collectors_free.sort_unstable();
        start
    }

    fn arrive(&mut self, slot: usize, now: Cycle) {
        self.blocks[slot].at_barrier += 1;
        if self.blocks[slot].at_barrier == self.warps_per_block {
            self.blocks[slot].at_barrier = 0;
            self.warps_of(slot).for_each(|warp| self.wake(warp, now + 1));
        }
    }

    fn exit(&mut self, warp: usize, now: Cycle, replay: &mut Replay<'a>) {
        let slot = warp / self.warps_per_block;
        let block = &mut self.blocks[slot];
        block.running -= 1;
        block.end = block.end.max(now).max(self.warps[warp].drained);
        if block.running == 0 {
            let end = block.end;
            replay.end = replay.end.max(end);
            self.start_block(slot, end, replay);
        }
    }
}
