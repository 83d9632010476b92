"""How a gradient flows back through a selection, to the first of its inputs."""

from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor


@dataclass(frozen=True)
class Scatter:
    """For a kernel whose first results are values and indices. It does not keep the input."""

    # The position of `dim` among the kernel's arguments.
    dim_at: int

    def remember(self, ctx: Any, inputs: tuple[Any, ...], output: tuple[Tensor, ...]) -> None:
        ctx.shape, ctx.dim, ctx.others = inputs[0].shape, inputs[self.dim_at], len(inputs) - 1
        ctx.save_for_backward(output[1])

    def backward(self, ctx: Any, gradient: Tensor, *_: Tensor) -> tuple[Tensor | None, ...]:
        (indices,) = ctx.saved_tensors
        zeros = gradient.new_zeros(ctx.shape)
        zeros = zeros.flatten() if ctx.dim is None else zeros
        scattered = zeros.scatter_add(ctx.dim or 0, indices, gradient)
        return scattered.view(ctx.shape), *[None] * ctx.others


class ShareAmongEquals:
    """torch's rule for the median of a whole tensor: all values equal to it get equal shares."""

    def remember(self, ctx: Any, inputs: tuple[Any, ...], output: Tensor) -> None:
        ctx.save_for_backward(inputs[0], output)

    def backward(self, ctx: Any, gradient: Tensor) -> tuple[Tensor, None]:
        x, middle = ctx.saved_tensors
        is_equal = (x == middle) | (x.isnan() & middle.isnan())
        return torch.where(is_equal, gradient / is_equal.sum(), 0), None


Gradient = Scatter | ShareAmongEquals
