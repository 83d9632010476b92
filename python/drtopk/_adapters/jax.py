"""JAX's arrays, on the CPU. They are immutable, so none can take results on a GPU."""

import jax
import numpy as np

from drtopk._adapters.base import Adapter
from drtopk._types import Array


class JaxAdapter(Adapter):
    host_library = "jax"

    def is_on_gpu(self, x: Array) -> bool:
        if isinstance(x, jax.core.Tracer):
            raise TypeError("cannot read a traced JAX array; make the call outside jit and grad")
        return any(device.platform != "cpu" for device in x.devices())

    def lend(self, x: Array) -> object:
        return np.asarray(x)

    def lend_out(self, x: Array) -> object:
        raise ValueError("out is read-only, as every JAX array is")

    def restore(self, result: Array) -> Array:
        # Unless `jax_enable_x64` is set, JAX narrows integers without a word.
        narrowed = jax.dtypes.canonicalize_dtype(np.int64)
        if result.dtype == np.int64 and result.size and result.max() > np.iinfo(narrowed).max:
            raise OverflowError("the result needs 64-bit integers; set jax_enable_x64")
        with jax.default_device(jax.devices("cpu")[0]):
            return jax.device_put(super().restore(result))


ADAPTER = JaxAdapter()
