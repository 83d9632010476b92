"""The few calls of CuPy that the package makes, on Numba's memory. CuPy needs the CUDA runtime.

Its arrays come by DLPack, and may have any strides.
"""

import ctypes
from types import SimpleNamespace

import numpy as np
from numba import cuda as numba

capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
DEVICE_OFFSET = 40  # Of `dl_tensor.device` in a `DLManagedTensorVersioned`.

current_stream = numba.stream()
cuda = SimpleNamespace(get_current_stream=lambda: SimpleNamespace(ptr=current_stream.handle.value))


class ndarray:
    """`layout` is a view of `mirror`, which is as long as the allocation `memory` on the GPU."""

    __module__ = "cupy"

    def __init__(self, memory, mirror, layout):
        self.memory, self.mirror, self.layout = memory, mirror, layout
        self.shape, self.strides, self.ndim = layout.shape, layout.strides, layout.ndim
        self.dtype, self.device, self.streams = layout.dtype, numba.gpus[0], []

    def view(self, layout):
        assert layout.size == 0 or np.may_share_memory(layout, self.mirror)
        return ndarray(self.memory, self.mirror, layout)

    def __getitem__(self, index):
        return self.view(self.layout[index])

    def reshape(self, shape):
        return self.view(self.layout.reshape(shape))

    def __dlpack_device__(self):
        return 2, 0

    def __dlpack__(self, *, stream, max_version):
        self.streams.append(stream)
        capsule = self.layout.__dlpack__(max_version=max_version)
        device = capsule_pointer(capsule, b"dltensor_versioned") + DEVICE_OFFSET
        ctypes.c_int32.from_address(device).value = 2
        shift = self.memory.device_ctypes_pointer.value - self.mirror.ctypes.data
        ctypes.c_uint64.from_address(device - 8).value += shift
        return capsule


def asarray(array, dtype=None, order="C"):
    array = np.array(asnumpy(array) if isinstance(array, ndarray) else array, dtype, order=order)
    mirror = np.frombuffer(bytearray(array.tobytes() + b"\0"), np.uint8)
    layout = mirror[:-1].view(array.dtype).reshape(array.shape)
    return ndarray(numba.to_device(mirror), mirror, layout)


def empty(shape, dtype):
    return asarray(np.ones(shape, dtype))


def asnumpy(x):
    current_stream.synchronize()
    x.memory.copy_to_host(x.mirror)
    return x.layout.copy()


def moveaxis(x, source, destination):
    return x.view(np.moveaxis(x.layout, source, destination))


def ascontiguousarray(x):
    return x if x.layout.flags.c_contiguous else asarray(x)
