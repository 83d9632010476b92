"""Which arguments the stand-ins serve. NumPy serves the rest, or raises its own error."""

import operator
from collections.abc import Callable, Sequence
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Axes = SupportsIndex | Sequence[SupportsIndex] | None

# A mapped file is the one subclass that changes no result.
_PLAIN_TYPES = (np.ndarray, np.memmap)
_RANKED_CODES = np.typecodes["AllInteger"] + "efd"


def plain_array(value: object) -> Array | None:
    """Converts `value` as NumPy would, unless its type has a say in what NumPy's functions do."""
    if type(value) not in _PLAIN_TYPES and hasattr(value, "__array_function__"):
        return None
    array = np.asanyarray(value)
    return np.asarray(array) if type(array) in _PLAIN_TYPES else None


def rankable(value: object) -> Array | None:
    """`value` as a plain array, if the engine ranks its type."""
    array = plain_array(value)
    return array if array is not None and array.dtype.char in _RANKED_CODES else None


def reducible(value: object, out: object) -> Array | None:
    """`value` as a plain array, if the engine can reduce it and NumPy would simply fill `out`."""
    array = rankable(value) if out is None or type(out) in _PLAIN_TYPES else None
    return array if array is not None and array.size else None


def axis_number(axis: SupportsIndex, ndim: int) -> int:
    """`axis`, counted from the front."""
    number = operator.index(axis)
    if not -ndim <= number < ndim:
        raise np.exceptions.AxisError(number, ndim)
    return number % ndim


def axis_numbers(axis: Any, ndim: int) -> list[int]:
    """The axes that `axis` names: one, several or, for `None`, all."""
    if axis is None:
        return list(range(ndim))
    try:
        axes = [operator.index(axis)]
    except TypeError:
        axes = list(axis)
    numbers = [axis_number(it, ndim) for it in axes]
    if len(set(numbers)) < len(numbers):
        raise ValueError("repeated axis")
    return numbers


def pass_on(original: Callable[..., Any], *operands: object, **options: object) -> Any:
    """Calls NumPy's function without the options that are off, which other arrays may not take."""
    given = {name: it for name, it in options.items() if it is not None and it is not False}
    return original(*operands, **given)
