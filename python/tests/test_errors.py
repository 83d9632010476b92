"""Bad input raises the usual exception, and its message names the cause."""

import datetime

import jax.numpy as jnp
import ml_dtypes
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import drtopk

X = np.arange(12.0).reshape(3, 4)


@pytest.mark.parametrize(
    "x",
    [
        None,
        "text",
        {1: 2},
        [1, None],
        [True, False],
        [1j],
        np.array(["2020"], "datetime64[Y]"),
        np.zeros(2, np.longdouble),
        np.zeros(2, "V2"),
        np.zeros(2, ml_dtypes.float8_e5m2),
        pa.array(["a"]),
        pa.array([True]),
        pa.array([datetime.date(2020, 1, 1)]),
        pa.array([30, 10]).dictionary_encode(),
        pa.table({"a": [1]}),
        pl.DataFrame({"a": [1]}),
        pd.DataFrame({"a": [1]}),
        pd.Series([30, 10], dtype="category"),
        pd.Series(pd.period_range("2020", periods=2, freq="Y")),
    ],
    ids=lambda x: type(x).__name__,
)
def test_values_that_cannot_be_ranked(x):
    for call in drtopk.top_k, drtopk.kth:
        with pytest.raises(TypeError, match="cannot rank"):
            call(x, 1)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"k": -1}, ValueError, "k is -1"),
        ({"k": -(10**30)}, ValueError, "negative"),
        ({"k": 1.0}, TypeError, "k must be an integer"),
        ({"axis": 2}, ValueError, "axis 2"),
        ({"axis": -3}, ValueError, "axis -3"),
        ({"axis": 10**30}, ValueError, "out of bounds"),
        ({"axis": (0, 1)}, TypeError, "axis must be an integer"),
        ({"mode": "max"}, ValueError, "'largest' or 'smallest', not 'max'"),
        ({"nan": None}, ValueError, "'greatest' or 'last'"),
        ({"lengths": [1, 2]}, ValueError, "one length for each slice"),
        ({"lengths": [1, 2, 5]}, ValueError, "5"),
        ({"lengths": [1, 2, -1]}, ValueError, "negative"),
        ({"lengths": [2**64 - 1] * 3}, ValueError, str(2**64 - 1)),
        ({"lengths": [1.0, 2.0, 3.0]}, TypeError, "integers"),
        ({"out": np.empty((2, 3, 2))}, TypeError, "pair"),
        ({"out": ([0.0], [0])}, TypeError, "must hold arrays"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        drtopk.top_k(X, **{"k": 2, **arguments})


@pytest.mark.parametrize("k", [0, 5, -1, [1, 5], [0], [-1], [[1], [1], [1]]])
def test_ranks_out_of_range(k):
    with pytest.raises(ValueError, match=r"\bk "):
        drtopk.kth(X, k)


@pytest.mark.parametrize(
    ("values", "error", "message"),
    [
        (np.zeros((3, 1)), ValueError, r"shape \(3, 1\), but the result has shape \(3, 2\)"),
        (np.zeros((2, 3)), ValueError, "shape"),
        (np.zeros((3, 2), "f4"), TypeError, "holds f32"),
        (np.zeros((3, 4))[:, ::2], ValueError, "contiguous"),
        (np.broadcast_to(np.zeros((3, 2)), (3, 2)), ValueError, "read-only"),
        (np.zeros((3, 2), np.dtype("f8").newbyteorder()), ValueError, "in place"),
        (np.frombuffer(bytearray(49), offset=1).reshape(3, 2), ValueError, "aligned"),
        (X.reshape(6, 2)[3:], ValueError, "overlaps the input"),
        (np.ma.zeros((3, 2)), TypeError, "masked"),
        (jnp.zeros((3, 2)), ValueError, "read-only"),
    ],
)
def test_a_bad_out_is_left_alone(values, error, message):
    indices = np.full((3, 2), 7)
    with pytest.raises(error, match=message):
        drtopk.top_k(X, 2, out=(values, indices))
    assert (indices == 7).all()


def test_bad_indices_in_out():
    values = np.zeros((3, 2))
    with pytest.raises(TypeError, match="i32 or i64"):
        drtopk.top_k(X, 2, out=(values, np.zeros((3, 2), "u8")))
    with pytest.raises(ValueError, match="overlap"):
        drtopk.top_k(X, 2, out=(values, values.view("i8")))


@pytest.mark.parametrize("length", [2**50, 2**62])
def test_a_result_too_large_to_allocate(length):
    with pytest.raises(MemoryError):
        drtopk.top_k(np.broadcast_to(np.uint8(0), length), length)


def test_a_stream_is_read_once():
    stream = pa.chunked_array([[1]]).__arrow_c_stream__()
    drtopk.top_k(stream, 1)
    with pytest.raises(ValueError, match="used already"):
        drtopk.top_k(stream, 1)


def test_a_capsule_of_another_kind():
    with pytest.raises(TypeError, match="capsule"):
        drtopk.top_k(datetime.datetime_CAPI, 1)


def test_the_gpu_calls_refuse_host_memory():
    with pytest.raises(ValueError, match="on a GPU"):
        drtopk.cuda.scratch_bytes(X, 1)


@pytest.mark.parametrize("threads", [0, -1, 10**9])
def test_a_bad_number_of_threads(threads):
    with pytest.raises(ValueError, match="number of threads"):
        drtopk.set_num_threads(threads)
