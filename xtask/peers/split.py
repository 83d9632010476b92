"""Gives every thread to a call that would use one, as a determined user would."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from call import THREADS, Matrix, Prepare, Select, Winners

# The libraries release the GIL while they select.
POOL = ThreadPoolExecutor(THREADS)


def split(prepare: Prepare, matrix: Matrix, k: int) -> Select:
    """Each thread takes some of the rows, or a part of the only one."""
    is_vector = len(matrix) == 1
    parts = np.array_split(matrix, min(THREADS, matrix.size // k), axis=int(is_vector))
    selects = [prepare(part, k) for part in parts]
    starts = np.cumsum([0] + [part.shape[1] for part in parts])

    def select() -> Winners:
        values, indices = zip(*POOL.map(lambda select: select(), selects), strict=True)
        if not is_vector:
            return np.concatenate(values), np.concatenate(indices)
        all_values = np.concatenate(values, axis=None)
        all_indices = np.concatenate(indices, axis=None).astype(np.int64) + starts[:-1].repeat(k)
        # A stable sort finds the sorted runs, and only merges them.
        order = np.argsort(-all_values, kind="stable")[:k]
        return all_values[order], all_indices[order]

    return select
