"""From order statistics to quantiles, rounded as NumPy rounds them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from drtopk.numpy._arguments import Array
from drtopk.numpy._methods import Method
from drtopk.numpy._slices import Slices


@dataclass(frozen=True)
class Estimator:
    method: Method
    q: Array
    # Whether `q` was a Python number, which adopts the precision of the data.
    is_weak: bool

    def of_values(self, slices: Slices, out: Array | None) -> Any:
        """The quantiles of each slice, or NaN where it holds one."""
        positions, weight = self.method(slices.length, self.q)
        values, last = slices.at(positions)
        if weight is None:
            result = values.take(0, axis=0, out=out)
        else:
            weight = weight.reshape(weight.shape + (1,) * len(slices.shape))
            result = self._interpolate(values, weight, out)

        if last is not None and isinstance(result, np.ndarray):
            np.copyto(result, last, where=np.isnan(last))
        elif last is not None:
            result = last[()]
        return result

    def of_numbers(self, slices: Slices, counts: Array) -> Any:
        """The quantiles of the `counts` numbers of each slice, or NaN where it has none."""
        distinct, which = np.unique(counts, return_inverse=True)
        placements = [self.method(max(count, 1), self.q) for count in distinct.tolist()]

        def for_each_slice(for_each_count: list[Any]) -> Any:
            return np.stack(for_each_count, axis=-1).take(which.reshape(slices.shape), axis=-1)

        values = slices.each_at(for_each_slice([it.positions for it in placements]))
        if placements[0].weight is None:
            # NumPy gathers the results from scalars, which lose the input's byte order.
            return values[0] if self.q.ndim else values[0].astype(values.dtype.type)
        result = self._interpolate(values, for_each_slice([it.weight for it in placements]), None)
        # NumPy gives all slices the type of the first one's result, and does not promote a NaN.
        return result if counts.flat[0] else result.astype(slices.dtype)

    def _interpolate(self, values: Array, weight: Array, out: Array | None) -> Any:
        """Steps from the nearer of two values, so that weights of 0 and 1 give them exactly."""
        low, high = values
        span, is_nearer_high = high - low, weight >= 0.5
        forward, backward = weight, 1 - weight
        if self.is_weak:
            precision = np.result_type(span, 0.0)
            forward, backward = forward.astype(precision), backward.astype(precision)

        result = np.add(low, span * forward, out=out)
        # A sum of objects, as from a `Fraction` for `q`, must stay one.
        result = np.asarray(result, None if out is not None or weight.dtype != object else object)
        np.subtract(
            high,
            span * backward,
            out=result,
            where=is_nearer_high,
            dtype=result.dtype.type,
            casting="unsafe",
        )
        return result[()] if out is None else out
