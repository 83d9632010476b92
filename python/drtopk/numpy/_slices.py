"""An array as the slices that a reduction sees, and their order statistics."""

import math
import warnings
from itertools import pairwise
from typing import Any

import numpy as np

from drtopk import _native
from drtopk.numpy._arguments import Array, Axes, axis_numbers

# From this length, a slice repays the microseconds of a call of its own.
_LONG_SLICE = 1 << 14


class Slices:
    """The slices of a non-empty array over some of its axes.

    Positions count from 0 in a slice's ascending order, where NaN is last. Results have the axes of
    the positions first and then `shape`, as NumPy's quantiles do.
    """

    def __init__(self, array: Array, axis: Axes) -> None:
        every_axis = range(array.ndim)
        reduced = axis_numbers(axis, array.ndim)
        kept = [it for it in every_axis if it not in reduced]
        self.dtype = array.dtype
        self.shape = tuple(array.shape[it] for it in kept)
        self.length = array.size // math.prod(self.shape)
        self._is_reduced = [it in reduced for it in every_axis]

        # The order within a slice does not matter, so follow the memory's.
        by_stride = sorted(reduced, key=lambda it: -abs(array.strides[it]))
        self._array = array.transpose(kept + by_stride)
        self._is_one_axis = self.length < _LONG_SLICE or _merge_freely(self._array, len(kept))
        if self._is_one_axis:
            self._array = self._array.reshape(*self.shape, self.length)

    def at(self, positions: Array) -> tuple[Array, Array | None]:
        """The values at the same positions of every slice.

        If some slice holds a NaN, each slice's last value comes too, which tells which slices do.
        """
        is_float = self.dtype.kind == "f"
        wanted = positions.ravel().tolist()
        distinct = sorted({*wanted, self.length - 1} if is_float else {*wanted})
        values = self._select(np.array(distinct) + 1)
        last = values[-1, ...]
        has_nan = is_float and np.isnan(last).any()
        return values.take(np.searchsorted(distinct, positions), 0), last if has_nan else None

    def each_at(self, positions: Array) -> Array:
        """The values at each slice's own positions, whose last axes are `shape`."""
        ranks = positions.reshape(-1, math.prod(self.shape)).T + 1
        return self._select(ranks).reshape(positions.shape)

    def count_numbers(self) -> Array:
        """How many values of each slice are not NaN."""
        if self.dtype.kind != "f":
            return np.full(self.shape, self.length)
        if self._is_one_axis:
            return np.asarray(_native.count_numbers(self._array, -1))
        counts = [_native.count_numbers(self._array[it], None) for it in np.ndindex(self.shape)]
        return np.reshape(counts, self.shape)

    def destination(self, out: Array | None, keepdims: bool) -> Array | None:
        """The view of `out` that lacks the reduced axes."""
        if out is None or not keepdims:
            return out
        return out[..., *(0 if it else slice(None) for it in self._is_reduced)]

    def returned(self, result: Any, out: Array | None, keepdims: bool) -> Any:
        """What the caller gets for a `result` that lacks the reduced axes."""
        if out is not None:
            return out
        if keepdims:
            return result[..., *(None if it else slice(None) for it in self._is_reduced)]
        return result

    def _select(self, ranks: Array) -> Array:
        """Takes ranks from 1: a vector for all slices, or a matrix with a row for each."""
        if self._is_one_axis:
            values = _native.kth(self._array, ranks, -1, "smallest", "greatest")[0]
        else:
            rows = np.broadcast_to(ranks, (math.prod(self.shape), ranks.shape[-1]))
            each = [
                _native.kth(self._array[index], row, None, "smallest", "greatest")[0]
                for index, row in zip(np.ndindex(self.shape), rows, strict=True)
            ]
            values = np.reshape(each, (*self.shape, -1))
        return np.asarray(values.transpose(-1, *range(len(self.shape))), self.dtype, order="C")


def warn_of_empty_slices(counts: Array, stacklevel: int) -> None:
    """Warns once for each slice that has no number, as NumPy does."""
    for _ in range(counts.size - np.count_nonzero(counts)):
        warnings.warn("All-NaN slice encountered", RuntimeWarning, stacklevel + 1)


def _merge_freely(array: Array, first: int) -> bool:
    """Whether the axes from `first` on can be reshaped into one with no copy."""
    axes = [it for it in zip(array.shape[first:], array.strides[first:], strict=True) if it[0] > 1]
    return all(outer == size * inner for (_, outer), (size, inner) in pairwise(axes))
