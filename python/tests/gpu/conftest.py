import sys
from importlib import import_module

import pytest


@pytest.fixture(autouse=True)
def mock_installed_as_cupy(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", import_module("mock_cupy"))
