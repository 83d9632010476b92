//! Sharing a base among the threads in short blocks, and choosing how to search each.

use std::iter;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;

use super::memory::lock;
use super::nearest::{Nearest, Queries};
use super::real::Real;
use super::screen::{self, Screen};
use super::shortlist::Shortlist;
use super::vectors::Vectors;
use super::{Metric, exhaustive};
use crate::plan::knn::{self as tuning, GROUP_QUERIES, Screening, Shape};
use crate::{Engine, Error};

/// Neighbouring vectors of the base.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    /// The index of the first in the whole base.
    pub first_index: u64,
    pub vectors: Vectors<'a>,
}

impl Block<'_> {
    pub fn len(self) -> usize {
        self.vectors.rows
    }

    pub fn slice(self, rows: Range<usize>) -> Self {
        Self {
            first_index: self.first_index + rows.start as u64,
            vectors: self.vectors.slice(rows),
        }
    }
}

/// What one thread keeps from block to block.
#[derive(Default)]
pub struct Scratch<F> {
    pub exhaustive: exhaustive::Scratch<F>,
    screen: screen::Scratch,
    shortlist: Shortlist<F>,
    /// The queries that must be measured against every vector of the block.
    unscreened: Vec<usize>,
    backoff: Backoff,
}

/// Spares the screen where it keeps failing: each failure in a row doubles the blocks that skip it.
#[derive(Default)]
struct Backoff {
    pause: usize,
    blocks_left: usize,
}

impl Backoff {
    fn skips_block(&mut self) -> bool {
        self.blocks_left.checked_sub(1).inspect(|&left| self.blocks_left = left).is_some()
    }

    fn record(&mut self, has_failed: bool) {
        self.pause =
            if has_failed { (2 * self.pause).clamp(1, tuning::MAX_PAUSE_BLOCKS) } else { 0 };
        self.blocks_left = self.pause / 2;
    }
}

impl<F: Real> Nearest<F> {
    /// Each task is some rows and some groups of queries: all of them, unless the rows are few.
    pub fn push_short_blocks(&self, engine: &mut Engine, base: Block) -> Result<(), Error> {
        let Queries { count, dim, .. } = self.queries;
        let is_in_place = base.vectors.in_place::<f32>(Metric::L2).is_some();
        let shape = Shape {
            queries: count,
            dim,
            k: self.selection.k,
            normalises: self.metric == Metric::Cosine,
            sum_bytes: size_of::<F>(),
            is_in_place,
        };
        let plan = Screening::new(shape, self.max_block_bytes);
        let threads = match tuning::useful_threads(base.len().saturating_mul(count * dim)) {
            ..=1 => 1,
            most => most.min(engine.cpu.threads.count()),
        };

        let (longest, groups) = (plan.block_rows.max(self.short_block_rows()), self.finished.len());
        let rows_from = |start: usize| {
            let len = plan.task_rows(base.len() - start, threads, longest);
            (len > 0).then_some(start..start + len)
        };
        let task_groups = plan.task_groups(groups, base.len(), threads);
        let tasks = iter::successors(rows_from(0), |rows| rows_from(rows.end))
            .flat_map(|rows| iter::repeat(rows).zip(pieces(groups, task_groups)));
        let queue = Mutex::new(tasks);
        let next = || lock(&queue).next();

        let work = |engine: &mut Engine| {
            self.scratch.lend(|scratch| {
                iter::from_fn(next).try_for_each(|(rows, groups)| {
                    self.run_task(engine, plan, base.slice(rows), groups, scratch)
                })
            })
        };
        match threads {
            1 => work(engine),
            _ => engine.with_workers(threads, work).into_iter().collect(),
        }
    }

    fn run_task(
        &self,
        engine: &mut Engine,
        plan: Screening,
        mut rest: Block,
        groups: Range<usize>,
        scratch: &mut Scratch<F>,
    ) -> Result<(), Error> {
        let queries =
            groups.start * GROUP_QUERIES..self.queries.count.min(groups.end * GROUP_QUERIES);
        while rest.len() > 0 {
            let finished = self.finished[groups.start].load(Relaxed);
            let screens = finished >= plan.warm_up_rows && !scratch.backoff.skips_block();
            let longest = if screens { plan.block_rows } else { self.short_block_rows() };
            let len = longest.min(plan.rows_until_next_threshold(finished)).min(rest.len());
            let block = rest.slice(0..len);

            scratch.unscreened.clear();
            if screens {
                self.screen_block(plan, block, groups.clone(), scratch);
                scratch.backoff.record(scratch.unscreened.len() > queries.len() / 2);
            } else {
                scratch.unscreened.extend(queries.clone());
            }
            self.search_exhaustively(engine, block, &scratch.unscreened, &mut scratch.exhaustive)?;

            for finished in &self.finished[groups.clone()] {
                finished.fetch_add(len as u64, Relaxed);
            }
            rest = rest.slice(len..rest.len());
        }
        Ok(())
    }

    /// Settles each query for which the screen passes few vectors, and lists the others.
    fn screen_block(
        &self,
        plan: Screening,
        block: Block,
        groups: Range<usize>,
        scratch: &mut Scratch<F>,
    ) {
        let Scratch { screen: buffers, shortlist, unscreened, .. } = scratch;
        let new = || Screen::new(self.metric, &self.queries, block.vectors, plan.is_direct);
        let mut loaded = self.screen.get_or_init(new).load(block.vectors, buffers);
        shortlist.start_block();
        for group in groups {
            let threshold = |query| self.lists.threshold(query);
            for (query, passed) in loaded.scan(&self.queries, group, threshold) {
                match passed.filter(|it| it.count() * plan.sparse_ratio <= block.len()) {
                    Some(passed) => shortlist.extend(query, passed.rows()),
                    None => unscreened.push(query),
                }
            }
            shortlist.settle(self, block);
        }
    }
}

/// Cuts `0..len` into pieces of `piece_len`. The last may be shorter.
pub fn pieces(len: usize, piece_len: usize) -> impl Iterator<Item = Range<usize>> {
    (0..len).step_by(piece_len).map(move |start| start..start + piece_len.min(len - start))
}
