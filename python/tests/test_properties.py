"""`top_k` and `kth` against the oracle, over type, shape, strides and axis."""

import numpy as np
import pytest

import drtopk
import oracle
import samples
from drtopk import _native

CASES = 60
every_type = pytest.mark.parametrize("dtype", samples.TYPES, ids=str)


def cases(dtype, salt):
    for seed in range(CASES):
        rng = np.random.default_rng([seed, salt, samples.TYPES.index(dtype)])
        x = samples.strided(rng, dtype, samples.shape(rng))
        axis = samples.axis(rng, x.shape)
        length = x.size if axis is None else x.shape[axis]
        yield rng, x, axis, length, f"seed {seed}: {x.shape} by {x.strides}, axis {axis}"


def any_k(rng, length):
    return int(rng.choice([0, 1, 2, length // 2, length, length + 6]))


@every_type
def test_top_k(dtype):
    for rng, x, axis, length, note in cases(dtype, 0):
        options = {"axis": axis, "magnitude": rng.random() < 0.3, **samples.order(rng)}
        k = any_k(rng, length)
        oracle.assert_same(drtopk.top_k(x, k, **options), oracle.top_k(x, k, **options), note)


@every_type
def test_unsorted_gives_the_same_winners(dtype):
    for rng, x, axis, length, note in cases(dtype, 1):
        k, options = any_k(rng, length), {"axis": axis, **samples.order(rng)}
        got = drtopk.top_k(x, k, sorted=False, **options)
        by_index = [
            [np.take_along_axis(it, np.argsort(pair[1], axis or 0), axis or 0) for it in pair]
            for pair in (got, oracle.top_k(x, k, **options))
        ]
        oracle.assert_same(*by_index, note)


@every_type
def test_lengths_and_masks_into_the_callers_arrays(dtype):
    for rng, x, axis, length, note in cases(dtype, 2):
        others = () if axis is None else np.delete(x.shape, axis)
        lengths = rng.integers(length + 1, size=others) if rng.random() < 0.7 else None
        valid = rng.random(x.shape) < rng.choice([0.1, 0.9, 1])
        k, options = any_k(rng, length), {"axis": axis, "lengths": lengths, **samples.order(rng)}
        values, indices = oracle.top_k(x, k, valid=valid, **options)
        indices = indices.astype(rng.choice(["i4", "i8"]))
        out = np.ones(values.shape, dtype), np.full(indices.shape, 7, indices.dtype)
        result = drtopk.top_k(np.ma.array(x, mask=~valid), k, out=out, **options)
        assert result.values is out[0] and result.indices is out[1]
        oracle.assert_same(out, (values, indices), note)


@every_type
def test_kth(dtype):
    for rng, x, axis, length, note in cases(dtype, 3):
        if length == 0:
            continue
        ranks = rng.integers(length, size=rng.integers(1, 5))
        options = {"axis": axis, **samples.order(rng)}
        expected = oracle.at_ranks(x, ranks, **options)
        oracle.assert_same(drtopk.kth(x, (ranks + 1).tolist(), **options), expected, note)
        first = [np.take(it, 0, axis or 0) for it in expected]
        oracle.assert_same(drtopk.kth(x, int(ranks[0]) + 1, **options), first, note)


@pytest.mark.parametrize("axis", [0, 1, None])
def test_inputs_that_are_long_enough_for_threads(axis):
    x = np.random.default_rng(0).integers(1 << 20, size=(2000, 3000), dtype=np.int32)
    best = np.argsort(-x, axis, kind="stable")
    for k in 5, 1500:
        indices = np.take(best, range(k), axis or 0)
        expected = np.take_along_axis(x, indices, axis), indices
        oracle.assert_same(drtopk.top_k(x, k, axis=axis), expected)
        last = [np.take(it, -1, axis or 0) for it in expected]
        oracle.assert_same(drtopk.kth(x, k, axis=axis), last)


def test_indices_past_32_bits():
    x = np.zeros(2**32 + 2, np.uint8)
    x[[2**31, 2**32 + 1]] = 1, 2
    assert drtopk.top_k(x, 2).indices.tolist() == [2**32 + 1, 2**31]
    with pytest.raises(ValueError, match="indices"):
        drtopk.top_k(x, 1, out=(np.empty(1, np.uint8), np.empty(1, np.int32)))


def test_each_slice_may_have_ranks_of_its_own():
    x = np.array([[5.0, np.nan, 1.0], [2.0, 9.0, 4.0]])
    assert _native.count_numbers(x, 1).tolist() == [2, 3]
    values, indices = _native.kth(x, np.array([[1, 2], [3, 2]]), 1, "smallest", "last")
    assert (values.tolist(), indices.tolist()) == ([[1, 5], [9, 4]], [[2, 0], [1, 2]])
