//! Quantiles of arrays: as one vector, or of each slice along an axis.
//!
//! Slices that fit in memory a few at a time go to the engine, in one read. All else takes passes.

use drtopk_datasets::{Array, Kind, Reader, Scalar, Slabs, Value, with_scalar};
use drtopk_kernels::key::KeyMap;

use super::estimates::Estimates;
use super::first_index;
use crate::element::with_word;
use crate::files::arrays::{
    SLAB_BYTES, axes, axis_lens, count_slices, open_unless_empty, resolve_axis,
};
use crate::files::bits::Bits;
use crate::files::error::ReadResult;
use crate::files::passes::{Passes, Slices, pipe_too_long};
use crate::files::{Answer, Peers, Result};
use crate::narrowing::{Found, Totals};
use crate::{DType, Entry, Quantiles, View};

/// Passes over a longer slice are about as fast as holding it, and take far less memory.
const MAX_HELD_SLICE_LEN: u64 = 1 << 22;

/// The quantiles of this rank's `arrays`, of which there is at least one.
pub fn find(
    passes: Passes,
    quantiles: Quantiles,
    arrays: Vec<Array>,
    axis: Option<i64>,
) -> Result<Answer> {
    let (dtype, axis) = (arrays[0].dtype, axis.map(|it| resolve_axis(&arrays, it)).transpose()?);
    let estimates = Estimates::new(quantiles, Kind::Typed(dtype));
    let answer = with_word!(dtype, W => {
        let map = passes.task.query.key_map::<W>(dtype);
        let search = ArraySearch { passes, quantiles, dtype, map, estimates };
        match axis {
            Some(axis) if axes(&arrays[0]) > 1 => search.of_slices(arrays, axis)?,
            _ => search.of_vector(arrays)?,
        }
    });
    Ok(Answer { axis, ..answer })
}

struct ArraySearch<'a, W> {
    passes: Passes<'a>,
    quantiles: Quantiles<'a>,
    dtype: DType,
    map: KeyMap<W>,
    estimates: Estimates<'a>,
}

impl<W: Bits> ArraySearch<'_, W> {
    fn of_vector(mut self, arrays: Vec<Array>) -> Result<Answer> {
        let peers = self.passes.peers;
        let found = self.passes.of_vector(self.map, arrays, first_index(peers))?;
        push(&mut self.estimates, self.dtype, found);
        Ok(self.estimates.into_flat_answer(peers, 0))
    }

    /// Several arrays are joined along their first axis.
    fn of_slices(mut self, arrays: Vec<Array>, axis: usize) -> Result<Answer> {
        let Passes { task, peers, .. } = self.passes;
        let (mut shape, start) = (axis_lens(&arrays[0]).to_vec(), first_index(peers));
        let own_rows = arrays.iter().fold(0, |sum, array| axis_lens(array)[0].saturating_add(sum));
        shape[0] = peers.locate(own_rows)?.1;
        shape[axis] = self.quantiles.probabilities.len() as u64;
        let count = count_slices(&shape, axis);
        let places = count.saturating_mul(shape[axis].max(1));
        task.memory
            .check(places, |_| "ask for fewer quantiles, or take the array in parts".into())?;

        if axis == 0 && (arrays.len() > 1 || !peers.is_alone()) {
            let take = &mut |found| push(&mut self.estimates, self.dtype, found);
            let slices = Slices { arrays, axis, count: count as usize, start };
            self.passes.of_slices(self.map, slices, take)?;
        } else {
            task.meter.start_read()?;
            arrays.into_iter().try_for_each(|array| self.within(array, axis))?;
            self.estimates = self.estimates.gathered(peers)?;
        }
        Ok(self.estimates.into_answer(peers, shape, 0))
    }

    /// Adds the slices that start and end in this one array.
    fn within(&mut self, array: Array, axis: usize) -> Result<()> {
        let (task, lens) = (self.passes.task, axis_lens(&array));
        let (len, count) = (lens[axis], count_slices(lens, axis) as usize);
        let again = array.again();
        let Some(reader) = open_unless_empty::<W>(array)? else {
            (0..count).for_each(|_| self.estimates.push(Totals::default(), std::iter::empty()));
            return Ok(());
        };
        let slab_len = task.large_batch_len::<W>(SLAB_BYTES);
        let slabs = Slabs::<W>::new(&reader, axis, slab_len, len as usize);
        // Transposing a slab takes a second buffer.
        let buffers = if slabs.slices_at_once() > 1 { 2 } else { 1 };
        let bytes = (slabs.slices_at_once() * len).saturating_mul(buffers * size_of::<W>() as u64);
        let fits = bytes <= task.memory.max_held_bytes();
        match again.filter(|_| !fits || len > MAX_HELD_SLICE_LEN) {
            None if fits => self.in_slabs(&reader, slabs, axis),
            None => Err(pipe_too_long()),
            Some(array) => {
                let Passes { ranks, aim, .. } = self.passes;
                let (engine, peers) = (&mut *self.passes.engine, &Peers::alone());
                let slices = Slices { arrays: vec![array], axis, count, start: 0 };
                let take = &mut |found| push(&mut self.estimates, self.dtype, found);
                Passes { engine, task, peers, ranks, aim }.of_slices(self.map, slices, take)
            }
        }
    }

    /// Adds the slices of `slabs`, whose rows are whole slices.
    fn in_slabs(&mut self, reader: &Reader, mut slabs: Slabs<W>, axis: usize) -> Result<()> {
        let Passes { task, ranks, .. } = self.passes;
        let (dtype, earlier) = (self.dtype, self.estimates.values.len());
        let summary = |totals: Totals, found: &[Option<u64>], out: &mut [u64]| {
            out.iter_mut().zip(found).for_each(|(out, bits)| *out = bits.unwrap_or(0));
            out[ranks] = totals.nans;
        };
        while let Some(slab) = task.pool.install(|| slabs.read()).or_input_error()? {
            let (len, bytes) = (slab.row_len, bytemuck::cast_slice(slab.values));
            let (shape, strides) = ([slab.values.len() / len, len], [len as isize, 1]);
            let rows = View::from_bytes(dtype, bytes, 0, &shape, &strides)?.along(1)?;
            let found =
                self.quantiles.summarize(self.passes.engine, &rows.set, ranks + 1, summary)?;
            for row in found.chunks_exact(ranks + 1) {
                let totals = Totals { items: len as u64, nans: row[ranks] };
                self.estimates.push(totals, row[..ranks].iter().map(|&it| Some(value(dtype, it))));
            }
            task.meter.advance(bytes.len())?;
        }
        if let Some(order) = reader.slice_order(axis) {
            let (stored, places) = (self.estimates.values.split_off(earlier), ranks / 2);
            let in_c_order =
                order.into_iter().flat_map(|slice| &stored[slice * places..][..places]);
            self.estimates.values.extend(in_c_order.cloned());
        }
        Ok(())
    }
}

fn push<W: Bits>(estimates: &mut Estimates, dtype: DType, found: Found<Entry<W>>) {
    let values = found.items.into_iter().map(|entry| Some(value(dtype, entry?.value.widen())));
    estimates.push(found.totals, values);
}

/// The value of this type that has these `bits`.
fn value(dtype: DType, bits: u64) -> Value {
    let unused = u64::BITS as usize - 8 * dtype.size();
    match dtype {
        DType::U8 | DType::U16 | DType::U32 | DType::U64 => Value::Unsigned(bits),
        _ if dtype.is_float() => {
            with_scalar!(dtype, T => Value::Float(T::from_low_bits(bits).to_f64()))
        }
        _ => Value::Signed((bits << unused).cast_signed() >> unused),
    }
}
