"""The selections, with no regard to gradients. Each keeps the dimension that it reduces.

Sizes and `q` are checked here, since a traced call learns them only when it runs. torch handles
whatever is empty or out of range, so that the errors are its own.
"""

from collections.abc import Callable

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

import drtopk
from drtopk import _native
from drtopk._adapters.torch import ADAPTER
from drtopk._types import Mode
from drtopk.torch import _originals

Pair = tuple[Tensor, Tensor]

# From torch 2.10 on, the extension takes and makes tensors itself.
IS_NATIVE = hasattr(Tensor, "__dlpack_c_exchange_api__")


def topk(x: Tensor, k: int, dim: int, largest: bool, sorted: bool) -> Pair:
    if not 0 < k <= x.shape[dim]:
        return _originals.topk(x, k, dim, largest, sorted)
    mode: Mode = "largest" if largest else "smallest"
    if x.is_cpu:
        return _select(_native.top_k, x, k, dim, mode, sorted, "greatest", False)
    values, indices = drtopk.top_k(x.detach(), k, axis=dim, mode=mode, sorted=sorted)
    return values.contiguous(), indices.contiguous()


def kthvalue(x: Tensor, k: int, dim: int) -> Pair:
    if not 0 < k <= x.shape[dim]:
        return _originals.kthvalue(x, k, dim, keepdim=True)
    return _ascending(x, [k], dim)


def median(x: Tensor, dim: int | None, skip_nan: bool) -> Pair:
    """The lower middle value. Unless NaN is skipped, a slice that holds one gives its first."""
    length = _length(x, dim)
    if not x.is_floating_point():
        return _ascending(x, [(length + 1) // 2], dim)
    if skip_nan:
        ranks = (_count_numbers(x, dim).clamp_(min=1) + 1) // 2
        return _ascending(x, ranks.reshape(-1, 1).numpy(), dim)

    both = _ascending(x, [(length + 1) // 2, length], dim)
    middle, index = (it.narrow_copy(dim or 0, 0, 1) for it in both)
    if not both[0].isnan().any():
        return middle, index
    greatest, its_index = _select(_native.top_k, x, 1, dim, "largest", True, "greatest", False)
    has_nan = greatest.isnan()
    return _packed(greatest.where(has_nan, middle)), _packed(its_index.where(has_nan, index))


def median_of_all(x: Tensor, skip_nan: bool) -> Tensor:
    return median(x, None, skip_nan)[0].squeeze().clone()


def neighbours(
    x: Tensor, q: Tensor, dim: int | None, skip_nan: bool, interpolation: str
) -> tuple[Tensor, Tensor, Tensor]:
    """The values below each quantile and then those above, with their indices.

    Also gives the position of each slice's last value that counts, or 0 if its quantiles are NaN.
    """
    if not all(0 <= it <= 1 for it in q.tolist()):
        raise RuntimeError("quantile() q values must be in the range [0, 1]")
    length = _length(x, dim)
    if skip_nan:
        last = (_count_numbers(x, dim) - 1).clamp_(min=0)
        ranks = _ranks(q.double() * last.reshape(-1, 1), interpolation)
        return *_ascending(x, ranks.numpy(), dim), last.unsqueeze(dim or 0)

    ranks = _ranks(q.double() * (length - 1), interpolation)
    values, indices = _ascending(x, [*ranks.tolist(), length], dim)
    values, greatest = values.split(len(ranks), dim or 0)
    indices, greatest_index = indices.split(len(ranks), dim or 0)
    has_nan = greatest.isnan()
    values, indices = greatest.where(has_nan, values), greatest_index.where(has_nan, indices)
    return _packed(values), _packed(indices), _packed(torch.where(has_nan, 0, length - 1))


def _ranks(positions: Tensor, interpolation: str) -> Tensor:
    """The ranks, from 1, below the positions and then above. A rounding makes them the same."""
    match interpolation:
        case "lower":
            positions = positions.floor()
        case "higher":
            positions = positions.ceil()
        case "nearest":
            positions = positions.round()
    return torch.cat([positions.floor(), positions.ceil()], -1).long() + 1


def _ascending(x: Tensor, ranks: list[int] | NDArray[np.int64], dim: int | None) -> Pair:
    return _select(_native.kth, x, ranks, dim, "smallest", "greatest")


def _select(selection: Callable[..., Pair], x: Tensor, *arguments: object) -> Pair:
    if IS_NATIVE:
        return selection(x, *arguments)
    values, indices = selection(ADAPTER.lend(x), *arguments)
    return ADAPTER.restore(values), ADAPTER.restore(indices)


def _count_numbers(x: Tensor, dim: int | None) -> Tensor:
    return torch.as_tensor(_native.count_numbers(ADAPTER.lend(x), dim), device="cpu")


def _length(x: Tensor, dim: int | None) -> int:
    return x.numel() if dim is None else x.shape[dim]


def _packed(x: Tensor) -> Tensor:
    """A copy with the strides that a compiled graph expects, even in dimensions of size 1."""
    return x.clone(memory_format=torch.contiguous_format)
