"""The compiler, modes and transforms, and tensors that are not what their memory says."""

import pytest

torch = pytest.importorskip("torch")

from torch._subclasses.fake_tensor import FakeTensorMode  # noqa: E402
from torch.fx.experimental.proxy_tensor import make_fx  # noqa: E402

import drtopk.torch as ours  # noqa: E402

assert_close = torch.testing.assert_close

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


def every_function(library, x):
    q = torch.tensor([0.25, 0.6], device=x.device)
    return [
        *library.topk(x, 2),
        *library.topk(x, x.shape[0] // 2, 0, False),
        *library.kthvalue(x, 2, 0),
        *library.median(x, 1),
        *library.nanmedian(x, dim=0, keepdim=True),
        library.median(x),
        library.nanmedian(x),
        library.quantile(x, 0.3),
        library.nanquantile(x, q, 1, interpolation="nearest"),
    ]


def gradient(results, x):
    return torch.autograd.grad(sum(it.square().sum() for it in results if it.requires_grad), x)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("topk", (2, 0, True, True)),
        ("topk", (0, -1, False, True)),
        ("kthvalue", (2, -1)),
        ("median", (0, False)),
        ("median", (1, True)),
        ("median_of_all", (False,)),
        ("neighbours", (torch.tensor([0.2, 0.7]), 0, False, "linear")),
        ("neighbours", (torch.tensor([0.2]), 1, True, "lower")),
        ("neighbours", (torch.tensor([0.2]), None, False, "midpoint")),
        ("neighbours", (torch.tensor([0.2, 0.7]), None, True, "linear")),
    ],
)
def test_opcheck(name, arguments):
    x = torch.randn(5, 4).T.requires_grad_()
    outcomes = torch.library.opcheck(getattr(torch.ops.drtopk, name), (x, *arguments))
    assert set(outcomes.values()) == {"SUCCESS"}


@pytest.mark.parametrize(("backend", "dynamic"), [("inductor", False), ("aot_eager", True)])
def test_a_whole_graph_compiles(backend, dynamic, engine_calls):
    torch.compiler.reset()
    compiled = torch.compile(
        lambda x: every_function(ours, x * 2), fullgraph=True, backend=backend, dynamic=dynamic
    )
    for shape in [(4, 7), (6, 9)] if dynamic else [(4, 7)]:
        x = torch.randn(shape, requires_grad=True)
        engine_calls.clear()
        actual, expected = compiled(x), every_function(torch, x * 2)
        assert len(engine_calls) == 9
        assert_close(actual, expected)
        assert_close(gradient(actual, x), gradient(expected, x))


def test_a_trace_does_not_keep_the_example_result():
    def function(x):
        return every_function(ours, x)

    example, x = torch.randn(2, 4, 7)
    assert_close(make_fx(function)(example)(x), every_function(torch, x))
    traced = torch.jit._trace.trace(lambda x: tuple(ours.topk(x, 2)), example)
    assert_close(traced(x), tuple(torch.topk(x, 2)))


def test_a_model_exports():
    class Model(torch.nn.Module):
        def forward(self, x):
            return tuple(ours.topk(x, 2))

    example, x = torch.randn(2, 4, 7)
    for strict in (False, True):
        exported = torch.export.export(Model(), (example,), strict=strict)
        assert_close(exported.module()(x), tuple(torch.topk(x, 2)))


def test_transforms():
    x = torch.randn(3, 4, 7)
    for transform in (torch.vmap, torch.func.jacrev, torch.func.jacfwd, torch.func.functionalize):
        assert_close(*(transform(lambda x, it=it: it.topk(x, 2)[0])(x) for it in (ours, torch)))


def test_a_negated_view_is_ranked_by_its_values(engine_calls):
    x = torch.randn(4, 7, dtype=torch.complex64).conj().imag
    assert x.is_neg()
    assert_close(every_function(ours, x), every_function(torch, x.resolve_neg()))
    assert engine_calls


def test_a_zero_tensor_has_no_memory_to_read():
    assert ours.topk(torch._efficientzerotensor(4), 2).values.tolist() == [0, 0]


@pytest.mark.parametrize(
    "context", [torch.no_grad, torch.inference_mode, lambda: torch.device("cpu")]
)
@pytest.mark.parametrize("kind", [torch.clone, torch.nn.Parameter])
def test_the_engine_serves_in_common_contexts(context, kind, engine_calls):
    x = kind(torch.randn(4, 7))
    with context():
        results = every_function(ours, x)
        assert_close(results, every_function(torch, x))
        assert results[0].requires_grad == torch.topk(x, 2).values.requires_grad
    assert len(engine_calls) == 9


def test_a_subclass_goes_to_torch(engine_calls):
    class Tagged(torch.Tensor):
        pass

    results = every_function(ours, torch.randn(4, 7).as_subclass(Tagged))
    assert {type(it) for it in results} == {Tagged}
    assert not engine_calls


def test_tensors_without_data_go_to_torch(engine_calls):
    real = torch.randn(4, 7)
    assert ours.topk(real.to("meta"), 2).values.is_meta
    with FakeTensorMode(allow_non_fake_inputs=True) as mode:
        for x in (real, mode.from_tensor(real)):
            assert ours.topk(x, 2).values.shape == (4, 2)
            assert ours.median(x, 0).indices.shape == (7,)
    assert not engine_calls


def test_the_stand_ins_may_replace_torchs_functions(monkeypatch):
    monkeypatch.setattr(torch, "topk", ours.topk)
    assert torch.topk(torch.tensor(3.0), 1).values == 3
    assert torch.topk(torch.ones(3), 0).values.shape == (0,)


@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a GPU")
@pytest.mark.parametrize("dim", [0, 1])
def test_a_cuda_tensor_is_served_on_its_gpu(dim):
    x = torch.randperm(30_000, device="cuda").float().view(100, 300).requires_grad_()
    actual, expected = ours.topk(x, 5, dim), torch.topk(x, 5, dim)
    assert_close(actual, expected)
    assert_close(gradient(actual, x), gradient(expected, x))
