"""The GIL, threads, forks and signals. A test that could hang or crash has a process of its own."""

import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import drtopk

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")


def run(script, **variables):
    """What `script` prints, with NumPy and the package imported."""
    source = "import os, sys, threading, numpy as np, drtopk\n" + textwrap.dedent(script)
    environment = {**os.environ, "PYTHONPATH": str(Path(drtopk.__file__).parents[1]), **variables}
    done = subprocess.run(
        [sys.executable, "-c", source],
        env=environment,
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@on_linux
def test_a_call_imports_no_other_library_and_loads_no_driver():
    script = """
        drtopk.top_k([1, 2], 1)
        print(*{"torch", "jax", "pandas", "pyarrow", "ml_dtypes", "numba"} & set(sys.modules))
        print("libcuda" in open("/proc/self/maps").read())
    """
    assert run(script) == ["False"]


def test_a_stand_in_is_imported_at_its_first_use():
    script = 'print("drtopk.numpy" in sys.modules, drtopk.numpy.median([1, 5, 2]))'
    assert run(script) == ["False", "2.0"]
    assert not hasattr(drtopk, "jax")


@pytest.mark.parametrize(
    "call",
    [
        "drtopk.top_k(x, 5)",
        "drtopk.kth(x, 5)",
        "drtopk.knn(x.reshape(-1, 16), x[:16], 5)",
        "drtopk.Accumulator(5).push(x)",
    ],
)
def test_another_thread_runs_during_a_call(call):
    # With this interval, the other thread can run only where this one gives up the GIL.
    script = f"""
        x = np.ones(1 << 22, np.float32)
        {call}
        sys.setswitchinterval(1000)
        gate, ran = threading.Lock(), []
        gate.acquire()
        threading.Thread(target=lambda: ran.append(gate.acquire())).start()
        gate.release()
        for _ in range(1000):
            if not ran:
                {call}
        print(ran)
    """
    assert run(script) == ["[True]"]


def test_many_threads_call_and_share_an_accumulator_while_the_pool_changes():
    x = np.random.default_rng(0).permutation(1 << 22).reshape(4, -1)
    expected, best = np.argsort(-x)[:, :10], drtopk.Accumulator(10)

    def work(task):
        drtopk.set_num_threads(1 + task % 3)
        if task < len(x):
            best.push(x[task], start=task * x.shape[1])
        return (drtopk.top_k(x[task % 4], 10).indices == expected[task % 4]).all()

    before = drtopk.get_num_threads()
    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(work, range(64)))
    drtopk.set_num_threads(before)
    assert best.result().indices.tolist() == np.argsort(-x, axis=None)[:10].tolist()


@on_linux
@pytest.mark.parametrize("threads", [1, 3])
def test_the_number_of_threads_is_obeyed(threads):
    script = f"""
        print(drtopk.get_num_threads())
        before = len(os.listdir("/proc/self/task"))
        drtopk.set_num_threads({threads})
        x = np.ones(1 << 24, np.float32)
        drtopk.top_k(x, 5), drtopk.kth(x, 1 << 23), drtopk.knn(x.reshape(-1, 16), x[:16], 5)
        print(drtopk.get_num_threads(), len(os.listdir("/proc/self/task")) - before)
    """
    started = 0 if threads == 1 else threads
    assert run(script, RAYON_NUM_THREADS="5") == ["5", str(threads), str(started)]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_children_and_grandchildren_have_threads_of_their_own():
    script = """
        import signal
        drtopk.set_num_threads(2)
        x = np.arange(1 << 23, dtype=np.int32)

        def keep_the_pool_busy():
            while True:
                drtopk.top_k(x, 5)

        threading.Thread(target=keep_the_pool_busy, daemon=True).start()
        for generation in range(3):
            print(drtopk.top_k(x, 1).indices[0], drtopk.get_num_threads(), flush=True)
            if os.fork():
                os._exit(os.waitstatus_to_exitcode(os.wait()[1]) != 0)
            signal.alarm(100)
        os._exit(0)
    """
    assert run(script) == [str(2**23 - 1), "2"] * 3


def test_ctrl_c_ends_a_search_that_would_take_days():
    script = """
        import signal
        signal.signal(signal.SIGINT, signal.default_int_handler)
        queries = np.ones((1000, 64), np.float32)
        threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            drtopk.knn(np.broadcast_to(queries[0], (1 << 40, 64)), queries, 3)
        except KeyboardInterrupt:
            print(drtopk.top_k([1, 3, 2], 1).indices[0])
    """
    assert run(script) == ["1"]


def test_an_input_that_changes_during_a_call_does_no_harm():
    script = """
        x = np.zeros(3 << 20, np.float32)
        fillings = np.random.default_rng(0).random(len(x), np.float32), 2, np.nan, -1

        def change():
            while True:
                for filling in fillings:
                    x[:] = filling

        threading.Thread(target=change, daemon=True).start()
        for _ in range(6):
            for view, axis in (x, 0), (x.reshape(-1, 1 << 15), 1), (x.reshape(-1, 256), 0):
                length = view.shape[axis]
                for k in 1, 50, length // 40, length // 2:
                    for call in drtopk.top_k, drtopk.kth:
                        indices = call(view, k, axis=axis).indices
                        assert -1 <= indices.min() and indices.max() < length
        print("unharmed")
    """
    assert run(script) == ["unharmed"]
