//! The interpreter's loop, and how the lanes of a warp part and meet again.
//!
//! Lanes that are at the same instruction run together, as on hardware, which makes the traffic
//! counts realistic and the loop fast. The race detector gives them no credit for it.

use std::ops::ControlFlow;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::Grid;
use super::block::BlockState;
use super::collective::Party;
use crate::ptx::{NO_JOIN, Op, Operand, Pc, Register, Row};
use crate::{Error, Lanes, Result, Status, WARP_SIZE, each_lane, lanes_where};

/// A warp that takes more branches than this is taken to loop for ever.
const MAX_BRANCHES: u32 = 1 << 26;

/// Lanes that run together until they reach `join`.
#[derive(Clone, Copy)]
struct Path {
    pc: Pc,
    lanes: Lanes,
    join: Pc,
}

pub struct Warp {
    pub index: usize,
    launched: Lanes,
    /// The lanes that have not exited.
    pub live: Lanes,
    /// A stack. The path at a join lies under the sides of its branch, and collects their lanes.
    paths: Vec<Path>,
    /// The lanes that wait for others of this warp.
    pub parties: Vec<Party>,
    pub at_barrier: Vec<(Pc, Lanes)>,
    branches: u32,
}

impl Warp {
    pub fn new(index: usize, lanes: Lanes) -> Self {
        Self {
            index,
            launched: lanes,
            live: lanes,
            paths: vec![Path { pc: 0, lanes, join: NO_JOIN }],
            parties: Vec::new(),
            at_barrier: Vec::new(),
            branches: 0,
        }
    }

    pub fn thread(&self, lane: usize) -> usize {
        self.index * WARP_SIZE + lane
    }

    pub fn exited(&self) -> Lanes {
        self.launched & !self.live
    }

    pub fn can_run(&self) -> bool {
        !self.paths.is_empty()
    }

    pub fn leave_barrier(&mut self, pc: Pc) {
        self.at_barrier.clear();
        self.resume(pc + 1, self.live);
    }

    /// Lets lanes go on from `pc`, with any others that are there.
    pub fn resume(&mut self, pc: Pc, lanes: Lanes) {
        match self.paths.iter_mut().rfind(|path| path.pc == pc) {
            Some(path) => path.lanes |= lanes,
            None => self.paths.push(Path { pc, lanes, join: NO_JOIN }),
        }
    }
}

/// A warp, with all that it can reach.
pub struct Runner<'r, 'g> {
    pub grid: &'r mut Grid<'g>,
    pub block: &'r mut BlockState,
    pub warp: &'r mut Warp,
    pub registers: &'r mut [Row],
}

impl Runner<'_, '_> {
    /// Runs until every lane has exited or is at a barrier, or until the warp gives way to others.
    pub fn run(&mut self) -> Result {
        while let Some(path) = self.warp.paths.pop() {
            if self.follow(path)?.is_break() {
                return Ok(());
            }
        }
        self.check_nobody_is_stranded()
    }

    /// Runs a path until its lanes go elsewhere. Breaks if the warp gives way.
    fn follow(&mut self, mut path: Path) -> Result<ControlFlow<()>> {
        let kernel = self.grid.kernel;
        while path.lanes != 0 {
            if path.pc == path.join {
                self.warp.resume(path.pc, path.lanes);
                break;
            }
            let (pc, instruction) = (path.pc, &kernel.code[path.pc as usize]);
            path.pc += 1;
            self.grid.traffic.warp_instructions += u64::from(instruction.is_counted);
            if let Some(trace) = &mut self.block.trace {
                trace.step(self.warp.index, pc);
            }
            let active = match instruction.guard {
                None => path.lanes,
                Some((predicate, true)) => {
                    path.lanes & true_lanes(&self.registers[predicate as usize])
                }
                Some((predicate, false)) => {
                    path.lanes & !true_lanes(&self.registers[predicate as usize])
                }
            };
            if active == 0 {
                continue;
            }

            match instruction.op {
                Op::Compute { function, to, from: [a, b, c, d] } => {
                    let result = function([self.read(a), self.read(b), self.read(c), self.read(d)]);
                    self.write(to, active, &result);
                }
                Op::Memory(ref op) => {
                    self.access(op, pc, active)?;
                    // Only through these can one warp see how far another has come.
                    if op.access.is_strong() && self.grid.random.random_ratio(1, 4) {
                        self.warp.paths.push(path);
                        return Ok(ControlFlow::Break(()));
                    }
                }
                Op::Collective(ref op) => {
                    self.warp.paths.push(Path { lanes: path.lanes & !active, ..path });
                    self.arrive(op, pc, active)?;
                    break;
                }
                Op::Branch { target, join } => {
                    self.count_branch(pc, active)?;
                    if active != path.lanes {
                        self.diverge(
                            path,
                            join,
                            &mut [(target, active), (path.pc, path.lanes & !active)],
                        );
                        break;
                    }
                    path.pc = target;
                }
                Op::Switch { index, ref targets, join } => {
                    self.count_branch(pc, active)?;
                    let mut sides = self.switch(pc, active, index, targets)?;
                    sides.push((path.pc, path.lanes & !active));
                    self.diverge(path, join, &mut sides);
                    break;
                }
                Op::ActiveMask { to } => self.write(to, active, &[active.into(); WARP_SIZE]),
                Op::Barrier(_) => {
                    self.warp.at_barrier.push((pc, active));
                    path.lanes &= !active;
                }
                Op::Fence => {
                    for lane in each_lane(active) {
                        self.block.order.fence(&mut self.grid.order, self.warp.thread(lane));
                    }
                    self.block.trace.iter_mut().for_each(|trace| trace.fence(self.warp.index));
                }
                Op::Exit => {
                    self.warp.live &= !active;
                    path.lanes &= !active;
                    self.settle()?;
                }
                Op::Trap => {
                    return Err(self.blame(pc, active, Status::LaunchFailed.because("trap")));
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Replaces `path` with the sides of a branch, in a random order.
    fn diverge(&mut self, path: Path, join: Pc, sides: &mut [(Pc, Lanes)]) {
        // Lanes leave a loop on many turns, and all share the join that the first ones set up.
        let join = if join == NO_JOIN { path.join } else { join };
        if join != path.join {
            self.warp.paths.push(Path { pc: join, lanes: 0, join: path.join });
        }
        sides.shuffle(&mut self.grid.random);
        for &mut (pc, lanes) in sides {
            if pc == join {
                self.warp.resume(pc, lanes);
            } else {
                self.warp.paths.push(Path { pc, lanes, join });
            }
        }
    }

    fn switch(
        &self,
        pc: Pc,
        lanes: Lanes,
        index: Operand,
        targets: &[Pc],
    ) -> Result<Vec<(Pc, Lanes)>> {
        let side = |(index, lanes): (u32, Lanes)| match targets.get(index as usize) {
            Some(&target) => Ok((target, lanes)),
            None => {
                let error = Status::IllegalInstruction.because(format!("no branch target {index}"));
                Err(self.blame(pc, lanes, error))
            }
        };
        group_by_value(*self.read(index), lanes).map(side).collect()
    }

    fn count_branch(&mut self, pc: Pc, lanes: Lanes) -> Result {
        self.warp.branches += 1;
        if self.warp.branches > MAX_BRANCHES {
            let diagnosis = format!("endless loop: the warp has taken {MAX_BRANCHES} branches");
            return Err(self.blame(pc, lanes, Status::LaunchTimeout.because(diagnosis)));
        }
        Ok(())
    }

    #[inline]
    pub fn read(&self, operand: Operand) -> &Row {
        match operand {
            Operand::Register(register) => &self.registers[register as usize],
            Operand::Constant(index) => &self.grid.kernel.constants[index as usize],
        }
    }

    #[inline]
    pub fn write(&mut self, register: Register, lanes: Lanes, values: &Row) {
        blend(&mut self.registers[register as usize], lanes, values);
    }

    /// Pins an error on the first of `lanes`.
    #[cold]
    pub fn blame(&self, pc: Pc, lanes: Lanes, error: Error) -> Error {
        let thread = self.warp.thread(lanes.trailing_zeros() as usize);
        error.at(&self.grid.launch.place(pc, self.block.index, thread))
    }
}

/// Copies the given lanes of `values` into `row`.
#[inline]
pub fn blend(row: &mut Row, lanes: Lanes, values: &Row) {
    if lanes == Lanes::MAX {
        *row = *values;
    } else {
        each_lane(lanes).for_each(|lane| row[lane] = values[lane]);
    }
}

pub fn true_lanes(predicate: &Row) -> Lanes {
    lanes_where(|lane| predicate[lane] & 1 != 0)
}

/// Each 32-bit value that `lanes` hold in `row`, with the lanes that hold it.
pub fn group_by_value(row: Row, mut lanes: Lanes) -> impl Iterator<Item = (u32, Lanes)> {
    std::iter::from_fn(move || {
        let value = row[each_lane(lanes).next()?] as u32;
        let group = lanes & lanes_where(|lane| row[lane] as u32 == value);
        lanes &= !group;
        Some((value, group))
    })
}
