"""CuPy's arrays."""

from contextlib import AbstractContextManager

import cupy

from drtopk._adapters.base import GpuAdapter
from drtopk._types import Array


class CupyAdapter(GpuAdapter):
    def device_of(self, x: Array) -> AbstractContextManager[object]:
        device: AbstractContextManager[object] = x.device
        return device

    def stream(self, x: Array) -> int:
        return int(cupy.cuda.get_current_stream().ptr)

    def empty(self, like: Array, shape: tuple[int, ...], dtype: str | None = None) -> Array:
        return cupy.empty(shape, dtype or like.dtype)

    def as_int32(self, like: Array, integers: Array) -> Array:
        if integers.dtype.kind not in "iu":
            raise TypeError(f"lengths must hold integers, not {integers.dtype}")
        return cupy.asarray(integers, dtype="int32", order="C")

    def move_axis(self, x: Array, source: int, destination: int) -> Array:
        return cupy.moveaxis(x, source, destination)

    def contiguous(self, x: Array) -> Array:
        return cupy.ascontiguousarray(x)

    def to_host(self, x: Array) -> Array:
        return cupy.asnumpy(x)


ADAPTER = CupyAdapter()
