"""Leaves out the modules whose examples cannot be imported or run here."""

from importlib.util import find_spec

import drtopk

# These import their libraries, and have no examples.
collect_ignore_glob = ["drtopk/_adapters/*", "tests/mock_cupy.py"]
if find_spec("torch") is None:
    collect_ignore_glob.append("drtopk/torch*")
if drtopk.devices() == ["cpu"]:
    collect_ignore_glob += ["drtopk/cuda.py", "tests/gpu/*"]
