"""Stand-ins for NumPy's order statistics, with NumPy's signatures and results.

>>> import drtopk.numpy as fast
>>> fast.median([[1, 9, 4], [8, 2, 6]], axis=1)
array([4., 6.])

The results have the types and the bits that NumPy 2.4.2 to 2.4.6 give. The input is never changed,
whatever `overwrite_input` says. What the engine does not rank goes to NumPy: objects, dates,
booleans, long doubles, empty arrays, weights, subclasses and other libraries' arrays.
"""

from drtopk.numpy._median import median, nanmedian
from drtopk.numpy._quantile import nanpercentile, nanquantile, percentile, quantile
from drtopk.numpy._top_k import top_k

__all__ = [
    "median",
    "nanmedian",
    "nanpercentile",
    "nanquantile",
    "percentile",
    "quantile",
    "top_k",
]
