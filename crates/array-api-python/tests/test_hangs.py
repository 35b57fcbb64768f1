"""Programs that could hang or crash the interpreter, each in a process of its own."""

import subprocess
import sys
import textwrap

import pytest


def run(xp, program):
    code = f"import numpy as np, {xp.__name__} as xp\n{textwrap.dedent(program)}\nprint('done')"
    ended = subprocess.run(
        [sys.executable, "-c", code], check=False, capture_output=True, text=True, timeout=120
    )
    assert (ended.returncode, ended.stdout) == (0, "done\n"), ended.stderr


@pytest.mark.parametrize("size", [4, 100_000])
@pytest.mark.parametrize("change", ["x += 1", "x[0] = 1", "np.asarray(x)"])
def test_a_finalizer_can_read_the_array_that_lets_go_of_it(sharing_xp, change, size):
    program = f"""
        import weakref
        for cut in (lambda x: x, lambda x: x[1:]):
            for writable in (False, True):
                source, seen = np.zeros({size}), []
                source.flags.writeable = writable
                x = cut(xp.asarray(source))
                weakref.finalize(source, lambda: seen.append(x is None or float(xp.sum(x))))
                del source
                try:
                    {change}
                except ValueError:
                    assert xp.__name__.endswith("aliasing") and not writable
                float(xp.sum(x))
                x = None
                assert len(seen) == 1
    """
    run(sharing_xp, program)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot fork")
def test_a_child_forked_while_others_write_finds_the_array_whole(xp):
    program = """
        import os, signal, threading
        x, stop = xp.zeros(1 << 20), threading.Event()
        def write():
            global x
            while not stop.is_set():
                x += 1
        def look():
            while not stop.is_set():
                x.shape
        threads = [threading.Thread(target=work) for work in (write, write, look)]
        for thread in threads:
            thread.start()
        statuses = []
        while len(statuses) < 20 and not any(statuses):
            if (child := os.fork()) == 0:
                signal.alarm(30)
                x += 1
                os._exit(int(xp.max(x) != xp.min(x)))
            statuses.append(os.waitpid(child, 0)[1])
        stop.set()
        assert not any(statuses), statuses
    """
    run(xp, program)


@pytest.mark.parametrize("trip", ["xp.asarray(np.asarray(x))", "xp.asarray(np.from_dlpack(x))"])
def test_many_round_trips(sharing_xp, trip):
    program = f"""
        import concurrent.futures, threading
        def trips():
            x = xp.zeros(3)
            for _ in range(10_000):
                x = {trip}
                x += 1
            assert np.array_equal(x, [10_000] * 3)
            del x
        # On so small a stack, dropping each owner inside the next overflows within these rounds.
        threading.stack_size(512 << 10)
        concurrent.futures.ThreadPoolExecutor().submit(trips).result()
    """
    run(sharing_xp, program)


def test_round_trips_through_numpy_keep_no_earlier_array(xp):
    program = """
        import weakref
        x, earlier = xp.zeros(4), []
        for _ in range(50):
            earlier.append(weakref.ref(x))
            x = xp.asarray(np.asarray(x)[::-1])
            x[0] += 1
        assert not any(array() is not None for array in earlier)
        assert np.array_equal(x, [25, 0, 0, 25])
    """
    run(xp, program)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no timer signal")
@pytest.mark.parametrize(
    "call",
    [
        "xp.apply_along_axis(xp.max, 1, xp.broadcast_to(xp.ones(1, dtype=xp.int8), (10**8, 10**3)))",
        "xp.asarray([[[xp.ones((), dtype=xp.int8)] * 1000] * 1000] * 100)",
        "xp.asarray([[[np.ones((), dtype=np.int8)] * 1000] * 1000] * 100)",
    ],
)
def test_ctrl_c_stops_a_long_loop(xp, call):
    program = f"""
        import signal
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        try:
            {call}
            raise SystemExit("the call ended by itself")
        except KeyboardInterrupt:
            pass
    """
    run(xp, program)


def test_no_memory_is_reserved_for_the_length_that_a_sequence_claims(xp):
    program = """
        class Endless:
            def __len__(self):
                return 10**15
            def __getitem__(self, index):
                return "neither an array nor a length"
        for call in (xp.concat, xp.stack, xp.broadcast_shapes):
            try:
                call(Endless())
                raise SystemExit("the sequence was accepted")
            except TypeError:
                pass
        try:
            xp.broadcast_shapes(range(10**15))
            raise SystemExit("the shape was accepted")
        except ValueError:
            pass
    """
    run(xp, program)
