"""`median` and `nanmedian`."""

from typing import Any

import numpy as np

# Bound now, so that a program may put the stand-ins in their place.
from numpy import median as numpy_median
from numpy import nanmedian as numpy_nanmedian
from numpy.typing import ArrayLike

from drtopk.numpy._arguments import Array, Axes, pass_on, reducible
from drtopk.numpy._slices import Slices, warn_of_empty_slices

# NumPy's `nanmedian` rounds differently when there are several slices, shorter than this.
_SHORT_SLICE = 600


def median(
    a: ArrayLike,
    axis: Axes = None,
    out: Array | None = None,
    overwrite_input: bool = False,
    keepdims: bool = False,
) -> Any:
    """`numpy.median`: the middle value, or the mean of the two. A slice with a NaN gives NaN.

    >>> median([[10, 7, 4], [3, 2, 1]])
    np.float64(3.5)
    >>> median([[10, 7, 4], [3, 2, 1]], axis=0)
    array([6.5, 4.5, 2.5])
    """
    array = reducible(a, out)
    if array is None:
        return pass_on(
            numpy_median, a, axis=axis, out=out, overwrite_input=overwrite_input, keepdims=keepdims
        )

    slices = Slices(array, axis)
    middle, last = slices.at(np.arange((slices.length - 1) // 2, slices.length // 2 + 1))
    result = middle.mean(axis=0, out=slices.destination(out, keepdims))
    if last is not None and isinstance(result, np.ndarray):
        np.copyto(result, last, where=np.isnan(last))
    elif last is not None:
        result = last[()]
    return slices.returned(result, out, keepdims)


def nanmedian(
    a: ArrayLike,
    axis: Axes = None,
    out: Array | None = None,
    overwrite_input: bool = False,
    keepdims: bool = False,
) -> Any:
    """`numpy.nanmedian`: the median of the numbers. A slice with none gives NaN, and a warning.

    >>> nanmedian([[10, np.nan, 4], [3, 2, 1]], axis=1)
    array([7., 2.])
    """
    array = reducible(a, out)
    if array is None:
        return pass_on(
            numpy_nanmedian,
            a,
            axis=axis,
            out=out,
            overwrite_input=overwrite_input,
            keepdims=keepdims,
        )

    slices = Slices(array, axis)
    counts = slices.count_numbers()
    warn_of_empty_slices(counts, stacklevel=2)
    middle = slices.each_at(np.array([np.maximum(counts - 1, 0) // 2, counts // 2]))
    if slices.dtype.kind != "f":
        result = middle.mean(axis=0)
    elif slices.shape and slices.length < _SHORT_SLICE:
        result = middle.sum(axis=0) / 2
    else:
        # A lone middle value is not added to itself, which could overflow.
        result = middle.mean(axis=0, where=np.array([np.full(slices.shape, True), counts % 2 == 0]))

    destination = slices.destination(out, keepdims)
    if destination is not None:
        destination[...] = result
    return slices.returned(result, out, keepdims)
