"""Writes the files that the command is raced on, and times DuckDB on them.

Usage: `files.py write FOLDER ROWS`, or `files.py query SQL`.
"""

import sys
import time
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from call import THREADS


def connect() -> duckdb.DuckDBPyConnection:
    database = duckdb.connect(config={"threads": THREADS})
    database.execute("SET enable_progress_bar = false")
    return database


def write(folder: Path, rows: int) -> None:
    """Every file has its writer's default settings."""
    rng = np.random.default_rng(0)
    names = np.char.add("item-", rng.integers(10**9, size=rows).astype(str))
    counts = rng.integers(2**32, size=rows)
    table = pa.table(
        {"id": np.arange(rows), "name": names, "score": rng.standard_normal(rows), "count": counts}
    )
    pq.write_table(table, folder / "pyarrow.parquet")

    database = connect()
    database.register("items", table)
    for columns, name, options in [
        ("*", "duckdb.parquet", "FORMAT parquet"),
        ("*", "table.csv", "FORMAT csv"),
        ("*", "table.jsonl", "FORMAT json"),
        ("count", "integers.txt", "FORMAT csv, HEADER false"),
        # `sort -n` does not read an exponent.
        ("printf('%.16f', score)", "floats.txt", "FORMAT csv, HEADER false"),
    ]:
        database.execute(
            f"COPY (SELECT {columns} FROM items) TO ? ({options})", [str(folder / name)]
        )


def query(sql: str) -> None:
    """Prints the milliseconds and then the result's first column, a number to a line."""
    # The first run loads DuckDB's code. The second has a database of its own, with empty caches.
    for _ in range(2):
        database = connect()
        start = time.perf_counter()
        rows = database.execute(sql).fetchall()
        seconds = time.perf_counter() - start
    print(1e3 * seconds, *(row[0] for row in rows), sep="\n")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write", folder, rows]:
            write(Path(folder), int(rows))
        case ["query", sql]:
            query(sql)
        case _:
            sys.exit(__doc__)
