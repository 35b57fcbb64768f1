"""Cases for the creation functions and the data type functions."""

from itertools import product
from typing import Any

import numpy as np

from .book import LARGE, OPEN, Book, Check
from .elementwise import edges
from .notation import (
    ALL,
    COMPLEX,
    FLOATING,
    FLOATS,
    HALVES,
    INTEGERS,
    NUMERIC,
    REAL,
    Array,
    DType,
    Text,
    Values,
    epsilon,
    largest,
    real_part,
    smallest_normal,
)

_SHAPES = [(), (0,), (3,), (2, 0, 4), (2, 3, 2)]


def creation(book: Book) -> None:
    _filled(book)
    _ramps(book)
    book.reseed("matrices")
    for dtype in ALL:
        book.add("eye", 2, 3, k=1, dtype=DType(dtype))
        book.add("asarray", book.array(dtype, 2, 3))
        book.add("asarray", book.array("bool", 3), dtype=DType(dtype), check=OPEN)
        for name in ("tril", "triu"):
            book.add(name, book.array(dtype, 3, 4))
    for rows, columns, k in product([0, 1, 3], [None, 0, 4], [-4, -1, 0, 2]):
        book.add("eye", rows, columns, k=k)
    book.add("eye", 521, 523, k=-3, dtype=DType("float32"))
    for name in ("tril", "triu"):
        for shape, k in product([(4, 2), (2, 3, 4), (0, 3), (2, 3, 0)], [-9, -1, 1, 9]):
            book.add(name, book.array("float32", *shape), k=k)
        book.add(name, Array("float32", [[np.nan, np.inf], [-np.inf, np.nan]]))
        book.add(name, book.repeated("float32", 2, 3, 3, axis=0))
        book.add(name, book.noise("float32", 523, 521), k=7)

    for shape in _SHAPES:
        book.add("asarray", book.array("float32", *shape))
    book.add("asarray", book.array("float32", 2, 2), dtype=DType("complex64"))
    book.add("asarray", book.array("int8", 2, 2), dtype=DType("int32"))
    for value, dtype in [(True, "bool"), (-3, "int8"), (7, "float32"), (0.1, "float32")]:
        book.add("asarray", value, dtype=DType(dtype))

    for dtype in NUMERIC:
        book.add("meshgrid", book.array(dtype, 2), book.array(dtype, 3))
    for lengths, indexing in product([(), (3,), (2, 0), (2, 3, 4)], ["xy", "ij"]):
        book.add("meshgrid", *(book.array("float32", n) for n in lengths), indexing=indexing)


def _filled(book: Book) -> None:
    for name in ("empty", "zeros", "ones", "full"):
        book.reseed(name)
        # What `empty` leaves in memory varies, so zeros stand in and only the form is compared.
        check, like = Check(), Check()
        if name == "empty":
            check = Check(by=np.zeros, options=("form_only",))
            like = Check(by=np.zeros_like, options=("form_only",))
        for dtype in ALL:
            fill = [True if dtype == "bool" else 7] * (name == "full")
            book.add(name, (2, 3), *fill, dtype=DType(dtype), check=check)
            book.add(f"{name}_like", book.array(dtype, 2, 3), *fill, check=like)
            book.add(f"{name}_like", book.array("int8", 2), *fill, dtype=DType(dtype), check=like)
        fill_value = [-2.5] * (name == "full")
        for shape in _SHAPES:
            book.add(name, shape, *fill_value, check=check)
            book.add(f"{name}_like", book.array("float32", *shape), *fill_value, check=like)
        book.add(name, 4, *fill_value, check=check)
        book.add(name, (LARGE,), *fill_value, dtype=DType("float32"), check=check)
    for value in [True, -5, 0.5, -0.0, float("nan"), float("-inf"), 1.5 - 2j]:
        book.add("full", (2,), value)
    for value, dtype in [(2**64 - 1, "uint64"), (-(2**63), "int64"), (0.1, "float32")]:
        book.add("full", (2,), value, dtype=DType(dtype))
        book.add("full_like", book.array(dtype, 2), value)


def _ramps(book: Book) -> None:
    ranges: list[tuple[Any, ...]] = [(5,), (0,), (-3,), (2, 7), (7, 2), (7, 2, -2), (1, 10, 3)]
    ranges += [(3.5,), (1, 2, 0.25), (0.5, -1.0, -0.5), (2**62, 2**62 + 3), (-4, -4, 2)]
    for bounds in ranges:
        book.add("arange", *bounds)
    for dtype in REAL:
        book.add("arange", 3, 100, 17, dtype=DType(dtype))
    book.add("arange", 0, 1, 0.1, check=Check(ulps=2))
    book.add("arange", 1, 2, 0.001, dtype=DType("float32"), check=Check(ulps=2))
    book.add("arange", 2**64 - 4, 2**64 - 1, dtype=DType("uint64"))
    for dtype in ("int32", "float32"):
        book.add("arange", -7, LARGE, dtype=DType(dtype))

    close = Check(normwise=32)
    for (start, stop), num, endpoint in product([(0, 1), (2.5, -4)], [0, 1, 2, 7], [True, False]):
        book.add("linspace", start, stop, num, endpoint=endpoint, check=close)
    for dtype in FLOATING:
        book.add("linspace", -1, 3, 9, dtype=DType(dtype))
    book.add("linspace", 1j, 2 - 3j, 5)
    book.add("linspace", 4, 4, 3)
    book.add("linspace", 0, 1, LARGE, dtype=DType("float32"), check=Check(ulps=2))


def data_type(book: Book) -> None:
    for source, target in product(ALL, repeat=2):
        _astype(book, source, target)
        promoted = _promote(source, target)
        is_open = _is_open(source, target)
        pair = DType(source), DType(target)
        book.record("result_type", book.call("result_type", *pair), DType(promoted), *is_open)
        book.record("can_cast", book.call("can_cast", *pair), promoted == target, *is_open)
    for shape in _SHAPES:
        book.add("astype", book.array("float32", *shape), DType("int16"))
    book.add("astype", book.repeated("float32", 3, 4, axis=1), DType("int8"))
    for source, target in [("uint8", "float32"), ("float64", "float16"), ("float32", "int64")]:
        book.add("astype", book.noise(source, 613, 431), DType(target))
    book.record("can_cast", "can_cast(int8[2]{1 2}, int32)", True)
    book.record("can_cast", "can_cast(complex64[]{1:0}, float32)", False)

    mixtures: list[tuple[Any, ...]] = [("int8", "uint8", "int32"), ("uint8", 3), (2.5, "float32")]
    mixtures += [("float32", 1j), ("bool", True), ("float32", 1, 2.5, "complex64"), ("int8", 2.5)]
    mixtures += [("bool", 1), ("int16", 1j), ("uint8", "int8", "float16"), ("float16", 2.5)]
    for index, mixture in enumerate(mixtures):
        promoted = np.result_type(*mixture).name
        is_open = [] if index < 6 else ["open"]
        for order, as_array in product([mixture, mixture[::-1]], [False, True]):
            args = [
                (Array(item, [1]) if as_array else DType(item)) if isinstance(item, str) else item
                for item in order
            ]
            book.record("result_type", book.call("result_type", *args), DType(promoted), *is_open)

    for dtype in ALL:
        _limits(book, dtype)
        stand_in = np.dtype("float16" if dtype in HALVES else dtype)
        kinds: list[Any] = ["bool", "signed integer", "unsigned integer", "integral", "numeric"]
        for kind in [*kinds, "real floating", "complex floating", ("bool", "real floating")]:
            call = book.call("isdtype", DType(dtype), kind)
            book.record("isdtype", call, np.isdtype(stand_in, kind), *_is_open(dtype, dtype))
        call = book.call("isdtype", DType(dtype), (DType("int8"), "complex floating"))
        book.record("isdtype", call, dtype in ["int8", *COMPLEX], *_is_open(dtype, dtype))


def _promote(left: str, right: str) -> str:
    """NumPy's table, with bfloat16 treated as float16 is; the two together give float32."""
    if {left, right} == set(HALVES):
        return "float32"
    promoted = np.result_type(*(d.replace("bfloat16", "float16") for d in (left, right))).name
    return "bfloat16" if promoted == "float16" and "bfloat16" in (left, right) else promoted


def _is_open(left: str, right: str) -> list[str]:
    trio = {left, right, _promote(left, right)}
    kinds = [{"bool"}, set(INTEGERS), set(FLOATING) - set(HALVES)]
    return [] if any(trio <= kind for kind in kinds) else ["open"]


def _astype(book: Book, source: str, target: str) -> None:
    book.reseed(f"{source} {target}")
    x = edges(book, source)
    if source in COMPLEX and target in REAL:
        call = book.call("astype", book.array(source, 2), DType(target))
        book.record("astype", call, Text(None, "error(DType)"))
        return
    if source == "float64" and target in HALVES:
        # Just above a tie: rounding through float32 would go the wrong way.
        x = Array(source, [*x.values, 1 + epsilon(target) / 2 + 2**-30])
    if source in FLOATS and target in INTEGERS:
        expected = Array(target, _saturate(x.values, target))
        options = ["open"]
    else:
        expected = Array(target, x.values if target in HALVES else x.values.astype(target))
        options = ["open"] * (source in HALVES or target in HALVES)
    book.record("astype", book.call("astype", x, DType(target)), expected, "tiled", *options)


def _saturate(values: Values, dtype: str) -> list[int]:
    low, high = int(np.iinfo(dtype).min), int(np.iinfo(dtype).max)
    return [0 if np.isnan(value) else int(min(max(value, low), high)) for value in values.tolist()]


def _limits(book: Book, dtype: str) -> None:
    limits: tuple[Any, ...]
    if dtype in INTEGERS:
        info = np.iinfo(dtype)
        name, limits = "iinfo", (info.bits, info.max, info.min, DType(dtype))
    elif dtype in FLOATING:
        part = real_part(dtype)
        limits = (int(part[-2:]), epsilon(part), largest(part), -largest(part))
        name, limits = "finfo", (*limits, smallest_normal(part), DType(part))
        if part != "bfloat16":
            known: Any = np.finfo(part)
            assert limits[:5] == (known.bits, known.eps, known.max, known.min, known.tiny)
    else:
        return
    for argument in (DType(dtype), Array(dtype, [1])):
        book.record(name, book.call(name, argument), limits, *_is_open(dtype, dtype))
