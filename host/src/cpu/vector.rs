//! Selecting from one vector, by the method that its plan names.

use super::candidates::Candidates;
use super::keys::Keys;
use super::list::List;
use super::scratch::Scratch;
use super::select::{self, MultiList};
use super::shortlist::{Context, Shortlist};
use super::simd::SimdWord;
use super::winners::{self, Written};
use super::{argmax, sieve, sort};
use crate::job::{Goal, Job};
use crate::plan::cpu::{self as tuning, Shortcut};
use crate::plan::{Method, Plan};
use crate::stats::Recorder;
use crate::{Stage, Stats, pipeline};

/// One selection under way.
pub struct CpuPipeline<'a, 'stats, W> {
    pub input: Keys<'a, W>,
    pub plan: Plan,
    pub scratch: &'a mut Scratch<W>,
    pub recorder: Recorder<'stats>,
    goal: Goal,
    is_sorted: bool,
    out: List<'a, W>,
}

/// Writes the winners of `input` to the start of `out`, and returns their number.
pub fn select<'a, W: SimdWord>(
    job: &Job<W>,
    input: Keys<'a, W>,
    scratch: &'a mut Scratch<W>,
    stats: Option<&mut Stats>,
    out: List<'a, W>,
) -> usize {
    let (plan, mut recorder) = (Plan::new(input.len(), &job.query), Recorder::start(stats));
    let (goal, is_sorted) = (job.goal, job.query.sorted);
    let shortcut = (plan.method == Method::Fastest && plan.k > 0).then(|| match job.floor {
        // Under a floor from earlier chunks, few pass however large k is.
        floor if floor > W::ZERO => Shortcut::Sieve,
        _ => Shortcut::new(plan.len, size_of::<W>(), input.lanes(), plan.k, goal, input.threads),
    });
    recorder
        .update(|stats| *stats += &Stats { method: shortcut.map(Shortcut::name), ..plan.stats() });
    if plan.k == 0 {
        return 0;
    }

    let mut cpu = CpuPipeline { input, plan, scratch, recorder, goal, is_sorted, out };
    if let Method::Delegates { subranges, filter } = plan.method {
        let Ok(written) = pipeline::run(&mut cpu, subranges, filter);
        return written;
    }

    let CpuPipeline { scratch, recorder, out, .. } = &mut cpu;
    match shortcut.unwrap_or(Shortcut::TwoPass) {
        Shortcut::Argmax => {
            argmax::select(input, plan.len, plan.len, out.slice(0..1));
            recorder.lap(Stage::SecondTopK);
            1
        }
        Shortcut::Short | Shortcut::Tiles => {
            let (shortlist, buffers) =
                (Shortlist::new(input, plan.k, is_sorted), &mut scratch.shortlist);
            let mut out = out.slice(0..goal.winners(plan.k, plan.len));
            if goal == Goal::Kth {
                let position = shortlist.kth(input, buffers);
                out.set(0, input.bits[position], position as u64);
            } else {
                let context = Context { buffers, next_row: &[], filler: &mut None };
                let listed =
                    shortlist.select(input, Some(context), &mut scratch.candidates, out.reborrow());
                recorder.update(|stats| stats.concatenated += listed as u64);
            }
            recorder.lap(Stage::SecondTopK);
            out.len()
        }
        Shortcut::Sieve => {
            let Scratch { candidates, lists, .. } = scratch;
            let count =
                sieve::sift_into_lists(input, plan.k, job.floor, candidates, lists, recorder);
            cpu.finish_from_lists(count)
        }
        Shortcut::TwoPass => cpu.finish(Among::Input),
    }
}

/// Where the winners are known to be.
enum Among {
    Input,
    Candidates,
}

impl<W: SimdWord> CpuPipeline<'_, '_, W> {
    /// Writes the winners, and returns their number.
    fn finish(&mut self, among: Among) -> usize {
        let Self { input, plan, scratch, recorder, .. } = self;
        let (keys, indices) = match among {
            Among::Input => (*input, None),
            Among::Candidates => {
                recorder.update(|stats| stats.concatenated += scratch.candidates.len() as u64);
                (input.with_bits(scratch.candidates.bits()), Some(scratch.candidates.indices()))
            }
        };
        let k = plan.k.min(keys.len());
        let mut out = self.out.slice(0..self.goal.winners(k, keys.len()));

        if self.goal == Goal::Kth || k == 1 {
            let position = select::kth(keys, k, plan.selector).index;
            let index = indices.map_or(position as u64, |indices| indices[position]);
            out.set(0, keys.bits[position], index);
            recorder.lap(if k < keys.len() { Stage::SecondTopK } else { Stage::Sort });
            return 1;
        }
        let lap = || recorder.lap(Stage::SecondTopK);
        let written =
            winners::write(&keys, indices, plan.selector, self.is_sorted, out.reborrow(), lap);
        if written == Written::NeedsSort {
            sort::sort(*input, out, &mut scratch.candidates);
        }
        recorder.lap(Stage::Sort);
        k
    }

    /// Writes the winners, after a second read has gathered the candidates that a first one found
    /// to be k or more. If they are fewer, the input changed between the two, and they are ignored.
    pub fn finish_from_second_read(&mut self) -> usize {
        let has_enough = self.scratch.candidates.len() >= self.plan.k;
        self.finish(if has_enough { Among::Candidates } else { Among::Input })
    }

    /// Writes the winners, when the sieve has left its candidates in `count` lists.
    fn finish_from_lists(&mut self, count: usize) -> usize {
        let (input, k, recorder) = (self.input, self.plan.k, &mut self.recorder);
        let Scratch { candidates, lists, .. } = self.scratch;
        let lists = &lists[..count];
        let len = Candidates::total_len(lists);
        if self.goal == Goal::Top
            && tuning::prefers_multi_list(len, k, input.threads)
            && let Some(boundary) = MultiList::find(input, lists, k)
        {
            recorder.update(|stats| stats.concatenated += len as u64);
            recorder.lap(Stage::SecondTopK);
            boundary.write_winners(self.out.slice(0..k));
            if self.is_sorted {
                sort::sort(input, self.out.slice(0..k), candidates);
            }
            recorder.lap(Stage::Sort);
            return k;
        }
        candidates.join(lists, input.threads);
        self.finish(Among::Candidates)
    }
}
