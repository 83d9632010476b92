"""`Accumulator`."""

import math
from typing import Any, SupportsIndex

import numpy as np

from drtopk import _gpu, _native
from drtopk._adapters import adapter_for, adapter_named
from drtopk._types import Array, Mode, Nan, Selection

_PICKLE_VERSION = 1


class Accumulator:
    """Selects from a vector that arrives in chunks, in memory proportional to `k`.

    The answer is that of `top_k` on the whole vector, however it is cut and in whatever order the
    chunks come. Threads may share an accumulator. It pickles as its winners, in plain arrays, so
    processes can each fill one and merge them.

    >>> import drtopk
    >>> best = drtopk.Accumulator(2)
    >>> best.push([5, 1])
    >>> best.push([8])
    >>> rest = drtopk.Accumulator(2)
    >>> rest.push([2, 9, 8], start=3)
    >>> best.merge(rest)
    >>> best.result()
    Selection(values=array([9, 8]), indices=array([4, 2]))

    Args:
        k: How many winners to keep. `mode` and `nan` are as for `top_k`.
    """

    # Pickles name the class by this path, which will not change.
    __module__ = "drtopk"

    def __init__(self, k: SupportsIndex, *, mode: Mode = "largest", nan: Nan = "greatest") -> None:
        self._best = _native.Accumulator(k, mode, nan)
        self._mode: Mode = mode
        self._nan: Nan = nan
        self._library: str | None = None

    def push(self, chunk: Array, start: SupportsIndex | None = None) -> None:
        """Takes the next chunk. A value that is given twice counts twice.

        Args:
            chunk: Anything that `top_k` takes, flattened in C order. All must be of one type. Of a
                chunk on a GPU, only the winners are copied to the host.
            start: The index of its first value. By default it follows the chunk before.

        Raises:
            TypeError: The values cannot be ranked, or are not of the earlier chunks' type.
            ValueError: `start` is negative, or the chunk needs a gradient.
        """
        adapter = adapter_for(chunk)
        if adapter.carries_gradient(chunk):
            raise ValueError("an accumulator carries no gradient; push chunk.detach()")
        if adapter.is_on_gpu(chunk):
            winners = _gpu.top_k(
                adapter, chunk, self._best.k, None, self._mode, False, self._nan, False, None, None
            )
            values, indices = map(_gpu.library_of(adapter, chunk).to_host, winners)
            lent = adapter_for(values).lend(values)
            self._best.push_winners(lent, indices, start, math.prod(chunk.shape))
        else:
            self._best.push(adapter.lend(chunk), start)
        self._library = self._library or adapter.host_library

    def merge(self, other: "Accumulator") -> None:
        """Takes all that `other` has seen, and leaves it as it is.

        Indices are kept, so give each accumulator its own part of the vector, with `start`. A chunk
        without `start` then follows whichever of their last chunks ends later.

        Raises:
            TypeError: The two hold different types.
            ValueError: The two differ in `k`, `mode` or `nan`, or are the same object.
        """
        if not isinstance(other, Accumulator):
            raise TypeError(f"expected an Accumulator, not {type(other).__name__}")
        self._best.merge(other._best)
        self._library = self._library or other._library

    def result(self) -> Selection:
        """The best `k` so far, best first, in host memory. More chunks may follow.

        They are tensors if the first chunk was one.
        """
        (values, indices), _ = self._best.result()
        adapter = adapter_named(self._library or "numpy")
        return Selection(adapter.restore(values), adapter.restore(indices))

    def __repr__(self) -> str:
        return f"Accumulator({self._best.k}, mode={self._mode!r}, nan={self._nan!r})"

    def __getstate__(self) -> dict[str, Any]:
        (values, indices), next_index = self._best.result()
        return {
            "version": _PICKLE_VERSION,
            "k": self._best.k,
            "mode": self._mode,
            "nan": self._nan,
            "library": self._library,
            "values": values,
            "indices": indices,
            "next_index": next_index,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if (version := state.get("version")) != _PICKLE_VERSION:
            raise ValueError(
                f"the accumulator was pickled in format {version}, but this version of drtopk reads"
                f" format {_PICKLE_VERSION}"
            )
        Accumulator.__init__(self, state["k"], mode=state["mode"], nan=state["nan"])
        self._library = state["library"]
        values = np.ascontiguousarray(state["values"])
        self._best.push_winners(values, state["indices"], 0, state["next_index"])
