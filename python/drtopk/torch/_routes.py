"""Decides whether a call goes to the engine or to torch, and whether torch must see it.

These tests run before every `topk`, which may take only 20 µs. They are also traced by
`torch.compile`.
"""

from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch._C import _are_functorch_transforms_active, _is_tracing, _len_torch_dispatch_stack
from torch.autograd import forward_ad
from torch.compiler import is_compiling
from torch.jit import is_tracing
from torch.overrides import has_torch_function_unary

from drtopk._native import HAS_CUDA

# A build of torch for AMD's GPUs calls them `cuda` too.
_SERVES_CUDA = HAS_CUDA and torch.version.hip is None
_PLAIN_TYPES = (Tensor, torch.nn.Parameter)
# The types that torch itself ranks. For the others it has an error to raise.
_INTEGERS = {torch.uint8, torch.int8, torch.int16, torch.int32, torch.int64}
_DTYPES = _INTEGERS | {torch.float16, torch.bfloat16, torch.float32, torch.float64}


def is_served(x: Tensor, *, on_cuda: bool = False) -> bool:
    """Whether `x` is an ordinary tensor, in a context for which the operators have rules."""
    return (
        type(x) in _PLAIN_TYPES
        and (x.is_cpu or (on_cuda and x.is_cuda and _SERVES_CUDA))
        and x.dtype in _DTYPES
        and x.layout is torch.strided
        and not x.is_nested
        and forward_ad._current_level < 0
        and not _are_functorch_transforms_active()
        # A TorchScript trace is meant to run without Python.
        and not is_tracing()
    )


def needs_dispatcher(x: Tensor) -> bool:
    """Whether something records or intercepts operations, or `x`'s memory is not its values."""
    return (
        is_compiling()
        or x.is_neg()
        or x._is_zerotensor()
        or has_torch_function_unary(x)
        or _len_torch_dispatch_stack() > 0
    )


def is_eager(x: Tensor) -> bool:
    """Whether nothing records or intercepts operations on `x`, a CPU tensor of a type that ranks.

    It asks torch fewer questions than the two tests above, each of which costs microseconds once a
    matmul has emptied the caches. It passes tensors with no plain memory, which the engine refuses.
    """
    return (
        not is_compiling()
        and type(x) is Tensor
        and x.is_cpu
        and x.dtype in _DTYPES
        and forward_ad._current_level < 0
        and not (x.requires_grad or x.is_neg() or has_torch_function_unary(x))
        and not (_len_torch_dispatch_stack() or _are_functorch_transforms_active() or _is_tracing())
    )


def is_integer(value: object) -> bool:
    """Whether `value` is an integer of Python's or NumPy's. torch refuses a boolean."""
    return type(value) is int or isinstance(value, np.integer)


def is_dim(dim: Any, x: Tensor) -> bool:
    """Whether `x` has such a dimension. A scalar has none."""
    return is_integer(dim) and (dim if dim >= 0 else ~dim) < x.ndim
