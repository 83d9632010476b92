//! From PTX text to instructions that act on a whole warp.
//!
//! Every register is a [`Row`] of 64-bit lanes, predicates too. An instruction reads as many low
//! bits as its type has, and writes its result extended by the type's sign.

mod arithmetic;
mod decode;
mod flow;
mod lex;
mod parse;
mod registers;
mod scope;

use std::sync::{Arc, Mutex, OnceLock};

use crate::race::Access;
use crate::timing::Cost;
use crate::{Result, WARP_SIZE};

/// One value per lane.
pub type Row = [u64; WARP_SIZE];
/// An index into a warp's registers.
pub type Register = u32;
/// An index into a kernel's instructions.
pub type Pc = u32;

/// The join of a branch whose sides never meet again.
pub const NO_JOIN: Pc = Pc::MAX;
/// The register that takes results which nobody wants.
pub const SINK: Register = 0;

pub struct Module {
    pub text: String,
    pub version: (u32, u32),
    /// As in `sm_70`.
    pub target: u32,
    pub kernels: Vec<Kernel>,
    /// The module's variables, which kernels may only read.
    pub tables: Vec<u8>,
}

impl Module {
    /// Parses `text`, or finds it parsed: tests load the same large module again and again.
    pub fn load(text: &str) -> Result<Arc<Self>> {
        static PARSED: Mutex<Vec<Arc<Module>>> = Mutex::new(Vec::new());
        let mut parsed = PARSED.lock().expect("parsing does not panic");
        if let Some(module) = parsed.iter().find(|module| module.text == text) {
            return Ok(module.clone());
        }
        let module = Arc::new(parse::module(text)?);
        parsed.push(module.clone());
        Ok(module)
    }
}

#[derive(Default)]
pub struct Kernel {
    pub name: String,
    /// Where each parameter lies in the parameter space.
    pub parameters: Vec<std::ops::Range<usize>>,
    pub max_threads: Option<u32>,
    /// Dynamic shared memory follows these bytes.
    pub static_shared_bytes: u32,
    pub local_bytes: usize,
    pub registers: u32,
    /// The registers that ptxas gives a thread, once it has been asked.
    machine_registers: OnceLock<u32>,
    /// The registers to fill before a warp starts.
    pub specials: Vec<(Register, Special)>,
    pub constants: Vec<Row>,
    pub code: Vec<Instruction>,
}

/// A register that says where a thread is. Axes count from x.
#[derive(Clone, Copy, PartialEq)]
pub enum Special {
    Thread(usize),
    BlockSize(usize),
    Block(usize),
    GridSize(usize),
    OfLane(LaneRegister),
    DynamicShared,
}

/// `%laneid`, and the masks of the lanes on either side.
#[derive(Clone, Copy, PartialEq)]
pub enum LaneRegister {
    Id,
    Below,
    UpTo,
    From,
    Above,
}

#[derive(Clone, Copy)]
pub enum Operand {
    Register(Register),
    /// An index into [`Kernel::constants`].
    Constant(u32),
}

pub struct Instruction {
    pub op: Op,
    /// A predicate, and the value at which it lets a lane through.
    pub guard: Option<(Register, bool)>,
    pub line: u32,
    pub cost: Cost,
    /// False for the later steps of a PTX instruction that takes several.
    pub is_counted: bool,
}

/// Computes every lane of a result from up to four operands.
pub type Lanewise = fn([&Row; 4]) -> Row;

pub enum Op {
    Compute {
        function: Lanewise,
        to: Register,
        from: [Operand; 4],
    },
    Memory(Box<MemoryOp>),
    Collective(Box<Collective>),
    /// Lanes that part here meet again at `join`.
    Branch {
        target: Pc,
        join: Pc,
    },
    Switch {
        index: Operand,
        targets: Vec<Pc>,
        join: Pc,
    },
    ActiveMask {
        to: Register,
    },
    Barrier(Option<Reduction>),
    Fence,
    Exit,
    Trap,
}

/// What `bar.red` tells every thread about a predicate of the whole block.
#[derive(Clone, Copy)]
pub struct Reduction {
    /// The result, from the number of true predicates and the number of threads.
    pub function: fn(u64, u64) -> u64,
    pub predicate: Register,
    pub to: Register,
}

pub struct MemoryOp {
    pub access: Access,
    /// `None` for a generic address.
    pub space: Option<Space>,
    pub base: Operand,
    pub offset: u64,
    /// The type of one element.
    pub ty: Type,
    /// One per element that is loaded.
    pub to: Vec<Register>,
    /// One per element that is stored, or an atomic's operands.
    pub from: Vec<Operand>,
    /// For `atom` and `red`: the new value, from the old one and the operands.
    pub update: Option<fn(u64, u64, u64) -> u64>,
    pub bytes: usize,
    /// One bit per byte. NVRTC widens loads over padding, and says which bytes it wants.
    pub used_bytes: u64,
}

/// A state space. Each has a window in the generic address space.
#[derive(Clone, Copy, PartialEq)]
pub enum Space {
    Global = 0,
    Shared = 1,
    Local = 2,
    Parameter = 3,
    Table = 4,
}

impl Space {
    const WINDOW_BITS: u32 = 40;

    /// The generic address of the space's first byte.
    pub fn window(self) -> u64 {
        (self as u64) << Self::WINDOW_BITS
    }

    /// The space of a generic address.
    pub fn of(address: u64) -> Self {
        match address >> Self::WINDOW_BITS {
            1 => Self::Shared,
            2 => Self::Local,
            3 => Self::Parameter,
            4 => Self::Table,
            _ => Self::Global,
        }
    }
}

/// An instruction at which the lanes in `mask` meet.
pub struct Collective {
    pub kind: CollectiveKind,
    pub mask: Operand,
    pub value: Operand,
    /// For a shuffle: the lane or distance, and the packed segment mask and clamp.
    pub selectors: [Operand; 2],
    pub to: Register,
    /// For a shuffle: takes whether the source lane was in range.
    pub in_range: Register,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CollectiveKind {
    Sync,
    ShuffleUp,
    ShuffleDown,
    ShuffleXor,
    ShuffleIndex,
    Ballot,
    All,
    Any,
    Match32,
    Match64,
}

/// A PTX type. Bit types are taken as unsigned.
#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Predicate,
    Unsigned(u32),
    Signed(u32),
    Float(u32),
}

impl Type {
    fn parse(name: &str) -> Option<Self> {
        Some(match name.split_at_checked(1)? {
            ("p", "red") => Self::Predicate,
            ("b" | "u", bits @ ("8" | "16" | "32" | "64")) => Self::Unsigned(bits.parse().ok()?),
            ("s", bits @ ("8" | "16" | "32" | "64")) => Self::Signed(bits.parse().ok()?),
            ("f", bits @ ("32" | "64")) => Self::Float(bits.parse().ok()?),
            _ => return None,
        })
    }

    fn bits(self) -> u32 {
        match self {
            Self::Predicate => 1,
            Self::Unsigned(bits) | Self::Signed(bits) | Self::Float(bits) => bits,
        }
    }

    pub fn bytes(self) -> usize {
        self.bits().div_ceil(8) as usize
    }

    /// The low bits of `value`, extended by this type's sign.
    pub fn extend(self, value: u64) -> u64 {
        let unused = 64 - self.bits();
        match self {
            Self::Signed(_) => ((value << unused) as i64 >> unused) as u64,
            _ => value << unused >> unused,
        }
    }
}
