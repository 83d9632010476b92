"""Calls so short that Python's share of their time matters. Each is made as a user would."""

from functools import partial
from typing import Any

import numpy as np

from call import Call, Matrix, Select, Winners
from top_k import with_torch


def with_drtopk(matrix: Matrix, k: int) -> Select:
    import drtopk

    return partial(drtopk.top_k, matrix[0], k)


def with_argpartition(matrix: Matrix, k: int) -> Select:
    return partial(np.argpartition, matrix[0], -k)


def gathered_and_sorted(partition: Any, matrix: Matrix, k: int) -> Winners:
    indices = sorted(partition[-k:], key=lambda index: -matrix[0, index])
    return matrix[0, indices], indices


def with_stand_in(matrix: Matrix, k: int) -> Select:
    import torch

    import drtopk.torch

    return partial(drtopk.torch.topk, torch.from_numpy(matrix), k)


CALLS = [
    Call("drtopk", "drtopk", "`top_k`", with_drtopk, "vector"),
    Call(
        "NumPy",
        "numpy",
        "`np.argpartition`",
        with_argpartition,
        "vector",
        answer=gathered_and_sorted,
    ),
    Call("drtopk", "drtopk", "`drtopk.torch.topk`", with_stand_in, "tensor"),
    Call("PyTorch", "torch", "`torch.topk`", with_torch, "tensor"),
]
