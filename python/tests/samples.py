"""Seeded arrays of every type and layout, rich in ties and extremes."""

import ml_dtypes
import numpy as np

NUMPY_TYPES = [np.dtype(kind + size) for kind in "ui" for size in "1248"]
NUMPY_TYPES += [np.dtype("f" + size) for size in "248"]
TYPES = [*NUMPY_TYPES, np.dtype(ml_dtypes.bfloat16)]


def values(rng, dtype, shape):
    """Any bits at all, or draws from a few values that include the type's extremes."""
    dtype, size = np.dtype(dtype), int(np.prod(shape))
    if rng.random() < 0.5:
        return np.frombuffer(bytearray(rng.bytes(size * dtype.itemsize)), dtype).reshape(shape)
    if dtype.kind in "iu":
        limits = np.iinfo(dtype)
        pool = [limits.min, limits.min + 1, 0, 1, 2, limits.max - 1, limits.max]
    else:
        pool = [np.nan, -np.nan, np.inf, -np.inf, 0.0, -0.0, 1.5, -1.5, 2.0]
    return np.array(pool, dtype)[rng.integers(len(pool), size=size)].reshape(shape)


def shape(rng):
    """Up to five axes, of which one may be long, and now and then one is empty."""
    lens = rng.integers(1, 5, size=rng.integers(1, 6))
    if len(lens) <= 3:
        lens[rng.integers(len(lens))] = rng.choice([0, 7, 33, 64, 130, 700])
    return tuple(lens.tolist())


def strided(rng, dtype, lens):
    """An array of this shape whose axes are permuted, and may skip, run backwards or repeat."""
    order = rng.permutation(len(lens))
    steps = rng.choice([1, 1, 1, 2, -1, -3, 0], size=len(lens))
    base = values(rng, dtype, [lens[axis] * abs(steps[axis]) or 1 for axis in order])
    cuts = tuple(slice(None, None, step or None) for step in steps)
    view = base.transpose(np.argsort(order))[cuts][tuple(map(slice, lens))]
    return np.broadcast_to(view, lens) if 0 in steps else view


def axis(rng, lens):
    return None if rng.random() < 0.2 else int(rng.integers(-len(lens), len(lens)))


def order(rng):
    return {
        "mode": str(rng.choice(["largest", "smallest"])),
        "nan": str(rng.choice(["greatest", "last"])),
    }
