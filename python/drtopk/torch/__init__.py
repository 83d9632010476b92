"""Stand-ins for PyTorch's order statistics, with its signatures and results.

>>> import torch
>>> import drtopk.torch as fast
>>> fast.topk(torch.tensor([2.0, 9.0, 4.0, 9.0]), 3).indices
tensor([1, 3, 2])

Gradients flow, and `torch.compile(fullgraph=True)` works. Equal values rank by index, the lower
first, where torch leaves their order open. What the engine cannot speed up goes to torch:
subclasses, other layouts and devices, `torch.func` transforms and forward-mode gradients.
"""

from drtopk.torch._functions import kthvalue, median, nanmedian, topk
from drtopk.torch._quantile import nanquantile, quantile

__all__ = ["kthvalue", "median", "nanmedian", "nanquantile", "quantile", "topk"]
