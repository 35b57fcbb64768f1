"""Python's values in, and Python's exceptions out."""

import threading

import array_api_rs
import numpy as np
import pytest
from numpy.testing import assert_array_equal


@pytest.mark.parametrize(
    "data",
    [
        True,
        [],
        [[], []],
        [True, 2],
        [1, 2.5],
        [[1, 2j]],
        [2**63, 2**64 - 1],
        (range(2), [3, 4]),
        [np.float32(1), np.float32(2)],
        [np.arange(2), [0.5, 1]],
        np.int16(3),
    ],
    ids=repr,
)
def test_asarray_agrees_with_numpy(xp, data):
    assert_array_equal(xp.asarray(data), np.asarray(data), strict=True)


def test_big_integers(xp):
    assert float(xp.asarray(2**200, dtype=xp.float64)) == 2.0**200
    assert float(xp.ones(()) * 2**200) == 2.0**200
    assert int(xp.asarray([2**63 - 1, 1.0], dtype=xp.int64)[0]) == 2**63 - 1
    assert xp.all(xp.arange(3) < 2**200)
    assert xp.arange(3)[-(2**200) : 2**200].shape == (3,)
    assert_array_equal(xp.arange(3)[:: -(2**200)], [2])
    for k in (2**63, -(2**200)):
        assert_array_equal(xp.eye(2, k=k), np.zeros((2, 2)))
        assert_array_equal(xp.tril(xp.ones((2, 2)), k=k), np.full((2, 2), k > 0))
        assert xp.linalg.diagonal(xp.eye(2), offset=k).shape == (0,)
        assert xp.linalg.trace(xp.eye(2), offset=k) == 0


def nested_forever():
    items = []
    items.append(items)
    return items


@pytest.mark.parametrize(
    ("exception", "call"),
    [
        (ValueError, lambda xp: xp.asarray([[1], [2, 3]])),
        (ValueError, lambda xp: xp.asarray([1, [2]])),
        (ValueError, lambda xp: xp.asarray(nested_forever())),
        (ValueError, lambda xp: xp.asarray([1], copy=False)),
        (ValueError, lambda xp: xp.asarray(xp.ones(1), dtype=xp.int8, copy=False)),
        (ValueError, lambda xp: xp.zeros(-1)),
        (ValueError, lambda xp: xp.zeros(range(10**18))),
        (ValueError, lambda xp: xp.zeros(1, device="cuda")),
        (ValueError, lambda xp: xp.ones(2) + xp.ones(3)),
        (ValueError, lambda xp: xp.squeeze(xp.ones(2), 0)),
        (ValueError, lambda xp: xp.reshape(xp.ones((2, 3)).T, (6,), copy=False)),
        (ValueError, lambda xp: xp.fft.rfft(xp.ones(2), norm="none")),
        (ValueError, lambda xp: xp.ones(1).__array_namespace__(api_version="2020.10")),
        (ValueError, lambda xp: bool(xp.ones(2))),
        (ValueError, lambda xp: int(xp.asarray(xp.nan))),
        (IndexError, lambda xp: xp.expand_dims(xp.ones(2), 2)),
        (IndexError, lambda xp: xp.ones(2)[2]),
        (IndexError, lambda xp: xp.ones(2)[2**200]),
        (IndexError, lambda xp: xp.ones(2)[0.5]),
        (IndexError, lambda xp: xp.ones(2)["a"]),
        (TypeError, lambda xp: xp.asarray("12")),
        (TypeError, lambda xp: xp.asarray([None])),
        (TypeError, lambda xp: xp.asarray(1j, dtype=xp.float64)),
        (TypeError, lambda xp: xp.sum([1])),
        (TypeError, lambda xp: ~xp.ones(2)),
        (TypeError, lambda xp: xp.ones(2) + "a"),
        (TypeError, lambda xp: float(xp.asarray(1j))),
        (TypeError, lambda xp: iter(xp.ones(()))),
        (TypeError, lambda xp: hash(xp.ones(()))),
        (OverflowError, lambda xp: xp.asarray(300, dtype=xp.uint8)),
        (OverflowError, lambda xp: xp.asarray(-1, dtype=xp.uint64)),
        (OverflowError, lambda xp: xp.asarray(2**64)),
        (OverflowError, lambda xp: xp.arange(2) / 2**200),
        (OverflowError, lambda xp: xp.ones(2) + 10**400),
        (OverflowError, lambda xp: int(xp.asarray(xp.inf))),
        (MemoryError, lambda xp: xp.ones(2**58)),
        (MemoryError, lambda xp: xp.asarray(range(2**58))),
        (array_api_rs.LinAlgError, lambda xp: xp.linalg.inv(xp.zeros((2, 2)))),
    ],
)
def test_bad_input(xp, exception, call):
    with pytest.raises(exception):
        call(xp)


def test_backends_do_not_mix_but_convert():
    xp, other = array_api_rs.ndarray, array_api_rs.candle.arange(2)
    for call in (xp.sum, xp.abs, lambda x: xp.arange(2) + x, lambda x: xp.arange(2)[x]):
        with pytest.raises(TypeError, match="an array of candle cannot be used with ndarray"):
            call(other)
    assert_array_equal(xp.arange(2) + xp.asarray(other), [0, 2])


def test_identity_and_aliasing(value_xp):
    xp, x = value_xp, value_xp.arange(4)
    assert xp.asarray(x) is xp.asarray(x, copy=False) is xp.astype(x, x.dtype, copy=False) is x
    same, part = x, x[1:]
    part[0] = 9
    x += x
    assert_array_equal(same, [0, 2, 4, 6])
    assert_array_equal(part, [9, 2, 3])
    order = xp.asarray([2, 0, 1])
    order[order] = order
    assert_array_equal(order, [0, 1, 2])


def test_numpy_operands_give_our_arrays(xp):
    x = xp.ones(2, dtype=xp.float32)
    for result in (np.float64(2) * x, x * np.int8(2), np.float32([2, 2]) * x):
        assert result.__array_namespace__() is xp
        assert_array_equal(result, np.float32([2, 2]), strict=True)


def test_python_protocols(xp):
    x = xp.asarray([[1.25, 2], [3, 4]])
    assert [[float(item) for item in row] for row in x] == [[1.25, 2], [3, 4]]
    assert (len(x), f"{x[0, 0]:.3f}", "abc"[xp.asarray(1)]) == (2, "1.250", "b")
    assert xp.broadcast_shapes((None, 1), (2, 1, 3)) == (2, None, 3)


def test_apply_along_axis(xp):
    data = np.arange(6.0).reshape(2, 3)

    def ends(lane, scale, *, shift):
        return [float(lane[0]) * scale, float(lane[-1]) + shift]

    result = xp.apply_along_axis(ends, 0, xp.asarray(data), 2, shift=1)
    assert_array_equal(result, np.apply_along_axis(ends, 0, data, 2, shift=1), strict=True)
    with pytest.raises(ZeroDivisionError):
        xp.apply_along_axis(lambda lane: 1 / 0, 0, result)


def test_threads_that_write_to_each_other_finish(xp):
    a, b, total = (xp.zeros(5000, dtype=xp.int64) for _ in range(3))

    def work(target, source, total):
        for _ in range(100):
            target += source
            total += 1

    threads = [threading.Thread(target=work, args=(*pair, total)) for pair in ((a, b), (b, a))]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert xp.all(total == 200)
