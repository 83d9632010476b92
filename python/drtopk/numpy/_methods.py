"""Where each `method` places a quantile among `n` sorted values.

Nine methods are those of Hyndman and Fan, "Sample quantiles in statistical packages" (1996). The
other four round the position of their seventh, `linear`. Positions count from 0.

The arithmetic is done in the type of `q`, and its order decides the last bit of the result. Do not
simplify it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from drtopk.numpy._arguments import Array


class Placement(NamedTuple):
    """A quantile is the value at one position, or lies between the values at two."""

    # The first axis has the one or two positions. The others are those of `q`.
    positions: Array
    # How far the quantile is from the first value to the second.
    weight: Array | None = None


Method = Callable[[int, Array], Placement]


def _at(position: Array) -> Placement:
    return Placement(np.array([np.maximum(position, 0)], np.intp))


def _between(n: int, position: Array, weigh: Callable[[Array], Array] = np.asarray) -> Placement:
    """Interpolates around `position`, whose fraction `weigh` turns into the weight."""
    position = np.asarray(position)
    floor = np.asarray(np.floor(position), np.intp)
    is_early, is_late = position < 0, position >= n - 1
    # Past either end both values are the same, yet the weight shows in the sign of a zero. NumPy
    # measures it from the index of that end, 0 or -1.
    first = np.where(is_early, 0, np.where(is_late, -1, floor))
    second = np.where(is_early | is_late, first, first + 1)
    weight = np.asarray(weigh(position - first), position.dtype)
    return Placement(np.array([first, second]) % n, weight)


def _inverted_cdf(n: int, q: Array) -> Placement:
    return _at(np.ceil(n * q - 1))


def _averaged_inverted_cdf(n: int, q: Array) -> Placement:
    return _between(n, n * q - 1, lambda fraction: np.where(fraction == 0, 0.5, 1.0))


def _closest_observation(n: int, q: Array) -> Placement:
    position = n * q - 1 - 0.5
    floor = np.floor(position)
    # A tie goes to the even order statistic, whose position is odd.
    return _at(np.where((position == floor) & (floor % 2 == 1), floor, floor + 1))


def _plotting_position(alpha: float, beta: float) -> Method:
    return lambda n, q: _between(n, n * q + (alpha + q * (1 - alpha - beta)) - 1)


def _linear(n: int, q: Array) -> Placement:
    position = np.asarray((n - 1) * q)
    return _at(position) if position.dtype.kind in "iu" else _between(n, position)


def _midpoint(n: int, q: Array) -> Placement:
    position = 0.5 * (np.floor((n - 1) * q) + np.ceil((n - 1) * q))
    return _between(n, position, lambda _: np.where(position % 1 == 0, 0.0, 0.5))


def _rounded(rounding: Callable[[Array], Array]) -> Method:
    return lambda n, q: _at(rounding((n - 1) * q))


METHODS: dict[str, Method] = {
    "inverted_cdf": _inverted_cdf,
    "averaged_inverted_cdf": _averaged_inverted_cdf,
    "closest_observation": _closest_observation,
    "interpolated_inverted_cdf": _plotting_position(0, 1),
    "hazen": _plotting_position(1 / 2, 1 / 2),
    "weibull": _plotting_position(0, 0),
    "linear": _linear,
    "median_unbiased": _plotting_position(1 / 3, 1 / 3),
    "normal_unbiased": _plotting_position(3 / 8, 3 / 8),
    "lower": _rounded(np.floor),
    "higher": _rounded(np.ceil),
    "midpoint": _midpoint,
    "nearest": _rounded(np.round),
}
