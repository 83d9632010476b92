"""The ordinary calls on a GPU: the array's own library allocates, and names the stream."""

import math
import operator
from typing import SupportsIndex

import numpy as np

from drtopk import _native
from drtopk._adapters import Adapter, GpuAdapter, adapter_for
from drtopk._types import Array, Mode, Nan, Pair


def top_k(
    adapter: Adapter,
    x: Array,
    k: SupportsIndex,
    axis: SupportsIndex | None,
    mode: Mode,
    sorted: bool,
    nan: Nan,
    magnitude: bool,
    lengths: Array | None,
    out: Pair | None,
) -> Pair:
    """`drtopk.top_k`, with no gradient."""
    library = library_of(adapter, x)
    with library.device_of(x):
        rows, position = _rows(library, x, axis)
        if out is not None and position != rows.ndim - 1:
            raise ValueError("on a GPU, out needs the selection to be along the last axis")
        stream = library.stream(x)
        scratch = _scratch(library, rows, k, False, sorted)
        if lengths is not None:
            lengths = _lengths(library, rows, lengths)
        shape = (*rows.shape[:-1], min(operator.index(k), rows.shape[-1]))
        results = out or (library.empty(x, shape), library.empty(x, shape, "int64"))
        enqueue(rows, k, False, mode, sorted, nan, magnitude, lengths, results, scratch, stream)
        values, indices = (library.move_axis(it, rows.ndim - 1, position) for it in results)
        return out or (values, indices)


def kth(
    adapter: Adapter, x: Array, k: Array, axis: SupportsIndex | None, mode: Mode, nan: Nan
) -> Pair:
    """`drtopk.kth`, with no gradient. Each rank takes a call of its own."""
    library = library_of(adapter, x)
    is_sequence = np.ndim(k) > 0
    ranks = list(k) if is_sequence else [k]
    with library.device_of(x):
        rows, position = _rows(library, x, axis)
        stream, lead = library.stream(x), rows.shape[:-1]
        shape = (len(ranks), *lead, 1)
        results = library.empty(x, shape), library.empty(x, shape, "int64")
        for place, rank in enumerate(ranks):
            out = results[0][place], results[1][place]
            scratch = _scratch(library, rows, rank, True, True)
            enqueue(rows, rank, True, mode, True, nan, False, None, out, scratch, stream)
        if not is_sequence:
            return results[0].reshape(lead), results[1].reshape(lead)
        values, indices = (library.move_axis(it.reshape(shape[:-1]), 0, position) for it in results)
        return values, indices


def enqueue(
    x: Array,
    k: SupportsIndex,
    is_kth: bool,
    mode: Mode,
    sorted: bool,
    nan: Nan,
    magnitude: bool,
    lengths: Array | None,
    out: Pair,
    scratch: Array | None,
    stream: int,
) -> None:
    """Borrows each array for `stream`, and queues the call there."""
    _native.enqueue(
        lend(x, "x", stream),
        k,
        is_kth,
        mode,
        sorted,
        nan,
        magnitude,
        None if lengths is None else lend(lengths, "lengths", stream),
        (lend(out[0], "out[0]", stream), lend(out[1], "out[1]", stream)),
        None if scratch is None else lend(scratch, "scratch", stream),
        stream,
    )


def lend(x: Array, name: str, stream: int | None) -> object:
    """What the extension takes for an array on a GPU. With no `stream`, it will not be read."""
    adapter = adapter_for(x)
    if not adapter.is_on_gpu(x):
        raise ValueError(f"{name} must be an array on a GPU, but this {type(x).__name__} is not")
    return adapter.lend_on_gpu(x, stream)


def library_of(adapter: Adapter, x: Array) -> GpuAdapter:
    if not isinstance(adapter, GpuAdapter):
        raise TypeError(
            f"cannot allocate results on a GPU for a {type(x).__name__}; pass a tensor of PyTorch,"
            " CuPy or Numba, or give your own buffers to drtopk.cuda.top_k"
        )
    return adapter


def _rows(library: GpuAdapter, x: Array, axis: SupportsIndex | None) -> tuple[Array, int]:
    """`x` with `axis` last, copied unless the kernels can read it so, and where that axis was."""
    x = library.detach(x)
    if axis is None:
        return library.contiguous(x).reshape(math.prod(x.shape)), 0
    if not -x.ndim <= (position := operator.index(axis)) < x.ndim:
        raise ValueError(f"axis {axis} is out of bounds for an array of dimension {x.ndim}")
    position %= x.ndim
    rows = library.move_axis(x, position, x.ndim - 1)
    is_readable = rows.ndim <= 2 and library.has_adjacent_elements(rows)
    return (rows if is_readable else library.contiguous(rows)), position


def _scratch(
    library: GpuAdapter, rows: Array, k: SupportsIndex, is_kth: bool, sorted: bool
) -> Array | None:
    size = _native.scratch_bytes(lend(rows, "x", None), k, is_kth, sorted)
    return library.empty(rows, (size,), "uint8") if size else None


def _lengths(library: GpuAdapter, rows: Array, lengths: Array) -> Array:
    """Lengths on the host are checked. Those on the GPU cannot be, without a wait."""
    if adapter_for(lengths).is_on_gpu(lengths):
        return library.as_int32(rows, lengths)
    lengths, most = np.asarray(lengths), min(rows.shape[-1], np.iinfo(np.int32).max)
    if lengths.size and lengths.dtype.kind not in "iu":
        raise TypeError(f"lengths must hold integers, not {lengths.dtype}")
    if lengths.size and not 0 <= lengths.min() <= lengths.max() <= most:
        raise ValueError(f"each length must be from 0 to {most}")
    return library.as_int32(rows, lengths.astype(np.int32, order="C").reshape(-1))
