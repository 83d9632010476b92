//! A kernel's instructions as a scheduler sees them.

use super::Cost;
use crate::ptx::{Instruction, Kernel, Op, Operand, Register, SINK};

pub struct Step {
    pub cost: Cost,
    /// The registers that it writes, and then those that it only reads. It waits for them all.
    pub registers: Vec<Register>,
    pub writes: usize,
    /// Whether the warp stalls until it completes, as GPGPU-Sim's do for every atomic.
    pub is_blocking: bool,
}

/// One entry per pc. An instruction that the interpreter runs in several parts has only the first.
pub fn steps(kernel: &Kernel) -> Vec<Option<Step>> {
    let instructions = kernel.code.chunk_by(|_, next| !next.is_counted);
    let entries = |parts: &[Instruction]| {
        std::iter::once(Some(step(parts))).chain((1..parts.len()).map(|_| None))
    };
    instructions.flat_map(entries).collect()
}

fn step(parts: &[Instruction]) -> Step {
    let (mut written, mut read) = (Vec::new(), Vec::new());
    for part in parts {
        read.extend(part.guard.map(|(predicate, _)| Operand::Register(predicate)));
        match &part.op {
            Op::Compute { to, from, .. } => {
                written.push(*to);
                read.extend(from);
            }
            Op::Memory(op) => {
                written.extend(&op.to);
                read.extend(op.from.iter().chain([&op.base]));
            }
            Op::Collective(op) => {
                written.extend([op.to, op.in_range]);
                read.extend([op.mask, op.value].iter().chain(&op.selectors));
            }
            Op::Switch { index, .. } => read.push(*index),
            Op::ActiveMask { to } => written.push(*to),
            Op::Barrier(Some(reduction)) => {
                written.push(reduction.to);
                read.push(Operand::Register(reduction.predicate));
            }
            Op::Branch { .. } | Op::Barrier(None) | Op::Fence | Op::Exit | Op::Trap => {}
        }
    }
    written.retain(|&register| register != SINK);
    let read = read.into_iter().filter_map(|operand| match operand {
        Operand::Register(register) if register != SINK => Some(register),
        _ => None,
    });
    Step {
        cost: parts[0].cost,
        writes: written.len(),
        registers: written.into_iter().chain(read).collect(),
        is_blocking: matches!(&parts[0].op, Op::Memory(op) if op.update.is_some()),
    }
}
