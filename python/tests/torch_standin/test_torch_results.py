"""Ties, NaN, gradients, `out` and errors, against torch and a stable sort."""

import os
import re
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

torch = pytest.importorskip("torch")

import drtopk.torch as ours  # noqa: E402

assert_same = partial(torch.testing.assert_close, rtol=0, atol=0, equal_nan=True)

FLOATS = [torch.float32, torch.float64]
DTYPES = [*FLOATS, torch.float16, torch.bfloat16, torch.uint8, torch.int16, torch.int64]
X = torch.tensor([[2.0, 9.0, 4.0], [7.0, 1.0, 8.0]])


def hard_inputs(dtype):
    """Tensors full of ties, NaN and infinities, in several layouts, with each dimension."""
    for shape in [(1,), (8,), (3001,), (5, 6), (3, 1, 40)]:
        for share in (0, 0.1, 0.9):
            x = torch.randint(1, 30, shape).to(dtype)
            if dtype.is_floating_point:
                x /= 7
                x[torch.rand(shape) < share / 2] = torch.inf
                x[torch.rand(shape) < share] = torch.nan
            for view in (x, x.transpose(0, -1), x[..., ::2], x.expand(2, *shape)):
                yield from ((view, dim) for dim in range(-1, view.ndim - 1))


@pytest.mark.parametrize("dtype", DTYPES, ids=str)
def test_ranks_are_those_of_a_stable_sort(dtype):
    for x, dim in hard_inputs(dtype):
        k = int(torch.randint(x.shape[dim], ())) + 1
        for largest in (True, False):
            in_order = x.sort(dim=dim, descending=largest, stable=True)
            expected = [it.narrow(dim, 0, k) for it in in_order]
            assert_same(list(ours.topk(x, k, dim, largest)), expected)
            unsorted = ours.topk(x, k, dim, largest, sorted=False).indices
            assert_same(unsorted.sort(dim).values, expected[1].sort(dim).values)
        assert_same(list(ours.kthvalue(x, k, dim)), [it.select(dim, k - 1) for it in in_order])


@pytest.mark.parametrize("dtype", DTYPES, ids=str)
def test_medians(dtype):
    for x, dim in hard_inputs(dtype):
        assert_same(ours.median(x), torch.median(x))
        assert_same(ours.nanmedian(x), torch.nanmedian(x))
        # torch 2.16 gives wrong medians along an expanded dimension.
        packed = x.contiguous()
        assert_same(ours.median(x, dim, True), torch.median(packed, dim, True))
        actual, expected = ours.nanmedian(x, dim), torch.nanmedian(packed, dim)
        assert_same(actual.values, expected.values)
        assert_same(actual.indices, expected.indices.masked_fill(expected.values.isnan(), 0))


@pytest.mark.parametrize("interpolation", ["linear", "lower", "higher", "midpoint", "nearest"])
@pytest.mark.parametrize("name", ["quantile", "nanquantile"])
@pytest.mark.parametrize("dtype", FLOATS, ids=str)
def test_quantiles_have_torchs_bits(dtype, name, interpolation):
    for number, (x, dim) in enumerate(hard_inputs(dtype)):
        q = [0.3, 1, torch.tensor(0.5, dtype=dtype), torch.rand(5, dtype=dtype)][number % 4]
        arguments = (x, q, dim if number % 5 else None, number % 3 == 0)
        assert_same(
            getattr(ours, name)(*arguments, interpolation=interpolation),
            getattr(torch, name)(*arguments, interpolation=interpolation),
        )


@pytest.mark.parametrize("name", ["median", "nanmedian"])
@pytest.mark.parametrize("values", [[1, 2, 2, 2, 3], [1, torch.nan, 2, torch.nan], [torch.nan] * 2])
def test_equal_values_share_the_gradient_of_a_whole_median(name, values):
    x = torch.tensor(values, dtype=torch.float32, requires_grad=True)
    assert_same(*(torch.autograd.grad(getattr(it, name)(x), x) for it in (ours, torch)))


@pytest.mark.parametrize("name", ["topk", "kthvalue"])
def test_the_values_may_change_in_place(name):
    gradients = []
    for library in (ours, torch):
        x = X.clone().requires_grad_()
        getattr(library, name)(x, 2).values.mul_(3).sum().backward()
        gradients.append(x.grad)
    assert_same(*gradients)


def test_the_input_may_change_before_the_backward_pass():
    leaf = X.clone().requires_grad_()
    logits = leaf * 2
    values, _ = ours.topk(logits, 1)
    logits.zero_()
    values.sum().backward()
    assert leaf.grad.tolist() == [[0, 2, 0], [0, 0, 2]]


@pytest.mark.parametrize(
    "call",
    [
        lambda it, **out: it.topk(X, 2, **out),
        lambda it, **out: it.kthvalue(X, 2, **out),
        lambda it, **out: it.median(X, 0, **out),
        lambda it, **out: it.nanmedian(X, 1, True, **out),
        lambda it, **out: it.quantile(X, torch.tensor([0.2, 0.4]), 1, **out),
    ],
)
@pytest.mark.parametrize("blank", [torch.empty_like, lambda it: it.new_empty(0)])
def test_out_is_filled_and_returned(call, blank):
    expected = call(torch)
    is_pair = isinstance(expected, tuple)
    out = tuple(map(blank, expected)) if is_pair else blank(expected)
    result = call(ours, out=out)
    assert type(result) is type(expected)
    assert (result[0] is out[0] and result[1] is out[1]) if is_pair else result is out
    assert_same(result, expected)


@pytest.mark.parametrize(
    "call",
    [
        lambda it: it.topk(input=X, k=np.int64(1), axis=np.int32(0)),
        lambda it: it.topk(X, torch.tensor(2)),
        lambda it: it.topk(X, 0),
        lambda it: it.topk(X[:0], 2),
        lambda it: it.kthvalue(X[:0], 2),
        lambda it: it.kthvalue(X, 1, axis=0, keepdims=True),
        lambda it: it.median(X, axis=0, keepdims=True),
        lambda it: it.median(X[:0]),
        lambda it: it.quantile(X, 0.4, axis=1, keepdims=True),
        lambda it: it.quantile(X, torch.tensor([])),
        lambda it: it.quantile(X, torch.tensor([-0.3j]).conj().imag),
    ],
)
def test_unusual_calls(call):
    assert_same(call(ours), call(torch))


@pytest.mark.parametrize(
    "call",
    [
        lambda it: it.topk(X, 4),
        lambda it: it.topk(X, -1),
        lambda it: it.topk(X, 1.0),
        lambda it: it.topk(X, True),
        lambda it: it.topk(X, 1, 2),
        lambda it: it.topk(X, 1, None),
        lambda it: it.topk(X, 1, 0, 1),
        lambda it: it.topk(X > 2, 1),
        lambda it: it.topk(X.numpy(), 1),
        lambda it: it.topk(X.to_sparse(), 1),
        lambda it: it.topk(X, 1, out=(X.new_empty(0), X.new_empty(0))),
        lambda it: it.topk(X.clone().requires_grad_(), 1, out=(X.new_empty(0), X.long()[:0])),
        lambda it: it.kthvalue(X, 0),
        lambda it: it.kthvalue(X.to(torch.uint16), 1),
        lambda it: it.median(X, 2),
        lambda it: it.median(X, keepdim=True),
        lambda it: it.median(X, 0, dim=0),
        lambda it: it.median(X[:0], 0),
        lambda it: it.quantile(X, 1.5),
        lambda it: it.quantile(X, torch.tensor([0.5, torch.nan])),
        lambda it: it.quantile(X, torch.tensor([[0.5]])),
        lambda it: it.quantile(X, torch.tensor(0.5).double()),
        lambda it: it.quantile(X.long(), 0.5),
        lambda it: it.quantile(X[:0], 0.5),
        lambda it: it.nanquantile(X, 0.5, interpolation="best"),
    ],
)
def test_the_errors_are_torchs(call):
    with pytest.raises((RuntimeError, TypeError, IndexError)) as theirs:
        call(torch)
    with pytest.raises(theirs.type, match=re.escape(str(theirs.value)[:40])):
        call(ours)


def test_only_this_module_imports_torch():
    code = "import sys, drtopk, drtopk.numpy; assert 'torch' not in sys.modules"
    subprocess.run(
        [sys.executable, "-c", code],
        check=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )
