"""Cases for the statistical and utility functions."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from .book import EQUAL, EXACT, LARGE, OPEN, Book, Check
from .notation import (
    ALL,
    COMPLEX,
    FLOATS,
    HALVES,
    REAL,
    Array,
    DType,
    Shape,
    cycled,
)

_AXES = [None, 0, 1, -1, (0, 2), (-1, 1), (0, 1, 2), ()]
# Lanes that are long, short and many, or neither, along and across the rows.
LARGE_LANES: list[tuple[Shape, int | None]] = [
    *[((LARGE,), None), ((613, 431), 0), ((613, 431), 1)],
    *[((87509, 3), 0), ((87509, 3), 1), ((67, 59, 71), 1)],
]


def over_axes(book: Book, name: str, dtypes: list[str], check: Check, axes: list[Any]) -> None:
    """A reduction on every dtype, over each choice of axes, on 0-d, empty and broadcast input."""
    book.reseed(name)
    for dtype in dtypes:
        tolerance = replace(check, normwise=2) if check.normwise and dtype in HALVES else check
        for shape, axis in [((3, 4), 0), ((3, 4), 1), ((67,), None)]:
            spread = 2 if name == "prod" or len(shape) == 1 else 9
            book.add(name, book.array(dtype, *shape, spread=spread), axis=axis, check=tolerance)
    for axis, keepdims in product(axes, [False, True]):
        x = book.array("float32", 2, 3, 4, spread=3)
        book.add(name, x, axis=axis, keepdims=keepdims, check=check)
    for repeated, axis in product([0, 1], repeat=2):
        book.add(name, book.repeated("float32", 3, 4, axis=repeated), axis=axis, check=check)
    book.add(name, book.array("float32"), check=check)
    book.add(name, book.array("float32", 0, 3), axis=1, check=check)
    book.add(name, book.array("float32", 1, 5, 1), axis=-1, keepdims=True, check=check)
    for length in (7, 16, 33, 129, 1031, 4099):
        book.add(name, book.noise("float32", 2, length, low=-1, high=1), axis=1, check=check)


def statistical(book: Book) -> None:
    close = Check(normwise=64, floor=1)
    for name in ("max", "min"):
        over_axes(book, name, ["bool", *REAL], EQUAL, _AXES)
        for (shape, axis), dtype in product(LARGE_LANES, ["int32", "float32"]):
            book.add(name, book.noise(dtype, *shape, low=-(10**6), high=10**6), axis=axis)
        book.add(name, Array("uint64", [2**64 - 2, 2**64 - 1, 2**64 - 3]))
        book.add(name, Array("float32", [[-np.inf] * 2, [np.inf] * 2]), axis=1)
    for name in ("sum", "prod"):
        over_axes(book, name, ALL, EQUAL, _AXES)
    over_axes(book, "mean", ALL, close, _AXES)
    for name in ("std", "var"):
        over_axes(book, name, ["int16", *FLOATS], close, _AXES)
        _spread(book, name, close)
    _sums(book, close)
    for name in ("cumulative_sum", "cumulative_prod"):
        _cumulative(book, name)


def _spread(book: Book, name: str, close: Check) -> None:
    for correction in (1, 0.5, 3):
        book.add(name, book.reals("float32", 3, 4), axis=1, correction=correction, check=close)
    # The mean dwarfs the spread, which the one-pass formula cannot survive.
    for dtype, mean in [("float32", 4096), ("float64", 2**40)]:
        x = Array(dtype, book.array(dtype, 64).values + mean)
        book.add(name, x, check=Check(normwise=256))
    for shape, axis in LARGE_LANES:
        book.add(name, book.noise("float32", *shape), axis=axis, check=close)


def _sums(book: Book, close: Check) -> None:
    book.reseed("sums")
    for shape, axis in LARGE_LANES:
        for dtype in ("uint8", "float32", "complex128"):
            book.add("sum", book.noise(dtype, *shape, high=50), axis=axis, check=EQUAL)
        book.add("mean", book.noise("float32", *shape), axis=axis, check=close)
        book.add("prod", cycled("float32", shape, [1, -1, 1, 1, 1]), axis=axis)
    book.add("sum", book.noise("int32", 67, 59, 71), axis=(0, 2))
    # Adding these one by one, in the input's precision, loses most of the digits.
    for name, (shape, axis) in product(["sum", "mean"], LARGE_LANES[:4]):
        for dtype in ("float32", "complex64"):
            book.add(name, cycled(dtype, shape, [0.1, 0.3]), axis=axis, check=Check(normwise=32))
    for name, dtype in product(["sum", "mean"], HALVES):
        book.add(name, cycled(dtype, (9000, 2), [1, 0.5, 2]), axis=0, check=Check(ulps=1))
    for name in ("sum", "prod"):
        for source, target in [("uint8", "uint8"), ("int8", "float32"), ("float32", "complex64")]:
            x = book.integers(source, (2, 3), 90, 120)
            book.add(name, x, axis=1, dtype=DType(target), check=EQUAL)
        book.add(name, Array("float32", [2**24, 1, 3]), dtype=DType("float64"))
        book.add(name, Array("int64", [2**62, 2**62, 2**62 + 3]))
        for dtype in ("uint8", "complex64"):
            book.add(name, book.array(dtype, 2, 0), axis=1)
    book.add("sum", Array("float32", [[np.inf, 1], [np.inf, -np.inf]]), axis=1)
    book.add("prod", Array("float32", [[np.inf, 0], [-0.0, 2], [np.inf, -2]]), axis=1)


def _cumulative(book: Book, name: str) -> None:
    book.reseed(name)
    for dtype, axis in product(ALL, [0, 1]):
        book.add(name, book.array(dtype, 3, 3, spread=3), axis=axis, check=EQUAL)
    for axis, initial in product([0, 1, -1], [False, True]):
        for x in [book.array("float32", 2, 3, 4), book.array("float32", 2, 0, 3)]:
            book.add(name, x, axis=axis, include_initial=initial, check=EQUAL)
    book.add(name, book.repeated("float32", 3, 4, axis=1), axis=1, check=EQUAL)
    book.add(name, book.integers("uint8", (5,), 100, 200), dtype=DType("uint8"))
    book.add(name, book.array("int16", 5), dtype=DType("float32"), check=EQUAL)
    book.add(name, Array("float32", [1, np.inf, 2, -np.inf, 0, 3]))
    book.add(name, Array("float32", [1, 2, np.nan, 4]))
    for shape, lanes in LARGE_LANES[:5]:
        if name == "cumulative_sum":
            book.add(name, book.noise("float32", *shape, high=50), axis=lanes)
        else:
            book.add(name, cycled("float32", shape, [1, -1, 1, 1, 1]), axis=lanes)


def utility(book: Book) -> None:
    for name in ("all", "any"):
        over_axes(book, name, ALL, EXACT, _AXES)
        book.add(name, Array("float32", [[np.nan, np.inf], [-0.0, 0], [1e-45, -1]]), axis=1)
        for dtype in COMPLEX:
            book.add(name, Array(dtype, [[1j, 2], [0, 0], [0, 1j]]), axis=1)
        usual = name == "all"
        for shape, axis in LARGE_LANES:
            book.add(name, cycled("bool", shape, [usual] * 700 + [not usual]), axis=axis)

    book.reseed("diff")
    for dtype in ALL:
        book.add("diff", book.array(dtype, 2, 4), check=EQUAL)
    for axis, n in product([0, 1, -1], [1, 2, 3]):
        book.add("diff", book.array("float32", 4, 4, 5), axis=axis, n=n, check=EQUAL)
    for n in (0, 3, 9):
        book.add("diff", book.array("int32", 3), n=n, check=OPEN)
    for dtype, ends in product(
        ["int32", "float32"], [["prepend"], ["append"], ["prepend", "append"]]
    ):
        extra: dict[str, Any] = {end: book.array(dtype, 2, 3) for end in ends}
        book.add("diff", book.array(dtype, 3, 3), axis=0, n=2, check=EQUAL, **extra)
    book.add("diff", book.array("float32", 0, 3))
    book.add("diff", book.repeated("float32", 3, 4, axis=0), check=EQUAL)
    for axis in (0, 1):
        book.add("diff", book.noise("float32", 613, 431), axis=axis)
