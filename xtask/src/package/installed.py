"""Checks an installed wheel of drtopk, whose version is the one argument."""

import sys
from importlib import metadata
from pathlib import Path

import numpy as np

import drtopk
import drtopk.numpy
from drtopk import _native

version = sys.argv[1]
source = Path(__file__).parents[3] / "python"
info = f"drtopk-{version}.dist-info"

assert drtopk.__version__ == metadata.version("drtopk") == version
assert Path(drtopk.__file__).is_relative_to(sys.prefix), drtopk.__file__

installed = {str(path) for path in metadata.files("drtopk") or []}
expected = {str(path.relative_to(source)) for path in source.glob("drtopk/**/*.py")}
expected |= {"drtopk/_native.abi3.so", "drtopk/_native.pyi", "drtopk/py.typed"}
expected |= {f"{info}/licenses/LICENSE-APACHE", f"{info}/licenses/LICENSE-MIT"}
assert not (missing := expected - installed), f"the wheel lacks {missing}"
needless = {path for path in installed - expected if not path.startswith(info)}
assert not needless, f"the wheel also holds {needless}"

scores = np.array([0.25, 0.75, 0.5, 1.0])
values, indices = drtopk.top_k(scores, 2)
assert (values.tolist(), indices.tolist()) == ([1.0, 0.75], [3, 1])
assert drtopk.numpy.median(scores) == 0.625
assert drtopk.devices()[0] == "cpu"
assert _native.HAS_CUDA is (sys.platform == "linux"), "only Linux has the GPU back end by default"
