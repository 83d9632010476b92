"""`drtopk.cuda`, with Numba as the client."""

import ctypes
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from numba import cuda

import drtopk
import mock_cupy
import oracle
import samples

driver = ctypes.CDLL("libcuda.so.1")


def buffers(x, k, index_type="i8", **sorted):
    shape = (*x.shape[:-1], min(k, x.shape[-1]))
    out = cuda.device_array(shape, x.dtype), cuda.device_array(shape, index_type)
    scratch = cuda.device_array(drtopk.cuda.scratch_bytes(x, k, **sorted), "u1")
    return {"out": out, "scratch": scratch}


def download(arrays):
    cuda.synchronize()
    return [array.copy_to_host() for array in arrays]


def altered(array, **fields):
    return SimpleNamespace(__cuda_array_interface__=array.__cuda_array_interface__ | fields)


def test_the_gpus_are_listed():
    assert drtopk.devices() == ["cpu"] + [f"cuda:{gpu.id}" for gpu in cuda.gpus]


@pytest.mark.parametrize("dtype", samples.NUMPY_TYPES, ids=str)
def test_padded_rows_with_lengths(dtype):
    for seed, length in enumerate([1, 100, 3000, 10_000]):
        rng = np.random.default_rng([seed, samples.TYPES.index(dtype)])
        padded, k = samples.values(rng, dtype, (3, length + 5)), int(rng.choice([1, 8, 200]))
        lengths = rng.integers(length + 1, size=3, dtype="i4") if rng.random() < 0.5 else None
        options = {"magnitude": rng.random() < 0.3, **samples.order(rng)}
        x, index_type = cuda.to_device(padded)[:, 2:-3], rng.choice(["i4", "i8"])
        on_gpu = None if lengths is None else cuda.to_device(lengths)
        call = buffers(x, k, index_type)
        result = drtopk.cuda.top_k(x, k, lengths=on_gpu, **call, **options)
        values, indices = oracle.top_k(padded[:, 2:-3], k, lengths=lengths, **options)
        oracle.assert_same(download(result), (values, indices.astype(index_type)), f"seed {seed}")


def test_dlpack_is_told_of_the_stream_and_rows_may_run_backwards():
    host = np.random.default_rng(0).random((4, 50), np.float32)
    x, stream = mock_cupy.asarray(host)[::-1], cuda.stream()
    call = buffers(x, 3)
    for handle in 0, stream.handle.value:
        result = drtopk.cuda.top_k(x, 3, stream=handle, **call)
        oracle.assert_same(download(result), oracle.top_k(host[::-1], 3))
    assert x.streams == [-1, 1, stream.handle.value]


def test_a_captured_graph_replays_on_new_values_and_lengths():
    """A capture in the global mode fails if anything allocates or waits."""
    rng, stream = np.random.default_rng(0), cuda.stream()
    x, lengths = cuda.device_array((2, 20_000), "f4"), cuda.device_array(2, "i4")
    call = buffers(x, 50)
    graph, executable = ctypes.c_void_p(), ctypes.c_void_p()
    with cuda.defer_cleanup():
        assert driver.cuStreamBeginCapture_v2(stream.handle, 0) == 0
        result = drtopk.cuda.top_k(x, 50, stream=stream.handle.value, lengths=lengths, **call)
        assert driver.cuStreamEndCapture(stream.handle, ctypes.byref(graph)) == 0
    no_flags = ctypes.c_uint64(0)
    assert driver.cuGraphInstantiateWithFlags(ctypes.byref(executable), graph, no_flags) == 0

    for host_lengths in np.int32([[20_000, 30], [0, 12_345]]):
        host = rng.random(x.shape, np.float32)
        x.copy_to_device(host)
        lengths.copy_to_device(host_lengths)
        assert driver.cuGraphLaunch(executable, stream.handle) == 0
        oracle.assert_same(download(result), oracle.top_k(host, 50, lengths=host_lengths))
    assert driver.cuGraphExecDestroy(executable) == driver.cuGraphDestroy(graph) == 0


def test_threads_call_at_once_on_streams_of_their_own():
    def work(seed):
        host, stream = np.random.default_rng(seed).random(10_000, np.float32), cuda.stream()
        x = cuda.to_device(host)
        call = buffers(x, 20, sorted=False)
        result = drtopk.cuda.top_k(x, 20, stream=stream.handle.value, sorted=False, **call)
        assert sorted(download(result)[1]) == sorted(oracle.top_k(host, 20)[1])

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(8)))


@pytest.mark.skipif(len(cuda.gpus) < 2, reason="it needs two GPUs")
def test_the_array_decides_the_gpu():
    with cuda.gpus[1]:
        x = cuda.to_device(np.array([1, 3, 2]))
        call = buffers(x, 1)
    result = drtopk.cuda.top_k(x, 1, **call)
    with cuda.gpus[1]:
        assert download(result)[1].tolist() == [1]
    with pytest.raises(ValueError, match=r"x is on cuda:1, but out\[0\] is on cuda:0"):
        drtopk.cuda.top_k(x, 1, **buffers(x, 1))


def test_bad_calls_are_refused():
    x = cuda.to_device(np.zeros((2, 20_000), np.float32))
    good = {"x": x, "k": 5, **buffers(x, 5)}
    (values, indices), address = good["out"], x.device_ctypes_pointer.value
    for change, error, message in [
        ({"x": np.zeros((2, 20_000), "f4")}, ValueError, "x must be an array on a GPU"),
        ({"x": x[:, ::2]}, ValueError, "adjacent"),
        ({"x": altered(x, typestr="|b1")}, TypeError, "cannot rank"),
        ({"x": altered(x, typestr=">f4")}, ValueError, "swapped"),
        ({"x": altered(x, mask=x)}, ValueError, "mask"),
        ({"x": altered(x, data=(address + 1, False))}, ValueError, "aligned"),
        ({"x": altered(x, data=(id(x), False))}, ValueError, "no memory"),
        ({"k": -1}, ValueError, "negative"),
        ({"k": 6}, ValueError, "shape"),
        ({"mode": "best"}, ValueError, "mode"),
        ({"stream": -1}, ValueError, "stream"),
        ({"out": (np.zeros((2, 5), "f4"), indices)}, ValueError, "on a GPU"),
        ({"out": (indices, indices)}, TypeError, "holds i64"),
        ({"out": (altered(values, data=(address, False)), indices)}, ValueError, "overlaps"),
        ({"out": (altered(values, data=(address, True)), indices)}, ValueError, "read-only"),
        ({"scratch": good["scratch"][1:]}, ValueError, "scratch"),
        ({"scratch": None}, ValueError, "scratch"),
        ({"scratch": x}, ValueError, "scratch overlaps"),
        ({"lengths": cuda.device_array(2, "i8")}, TypeError, "i32"),
        ({"lengths": cuda.device_array(3, "i4")}, ValueError, "3 lengths"),
    ]:
        with pytest.raises(error, match=message):
            drtopk.cuda.top_k(**good | change)
    assert download(drtopk.cuda.top_k(**good))[1].tolist() == [[0, 1, 2, 3, 4]] * 2
