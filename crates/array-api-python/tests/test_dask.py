"""`array_api_rs.dask` against NumPy."""

import importlib
import subprocess
import sys

import array_api_rs
import dask
import dask.array as da
import numpy as np
import pytest
from array_api_rs.dask import apply_along_axis, map_blocks, take
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

DATA = np.arange(120.0).reshape(4, 5, 6) ** 2 % 17
CUBE = da.from_array(DATA, chunks=(3, 2, 4))


@pytest.fixture(params=["ndarray", "candle", "nalgebra"])
def backend(request):
    return request.param


def same(lazy, expected):
    assert (lazy.shape, lazy.dtype) == (expected.shape, expected.dtype)
    assert_array_equal(lazy.compute(), expected, strict=True)


def holding(block):
    """A Dask array whose one block is this very object."""
    name = f"held-{id(block)}"
    return da.Array(
        {(name, *[0] * block.ndim): block}, name, [(n,) for n in block.shape], meta=block
    )


def only_block(lazy):
    return lazy.to_delayed().item().compute()


def address(array):
    return np.from_dlpack(array).ctypes.data


def ends(x):
    """The least and the greatest along the first axis."""
    xp = x.__array_namespace__()
    return xp.stack([xp.min(x, axis=0), xp.max(x, axis=0)])


def never(*args):
    raise RuntimeError("called")


def test_the_package_imports_without_dask():
    program = "import sys; sys.modules['dask'] = None; import array_api_rs; print('ok')\n"
    command = [sys.executable, "-c", program + "import array_api_rs.dask"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.stdout == "ok\n"
    assert "install array-api-rs[dask]" in result.stderr


def test_blocks_and_numpy_arguments_arrive_on_the_backend(backend):
    def combine(x, y, weights, total, scale, *, offset):
        for array in (x, y, weights, total):
            assert array.__array_namespace__().__name__ == f"array_api_rs.{backend}"
        return (x + y) * weights * scale + total + offset

    lazy = map_blocks(
        combine, CUBE, CUBE[0], np.array([2.0]), CUBE.sum(), 3, offset=1, backend=backend
    )
    same(lazy, (DATA + DATA[0]) * 6 + DATA.sum() + 1)


def test_every_dtype_crosses(dtype_name):
    same(map_blocks(lambda x: x, CUBE.astype(dtype_name)), DATA.astype(dtype_name))


def test_map_blocks_takes_dasks_keywords():
    lazy = map_blocks(ends, CUBE, drop_axis=0, new_axis=0, chunks=((2,), *CUBE.chunks[1:]))
    same(lazy, np.stack([DATA.min(0), DATA.max(0)]))
    same(map_blocks(abs, CUBE, meta=np.ndarray, enforce_ndim=True), DATA)

    def place(x, block_id=None, block_info=None):
        return x * 0 + block_id[0] + block_info[0]["array-location"][0][0]

    lazy = map_blocks(place, da.ones(4, chunks=2), dtype=array_api_rs.ndarray.float64, token="at")
    assert lazy.name.startswith("at-")
    same(lazy, np.array([0.0, 0.0, 3.0, 3.0]))


def test_map_blocks_allows_unknown_lengths():
    assert_array_equal(map_blocks(lambda x: -x, CUBE[0, 0][CUBE[0, 0] > 3]), [-4, -9, -16, -8])


@pytest.mark.parametrize("backend", ["ndarray", "nalgebra"])
@pytest.mark.parametrize("block", [DATA, DATA.T, DATA[::2, 1:, ::3]])
def test_a_block_crosses_both_ways_without_a_copy(block, backend):
    seen = []

    def double(x):
        seen.append(address(x))
        result = x * 2
        seen.append(address(result))
        return result

    for lazy in (
        map_blocks(double, holding(block), dtype=float, backend=backend),
        apply_along_axis(
            double, 0, holding(block), dtype=float, shape=len(block), batched=True, backend=backend
        ),
    ):
        seen.clear()
        result = only_block(lazy)
        assert seen == [address(block), address(result)]


def awkward_blocks():
    frozen = DATA.copy()
    frozen.flags.writeable = False
    records = np.zeros(DATA.shape, [("flag", "u1"), ("value", "f8")])
    records["value"] = DATA
    return {
        "read-only": frozen,
        "reversed": DATA[::-1, :, ::-2],
        "broadcast": np.broadcast_to(DATA[0], (3, 5, 6)),
        "big-endian": DATA.astype(">f8"),
        "field": records["value"],
        "empty": DATA[:, :0],
    }


@pytest.mark.parametrize("kind", awkward_blocks())
def test_awkward_blocks(kind, backend):
    block = awkward_blocks()[kind]
    x, plain = holding(block), block.astype(float)
    same(map_blocks(lambda x: x + 1, x, dtype=x.dtype, backend=backend), plain + 1)
    same(take(x, [2, 0], backend=backend), plain[[2, 0]])
    for batched in (False, True):
        lazy = apply_along_axis(ends, 0, x, batched=batched, backend=backend)
        same(lazy, np.stack([plain.min(0), plain.max(0)]))


def test_a_function_cannot_change_its_input_block(backend):
    def vandal(x, extra):
        for array in (x, extra):
            outside = np.from_dlpack(array)
            if outside.flags.writeable:
                outside[...] = -2
            array += 1
            array[...] = -1
        return x

    block, extra = DATA.copy(), np.ones(3)
    x, spoilt = holding(block), np.full_like(DATA, -1)
    same(map_blocks(vandal, x, extra, backend=backend), spoilt)
    for batched in (False, True):
        same(apply_along_axis(vandal, 1, x, extra, batched=batched, backend=backend), spoilt)
    assert_array_equal(block, DATA)
    assert_array_equal(extra, 1)
    assert block.flags.writeable


def test_a_function_cannot_change_a_block_that_it_returned(backend):
    scratch = importlib.import_module(f"array_api_rs.{backend}").zeros(2)

    def reuse(x):
        scratch[...] = x
        return scratch

    lazy = map_blocks(reuse, da.arange(6.0, chunks=2), backend=backend)
    assert_array_equal(lazy.compute(scheduler="sync"), np.arange(6.0))


@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize("axis", [0, 1, -1])
@pytest.mark.parametrize(
    "func", [ends, lambda x: x[0] + x[-1], lambda x: x[:2, None, ...] * x[None, 1:4, ...]]
)
def test_apply_along_axis(func, axis, batched, backend):
    lazy = apply_along_axis(func, axis, CUBE, batched=batched, backend=backend)
    same(lazy, np.apply_along_axis(func, axis, DATA))


def test_apply_along_the_only_axis_with_arguments():
    def weigh(x, weights, *, offset):
        return float(x @ weights) + offset

    lazy = apply_along_axis(weigh, 0, CUBE[0, 0], np.arange(6.0), offset=2)
    same(lazy, np.asarray(DATA[0, 0] @ np.arange(6.0) + 2))


def test_several_results_share_one_call_for_each_block():
    calls = []

    def split(x):
        calls.append(x.shape)
        return ends(x), x[0] > 5

    stated = {"shape": [(2,), ()], "dtype": [float, bool]}
    for keywords, trials in ((stated, 0), ({}, 1)):
        calls.clear()
        both, flag = dask.compute(*apply_along_axis(split, 1, CUBE, batched=True, **keywords))
        assert_array_equal(both, np.stack([DATA.min(1), DATA.max(1)], axis=1))
        assert_array_equal(flag, DATA[:, 0] > 5, strict=True)
        assert len(calls) == 4 + trials


def test_rechunking_layers_keeps_blocks_small():
    layers = da.ones((100, 40, 40), chunks=(1, 40, 40))
    with dask.config.set({"array.chunk-size": "80kB"}):
        lazy = apply_along_axis(lambda x: x, 0, layers, batched=True)
    assert lazy.chunksize[0] == 100
    assert np.prod(lazy.chunksize) * 8 <= 80_000


def test_a_stated_result_is_not_probed():
    assert map_blocks(never, CUBE, dtype=int).dtype == int
    assert map_blocks(never, CUBE, meta=np.empty(0, bool)).dtype == bool
    assert apply_along_axis(never, 1, CUBE, shape=(7, 8), dtype=int).shape == (4, 7, 8, 6)
    with pytest.raises(ValueError, match="called.*state `dtype`"):
        map_blocks(never, CUBE)
    with pytest.raises(ValueError, match="called.*state `shape` and `dtype`"):
        apply_along_axis(never, 1, CUBE, dtype=int)


@pytest.mark.parametrize("batched", [False, True])
def test_a_wrong_statement_is_an_error(batched):
    x = holding(DATA)
    with pytest.raises(ValueError, match=r"shape \(2, 5, 6\), but \(3, 5, 6\) was expected"):
        apply_along_axis(ends, 0, x, shape=(3,), dtype=float, batched=batched).compute()
    with pytest.raises(TypeError, match="float64, but float32 was expected"):
        apply_along_axis(ends, 0, x, shape=(2,), dtype="f4", batched=batched).compute()
    with pytest.raises(ValueError, match="gave 1 results, but 2 were expected"):
        apply_along_axis(ends, 0, x, shape=[2, 2], dtype=[float] * 2, batched=batched)[0].compute()


def test_a_wrong_block_is_an_error():
    with pytest.raises(ValueError, match=r"shape \(2, 5, 6\), but \(4, 5, 6\).*`chunks`"):
        map_blocks(ends, holding(DATA)).compute()
    with pytest.raises(TypeError, match="bool, but float64 was expected"):
        map_blocks(lambda x: x > 0, CUBE, dtype=float).compute()


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("axis", [0, 1, -1])
@pytest.mark.parametrize("indices", [[3, -4, 0, 3, 2, -1, 1], [1], [], -2])
def test_take(indices, axis, lazy, backend):
    plain = np.array(indices, np.int8)
    given = da.from_array(plain, chunks=3) if lazy else indices
    same(take(CUBE, given, axis, backend=backend), np.take(DATA, plain, axis))


def test_take_across_many_uneven_chunks():
    values, indices = np.arange(300) * 3, np.random.default_rng(0).integers(-300, 300, 500)
    x = da.from_array(values, chunks=((0, 7, 100, 0, 0, 93, 100, 0),))
    with dask.config.set({"array.chunk-size": "80B"}):
        lazy = take(x, indices)
    assert lazy.numblocks == (5,)
    same(lazy, values[indices])
    same(take(x, da.from_array(indices, chunks=200)), values[indices])
    assert_array_equal(take(x, da.nonzero(x % 2)[0]), values[1::2])


def test_take_reads_only_the_blocks_that_it_needs():
    x = da.concatenate([da.arange(4, chunks=2), da.ones(2).map_blocks(never, meta=np.array([0]))])
    same(take(x, [3, 0]), np.array([3, 0]))


@pytest.mark.parametrize("index", [4, -5, np.uint64(2**64 - 1)])
def test_take_checks_bounds(index):
    message = f"index {index} is out of range for axis 0 of length 4"
    with pytest.raises(IndexError, match=message):
        take(CUBE, np.array([index]))
    with pytest.raises(IndexError, match=message):
        take(CUBE, da.from_array(np.array([index]))).compute()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: take(CUBE, [0.5]), TypeError, "integers, not float64"),
        (lambda: take(CUBE, [True]), TypeError, "integers, not bool"),
        (lambda: take(CUBE, [[0]]), ValueError, "at most one axis"),
        (lambda: take(CUBE, [0], 3), array_api_rs.AxisError, "axis 3 is out of range"),
        (lambda: take(CUBE[CUBE > 0], [0]), ValueError, "compute_chunk_sizes"),
        (lambda: take(CUBE, [0], backend="cupy"), ValueError, "not 'cupy'"),
        (lambda: take(da.ma.masked_less(CUBE, 3), [0]).compute(), TypeError, "lose its mask"),
        (lambda: map_blocks(abs, CUBE.astype("M8[s]")), TypeError, "dtype datetime64"),
        (lambda: map_blocks(CUBE, abs), TypeError, "must be a function"),
        (lambda: apply_along_axis(ends, 0, CUBE, shape=(-1,)), ValueError, "negative length"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_tasks_run_in_worker_processes():
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    cluster = LocalCluster(n_workers=2, host="127.0.0.1", scheduler_kwargs=quiet)
    with cluster, Client(cluster):
        two = array_api_rs.candle.asarray(2.0)
        doubled = map_blocks(lambda x: x * two, CUBE, backend="candle")
        lazy = take(apply_along_axis(lambda x: x[1:] - x[:-1], 0, doubled), [-1, 0], 2)
        same(lazy, np.diff(2 * DATA, axis=0)[..., [-1, 0]])
