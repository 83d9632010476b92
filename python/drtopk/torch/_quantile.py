"""`quantile` and `nanquantile`."""

from typing import Any

import torch
from torch import Tensor

from drtopk.torch import _operators, _originals
from drtopk.torch._out import fill
from drtopk.torch._routes import is_dim, is_served

_INTERPOLATIONS = ("linear", "lower", "higher", "midpoint", "nearest")


def quantile(
    input: Tensor,
    q: float | Tensor,
    dim: int | None = None,
    keepdim: bool = False,
    *,
    interpolation: str = "linear",
    out: Tensor | None = None,
    axis: int | None = None,
    keepdims: bool | None = None,
) -> Tensor:
    """`torch.quantile`, for `q` from 0 to 1. A slice with a NaN gives NaN.

    Ask for several quantiles in one call: they share their reads of `input`.

    >>> import torch
    >>> quantile(torch.arange(5.0), torch.tensor([0.5, 0.875]))
    tensor([2.0000, 3.5000])
    """
    dim, keepdim = dim if axis is None else axis, keepdim if keepdims is None else keepdims
    return _reduce(input, q, dim, keepdim, interpolation, out, skip_nan=False)


def nanquantile(
    input: Tensor,
    q: float | Tensor,
    dim: int | None = None,
    keepdim: bool = False,
    *,
    interpolation: str = "linear",
    out: Tensor | None = None,
    axis: int | None = None,
    keepdims: bool | None = None,
) -> Tensor:
    """`torch.nanquantile`: `quantile`, of the values that are not NaN.

    >>> import torch
    >>> nanquantile(torch.tensor([10.0, torch.nan, 4.0]), 0.5)
    tensor(7.)
    """
    dim, keepdim = dim if axis is None else axis, keepdim if keepdims is None else keepdims
    return _reduce(input, q, dim, keepdim, interpolation, out, skip_nan=True)


def _reduce(
    x: Tensor,
    q: float | Tensor,
    dim: int | None,
    keepdim: bool,
    interpolation: str,
    out: Tensor | None,
    skip_nan: bool,
) -> Tensor:
    if _are_served(x, q, dim) and type(keepdim) is bool and interpolation in _INTERPOLATIONS:
        fractions = q if isinstance(q, Tensor) else x.new_full((), q)
        result = _quantiles(x, fractions.reshape(-1), dim, interpolation, skip_nan)
        if keepdim:
            result = (
                result.view(-1, *[1] * x.ndim)
                if dim is None
                else result.unsqueeze(dim % x.ndim + 1)
            )
        result = result if fractions.ndim else result.squeeze(0)
        if out is None:
            return result
        if fill([out], [result], x):
            return out
    original: Any = _originals.nanquantile if skip_nan else _originals.quantile
    return original(x, q, dim, keepdim, interpolation=interpolation, out=out)


def _are_served(x: Tensor, q: float | Tensor, dim: int | None) -> bool:
    if not is_served(x) or x.dtype not in (torch.float32, torch.float64):
        return False
    if x.ndim == 0 or x.numel() == 0 or not (dim is None or is_dim(dim, x)):
        return False
    if isinstance(q, Tensor):
        return is_served(q) and q.dtype == x.dtype and q.ndim <= 1 and q.numel() > 0
    return isinstance(q, (int, float)) and 0 <= q <= 1


def _quantiles(x: Tensor, q: Tensor, dim: int | None, interpolation: str, skip_nan: bool) -> Tensor:
    """The quantiles for a vector `q`, along a new first dimension.

    torch interpolates, which gives its bits, and the gradient with respect to `q`.
    """
    values, _, last = _operators.neighbours(x, q.detach(), dim, skip_nan, interpolation)
    below, above = values.movedim(dim or 0, 0).chunk(2)
    if interpolation == "linear":
        positions = q.double().view(-1, *[1] * (below.ndim - 1)) * last.movedim(dim or 0, 0)
        return below.lerp(above, positions.frac().to(x.dtype))
    if interpolation == "midpoint":
        return below.lerp(above, torch.full_like(below, 0.5))
    return below.clone()
