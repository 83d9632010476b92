"""The types in the public signatures."""

from typing import Any, Literal, NamedTuple, TypeAlias

Array: TypeAlias = Any
"""An array of any library."""

Pair: TypeAlias = tuple[Array, Array]
Mode: TypeAlias = Literal["largest", "smallest"]
Nan: TypeAlias = Literal["greatest", "last"]
Metric: TypeAlias = Literal["l2", "ip", "cosine"]


class Selection(NamedTuple):
    """The winners, and where each stands in the input."""

    values: Array
    indices: Array


# Pickles name the class by this path, which will not change.
Selection.__module__ = "drtopk"


def as_pair(out: object) -> Pair:
    """Checks the argument `out`."""
    if not isinstance(out, tuple | list) or len(out) != 2:
        raise TypeError("out must be a pair of arrays: (values, indices)")
    return out[0], out[1]
