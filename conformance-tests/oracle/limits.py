"""The extensions on narrow integers, at and past the ends of a dtype, and in half precision."""

from itertools import product
from typing import Any

import numpy as np
from scipy import special  # type: ignore[import-untyped]

from .book import Book
from .extension import INF, NAN, Extension
from .notation import HALVES, INTEGERS, Array, Text, Values, cycled, largest

# A count that float16 cannot hold.
MANY = 70001


def _ends(dtype: str) -> list[int]:
    limits = np.iinfo(dtype)
    return [limits.min, limits.min + 1, limits.max - 1, limits.max]


def _closeness(book: Book) -> None:
    def exactly(x1: Any, x2: Any, rtol: float, atol: float) -> Any:
        """The defining inequality, in Python's own numbers."""
        x1, x2 = (np.asarray(x).astype(object) for x in (x1, x2))
        return np.asarray(abs(x1 - x2) <= atol + rtol * abs(x2), dtype=bool)

    add = Extension(book, "isclose", exactly)
    for dtype in INTEGERS:
        ends = _ends(dtype)
        add(Array(dtype, [[end] for end in ends]), Array(dtype, ends), rtol=0, atol=1)
        add.lenient(Array(dtype, ends), ends[-1] + 1, rtol=0, atol=1)
        add.lenient(ends[0] - 1, Array(dtype, ends), rtol=0, atol=1)
    add.lenient(Array("uint8", [44, 255]), 300, rtol=0.2, atol=0)
    add.refuses_if_strict("Overflow", Array("uint8", [44]), 300)
    signed = Array("int64", [[-1], [2**60], [2**63 - 1]])
    for atol in [0, 1]:
        add.lenient(signed, Array("uint64", [0, 2**60 + 1, 2**63, 2**64 - 1]), rtol=0, atol=atol)
    beyond = Array("float16", [65504, 1, INF])
    add(beyond, 66000.0, rtol=0.01, atol=0)
    add(66000, Array("float16", [65504, 1]), rtol=0.01, atol=0)


def _quantiles(book: Book) -> None:
    # The fractions are not widened on their way to NumPy, which works in their precision.
    for dtype, method in product(
        ["float16", "float32"], ["lower", "higher", "nearest", "midpoint"]
    ):
        x, q = np.arange(11, dtype=np.float32), np.array([0.1, 0.15, 0.35, 0.7, 0.9], dtype=dtype)
        call = book.call("quantile", Array("float32", x), Array(dtype, q), method=method)
        options: dict[str, Any] = {"method": method}
        book.record("quantile", call, Array("float32", np.quantile(x, q, **options)), "open")

    def quantile(x: Values, q: Any) -> Any:
        """NumPy itself lets the gap between two integers wrap."""
        return np.quantile(x.astype(np.float64), q)

    for dtype in ["int8", "uint8", "int16"]:
        Extension(book, "quantile", quantile, ulps=2)(Array(dtype, _ends(dtype)), (0.5, 0.625))
        Extension(book, "median", np.median, ulps=0)(Array(dtype, _ends(dtype)[2:]))


def _average(x: Values, weights: Values) -> Any:
    return np.average(x, weights=weights)


def _long_sums(book: Book) -> None:
    for dtype in HALVES:
        gaps = cycled(dtype, (MANY,), [0.25, NAN, 0.75, 0.5])
        values = cycled(dtype, (MANY,), [300, 304, 308])
        Extension(book, "nansum", np.nansum, ulps=1)(gaps)
        Extension(book, "nanmean", np.nanmean, ulps=1)(gaps)
        Extension(book, "logsumexp", special.logsumexp, ulps=1)(cycled(dtype, (MANY,), [0, 0.5]))
        Extension(book, "average", _average, ulps=1)(values, values)
        Extension(book, "median", np.median, ulps=0)(Array(dtype, [largest(dtype)] * 2))
    for dtype in ["int8", "uint8"]:
        ends = Array(dtype, _ends(dtype)[2:])
        Extension(book, "nansum", np.nansum)(ends)
        Extension(book, "average", _average, ulps=2)(ends, ends)


def _covariances(book: Book) -> None:
    def cov(x: Values, **options: Any) -> Any:
        result = np.cov(x, **options)
        return result.astype(x.dtype) if x.dtype.kind == "f" else result

    add = Extension(book, "cov", cov, ulps=16)
    x = Array("float32", [1, 2, 4, 8])
    for scale in [1e-25, 1e20]:
        add(x, aweights=Array("float32", np.array([1, 2, 3, 4]) * scale))
    add(x, aweights=Array("float32", [1, 1, 2**26, 1]))
    add(Array("float32", [16000001, 16000002, 16000004]))
    add(Array("int8", _ends("int8")), fweights=Array("int8", [127] * 4))
    for dtype in HALVES:
        Extension(book, "cov", cov, ulps=1)(cycled(dtype, (MANY,), [100, 104, 112]))


def summaries(book: Book) -> None:
    for fill in [_closeness, _quantiles, _long_sums, _covariances]:
        fill(book)


def least_squares(book: Book) -> None:
    def add(a: Text | Array, b: Text | Array, atol: float, **options: float) -> None:
        """The solution and the rank."""
        left, right = (x.value if isinstance(x, Text) else x for x in (a, b))
        solution, _, rank, _ = np.linalg.lstsq(left.values, right.values, options.get("rtol"))
        call = f"let({book.call('lstsq', a, b, **options)}, fit => (pick(fit, 0), pick(fit, 2)))"
        # LAPACK's last bits vary by machine.
        expected = (
            Array(left.dtype, np.round(solution.astype(np.result_type(solution, float)), 13)),
            Array("int64", rank),
        )
        book.record("lstsq", call, expected, f"atol={atol}", "open")

    # A line through many points: the second singular value is a small share of the first.
    for dtype, count in [("float32", 3000), ("float32", 20000), ("complex64", 3000)]:
        t, ramp = np.arange(count), f"astype(arange(0, {count}), {dtype})"
        ones = cycled(dtype, (count,), [1])
        line = Text(Array(dtype, np.stack([t**0, t], 1)), f"stack(({ones}, {ramp}), axis=1)")
        heights = Text(Array(dtype, 100 + t / 2), f"add(divide({ramp}, 2), 100)")
        add(line, heights, 0.02)
    # Yet columns that are dependent must count as such.
    dependent = cycled("float32", (3000, 3), [1, 3, 4, 2, -1, 1, 7, 5, 12])
    add(dependent, cycled("float32", (3000,), [1, 2, 4]), 1e-5)
    graded, sides = Array("float32", [[1, 0], [0, 2**-30]]), Array("float32", [1, 2**-30])
    add(graded, sides, 1e-6)
    add(graded, sides, 1e-6, rtol=1e-7)
    add(Array("float32", [[1, 0], [0, 2**-60]]), Array("float32", [1, 2**-60]), 1e-6, rtol=1e-30)
    # The norms overflow, but the solution does not.
    for dtype in ["float32", "float64"]:
        full = Array(dtype, np.full((3, 3), largest(dtype) / 2))
        add(full, Array(dtype, [largest(dtype)] * 3), 1e-6 if dtype == "float32" else 1e-12)
