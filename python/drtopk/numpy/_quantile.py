"""`quantile`, `percentile`, and their forms that leave NaN out."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from drtopk.numpy._arguments import Array, Axes, pass_on, plain_array, reducible
from drtopk.numpy._estimator import Estimator
from drtopk.numpy._methods import METHODS
from drtopk.numpy._slices import Slices, warn_of_empty_slices


class _Variant(NamedTuple):
    """What sets one of the four functions apart."""

    # Bound at import, so that a program may put the stand-in in its place.
    original: Callable[..., Any]
    in_percent: bool
    skips_nan: bool


_QUANTILE = _Variant(np.quantile, in_percent=False, skips_nan=False)
_PERCENTILE = _Variant(np.percentile, in_percent=True, skips_nan=False)
_NANQUANTILE = _Variant(np.nanquantile, in_percent=False, skips_nan=True)
_NANPERCENTILE = _Variant(np.nanpercentile, in_percent=True, skips_nan=True)


def quantile(
    a: ArrayLike,
    q: ArrayLike,
    axis: Axes = None,
    out: Array | None = None,
    overwrite_input: bool = False,
    method: str = "linear",
    keepdims: bool = False,
    *,
    weights: ArrayLike | None = None,
) -> Any:
    """`numpy.quantile`, for `q` from 0 to 1. A slice with a NaN gives NaN.

    Ask for several quantiles in one call: they share their reads of `a`.

    >>> quantile([[10, 7, 4], [3, 2, 1]], [0.25, 0.5], axis=1)
    array([[5.5, 1.5],
           [7. , 2. ]])
    >>> quantile([10, 7, 4, 3], 0.5, method="lower")
    np.int64(4)
    """
    return _reduce(_QUANTILE, a, q, axis, out, overwrite_input, method, keepdims, weights)


def percentile(
    a: ArrayLike,
    q: ArrayLike,
    axis: Axes = None,
    out: Array | None = None,
    overwrite_input: bool = False,
    method: str = "linear",
    keepdims: bool = False,
    *,
    weights: ArrayLike | None = None,
) -> Any:
    """`numpy.percentile`: `quantile`, for `q` from 0 to 100.

    >>> percentile(np.arange(1001), [50, 99])
    array([500., 990.])
    """
    return _reduce(_PERCENTILE, a, q, axis, out, overwrite_input, method, keepdims, weights)


def nanquantile(
    a: ArrayLike,
    q: ArrayLike,
    axis: Axes = None,
    out: Array | None = None,
    overwrite_input: bool = False,
    method: str = "linear",
    keepdims: bool = False,
    *,
    weights: ArrayLike | None = None,
) -> Any:
    """`numpy.nanquantile`: quantiles of the numbers. A slice with none gives NaN, and a warning.

    >>> nanquantile([[10, np.nan, 4], [3, 2, 1]], 0.25, axis=1)
    array([5.5, 1.5])
    """
    return _reduce(_NANQUANTILE, a, q, axis, out, overwrite_input, method, keepdims, weights)


def nanpercentile(
    a: ArrayLike,
    q: ArrayLike,
    axis: Axes = None,
    out: Array | None = None,
    overwrite_input: bool = False,
    method: str = "linear",
    keepdims: bool = False,
    *,
    weights: ArrayLike | None = None,
) -> Any:
    """`numpy.nanpercentile`: `nanquantile`, for `q` from 0 to 100.

    >>> nanpercentile([10, np.nan, 4], 50)
    np.float64(7.0)
    """
    return _reduce(_NANPERCENTILE, a, q, axis, out, overwrite_input, method, keepdims, weights)


def _reduce(
    variant: _Variant,
    a: ArrayLike,
    q: ArrayLike,
    axis: Axes,
    out: Array | None,
    overwrite_input: bool,
    method: str,
    keepdims: bool,
    weights: ArrayLike | None,
) -> Any:
    array = reducible(a, out) if weights is None and method in METHODS else None
    fractions = None if array is None else _fractions(q, variant, method, array)
    if array is None or fractions is None:
        return pass_on(
            partial(variant.original, method=method),
            a,
            q,
            axis=axis,
            out=out,
            overwrite_input=overwrite_input,
            keepdims=keepdims,
            weights=weights,
        )

    slices = Slices(array, axis)
    estimator = Estimator(METHODS[method], fractions, is_weak=type(q) in (int, float))
    destination = slices.destination(out, keepdims)
    if variant.skips_nan:
        counts = slices.count_numbers()
        warn_of_empty_slices(counts, stacklevel=3)
        result = estimator.of_numbers(slices, counts)
        if destination is not None:
            destination[...] = result
    else:
        result = estimator.of_values(slices, destination)
    return slices.returned(result, out, keepdims)


def _fractions(q: ArrayLike, variant: _Variant, method: str, data: Array) -> Array | None:
    """`q` on the scale from 0 to 1, if it is valid and of a type that the estimator takes."""
    array = plain_array(q)
    if array is None or array.ndim > 2 or array.size == 0:
        return None
    if array.dtype.kind not in "biuf":
        # A `Fraction` interpolates exactly between integers.
        is_exact = data.dtype.kind != "f" and method == "linear" and not variant.skips_nan
        if not is_exact or any(type(it) is not Fraction for it in array.flat):
            return None
    fractions = np.asarray(array / 100) if variant.in_percent else array
    return fractions if all(0 <= it <= 1 for it in fractions.ravel().tolist()) else None
