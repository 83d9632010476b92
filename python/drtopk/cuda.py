"""Selection on a GPU, with the caller's buffers and stream, fit for capture in a CUDA graph.

Arrays come by `__dlpack__` or `__cuda_array_interface__`, from any library that uses the GPU's
primary context. Importing this module does not touch the driver.

It has run on a simulator of the driver, and not yet on hardware.

>>> import drtopk
>>> from numba import cuda
>>> logits = cuda.to_device([[0.1, 0.7, 0.2], [0.5, 0.1, 0.4]])
>>> values, indices = cuda.device_array((2, 2), "float64"), cuda.device_array((2, 2), "int32")
>>> scratch = cuda.device_array(drtopk.cuda.scratch_bytes(logits, 2), "uint8")
>>> best = drtopk.cuda.top_k(logits, 2, out=(values, indices), scratch=scratch)
>>> indices.copy_to_host().tolist()
[[1, 2], [0, 2]]
"""

import operator
from typing import SupportsIndex

from drtopk import _gpu, _native
from drtopk._types import Array, Mode, Nan, Pair, Selection, as_pair

__all__ = ["scratch_bytes", "top_k"]


def scratch_bytes(x: Array, k: SupportsIndex, *, sorted: bool = True) -> int:
    """The bytes of scratch that `top_k` needs for an array of this type and shape on this GPU.

    It also opens the GPU and compiles the call's kernels, so make it before a capture begins. A
    smaller call may need more scratch than a larger one.

    Raises:
        TypeError: The values cannot be ranked, or `x` has neither protocol.
        ValueError: `x` is in host memory or its rows have gaps, or `k` is negative.
        RuntimeError: There is no driver, or it fails.
    """
    return _native.scratch_bytes(_gpu.lend(x, "x", None), k, False, sorted)


def top_k(
    x: Array,
    k: SupportsIndex,
    *,
    out: Pair,
    scratch: Array | None,
    stream: SupportsIndex = 0,
    lengths: Array | None = None,
    mode: Mode = "largest",
    sorted: bool = True,
    nan: Nan = "greatest",
    magnitude: bool = False,
) -> Selection:
    """Queues the selection of the best `k` of each row in `stream`, and returns `out`.

    After `scratch_bytes` for the same call, it never allocates or waits. As with any launch, the
    arrays must stay allocated until the work is done, and work in other streams that touches them
    must be ordered by the caller. `mode`, `sorted`, `nan` and `magnitude` are as for
    `drtopk.top_k`.

    Args:
        x: A vector, or rows at any stride. The elements of a row must be adjacent.
        k: How many to take from each row. Past the end, it takes all.
        out: C-contiguous arrays for the values, and for int32 or int64 indices.
        scratch: A C-contiguous array of at least `scratch_bytes`, which may hold anything. If that
            is 0, it may be `None`. Calls in one stream may share it.
        stream: The driver's handle of a live stream, as an integer. 0 is the default stream.
        lengths: An int32 array on the GPU with each row's length, which is read when the call
            runs, and clamped to the row. The places past a short row's winners hold the index -1
            and the value 0.

    Raises:
        TypeError: The values cannot be ranked, or an argument is of the wrong type.
        ValueError: An array is not on the GPU of `x`, does not fit, or overlaps another.
        RuntimeError: There is no driver, or it fails.
    """
    out, handle = as_pair(out), operator.index(stream)
    if not 0 <= handle < 2**64:
        raise ValueError(f"stream is {handle}, which is not the handle of a CUDA stream")
    _gpu.enqueue(x, k, False, mode, sorted, nan, magnitude, lengths, out, scratch, handle)
    return Selection(*out)
