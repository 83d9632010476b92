"""Each library's best call for the k largest of each row, sorted, with their indices."""

import os
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from call import THREADS, Call, Matrix, Select, Winners


def with_drtopk(matrix: Matrix, k: int, axis: int = 1) -> Select:
    import drtopk

    return partial(drtopk.top_k, matrix, k, axis=axis)


def with_numpy(matrix: Matrix, k: int, axis: int = 1) -> Select:
    last_k = (slice(None),) * axis + (slice(-k, None),)

    def select_one() -> Winners:
        indices = np.argmax(matrix, axis, keepdims=True)
        return np.take_along_axis(matrix, indices, axis), indices

    def select() -> Winners:
        indices = np.argpartition(matrix, -k, axis)[last_k]
        values = np.take_along_axis(matrix, indices, axis)
        order = np.flip(np.argsort(values, axis), axis)
        return np.take_along_axis(values, order, axis), np.take_along_axis(indices, order, axis)

    return select_one if k == 1 else select


def with_numpy_threshold(matrix: Matrix, k: int) -> Select:
    (vector,) = matrix

    def select() -> Winners:
        indices = np.flatnonzero(vector >= np.partition(vector, -k)[-k])
        indices = indices[np.argsort(vector[indices])[::-1][:k]]
        return vector[indices], indices

    return select


def with_torch(matrix: Matrix, k: int, axis: int = 1) -> Select:
    import torch

    return partial(torch.topk, torch.from_numpy(matrix), k, axis)


def with_faiss(matrix: Matrix, k: int) -> Select:
    import faiss

    return partial(faiss.kmax, matrix, k)


def masked_places_filled(result: Any, matrix: Matrix, k: int) -> Winners:
    """Faiss never selects -inf, and gives the index -1 in its place."""
    values, indices = result
    if indices.min() >= 0:
        return values, indices
    masked = np.argsort(matrix > -np.inf, kind="stable")[:, :k]
    return np.where(indices < 0, -np.inf, values), np.where(indices < 0, masked, indices)


def with_onnx_runtime(matrix: Matrix, k: int, axis: int = 1) -> Select:
    import onnx.parser
    import onnxruntime

    model = onnx.parser.parse_model(f"""
        <ir_version: 10, opset_import: ["": 21]>
        top_k (float[m, n] x) => (float[p, q] values, int64[p, q] indices) <int64[1] k = {{{k}}}> {{
            values, indices = TopK <axis = {axis}> (x, k)
        }}
    """)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = THREADS
    # Or its threads would spin on into the next library's turn.
    options.add_session_config_entry("session.force_spinning_stop", "1")
    session = onnxruntime.InferenceSession(model.SerializeToString(), options)
    return partial(session.run, None, {"x": matrix})


def with_jax(matrix: Matrix, k: int, axis: int = 1) -> Select:
    import jax

    array = jax.device_put(matrix)
    compiled = jax.jit(partial(jax.lax.top_k, k=k, axis=axis)).lower(array).compile()
    return lambda: jax.block_until_ready(compiled(array))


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


def transposed(result: Any, _matrix: Matrix, _k: int) -> Winners:
    values, indices = result
    return np.asarray(values).T, np.asarray(indices).T


ROW_CALLS = [
    Call(peer="drtopk", package="drtopk", code="`top_k`", prepare=with_drtopk),
    Call(
        peer="NumPy",
        package="numpy",
        code="`argpartition`, then `argsort` of the winners. For k = 1, `argmax`",
        returns="indices, by which the values are gathered",
        threaded="never",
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
        threaded="rows",
        prepare=with_torch,
    ),
    Call(
        peer="Faiss",
        package="faiss-cpu",
        code="`kmax`",
        threaded="rows",
        prepare=with_faiss,
        answer=masked_places_filled,
    ),
    Call(
        peer="ONNX Runtime",
        package="onnxruntime",
        code="a model of one `TopK`",
        threaded="rows",
        prepare=with_onnx_runtime,
    ),
    Call(
        peer="JAX",
        package="jax",
        code="`lax.top_k`, compiled beforehand",
        threaded="never",
        prepare=with_jax,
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

COLUMN_CALLS = [
    replace(call, task="columns", prepare=partial(call.prepare, axis=0), answer=transposed)
    for call in ROW_CALLS
    if call.prepare in (with_drtopk, with_numpy, with_torch, with_onnx_runtime, with_jax)
]

CALLS = ROW_CALLS + COLUMN_CALLS
