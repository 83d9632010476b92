import numpy as np
import pyarrow as pa
import pytest

import drtopk
import oracle
import samples


@pytest.mark.parametrize("dtype", samples.TYPES, ids=str)
@pytest.mark.parametrize("metric", ["l2", "ip"])
def test_small_integers_have_exact_distances_and_ties(dtype, metric):
    rng = np.random.default_rng(0)
    base = rng.integers(4, size=(7, 600)).astype(dtype).T[::-2]
    queries = rng.integers(4, size=(5, 7)).astype(dtype)
    b, q = base.astype(float), queries.astype(float)
    table = q @ b.T if metric == "ip" else ((q[:, None] - b) ** 2).sum(-1)
    for k in 0, 1, 20, 400:
        expected = oracle.top_k(table, k, mode="largest" if metric == "ip" else "smallest")
        distances, indices = drtopk.knn(base, queries, k, metric=metric)
        oracle.assert_same((distances.astype(float), indices), expected)


def test_cosine_of_one_query():
    distances, indices = drtopk.knn([[1, 0], [0, 2], [-3, 0], [1, 1]], [5, 0], 4, metric="cosine")
    assert indices.tolist() == [0, 3, 1, 2]
    np.testing.assert_allclose(distances, [1, 0.5**0.5, 0, -1], atol=1e-6)


def test_indices_count_on_from_block_to_block():
    base = np.arange(80_000, dtype=np.float32)[:, None]
    nearest = np.arange(0, 80_000, 40)
    assert drtopk.knn(base, base[nearest], 1).indices.ravel().tolist() == nearest.tolist()


def test_each_batch_of_queries_has_its_own_places():
    base = np.eye(3, 2**20, dtype=np.float32)
    nearest = np.arange(20) % 3
    assert drtopk.knn(base, base[nearest], 2).indices[:, 0].tolist() == nearest.tolist()


def test_no_rows():
    assert drtopk.knn(np.zeros((0, 3)), np.zeros((2, 3)), 4).indices.shape == (2, 0)
    assert drtopk.knn(np.zeros((5, 3)), np.zeros((0, 3)), 4).indices.shape == (0, 4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"base": np.zeros(3)}, "must be a matrix"),
        ({"queries": np.zeros((2, 4))}, "have 3 elements"),
        ({"queries": np.zeros((2, 2, 3))}, "a vector or a matrix"),
        ({"queries": pa.array([1, None, 3])}, "null"),
        ({"base": np.ma.masked_all((5, 3))}, "masked"),
        ({"base": np.zeros((5, 0)), "queries": np.zeros((2, 0))}, "vectors"),
        ({"k": -1}, "negative"),
        ({"metric": "l1"}, "'l2' or 'ip' or 'cosine'"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        drtopk.knn(**{"base": np.zeros((5, 3)), "queries": np.zeros((2, 3)), "k": 1, **arguments})


def test_a_result_too_large_to_allocate():
    with pytest.raises(MemoryError):
        drtopk.knn(np.broadcast_to(0.0, (2**40, 1)), np.zeros((1000, 1)), 2**40)
