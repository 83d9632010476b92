"""Numba's device arrays. Each has a stream of its own, and none can be rearranged cheaply."""

from contextlib import AbstractContextManager

import numpy as np
from numba import cuda

from drtopk._adapters import protocols
from drtopk._adapters.base import GpuAdapter
from drtopk._types import Array


class NumbaAdapter(GpuAdapter):
    def is_on_gpu(self, x: Array) -> bool:
        return True

    def device_of(self, x: Array) -> AbstractContextManager[object]:
        address = x.__cuda_array_interface__["data"][0] or 0
        device: AbstractContextManager[object] = cuda.gpus[protocols.gpu_at(address)]
        return device

    def stream(self, x: Array) -> int:
        return x.__cuda_array_interface__.get("stream") or 0

    def empty(self, like: Array, shape: tuple[int, ...], dtype: str | None = None) -> Array:
        return cuda.device_array(shape, dtype or like.dtype, stream=like.stream)

    def as_int32(self, like: Array, integers: Array) -> Array:
        is_on_host = isinstance(integers, np.ndarray)
        return cuda.to_device(integers, stream=like.stream) if is_on_host else integers

    def move_axis(self, x: Array, source: int, destination: int) -> Array:
        if source != destination:
            raise ValueError("this call would have to transpose a Numba array; use the last axis")
        return x

    def contiguous(self, x: Array) -> Array:
        if not x.is_c_contiguous():
            raise ValueError("this call needs a Numba array to be C-contiguous")
        return x

    def to_host(self, x: Array) -> Array:
        copy = x.copy_to_host(stream=x.stream)
        if x.stream:
            x.stream.synchronize()
        return copy


ADAPTER = NumbaAdapter()
