"""`top_k`, which NumPy gains after 2.4."""

import operator
from typing import Any, Literal, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

import drtopk
from drtopk.numpy._arguments import Array, axis_number, rankable

_NUMPY_TOP_K: Any = getattr(np, "top_k", None)


def top_k(
    a: ArrayLike,
    k: SupportsIndex,
    /,
    *,
    axis: int | None = -1,
    mode: Literal["largest", "smallest"] = "largest",
    sorted: bool = True,
) -> tuple[Array, Array]:
    """`numpy.top_k`: the `k` largest or smallest values along `axis`, and their indices.

    Unlike in `drtopk.top_k`, NaN is last in both modes, and a `k` past the end is a `ValueError`.
    A type that the engine does not rank goes to NumPy, or is a `TypeError` if it has no `top_k`.

    >>> values, indices = top_k([2.0, np.nan, 9.0, 4.0], 2)
    >>> values, indices
    (array([9., 4.]), array([2, 3]))
    """
    array = rankable(a)
    if array is None and _NUMPY_TOP_K is not None:
        values, indices = _NUMPY_TOP_K(a, k, axis=axis, mode=mode, sorted=sorted)
        return values, indices
    if array is None:
        array = np.asanyarray(a)

    length = array.size if axis is None else array.shape[axis_number(axis, array.ndim)]
    count = operator.index(k)
    if count > length:
        raise ValueError(f"k is {count}, but there are only {length} values to choose from")
    return drtopk.top_k(array, count, axis=axis, mode=mode, sorted=sorted, nan="last")
