"""The answers that the package must give: a stable sort of Python numbers, which shares no code."""

import math

import numpy as np


def ranking(values, *, mode="largest", nan="greatest", magnitude=False, valid=None):
    """The indices of a vector's valid elements, best first."""
    values = np.asarray(values)
    with np.errstate(invalid="ignore"):  # A signalling NaN is a NaN like any other.
        numbers = (values if values.dtype.kind in "iu" else values.astype(np.float64)).tolist()
    sign = -1 if mode == "largest" else 1

    def key(index):
        number = numbers[index]
        if math.isnan(number):
            return (-1 if mode == "largest" and nan == "greatest" else 1, 0)
        return (0, sign * (abs(number) if magnitude else number))

    return sorted((i for i in range(len(numbers)) if valid is None or valid[i]), key=key)


def at_ranks(x, ranks, *, axis=-1, lengths=None, valid=None, **order):
    """The values and indices at these ranks, from 0, of each slice; or 0 and -1 past its end."""
    x = np.asarray(x)
    valid = np.ones(x.shape, bool) if valid is None else np.asarray(valid)
    if axis is None:
        x, valid, axis = x.reshape(-1), valid.reshape(-1), 0
    x, valid = np.moveaxis(x, axis, -1), np.moveaxis(valid, axis, -1)
    values = np.zeros((*x.shape[:-1], len(ranks)), x.dtype.newbyteorder("="))
    indices = np.full(values.shape, -1, np.int64)
    for row in np.ndindex(x.shape[:-1]):
        length = None if lengths is None else np.asarray(lengths)[row]
        best = ranking(x[row][:length], valid=valid[row], **order)
        places = [place for place, rank in enumerate(ranks) if rank < len(best)]
        winners = [best[ranks[place]] for place in places]
        values[row][places], indices[row][places] = x[row][winners], winners
    return np.moveaxis(values, -1, axis), np.moveaxis(indices, -1, axis)


def top_k(x, k, *, axis=-1, **options):
    length = np.size(x) if axis is None else np.shape(x)[axis]
    return at_ranks(x, range(min(k, length)), axis=axis, **options)


def assert_same(result, expected, note=""):
    """Both arrays agree in type, shape and every bit."""
    for got, wanted in zip(map(np.asarray, result), map(np.asarray, expected), strict=True):
        assert (got.dtype, got.shape) == (wanted.dtype, wanted.shape), note
        assert got.tobytes() == wanted.tobytes(), f"{note}\n{got}\nis not\n{wanted}"
