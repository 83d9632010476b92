//! Checking an axis against the shapes of some arrays.

use drtopk_datasets::{Array, Shape};

use crate::files::{Error, ErrorKind, Result, Setting};

/// The number of axes. Raw values in a pipe have no shape, and form a vector.
pub fn axes(array: &Array) -> usize {
    array.shape.as_ref().map_or(1, |shape| shape.0.len())
}

/// The length of each axis of an array that has several.
pub fn axis_lens(array: &Array) -> &[u64] {
    &array.shape.as_ref().expect("an array with axes has a shape").0
}

/// The number of slices along `axis`.
pub fn count_slices(shape: &[u64], axis: usize) -> u64 {
    let others = shape.iter().enumerate().filter(|&(other, _)| other != axis);
    others.fold(1, |count, (_, &len)| count.saturating_mul(len))
}

/// Counts a negative `axis` from the end, and checks that the arrays can be joined along their first.
pub fn resolve_axis(arrays: &[Array], axis: i64) -> Result<usize> {
    let (first, count) = (&arrays[0], axes(&arrays[0]) as i64);
    let shape = |array: &Array| array.shape.as_ref().map_or("(n,)".into(), Shape::to_string);
    let has_shape = format!("{} has the shape {}", first.name, shape(first));
    if !(-count..count).contains(&axis) {
        return Err(Error::new(ErrorKind::Options, move |spell| {
            let fix = match count {
                0 => format!("leave out {}", spell(Setting::Axis)),
                1 => format!("use 0, or give a raw file its {}", spell(Setting::Shape)),
                _ => format!("use {} to {}", -count, count - 1),
            };
            format!("{has_shape}, and so no axis {axis}; {fix}")
        }));
    }
    let row_shape = |array: &Array| match &array.shape {
        Some(shape) => shape.0.get(1..).map(<[u64]>::to_vec),
        None => Some(Vec::new()),
    };
    if let Some(other) = arrays.iter().find(|other| row_shape(other) != row_shape(first)) {
        let problem = format!("{has_shape}, but {} has {}", other.name, shape(other));
        return Err(Error::new(ErrorKind::Mismatch, move |spell| {
            format!("{problem}; with {}, only their first lengths may differ", spell(Setting::Axis))
        }));
    }
    Ok(axis.rem_euclid(count) as usize)
}
