"""Evaluates one call in array-api-strict or, where the standard leaves it open, in NumPy."""

from collections.abc import Callable, Iterator
from typing import Any

import array_api_strict
import numpy as np

from .notation import COMPLEX, FLOATS, HALVES, Array, DType, Text, carrier

Arguments = tuple[tuple[Any, ...], dict[str, Any]]
Function = Callable[..., Any]


def leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, tuple | list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from leaves(item)
    else:
        yield value


def map_leaves(convert: Function, value: Any) -> Any:
    if isinstance(value, dict):
        return {key: map_leaves(convert, item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return tuple(map_leaves(convert, item) for item in value)
    return convert(value)


def _dtypes(arguments: Arguments) -> list[str]:
    """The dtypes in a call, those that are asked for by name first."""
    asked = [leaf.name for leaf in leaves(arguments) if isinstance(leaf, DType)]
    return asked + [leaf.dtype for leaf in leaves(arguments) if isinstance(leaf, Array)]


def _call(function: Function, xp: Any, arguments: Arguments, widen: bool) -> Any:
    def held_as(dtype: str) -> str:
        if widen and dtype in FLOATS + COMPLEX:
            return "float64" if dtype in FLOATS else "complex128"
        return carrier(dtype)

    def convert(leaf: Any) -> Any:
        if isinstance(leaf, Array):
            return xp.asarray(leaf.values.astype(held_as(leaf.dtype)))
        if isinstance(leaf, DType):
            return getattr(xp, held_as(leaf.name))
        return convert(leaf.value) if isinstance(leaf, Text) else leaf

    args, kwargs = map_leaves(convert, arguments)
    return function(*args, **kwargs)


def _lookup(xp: Any, name: str) -> Function:
    homes = [xp.linalg, xp.fft, xp] if name in ("diagonal", "trace", "outer", "cross") else [xp]
    found = [getattr(home, name, None) for home in [*homes, xp.linalg, xp.fft]]
    function: Function = next(filter(callable, found))
    return function


def _plain(result: Any) -> Any:
    return np.from_dlpack(result) if hasattr(result, "_array") else result


def evaluate(
    name: str, arguments: Arguments, function: Function | None, precise: bool
) -> tuple[Any, bool]:
    """The result, and whether the standard defines it.

    `function` stands in for the library's own and works on NumPy arrays. With `precise` the values
    are computed in double precision and rounded once.
    """
    mentioned = _dtypes(arguments)
    try:
        xp: Any = array_api_strict
        result = _call(_lookup(xp, name), xp, arguments, widen=False)
        is_standard = not set(mentioned) & set(HALVES)
    except (TypeError, ValueError, StopIteration):
        xp, is_standard = np, False
    if function is not None or xp is np:
        xp, function = np, function or _lookup(np, name)
        result = _call(function, xp, arguments, widen=False)
    values = _call(function or _lookup(xp, name), xp, arguments, True) if precise else result

    first_floating = next((dtype for dtype in mentioned if dtype in FLOATS + COMPLEX), None)
    accurate = leaves(map_leaves(_plain, values))

    def to_array(leaf: Any) -> Any:
        value = next(accurate)
        if not isinstance(leaf, np.ndarray | np.generic):
            return leaf
        dtype = leaf.dtype.name
        if dtype == "float32" and first_floating in HALVES:
            dtype = first_floating
        return Array(dtype, value)

    return map_leaves(to_array, map_leaves(_plain, result)), is_standard
