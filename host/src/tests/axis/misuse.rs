//! Views, ranks and buffers that do not fit are refused.

use crate::{DType, Engine, Error, Output, Quantiles, Query, Ranks, Slices, View};

const SIX: &[u16] = &[1, 2, 3, 4, 5, 6];

#[track_caller]
fn assert_refused<T>(result: Result<T, Error>, words: &str) {
    let message = result.err().expect("it is refused").to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn a_view_stays_inside_its_memory() {
    assert_refused(View::new(SIX, &[2, 4]), "length 6, but must have length 8");
    assert_refused(View::strided(SIX, 0, &[2, 3], &[3]), "strides has length 1");
    for (first, stride) in
        [(1, 1), (4, -1), (0, 2), (usize::MAX, 0), (0, isize::MAX), (5, isize::MIN)]
    {
        assert_refused(View::strided(SIX, first, &[6], &[stride]), "outside its 6 values");
    }
    assert_refused(View::strided(SIX, 0, &[usize::MAX / 2, 2, 0], &[0; 3]), "more than");
    assert_refused(View::from(SIX).validity(&[!0], 3), "bitmap has length 1");
    assert_refused(View::from(SIX).validity(&[!0], usize::MAX), "bitmap has length 1");
    let bytes: &[u8] = bytemuck::cast_slice(SIX);
    assert_refused(View::from_bytes(DType::F16, &bytes[1..], 0, &[2], &[1]), "not aligned for f16");
    assert_refused(View::from_bytes(DType::F16, &bytes[..11], 0, &[6], &[1]), "its 5 values");
}

#[test]
fn slices_must_exist() {
    let matrix = || View::new(SIX, &[2, 3]).unwrap();
    for axis in [2, -3, isize::MIN] {
        assert_refused(matrix().along(axis), "out of range for an array of dimension 2");
    }
    assert_refused(matrix().along(1).unwrap().lengths(&[3]), "lengths has length 1");
    assert_refused(matrix().along(1).unwrap().lengths(&[3, 4]), "slice 1 is given as 4");
    assert_refused(Slices::<u8>::chained(Vec::new()), "at least one chunk");
    let mixed = vec![matrix().untyped(), View::from(&[1_i16][..]).untyped()];
    assert_refused(Slices::chained(mixed), "are i16, but must be u16");
}

#[test]
fn ranks_and_probabilities_must_be_in_range() {
    let (mut engine, rows) = (Engine::cpu(), View::new(SIX, &[2, 3]).unwrap().along(1).unwrap());
    assert_refused(engine.kth_along(&rows, Ranks::largest(&[1, 0])), "k is 0");
    assert_refused(engine.kth_along(&rows, Ranks::largest(&[4])), "k is 4, but there are 3");
    assert_refused(
        engine.kth_along(&rows, Ranks::largest(&[1; 3]).per_slice(2)),
        "ranks has length 3",
    );
    for probability in [-0.1, 1.5, f64::NAN] {
        assert_refused(
            engine.quantiles(&rows, Quantiles::new(&[0.5, probability])),
            "probability 1",
        );
    }
}

#[test]
fn buffers_must_fit_and_are_left_alone_if_they_do_not() {
    let mut engine = Engine::cpu();
    let rows = View::new(SIX, &[2, 3]).unwrap().untyped().along(1).unwrap();
    let (mut values, mut indices) = ([9_u16; 5], [9_i64; 5]);
    for (dtype, value_count, index_count, words) in [
        (DType::U16, 3, 4, "values has length 3"),
        (DType::U16, 4, 5, "indices has length 5"),
        (DType::I16, 4, 4, "are i16, but must be u16"),
    ] {
        let bytes = bytemuck::cast_slice_mut(&mut values[..value_count]);
        let output = Output::from_bytes(dtype, bytes, &mut indices[..index_count]).unwrap();
        assert_refused(engine.select_into(&rows, Query::largest(2), output), words);
    }
    assert_eq!((values, indices), ([9; 5], [9; 5]));
}

#[test]
fn a_broadcast_too_large_for_its_result_is_refused() {
    let (mut engine, long) = (Engine::cpu(), View::strided(SIX, 0, &[1 << 60], &[0]).unwrap());
    assert_refused(
        engine.select_along(&long.clone().flat(), Query::largest(usize::MAX)),
        "out of memory",
    );
    let (mut value, mut index) = ([0], [0_i32]);
    let output = Output::new(&mut value, &mut index);
    assert_refused(engine.select_into(&long.flat(), Query::largest(1), output), "64-bit indices");
}
