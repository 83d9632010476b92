"""Each library's call for medians and quantiles."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from call import Call, Matrix, Select, Task, Winners

FRACTIONS = [0.5, 0.9, 0.99]

# Takes a module with NumPy's functions, or torch, and the input in its own type.
Reduce = Callable[[Any, Any], Any]

LIKE_NUMPY: dict[Task, Reduce] = {
    "median": lambda module, x: module.median(x),
    "quantiles": lambda module, x: module.quantile(x, FRACTIONS),
    "nanmedian": lambda module, x: module.nanmedian(x, axis=1),
}
TORCH: dict[Task, Reduce] = {
    "median": lambda torch, x: torch.median(x),
    "quantiles": lambda torch, x: torch.quantile(x, torch.tensor(FRACTIONS)),
    "nanmedian": lambda torch, x: torch.nanmedian(x, 1).values,
}


def prepare(module_name: str, reduce: Reduce, matrix: Matrix, _k: int) -> Select:
    module = import_module(module_name)
    return partial(reduce, module, module.from_numpy(matrix) if module_name == "torch" else matrix)


def values_alone(result: Any, _matrix: Matrix, _k: int) -> Winners:
    return result, []


def calls(peer: str, module: str, reductions: dict[Task, Reduce]) -> list[Call]:
    package = module.partition(".")[0]
    return [
        Call(peer, package, task, partial(prepare, module, reduce), task, answer=values_alone)
        for task, reduce in reductions.items()
    ]


CALLS = [
    *calls("drtopk", "drtopk.numpy", LIKE_NUMPY),
    *calls("NumPy", "numpy", LIKE_NUMPY),
    *calls("PyTorch", "torch", TORCH),
    *calls(
        "Bottleneck",
        "bottleneck",
        {task: it for task, it in LIKE_NUMPY.items() if "median" in task},
    ),
]
