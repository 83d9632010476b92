"""Prints three sizes in bytes: a call's input, its result, and the rise in peak memory.

A peak cannot fall, so each call needs a process of its own. Linux only.
"""

import json
import sys
from pathlib import Path

import numpy as np

import drtopk
import drtopk.numpy


def peak_bytes() -> int:
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return 1024 * int(status["VmHWM"].split()[0])


def main(function: str, axis: int | None, side: int, k: int) -> None:
    x = np.random.default_rng(0).random((side, side, side), np.float32)
    before = peak_bytes()
    results = (
        drtopk.top_k(x, k, axis=axis) if function == "top_k" else [drtopk.numpy.median(x, axis)]
    )
    print(json.dumps([x.nbytes, sum(it.nbytes for it in results), peak_bytes() - before]))


if __name__ == "__main__":
    main(**json.loads(sys.argv[1]))
