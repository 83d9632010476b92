//! The scale and the centre of a screen, from a few vectors. A poor choice only lets more pairs pass.

use super::bound::Bound;
use crate::Metric;
use crate::knn::nearest::Queries;
use crate::knn::real::{Real, power_of_two};
use crate::knn::vectors::{Vectors, greatest_magnitude};
use crate::plan::knn::SAMPLE_VECTORS;

/// A few evenly spaced numbers below `len`.
fn sample(len: usize) -> impl Iterator<Item = usize> {
    (0..len).step_by(len.div_ceil(SAMPLE_VECTORS).max(1))
}

/// A power of two that brings typical vectors near 1, if their squares would leave the range of `f32`.
pub fn choose_scale<F: Real>(queries: &Queries<F>, base: Vectors) -> f64 {
    let mut wide = Vec::new();
    let of_base = |row| greatest_magnitude::<f64>(base.row(row).floats(Metric::L2, &mut wide));
    let of_query = |query| greatest_magnitude(queries.get(query));
    let magnitudes = sample(base.rows).map(of_base).chain(sample(queries.count).map(of_query));
    let mut exponents = Vec::from_iter(magnitudes.map(f64::log2).filter(|it| it.is_finite()));
    exponents.sort_by(f64::total_cmp);
    match exponents.get(exponents.len() / 2).map_or(0, |&median| median as i32) {
        -24..=24 => 1.0,
        exponent => power_of_two(-exponent.clamp(-1000, 1000)),
    }
}

/// The median of some queries' images in each dimension, which a few wild ones do not move.
pub fn choose_centre<F: Real>(bound: Bound, queries: &Queries<F>) -> Vec<f32> {
    let (dim, chosen) = (queries.dim, Vec::from_iter(sample(queries.count)));
    let mut images = vec![0.0; chosen.len() * dim];
    for (&query, image) in chosen.iter().zip(images.chunks_mut(dim)) {
        bound.image(queries.get(query), image);
    }
    let mut column = Vec::new();
    let mut centre = Vec::from_iter((0..dim).map(|first| {
        column.clear();
        column.extend(images[first..].iter().step_by(dim));
        *column.select_nth_unstable_by(chosen.len() / 2, f32::total_cmp).1
    }));
    bound.confine(&mut centre);
    centre
}
