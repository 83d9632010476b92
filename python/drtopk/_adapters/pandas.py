"""pandas's columns. As in pandas and in its Arrow export, NaN in a NumPy column is missing."""

import numpy as np
import pandas as pd

from drtopk import _native
from drtopk._adapters.base import Adapter
from drtopk._types import Array

_BLOCK = 1 << 16


class PandasAdapter(Adapter):
    def is_on_gpu(self, x: Array) -> bool:
        return False

    def lend(self, x: Array) -> object:
        if x.ndim != 1:
            raise TypeError("cannot rank a table; pass one column, or its to_numpy()")
        column = x if isinstance(x, pd.Series) else pd.Series(x, copy=False)
        if not isinstance(column.dtype, np.dtype):
            if not pd.api.types.is_numeric_dtype(column.dtype):
                raise TypeError(f"cannot rank values of type {column.dtype}")
            return super().lend(column)
        # The Arrow export would do, but it needs PyArrow.
        values = column.to_numpy()
        if values.dtype.kind != "f" or _native.count_numbers(values, None) == len(values):
            return values
        blocks = (values[start : start + _BLOCK] for start in range(0, len(values), _BLOCK))
        return values, np.concatenate(
            [np.packbits(~np.isnan(it), bitorder="little") for it in blocks]
        )


ADAPTER = PandasAdapter()
