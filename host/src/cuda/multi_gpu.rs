//! The paper's distributed Dr. Top-k, on the GPUs of one machine.
//!
//! Each GPU takes an equal share of the input, and cuts it into pieces that fit its memory:
//! sub-vectors of one row, or groups of whole rows. A GPU with more than one piece has two workers,
//! each with its own streams and half the memory, so one uploads while the other selects.
//!
//! **Fallback:** when an allocation fails, the job starts again in smaller pieces. **Worst case:**
//! ascending input, where every sub-vector sends k winners to the merge on the host.

use std::ops::Range;
use std::sync::Mutex;
use std::time::Duration;
use std::{panic, thread};

use bytemuck::Pod;
use drtopk_kernels::key::Word;

use crate::cuda::Gpu;
use crate::job::{Goal, Job, Layout};
use crate::merge::Merge;
use crate::plan::gpu::SUB_VECTOR_MAX_LEN;
use crate::plan::{TUNING, share};
use crate::{Device, Error, Selection, Stats};

pub struct MultiGpu {
    members: Vec<Member>,
    /// The most memory to use on each GPU.
    pub memory_limit: usize,
}

/// One of the GPUs.
struct Member {
    ordinal: usize,
    /// The second is opened when it is first needed.
    workers: Vec<Gpu>,
}

impl MultiGpu {
    pub fn open(ordinals: &[usize]) -> Result<Self, Error> {
        let is_repeated = |(place, ordinal)| ordinals[..place].contains(ordinal);
        if ordinals.is_empty() || ordinals.iter().enumerate().any(is_repeated) {
            return Err(Error::Unsupported("name at least one GPU, and none twice"));
        }
        let member = |&ordinal: &usize| Ok(Member { ordinal, workers: vec![Gpu::open(ordinal)?] });
        let members = ordinals.iter().map(member).collect::<Result<_, Error>>()?;
        Ok(Self { members, memory_limit: usize::MAX })
    }

    /// The same GPUs under the same limit, with streams and memory of their own.
    pub fn try_clone(&self) -> Result<Self, Error> {
        let ordinals: Vec<usize> = self.members.iter().map(|member| member.ordinal).collect();
        Ok(Self { memory_limit: self.memory_limit, ..Self::open(&ordinals)? })
    }

    pub fn device(&self) -> Device {
        match &self.members[..] {
            [only] => only.workers[0].device(),
            all => Device::Several {
                gpus: all.iter().map(|member| member.workers[0].device()).collect(),
            },
        }
    }

    /// The GPU, if there is only one.
    pub fn only(&self) -> Option<&Gpu> {
        if let [only] = &self.members[..] { only.workers.first() } else { None }
    }

    pub fn only_mut(&mut self) -> Option<&mut Gpu> {
        if let [only] = &mut self.members[..] { only.workers.first_mut() } else { None }
    }

    /// The longest that any GPU has spent compiling kernels. They do so side by side.
    pub fn compile_time(&self) -> Duration {
        self.members.iter().map(|member| member.workers[0].compile_time()).max().unwrap_or_default()
    }

    /// Memory that the driver calls free may be in fragments, or go to another process first. So
    /// when an allocation fails, the job starts again in smaller pieces, until none is small enough.
    pub fn run<W: Word + Pod + Send + Sync>(
        &mut self,
        job: &Job<W>,
        stats: Option<&mut Stats>,
    ) -> Result<Selection<W>, Error> {
        let mut limit = self.memory_limit;
        loop {
            let mut attempt = stats.is_some().then(Stats::default);
            match self.run_within(limit, job, attempt.as_mut()) {
                Err(Error::OutOfMemory { bytes }) if (1..=limit).contains(&bytes) => {
                    limit = bytes / 4 * 3;
                }
                outcome => {
                    if let (Some(total), Some(attempt)) = (stats, &attempt) {
                        *total += attempt;
                    }
                    return outcome;
                }
            }
        }
    }

    fn run_within<W: Word + Pod + Send + Sync>(
        &mut self,
        limit: usize,
        job: &Job<W>,
        mut stats: Option<&mut Stats>,
    ) -> Result<Selection<W>, Error> {
        let budgets: Vec<usize> =
            self.members.iter().map(|member| member.budget(limit)).collect::<Result<_, _>>()?;
        if let [only] = &mut self.members[..]
            && fits(&only.workers[0], job, budgets[0])?
        {
            only.divide(budgets[0], 1)?;
            return only.workers[0].run(job, stats);
        }

        let (rows, mut out) =
            (job.layout.rows(), Selection { values: Vec::new(), indices: Vec::new() });
        let parts = match self.group_rows(job, &budgets)? {
            Some(groups) => {
                let parts = Mutex::new(Vec::new());
                self.work(groups, &budgets, stats, |gpu, rows, stats| {
                    let winners = job.with_rows(rows.clone(), |job| gpu.run(job, stats))?;
                    lock(&parts).push((rows.start, winners));
                    Ok(())
                })?;
                let mut parts = std::mem::take(&mut *lock(&parts));
                parts.sort_unstable_by_key(|&(first_row, _)| first_row);
                parts.into_iter().map(|(_, winners)| winners).collect()
            }
            None => (0..rows)
                .map(|row| {
                    job.with_rows(row..row + 1, |job| {
                        self.run_vector(job, &budgets, stats.as_deref_mut())
                    })
                })
                .collect::<Result<Vec<_>, _>>()?,
        };
        for part in parts {
            out.values.extend(part.values);
            out.indices.extend(part.indices);
        }
        Ok(out)
    }

    /// Each GPU's groups of whole rows. `None` if there are too few rows to share, or one does not fit.
    fn group_rows<W: Word>(
        &self,
        job: &Job<W>,
        budgets: &[usize],
    ) -> Result<Option<Vec<Vec<Range<usize>>>>, Error> {
        let (rows, gpus) = (job.layout.rows(), self.members.len());
        if rows < gpus.max(2) {
            return Ok(None);
        }
        let groups =
            self.members.iter().zip(budgets).enumerate().map(|(number, (member, &budget))| {
                cut(share(rows, gpus, number), 1, budget, |rows, budget| {
                    job.with_rows(rows, |job| fits(&member.workers[0], job, budget))
                })
            });
        groups.collect::<Result<Vec<_>, _>>().map(|groups| groups.into_iter().collect())
    }

    /// Selects from one row in sub-vectors. The k-th best so far is the floor of each later one.
    fn run_vector<W: Word + Pod + Send + Sync>(
        &mut self,
        job: &Job<W>,
        budgets: &[usize],
        stats: Option<&mut Stats>,
    ) -> Result<Selection<W>, Error> {
        let part_of = |range: Range<usize>, floor: W| Job {
            layout: Layout::vector(range.len()),
            bits: &job.bits[range],
            query: job.query.unsorted(),
            goal: Goal::Top,
            floor: floor.max(job.floor),
            ..*job
        };
        let mut sub_vectors = Vec::new();
        for (number, (member, &budget)) in self.members.iter().zip(budgets).enumerate() {
            let (gpu, all) = (&member.workers[0], share(job.bits.len(), budgets.len(), number));
            // A floor changes the method, and so the scratch.
            let fits_either_way = |range: Range<usize>, budget| {
                Ok(fits(gpu, &part_of(range.clone(), W::ZERO), budget)?
                    && fits(gpu, &part_of(range, W::MAX), budget)?)
            };
            let Some(pieces) =
                cut(all.clone(), TUNING.sub_vector_min_len, budget, fits_either_way)?
            else {
                let least =
                    part_of(all.start..all.end.min(all.start + TUNING.sub_vector_min_len), W::ZERO);
                return Err(Error::OutOfMemory { bytes: 2 * gpu.needs(&least)? });
            };
            sub_vectors.push(pieces);
        }

        let merge = Mutex::new(Merge::new(job.map, job.query.k));
        self.work(sub_vectors, budgets, stats, |gpu, range, stats| {
            let first_index = range.start as u64;
            let floor = lock(&merge).floor(first_index);
            let winners = gpu.run(&part_of(range, floor), stats)?;
            lock(&merge).add_part(first_index, &winners);
            Ok(())
        })?;

        let merge = merge.into_inner().expect("no worker panicked");
        let mut best = merge.into_selection(job.goal == Goal::Top && job.query.sorted);
        if job.goal == Goal::Kth {
            best.values.drain(..job.query.k - 1);
            best.indices.drain(..job.query.k - 1);
        }
        Ok(best)
    }

    /// Runs `select` on each GPU's pieces, with all GPUs and workers at work at once.
    fn work(
        &mut self,
        pieces: Vec<Vec<Range<usize>>>,
        budgets: &[usize],
        mut stats: Option<&mut Stats>,
        select: impl Fn(&mut Gpu, Range<usize>, Option<&mut Stats>) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        for ((member, pieces), &budget) in self.members.iter_mut().zip(&pieces).zip(budgets) {
            member.divide(budget, pieces.len().clamp(1, 2))?;
        }
        let (recording, select) = (stats.is_some(), &select);
        let outcomes: Vec<_> = thread::scope(|scope| {
            let mut workers = Vec::new();
            for (member, pieces) in self.members.iter_mut().zip(&pieces) {
                for (worker, gpu) in member.workers.iter_mut().enumerate().take(pieces.len()) {
                    workers.push(scope.spawn(move || {
                        let mut stats = recording.then(Stats::default);
                        let mut own = pieces.iter().skip(worker).step_by(2);
                        own.try_for_each(|piece| select(gpu, piece.clone(), stats.as_mut()))
                            .map(|()| stats)
                    }));
                }
            }
            workers
                .into_iter()
                .map(|worker| worker.join().unwrap_or_else(|panic| panic::resume_unwind(panic)))
                .collect()
        });
        for outcome in outcomes {
            if let (Some(worker), Some(total)) = (outcome?, &mut stats) {
                **total += &worker;
            }
        }
        Ok(())
    }
}

impl Member {
    /// The memory that this GPU's workers may hold together.
    fn budget(&self, limit: usize) -> Result<usize, Error> {
        let held: usize = self.workers.iter().map(Gpu::held_bytes).sum();
        // The driver rounds allocations up, and other programs may be growing too.
        Ok((held + self.workers[0].free_bytes()? / 16 * 15).min(limit))
    }

    /// Gets so many `workers` ready, each holding no more than its part of `budget`.
    fn divide(&mut self, budget: usize, workers: usize) -> Result<(), Error> {
        if self.workers.len() < workers {
            self.workers.push(self.workers[0].another_worker()?);
        }
        let mut all = self.workers.iter_mut().enumerate();
        all.try_for_each(|(worker, gpu)| {
            gpu.hold_at_most(if worker < workers { budget / workers } else { 0 })
        })
    }
}

fn fits<W: Word>(gpu: &Gpu, job: &Job<W>, budget: usize) -> Result<bool, Error> {
    Ok(job.bits.len() <= SUB_VECTOR_MAX_LEN && gpu.needs(job)? <= budget)
}

/// `all` in one piece if that fits in `budget`, or else in pieces that each fit in half of it.
/// `None` if even pieces of `least` do not.
fn cut(
    all: Range<usize>,
    least: usize,
    budget: usize,
    fits: impl Fn(Range<usize>, usize) -> Result<bool, Error>,
) -> Result<Option<Vec<Range<usize>>>, Error> {
    if all.is_empty() || fits(all.clone(), budget)? {
        return Ok(Some(Some(all).into_iter().filter(|all| !all.is_empty()).collect()));
    }
    // Powers of two keep the subranges of a sub-vector those of the whole.
    let (mut pieces, mut rest) = (Vec::new(), all);
    let mut len = rest.len().next_power_of_two();
    while !rest.is_empty() {
        let piece = rest.start..rest.end.min(rest.start + len);
        if fits(piece.clone(), budget / 2)? {
            rest.start = piece.end;
            pieces.push(piece);
        } else if len <= least {
            return Ok(None);
        } else {
            len /= 2;
        }
    }
    Ok(Some(pieces))
}

fn lock<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().expect("no worker panicked")
}
