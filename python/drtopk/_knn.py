"""`knn`."""

from typing import SupportsIndex

from drtopk import _native
from drtopk._adapters import adapter_for
from drtopk._types import Array, Metric, Selection


def knn(base: Array, queries: Array, k: SupportsIndex, *, metric: Metric = "l2") -> Selection:
    """The exact `k` nearest rows of `base` to each query, nearest first.

    It runs on the CPU, and never holds all the distances at once. Ctrl-C ends it.

    >>> import drtopk
    >>> base = [[0.0, 0.0], [3.0, 4.0], [1.0, 1.0]]
    >>> distances, indices = drtopk.knn(base, [[3.0, 3.0]], 2)
    >>> distances.tolist(), indices.tolist()
    ([[1.0, 8.0]], [[1, 2]])

    Args:
        base: A matrix with a vector in each row.
        queries: A matrix of vectors of the same length, or one such vector.
        k: How many neighbours to find. Past the number of rows, it finds all.
        metric: `"l2"` gives squared Euclidean distances. `"ip"` gives inner products and `"cosine"`
            gives cosines, and of those the greatest is the nearest.

    Returns:
        The distances and the rows' indices, with `k` places for each query, in the library of
        `base`. Distances are float32, or float64 where the inputs' types need it.

    Raises:
        TypeError: The values are not integers or floats.
        ValueError: The shapes do not fit, `k` is negative, the metric is unknown, or an input has
            nulls, needs a gradient or is on a GPU.
        MemoryError: The result is too large.
    """
    distances, indices = _native.knn(_lend(base, "base"), _lend(queries, "queries"), k, metric)
    adapter = adapter_for(base)
    return Selection(adapter.restore(distances), adapter.restore(indices))


def _lend(x: Array, name: str) -> object:
    adapter = adapter_for(x)
    if adapter.is_on_gpu(x):
        raise ValueError(f"{name} is on a GPU, but knn reads host memory; copy it there first")
    if adapter.carries_gradient(x):
        raise ValueError(f"knn's distances carry no gradient; pass {name}.detach()")
    return adapter.lend(x)
