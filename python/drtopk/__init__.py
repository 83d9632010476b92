"""Exact top-k selection at the speed of one read of the data.

>>> import drtopk
>>> drtopk.top_k([0.3, 0.9, 0.1, 0.9, 0.5], 3)
Selection(values=array([0.9, 0.9, 0.5]), indices=array([1, 3, 4]))

Among equal values the lower index wins, and comes first. -0.0 equals +0.0. The answer is the same
for every device, thread count and chunk size.

`drtopk.numpy` and `drtopk.torch` stand in for those libraries' own functions, and `drtopk.cuda`
takes the caller's buffers and stream.
"""

import importlib
import typing

from drtopk import cuda
from drtopk._accumulator import Accumulator
from drtopk._knn import knn
from drtopk._machine import devices, get_num_threads, set_num_threads
from drtopk._native import __version__
from drtopk._select import kth, top_k
from drtopk._types import Selection

__all__ = [
    "Accumulator",
    "Selection",
    "__version__",
    "cuda",
    "devices",
    "get_num_threads",
    "knn",
    "kth",
    "set_num_threads",
    "top_k",
]

# A type checker would take any misspelt name for this function's result.
if not typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Imports a stand-in at its first use, so that only `drtopk.torch` imports PyTorch."""
        if name in ("numpy", "torch"):
            return importlib.import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
