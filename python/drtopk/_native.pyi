from collections.abc import Sequence
from typing import SupportsIndex, final

import numpy as np

from drtopk._types import Array, Pair

__version__: str
HAS_CUDA: bool
BFLOAT16_BITS: np.dtype[np.void]

def top_k(
    x: object,
    k: SupportsIndex,
    axis: SupportsIndex | None,
    mode: str,
    sorted: bool,
    nan: str,
    magnitude: bool,
    lengths: Array | None = None,
    out: tuple[object, object] | None = None,
    /,
) -> Pair: ...
def kth(
    x: object,
    k: SupportsIndex | Sequence[SupportsIndex] | Array,
    axis: SupportsIndex | None,
    mode: str,
    nan: str,
    /,
) -> Pair: ...
def count_numbers(x: object, axis: SupportsIndex | None, /) -> Array: ...
def knn(base: object, queries: object, k: SupportsIndex, metric: str, /) -> Pair: ...

@final
class Accumulator:
    def __new__(cls, k: SupportsIndex, mode: str, nan: str) -> Accumulator: ...
    @property
    def k(self) -> int: ...
    def push(self, chunk: object, start: SupportsIndex | None) -> None: ...
    def push_winners(
        self, values: object, indices: Array, start: SupportsIndex | None, len: int
    ) -> None: ...
    def merge(self, other: Accumulator) -> None: ...
    def result(self) -> tuple[Pair, int]: ...

def get_num_threads() -> int: ...
def set_num_threads(threads: SupportsIndex) -> None: ...
def gpus() -> list[str]: ...
def scratch_bytes(x: object, k: SupportsIndex, is_kth: bool, sorted: bool, /) -> int: ...
def enqueue(
    x: object,
    k: SupportsIndex,
    is_kth: bool,
    mode: str,
    sorted: bool,
    nan: str,
    magnitude: bool,
    lengths: object | None,
    out: tuple[object, object],
    scratch: object | None,
    stream: int,
    /,
) -> None: ...
