"""The kernels with their gradients, and as operators in `torch.ops.drtopk` for torch to trace."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

from drtopk.torch import _kernels, _originals
from drtopk.torch._gradients import Gradient, Scatter, ShareAmongEquals
from drtopk.torch._kernels import Pair
from drtopk.torch._routes import needs_dispatcher


def _register(
    kernel: Callable[..., Any], shapes: Callable[..., Any], gradient: Gradient
) -> Callable[..., Any]:
    """Gives a function that calls `kernel` in the cheapest way that suits the moment.

    An operator adds tens of microseconds to a call, and an autograd function several.
    """
    operator = torch.library.custom_op(f"drtopk::{kernel.__name__}", kernel, mutates_args=())
    operator.register_fake(shapes)
    operator.register_autograd(gradient.backward, setup_context=gradient.remember)

    def forward(ctx: Any, *inputs: object) -> Any:
        output = kernel(*inputs)
        gradient.remember(ctx, inputs, output)
        return output

    methods = {"forward": staticmethod(forward), "backward": staticmethod(gradient.backward)}
    differentiable: Any = type(kernel.__name__.title(), (torch.autograd.Function,), methods)

    def call(x: Tensor, *arguments: object) -> Any:
        if needs_dispatcher(x):
            return operator(x, *arguments)
        if x.requires_grad:
            return differentiable.apply(x, *arguments)
        return kernel(x, *arguments)

    return call


def _places(x: Tensor, dim: int | None, count: int) -> Pair:
    """Unfilled values and indices, with `count` places for each slice."""
    shape = [count] if dim is None else list(x.shape)
    shape[dim or 0] = count
    return x.new_empty(shape), x.new_empty(shape, dtype=torch.int64)


def _topk_shapes(x: Tensor, k: int, dim: int, *_: object) -> tuple[Tensor, ...]:
    return tuple(_originals.topk(x, k, dim))


def _neighbour_shapes(x: Tensor, q: Tensor, dim: int | None, *_: object) -> tuple[Tensor, ...]:
    return *_places(x, dim, 2 * q.shape[0]), _places(x, dim, 1)[1]


topk = _register(_kernels.topk, _topk_shapes, Scatter(dim_at=2))
kthvalue = _register(_kernels.kthvalue, lambda x, _, dim: _places(x, dim, 1), Scatter(dim_at=2))
median = _register(_kernels.median, lambda x, dim, _: _places(x, dim, 1), Scatter(dim_at=1))
median_of_all = _register(_kernels.median_of_all, lambda x, _: x.new_empty(()), ShareAmongEquals())
neighbours = _register(_kernels.neighbours, _neighbour_shapes, Scatter(dim_at=2))
