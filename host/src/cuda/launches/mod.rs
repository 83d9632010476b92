//! Selecting from one batch of rows, by the method that its plan names. Nothing here waits: each step
//! only queues launches, and returns where their result will be.

mod auto;
mod pipeline;
mod radix;
mod sorting;

use drtopk_kernels::format::FormatInfo;
use drtopk_kernels::params::{
    BLOCK, Counters, Emit, Input, Kernel, List, Output, Presorted, Reduce, Results, Source,
};
use drtopk_kernels::simt::GlobalPtr;

use super::queue::{Queue, Start};
use crate::job::Goal;
use crate::plan::gpu::Grid;
use crate::plan::{Method, Plan};
use crate::{Algorithm, Error, Query, Stage};

/// Rows on the device, and where their winners go.
#[derive(Clone, Copy)]
pub struct DeviceRows {
    pub count: u64,
    pub value_bytes: u32,
    pub input: Input,
    /// As in [`Source`].
    pub floor: u64,
    pub results: Results,
}

/// Refuses a query that no kernel can run.
pub fn check(query: &Query) -> Result<(), Error> {
    match query.algorithm {
        Algorithm::Heap => {
            Err(Error::Unsupported("the heap selector runs only on the CPU; choose another"))
        }
        _ => Ok(()),
    }
}

/// Which winners of rows of `max_len` are written. The caller fills in the addresses.
pub fn results_for(goal: Goal, k: usize, max_len: usize) -> Results {
    let places = goal.winners(k, max_len);
    Results { places: places as u64, skipped: (k.min(max_len) - places) as u64, ..Results::NONE }
}

/// Queues the selection from each of `rows`. There must be at least one row, and one place in each.
pub fn select(queue: &mut Queue, rows: DeviceRows, query: &Query) -> Result<(), Error> {
    let DeviceRows { count, value_bytes, input, floor, results } = rows;
    let plan = Plan::new(input.max_len as usize, query);
    let format = FormatInfo::of(value_bytes, input.max_len);
    let mut launches = Launches {
        grid: Grid { multiprocessors: queue.multiprocessors, rows: count, format },
        queue,
        input: Source {
            input,
            list: List::NONE,
            guesses: GlobalPtr::NULL,
            floor,
            k: plan.k as u64,
        },
        results,
        sorted: query.sorted,
        selector: plan.selector,
    };
    match plan.method {
        Method::Delegates { subranges, filter } => {
            crate::pipeline::run(&mut launches, subranges, filter)
        }
        Method::Direct => launches.select_from(launches.input),
        Method::Fastest => launches.fastest(),
    }
}

/// One selection under way, on a batch of rows.
struct Launches<'a, 'queue> {
    queue: &'a mut Queue<'queue>,
    grid: Grid,
    input: Source,
    results: Results,
    sorted: bool,
    selector: Algorithm,
}

impl Launches<'_, '_> {
    /// Runs the selector on `source`, and writes the results.
    fn select_from(&mut self, source: Source) -> Result<(), Error> {
        let Some(winners) = self.sorted_best(source)? else { return self.radix_select(source) };
        self.queue.lap(Stage::SecondTopK)?;
        self.emit(winners)
    }

    /// The best k in order, if the selector is one that sorts. The others find only a threshold.
    fn sorted_best(&mut self, source: Source) -> Result<Option<List>, Error> {
        Ok(match self.selector {
            Algorithm::Sort => Some(self.sort(source)?.first(source.k)),
            Algorithm::Bitonic => Some(self.bitonic_select(source)?.first(source.k)),
            _ => None,
        })
    }

    fn emit(&mut self, winners: List) -> Result<(), Error> {
        let Self { results, grid: Grid { rows, .. }, .. } = *self;
        let params = Emit { source: self.input.reading(winners), results, rows };
        self.launch(&Emit::KERNEL, (rows * results.places).div_ceil(BLOCK.into()), params)?;
        self.queue.lap(Stage::Sort)
    }

    fn launch<P>(&mut self, kernel: &Kernel<P>, blocks: u64, params: P) -> Result<(), Error> {
        self.queue.await_upload()?;
        self.queue.launch(kernel, self.grid.format, [blocks, 1], params)
    }

    fn launch_for_each_row<P>(
        &mut self,
        kernel: &Kernel<P>,
        blocks: u32,
        params: P,
    ) -> Result<(), Error> {
        self.queue.await_upload()?;
        self.queue.launch(kernel, self.grid.format, [self.grid.rows, blocks.into()], params)
    }

    /// The parameters that keep the best `keep` of each piece, with `threads` for each.
    fn reduction(
        &self,
        source: Source,
        out: Output,
        [piece_len, keep]: [u64; 2],
        threads: u32,
    ) -> Reduce {
        let pieces_per_row = source.max_len().div_ceil(piece_len);
        Reduce {
            source,
            out,
            pieces_per_row,
            first_piece: 0,
            end_piece: self.grid.rows * pieces_per_row,
            piece_len: piece_len as u32,
            keep: keep as u32,
            lanes_log: threads.ilog2(),
            presorted: Presorted::No,
        }
    }

    /// Launches a reduction. The pieces that have arrived start while the rest is being uploaded.
    fn reduce(&mut self, kernel: &Kernel<Reduce>, all: Reduce) -> Result<(), Error> {
        let blocks = |pieces: u64| (pieces << all.lanes_log).div_ceil(kernel.0.threads.into());
        let (input, format, mut first_piece) = (all.source.input, self.grid.format, 0);
        if let Some(arrived) = self.queue.arrived().filter(|_| input.starts.is_null()) {
            let elements = (arrived - input.values.address()) / u64::from(format.value_bytes);
            let (rows, rest) = (elements / input.stride, elements % input.stride);
            first_piece = rows * all.pieces_per_row + rest / u64::from(all.piece_len);
            self.queue.launch(
                kernel,
                format,
                [blocks(first_piece), 1],
                Reduce { end_piece: first_piece, ..all },
            )?;
        }
        self.launch(kernel, blocks(all.end_piece - first_piece), Reduce { first_piece, ..all })
    }

    /// Keeps the best `keep` of each piece, with a team of lanes for each. A warp must be enough.
    fn reduce_by_lanes(
        &mut self,
        source: Source,
        out: Output,
        piece_len: u64,
        keep: u64,
    ) -> Result<(), Error> {
        let lanes = self.grid.lanes(piece_len, keep).expect("the plan's pieces fit a warp");
        let kernel = if keep <= 2 { Reduce::BEST_TWO } else { Reduce::BEST_FEW };
        self.reduce(&kernel, self.reduction(source, out, [piece_len, keep], lanes))
    }

    /// Scratch for a list that has exactly `len` entries in each row.
    fn full_list(&mut self, len: u64) -> List {
        let bytes =
            self.grid.rows.saturating_mul(len).saturating_mul(self.grid.format.entry_bytes.into());
        List {
            entries: self.queue.scratch(Start::Unset, bytes),
            lens: Counters::NONE,
            stride: len,
            max_len: len,
        }
    }

    /// Scratch for a list that a kernel makes from `source`. It has lengths on the device only if the
    /// source has.
    fn list_from(&mut self, source: Source, max_len: u64) -> List {
        let mut list = self.full_list(max_len);
        if !(source.input.lens.is_null() && source.list.lens.first.is_null()) {
            list.lens = Counters {
                first: self.queue.scratch(Start::Unset, 8 * self.grid.rows).cast(),
                step: 1,
            };
        }
        list
    }

    /// Scratch for a list that `blocks` in each row append to.
    fn empty_list(&mut self, max_len: u64, blocks: u32) -> List {
        List { lens: self.counters(Start::Zeroed, blocks), ..self.full_list(max_len) }
    }

    /// A counter for each row, which so many `blocks` share.
    fn counters(&mut self, start: Start, blocks: u32) -> Counters {
        // Only counters that several blocks contend for are worth a cache line each.
        let step = if blocks > 1 { 16 } else { 1 };
        Counters { first: self.queue.scratch(start, 8 * step * self.grid.rows).cast(), step }
    }
}
