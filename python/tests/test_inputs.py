"""Each kind of input, and what comes back for it."""

import array
import ctypes
import gc
import sys
import tracemalloc

import jax
import jax.numpy as jnp
import ml_dtypes
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import drtopk
import oracle
import samples

X = np.array([3, 9, 1, 9, 5], np.int32)


class OnlyDlpack:
    def __init__(self, array):
        self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__


class OldDlpack:
    def __init__(self, array):
        self.array = array

    def __dlpack__(self, stream=None):
        return self.array.__dlpack__()


def read_only(x):
    return np.broadcast_to(x, x.shape)


def misaligned(x):
    return np.frombuffer(b"\0" + x.tobytes(), x.dtype, offset=1)


def packed_field(x):
    records = np.zeros(len(x), [("flag", "u1"), ("score", x.dtype)])
    records["score"] = x
    return records["score"]


def misaligned_arrow(x):
    buffer = pa.py_buffer(b"\0" + x.tobytes())[1:]
    return pa.Array.from_buffers(pa.from_numpy_dtype(x.dtype), len(x), [None, buffer])


KINDS = {
    "read-only": read_only,
    "swapped": lambda x: x.astype(x.dtype.newbyteorder()),
    "misaligned": misaligned,
    "packed field": packed_field,
    "unmasked": np.ma.array,
    "memoryview": lambda x: memoryview(x.repeat(2))[::2],
    "array": lambda x: array.array("i", x),
    "ctypes": lambda x: (ctypes.c_int32 * len(x))(*x),
    "dlpack": lambda x: OnlyDlpack(read_only(x[::-1].copy()[::-1])),
    "old dlpack": OldDlpack,
    "misaligned dlpack": lambda x: OnlyDlpack(misaligned(x)),
    "arrow": pa.array,
    "misaligned arrow": misaligned_arrow,
    "arrow capsules": lambda x: pa.array(x).__arrow_c_array__(),
    "stream": lambda x: pa.chunked_array([x[:2], x[:0], x[2:]]),
    "stream capsule": lambda x: pa.chunked_array([x]).__arrow_c_stream__(),
    "polars": pl.Series,
    "pandas": lambda x: pd.Series(x, index=list("abcde")),
    "pandas index": pd.Index,
    "pandas nullable": lambda x: pd.array(x, "Int32"),
    "pandas arrow": lambda x: pd.Series(x, dtype="int32[pyarrow]"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_gives_numpy_arrays(kind):
    result = drtopk.top_k(KINDS[kind](X), 3)
    assert [type(it) for it in result] == [np.ndarray] * 2
    oracle.assert_same(result, oracle.top_k(X, 3))
    value, index = drtopk.kth(KINDS[kind](X), 3)
    assert (type(value), type(index), value, index) == (np.int32, np.int64, 5, 4)


def test_lists_bytes_scalars_and_mapped_files(tmp_path):
    assert drtopk.top_k((2.5, 7, 1), 1).values.tolist() == [7]
    assert drtopk.top_k([2**53, 2**53 + 1], 1).indices.tolist() == [1]
    assert drtopk.top_k(b"abca", 1).values.tobytes() == b"c"
    assert drtopk.top_k([], 3).indices.shape == (0,)
    assert drtopk.top_k(np.float32(4), 3, axis=None).values.tolist() == [4]
    assert drtopk.top_k(X, 10**30).indices.tolist() == [1, 3, 4, 0, 2]
    assert drtopk.top_k(X, np.uint8(1), axis=np.int64(0)).indices.tolist() == [1]
    np.save(tmp_path / "x.npy", X)
    oracle.assert_same(drtopk.top_k(np.load(tmp_path / "x.npy", "r"), 3), oracle.top_k(X, 3))


@pytest.mark.parametrize("dtype", samples.NUMPY_TYPES, ids=str)
def test_arrow_nulls_keep_their_places_in_sliced_chunks(dtype):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        x = samples.values(rng, dtype, rng.choice([9, 200, 3000]))
        valid = rng.random(len(x)) < rng.choice([0, 0.1, 0.9])
        whole, cuts = pa.array(x, mask=~valid), np.sort(rng.integers(len(x), size=4)).tolist()
        chunks = [whole[start:end] for start, end in zip(cuts, [*cuts[1:], None], strict=True)]
        x, valid, order = x[cuts[0] :], valid[cuts[0] :], samples.order(rng)
        k = int(rng.choice([1, 20, len(x)]))
        expected = oracle.top_k(x, min(k, valid.sum()), valid=valid, **order)
        for column in whole[cuts[0] :], pa.chunked_array(chunks):
            oracle.assert_same(drtopk.top_k(column, k, **order), expected, f"seed {seed}")


@pytest.mark.parametrize(
    "column",
    [
        pl.concat([pl.Series([None, 1]), pl.Series([1, 3])], rechunk=False),
        pd.Series([None, 1, 1, 3], dtype="Int64"),
        pd.Series([np.nan, 1, 1, 3]),
        np.ma.array([0, 1, 1, 3], mask=[1, 0, 0, 0]),
    ],
    ids=["polars", "pandas nullable", "pandas NaN", "masked"],
)
def test_missing_values_are_never_selected(column):
    assert drtopk.top_k(column, 2, mode="smallest").indices.tolist() == [1, 2]
    assert drtopk.top_k(column, 4).indices.tolist() == [3, 1, 2]
    assert drtopk.kth(column, 3).indices == 2
    with pytest.raises(ValueError, match="k is 4"):
        drtopk.kth(column, 4)


def test_an_empty_stream_keeps_its_type():
    assert drtopk.top_k(pa.chunked_array([], pa.int16()), 3).values.dtype == np.int16


@pytest.mark.parametrize("dtype", [jnp.float32, jnp.bfloat16, jnp.int8])
def test_jax_gives_jax(dtype):
    x = jnp.array([[3, 9, 1], [9, 5, 5]], dtype)
    values, indices = drtopk.top_k(x, 2)
    assert isinstance(values, jax.Array) and isinstance(indices, jax.Array)
    oracle.assert_same((values, indices), jax.lax.top_k(x, 2))
    assert isinstance(drtopk.kth(x[0], 1).values, jax.Array)
    with jax.enable_x64(True):
        assert drtopk.top_k(x, 2).indices.dtype == np.int64
    with pytest.raises(TypeError, match="traced"):
        jax.jit(lambda x: drtopk.top_k(x, 2))(x)


def test_bfloat16_by_dlpack_needs_ml_dtypes(monkeypatch):
    x = OnlyDlpack(jnp.array([-3.5, -1.5, -7.5, 0.5], jnp.bfloat16))
    expected = np.array([0.5, -1.5], ml_dtypes.bfloat16), [3, 1]
    oracle.assert_same(drtopk.top_k(x, 2), expected)
    monkeypatch.setitem(sys.modules, "ml_dtypes", None)
    with pytest.raises(TypeError, match="ml_dtypes"):
        drtopk.top_k(x, 2)


@pytest.mark.parametrize(
    "lend",
    [
        read_only,
        lambda x: x[::-2],
        memoryview,
        OnlyDlpack,
        pa.array,
        lambda x: pa.chunked_array([x[:50], x[50:]]),
        pl.Series,
        lambda x: pd.Series(x, copy=False),
        jnp.asarray,
    ],
)
def test_the_input_is_neither_copied_nor_kept(lend):
    x = np.zeros(1 << 20, np.float32)
    lent = lend(x)
    drtopk.top_k(lent, 1)
    gc.collect()
    references, arrow_bytes = sys.getrefcount(x), pa.total_allocated_bytes()
    tracemalloc.start()
    drtopk.top_k(lent, 1)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < x.nbytes // 2, "NumPy made a copy"
    assert (sys.getrefcount(x), pa.total_allocated_bytes()) == (references, arrow_bytes)


def test_arrow_memory_is_given_back():
    before = pa.total_allocated_bytes()
    drtopk.top_k(pa.array([1, None, 3]), 1)
    drtopk.top_k(pa.chunked_array([[1, None], [3]]), 1)
    with pytest.raises(TypeError):
        drtopk.top_k(pa.chunked_array([["text"]]), 1)
    assert pa.total_allocated_bytes() == before


def test_out_may_come_by_any_protocol():
    values, indices = array.array("i", [0, 0]), np.zeros(2, np.int64)
    drtopk.top_k(pa.array(X), 2, out=(values, OnlyDlpack(indices)))
    assert (values.tolist(), indices.tolist()) == ([9, 9], [1, 3])
