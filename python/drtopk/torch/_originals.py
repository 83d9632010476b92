"""torch's own functions, bound at import so that a program may put the stand-ins in their place."""

from torch import kthvalue, median, nanmedian, nanquantile, quantile, topk

__all__ = ["kthvalue", "median", "nanmedian", "nanquantile", "quantile", "topk"]
