"""The adapter for arrays that are known only by their protocols, which the others refine."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager, suppress
from types import ModuleType
from typing import SupportsIndex

import numpy as np

from drtopk._adapters import protocols
from drtopk._native import BFLOAT16_BITS
from drtopk._types import Array


class Adapter:
    """Lends any array to the extension, and gives NumPy arrays back."""

    host_library = "numpy"
    """Whose arrays `restore` gives."""

    def is_plain(self, x: Array) -> bool:
        return False

    def is_on_gpu(self, x: Array) -> bool:
        return not isinstance(x, np.ndarray) and protocols.is_on_gpu(x)

    def lend(self, x: Array) -> object:
        """What the extension takes for the elements of `x`, in host memory."""
        if not isinstance(x, np.ndarray):
            if (capsules := protocols.export(x)) is not None:
                return capsules
            # NumPy would take `bytes` for one string.
            with suppress(TypeError):
                x = x if isinstance(x, np.generic) else memoryview(x)
            x = np.asanyarray(x)
        return _with_validity(x) if hasattr(x, "_mask") else x

    def lend_out(self, x: Array) -> object:
        """What the extension takes for an array in host memory that it is about to write."""
        if self.is_on_gpu(x):
            raise ValueError("out is on a GPU, but the input is in host memory")
        if isinstance(x, np.ndarray):
            if hasattr(x, "_mask"):
                raise TypeError("out cannot be a masked array")
            return x
        if hasattr(x, "__dlpack__"):
            return protocols.dlpack(x)
        try:
            return np.asarray(memoryview(x))
        except TypeError:
            raise TypeError(f"out must hold arrays, not {type(x).__name__}") from None

    def lend_on_gpu(self, x: Array, stream: int | None) -> object:
        """What the extension takes for an array on a GPU. With no `stream`, it will not be read."""
        return protocols.export_on_gpu(x, stream)

    def restore(self, result: Array) -> Array:
        """One of the extension's results, as the caller expects it."""
        if result.dtype == BFLOAT16_BITS:
            try:
                from ml_dtypes import bfloat16
            except ImportError:
                raise TypeError("a NumPy array of bfloat16 needs the package ml_dtypes") from None
            result = result.view(bfloat16)
        return result if result.ndim else result[()]

    def carries_gradient(self, x: Array) -> bool:
        return False

    def gather(self, x: Array, indices: Array, axis: SupportsIndex | None) -> Array:
        """The values at `indices`, with their gradient. Only for an `x` that carries one."""
        raise NotImplementedError


def _with_validity(x: Array) -> object:
    """A masked array's data, and a bitmap with a 1 for each element that counts."""
    if not np.ma.is_masked(x):
        return x
    bitmap = np.packbits(np.ma.getmaskarray(x), axis=None, bitorder="little")
    return np.asarray(x), np.invert(bitmap, out=bitmap)


class NamespaceAdapter(Adapter):
    """For a library of the array API standard."""

    def __init__(self, namespace: ModuleType) -> None:
        self._namespace = namespace
        self.host_library = namespace.__name__

    def restore(self, result: Array) -> Array:
        return self._namespace.asarray(super().restore(result))


class GpuAdapter(Adapter, ABC):
    """For a library that can allocate on a GPU, in the order of its current stream."""

    @abstractmethod
    def device_of(self, x: Array) -> AbstractContextManager[object]:
        """Makes the GPU of `x` the current one."""

    @abstractmethod
    def stream(self, x: Array) -> int:
        """The driver's handle of the stream that work on `x` belongs in."""

    @abstractmethod
    def empty(self, like: Array, shape: tuple[int, ...], dtype: str | None = None) -> Array:
        """A new array in C order, on the GPU of `like`, and by default of its type."""

    @abstractmethod
    def as_int32(self, like: Array, integers: Array) -> Array:
        """`integers`, from the host or a GPU, as a contiguous array on the GPU of `like`."""

    @abstractmethod
    def move_axis(self, x: Array, source: int, destination: int) -> Array:
        """A view of `x`."""

    @abstractmethod
    def contiguous(self, x: Array) -> Array:
        """`x` if it is in C order, or else a copy that is."""

    @abstractmethod
    def to_host(self, x: Array) -> Array:
        """A copy of `x`, once the work in its stream is done."""

    def has_adjacent_elements(self, x: Array) -> bool:
        """Whether the last axis has no gaps."""
        return bool(x.strides[-1] == x.dtype.itemsize)

    def detach(self, x: Array) -> Array:
        """The values of `x` alone, as they stand in memory."""
        return x
