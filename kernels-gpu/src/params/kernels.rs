//! Each kernel's parameters, and what its launch needs.

use core::marker::PhantomData;

use super::{
    BATCH, BLOCK, BUCKETS, Counters, List, Output, PLAYERS, Results, Source, TILE, TILE_THREADS,
    VECTORS_IN_FLIGHT,
};
use crate::format::FormatInfo;
use crate::simt::GlobalPtr;

/// What a kernel's blocks take of a multiprocessor.
#[derive(Clone, Copy)]
pub struct Footprint {
    /// The kernel's name in the PTX, before its format's suffix.
    pub name: &'static str,
    /// The threads in a block.
    pub threads: u32,
    /// The most registers for a thread, with entries of 8 bytes. Those of 16 get twice as many.
    registers: u32,
    /// Shared memory holds this many entries or this many bytes, whichever is more.
    shared_entries: u32,
    shared_bytes: u32,
}

impl Footprint {
    /// Its launch bound: the blocks for which a multiprocessor is to have registers.
    pub fn resident_blocks(self, format: FormatInfo) -> u32 {
        const REGISTERS: u32 = 1 << 16;
        REGISTERS / (self.threads * self.registers * format.entry_bytes / 8)
    }

    /// The shared memory for each block.
    pub fn shared_bytes(self, format: FormatInfo) -> u32 {
        MAILBOX_BYTES + self.shared_bytes.max(self.shared_entries * format.entry_bytes)
    }
}

/// A kernel that takes `P`.
pub struct Kernel<P>(pub Footprint, pub PhantomData<P>);

impl<P> Kernel<P> {
    const fn new(name: &'static str, threads: u32) -> Self {
        Self(
            Footprint { name, threads, registers: 64, shared_entries: 0, shared_bytes: 0 },
            PhantomData,
        )
    }

    const fn registers(mut self, registers: u32) -> Self {
        self.0.registers = registers;
        self
    }

    const fn shared_entries(mut self, entries: u32) -> Self {
        self.0.shared_entries = entries;
        self
    }

    const fn shared_bytes(mut self, bytes: u32) -> Self {
        self.0.shared_bytes = bytes;
        self
    }
}

/// Every kernel.
pub const KERNELS: [Footprint; 12] = [
    Guess::KERNEL.0,
    Sift::KERNEL.0,
    Finish::KERNEL.0,
    Narrow::KERNEL.0,
    Reduce::BEST_TWO.0,
    Reduce::BEST_FEW.0,
    Reduce::BITONIC.0,
    Compare::KERNEL.0,
    Merge::KERNEL.0,
    Concatenate::QUALIFY.0,
    Concatenate::SCAN.0,
    Emit::KERNEL.0,
];

/// Shared memory starts with this much, in which a block's threads leave each other a few words.
pub const MAILBOX_BYTES: u32 = 512;
/// A [`TILE`] in shared memory, with an entry of padding after each thread's batch.
pub const PADDED_TILE: u32 = TILE + TILE_THREADS;

/// Guesses each row's threshold from a sample.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Guess {
    /// The guesses are filled in, and the list is emptied.
    pub source: Source,
    /// Set to zero, for [`Sift::tickets`].
    pub sift_tickets: Counters,
    /// Zeroed, if a row has several blocks.
    pub tickets: Counters,
    /// An entry for each group in each block, if a row has several.
    pub maxima: GlobalPtr<()>,
    /// There is one draw in every 2 to this power elements.
    pub stride_log: u32,
    /// The draws are dealt to this many groups: a power of two, from 8 to [`PLAYERS`].
    pub groups: u32,
    /// Whether a draw is the best of a whole vector, and not one element.
    pub draws_vectors: bool,
    /// The guess is the best draw of the group that comes in this place, from 1.
    pub place: u32,
}

impl Guess {
    /// The kernel.
    pub const KERNEL: Kernel<Self> = Kernel::new("guess", PLAYERS).shared_entries(PLAYERS);
}

/// Lists what reaches a threshold, in no order.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Sift {
    /// What to read.
    pub source: Source,
    /// An entry for each row.
    pub thresholds: GlobalPtr<()>,
    /// Its source's list is the one to fill, and starts empty. If it has results, the last block of
    /// each row goes on to write them.
    pub finish: Finish,
    /// Zeroed. They tell which block is the last.
    pub tickets: Counters,
}

impl Sift {
    /// The kernel. Each vector that a warp stages takes 16 bytes, and 4 for its position.
    pub const KERNEL: Kernel<Self> = Kernel::new("sift", BLOCK)
        .shared_entries(Finish::SHARED_ENTRIES)
        .shared_bytes(BLOCK * (VECTORS_IN_FLIGHT + 1) * 20);
}

/// Selects from each row with one block: the k-th best for any k, or up to a [`TILE`] of the best.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Finish {
    /// What to select from: rows of fewer than 2^32. [`KERNEL`](Self::KERNEL) reads only the input.
    pub source: Source,
    /// Where the winners go.
    pub results: Results,
    /// Whether they must be in order.
    pub sorted: bool,
}

impl Finish {
    /// A tile with padding for each thread. Until the sort, the padding holds the play-off.
    const SHARED_ENTRIES: u32 = TILE + BLOCK;
    /// The kernel.
    pub const KERNEL: Kernel<Self> =
        Kernel::new("finish", BLOCK).shared_entries(Finish::SHARED_ENTRIES);
}

/// Radix or bucket selection, with all its passes.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Narrow {
    /// What to find the k-th best of.
    pub source: Source,
    /// A list gets a threshold for each row, which the best k reach and up to `slack` others. The
    /// results get the k-th best element.
    pub out: Output,
    /// How many entries besides the best k may reach the threshold.
    pub slack: u64,
    /// [`STATE_WORDS`](Self::STATE_WORDS) zeroed words for each row, if a pass has several blocks.
    pub state: GlobalPtr<u64>,
    /// The most blocks that share a pass over a row.
    pub blocks_per_pass: u32,
    /// A row has blocks for this many passes: all that could be needed, or 1 if one block takes them.
    pub passes: u32,
    /// Start from each row's least and greatest key, as bucket selection does.
    pub from_extremes: bool,
    /// Go on to the k-th best element itself, as the results need, whatever the slack.
    pub fetches_kth: bool,
}

impl Narrow {
    /// The kernel.
    pub const KERNEL: Kernel<Self> = Kernel::new("narrow", BLOCK).shared_bytes(4 * BUCKETS);
    /// Three cache lines.
    pub const COUNTER_WORDS: u64 = 48;
    /// The counters, and a histogram.
    pub const STATE_WORDS: u64 = Self::COUNTER_WORDS + BUCKETS as u64;

    /// The most blocks that a pass over `len` elements has a use for. A step is one batch for each
    /// thread. One block makes two steps sooner than several can hand over to the last. Past that
    /// length, a quarter of a step is worth a block.
    #[inline(always)]
    pub fn useful_blocks(len: u64) -> u64 {
        const STEP: u64 = (BLOCK * BATCH) as u64;
        if len <= 2 * STEP { 1 } else { len / (STEP / 4) }
    }
}

/// Cuts each row into pieces, and writes the best of each piece, best first.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Reduce {
    /// The rows.
    pub source: Source,
    /// Gets [`kept`](super::kept) elements in each row.
    pub out: Output,
    /// The pieces in the longest row.
    pub pieces_per_row: u64,
    /// The first piece for this launch, counting through all rows.
    pub first_piece: u64,
    /// The piece after its last.
    pub end_piece: u64,
    /// The elements in a piece.
    pub piece_len: u32,
    /// How many of them to keep.
    pub keep: u32,
    /// A piece has 2 to this power threads.
    pub lanes_log: u32,
    /// What [`BITONIC`](Self::BITONIC) may assume.
    pub presorted: Presorted,
}

/// What is known of a piece's order.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub enum Presorted {
    /// Nothing.
    No,
    /// Each run of `keep` is sorted.
    Runs,
    /// It rises and then falls, or is a rotation of that.
    Bitonic,
}

impl Reduce {
    /// Up to a warp for each piece, to keep one or two.
    pub const BEST_TWO: Kernel<Self> = Kernel::new("best_two", TILE_THREADS);
    /// Up to a warp for each piece. Its lanes hold [`held_per_lane`](Self::held_per_lane) elements
    /// each, and keep up to half a [`BATCH`] each, or all if they hold no more than one batch.
    /// Each lane shares space for half of what it holds, in 16 bytes a place, and a counter.
    pub const BEST_FEW: Kernel<Self> = Kernel::new("best_few", TILE_THREADS)
        .registers(128)
        .shared_bytes(16 * PADDED_TILE + 4 * TILE_THREADS);
    /// A block for each [`TILE`], to keep a power of two that is at least a [`BATCH`].
    pub const BITONIC: Kernel<Self> =
        Kernel::new("bitonic_tile", TILE_THREADS).shared_entries(PADDED_TILE);

    /// The entries that fill 64 registers.
    pub const fn held_per_lane(entry_bytes: u32) -> u32 {
        4 * BATCH * 8 / entry_bytes
    }
}

/// Merges pairs of neighbouring sorted runs.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Merge {
    /// The runs.
    pub input: List,
    /// Where they go.
    pub out: List,
    /// The entries in a run: a power of two, and at least a [`TILE`].
    pub run: u64,
    /// The blocks for each row.
    pub blocks_per_row: u32,
}

impl Merge {
    /// A block for each [`TILE`].
    pub const KERNEL: Kernel<Self> =
        Kernel::new("merge_runs", TILE_THREADS).shared_entries(PADDED_TILE);
}

/// One layer of a bitonic network, over pairs of neighbouring runs in global memory.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Compare {
    /// The runs, and where they go.
    pub runs: Merge,
    /// What to do with them.
    pub layer: Layer,
}

/// A layer of a bitonic network.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub enum Layer {
    /// Turns two sorted runs into two bitonic ones, the better first. It works in place.
    Flip,
    /// As `Flip`, but copies the better run and drops the other.
    FlipAndDrop,
    /// Turns a bitonic sequence of two runs into two bitonic runs, the better first, in place.
    Split,
}

impl Compare {
    /// A thread for each comparator.
    pub const KERNEL: Kernel<Self> = Kernel::new("bitonic_layer", BLOCK);
}

/// The paper's third stage, in two launches. Each may have any number of blocks.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Concatenate {
    /// Its list has β delegates for each subrange of its input, best first. A row with fewer than
    /// k has no threshold.
    pub delegates: Source,
    /// The last entry of each row is the threshold.
    pub thresholds: List,
    /// The last delegate of each subrange that must be scanned. It starts empty.
    pub qualified: List,
    /// The concatenated vector. It starts empty.
    pub out: List,
    /// A subrange has 2^α elements.
    pub alpha: u32,
    /// It has β delegates.
    pub beta: u32,
    /// Whether to apply Rule 2.
    pub filter: bool,
}

impl Concatenate {
    /// Applies Rule 3 to the delegates.
    pub const QUALIFY: Kernel<Self> = Kernel::new("qualify", BLOCK);
    /// Scans the subranges that qualified.
    pub const SCAN: Kernel<Self> = Kernel::new("concatenate", BLOCK);
}

/// Writes a list of winners out as results.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Emit {
    /// Its list is the winners.
    pub source: Source,
    /// Where they go.
    pub results: Results,
    /// The number of rows.
    pub rows: u64,
}

impl Emit {
    /// A thread for each place.
    pub const KERNEL: Kernel<Self> = Kernel::new("emit", BLOCK);
}
