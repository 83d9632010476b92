"""Runs a library's calls for `cargo xtask peers`, which takes turns with it.

Each line of the input is a request in JSON, and gets one line in reply:

    {"list": {}}                          describes the calls
    {"load": {"call": 3, ...}}            reads an input, and prepares that call on it
    {"run": {}}                           makes the call, and gives its milliseconds
    {"finish": {"path": "answer.bin"}}    writes the last answer, and gives its number of indices

An answer is the indices as u64, then the values as f32.
"""

import gc
import json
import sys
import time
from contextlib import suppress
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import numpy as np

import neighbours
import quantiles
import short_calls
import top_k
from call import Call, Matrix, Select
from split import split

CALLS = top_k.CALLS + short_calls.CALLS + quantiles.CALLS + neighbours.CALLS


def describe(call: Call) -> dict[str, Any]:
    installed = ""
    with suppress(PackageNotFoundError):
        installed = version(call.package)
    return {name: it for name, it in vars(call).items() if not callable(it)} | {
        "version": installed
    }


class Loaded:
    """A call, ready to run on each of the inputs in a file."""

    def __init__(self, call: int, path: str, is_split: bool, job: dict[str, Any]) -> None:
        self.call, self.k = CALLS[call], job["k"]
        prepare = partial(split, self.call.prepare) if is_split else self.call.prepare
        values = np.fromfile(path, np.float32).reshape(-1, job["row_len"])
        if job["queries"]:
            values, queries = np.split(values, [job["rows"]])
            prepare = partial(prepare, queries=queries)
        self.matrices = list(values.reshape(job["calls"], job["rows"], job["row_len"]))
        if self.call.task == "columns":
            self.matrices = [np.ascontiguousarray(it.T) for it in self.matrices]
        self.selects = [prepare(matrix, self.k) for matrix in self.matrices]
        self.matmuls = matmuls_into(self.matrices, job["matmul"]) if job["matmul"] else None
        self.results: list[Any] = []

    def run(self) -> float:
        self.results.clear()
        if self.matmuls is None:
            return self._time(self.selects)
        milliseconds = 0.0
        for matmul, select in zip(self.matmuls, self.selects, strict=True):
            matmul()
            milliseconds += self._time([select])
        return milliseconds

    def finish(self, path: str) -> int:
        pairs = zip(self.results, self.matrices, strict=True)
        answers = [self.call.answer(result, matrix, self.k) for result, matrix in pairs]
        indices = np.array([np.asarray(it) for _, it in answers]).astype(np.uint64)
        values = np.array([np.asarray(it) for it, _ in answers], np.float32)
        Path(path).write_bytes(indices.tobytes() + values.tobytes())
        return indices.size

    def _time(self, selects: list[Select]) -> float:
        start = time.perf_counter()
        self.results += [select() for select in selects]
        return 1e3 * (time.perf_counter() - start)


def matmuls_into(matrices: list[Matrix], width: int) -> list[Select]:
    """For each matrix, a product that writes it as a model's last layer would.

    The hidden state is zero, and the bias is the matrix, so its values stay the same.
    """
    import torch

    rows, row_len = matrices[0].shape
    hidden, weights = torch.zeros(rows, width), torch.rand(row_len, width).T
    return [
        partial(torch.addmm, torch.tensor(it), hidden, weights, out=torch.from_numpy(it))
        for it in matrices
    ]


def main() -> None:
    # A collection would be charged to whichever call set it off.
    gc.disable()
    for line in sys.stdin:
        reply: Any = None
        match json.loads(line):
            case {"list": _}:
                reply = [describe(call) for call in CALLS]
            case {"load": arguments}:
                loaded = Loaded(**arguments)
            case {"run": _}:
                reply = loaded.run()
            case {"finish": arguments}:
                reply = loaded.finish(**arguments)
                del loaded
                gc.collect()
        print(json.dumps(reply), flush=True)


if __name__ == "__main__":
    main()
