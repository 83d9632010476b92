"""PyTorch's tensors in the ordinary calls."""

import pickle
import weakref

import numpy as np
import pytest

import drtopk
import oracle
import samples

torch = pytest.importorskip("torch")
X = torch.tensor([[3.0, 9.0, 1.0], [9.0, 5.0, 5.0]])


@pytest.fixture(params=["exchange API", "capsules"], autouse=True)
def protocol(request, monkeypatch):
    """Versions before 2.10 have only the capsules."""
    if request.param == "capsules":
        monkeypatch.setattr("drtopk._adapters.torch._HAS_EXCHANGE_API", False)
        monkeypatch.setattr("drtopk._adapters.torch._PLAIN_TYPE", None)


@pytest.mark.parametrize("dtype", samples.TYPES, ids=str)
def test_tensors_give_tensors(dtype):
    bits = f"int{8 * dtype.itemsize}"
    for seed in range(10):
        rng = np.random.default_rng(seed)
        x = samples.values(rng, dtype, (4, 30, 6))
        tensor = torch.from_numpy(x.view(bits)).view(getattr(torch, dtype.name))
        x, tensor = x[1:, ::2].transpose(2, 0, 1), tensor[1:, ::2].permute(2, 0, 1)
        options = {"axis": samples.axis(rng, x.shape), **samples.order(rng)}
        values, indices = drtopk.top_k(tensor, seed, **options)
        assert values.dtype == tensor.dtype
        result = values.view(getattr(torch, bits)).numpy().view(dtype), indices.numpy()
        oracle.assert_same(result, oracle.top_k(x, seed, **options))


def test_the_other_calls_give_tensors():
    half = X.bfloat16()
    best = drtopk.Accumulator(2)
    best.push(half)
    for (values, indices), dtype, expected in [
        (drtopk.kth(half[0], 2), torch.bfloat16, (3, 0)),
        (drtopk.knn(X, X[1], 1), torch.float32, ([0], [1])),
        (pickle.loads(pickle.dumps(best)).result(), torch.bfloat16, ([9, 9], [1, 3])),
    ]:
        assert (values.dtype, indices.dtype) == (dtype, torch.int64)
        assert (values.tolist(), indices.tolist()) == expected


def test_the_input_is_given_back():
    x = X.clone()
    alive = weakref.ref(x)
    drtopk.top_k(x, 1)
    del x
    assert alive() is None


@pytest.mark.parametrize(
    "call",
    [
        lambda x: drtopk.top_k(x, 2, axis=0),
        lambda x: drtopk.top_k(x, 5, axis=None, magnitude=True),
        lambda x: drtopk.top_k(x, 2, lengths=torch.tensor([4, 1, 0])),
        lambda x: drtopk.kth(x, 2),
        lambda x: drtopk.kth(x, 2, axis=None),
        lambda x: drtopk.kth(x, [1, 3, 1], axis=0),
    ],
)
def test_gradients_flow(call):
    x = torch.randn(3, 4, dtype=torch.float64, generator=torch.Generator().manual_seed(0))
    expected = call(x).values
    assert torch.equal(call(torch.nn.Parameter(x)).values, expected)
    assert torch.autograd.gradcheck(
        lambda x: call(x).values, x.requires_grad_(), check_forward_ad=True
    )


def test_a_gradient_is_never_dropped_in_silence():
    x = X.clone().requires_grad_()
    for call in (
        lambda: drtopk.knn(x, X, 1),
        lambda: drtopk.knn(X, x, 1),
        lambda: drtopk.Accumulator(1).push(x),
        lambda: drtopk.top_k(x, 1, out=(torch.empty(2, 1), torch.empty(2, 1, dtype=torch.int64))),
    ):
        with pytest.raises(ValueError, match="detach"):
            call()
        with torch.no_grad():
            call()


def test_autograd_sees_a_write_to_out():
    saved, indices = torch.ones(2, 1), torch.empty(2, 1, dtype=torch.int32)
    loss = (torch.ones(2, 1, requires_grad=True) * saved).sum()
    drtopk.top_k(X, 1, out=(saved, indices))
    assert (saved.tolist(), indices.tolist()) == ([[9], [9]], [[1], [0]])
    with pytest.raises(RuntimeError, match="inplace"):
        loss.backward()


def test_a_negated_view():
    negated = torch.complex(X, X).conj().imag
    assert negated.is_neg()
    assert drtopk.top_k(negated, 1).values.tolist() == [[-1], [-5]]


def test_tensors_that_cannot_be_read():
    with torch._subclasses.FakeTensorMode():
        fake = torch.ones(3)
    for x, error, message in [
        (fake, TypeError, "no elements"),
        (X.to("meta"), ValueError, "meta"),
        (X.to_sparse(), TypeError, "dense"),
        (X > 1, TypeError, "bool"),
        (X.to(torch.complex64), TypeError, "complex"),
        (X.to(torch.float8_e5m2), TypeError, "cannot rank"),
    ]:
        with pytest.raises(error, match=message):
            drtopk.top_k(x, 1)
    with pytest.raises(MemoryError):
        drtopk.top_k(X[0, :1].expand(2**50), 2**50)
