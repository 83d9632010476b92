"""Arrays on a GPU in `top_k`, `kth` and an `Accumulator`: Numba's own, and a mock of CuPy's."""

from types import SimpleNamespace

import numpy as np
import pytest
from numba import cuda

import drtopk
import mock_cupy as cupy
import oracle
import samples


def test_numba_allocates_the_results_in_the_arrays_stream():
    host, stream = np.random.default_rng(0).random((3, 10_000), np.float32), cuda.stream()
    x, lengths = cuda.to_device(host, stream=stream), [10_000, 4, 0]
    results = drtopk.top_k(x, 7, lengths=lengths), drtopk.kth(x, 7)
    expected = (
        oracle.top_k(host, 7, lengths=lengths),
        [it[:, 0] for it in oracle.at_ranks(host, [6])],
    )
    for result, wanted in zip(results, expected, strict=True):
        copies = [it.copy_to_host(stream=stream) for it in result]
        stream.synchronize()
        oracle.assert_same(copies, wanted)


@pytest.mark.parametrize("seed", range(40))
def test_any_axis_and_strides(seed):
    rng = np.random.default_rng(seed)
    host = samples.values(rng, rng.choice(samples.NUMPY_TYPES), samples.shape(rng))
    cuts = tuple(slice(None, None, int(step)) for step in rng.choice([1, 1, 2, -1], host.ndim))
    x, host = cupy.asarray(host)[cuts], host[cuts]
    options, k = {"axis": samples.axis(rng, host.shape), **samples.order(rng)}, seed % 9
    result = drtopk.top_k(x, k, **options)
    oracle.assert_same(map(cupy.asnumpy, result), oracle.top_k(host, k, **options))

    if length := host.size if options["axis"] is None else host.shape[options["axis"]]:
        ranks = rng.integers(length, size=2)
        result = drtopk.kth(x, ranks + 1, **options)
        oracle.assert_same(map(cupy.asnumpy, result), oracle.at_ranks(host, ranks, **options))


def test_out_and_lengths_on_the_gpu():
    out = cupy.empty((2, 2), "i8"), cupy.empty((2, 2), "i4")
    x, lengths = cupy.asarray([[1, 7, 2], [5, 1, 5]]), cupy.asarray([3, 1])
    assert drtopk.top_k(x, 2, lengths=lengths, out=out) == out
    assert cupy.asnumpy(out[1]).tolist() == [[1, 2], [0, -1]]


def test_an_accumulator_takes_chunks_from_either_side():
    host = np.random.default_rng(0).integers(50, size=900)
    best = drtopk.Accumulator(30, mode="smallest")
    best.push(cuda.to_device(host[:200].reshape(2, -1), stream=cuda.stream()))
    best.push(host[200:500])
    best.push(cupy.asarray(host[880:]), start=880)
    best.push(cupy.asarray(host[500:880]), start=500)
    oracle.assert_same(best.result(), oracle.top_k(host, 30, mode="smallest"))


def test_what_is_refused():
    host = np.zeros((2, 3))
    x, out = cuda.to_device(host), (cuda.device_array((2, 1)), cuda.device_array((2, 1), "i8"))
    foreign = SimpleNamespace(__cuda_array_interface__=x.__cuda_array_interface__)
    for error, message, call in [
        (TypeError, "cannot allocate", lambda: drtopk.top_k(foreign, 1)),
        (ValueError, "last axis", lambda: drtopk.top_k(x, 1, axis=0)),
        (ValueError, "axis 2", lambda: drtopk.top_k(x, 1, axis=2)),
        (ValueError, "negative", lambda: drtopk.top_k(x, -1)),
        (ValueError, "from 0 to 3", lambda: drtopk.top_k(x, 1, lengths=[1, 4])),
        (ValueError, "out is on a GPU", lambda: drtopk.top_k(host, 1, out=out)),
        (ValueError, "k is 4", lambda: drtopk.kth(x, 4)),
        (ValueError, "host memory", lambda: drtopk.knn(x, host, 1)),
    ]:
        with pytest.raises(error, match=message):
            call()
