"""The threads and the devices."""

from typing import SupportsIndex

from drtopk import _native


def set_num_threads(n: SupportsIndex) -> None:
    """Sets the size of the pool of threads that all calls on the CPU share.

    With 1, every call runs on the thread that makes it. A forked child keeps the setting.

    >>> import drtopk
    >>> before = drtopk.get_num_threads()
    >>> drtopk.set_num_threads(1)
    >>> drtopk.get_num_threads()
    1
    >>> drtopk.set_num_threads(before)
    """
    _native.set_num_threads(n)


def get_num_threads() -> int:
    """The most threads that a call uses: by default `RAYON_NUM_THREADS`, or one for each core."""
    return _native.get_num_threads()


def devices() -> list[str]:
    """`"cpu"`, and then `"cuda:0"` and so on for each GPU that the CUDA driver sees.

    This starts the driver, if there is one, and a child that is forked afterwards cannot use it.

    >>> import drtopk
    >>> drtopk.devices()[0]
    'cpu'

    Raises:
        RuntimeError: The driver is installed, but is too old or fails.
    """
    return ["cpu", *_native.gpus()]
