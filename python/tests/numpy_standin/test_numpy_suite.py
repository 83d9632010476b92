"""NumPy's own tests, from its wheel, with the stand-ins in place of its functions.

`pytest -s` prints how many calls the engine served, and why the others went to NumPy.
"""

import functools
import warnings
from collections import Counter
from unittest import mock

import numpy as np
import pytest

import drtopk.numpy
from drtopk import _native

with warnings.catch_warnings(action="ignore", category=pytest.PytestUnknownMarkWarning):
    from numpy.lib.tests import test_function_base, test_nanfunctions

TestMedian = test_function_base.TestMedian
TestPercentile = test_function_base.TestPercentile
TestQuantile = test_function_base.TestQuantile
TestNanMedian = test_nanfunctions.TestNanFunctions_Median
TestNanPercentile = test_nanfunctions.TestNanFunctions_Percentile
TestNanQuantile = test_nanfunctions.TestNanFunctions_Quantile

NAMES = ["median", "percentile", "quantile", "nanmedian", "nanpercentile", "nanquantile"]

# NumPy runs its tests so, and several rely on it to catch a stray warning.
pytestmark = pytest.mark.filterwarnings("error")


def excuse(a, weights):
    """Why a call that succeeded may have gone to NumPy."""
    array = np.asanyarray(a)
    if weights is not None:
        return "weights"
    if type(array) is not np.ndarray:
        return "a subclass"
    if array.dtype.kind not in "iuf" or array.dtype.char == "g":
        return "another type"
    if array.size == 0:
        return "an empty array"
    return None


@pytest.fixture(autouse=True)
def seeded():
    """Some of the tests draw from the global generator, and fail by chance with NumPy itself."""
    np.random.seed(0)  # noqa: NPY002


@pytest.fixture(scope="module", autouse=True)
def patched_numpy():
    tally, engine_calls, kth = Counter(), [], _native.kth

    def spy(*args):
        engine_calls.append(None)
        return kth(*args)

    def watched(name):
        stand_in = getattr(drtopk.numpy, name)

        @functools.wraps(stand_in)
        def call(a, *args, **kwargs):
            engine_calls.clear()
            result = stand_in(a, *args, **kwargs)
            outcome = excuse(a, kwargs.get("weights"))
            assert outcome or engine_calls, "a plain array went to NumPy"
            tally[outcome or "the engine"] += 1
            return result

        return call

    with (
        mock.patch.object(_native, "kth", spy),
        mock.patch.multiple(np, **{name: watched(name) for name in NAMES}),
    ):
        yield
    print(f"\n{tally.total()} calls: {dict(tally.most_common())}")
