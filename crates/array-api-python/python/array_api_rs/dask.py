"""Functions on this package's arrays, applied to Dask arrays. It needs ``array-api-rs[dask]``.

Dask schedules the work and holds NumPy blocks. Each block crosses by DLPack to an array of
`backend`, which is "ndarray", "nalgebra" or "candle". The first two read the block in place, and
candle copies it. A function may write to its argument: that moves it to a copy, so Dask's block
never changes.
"""

import itertools
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

try:
    import dask
    import dask.array as da
    import numpy as np
    from dask.base import tokenize
    from dask.highlevelgraph import HighLevelGraph
    from dask.task_spec import Task, TaskRef
    from dask.utils import funcname, has_keyword, parse_bytes
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"array_api_rs.dask needs {error.name}: install array-api-rs[dask]", name=error.name
    ) from error

from array_api_rs import _blocks
from array_api_rs._types import AxisError

__all__ = ["apply_along_axis", "map_blocks", "take"]


def map_blocks(
    func: Callable[..., Any],
    *args: Any,
    name: str | None = None,
    token: str | None = None,
    dtype: Any = None,
    chunks: Sequence[Any] | None = None,
    drop_axis: int | Sequence[int] | None = None,
    new_axis: int | Sequence[int] | None = None,
    enforce_ndim: bool = True,
    meta: Any = None,
    backend: str = "ndarray",
    **kwargs: Any,
) -> da.Array:
    """Applies `func` to each block, with the arguments of `dask.array.map_blocks`.

    Blocks, and NumPy arrays among `args`, reach `func` as arrays of `backend`. It returns one of
    those, or any array with DLPack. Without `dtype` or `meta`, it is first called on arrays of a
    single 1, to find the dtype. A result of another shape or dtype than Dask expects is an error,
    whatever `enforce_ndim` says.
    """
    _blocks.namespace(backend)
    if not callable(func):
        raise TypeError(f"map_blocks: the first argument must be a function, not {type(func)}")
    lazy = tuple(place for place, arg in enumerate(args) if isinstance(arg, da.Array))
    for place in lazy:
        _blocks.numpy_dtype("map_blocks", args[place].dtype)
    wants = tuple(key for key in ("block_id", "block_info") if has_keyword(func, key))
    task = _blocks.BlockTask(func, backend, lazy, wants)

    if dtype is None and isinstance(meta, np.ndarray):
        dtype = meta.dtype
    if dtype is None:
        ones = [np.ones((1,) * x.ndim, x.dtype) if isinstance(x, da.Array) else x for x in args]
        dtype = _probe("map_blocks", "`dtype`", lambda: task.run(ones, kwargs)).dtype
    dtype = _blocks.numpy_dtype("map_blocks", dtype)
    result: da.Array = da.map_blocks(
        task,
        *args,
        name=name,
        token=token or funcname(func),
        dtype=dtype,
        chunks=chunks,
        drop_axis=drop_axis,
        new_axis=new_axis,
        # Without this, Dask would call the function on empty blocks.
        meta=np.empty(0, dtype),
        **kwargs,
    )
    return result


def apply_along_axis(
    func1d: Callable[..., Any],
    axis: int,
    arr: Any,
    *args: Any,
    dtype: Any = None,
    shape: Sequence[Any] | None = None,
    batched: bool = False,
    backend: str = "ndarray",
    **kwargs: Any,
) -> Any:
    """Applies `func1d` to each 1-D slice along `axis`, as `dask.array.apply_along_axis` does.

    The axis is rechunked into one chunk. The others are cut finer if a block would then exceed
    Dask's `array.chunk-size`. NumPy arrays among `args` cross as blocks do.

    `shape` and `dtype` describe the result for one slice, whose axes take the place of `axis`.
    Unless both are given, the function is first called on a slice of ones. A result that
    contradicts them is an error.

    With `batched`, the function is called once for each block, which is much faster. It takes
    `(n, *batch)`, with `axis` moved to the front, and returns `(*shape, *batch)`. It may return a
    tuple of such arrays. Then `shape` and `dtype` are lists, and a tuple of Dask arrays comes back.
    """
    _blocks.namespace(backend)
    arr, axis = _with_known_axis("apply_along_axis", arr, axis)
    task = _blocks.AxisTask(func1d, backend, batched)
    if dtype is None or shape is None:
        batch = (1,) * (arr.ndim - 1)
        ones = np.ones((arr.shape[axis], *batch), arr.dtype)
        keywords = "`shape` and `dtype`"
        found = _probe("apply_along_axis", keywords, lambda: task.run(ones, args, kwargs))

        def describe(read: Callable[[Any], Any]) -> Any:
            return [read(one) for one in found] if isinstance(found, tuple) else read(found)

        if dtype is None:
            dtype = describe(lambda one: one.dtype)
        if shape is None:
            shape = describe(lambda one: one.shape[: one.ndim - len(batch)])
    several = isinstance(dtype, list | tuple)
    promises = _promises(shape, dtype) if several else _promises([shape], [dtype])

    # Each block's results are held as one tuple, from which each output picks its own.
    axes = tuple(range(arr.ndim))
    held = da.blockwise(
        task,
        axes,
        _in_one_chunk(arr, axis),
        axes,
        token=f"{funcname(func1d)}-along-axis",
        meta=np.empty(0, object),
        axis=axis,
        promises=promises,
        args=args,
        kwargs=kwargs,
    )
    results = []
    for place, promise in enumerate(promises):
        new_axes = dict(enumerate(promise.shape, start=arr.ndim))
        out = (*axes[:axis], *new_axes, *axes[axis + 1 :])
        meta = np.empty(0, promise.dtype)
        pick = _blocks.nth_result
        results.append(
            da.blockwise(pick, out, held, axes, new_axes=new_axes, meta=meta, place=place)
        )
    return tuple(results) if several else results[0]


def take(a: Any, indices: Any, axis: int = 0, *, backend: str = "ndarray") -> da.Array:
    """The slices of `a` at `indices` along `axis`, as `dask.array.take` gives them.

    `indices` is an integer, or a list, NumPy array or Dask array of them in one dimension.
    Negative ones count from the end. One that is out of range is an `IndexError`: at once, or on
    computing if they are a Dask array. Unless they are, only the blocks that they name are read.
    """
    _blocks.namespace(backend)
    a, axis = _with_known_axis("take", a, axis)
    if not isinstance(indices, da.Array):
        is_empty_list = isinstance(indices, Sequence) and len(indices) == 0
        indices = np.asarray(indices, np.int64 if is_empty_list else None)
    if indices.dtype.kind not in "iu":
        raise TypeError(f"take: indices must be integers, not {indices.dtype}")
    if indices.ndim > 1:
        raise ValueError(f"take: indices must have at most one axis, not shape {indices.shape}")
    if indices.ndim == 0:
        return take(a, indices[None], axis, backend=backend).squeeze(axis)  # type: ignore[no-any-return]

    starts = np.cumsum((0, *a.chunks[axis][:-1]))
    indices, sources = _sources(a, indices, axis, starts)
    name = f"take-{tokenize(a, indices, axis, backend)}"
    chunks = (*a.chunks[:axis], indices.chunks[0], *a.chunks[axis + 1 :])
    graph: dict[Any, Task] = {}
    for place in itertools.product(*(range(len(lengths)) for lengths in chunks)):
        key, wanted, hit = (
            (name, *place),
            TaskRef((indices.name, place[axis])),
            sources[place[axis]],
        )
        parts: list[Any] = (
            [key] if len(hit) == 1 else [(f"part-{name}", *place, source) for source in hit]
        )
        for part, source in zip(parts, hit, strict=True):
            block = TaskRef((a.name, *place[:axis], source, *place[axis + 1 :]))
            start = int(starts[source])
            graph[part] = Task(part, _blocks.take_part, block, wanted, start, axis, backend)
        if len(hit) > 1:
            refs = map(TaskRef, parts)
            graph[key] = Task(key, _blocks.join_parts, wanted, starts[hit], axis, backend, *refs)
    layers = HighLevelGraph.from_collections(name, graph, dependencies=[a, indices])
    return da.Array(layers, name, chunks, meta=np.empty(0, a.dtype.newbyteorder("=")))


def _sources(a: da.Array, indices: Any, axis: int, starts: Any) -> tuple[da.Array, list[list[int]]]:
    """The checked indices, and for each chunk of them the blocks along `axis` that it may name."""
    length = int(a.shape[axis])
    if isinstance(indices, da.Array):
        meta = np.empty(0, np.int64)
        checked = indices.map_blocks(_blocks.checked_indices, length, axis, meta=meta)
        return checked, [list(range(len(starts)))] * checked.numblocks[0]

    indices = _blocks.checked_indices(indices, length, axis)
    step = max(1, *a.chunks[axis], _slices_per_block(a, axis) or 1)
    owners = np.searchsorted(starts, indices, side="right") - 1
    hits = [np.unique(owners[at : at + step]).tolist() for at in range(0, len(owners), step)]
    return da.from_array(indices, chunks=step), hits or [[0]]


def _with_known_axis(caller: str, array: Any, axis: int) -> tuple[da.Array, int]:
    """Checks an array and its axis, and gives them as a Dask array and a non-negative number."""
    array, axis = da.asanyarray(array), operator.index(axis)
    _blocks.numpy_dtype(caller, array.dtype)
    if not -array.ndim <= axis < array.ndim:
        raise AxisError(f"{caller}: axis {axis} is out of range for shape {array.shape}")
    if math.isnan(array.shape[axis]):
        raise ValueError(f"{caller}: axis {axis} has no known length; call compute_chunk_sizes()")
    return array, axis % array.ndim


def _slices_per_block(array: da.Array, axis: int) -> int | None:
    """How long a block may be along `axis` within Dask's chunk size, if the others are known."""
    others = [max(lengths) for place, lengths in enumerate(array.chunks) if place != axis]
    slice_bytes = math.prod(others) * array.dtype.itemsize
    if math.isnan(slice_bytes):
        return None
    return int(parse_bytes(dask.config.get("array.chunk-size")) // max(slice_bytes, 1))


def _in_one_chunk(array: da.Array, axis: int) -> Any:
    if array.numblocks[axis] == 1:
        return array
    room = _slices_per_block(array, axis)
    overflows = room is not None and room < array.shape[axis]
    others = dict.fromkeys(range(array.ndim), "auto") if overflows else {}
    return array.rechunk({**others, axis: -1})


def _promises(shapes: Any, dtypes: Any) -> list[_blocks.Promise]:
    if len(shapes) != len(dtypes):
        raise ValueError(f"apply_along_axis: the shapes {shapes} do not match the dtypes {dtypes}")
    promises = []
    for shape, dtype in zip(shapes, dtypes, strict=True):
        lengths = tuple(map(operator.index, shape if np.iterable(shape) else [shape]))
        if any(length < 0 for length in lengths):
            raise ValueError(f"apply_along_axis: the shape {shape} has a negative length")
        promises.append(_blocks.Promise(lengths, _blocks.numpy_dtype("apply_along_axis", dtype)))
    return promises


def _probe(caller: str, keywords: str, call: Callable[[], Any]) -> Any:
    try:
        return call()
    except Exception as error:
        raise ValueError(
            f"{caller}: the function failed on a trial array of ones ({error!r}); "
            f"state {keywords}, and no trial is made"
        ) from error
