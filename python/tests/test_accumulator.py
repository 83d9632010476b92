import copy
import pickle
import pickletools
from pathlib import Path

import dask.array
import jax
import numpy as np
import pyarrow as pa
import pytest
from distributed import Client

import drtopk
import oracle
import samples


def filled(k, chunk, start=None, **order):
    best = drtopk.Accumulator(k, **order)
    best.push(chunk, start)
    return best


@pytest.mark.parametrize("dtype", samples.TYPES, ids=str)
def test_any_cuts_order_merges_and_pickles_give_top_k(dtype):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        x = samples.strided(rng, dtype, (int(rng.choice([5, 300, 2000])),))
        k, order = int(rng.choice([0, 1, 10, 400])), samples.order(rng)
        cuts = [0, *np.sort(rng.integers(len(x), size=5)).tolist(), len(x)]
        parts = [drtopk.Accumulator(k, **order) for _ in range(3)]
        for chunk in rng.permutation(6):
            part = rng.integers(3)
            parts[part].push(x[cuts[chunk] : cuts[chunk + 1]], start=cuts[chunk])
            parts[part] = pickle.loads(pickle.dumps(parts[part]))
        parts[0].merge(parts[1])
        parts[0].merge(parts[2])
        oracle.assert_same(parts[0].result(), oracle.top_k(x, k, **order), f"seed {seed}")


def test_a_chunk_follows_the_one_before_whatever_its_kind():
    best = filled(9, [])
    best.push(np.array([[1, 8], [2, 3]]).T)
    assert best.result().indices.tolist() == [2, 3, 1, 0]
    best = copy.deepcopy(best)
    best.push(pa.chunked_array([[None, 7], [9]]))
    best.push(np.ma.array([99, 4], mask=[1, 0]))
    assert best.result().indices.tolist() == [6, 2, 5, 8, 3, 1, 0]


def test_tensors_give_tensors_even_after_a_pickle():
    best = pickle.loads(pickle.dumps(filled(1, jax.numpy.array([1.0, 2.0]))))
    assert isinstance(best.result().values, jax.Array)
    best.push(jax.numpy.array([3.0]), start=2**40)
    with pytest.raises(OverflowError, match="x64"):
        best.result()


def test_what_is_refused_changes_nothing():
    best = filled(2, [1, 2])
    for error, message, call in [
        (TypeError, "holds i64", lambda: best.push([0.5])),
        (TypeError, "holds i64", lambda: best.merge(filled(2, [0.5]))),
        (TypeError, "Accumulator", lambda: best.merge([3])),
        (ValueError, "same k", lambda: best.merge(filled(3, [5]))),
        (ValueError, "same k", lambda: best.merge(filled(2, [5], mode="smallest"))),
        (ValueError, "itself", lambda: best.merge(best)),
        (ValueError, "negative", lambda: best.push([5], -1)),
        (OverflowError, "int64", lambda: best.push([5], 2**63)),
    ]:
        with pytest.raises(error, match=message):
            call()
    best.push([3])
    assert best.result().indices.tolist() == [2, 1]


def test_a_pickle_names_only_the_public_class_and_numpy():
    text = [str(argument) for _, argument, _ in pickletools.genops(pickle.dumps(filled(2, [1])))]
    assert [word for word in text if "drtopk" in word] == ["drtopk"]


def test_a_stored_pickle_of_format_1_still_loads():
    """It had k = 3, mode "smallest" and nan "last", and saw [4, NaN, 1.5, 7, 2] from index 10."""
    best = pickle.loads((Path(__file__).parent / "data/accumulator-1.pickle").read_bytes())
    assert repr(best) == "Accumulator(3, mode='smallest', nan='last')"
    best.push(np.float32([1.75]))
    oracle.assert_same(best.result(), (np.float32([1.5, 1.75, 2]), [12, 15, 14]))


def test_a_pickle_of_a_later_format_is_refused():
    with pytest.raises(ValueError, match="format 2"):
        drtopk.Accumulator(1).__setstate__({"version": 2})


def test_the_processes_of_a_dask_cluster_merge_their_winners():
    def best_of(chunk, start):
        best = drtopk.Accumulator(10)
        best.push(chunk, start)
        return best

    def merged(parts):
        best = drtopk.Accumulator(10)
        for part in parts:
            best.merge(part)
        return best

    x = dask.array.random.default_rng(0).integers(5000, size=40_000, chunks=7000)
    starts = np.cumsum([0, *x.chunks[0][:-1]])
    parts = list(map(dask.delayed(best_of), x.to_delayed(), starts))
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None):
        best, whole = dask.compute(dask.delayed(merged)(parts), x)
    oracle.assert_same(best.result(), oracle.top_k(whole, 10))
