"""What each array library needs before and after a call.

A library is recognised by the names of an array's classes, and its adapter is imported only then.
"""

from importlib import import_module

import numpy as np

from drtopk._adapters.base import Adapter, GpuAdapter, NamespaceAdapter
from drtopk._types import Array

__all__ = ["Adapter", "GpuAdapter", "adapter_for", "adapter_named", "is_plain"]

# The module here that serves a class, by the class's package and name.
_MODULES = {
    ("cupy", "ndarray"): "cupy",
    ("jax", "Array"): "jax",
    ("jax", "Tracer"): "jax",
    ("jaxlib", "ArrayImpl"): "jax",
    ("numba", "DeviceNDArray"): "numba",
    ("pandas", "DataFrame"): "pandas",
    ("pandas", "ExtensionArray"): "pandas",
    ("pandas", "Index"): "pandas",
    ("pandas", "Series"): "pandas",
    ("torch", "Tensor"): "torch",
}

_DEFAULT = Adapter()
_by_type: dict[type, Adapter] = {}


def adapter_for(x: Array) -> Adapter:
    return _by_type.get(type(x)) or _by_type.setdefault(type(x), _recognise(x))


def adapter_named(library: str) -> Adapter:
    """The adapter whose `host_library` this is."""
    if library in _MODULES.values():
        adapter: Adapter = import_module(f"{__name__}.{library}").ADAPTER
        return adapter
    return _DEFAULT if library == "numpy" else NamespaceAdapter(import_module(library))


def is_plain(x: Array) -> bool:
    """Whether the extension can take `x` as it is, and gives finished results for it.

    It is false for a type that `adapter_for` has yet to see.
    """
    return type(x) is np.ndarray or _by_type.get(type(x), _DEFAULT).is_plain(x)


def _recognise(x: Array) -> Adapter:
    for base in type(x).__mro__:
        if library := _MODULES.get((base.__module__.partition(".")[0], base.__name__)):
            return adapter_named(library)
    if hasattr(x, "__dlpack__") and hasattr(x, "__array_namespace__"):
        namespace = x.__array_namespace__()
        return _DEFAULT if namespace is np else NamespaceAdapter(namespace)
    return _DEFAULT
