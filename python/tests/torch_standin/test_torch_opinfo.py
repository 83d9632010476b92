"""PyTorch's own samples and error inputs, from its wheel."""

import pytest

torch = pytest.importorskip("torch")

from torch.testing._internal.common_methods_invocations import op_db  # noqa: E402

import drtopk.torch  # noqa: E402

OPS = [it for it in op_db if it.name in drtopk.torch.__all__]
assert len(OPS) == len(drtopk.torch.__all__)

each_op = pytest.mark.parametrize("op", OPS, ids=lambda it: it.name)


def call(function, sample):
    return function(sample.input, *sample.args, **sample.kwargs)


def values_of(result):
    return result if isinstance(result, torch.Tensor) else result.values


def dim_of(op, sample):
    rest = sample.args[1:] if op.name in ("topk", "kthvalue") else sample.args
    return rest[0] if rest else sample.kwargs.get("dim", -1)


@each_op
def test_samples(op, engine_calls):
    for dtype in op.supported_dtypes("cpu"):
        for sample in op.sample_inputs("cpu", dtype):
            for each in (sample, sample.noncontiguous()):
                engine_calls.clear()
                ours, theirs = call(getattr(drtopk.torch, op.name), each), call(op.op, each)
                assert engine_calls or each.input.ndim == 0
                assert type(ours) is type(theirs)
                torch.testing.assert_close(values_of(ours), values_of(theirs), rtol=0, atol=0)
                if isinstance(ours, tuple):
                    # torch leaves open which of equal values it names.
                    dim, x = dim_of(op, each), each.input
                    indices = ours.indices
                    assert (indices.shape, indices.dtype) == (theirs[1].shape, theirs[1].dtype)
                    named = x.gather(
                        dim, indices.unsqueeze(dim) if indices.ndim < x.ndim else indices
                    )
                    assert torch.equal(named.view_as(ours.values), ours.values)


def test_error_inputs():
    errors = [(op, it) for op in OPS if op.error_inputs_func for it in op.error_inputs("cpu")]
    assert errors
    for op, error in errors:
        with pytest.raises(error.error_type, match=error.error_regex):
            call(getattr(drtopk.torch, op.name), error.sample_input)


@each_op
def test_gradients(op):
    for sample in op.sample_inputs("cpu", torch.float64, requires_grad=True):
        tensors = [it for it in sample.args if isinstance(it, torch.Tensor)]

        def function(x, *tensors, sample=sample):
            args = tensors or sample.args
            return values_of(getattr(drtopk.torch, op.name)(x, *args, **sample.kwargs))

        inputs = (sample.input, *tensors)
        assert torch.autograd.gradcheck(function, inputs, fast_mode=True, check_forward_ad=True)
        assert torch.autograd.gradgradcheck(function, inputs, fast_mode=True)
