"""The Python side of DLPack, Arrow's capsules and the CUDA array interface."""

import ctypes
import functools
import sys
from typing import Any, NamedTuple

import numpy as np

from drtopk._types import Array

_DLPACK_VERSION = (1, 3)
_DLPACK_GPUS = (2, 13)  # kDLCUDA and kDLCUDAManaged
# DLPack's names for the legacy default stream, which the driver calls 0, and for no ordering.
_DLPACK_DEFAULT_STREAM, _DLPACK_NO_STREAM = 1, -1

_CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL = 9


def export(x: Array) -> object | None:
    """The capsules of an array in host memory, if it has any."""
    if _is_capsule(x) or (type(x) is tuple and len(x) == 2 and all(map(_is_capsule, x))):
        return x  # type: ignore[no-any-return]
    # Arrow comes first, since DLPack cannot tell of nulls.
    for method in "__arrow_c_array__", "__arrow_c_stream__":
        if hasattr(x, method):
            return getattr(x, method)()  # type: ignore[no-any-return]
    return dlpack(x) if hasattr(x, "__dlpack__") else None


def _is_capsule(x: object) -> bool:
    return type(x).__name__ == "PyCapsule"


def dlpack(x: Array, **options: int) -> object:
    """A versioned capsule, which alone can be read-only, unless the library predates those."""
    try:
        return x.__dlpack__(max_version=_DLPACK_VERSION, **options)
    except TypeError:
        return x.__dlpack__(**options)


def is_on_gpu(x: Array) -> bool:
    # PyArrow's `__dlpack_device__` raises for an array with nulls.
    if hasattr(x, "__dlpack_device__") and not hasattr(x, "__arrow_c_array__"):
        return x.__dlpack_device__()[0] in _DLPACK_GPUS
    return hasattr(x, "__cuda_array_interface__")


class CudaArray(NamedTuple):
    """An array's `__cuda_array_interface__`, as the extension reads it."""

    owner: object
    address: int
    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    byte_strides: tuple[int, ...] | None
    is_writable: bool
    gpu: int


def export_on_gpu(x: Array, stream: int | None) -> object:
    """With DLPack, the library makes `stream` wait for the work that it has queued on `x`."""
    if hasattr(x, "__dlpack__"):
        consumer = _DLPACK_NO_STREAM if stream is None else stream or _DLPACK_DEFAULT_STREAM
        return dlpack(x, stream=consumer)
    interface = x.__cuda_array_interface__
    if interface.get("mask") is not None:
        raise ValueError("an array on a GPU cannot have a mask")
    (address, is_read_only), dtype = interface["data"], np.dtype(interface["typestr"])
    shape, strides, address = interface["shape"], interface.get("strides"), address or 0
    return CudaArray(x, address, dtype, shape, strides, not is_read_only, gpu_at(address))


def gpu_at(address: int) -> int:
    """The GPU that holds `address`, which the CUDA array interface leaves to the driver to tell."""
    ordinal = ctypes.c_int(0)
    if address != 0:
        attribute, pointer = _CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL, ctypes.c_uint64(address)
        if status := _driver().cuPointerGetAttribute(ctypes.byref(ordinal), attribute, pointer):
            raise ValueError(f"the CUDA driver knows of no memory at {address:#x} (error {status})")
    return ordinal.value


@functools.cache
def _driver() -> ctypes.CDLL:
    try:
        return ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError as error:
        message = f"cannot load the CUDA driver ({error}); is NVIDIA's driver installed?"
        raise RuntimeError(message) from None
