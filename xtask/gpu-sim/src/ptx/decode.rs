//! From an opcode and its arguments to operations. Any form that is not listed is an error.

use super::arithmetic::{self, Function};
use super::lex::invalid;
use super::scope::{Scope, Symbol};
use super::{Collective, CollectiveKind, MemoryOp, NO_JOIN, Op, Operand, Pc, Register, SINK};
use super::{Reduction, Space, Type};
use crate::error::require;
use crate::race::Access;
use crate::{Error, Result};

/// An operand as it is written.
pub enum Argument<'a> {
    Name(&'a str),
    Number(u64),
    /// `d|p`
    Pair(&'a str, &'a str),
    /// `{a, b}`
    Vector(Vec<Argument<'a>>),
    /// `[base+offset]`
    Address(Box<Argument<'a>>, u64),
}

/// Fills the operands that an operation does not read.
const UNUSED: Operand = Operand::Register(SINK);
/// The condition code's carry flag, under a name that no PTX register can have.
const CARRY: &str = "carry flag";

/// The operations that carry out one PTX instruction.
pub fn decode<'a>(
    opcode: &str,
    arguments: &[Argument<'a>],
    scope: &mut Scope<'a, '_>,
) -> Result<Vec<Op>> {
    use Argument::{Name, Number, Vector};
    let mut decoder = Decoder { opcode, scope };
    let words: Vec<_> = opcode.split('.').collect();
    let op = match (&words[..], arguments) {
        (["ld" | "st" | "atom" | "red", ..], _) => decoder.memory(&words, arguments)?,
        (["shfl" | "vote" | "match", ..] | ["bar", "warp", ..], _) => {
            decoder.collective(&words, arguments)?
        }
        (["bra"] | ["bra", "uni"], [Name(label)]) => {
            decoder.refer_to(label);
            Op::Branch { target: 0, join: NO_JOIN }
        }
        (["brx", "idx"] | ["brx", "idx", "uni"], [index, Name(table)]) => {
            decoder.refer_to(table);
            Op::Switch { index: decoder.source(index)?, targets: Vec::new(), join: NO_JOIN }
        }
        (["bar", "sync"] | ["barrier", "sync"] | ["barrier", "sync", "aligned"], [Number(0)]) => {
            Op::Barrier(None)
        }
        (["bar", "red", how @ ..], [to, Number(0), predicate]) => {
            Op::Barrier(Some(decoder.reduction(how, to, predicate)?))
        }
        (["membar", "gl" | "sys"] | ["fence", "sc", "gpu" | "sys"], []) => Op::Fence,
        (["activemask", "b32"], [to]) => Op::ActiveMask { to: decoder.destination(to)? },
        (["ret" | "exit"], []) => Op::Exit,
        (["trap"], []) => Op::Trap,
        (["cvta", "to", space, "u64"], [to, from]) => decoder.rebase("sub", space, to, from)?,
        (["cvta", space, "u64"], [to, from]) => decoder.rebase("add", space, to, from)?,
        (["mov", ty], [Vector(parts), whole]) => return decoder.unpack(ty, parts, whole),
        (["mov", ty], [to, Vector(parts)]) => {
            let function = arithmetic::pack(decoder.ty(ty)?, parts.len());
            decoder.compute(function, to, parts)?
        }
        (
            ["add" | "sub", "cc", _] | ["addc" | "subc", _] | ["addc" | "subc", "cc", _],
            [to, a, b],
        ) => {
            return decoder.with_carry(&words, to, [a, b]);
        }
        (_, [to, from @ ..]) => decoder.compute(arithmetic::function(&words), to, from)?,
        _ => return Err(decoder.lacking()),
    };
    Ok(vec![op])
}

struct Decoder<'s, 'a, 'm> {
    opcode: &'s str,
    scope: &'s mut Scope<'a, 'm>,
}

impl<'a> Decoder<'_, 'a, '_> {
    fn lacking(&self) -> Error {
        invalid(format!("the simulator lacks `{}` with these operands", self.opcode))
    }

    fn ty(&self, name: &str) -> Result<Type> {
        Type::parse(name).ok_or_else(|| self.lacking())
    }

    fn refer_to(&mut self, label: &'a str) {
        self.scope.branches.push((self.scope.kernel.code.len() as Pc, label));
    }

    fn source(&mut self, argument: &Argument<'a>) -> Result<Operand> {
        match *argument {
            Argument::Name(name) => self.scope.operand(name),
            Argument::Number(value) => Ok(self.scope.constant(value)),
            _ => Err(self.lacking()),
        }
    }

    fn destination(&self, argument: &Argument) -> Result<Register> {
        let &Argument::Name(name) = argument else { return Err(self.lacking()) };
        self.scope.register(name).ok_or_else(|| invalid(format!("`{name}` is no register")))
    }

    fn compute(
        &mut self,
        function: Option<Function>,
        to: &Argument,
        from: &[Argument<'a>],
    ) -> Result<Op> {
        let from = from.iter().map(|argument| self.source(argument)).collect::<Result<Vec<_>>>()?;
        self.apply(function, self.destination(to)?, &from)
    }

    fn apply(&self, function: Option<Function>, to: Register, from: &[Operand]) -> Result<Op> {
        let function = function.filter(|function| function.arity == from.len());
        let from = std::array::from_fn(|index| from.get(index).copied().unwrap_or(UNUSED));
        Ok(Op::Compute { function: function.ok_or_else(|| self.lacking())?.lanewise, to, from })
    }

    /// `cvta`: moves an address into or out of its space's window.
    fn rebase(&mut self, how: &str, space: &str, to: &Argument, from: &Argument<'a>) -> Result<Op> {
        let window = state_space(space).ok_or_else(|| self.lacking())?.window();
        let from = [self.source(from)?, self.scope.constant(window)];
        self.apply(arithmetic::function(&[how, "u64"]), self.destination(to)?, &from)
    }

    fn unpack(&mut self, ty: &str, parts: &[Argument], whole: &Argument<'a>) -> Result<Vec<Op>> {
        let (bits, whole) = (u64::from(self.ty(ty)?.bits()), self.source(whole)?);
        let width = bits / parts.len().max(1) as u64;
        let extract = |(part, index)| {
            let from = [whole, self.scope.constant(index * width)];
            self.apply(arithmetic::function(&["shr", "u64"]), self.destination(part)?, &from)
        };
        parts.iter().zip(0u64..).map(extract).collect()
    }

    fn with_carry(
        &mut self,
        words: &[&str],
        to: &Argument,
        [a, b]: [&Argument<'a>; 2],
    ) -> Result<Vec<Op>> {
        let flag = self.scope.register(CARRY).unwrap_or_else(|| {
            let flag = self.scope.allocate_registers(1);
            self.scope.blocks[0].insert(CARRY, Symbol::Register(flag));
            flag
        });
        let takes_carry = words[0].ends_with('c');
        let carry_in = if takes_carry { Operand::Register(flag) } else { self.scope.constant(0) };
        let from = [self.source(a)?, self.source(b)?, carry_in];
        let ty = self.ty(words[words.len() - 1])?;
        let (result, carry_out) = arithmetic::with_carry(words[0].starts_with("add"), ty).unzip();

        // The result may overwrite an operand, so it waits until the carry is known.
        let mut ops = vec![self.apply(result, SINK, &from)?];
        if words[1] == "cc" {
            ops.push(self.apply(carry_out, flag, &from)?);
        }
        let copy = arithmetic::function(&["mov", "b64"]);
        ops.push(self.apply(copy, self.destination(to)?, &[Operand::Register(SINK)])?);
        Ok(ops)
    }

    fn memory(&mut self, words: &[&str], arguments: &[Argument<'a>]) -> Result<Op> {
        let &[name, ref modifiers @ .., ty] = words else { return Err(self.lacking()) };
        let ty = self.ty(ty)?;
        let (mut access, to, address, from) = match (name, arguments) {
            ("ld", [to, address]) => (Access::Load, elements(to), address, &[][..]),
            ("st", [address, from]) => (Access::Store, &[][..], address, elements(from)),
            ("atom", [to, address, from @ ..]) => (Access::Atomic, elements(to), address, from),
            ("red", [address, from @ ..]) => (Access::Atomic, &[][..], address, from),
            _ => return Err(self.lacking()),
        };
        let Argument::Address(base, offset) = address else { return Err(self.lacking()) };

        let (mut space, mut update, mut len) = (None, None, 1);
        for &modifier in modifiers {
            match (name, modifier) {
                (_, "global" | "shared" | "local") | ("ld", "param") => {
                    space = state_space(modifier)
                }
                ("ld", "nc") => access = Access::ReadOnlyLoad,
                ("ld", "volatile" | "relaxed") => access = Access::VolatileLoad,
                ("st", "volatile" | "relaxed") => access = Access::Atomic,
                ("ld" | "st", "v2") => len = 2,
                ("ld" | "st", "v4") => len = 4,
                (_, "relaxed" | "gpu" | "sys") => {}
                ("atom" | "red", _) if update.is_none() => {
                    update = Some(arithmetic::atomic(modifier, ty).ok_or_else(|| self.lacking())?);
                }
                _ => return Err(self.lacking()),
            }
        }
        let is_complete = match name {
            "ld" | "st" => to.len() + from.len() == len && len * ty.bytes() <= 16,
            _ => update.is_some() && from.len() == 1 + usize::from(modifiers.contains(&"cas")),
        };
        require!(is_complete, InvalidPtx, "`{}` has the wrong operands", self.opcode);

        let bytes = len * ty.bytes();
        Ok(Op::Memory(Box::new(MemoryOp {
            access,
            space,
            base: self.source(base)?,
            offset: *offset,
            ty,
            to: to.iter().map(|to| self.destination(to)).collect::<Result<_>>()?,
            from: from.iter().map(|from| self.source(from)).collect::<Result<_>>()?,
            update,
            bytes,
            used_bytes: self.scope.used_bytes.take().unwrap_or(u64::MAX) & ((1 << bytes) - 1),
        })))
    }

    fn reduction(&self, how: &[&str], to: &Argument, predicate: &Argument) -> Result<Reduction> {
        let function: fn(u64, u64) -> u64 = match how {
            ["or", "pred"] => |count, _| (count > 0).into(),
            ["and", "pred"] => |count, threads| (count == threads).into(),
            ["popc", "u32"] => |count, _| count,
            _ => return Err(self.lacking()),
        };
        Ok(Reduction {
            function,
            predicate: self.destination(predicate)?,
            to: self.destination(to)?,
        })
    }

    fn collective(&mut self, words: &[&str], arguments: &[Argument<'a>]) -> Result<Op> {
        let (kind, arity) = match words {
            ["bar", "warp", "sync"] => (CollectiveKind::Sync, 1),
            ["shfl", "sync", "up", "b32"] => (CollectiveKind::ShuffleUp, 5),
            ["shfl", "sync", "down", "b32"] => (CollectiveKind::ShuffleDown, 5),
            ["shfl", "sync", "bfly", "b32"] => (CollectiveKind::ShuffleXor, 5),
            ["shfl", "sync", "idx", "b32"] => (CollectiveKind::ShuffleIndex, 5),
            ["vote", "sync", "ballot", "b32"] => (CollectiveKind::Ballot, 3),
            ["vote", "sync", "all", "pred"] => (CollectiveKind::All, 3),
            ["vote", "sync", "any", "pred"] => (CollectiveKind::Any, 3),
            ["match", "any", "sync", "b32"] => (CollectiveKind::Match32, 3),
            ["match", "any", "sync", "b64"] => (CollectiveKind::Match64, 3),
            _ => return Err(self.lacking()),
        };
        require!(arguments.len() == arity, InvalidPtx, "`{}` has the wrong operands", self.opcode);
        let (to, in_range) = match arguments {
            [_] => (SINK, SINK),
            &[Argument::Pair(to, in_range), _, _, _, _] => (
                self.destination(&Argument::Name(to))?,
                self.destination(&Argument::Name(in_range))?,
            ),
            _ => (self.destination(&arguments[0])?, SINK),
        };
        let mut from = [UNUSED; 3];
        for (operand, argument) in from.iter_mut().zip(arguments[..arity - 1].iter().skip(1)) {
            *operand = self.source(argument)?;
        }
        let ([value, selectors @ ..], mask) = (from, self.source(&arguments[arity - 1])?);
        Ok(Op::Collective(Box::new(Collective { kind, mask, value, selectors, to, in_range })))
    }
}

fn elements<'s, 'a>(argument: &'s Argument<'a>) -> &'s [Argument<'a>] {
    match argument {
        Argument::Vector(elements) => elements,
        scalar => std::slice::from_ref(scalar),
    }
}

fn state_space(name: &str) -> Option<Space> {
    match name {
        "global" => Some(Space::Global),
        "shared" => Some(Space::Shared),
        "local" => Some(Space::Local),
        "param" => Some(Space::Parameter),
        _ => None,
    }
}
