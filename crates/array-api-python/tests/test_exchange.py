"""DLPack, the buffer protocol and pickling."""

import array
import copy
import ctypes
import gc
import pickle
import weakref

import array_api_rs
import numpy as np
import pytest
import torch
from numpy.testing import assert_array_equal

LAYOUTS = {
    "whole": lambda a: a,
    "transposed": lambda a: a.T,
    "gapped": lambda a: a[::2, 1::2],
    "reversed": lambda a: a[::-1, ::-2],
    "0-d": lambda a: a[1, 2, ...],
    "empty": lambda a: a[:0],
}


def sample(dtype_name):
    return (np.arange(12).reshape(3, 4) % 5).astype(dtype_name)


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_numpy_both_ways(xp, dtype_name, layout):
    expected = layout(sample(dtype_name))
    own = xp.asarray(sample(dtype_name).tolist(), dtype=getattr(xp, dtype_name))
    for export in (np.from_dlpack, np.asarray, lambda x: x.__array__()):
        assert_array_equal(export(layout(own)), expected, strict=True)
    for imported in (xp.from_dlpack(expected), xp.asarray(expected)):
        assert (imported.dtype, imported.shape) == (own.dtype, expected.shape)
        assert xp.all(imported == layout(own))


@pytest.mark.parametrize("dtype", array_api_rs._native.DTYPES, ids=str)
def test_torch_both_ways(xp, dtype):
    expected = (torch.arange(12).reshape(3, 4) % 5).to(getattr(torch, dtype.name))
    own = xp.asarray(expected.tolist(), dtype=dtype)
    for imported in (xp.from_dlpack(expected[:, ::2].T), xp.asarray(expected[:, ::2].T)):
        assert imported.dtype == dtype
        assert xp.all(imported == own[:, ::2].T)
    exported = torch.from_dlpack(xp.flip(own, axis=0))
    assert (exported.dtype, exported.tolist()) == (expected.dtype, expected.tolist()[::-1])


def test_exports_share_memory_with_the_array_and_each_other(value_xp):
    xp, x = value_xp, value_xp.zeros((2, 2))
    first, second, third = np.from_dlpack(x), torch.from_dlpack(x), np.asarray(x)
    first[0, 0] = 1
    second[0, 1] = 2
    row = x[0]
    x += 10
    x[xp.asarray([1]), xp.asarray([1])] = 4
    x[x == 10] = 3
    x @= xp.eye(2) * 2
    row[0] = -1
    assert_array_equal(row, [-1, 24])
    for seen in (x, first, second, third):
        assert_array_equal(np.array(seen.tolist() if seen is second else seen), [[22, 24], [6, 8]])


def test_a_writable_export_first_unshares(value_xp):
    x = value_xp.arange(4)
    earlier, part = value_xp.reshape(x, (2, 2)), x[1:]
    np.from_dlpack(x)[:] = 9
    np.from_dlpack(part)[:] = 7
    assert_array_equal(earlier, [[0, 1], [2, 3]])
    assert_array_equal(x, [9] * 4)
    assert_array_equal(part, [7] * 3)


def test_results_do_not_follow_shared_memory(xp):
    x = xp.arange(3)
    shared = np.from_dlpack(x)
    results = [+x, xp.astype(x, x.dtype), xp.asarray(x, copy=True), xp.clip(x), copy.copy(x)]
    results += [xp.from_dlpack(x, copy=True), np.from_dlpack(x, copy=True), np.array(x)]
    first = x[0]
    shared += 5
    for result in results:
        assert_array_equal(result, [0, 1, 2])
    assert first == 0


def test_views_are_values_again_once_the_export_is_gone(value_xp):
    x = value_xp.arange(3)
    assert np.asarray(x).sum() == 3
    part = x[1:]
    x[1] = 9
    assert_array_equal(part, [1, 2])


def test_own_capsules_are_shared(xp):
    x = xp.arange(3)
    y = xp.from_dlpack(x, copy=False)
    x[0] = 7
    y[2] = 9
    assert_array_equal(x, [7, 1, 9])
    assert_array_equal(y, [7, 1, 9])


@pytest.mark.parametrize("how", ["from_dlpack", "asarray"])
def test_imports_share_strided_memory(sharing_xp, how):
    parent = np.arange(12.0).reshape(3, 4)
    expected = parent.copy()
    x = getattr(sharing_xp, how)(parent[::-1, ::2].T, copy=False)
    parent[0, 0] = expected[0, 0] = 50
    x *= 2
    x[[0, 1], [2, 0]] = sharing_xp.asarray([-1.0, -2.0]) * x[0, 2]
    expected[:, ::2] *= 2
    expected[0, 0], expected[2, 2] = -100, -200
    assert_array_equal(parent, expected)


def test_overlapping_writes_read_first(sharing_xp):
    shared = np.arange(5000)
    x = sharing_xp.from_dlpack(shared)
    x[1:] = x[:-1]
    assert_array_equal(shared, [0, *range(4999)])
    expected = shared + shared[::-1]
    x += sharing_xp.from_dlpack(shared[::-1])
    assert_array_equal(shared, expected)


def test_read_only_input_is_copied_on_write(xp):
    source = np.arange(3)
    source.flags.writeable = False
    for x in (xp.from_dlpack(source), xp.asarray(source), xp.asarray(np.broadcast_to(source, 3))):
        x += 1
        assert_array_equal(x, [1, 2, 3])
    assert_array_equal(source, [0, 1, 2])


def test_read_only_input_stays_read_only(sharing_xp):
    source = np.arange(3)
    source.flags.writeable = False
    x = sharing_xp.from_dlpack(source, copy=False)
    for back in (np.from_dlpack(x), np.asarray(x)):
        assert np.shares_memory(back, source)
        assert not back.flags.writeable
    with pytest.raises(BufferError, match="read-only"):
        x.__dlpack__(copy=False)


def test_candle_copies_foreign_memory_or_refuses():
    xp, source = array_api_rs.candle, np.arange(3)
    x = xp.from_dlpack(source)
    source += 1
    assert_array_equal(x, [0, 1, 2])
    with pytest.raises(BufferError, match="candle cannot hold"):
        xp.from_dlpack(source, copy=False)
    with pytest.raises(ValueError, match="candle cannot hold"):
        xp.asarray(source, copy=False)


def test_awkward_memory_is_copied(xp):
    packed = np.array([(1, 2.5), (3, 4.5)], dtype=[("a", "u1"), ("b", "f8")])["b"]
    truths = np.array([0, 2, 255], dtype="u1").view(bool)
    for source, expected in ((packed, [2.5, 4.5]), (truths, [0, 1, 1])):
        assert_array_equal(xp.astype(xp.asarray(source), xp.float64), expected)
        with pytest.raises(ValueError, match="cannot be shared"):
            xp.asarray(source, copy=False)


def test_foreign_memory_lives_as_long_as_its_views(sharing_xp):
    source = np.arange(3)
    alive, part = weakref.ref(source), sharing_xp.from_dlpack(source)[1:]
    del source
    gc.collect()
    assert alive() is not None
    assert_array_equal(part, [1, 2])
    del part
    assert alive() is None


def test_a_producer_of_dlpack_0(xp):
    class Old:
        def __init__(self, inner):
            self.inner = inner

        def __dlpack__(self, stream=None):
            return self.inner.__dlpack__()

        def __dlpack_device__(self):
            return (1, 0)

    assert_array_equal(xp.from_dlpack(Old(np.arange(3))), [0, 1, 2])
    assert torch.from_dlpack(Old(xp.arange(3))).tolist() == [0, 1, 2]


def test_refused_exchanges(xp):
    x = xp.ones(2)
    with pytest.raises(BufferError, match="device"):
        x.__dlpack__(dl_device=(2, 0))
    with pytest.raises(ValueError, match="stream"):
        x.__dlpack__(stream=1)
    with pytest.raises(AttributeError):
        xp.from_dlpack([1])
    with pytest.raises(BufferError, match="no dtype"):
        xp.from_dlpack(torch.zeros(2).to(torch.float8_e5m2))
    with pytest.raises(TypeError, match="bfloat16"):
        np.asarray(xp.astype(x, xp.bfloat16))
    with pytest.raises(TypeError, match="format"):
        xp.asarray(np.ones(2, dtype=np.dtype("f8").newbyteorder()))


def test_buffers_without_numpy(xp):
    assert_array_equal(xp.asarray(array.array("h", [1, -2])), np.int16([1, -2]), strict=True)
    assert_array_equal(xp.asarray(b"ab"), np.uint8([97, 98]), strict=True)
    assert_array_equal(xp.asarray((ctypes.c_float * 2)(1, 2)), np.float32([1, 2]), strict=True)
    x = xp.asarray([[1, 2], [3, 4]], dtype=xp.uint8)
    assert (bytes(x), memoryview(x.T).tolist()) == (b"\1\2\3\4", [[1, 3], [2, 4]])
    memoryview(x)[1, 0] = 9
    assert x[1, 0] == 9


@pytest.mark.parametrize("dtype", array_api_rs._native.DTYPES, ids=str)
@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_pickling(xp, dtype, layout):
    x = layout(xp.asarray(sample("int8"), dtype=dtype))
    y, device, function = pickle.loads(pickle.dumps((x, x.device, xp.equal)))
    assert y.__array_namespace__() is xp
    assert y.dtype is dtype
    assert (y.shape, device) == (x.shape, x.device)
    assert xp.all(function(x, y))


def test_a_damaged_pickle_is_refused(xp):
    restore, (*head, data) = xp.ones(3).__reduce__()
    with pytest.raises(ValueError, match="23 bytes"):
        restore(*head, data[1:])
