"""One way to ask a library for something.

Whatever comes before `select`, such as loading a table, is not timed. Libraries are imported where
they are used, so that a worker holds only one of them.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float32]
# Values and indices, in whatever the library returns. NumPy can convert it.
Winners = tuple[Any, Any]
Select = Callable[[], Any]
Prepare = Callable[..., Select]

# `Task` in xtask/bench/src/peers/job.rs says what each of these asks for.
Task = Literal[
    "rows", "columns", "vector", "tensor", "median", "quantiles", "nanmedian", "l2", "ip"
]

THREADS = int(os.environ["PEER_THREADS"])


def as_winners(result: Any, _matrix: Matrix, _k: int) -> Winners:
    values, indices = result
    return values, indices


@dataclass(frozen=True)
class Call:
    peer: str
    package: str
    code: str
    # Takes the matrix and k. For a search, it takes the queries too.
    prepare: Prepare
    task: Task = "rows"
    returns: str = "values and indices"
    # When the library shares a call among threads by itself.
    threaded: Literal["never", "rows", "always"] = "always"
    takes_rows: bool = True
    # Turns what `select` gave into the answer to check, after the clock has stopped.
    answer: Callable[[Any, Matrix, int], Winners] = as_winners
