"""Cases for the array object: indexing, attributes, conversions and printing."""

from collections.abc import Callable
from itertools import product
from typing import Any

import array_api_strict
import numpy as np

from .book import Book
from .notation import (
    ALL,
    COMPLEX,
    HALVES,
    INTEGERS,
    UNSIGNED,
    Array,
    DType,
    Values,
    cycled,
    digest,
)
from .reference import map_leaves

_ALL = slice(None)


def array_object(book: Book) -> None:
    _indexing(book)
    _attributes(book)
    _conversions(book)
    _printing(book)


def _keys(book: Book) -> list[Any]:
    """Keys for an array of shape (3, 4, 2)."""

    def picks(*shape: int) -> Array:
        return book.integers("int64", shape, -2, 1)

    s = np.s_
    basic: list[Any] = [s[1, 2, 0], s[-1, -4, -2], s[1, ...], s[..., 0], s[...], s[0, ..., 1], s[1]]
    basic += [s[1:, :3, :], s[::2, ::-1, ...], s[:, 3:0:-2, 1], s[2:2, ...], s[:, -2:, ::-1], ()]
    basic += [s[None, ..., None], s[0, None, :, None, 1], s[:9, -9:, :], s[1, 2, 0, ...]]
    masks = [book.array("bool", *shape) for shape in [(3,), (3, 4), (3, 4, 2)]]
    masks += [Array("bool", True), Array("bool", False), Array("bool", [0, 0, 0])]
    arrays: list[Any] = [(picks(5), picks(5), picks(5)), (picks(2, 1), picks(3), 1), picks(2)]
    arrays += [(picks(), 2, picks(2)), (picks(0), picks(0), picks(1)), (_ALL, picks(2, 2))]
    arrays += [(picks(3), _ALL, picks(3)), (..., picks(3)), (1, _ALL, picks(3))]
    arrays += [(_ALL, book.array("bool", 4)), (slice(None, None, -1), picks(2), None)]
    return basic + masks + arrays


def _is_standard(action: Callable[..., Any], *arguments: Any) -> bool:
    def to_strict(leaf: Any) -> Any:
        return array_api_strict.asarray(leaf.values, copy=True) if isinstance(leaf, Array) else leaf

    try:
        action(*map_leaves(to_strict, arguments))
    except (IndexError, TypeError, ValueError):
        return False
    x, key = arguments[:2]
    # Going backwards, the standard's last `stop` is one less than array-api-strict's.
    if isinstance(key, slice) and (key.step or 1) < 0 and key.stop == len(x.values):
        return False
    return x.dtype not in HALVES


def _get(x: Any, key: Any) -> Any:
    return x[key]


def _set(x: Any, key: Any, value: Any) -> Any:
    x[key] = value
    return x


def _plain(value: Any) -> Any:
    return map_leaves(lambda leaf: leaf.values.copy() if isinstance(leaf, Array) else leaf, value)


def _index(book: Book, x: Array, key: Any, *value: Any) -> None:
    """Records a read, or with a value a write, whose result is the array afterwards."""
    name = "__setitem__" if value else "__getitem__"
    action: Callable[..., Any] = _set if value else _get
    call = book.call(name, x, key, *value)
    result = Array(x.dtype, action(*_plain((x, key, *value))))
    options = [] if _is_standard(action, x, key, *value) else ["open"]
    if result.values.size > 600:
        book.record(name, f"digest({call})", digest(result), *options)
    else:
        book.record(name, call, result, *options)


def _indexing(book: Book) -> None:
    x = Array("float32", np.arange(24).reshape(3, 4, 2))
    for key in _keys(book):
        _index(book, x, key)
        part: Values = np.asarray(x.values[_plain(key)])
        _index(book, x, key, -1.5)
        _index(book, x, key, Array("float32", -1 - np.arange(part.size).reshape(part.shape)))
    _index(book, x, np.s_[1:, ...], book.array("float32", 4, 1))
    _index(book, x, np.s_[0, ...], book.array("float32"))
    _index(book, book.array("int32", 3), np.s_[1:], book.array("int8", 2))

    line = Array("int32", range(5))
    for start, stop, step in product(
        [None, -9, -2, 0, 3, 9], [None, -9, -1, 1, 5], [None, 2, -1, -3]
    ):
        _index(book, line, slice(start, stop, step))
    for dtype in ALL:
        grid, scalar = book.array(dtype, 3, 4), True if dtype == "bool" else 7
        for key in [np.s_[1:, ::-2], book.array("bool", 3, 4), (Array("int64", [2, 0]), 1)]:
            _index(book, grid, key)
            _index(book, grid, key, scalar)
    for dtype in INTEGERS:
        _index(book, line, book.integers(dtype, (3,), 0 if dtype in UNSIGNED else -5, 4))
    for key in [(), ..., None, Array("bool", True)]:
        _index(book, book.array("float32"), key)
        _index(book, book.array("float32"), key, 2.5)
    _index(book, book.array("float32", 0, 3), np.s_[:, 1])
    _index(book, book.array("float32", 0, 3), np.s_[:, 1], 1.0)
    _index(book, book.repeated("float32", 3, 4, axis=0), np.s_[1, 1:], 9.5)

    large = book.noise("float32", 613, 431)
    rows = book.noise("int64", 613, 1, low=-613, high=612)
    for key in [np.s_[::-1, 1:], book.noise("bool", 613, 431), (rows, book.noise("int64", 431))]:
        _index(book, large, key)
        _index(book, large, key, -1.0)
    _index(book, large, np.s_[::-1, 1:], book.noise("float32", 613, 430))


def _attributes(book: Book) -> None:
    inputs = [book.array("float32", *shape) for shape in [(), (0,), (2, 0), (2, 3, 4)]]
    for x in inputs + [book.array(dtype, 2, 3) for dtype in ALL]:
        options = ["open"] * (x.dtype in HALVES)
        facts: dict[str, Any] = {
            name: getattr(x.values, name) for name in ("ndim", "shape", "size")
        }
        facts["dtype"] = DType(x.dtype)
        if x.values.ndim == 2:
            facts["T"] = Array(x.dtype, x.values.T)
        for name, expected in facts.items():
            book.record(name, book.call(name, x), expected, *options)
        book.record("to_device", f"to_device({x}, default_device())", x, *options)


def _conversions(book: Book) -> None:
    for dtype in ALL:
        values: list[Any] = [0, 1]
        if dtype in INTEGERS:
            values += [np.iinfo(dtype).min, np.iinfo(dtype).max]
        elif dtype != "bool":
            values += [-0.0, -2.75, np.inf, -np.inf] + [2j, complex(np.nan, 0)] * (dtype in COMPLEX)
        for value in values:
            x = Array(dtype, value)
            item = x.values.item()
            results: dict[str, Any] = {"__bool__": bool(item), "__complex__": complex(item)}
            if dtype not in COMPLEX:
                results["__float__"] = float(item)
                if np.isfinite(float(item)):
                    results["__int__"] = int(item)
            if dtype in INTEGERS:
                results["__index__"] = item
            for name, result in results.items():
                book.record(name, book.call(name, x), result, *["open"] * (dtype in HALVES))


def _printing(book: Book) -> None:
    book.reseed("printing")
    inputs = [book.array(dtype, 2, 3, spread=99) for dtype in ALL if dtype != "bfloat16"]
    for dtype in ("bool", "int16", "float32", "float64", "complex64"):
        inputs += [book.array(dtype, *shape) for shape in [(), (0,), (2, 0), (2, 2, 2), (40,)]]
    samples: list[Any] = [[0.1, 1 / 3, 100], [1, 2, 3], [np.nan, -np.inf, 1.5], [1e-5, 1, 2.5]]
    samples += [[1e8, 1], [1, 2000.5], [0.0, -0.0], [1e30, -1e-30], [np.nan], [0.001, 0.25]]
    samples += [1e20, 0.1, 1e-7, 3, np.nan, -0.0, [1152045.25, 3470132.25]]
    inputs += [Array(dtype, values) for dtype, values in product(["float32", "float64"], samples)]
    inputs += [Array("complex128", values) for values in ([1e-9 + 1j, 2], [np.nan, 1 - 1j], 2j)]
    inputs += [book.reals("float64", 2, 9), book.array("int8", 2, 1, 2, 2)]
    inputs += [book.noise("int32", *shape) for shape in [(1001,), (40, 40), (7, 2, 90)]]
    inputs += [cycled("float32", (40, 40), [0.5, -12, 3.25]), cycled("bool", (1000,), [1, 0, 0])]
    for x in inputs:
        book.record("__str__", book.call("__str__", x), str(x.values.astype(x.dtype)), "open")
