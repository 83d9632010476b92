//! The binary formats.

use std::io::{self, Write};

use drtopk::{DType, bf16};
use drtopk_datasets::{Scalar, Shape, bin, npy, npz, transpose, vecs, with_scalar};

use super::Listing;

/// `values` and `indices`, shaped as `torch.topk` shapes them. Or `values` and `p`, as `numpy.quantile` does.
pub fn npz(out: &mut dyn Write, listing: &Listing) -> io::Result<()> {
    npy::check_shape(&Shape(listing.answer.shape.clone()))?;
    let (mut archive, values) = (npz::Writer::new(out), &listing.answer.values);
    match values.dtype() {
        // NumPy has no bf16, which is the top half of an f32.
        Some(DType::BF16) => {
            let widen = |value: &bf16| f32::from_bits(u32::from(value.to_bits()) << 16);
            let widened = values.as_slice().into_iter().flatten().map(widen).collect();
            store(&mut archive, "values", widened, listing)
        }
        Some(dtype) => with_scalar!(dtype, T => {
            store(&mut archive, "values", values.as_slice::<T>().unwrap_or_default().to_vec(), listing)
        }),
        None => match values.to_ticks() {
            Some((name, ticks)) => archive.add_times("values", &name, &ticks),
            None => store(&mut archive, "values", values.to_f64(), listing),
        },
    }?;
    match listing.probabilities() {
        [] => store(&mut archive, "indices", listing.answer.indices.clone(), listing),
        each => archive.add("p", &Shape(vec![each.len() as u64]), each),
    }?;
    archive.finish()
}

/// Adds an array with an item for each winner, its axis moved back to where the input has it. That of
/// quantiles goes first.
fn store<T: Scalar>(
    archive: &mut npz::Writer<&mut dyn Write>,
    name: &str,
    mut items: Vec<T>,
    listing: &Listing,
) -> io::Result<()> {
    let (mut shape, mut axis) = (listing.answer.shape.clone(), listing.answer.axis.unwrap_or(0));
    if !listing.probabilities().is_empty() {
        shape[..=std::mem::take(&mut axis)].rotate_right(1);
    }
    let inner: u64 = shape[axis + 1..].iter().product();
    transpose::matrices(&mut items, &mut Vec::new(), inner as usize, listing.per_slice());
    archive.add(name, &Shape(shape), &items)
}

/// One row of indices for each slice that has any.
pub fn ivecs(mut out: &mut dyn Write, listing: &Listing) -> io::Result<()> {
    let mut rows = listing.answer.indices.chunks(listing.per_slice().max(1));
    rows.try_for_each(|row| vecs::write_row(&mut out, row))
}

/// A row of indices for each slice, and then a row of values for each.
pub fn ibin(mut out: &mut dyn Write, listing: &Listing) -> io::Result<()> {
    let (answer, mut others) = (listing.answer, listing.answer.shape.clone());
    let k = others.remove(answer.axis.unwrap_or(0));
    let shape = [others.iter().product(), k];
    bin::write_ground_truth(&mut out, shape, &answer.indices, &answer.values.to_f64())
}
