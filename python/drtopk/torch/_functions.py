"""`topk`, `kthvalue`, `median` and `nanmedian`.

Like torch's own, they also take NumPy's words: `axis` for `dim`, and `keepdims` for `keepdim`.
"""

from collections.abc import Sequence
from typing import Any

from torch import Tensor, return_types

from drtopk import _native
from drtopk._types import Mode
from drtopk.torch import _operators, _originals
from drtopk.torch._kernels import IS_NATIVE, Pair
from drtopk.torch._out import fill
from drtopk.torch._routes import is_dim, is_eager, is_integer, is_served

Out = tuple[Tensor, ...] | list[Tensor] | None

_TopK = return_types.topk
_SYNONYMS = {"axis": "dim", "keepdims": "keepdim"}


def topk(
    input: Tensor,
    k: int,
    dim: int = -1,
    largest: bool = True,
    sorted: bool = True,
    *,
    out: Out = None,
    axis: int | None = None,
) -> return_types.topk:
    """`torch.topk`: the `k` largest or smallest values along `dim`. NaN is the largest of all.

    A CUDA tensor is served on its GPU, in the current stream.

    >>> import torch
    >>> values, indices = topk(torch.tensor([[2.0, 9.0, 4.0], [7.0, 1.0, 7.0]]), 2)
    >>> indices
    tensor([[1, 2],
            [0, 2]])
    """
    dim = dim if axis is None else axis
    is_simple = type(k) is type(dim) is int and type(largest) is type(sorted) is bool
    if is_simple and out is None and IS_NATIVE and is_eager(input):
        try:
            if 0 < k <= input.shape[dim]:
                mode: Mode = "largest" if largest else "smallest"
                return _TopK(_native.top_k(input, k, dim, mode, sorted, "greatest", False))
        except (BufferError, IndexError, RuntimeError, TypeError):
            pass  # The long way round finds what torch would do, or raise.
    if (
        is_served(input, on_cuda=True)
        and is_integer(k)
        and is_dim(dim, input)
        and type(largest) is type(sorted) is bool
    ):
        results = _operators.topk(input, k, dim, largest, sorted)
        if out is None or fill(out, results, input):
            return return_types.topk(out or results)
    return _originals.topk(input, k, dim, largest, sorted, out=out)


def kthvalue(
    input: Tensor,
    k: int,
    dim: int = -1,
    keepdim: bool = False,
    *,
    out: Out = None,
    axis: int | None = None,
    keepdims: bool | None = None,
) -> return_types.kthvalue:
    """`torch.kthvalue`: the `k`-th smallest value along `dim`, counting from 1.

    >>> import torch
    >>> tuple(kthvalue(torch.tensor([2.0, 9.0, 4.0]), 2))
    (tensor(4.), tensor(2))
    """
    dim, keepdim = dim if axis is None else axis, keepdim if keepdims is None else keepdims
    if is_served(input) and is_integer(k) and is_dim(dim, input) and type(keepdim) is bool:
        results = _reduced(_operators.kthvalue(input, k, dim), dim, keepdim)
        if out is None or fill(out, results, input):
            return return_types.kthvalue(out or results)
    return _originals.kthvalue(input, k, dim, keepdim, out=out)


def median(input: Tensor, *args: Any, **kwargs: Any) -> Any:
    """`torch.median`: the lower middle value. A slice that holds a NaN gives its first.

    `median(input)` gives one value. `median(input, dim, keepdim=False, *, out=None)` gives the
    values along `dim`, and their indices.

    >>> import torch
    >>> median(torch.tensor([2.0, 9.0, 4.0, 7.0]))
    tensor(4.)
    >>> median(torch.tensor([[2, 9, 4], [7, 1, 8]]), dim=1).indices
    tensor([2, 0])
    """
    result = _median(input, False, args, kwargs)
    if result is None:
        return _originals.median(input, *args, **kwargs)
    return result if isinstance(result, Tensor) else return_types.median(result)


def nanmedian(input: Tensor, *args: Any, **kwargs: Any) -> Any:
    """`torch.nanmedian`: `median`, of the values that are not NaN. A slice with none gives NaN.

    >>> import torch
    >>> nanmedian(torch.tensor([2.0, torch.nan, 9.0, 4.0]))
    tensor(4.)
    """
    result = _median(input, True, args, kwargs)
    if result is None:
        return _originals.nanmedian(input, *args, **kwargs)
    return result if isinstance(result, Tensor) else return_types.nanmedian(result)


def _median(
    x: Tensor, skip_nan: bool, args: tuple[Any, ...], kwargs: dict[str, Any]
) -> Tensor | Sequence[Tensor] | None:
    """Serves either signature, or gives `None` for a call that is torch's."""
    if not is_served(x) or x.ndim == 0 or x.numel() == 0:
        return None
    if not args and not kwargs:
        return _operators.median_of_all(x, skip_nan)

    options = {("dim", "keepdim")[position]: it for position, it in enumerate(args[:2])}
    options |= {_SYNONYMS.get(name, name): value for name, value in kwargs.items()}
    has_surplus = len(options) < len(args) + len(kwargs)
    dim, keepdim = options.pop("dim", None), options.pop("keepdim", False)
    out = options.pop("out", None)
    if options or has_surplus or not is_dim(dim, x) or type(keepdim) is not bool:
        return None
    results = _reduced(_operators.median(x, dim, skip_nan), dim, keepdim)
    return (out or results) if out is None or fill(out, results, x) else None


def _reduced(results: Pair, dim: int, keepdim: bool) -> Pair:
    values, indices = results
    return results if keepdim else (values.squeeze(dim), indices.squeeze(dim))
