"""What runs inside a Dask task: blocks cross by DLPack, and results are checked."""

import importlib
import math
import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from array_api_rs._native import DTYPES, Array, DType

Block = NDArray[Any]

_DTYPE_NAMES = frozenset(dtype.name for dtype in DTYPES)


def namespace(backend: str) -> Any:
    """The module of a backend."""
    if backend not in ("ndarray", "candle", "nalgebra"):
        raise ValueError(f"backend must be 'ndarray', 'candle' or 'nalgebra', not {backend!r}")
    return importlib.import_module(f"array_api_rs.{backend}")


def numpy_dtype(caller: str, dtype: Any) -> np.dtype[Any]:
    """`dtype`, which may be this package's, as NumPy's in the machine's byte order."""
    result: np.dtype[Any] = np.dtype(dtype.name if isinstance(dtype, DType) else dtype)
    if result.name not in _DTYPE_NAMES:
        raise TypeError(f"{caller}: no backend has the dtype {result}")
    return result.newbyteorder("=")


def lend(block: Any, backend: str) -> Any:
    """A backend's array that reads `block` in place, and moves to a copy if it is written to."""
    if isinstance(block, np.ma.MaskedArray):
        raise TypeError("a masked array would lose its mask: fill it first")
    view = np.asarray(block).view()
    if not view.dtype.isnative or any(stride % view.itemsize for stride in view.strides):
        # DLPack can describe neither.
        view = view.astype(view.dtype.newbyteorder("="))
    view.flags.writeable = False
    return namespace(backend).from_dlpack(view)


def _lend_if_numbers(value: Any, backend: str) -> Any:
    is_numbers = isinstance(value, np.ndarray) and value.dtype.name in _DTYPE_NAMES
    return lend(value, backend) if is_numbers else value


def _to_block(result: Any) -> Block:
    if hasattr(result, "__dlpack__") and not isinstance(result, np.ndarray):
        result = np.from_dlpack(result)
    block: Block = np.asanyarray(result)
    return block


def _take_over(call: Callable[[], Any]) -> Block | tuple[Block, ...]:
    """The result of `call`, or its tuple of them, as blocks that it cannot write to later."""
    found = call()
    several = isinstance(found, tuple)
    found = found if several else (found,)
    blocks = [_to_block(result) for result in found]
    watched = {n: weakref.ref(result) for n, result in enumerate(found) if type(result) is Array}
    del found
    for n, result in watched.items():
        # The function has kept this array, perhaps to fill it again for the next block.
        if result() is not None and blocks[n].flags.writeable:
            blocks[n] = blocks[n].copy()
    return tuple(blocks) if several else blocks[0]


@dataclass(frozen=True)
class Promise:
    """What Dask has been told of a result. A length may be NaN, for unknown."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    def check(self, caller: str, block: Block, shape_keywords: str) -> None:
        """Raises if `block` is something else, which Dask would let pass unnoticed."""
        if block.ndim != len(self.shape) or any(
            got != wanted and not math.isnan(wanted)
            for got, wanted in zip(block.shape, self.shape, strict=True)
        ):
            raise ValueError(
                f"{caller}: the function gave a block of shape {block.shape}, "
                f"but {self.shape} was expected; check {shape_keywords}"
            )
        if block.dtype != self.dtype:
            raise TypeError(
                f"{caller}: the function gave a block of {block.dtype}, "
                f"but {self.dtype} was expected; check `dtype`"
            )


@dataclass(frozen=True)
class BlockTask:
    """A task of `map_blocks`."""

    func: Callable[..., Any]
    backend: str
    #: The positions of the Dask arrays, whose blocks may be NumPy's scalars.
    lazy: tuple[int, ...]
    #: Which of `block_id` and `block_info` the function takes.
    wants: tuple[str, ...]

    def run(self, args: Sequence[Any], kwargs: dict[str, Any]) -> Block:
        """The function's result, unchecked."""
        lent = (
            (lend if place in self.lazy else _lend_if_numbers)(arg, self.backend)
            for place, arg in enumerate(args)
        )
        block = _take_over(lambda: self.func(*lent, **kwargs))
        if isinstance(block, tuple):
            raise TypeError("map_blocks: the function gave a tuple, not one array")
        return block

    def __call__(self, /, *args: Any, block_info: Any, **kwargs: Any) -> Block:
        out = block_info[None]
        known = {"block_id": out["chunk-location"], "block_info": block_info}
        block = self.run(args, kwargs | {name: known[name] for name in self.wants})
        promise = Promise(out["chunk-shape"], out["dtype"])
        promise.check("map_blocks", block, "`chunks`, `drop_axis` and `new_axis`")
        return block


@dataclass(frozen=True)
class AxisTask:
    """A task of `apply_along_axis`."""

    func: Callable[..., Any]
    backend: str
    batched: bool

    def run(self, block: Block, args: Sequence[Any], kwargs: dict[str, Any]) -> Any:
        """The unchecked result, or a batched function's tuple of them, along the first axis."""
        lent = (_lend_if_numbers(arg, self.backend) for arg in args)
        apply = namespace(self.backend).apply_along_axis
        func = self.func if self.batched else partial(apply, self.func, 0)
        return _take_over(lambda: func(lend(block, self.backend), *lent, **kwargs))

    def __call__(
        self,
        block: Block,
        axis: int,
        promises: Sequence[Promise],
        args: Sequence[Any],
        kwargs: dict[str, Any],
    ) -> tuple[Block, ...]:
        block = np.moveaxis(block, axis, 0)
        batch = block.shape[1:]
        if 0 in batch:
            results = tuple(np.empty(one.shape + batch, one.dtype) for one in promises)
        else:
            found = self.run(block, args, kwargs)
            results = found if isinstance(found, tuple) else (found,)
        if len(results) != len(promises):
            raise ValueError(
                f"apply_along_axis: the function gave {len(results)} results, "
                f"but {len(promises)} were expected; check `shape` and `dtype`"
            )
        placed = []
        for result, one in zip(results, promises, strict=True):
            Promise(one.shape + batch, one.dtype).check("apply_along_axis", result, "`shape`")
            rank = len(one.shape)
            placed.append(np.moveaxis(result, range(rank), range(axis, axis + rank)))
        return tuple(placed)


def nth_result(held: Sequence[Sequence[Block]], place: int) -> Block:
    """One result of an `AxisTask`. Dask lists the tasks along the axis, and there is one."""
    return held[0][place]


def checked_indices(indices: Block, length: int, axis: int) -> NDArray[np.int64]:
    """`indices`, counted from the start of an axis."""
    for index in (int(indices.min()), int(indices.max())) if indices.size else ():
        if not -length <= index < length:
            raise IndexError(
                f"take: index {index} is out of range for axis {axis} of length {length}"
            )
    indices = indices.astype(np.int64)
    return np.where(indices < 0, indices + length, indices)


def take_part(block: Block, indices: Block, start: int, axis: int, backend: str) -> Block:
    """The slices that `indices` select from a block that begins at `start`."""
    own = indices[(start <= indices) & (indices < start + block.shape[axis])] - start
    return _to_block(namespace(backend).take(lend(block, backend), lend(own, backend), axis=axis))


def join_parts(indices: Block, starts: Block, axis: int, backend: str, *parts: Block) -> Block:
    """Puts the slices from the blocks that begin at `starts` in the order of `indices`."""
    xp = namespace(backend)
    by_block = np.argsort(np.searchsorted(starts, indices, side="right"), kind="stable")
    joined = xp.concat([lend(part, backend) for part in parts], axis=axis)
    return _to_block(xp.take(joined, lend(np.argsort(by_block), backend), axis=axis))
