"""Runs one peer's call for `cargo xtask peers`, which takes turns with it.

`list` describes the calls, as JSON. `serve` loads an input and prints a line. Then, for each line
that it reads, it runs the call and prints the milliseconds. At the end it writes the last answer:
the indices as u64, then the values.
"""

import argparse
import json
import sys
import time
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np

from calls import CALLS, Winners
from split import split


def describe() -> None:
    calls = [vars(call) | {"version": version(call.package), "prepare": None} for call in CALLS]
    print(json.dumps(calls))


def serve(args: argparse.Namespace) -> None:
    call = CALLS[args.call]
    prepare = partial(split, call.prepare) if args.split else call.prepare
    matrices = np.fromfile(args.input, np.float32).reshape(-1, args.rows, args.row_len)
    selects = [prepare(matrix, args.k) for matrix in matrices]
    print("ready", flush=True)

    answers: list[Winners] = []
    for _ in sys.stdin:
        answers.clear()
        start = time.perf_counter()
        answers.extend(select() for select in selects)
        print(1e3 * (time.perf_counter() - start), flush=True)

    with args.answer.open("wb") as file:
        for _, indices in answers:
            np.asarray(indices).astype(np.uint64).tofile(file)
        for values, _ in answers:
            np.asarray(values).tofile(file)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    tasks = parser.add_subparsers(dest="task", required=True)
    tasks.add_parser("list")
    server = tasks.add_parser("serve")
    for number in ("--call", "--rows", "--row-len", "--k"):
        server.add_argument(number, type=int, required=True)
    for path in ("--input", "--answer"):
        server.add_argument(path, type=Path, required=True)
    server.add_argument("--split", action="store_true")

    args = parser.parse_args()
    if args.task == "list":
        describe()
    else:
        serve(args)


if __name__ == "__main__":
    main()
