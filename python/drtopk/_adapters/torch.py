"""PyTorch's tensors. The quick way to borrow one checks nothing, so the checks are here."""

import operator
from contextlib import AbstractContextManager
from typing import SupportsIndex

import numpy as np
import torch
from torch.autograd import forward_ad

from drtopk._adapters import protocols
from drtopk._adapters.base import GpuAdapter
from drtopk._native import BFLOAT16_BITS
from drtopk._types import Array

# From version 2.10 on, the extension can borrow and make tensors with no call to Python.
_HAS_EXCHANGE_API = hasattr(torch.Tensor, "__dlpack_c_exchange_api__")
_PLAIN_TYPE = torch.Tensor if _HAS_EXCHANGE_API else None


class TorchAdapter(GpuAdapter):
    host_library = "torch"

    def is_plain(self, x: Array) -> bool:
        return (
            type(x) is _PLAIN_TYPE
            and x.is_cpu
            and not (x.requires_grad or x.is_neg())
            and forward_ad._current_level < 0
        )

    def is_on_gpu(self, x: Array) -> bool:
        return bool(x.is_cuda)

    def lend(self, x: Array) -> object:
        if not x.is_cpu:
            raise ValueError(f"the tensor is on the device '{x.device}', not on the CPU or CUDA")
        x = self.detach(x)
        return x if _HAS_EXCHANGE_API else protocols.dlpack(x)

    def lend_out(self, x: Array) -> object:
        if x.is_cuda:
            raise ValueError("out is on a GPU, but the input is in host memory")
        if x.requires_grad or x.is_neg():
            raise ValueError("out cannot be a tensor that needs a gradient, or a negated view")
        # Autograd must learn of the write, in case it has saved the tensor for a backward pass.
        if not x.is_inference():
            torch.autograd.graph.increment_version(x)
        return self.lend(x)

    def lend_on_gpu(self, x: Array, stream: int | None) -> object:
        if self.carries_gradient(x) or x.is_neg():
            raise ValueError("drtopk.cuda takes no tensor that needs a gradient or is negated")
        with self.device_of(x):
            return super().lend_on_gpu(self.detach(x), stream)

    def restore(self, result: Array) -> Array:
        if not isinstance(result, np.ndarray):
            return result
        if result.dtype == BFLOAT16_BITS:
            return torch.from_numpy(result.view(np.int16)).view(torch.bfloat16)
        return torch.from_numpy(result)

    def carries_gradient(self, x: Array) -> bool:
        if x.requires_grad and torch.is_grad_enabled():
            return True
        return forward_ad._current_level >= 0 and forward_ad.unpack_dual(x).tangent is not None

    def gather(self, x: Array, indices: Array, axis: SupportsIndex | None) -> Array:
        x, dim = (x.reshape(-1), 0) if axis is None else (x, operator.index(axis))
        places = indices if indices.ndim == x.ndim else indices.unsqueeze(dim)
        values = x.gather(dim, places.clamp(min=0)).masked_fill(places < 0, 0)
        return values.reshape(indices.shape)

    def detach(self, x: Array) -> Array:
        # A fake tensor, a distributed one and their kin dispatch in Python, and own no elements.
        if type(x).__torch_dispatch__ is not torch.Tensor.__torch_dispatch__:
            raise TypeError(f"a {type(x).__name__} has no elements of its own to read")
        if x.layout != torch.strided or x.is_nested:
            raise TypeError("the tensor is not a dense array in memory")
        return x.detach().resolve_neg()

    def device_of(self, x: Array) -> AbstractContextManager[object]:
        device: AbstractContextManager[object] = torch.cuda.device(x.device)
        return device

    def stream(self, x: Array) -> int:
        return int(torch.cuda.current_stream(x.device).cuda_stream)

    def empty(self, like: Array, shape: tuple[int, ...], dtype: str | None = None) -> Array:
        return like.new_empty(shape, dtype=getattr(torch, dtype) if dtype else None)

    def as_int32(self, like: Array, integers: Array) -> Array:
        integers = torch.as_tensor(integers, device=like.device)
        if integers.is_floating_point():
            raise TypeError(f"lengths must hold integers, not {integers.dtype}")
        return integers.to(torch.int32).contiguous()

    def move_axis(self, x: Array, source: int, destination: int) -> Array:
        return x.movedim(source, destination)

    def contiguous(self, x: Array) -> Array:
        return x.contiguous()

    def to_host(self, x: Array) -> Array:
        return x.cpu()

    def has_adjacent_elements(self, x: Array) -> bool:
        return bool(x.stride(-1) == 1)


ADAPTER = TorchAdapter()
