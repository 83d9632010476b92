"""The stand-ins against NumPy on random calls: the same types, bits and warnings."""

import warnings
from fractions import Fraction

import numpy as np
import pytest

import drtopk.numpy

METHODS = [
    *["inverted_cdf", "averaged_inverted_cdf", "closest_observation", "interpolated_inverted_cdf"],
    *["hazen", "weibull", "linear", "median_unbiased", "normal_unbiased"],
    *["lower", "higher", "midpoint", "nearest"],
]
DTYPES = [*"bBhHiIlLq", *"efd" * 4, ">f4", ">i2"]
# NumPy's `nanmedian` changes course at 600 values, and ours stops merging axes at 2^14.
SHAPES = [(), (1,), (2,), (11,), (301,), (1, 1), (6, 7), (2, 610), (4, 3, 5), (2, 3, 1, 4)]
LARGE_SHAPES = [(140, 3, 130), (100_001,)]


def pick(rng, options):
    return options[rng.integers(len(options))]


def random_array(rng):
    shape = pick(rng, LARGE_SHAPES if rng.random() < 0.05 else SHAPES)
    dtype = np.dtype(pick(rng, DTYPES))
    if dtype.kind == "f":
        scale = pick(rng, [1, 100, float(np.finfo(dtype).max) / 1.01])
        # No zeros: -0.0 equals 0.0, and NumPy may give either.
        a = np.array(rng.uniform(0.01, 1, shape) * rng.choice([-scale, scale], shape), dtype)
        for special in (np.nan, np.inf, -np.inf):
            a[rng.random(shape) < pick(rng, [0, 0, 0, 0.05, 0.8])] = special
    else:
        low, high = pick(rng, [(0, 5), (np.iinfo(dtype).min, np.iinfo(dtype).max)])
        a = np.array(rng.integers(low, high, shape, dtype.newbyteorder("=")), dtype)
    steps = [slice(None, None, pick(rng, [1, 1, 1, -1, 2])) for _ in shape]
    return a[..., *steps].transpose(rng.permutation(a.ndim))


def random_axis(rng, a):
    ndim = a.ndim
    if a.size > 400:
        # NumPy would take seconds over many short slices.
        return pick(rng, [None, tuple(it for it in range(ndim) if a.shape[it] > 3)])
    axes = [int(it) - pick(rng, [0, ndim]) for it in rng.permutation(ndim)]
    return pick(rng, [None, tuple(axes[: rng.integers(ndim + 1)]), *axes[:2]])


def random_q(rng, whole):
    shape = pick(rng, [(), (), (1,), (4,)])
    q = pick(rng, [rng.random(shape), rng.integers(0, 9, shape) / 8, rng.integers(0, 2, shape)])
    q = np.asarray(q * whole)
    return pick(rng, [q.tolist(), q.tolist(), q[()], q.astype(np.float32)])


def outcome(function, *args, **kwargs):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*args, **kwargs)
    return result, [(it.category, it.filename) for it in caught if "All-NaN" in str(it.message)]


def assert_same(actual, expected):
    assert (type(actual), actual.dtype, actual.shape) == (
        type(expected),
        expected.dtype,
        expected.shape,
    )
    np.testing.assert_array_equal(actual, expected)


def check(rng, name, *q, **options):
    a = random_array(rng)
    before = a.tobytes()
    options |= {"axis": random_axis(rng, a), "keepdims": bool(rng.integers(2))}
    ours, theirs = getattr(drtopk.numpy, name), getattr(np, name)

    expected, expected_warnings = outcome(theirs, a, *q, **options)
    actual, actual_warnings = outcome(ours, a, *q, **options)
    assert_same(actual, expected)
    assert actual_warnings == [(RuntimeWarning, __file__)] * len(expected_warnings)

    dtype = pick(rng, [np.float32, np.float64]) if expected.dtype.kind == "f" else expected.dtype
    expected, actual = np.zeros(expected.shape, dtype), np.zeros(expected.shape, dtype)
    try:
        outcome(theirs, a, *q, out=expected, **options)
    except TypeError:
        with pytest.raises(TypeError):
            outcome(ours, a, *q, out=actual, **options)
    else:
        assert outcome(ours, a, *q, out=actual, overwrite_input=True, **options)[0] is actual
        assert_same(actual, expected)
    assert a.tobytes() == before


@pytest.mark.parametrize("name", ["median", "nanmedian"])
def test_medians(name):
    for seed in range(1000):
        check(np.random.default_rng(seed), name)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["quantile", "percentile", "nanquantile", "nanpercentile"])
def test_quantiles(name, method):
    for seed in range(60):
        rng = np.random.default_rng([seed, METHODS.index(method), len(name)])
        check(rng, name, random_q(rng, 100 if "percent" in name else 1), method=method)


@pytest.mark.parametrize("name", ["quantile", "nanquantile"])
def test_a_matrix_of_quantiles_comes_first(name):
    a, q = np.random.default_rng(0).random((3, 9, 5)), [[0.1, 0.2], [0.9, 0.3]]
    assert_same(getattr(drtopk.numpy, name)(a, q, axis=1), getattr(np, name)(a, q, axis=1))


@pytest.mark.parametrize("q", [Fraction(1, 3), Fraction(1), [Fraction(0), Fraction(4, 5)], True])
@pytest.mark.parametrize("dtype", [np.uint8, np.int32])
@pytest.mark.parametrize("axis", [None, 1])
@pytest.mark.parametrize("name", ["quantile", "percentile"])
def test_q_of_an_unusual_type(name, axis, dtype, q):
    a = np.random.default_rng(0).uniform(0, 100, (3, 9)).astype(dtype)
    assert repr(getattr(drtopk.numpy, name)(a, q, axis)) == repr(getattr(np, name)(a, q, axis))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("q", [0.0, 0.3, 1.0])
@pytest.mark.parametrize("length", [1, 4])
def test_a_zero_has_numpys_sign(method, q, length):
    zeros = np.full(length, -0.0)
    ours, theirs = (it.quantile(zeros, q, method=method) for it in (drtopk.numpy, np))
    assert ours.tobytes() == theirs.tobytes()
