"""`top_k`, errors, and what is passed on to NumPy."""

import inspect
import re

import numpy as np
import pytest

import drtopk.numpy
from drtopk import _native

A = np.arange(24.0).reshape(2, 3, 4)


@pytest.mark.parametrize("name", sorted(set(drtopk.numpy.__all__) - {"top_k"}))
def test_the_parameters_are_numpys(name):
    ours, theirs = (inspect.signature(getattr(it, name)).parameters for it in (drtopk.numpy, np))
    assert [(it.name, it.kind) for it in ours.values()] == [
        (it.name, it.kind) for it in theirs.values()
    ]


@pytest.mark.parametrize(
    "call",
    [
        lambda it: it.median(A, axis=3),
        lambda it: it.median(A, axis=(0, 0)),
        lambda it: it.median(A, axis=1.0),
        lambda it: it.median(A, axis=0, out=np.zeros(5)),
        lambda it: it.nanmedian(A, axis=0, out=np.zeros(5)),
        lambda it: it.median(["a", "b"]),
        lambda it: it.median([[1], [2, 3]]),
        lambda it: it.quantile(A, 1.5),
        lambda it: it.quantile(A, np.nan),
        lambda it: it.quantile(A, [[[0.5]]]),
        lambda it: it.quantile(A, "half"),
        lambda it: it.quantile(A, 0.5, method="best"),
        lambda it: it.quantile(A + 1j, 0.5),
        lambda it: it.quantile(A, 0.5, weights=A),
        lambda it: it.quantile(A, 0.5, axis=0, out=np.zeros((3, 4), int)),
        lambda it: it.nanpercentile(A, -1),
    ],
)
def test_the_errors_are_numpys(call):
    with pytest.raises((TypeError, ValueError)) as theirs:
        call(np)
    with pytest.raises(theirs.type, match=re.escape(str(theirs.value))):
        call(drtopk.numpy)


def test_a_masked_array_gets_numpys_answer():
    masked = np.ma.masked_greater(A, 20)
    with pytest.warns(UserWarning, match="will ignore the 'mask'"):
        assert type(drtopk.numpy.median(masked, axis=0)) is np.ma.MaskedArray


def test_another_librarys_array_is_not_converted():
    class Lazy:
        def __array_function__(self, function, types, args, kwargs):
            return function.__name__, kwargs

    assert drtopk.numpy.nanmedian(Lazy(), axis=0) == ("nanmedian", {"axis": 0})


@pytest.mark.parametrize("axis", [None, 0, 1, 2, (0, 1), (2, 1), (0, 2)])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("name", ["median", "nanmedian"])
def test_the_engine_reads_a_mapped_file_in_place(name, order, axis, tmp_path, monkeypatch):
    mapped = np.memmap(tmp_path / "a", np.float32, "w+", shape=(130, 3, 130), order=order)
    mapped[:] = np.random.default_rng(0).random(mapped.shape)
    read, kth = [], _native.kth
    monkeypatch.setattr(_native, "kth", lambda x, *rest: read.append(x) or kth(x, *rest))

    np.testing.assert_array_equal(
        getattr(drtopk.numpy, name)(mapped, axis), getattr(np, name)(mapped, axis)
    )
    assert read
    assert all(np.shares_memory(it, mapped) for it in read)


@pytest.mark.parametrize(
    ("mode", "indices"), [("largest", [2, 0, 3, 1]), ("smallest", [0, 3, 2, 1])]
)
def test_top_k_ranks_nan_last(mode, indices):
    a = np.array([2, np.nan, 9, 2])
    values, found = drtopk.numpy.top_k(a, 4, mode=mode)
    assert found.tolist() == indices
    np.testing.assert_array_equal(values, a[indices])


@pytest.mark.parametrize(("axis", "length"), [(0, 2), (-1, 4), (None, 24)])
def test_top_k_takes_any_k_up_to_the_length(axis, length):
    descending = np.flip(np.sort(A, axis), axis)
    for k in (0, 1, length):
        values, _ = drtopk.numpy.top_k(A, k, axis=axis)
        np.testing.assert_array_equal(values, descending.take(range(k), axis or 0), strict=True)
    with pytest.raises(ValueError, match=f"only {length} values"):
        drtopk.numpy.top_k(A, length + 1, axis=axis)


def test_top_k_refuses_bad_arguments():
    with pytest.raises(np.exceptions.AxisError):
        drtopk.numpy.top_k(A, 1, axis=3)
    with pytest.raises(ValueError, match="negative"):
        drtopk.numpy.top_k(A, -1)
    with pytest.raises(ValueError, match="mode"):
        drtopk.numpy.top_k(A, 1, mode="best")
    with pytest.raises(TypeError):
        drtopk.numpy.top_k(A, 1.0)
