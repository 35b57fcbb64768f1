"""Cases for the elementwise functions."""

import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from . import accurate
from .book import OPEN, Book, Check
from .notation import (
    ALL,
    COMPLEX,
    FLOATING,
    FLOATS,
    HALVES,
    INTEGERS,
    REAL,
    Array,
    Text,
    Values,
    epsilon,
    largest,
    real_part,
    smallest_normal,
)

_SPEC = Path(__file__).parents[2] / "spec" / "data"
# The suite repeats the inputs of these dtypes until they are large enough for threads.
_THREADED = ["bool", "int32", "float32", "float64"]
_MIXED_PAIRS = [
    *[("int8", "uint8"), ("uint32", "int16"), ("uint8", "uint64"), ("int64", "int8")],
    *[("float32", "float64"), ("float64", "complex64"), ("complex64", "float32")],
    *[("int16", "float32"), ("float32", "int32"), ("bool", "int8"), ("uint64", "int64")],
]


def _accepted() -> Iterator[tuple[str, int, list[str]]]:
    """Each function, its number of operands and its dtypes, the half types among them."""
    categories = json.loads((_SPEC / "dtypes.json").read_text("utf-8"))["categories"]
    for function in json.loads((_SPEC / "elementwise.json").read_text("utf-8")):
        members = categories[function["parameters"][0]["dtypes"]]
        members = members + HALVES if "float32" in members else members
        yield function["name"], len(function["parameters"]), [d for d in ALL if d in members]


def elementwise(book: Book) -> None:
    for name, arity, dtypes in _accepted():
        book.reseed(name)
        if name == "clip":
            _clip(book)
            continue
        for dtype in dtypes:
            _values(book, name, arity, dtype)
        usual = next(
            dtype for dtype in ["float32", "int32", "complex64", "bool"] if dtype in dtypes
        )
        _shapes(book, name, arity, usual)
        if arity == 2:
            _scalars(book, name, dtypes)
            _mixed_dtypes(book, name)
        for dtype in ALL:
            if dtype not in dtypes:
                _as_numpy_does(book, name, [_tame(book, dtype, 5) for _ in range(arity)])
    for dtype in COMPLEX:
        _overflowing_products(book, dtype)


def edges(book: Book, dtype: str) -> Array:
    """The ends of the range, the values around zero, ties, and a few others."""
    if dtype == "bool":
        return Array(dtype, [0, 1, 1])
    if dtype in INTEGERS:
        low, high = int(np.iinfo(dtype).min), int(np.iinfo(dtype).max)
        picks = [low, -7, -1, 0, 1, 2, 5, high - 1, high, book.integer(low, high)]
        return Array(dtype, [pick for pick in picks if pick >= low])
    eps = epsilon(dtype)
    reals = [0.0, -0.0, 1, -2.5, np.inf, np.nan, 0.5 - eps / 4, -np.inf, 1.5, 1 / eps + 1]
    reals += [-0.5, largest(dtype), -smallest_normal(dtype) / 4, book.uniform(-9, 9)]
    if dtype in FLOATS:
        return Array(dtype, reals)
    return Array(dtype, [complex(a, b) for a, b in product(reals[:6], repeat=2)])


def _tame(book: Book, dtype: str, *shape: int) -> Array:
    """Values that no function finds hard."""
    if dtype in FLOATING:
        return Array(dtype, np.round(book.reals(dtype, *shape, low=0.2, high=3).values * 16) / 16)
    return book.integers(dtype, shape, *((0, 1) if dtype == "bool" else (1, 5)))


def _ulps(name: str, dtype: str) -> int | None:
    """The allowed error; `None` where the result must be correctly rounded."""
    if dtype in COMPLEX:
        is_inexact = name in accurate.UNARY | accurate.COMPLEX_ONLY
        return 32 if name == "pow" else 8 if is_inexact else None
    if name in accurate.UNARY | accurate.BINARY and name not in ("sqrt", "reciprocal"):
        return 1 if dtype in HALVES else 4
    return None


def _check(name: str, *operands: Any) -> Check:
    dtypes = [operand.dtype for operand in operands if isinstance(operand, Array)]
    if any(
        isinstance(operand, complex) or getattr(operand, "dtype", "") in COMPLEX
        for operand in operands
    ):
        return Check(ulps=_ulps(name, "complex64"), options=("by_modulus",))
    if name == "nextafter" and dtypes[0] in HALVES:
        return Check(by=lambda a, b: _next_half(dtypes[0], a, b))
    return Check(ulps=_ulps(name, dtypes[0]))


def _next_half(dtype: str, start: Values, toward: Values) -> Values:
    start, toward = np.broadcast_arrays(np.float32(start), np.float32(toward))
    if dtype == "float16":
        # Between the two zeros NumPy's float16 stays put, where the standard moves.
        return np.where(
            start == toward, toward, np.nextafter(np.float16(start), np.float16(toward))
        )
    # A bfloat16 is the upper half of a float32, so its neighbour is 65536 steps away.
    moved = np.array(np.nextafter(start, toward))
    bits, was = moved.view(np.uint32), start.view(np.uint32)
    grew = (bits & 0x7FFFFFFF) > (was & 0x7FFFFFFF)
    return np.asarray((bits + np.uint32(0xFFFF) * (grew & ~np.isnan(moved))) & 0xFFFF0000).view(
        np.float32
    )


def _values(book: Book, name: str, arity: int, dtype: str) -> None:
    tiling = "threaded" if dtype in _THREADED else "tiled"
    ulps = _ulps(name, dtype)
    if dtype in FLOATING and (ulps is not None or name in accurate.UNARY):
        inputs = _hard_inputs(book, name, arity, dtype)
        expected = accurate.evaluate(name, real_part(dtype) if name == "abs" else dtype, *inputs)
        options = [tiling] + [f"ulps={ulps}"] * (ulps is not None)
        options += ["by_modulus"] * (dtype in COMPLEX) + ["open"] * (dtype in HALVES)
        book.record(name, book.call(name, *inputs), expected, *options)
        if dtype in COMPLEX and name in accurate.UNARY and name != "reciprocal":
            _branch_cuts(book, name, dtype)
        return

    values = edges(book, dtype).values
    if arity == 1:
        if name == "signbit":
            values = values[~np.isnan(values)]
        book.add(name, Array(dtype, values), check=Check(options=(tiling,)))
        return
    values = values[::3] if dtype in COMPLEX else values
    left, right = np.array(list(product(values, repeat=2))).T
    keep = _is_defined(name, dtype, left, right)
    operands = Array(dtype, left[keep]), Array(dtype, right[keep])
    book.add(name, *operands, check=replace(_check(name, *operands), options=(tiling,)))
    if dtype in INTEGERS and name in ("floor_divide", "remainder"):
        book.add(name, Array(dtype, left[~keep]), Array(dtype, right[~keep]), check=OPEN)
    if "shift" in name:
        counts = np.arange(8 * values.itemsize + 2)
        book.add(name, Array(dtype, np.resize(values, counts.size)), Array(dtype, counts))


def _is_defined(name: str, dtype: str, left: Values, right: Values) -> Values:
    """Leaves out the pairs that the standard leaves open or rules on itself, against NumPy."""
    keep = np.ones(left.shape, dtype=bool)
    if dtype in INTEGERS and name in ("floor_divide", "remainder"):
        keep = right != 0
    elif dtype in INTEGERS and (name == "pow" or "shift" in name):
        keep = right >= 0
    elif name == "floor_divide":
        quotient = Array(dtype, left / right).values
        keep = np.isfinite(left + right) & (np.floor(quotient) == left // right)
        keep &= np.abs(quotient) < 1 / epsilon(dtype)
    elif name in ("maximum", "minimum") and dtype in FLOATS:
        keep = (left != 0) | (right != 0)
    elif name == "copysign":
        keep = ~np.isnan(right)
    return keep


def _hard_inputs(book: Book, name: str, arity: int, dtype: str) -> list[Array]:
    if arity == 1:
        make = accurate.complex_inputs if dtype in COMPLEX else accurate.real_inputs
        return [make(book, name, dtype)]
    huge, tiny, eps = largest(dtype), smallest_normal(dtype), epsilon(dtype)
    big, small = huge**0.75, tiny**0.75
    pairs: list[tuple[complex, complex]]
    if dtype in COMPLEX:
        pairs = [(big + big * 1j, big - big * 2j), (small + small * 2j, small * (3 - 1j))]
        pairs = pairs if name == "divide" else []
    elif name == "pow":
        pairs = [(2, 3), (-2, 2), (-3, 3), (-2, -1), (10, 4), (1 + eps, 1 / eps), (huge, 0.5)]
        pairs += [(tiny, -0.5), (huge, 2), (tiny, 2), (0.9, 80), (-1, huge)]
    elif name == "logaddexp":
        pairs = [(1000, 1000), (-1000, -1001), (0, -8), (-9, eps), (60000, -60000), (3, 3)]
    else:
        pairs = [(big, big), (small, -small), (-big, small), (huge / 2, huge / 2), (tiny, tiny)]
    low = 0.1 if name in ("pow", "logaddexp") else -3
    left, right = (book.reals(dtype, 23, low=low, high=3).values.tolist() for _ in range(2))
    return [Array(dtype, [a for a, _ in pairs] + left), Array(dtype, [b for _, b in pairs] + right)]


def _overflowing_products(book: Book, dtype: str) -> None:
    """Each part is right on its own, though the terms that make it up overflow."""
    big = 2.0 ** round(0.6 * np.log2(largest(dtype)))
    edge = 2.0 ** round(np.log2(largest(dtype)) / 2)
    points = [(0, big), (-big, 0), (big, big), (2 * big, -big), (big, 1 / big), (edge, edge / 4)]
    z = Array(dtype, [complex(*point) for point in [*points, (1, 2)]])
    calls = [
        ("square", [z]),
        ("multiply", [z, z]),
        ("multiply", [z, Array(dtype, z.values.conj())]),
    ]
    for name, inputs in calls:
        expected = accurate.evaluate(name, dtype, *inputs)
        book.record(name, book.call(name, *inputs), expected, "tiled", "ulps=1")
    for power in (2, 3, 4, 9, -2, -9):
        bases = z if power > 0 else Array(dtype, z.values[:4] / big / big)
        expected = accurate.evaluate(
            "pow", dtype, bases, Array(dtype, np.full(bases.values.size, power))
        )
        book.record("pow", book.call("pow", bases, power), expected, "ulps=4")


def _branch_cuts(book: Book, name: str, dtype: str) -> None:
    """On the axes, the sign of the zero part chooses the side of a cut."""
    points = product([-3, -0.25, 0.5, 2], [0.0, -0.0])
    values = [z for x, zero in points for z in (complex(x, zero), complex(zero, x))]
    book.add(name, Array(dtype, values), check=Check(ulps=8, options=("by_modulus",)))


def _shapes(book: Book, name: str, arity: int, dtype: str) -> None:
    shapes: list[list[tuple[int, ...]]] = [[(), ()], [(0,), (0,)], [(2, 0, 3), (1, 3)]]
    shapes += [[(3, 5), (3, 5)], [(2, 3, 2), (2, 3, 2)], [(2, 1, 3), (4, 1)], [(), (2, 3)]]
    for pair in shapes[: 5 if arity == 1 else None]:
        operands = [_tame(book, dtype, *shape) for shape in pair[:arity]]
        book.add(name, *operands, check=_check(name, *operands))
    rows = [_tame(book, dtype, *shape).values for shape in [(1, 5), (3, 1)][:arity]]
    operands = [Array(dtype, np.broadcast_to(row, (3, 5))) for row in rows]
    book.add(name, *operands, check=_check(name, *operands))


def _scalars(book: Book, name: str, dtypes: list[str]) -> None:
    for dtype in dtypes:
        scalars: list[Any] = [True] if dtype == "bool" else [3]
        scalars += [1.5] * (dtype in FLOATING) + [0.5 - 2j] * (dtype in COMPLEX)
        scalars += [0.5 - 2j] * (dtype == "float32" and "complex64" in dtypes)
        for scalar in scalars:
            x = _tame(book, dtype, 2, 3)
            book.add(name, x, scalar, check=_check(name, x, scalar))
            book.add(name, scalar, x, check=_check(name, x, scalar))
    for dtype, scalar in [("int16", 1.5), ("bool", 2), ("uint8", True)]:
        _as_numpy_does(book, name, [_tame(book, dtype, 4), scalar])


def _mixed_dtypes(book: Book, name: str) -> None:
    for pair in _MIXED_PAIRS:
        _as_numpy_does(book, name, [_tame(book, dtype, 2, 3) for dtype in pair])
    if name in ("equal", "not_equal", "less", "less_equal", "greater", "greater_equal"):
        # Both sides round to the same float64.
        unsigned = Array("uint64", [2**63, 2**53 + 1, 2**64 - 1, 5])
        book.add(name, unsigned, Array("int64", [2**63 - 1, 2**53, -1, 5]))
    if name in ("add", "subtract", "multiply", "divide", "maximum", "less"):
        for dtype, other in [("float32", "float64"), ("int8", "uint8")]:
            left = book.noise(dtype, 613, 431, low=1)
            if name != "divide" or dtype in FLOATS:
                book.add(name, left, book.noise(other, 431, low=1))
        book.add(name, book.noise("float32", 613, 431), book.noise("float32", 613, 1, low=1))


def _as_numpy_does(book: Book, name: str, operands: list[Any]) -> None:
    """Records NumPy's result or its refusal."""
    plain = [x.values if isinstance(x, Array) else x for x in operands]
    dtypes = [x.dtype for x in operands if isinstance(x, Array)]
    try:
        result = getattr(np, name)(*plain)
    except TypeError:
        book.record(name, book.call(name, *operands), Text(None, "error(DType)"), "open")
        return
    check = _check(name, Array(result.dtype.name, result), *operands)
    if result.dtype == np.float16:
        check = replace(check, by=getattr(np, name))
    is_open = name == "nextafter" and len(set(dtypes)) > 1
    book.add(name, *operands, check=replace(check, is_open=is_open))


def _clip(book: Book) -> None:
    for dtype in REAL:
        x = book.array(dtype, 3, 4)
        low, high = book.integers(dtype, (4,), 1, 2), book.integers(dtype, (3, 1), 3, 4)
        for bounds in [(low, high), (1, 3), (None, high), (2, None), (low, 3), (None, None)]:
            book.add("clip", x, *bounds)
        tiling = "threaded" if dtype in _THREADED else "tiled"
        book.add("clip", edges(book, dtype), 1, 4, check=Check(options=(tiling,)))
    for shape in [(), (0, 2)]:
        book.add("clip", book.array("float32", *shape), -0.75, 1.25)
    book.add("clip", book.repeated("float32", 3, 4, axis=0), min=-1.5)
    book.add("clip", book.array("float32", 3), max=book.reals("float32", 2, 1))
    book.add("clip", book.array("int32", 5), 4, 1, check=Check(by=np.clip, is_open=True))
