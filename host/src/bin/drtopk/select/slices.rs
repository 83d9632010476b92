//! Selecting in each slice along an axis. Several inputs are joined along their first axis.

use anyhow::{Result, bail, ensure};
use drtopk::{Engine, Query, Selection};
use drtopk_datasets::{Array, Shape, Slabs, Tile, Tiles};

use super::{Answer, Goal, Selector};
use crate::cluster::Alone;
use crate::output::Number;

pub(super) const SLAB_BYTES: usize = 16 << 20;
/// Each slab costs a GPU its launches and a wait, so there they are few.
const GPU_SLAB_BYTES: usize = 256 << 20;
/// A stretch of a slice is at least this many times k, so that merging stretches is the lesser cost.
const STRETCH_PER_K: usize = 4;

pub fn axes(array: &Array) -> usize {
    array.shape.as_ref().map_or(1, |shape| shape.0.len())
}

pub(super) fn lens(array: &Array) -> &[u64] {
    &array.shape.as_ref().expect("an array with axes has a shape").0
}

/// The number of slices along `axis`.
fn count_slices(shape: &[u64], axis: usize) -> u64 {
    let others = shape.iter().enumerate().filter(|&(other, _)| other != axis);
    others.fold(1, |count, (_, &len)| count.saturating_mul(len))
}

/// Counts a negative axis from the end, and checks that the arrays can be joined.
pub fn resolve_axis(arrays: &[Array], axis: i64) -> Result<usize> {
    let (first, count) = (&arrays[0], axes(&arrays[0]) as i64);
    let shape = |array: &Array| array.shape.as_ref().map_or("(n,)".into(), Shape::to_string);
    if !(-count..count).contains(&axis) {
        let fix = match count {
            0 => "leave out --axis".into(),
            1 => "use 0, or give a raw file its --shape".into(),
            _ => format!("use {} to {}", -count, count - 1),
        };
        bail!("{} has the shape {}, and so no axis {axis}; {fix}", first.name, shape(first));
    }
    let row_shape = |array: &Array| match &array.shape {
        Some(shape) => shape.0.get(1..).map(<[u64]>::to_vec),
        None => Some(Vec::new()),
    };
    for other in arrays {
        ensure!(
            row_shape(other) == row_shape(first),
            "{} has the shape {}, but {} has {}; with --axis, only their first lengths may differ",
            first.name,
            shape(first),
            other.name,
            shape(other)
        );
    }
    Ok(axis.rem_euclid(count) as usize)
}

/// The best of one stretch of each of some slices, sorted.
struct Stretch<T> {
    best: Selection<T>,
    per_slice: usize,
}

impl Selector<'_> {
    /// Of a cluster's ranks, only the first gets winners.
    pub(super) fn select_slices<T: Number>(
        &mut self,
        arrays: Vec<Array>,
        axis: usize,
    ) -> Result<Answer<T>> {
        let mut shape = lens(&arrays[0]).to_vec();
        let own_rows = arrays.iter().fold(0, |sum, array| lens(array)[0].saturating_add(sum));
        let first_row;
        (first_row, shape[0]) = self.cluster.locate(own_rows);
        let slice_len = shape[axis];
        self.request.check_k("each slice", slice_len)?;
        shape[axis] = match self.request.goal {
            Goal::Top => slice_len.min(self.request.k as u64),
            Goal::Kth => 1,
        };

        let slices = count_slices(&shape, axis);
        self.memory.check(slices.saturating_mul(shape[axis]), "ask for a smaller k")?;

        let winners = if axis == 0 && (arrays.len() > 1 || !self.cluster.is_alone()) {
            self.select_through(arrays, slices, first_row)?
        } else {
            let mut own = Selection { values: Vec::new(), indices: Vec::new() };
            for array in arrays {
                append(&mut own, self.select_in_array(array, axis, true)?);
            }
            self.exchange(own, 0, |ranks, own| ranks.collect(own))
        };
        Ok(Answer { winners, axis: Some(axis), shape: Shape(shape), slice_len })
    }

    /// Along the first axis, where each of the `slices` runs through every array of every rank.
    fn select_through<T: Number>(
        &mut self,
        arrays: Vec<Array>,
        slices: u64,
        first_step: u64,
    ) -> Result<Selection<T>> {
        let k = self.request.k as u64;
        if self.request.goal == Goal::Kth {
            let can_read_again = arrays.iter().all(|array| array.again().is_some());
            if self.turns_to_passes(k.saturating_mul(slices), can_read_again, self.cluster) {
                return self.kth_of_slices(&arrays, (0, slices as usize), first_step, self.cluster);
            }
            self.check_room_for(k.saturating_mul(slices))?;
        }
        let (mut so_far, mut steps_before) = (None, 0);
        for array in arrays {
            let steps = lens(&array)[0];
            let mut best = self.select_in_array(array, 0, false)?;
            best.indices.iter_mut().for_each(|index| *index += steps_before);
            let next = Stretch { best, per_slice: steps.min(k) as usize };
            so_far = Some(join(so_far, next, self.request.order)?);
            steps_before += steps;
        }
        let own = so_far.expect("every rank has an array").best;
        // With no winners, there may be any number of slices.
        let slices = if self.cluster.all(own.is_empty()) { 0 } else { slices as usize };
        let best = self.merge_ranks(own, slices, first_step);
        Ok(self.answer_from_best(best))
    }

    /// For each slice in C order: the final answer if it `ends_here`, or else its best k, sorted.
    fn select_in_array<T: Number>(
        &mut self,
        array: Array,
        axis: usize,
        ends_here: bool,
    ) -> Result<Selection<T>> {
        let mut winners = Selection { values: Vec::new(), indices: Vec::new() };
        let (slices, again) = (count_slices(lens(&array), axis) as usize, array.again());
        let (is_empty, reader) = (array.elements() == Some(0), array.reader()?);
        if is_empty {
            Tiles::new(&reader, 1).next(&mut Tile::<T>::default())?; // A pipe must be empty too.
            return Ok(winners);
        }

        let min_steps = self.request.k.saturating_mul(STRETCH_PER_K);
        let bytes = if self.is_on_cpu() { SLAB_BYTES } else { GPU_SLAB_BYTES };
        let mut slabs = Slabs::new(&reader, axis, self.batch_len::<T>(bytes), min_steps);
        if ends_here && self.request.goal == Goal::Kth {
            let held = slabs.slices_at_once().saturating_mul(self.request.k as u64);
            if self.turns_to_passes(held, again.is_some(), &Alone) {
                return self.kth_of_slices(again.as_slice(), (axis, slices), 0, &Alone);
            }
            self.check_room_for(held)?;
        }
        let mut so_far = None;
        while let Some(slab) = slabs.read()? {
            if ends_here && slab.first_step == 0 && slab.is_last {
                append(&mut winners, self.answer_rows(slab.values, slab.row_len)?);
            } else {
                let rows =
                    self.engine.select_rows(slab.values, slab.row_len, self.request.query)?;
                let indices = rows.indices.iter().map(|index| slab.first_step + index).collect();
                let best = Selection { values: rows.values, indices };
                let next = Stretch { best, per_slice: slab.row_len.min(self.request.k) };
                so_far = Some(join(so_far, next, self.request.order)?);
            }
            if let Some(Stretch { best, .. }) = so_far.take_if(|_| slab.is_last) {
                append(&mut winners, if ends_here { self.answer_from_best(best) } else { best });
            }
            self.progress.advance(slab.values);
        }

        Ok(match reader.slice_order(axis) {
            Some(order) => Selection {
                values: reorder(&winners.values, &order),
                indices: reorder(&winners.indices, &order),
            },
            None => winners,
        })
    }
}

/// The best of two stretches of the same slices. Set side by side, equal values are still in index
/// order, so selecting among them breaks ties as selecting from the whole would.
fn join<T: Number>(
    earlier: Option<Stretch<T>>,
    later: Stretch<T>,
    order: Query,
) -> Result<Stretch<T>> {
    let earlier = match earlier {
        Some(earlier) if later.best.is_empty() => return Ok(earlier),
        Some(earlier) if !earlier.best.is_empty() => earlier,
        _ => return Ok(later),
    };
    fn side_by_side<U: Copy>(left: &[U], left_len: usize, right: &[U], right_len: usize) -> Vec<U> {
        let rows = left.chunks(left_len).zip(right.chunks(right_len));
        rows.flat_map(|(left, right)| left.iter().chain(right)).copied().collect()
    }
    let (left, right) = (earlier.per_slice, later.per_slice);
    let values = side_by_side(&earlier.best.values, left, &later.best.values, right);
    let sources = side_by_side(&earlier.best.indices, left, &later.best.indices, right);

    let rows = Engine::cpu().select_rows(&values, left + right, order)?;
    let indices = (rows.iter().zip(sources.chunks(left + right)))
        .flat_map(|((_, places), sources)| places.iter().map(|&place| sources[place as usize]))
        .collect();
    Ok(Stretch { per_slice: rows.offsets[1], best: Selection { values: rows.values, indices } })
}

fn append<T>(all: &mut Selection<T>, mut more: Selection<T>) {
    if all.values.is_empty() {
        *all = more;
    } else {
        all.values.append(&mut more.values);
        all.indices.append(&mut more.indices);
    }
}

/// The equal rows of `items`, taken in `order`.
fn reorder<U: Copy>(items: &[U], order: &[usize]) -> Vec<U> {
    let row_len = items.len() / order.len();
    order.iter().flat_map(|row| &items[row * row_len..][..row_len]).copied().collect()
}
