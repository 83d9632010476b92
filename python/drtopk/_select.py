"""`top_k` and `kth`."""

from collections.abc import Sequence
from typing import SupportsIndex

import numpy as np

from drtopk import _gpu, _native
from drtopk._adapters import adapter_for, is_plain
from drtopk._types import Array, Mode, Nan, Pair, Selection, as_pair

# A named tuple's own constructor would add a fifth to the time of a small call.
_new_tuple = tuple.__new__


def top_k(
    x: Array,
    k: SupportsIndex,
    *,
    axis: SupportsIndex | None = -1,
    mode: Mode = "largest",
    sorted: bool = True,
    nan: Nan = "greatest",
    magnitude: bool = False,
    lengths: Array | None = None,
    out: Pair | None = None,
) -> Selection:
    """The best `k` values along an axis, and their indices.

    >>> import drtopk
    >>> values, indices = drtopk.top_k([[1, 7, 2], [5, 1, 5]], 2)
    >>> values.tolist(), indices.tolist()
    ([[7, 2], [5, 5]], [[1, 2], [0, 2]])
    >>> drtopk.top_k([0.5, -3.0, 2.0], 2, magnitude=True).values
    array([-3.,  2.])
    >>> drtopk.top_k([[1, 7, 2], [5, 1, 5]], 2, lengths=[3, 1]).indices.tolist()
    [[1, 2], [0, -1]]

    Args:
        x: Integers or floats: an array or a tensor of any strides, an Arrow, Polars or pandas
            column, a buffer or a list. Null and masked values are never selected.
        k: How many to take from each slice. Past the end, it takes all.
        axis: The axis to select along. `None` flattens in C order.
        mode: Whether the `"largest"` or the `"smallest"` values win.
        sorted: Whether the winners come best first, or in any order.
        nan: Whether NaN is the `"greatest"` value, or comes `"last"` in both modes.
        magnitude: Whether to rank by absolute value. The values keep their signs.
        lengths: How many values of each slice count, in the shape of `x` without `axis`. The places
            past a short slice's winners hold the index -1 and the value 0.
        out: Two C-contiguous arrays of the result's shape, to write to. The indices may be int32.

    Returns:
        The values and their int64 indices, in the shape of `x` with `k` places along `axis`. A
        tensor gives tensors of its own library, and anything else gives NumPy arrays.

    Raises:
        TypeError: The values cannot be ranked, or an argument is of the wrong type.
        ValueError: `k` is negative, or another argument does not fit `x` or is no known word.
        MemoryError: The result is too large.
    """
    if is_plain(x) and (out is None or _is_numpy_pair(out)):
        pair = _native.top_k(x, k, axis, mode, sorted, nan, magnitude, lengths, out)
        return _new_tuple(Selection, pair)

    adapter = adapter_for(x)
    carries_gradient = adapter.carries_gradient(x)
    if out is not None:
        out = as_pair(out)
        if carries_gradient:
            raise ValueError("out cannot carry a gradient; pass x.detach(), or no out")

    settings = (k, axis, mode, sorted, nan, magnitude, lengths)
    if adapter.is_on_gpu(x):
        values, indices = _gpu.top_k(adapter, x, *settings, out)
    elif out is not None:
        lent = adapter_for(out[0]).lend_out(out[0]), adapter_for(out[1]).lend_out(out[1])
        _native.top_k(adapter.lend(x), *settings, lent)
        values, indices = out
    else:
        values, indices = _native.top_k(adapter.lend(x), *settings)
        if lengths is None and type(indices) is np.ndarray and indices.ndim == 1:
            values, indices = _without_unfilled_places(values, indices)
        values, indices = adapter.restore(values), adapter.restore(indices)
    return Selection(adapter.gather(x, indices, axis) if carries_gradient else values, indices)


def _is_numpy_pair(out: object) -> bool:
    return type(out) is tuple and len(out) == 2 and type(out[0]) is type(out[1]) is np.ndarray


def _without_unfilled_places(values: Array, indices: Array) -> Pair:
    """Nulls can leave a vector fewer than k winners, and one slice alone needs no padding."""
    if len(indices) == 0 or indices[-1] >= 0:
        return values, indices
    filled = np.count_nonzero(indices >= 0)
    return values[:filled], indices[:filled]


def kth(
    x: Array,
    k: SupportsIndex | Sequence[SupportsIndex],
    *,
    axis: SupportsIndex | None = -1,
    mode: Mode = "largest",
    nan: Nan = "greatest",
) -> Selection:
    """Only the `k`-th best value along an axis, and its index: the last winner of `top_k`.

    >>> import drtopk
    >>> value, index = drtopk.kth([40, 10, 30, 20], 2)
    >>> print(value, index)
    30 2
    >>> drtopk.kth([40, 10, 30, 20], [1, 4], mode="smallest").values
    array([10, 40])

    Args:
        x: As for `top_k`, like `axis`, `mode` and `nan`.
        k: A rank, from 1 to the length of the axis, which the result then lacks. Or a sequence of
            ranks, which share their reads of `x`, and each have a place along the axis.

    Raises:
        TypeError: The values cannot be ranked, or an argument is of the wrong type.
        ValueError: There is no `k`-th value, or the axis or a word is unknown.
    """
    rank_axes = 0 if type(k) is int else np.asarray(k).ndim
    if rank_axes > 1:
        raise ValueError("k must be an integer, or a flat sequence of them")
    if type(x) is np.ndarray:
        values, indices = _native.kth(x, k, axis, mode, nan)
        return _new_tuple(
            Selection, (values, indices) if values.ndim else (values[()], indices[()])
        )

    adapter = adapter_for(x)
    if adapter.is_on_gpu(x):
        values, indices = _gpu.kth(adapter, x, k, axis, mode, nan)
    else:
        values, indices = _native.kth(adapter.lend(x), k, axis, mode, nan)
        if type(indices) is np.ndarray and indices.ndim == rank_axes and (indices < 0).any():
            raise ValueError(f"k is {k}, but fewer values than that are neither null nor masked")
        values, indices = adapter.restore(values), adapter.restore(indices)
    if adapter.carries_gradient(x):
        values = adapter.gather(x, indices, axis)
    return Selection(values, indices)
