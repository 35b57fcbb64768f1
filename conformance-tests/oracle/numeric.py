"""Element-wise functions and reductions beyond the standard."""

from itertools import product
from typing import Any

import array_api_extra as xpx
import numpy as np
from scipy import special  # type: ignore[import-untyped]

from . import limits
from .book import Book
from .extension import INF, NAN, Extension
from .notation import ALL, COMPLEX, FLOATING, FLOATS, FULL_PRECISION, Array, DType, Text, Values

AXES = [None, 0, -1, (0, 2), ()]
UPDATES = {
    "add": np.add,
    "subtract": np.subtract,
    "multiply": np.multiply,
    "divide": np.divide,
    "pow": np.power,
    "min": np.minimum,
    "max": np.maximum,
}


def _at(x: Values, key: Any, operation: str, value: Any) -> Values:
    if operation == "set":
        x[key] = value
    else:
        UPDATES[operation].at(x, key, value)
    return x


def _updates(book: Book) -> None:
    at = Extension(book, "at", _at, normwise=0)
    repeats = Array("int64", [1, -2, 1, 0])
    mask = Array("bool", [[1, 0, 1, 0], [0, 0, 0, 1], [1, 1, 0, 0]])
    keys = [(slice(1, None), slice(None, None, -2)), (-1, 2), repeats, (..., repeats), mask]
    for operation, key in product(["set", *UPDATES], keys):
        at(book.array("float32", 3, 4), key, operation, 2)
    for dtype in ALL:
        add = at.lenient if dtype == "bool" else at
        add(book.array(dtype, 3), repeats, "add", book.array(dtype, 4, spread=3))
    for operation in ["set", "min", "max", "subtract", "multiply"]:
        at(book.array("int16", 3, 2), repeats, operation, book.array("int8", 4, 1))
    at(Array("float32", [1, NAN, 3]), Array("int8", [0, 1]), "max", Array("float32", [NAN, 5]))
    at(Array("float32", 3), (), "add", 1)
    at(book.array("float32", 3), Array("int64", []), "add", 1)
    at(book.noise("int32", 101), book.noise("int64", 30011, high=100), "add", 1)
    at.lenient(Array("int8", [5, 5]), Array("int64", [0, 1]), "min", Array("int32", [200, -7]))
    x = book.array("int8", 3)
    at.refuses("Index", x, Array("int64", [3]), "add", 1)
    at.refuses("Shape", x, slice(1), "add", book.array("int8", 3))
    at.refuses("DType", x, 0, "add", 0.5)
    at.refuses("DType", x, 0, "divide", 2)
    at.refuses("Value", x, repeats, "pow", -1)
    at.refuses("Overflow", x, 0, "add", 300)
    at.refuses_if_strict("DType", x, 0, "add", Array("int16", 1))

    def apply_where(condition: Any, args: Any, function: Any, fill: Any) -> Any:
        return xpx.apply_where(condition, args, function, fill_value=fill)

    ratio = Text(np.divide, "p => divide(pick(p, 0), pick(p, 1))")
    negative = Text(np.negative, "p => negative(pick(p, 0))")
    square = Text(np.square, "p => square(pick(p, 0))")
    failing = Text(None, 'p => fail("no")')
    filled = Extension(book, "apply_where", apply_where)
    either = Extension(book, "apply_where_else", xpx.apply_where)
    for condition in [mask, Array("bool", [1] * 4), Array("bool", [[0]] * 3), Array("bool", 1)]:
        x = book.array("float32", 3, 4)
        filled(condition, (x, Array("float32", [1, 2, 4, 8])), ratio, NAN)
        filled(condition, (book.array("int8", 4),), negative, book.array("int16", 3, 1))
        either(condition, (x,), negative, square)
    filled(Array("bool", 1), (Array("float32", 3),), negative, 0)
    either(book.array("bool", 0, 2), (book.array("int8", 2),), negative, square)
    filled.refuses("Shape", mask, (book.array("float32", 3),), negative, 0)
    filled.refuses("Shape", mask, (x,), Text(None, "p => tile(pick(p, 0), 2)"), 0)
    either.refuses("Other", mask, (x,), negative, failing)


def _pointwise(book: Book) -> None:
    edges = [0.0, -0.0, 1, -1, INF, -INF, NAN]
    for name in ["angle", "deg2rad", "rad2deg"]:
        add = Extension(book, name, getattr(xpx, name), ulps=4)
        for dtype in FLOATING:
            add(book.reals(dtype, 2, 3, low=-400, high=400))
        add(Array("float32", edges))
        add(Array("float32", -2))
        add(book.array("float32", 0, 2))
        add.lenient(book.array("int32", 5))
    sinc = Extension(book, "sinc", np.sinc, ulps=8)
    for dtype in FLOATING:
        sinc(Array(dtype, [0, *book.reals(dtype, 6, low=-0.5, high=0.5).values]))
    # Near the zeros only an absolute error can be small.
    Extension(book, "sinc", np.sinc, normwise=4)(Array("float32", [*edges, 1e-30, 2.5]))
    sinc(Array("float32", 0))
    sinc.refuses_if_strict("DType", Array("int8", 0))

    def nan_to_num(x: Any, fill_value: float = 0.0) -> Any:
        return xpx.nan_to_num(x, fill_value=fill_value)

    repair = Extension(book, "nan_to_num", nan_to_num)
    for dtype in ["float32", "float64"]:
        repair(Array(dtype, edges))
        repair(Array(dtype, NAN), fill_value=-2.5)
    pairs = [complex(re, im) for re, im in product([3, NAN, INF], [-2, NAN, -INF])]
    for dtype, fill in product(COMPLEX, [0.0, 7.0, INF]):
        repair(Array(dtype, pairs), fill_value=fill)
    for dtype in ["bool", "int8", "float16"]:
        repair(book.array(dtype, 3))

    isclose = Extension(book, "isclose", xpx.isclose)
    for dtype in ALL:
        isclose(book.array(dtype, 4, 1, spread=2), book.array(dtype, 5, spread=2))
    for dtype, equal_nan in product(["float16", "float32", "complex64"], [False, True]):
        column = Array(dtype, [[edge] for edge in edges])
        isclose(column, Array(dtype, edges), rtol=0.5, atol=0.5, equal_nan=equal_nan)
    isclose(Array("float64", [1 + 9e-6, 1 + 2e-5, 1 - 9e-6]), 1)
    isclose(0, Array("float32", [9e-9, 2e-8]))
    isclose(Array("float32", [10, 9]), Array("float32", [9, 10]), rtol=0.105, atol=0)
    isclose(Array("float32", [1, 1]), 2, rtol=0, atol=Array("float32", [0.5, 1.5]))
    isclose(Array("int8", [-128, 127, 5]), Array("int8", [127, -128, -5]), rtol=0, atol=10)
    isclose(Array("uint8", [0, 255, 3]), Array("uint8", [255, 0, 5]), rtol=0, atol=2)
    isclose.refuses("Shape", book.array("float32", 2), book.array("float32", 3))
    isclose.refuses("DType", book.array("float32", 2), 0, rtol=1j, atol=0)
    # NumPy rounds both to one float. array-api-extra's own code does not.
    book.record(
        "isclose", f"isclose(int64[1]{{{2**60}}}, {2**60 + 1}, rtol=0, atol=0)", Array("bool", [0])
    )


def _with_nans(book: Book, dtype: str) -> Array:
    values = book.array(dtype, 2, 3, 4).values
    values[:, 1, :] = values[0, 0, 0] = values[1, 2, 1:] = NAN
    return Array(dtype, values)


def _reductions(book: Book) -> None:
    functions: dict[str, Any] = {
        "nansum": np.nansum,
        "nanmean": np.nanmean,
        "nanmin": np.nanmin,
        "nanmax": np.nanmax,
        "median": np.median,
    }
    for name, function in functions.items():
        add = Extension(book, name, function, ulps=2 if name == "nanmean" else 0)
        for dtype in FLOATING if name in ("nansum", "nanmean") else FLOATS:
            add(_with_nans(book, dtype), axis=-1)
        for axis in AXES[:4]:
            add(_with_nans(book, "float32"), axis=axis)
            add(book.array("float32", 2, 3, 4), axis=axis, keepdims=True)
        for dtype in ["bool", "int8", "uint64"]:
            add.lenient(book.array(dtype, 2, 3), axis=1)
        add(Array("float32", [[INF, NAN, INF], [-INF, 1, -INF], [INF, 2, -INF]]), axis=1)
        add(Array("float32", 3))
        add(book.array("float32", 0, 3), axis=1)
        add(book.noise("float32", 3, 9001), axis=1)
        add.refuses("Axis", book.array("float32", 2), axis=1)
        if name in ("nanmin", "nanmax"):
            add.refuses("Shape", book.array("float32", 2, 0), axis=1)
        else:
            add(book.array("float32", 2, 0), axis=1)
        if name in ("nanmin", "nanmax", "median"):
            add.refuses("DType", book.array("complex64", 2))
        if name == "median":
            add(Array("float32", [[1, INF], [-INF, INF], [INF, INF], [-3e38, 3e38]]), axis=1)

    def quantile(x: Values, q: Any, **options: Any) -> Any:
        result = np.quantile(x, q, **options)
        return result.astype(x.dtype) if x.dtype.kind == "f" else result

    add = Extension(book, "quantile", quantile, ulps=2)
    for dtype in FLOATS:
        add(book.reals(dtype, 7, low=1), 0.4)
    for method in ["linear", "lower", "higher", "nearest", "midpoint"]:
        fractions = (0.0, 0.125, 0.3, 0.375, 0.5, 0.9, 1.0)
        add(book.integers("float32", (2, 5), 0, 99), fractions, axis=1, method=method)
        add(book.integers("int16", (6,), 0, 99), 0.7, method=method)
        add(_with_nans(book, "float32"), 0.1, axis=-1, method=method)
    for axis in AXES[:4]:
        grid = Array("float32", [[0.25, 1], [0, 0.625]])
        add(book.array("float32", 2, 3, 4), grid, axis=axis, keepdims=True)
    add(Array("float32", 3), 0.3)
    add(book.array("float32", 2, 3), (), axis=0)
    for q in [-0.1, 1.5, NAN]:
        add.refuses("Value", book.array("float32", 3), q)
    add.refuses("Shape", book.array("int8", 0), 0.5, method="lower")


def _weighted(book: Book) -> None:
    def average(x: Values, weights: Values, **options: Any) -> Any:
        if x.ndim == weights.ndim:
            x, weights = np.broadcast_arrays(x, weights)
        return np.average(
            np.broadcast_to(x, weights.shape) if x.ndim < weights.ndim else x,
            weights=weights,
            **options,
        )

    def weights(dtype: str, *shape: int) -> Array:
        return book.integers(dtype, shape, 1, 4)

    add = Extension(book, "average", average, ulps=2)
    for dtype in [*FLOATING, "int8", "uint32"]:
        add(book.array(dtype, 3, 4), weights(dtype, 3), axis=0)
    x = book.array("float32", 2, 3, 4)
    for axis, shape in product(AXES, [(2, 3, 4), (1, 3, 1)]):
        add(x, weights("float32", *shape), axis=axis, keepdims=True)
    add(x, weights("float32", 4, 2), axis=(2, 0))
    add(book.array("float32", 4), weights("float32", 3, 4), axis=-1)
    add(Array("float32", 3), Array("float32", 2))
    add.lenient(Array("int8", [100, 120]), Array("uint8", [200, 100]))
    add.refuses("Shape", x, weights("float32", 4), axis=1)
    add.refuses("Shape", x, weights("float32", 4))
    add.refuses("Shape", x, weights("float32", 2, 3, 2))

    def cov(x: Any, **options: Any) -> Any:
        result: Any = xpx.cov(x, **options)
        return result.astype(x.dtype) if x.dtype.kind in "fc" else result

    add = Extension(book, "cov", cov, normwise=16)
    for dtype in [*FLOATING, "int8"]:
        add(book.array(dtype, 3, 5))
    for lengths in [(5,), (1, 5), (2, 3, 4), (2, 1, 4), (2, 1), (), (2, 0)]:
        add(book.array("float32", *lengths))
    for dtype, correction in product(FULL_PRECISION[1:3], [0, 1, 1.5]):
        x, counts, trust = (book.array(dtype, 5, 2), weights("int8", 5), weights("float32", 5))
        add(x, axis=0, correction=correction)
        add(x, axis=0, correction=correction, fweights=counts)
        add(x, axis=0, correction=correction, aweights=trust)
        add(x, axis=0, correction=correction, fweights=counts, aweights=trust)
    add.refuses("Axis", x, axis=2)
    add.refuses("Shape", x, aweights=trust)

    extremes = [[1000, 1001], [-1000, -1001], [-INF, 2], [-INF, -INF], [INF, 1], [NAN, 1]]
    for name, ulps in [("softmax", 8), ("logsumexp", 4)]:
        add = Extension(book, name, getattr(special, name), ulps=ulps)
        for dtype in FLOATS:
            add(book.reals(dtype, 2, 5, low=1, high=3), axis=-1)
        for axis in AXES[:4]:
            add(book.reals("float32", 2, 3, 4, low=1, high=3), axis=axis)
        add(Array("float32", extremes), axis=1)
        add(Array("float32", [[0, -40], [5, 5]]), axis=1)
        add(Array("float32", 3))
        add(book.array("float32", 0, 2), axis=1)
        add.lenient(book.integers("int64", (4,), 1, 3))
        add.refuses("DType", book.array("complex64", 2))
        add.refuses("Axis", book.array("float32", 2), axis=(0, -1))
    add(book.array("float32", 2, 0), axis=1, keepdims=True)
    Extension(book, "nansum", np.nansum)(_with_nans(book, "float32"), dtype=DType("float64"))


def _row_updates(book: Book) -> None:
    """Index arrays beside slices, whose evenly spaced elements are written as rows."""
    book.reseed("row updates")
    at = Extension(book, "at", _at, normwise=0)
    picks, whole, backwards = Array("int64", [1, -1, 1]), slice(None), slice(None, None, -1)
    keys = [
        picks,
        (whole, picks),
        (..., picks),
        (picks, whole, picks),
        (picks, backwards, backwards),
        (picks, slice(1, None), slice(None, None, 2)),
        (backwards, Array("int64", [[0], [0]]), None),
        Array("bool", [[1, 0, 1], [0, 1, 1]]),
    ]
    for key in keys:
        x = book.array("int32", 2, 3, 4)
        plain = key if isinstance(key, tuple) else (key,)
        shape = x.values[tuple(k.values if isinstance(k, Array) else k for k in plain)].shape
        at(x, key, "set", book.array("int32", *shape))
        at(x, key, "add", book.array("int32", *shape))
        at(x, key, "max", book.array("int32", shape[-1]))
    for dtype, operation in product(FLOATS, ["subtract", "multiply", "min"]):
        at(book.array(dtype, 2, 3), picks, operation, book.array(dtype, 3, 3, spread=3))


def _long_lanes(book: Book) -> None:
    """Lanes so long that their order statistics are selected, with no full sort."""
    book.reseed("long lanes")
    for dtype in ["int16", "float32", "float64"]:
        x = book.noise(dtype, 2, 1500, high=30000)
        Extension(book, "quantile", np.quantile)(x, (0.0, 0.01, 0.6), axis=1, method="lower")
    Extension(book, "median", np.median, ulps=0)(book.noise("float64", 1500, 2, high=30000), axis=0)


def numeric(book: Book) -> None:
    for fill in [_updates, _pointwise, _reductions, _weighted, limits.summaries]:
        fill(book)
    _row_updates(book)
    _long_lanes(book)
