"""The `out` argument."""

from collections.abc import Sequence

from torch import Tensor

from drtopk.torch._routes import is_served, needs_dispatcher


def fill(out: object, results: Sequence[Tensor], x: Tensor) -> bool:
    """Copies the results of a call on `x` into `out`, and tells whether it did.

    It declines wherever torch would warn, convert or refuse, so that torch can.
    """
    if needs_dispatcher(x) or not isinstance(out, tuple | list) or len(out) != len(results):
        return False
    pairs = list(zip(out, results, strict=True))
    if not all(_takes(tensor, result, x) for tensor, result in pairs):
        return False
    for tensor, result in pairs:
        tensor.resize_(result.shape).copy_(result)
    return True


def _takes(tensor: Tensor, result: Tensor, x: Tensor) -> bool:
    return (
        is_served(tensor, on_cuda=True)
        and not (needs_dispatcher(tensor) or tensor.requires_grad or result.requires_grad)
        and (tensor.dtype, tensor.device) == (result.dtype, result.device)
        and (tensor.shape == result.shape or tensor.numel() == 0)
        and tensor.untyped_storage().data_ptr() != x.untyped_storage().data_ptr()
    )
