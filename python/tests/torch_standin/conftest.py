import pytest

from drtopk import _native


@pytest.fixture(autouse=True)
def seeded():
    pytest.importorskip("torch").manual_seed(0)


@pytest.fixture
def engine_calls(monkeypatch):
    """The input of each selection that reaches the engine."""
    inputs = []

    def spy(function):
        return lambda x, *rest: inputs.append(x) or function(x, *rest)

    for name in ("top_k", "kth"):
        monkeypatch.setattr(_native, name, spy(getattr(_native, name)))
    return inputs
