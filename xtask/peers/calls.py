"""Each library's best call for the k largest of each row, sorted, with their indices.

Whatever comes before `select`, such as loading a table, is not timed. Libraries are imported where
they are used, so that a worker holds only one of them.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float32]
# Values and indices, in whatever the library returns. NumPy can convert it.
Winners = tuple[Any, Any]
Select = Callable[[], Winners]
Prepare = Callable[[Matrix, int], Select]

# OpenMP reads this itself. The others are told.
THREADS = int(os.environ["OMP_NUM_THREADS"])


@dataclass(frozen=True)
class Call:
    peer: str
    package: str
    code: str
    returns: str
    # When the library shares a call among threads by itself.
    threaded: Literal["never", "rows", "always"]
    takes_rows: bool
    prepare: Prepare


def with_numpy(matrix: Matrix, k: int) -> Select:
    def select() -> Winners:
        indices = np.argpartition(matrix, -k)[:, -k:]
        values = np.take_along_axis(matrix, indices, 1)
        order = np.argsort(values)[:, ::-1]
        return np.take_along_axis(values, order, 1), np.take_along_axis(indices, order, 1)

    return select


def with_numpy_threshold(matrix: Matrix, k: int) -> Select:
    (vector,) = matrix

    def select() -> Winners:
        indices = np.flatnonzero(vector >= np.partition(vector, -k)[-k])
        indices = indices[np.argsort(vector[indices])[::-1][:k]]
        return vector[indices], indices

    return select


def with_torch(matrix: Matrix, k: int) -> Select:
    import torch

    return partial(torch.topk, torch.from_numpy(matrix), k)


def with_faiss(matrix: Matrix, k: int) -> Select:
    import faiss

    return partial(faiss.kmax, matrix, k)


def with_pyarrow(matrix: Matrix, k: int) -> Select:
    import pyarrow as pa
    import pyarrow.compute as pc

    column = pa.array(matrix[0])

    def select() -> Winners:
        indices = pc.top_k_unstable(column, k)
        return column.take(indices), indices

    return select


def with_polars(matrix: Matrix, k: int, *, streaming: bool) -> Select:
    os.environ["POLARS_MAX_THREADS"] = str(THREADS)
    import polars as pl

    frame = pl.DataFrame({"v": matrix[0]}).with_row_index()
    query = frame.lazy().top_k(k, by="v").sort("v", descending=True)

    def select() -> Winners:
        best = query.collect(engine="streaming" if streaming else "in-memory")
        return best["v"], best["index"]

    return select


def with_duckdb(matrix: Matrix, k: int) -> Select:
    import duckdb
    import pyarrow as pa

    database = duckdb.connect(config={"threads": THREADS})
    database.execute("SET enable_progress_bar = false")
    database.from_arrow(pa.table({"v": matrix[0]})).create("t")

    def select() -> Winners:
        best = database.execute(f"SELECT v, rowid FROM t ORDER BY v DESC LIMIT {k}").fetchnumpy()
        return best["v"], best["rowid"]

    return select


CALLS = [
    Call(
        peer="NumPy",
        package="numpy",
        code="`argpartition`, then `argsort` of the winners",
        returns="indices, by which the values are gathered",
        threaded="never",
        takes_rows=True,
        prepare=with_numpy,
    ),
    Call(
        peer="NumPy",
        package="numpy",
        code="`partition` for the k-th, `flatnonzero` of what reaches it, then `argsort`",
        returns="indices, by which the values are gathered",
        threaded="never",
        takes_rows=False,
        prepare=with_numpy_threshold,
    ),
    Call(
        peer="PyTorch",
        package="torch",
        code="`topk`",
        returns="values and indices",
        threaded="rows",
        takes_rows=True,
        prepare=with_torch,
    ),
    Call(
        peer="Faiss",
        package="faiss-cpu",
        code="`kmax`",
        returns="values and indices",
        threaded="rows",
        takes_rows=True,
        prepare=with_faiss,
    ),
    Call(
        peer="PyArrow",
        package="pyarrow",
        code="`top_k_unstable`, then `take`",
        returns="indices, by which the values are gathered",
        threaded="never",
        takes_rows=False,
        prepare=with_pyarrow,
    ),
    *(
        Call(
            peer="Polars",
            package="polars",
            code=f"`top_k`, then `sort`, {'streaming' if streaming else 'in memory'}",
            returns="values and a column of indices, made beforehand",
            threaded="always",
            takes_rows=False,
            prepare=partial(with_polars, streaming=streaming),
        )
        for streaming in (False, True)
    ),
    Call(
        peer="DuckDB",
        package="duckdb",
        code="`ORDER BY v DESC LIMIT k`, on a table loaded beforehand",
        returns="values and `rowid`",
        threaded="always",
        takes_rows=False,
        prepare=with_duckdb,
    ),
]
