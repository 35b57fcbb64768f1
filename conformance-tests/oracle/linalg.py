"""Cases for products and for the linear algebra extension."""

from dataclasses import replace
from functools import partial
from itertools import product
from math import inf
from typing import Any

import numpy as np

from .book import EQUAL, LARGE, Book, Check
from .notation import (
    ALL,
    FLOATING,
    FULL_PRECISION,
    HALVES,
    INTEGERS,
    NUMERIC,
    Array,
    DType,
    Shape,
    Text,
    Values,
    epsilon,
    largest,
    real_part,
    smallest_normal,
)

_CLOSE = Check(normwise=256)
_SQUARE: list[Shape] = [(1, 1), (2, 2), (3, 3), (4, 4), (7, 7), (2, 2, 3, 3), (0, 0), (0, 2, 2)]
_OBLONG: list[Shape] = [(1, 3), (3, 1), (5, 3), (3, 5), (2, 4, 2), (0, 3), (2, 3, 0)]


def linear_algebra(book: Book) -> None:
    pairs: dict[str, list[tuple[Shape, Shape, dict[str, Any]]]] = {
        "matmul": [
            (a, b, {})
            for a, b in [
                *[((2, 3), (3, 4)), ((3,), (3,)), ((3,), (3, 2)), ((2, 3), (3,))],
                *[((3,), (2, 3, 2)), ((2, 2, 3), (3,)), ((2, 2, 3), (3, 2)), ((2, 3), (2, 3, 2))],
                *[((2, 1, 2, 3), (3, 3, 2)), ((2, 1, 2, 1, 2), (1, 2, 1, 2, 2)), ((1, 1), (1, 1))],
                *[((2, 0), (0, 3)), ((0, 2), (2, 3)), ((0,), (0,)), ((0, 2, 2), (2, 2))],
                *[((4, 4), (4, 4)), ((9, 17), (17, 11)), ((5, 1), (1, 5))],
            ]
        ],
        "tensordot": [
            *[((2, 3, 2), (3, 2, 2), {}), ((2, 3), (3, 2), {"axes": 1}), ((2,), (3,), {"axes": 0})],
            *[((2, 3), (2, 3), {}), ((), (), {"axes": 0}), ((2, 0), (0, 3), {"axes": 1})],
            ((2, 3, 4), (4, 2, 2), {"axes": ((2, 0), (0, 1))}),
            ((2, 3), (3, 2), {"axes": ((-1,), (-2,))}),
        ],
        "vecdot": [
            *[((2, 3), (2, 3), {}), ((67,), (67,), {}), ((2, 1, 3), (4, 3), {})],
            *[((3, 2), (2, 3, 1), {"axis": -2}), ((2, 0), (0,), {}), ((0, 2), (2,), {})],
        ],
    }
    for name, calls in pairs.items():
        _products(book, name, calls, ALL if name == "matmul" else NUMERIC)

    book.reseed("large")
    for dtype in ["int32", "float16", *FULL_PRECISION]:
        sides = book.noise(dtype, 131, 67, high=3), book.noise(dtype, 67, 133, high=3)
        book.add("matmul", *sides, check=EQUAL)
    shapes: list[tuple[Shape, Shape]] = [((613, 431), (431,)), ((613,), (613, 431))]
    shapes += [((LARGE,), (LARGE,)), ((4099, 4, 4), (4099, 4, 4)), ((3, 67, 530), (530, 35))]
    for a, b in shapes:
        book.add("matmul", book.noise("float32", *a, high=5), book.noise("float32", *b, high=5))
    for axis in (-1, -2):
        sides = book.noise("float32", 613, 431), book.noise("float32", 613, 431)
        book.add("vecdot", *sides, axis=axis)
    book.add("tensordot", book.noise("float32", 67, 31, 17), book.noise("float32", 31, 17, 71))
    book.add("matmul", Array("int8", [[100, 100]]), Array("int8", [[2], [3]]))
    book.add("matmul", Array("int64", [2**53 + 1, 2]), Array("int64", [3, 1]))
    book.add("matmul", Array("float32", [[0, 1], [1, 1]]), Array("float32", [[inf, 1], [1, 1]]))

    for dtype in ALL:
        book.add("matrix_transpose", book.array(dtype, 2, 3))
    for shape in [(2, 3, 4), (0, 2), (1, 1)]:
        book.add("matrix_transpose", book.array("float32", *shape))
    book.add("matrix_transpose", book.repeated("float32", 2, 3, axis=0))
    book.add("matrix_transpose", book.noise("float32", 613, 431))


def _products(
    book: Book, name: str, calls: list[tuple[Shape, Shape, dict[str, Any]]], dtypes: list[str]
) -> None:
    book.reseed(name)
    a, b, _ = calls[0]
    mixed = [("int8", "uint8"), ("float32", "float64"), ("complex64", "float32")]
    for left, right in [*((dtype, dtype) for dtype in dtypes), *mixed, ("int16", "float32")]:
        # array-api-strict lets these through.
        check = replace(EQUAL, is_open=left in INTEGERS and (name == "vecdot" or right in FLOATING))
        book.add(name, book.array(left, *a, spread=4), book.array(right, *b, spread=4), check=check)
    for axis in range(len(a)):
        sides = book.repeated("float32", *a, axis=axis), book.repeated("float32", *b, axis=axis)
        book.add(name, *sides, check=EQUAL)
    for (a, b, kwargs), dtype in product(calls, ["float32", "complex128"]):
        book.add(name, book.array(dtype, *a), book.array(dtype, *b), check=EQUAL, **kwargs)


def _conditioned(book: Book, dtype: str, *shape: int) -> Array:
    """Far from singular, with rows in an order that makes elimination pivot."""
    values = book.reals(dtype, *shape, low=-1, high=1).values
    return Array(
        dtype, np.roll(values + np.eye(shape[-2], shape[-1]) * (shape[-1] + 1), 1, axis=-2)
    )


def _positive_definite(book: Book, dtype: str, *shape: int) -> Array:
    root = book.array(dtype, *shape, spread=3).values
    return Array(dtype, root @ root.conj().mT + np.eye(shape[-1]) * shape[-1])


def _large(book: Book, dtype: str, n: int, hermitian: bool = False) -> Text:
    """A matrix past the blocking thresholds, as the expression that builds it."""
    x = book.noise(dtype, n, n, low=-3, high=3)
    values, text = x.values, str(x)
    if hermitian:
        values = values + values.conj().T
        text = f"let({text}, a => add(a, conj(matrix_transpose(a))))"
    text = f"add({text}, multiply(eye({n}, dtype={dtype}), 256))"
    return Text(Array(dtype, values + 256 * np.eye(n)), text)


def linalg(book: Book) -> None:
    _elementary(book)
    _solving(book)
    _decompositions(book)
    _norms(book)
    _rank(book)
    _extreme_rank(book)
    _reducible(book)


def _elementary(book: Book) -> None:
    cross: list[tuple[Shape, Shape, dict[str, Any]]] = [((2, 3), (2, 3), {}), ((3,), (3,), {})]
    cross += [((2, 1, 3), (4, 3), {}), ((3, 2), (2, 3, 1), {"axis": -2}), ((0, 3), (3,), {})]
    _products(book, "cross", cross, NUMERIC)
    _products(book, "outer", [((3,), (4,), {}), ((0,), (2,), {}), ((1,), (1,), {})], NUMERIC)
    book.add("outer", book.noise("float32", 613), book.noise("float32", 431))
    book.add("cross", book.noise("int32", 87509, 3), book.noise("int32", 87509, 3))
    for name in ("diagonal", "trace"):
        book.reseed(name)
        for dtype in ALL if name == "diagonal" else NUMERIC:
            book.add(name, book.array(dtype, 3, 4), check=EQUAL)
        for shape, offset in product([(2, 3, 4), (4, 2), (0, 3), (0, 2, 2)], [-9, -1, 0, 2, 9]):
            book.add(name, book.array("float32", *shape), offset=offset, check=EQUAL)
        book.add(name, book.repeated("float32", 3, 3, axis=0), check=EQUAL)
    book.add("trace", book.integers("uint8", (3, 3), 100, 200), dtype=DType("uint8"))
    book.add("trace", book.array("int8", 3, 3), dtype=DType("float32"), check=EQUAL)


def _solving(book: Book) -> None:
    book.reseed("solving")
    for dtype, shape in product(FULL_PRECISION, _SQUARE):
        x = _conditioned(book, dtype, *shape)
        for name in ("det", "slogdet", "inv"):
            book.add(name, x, check=_CLOSE)
        book.add("solve", x, book.array(dtype, shape[-1]), check=_CLOSE)
        book.add("solve", x, book.array(dtype, *shape[:-1], 2), check=_CLOSE)
        for upper in (False, True):
            book.add("cholesky", _positive_definite(book, dtype, *shape), upper=upper, check=_CLOSE)
        for n in (0, 1, 2, 5, -1, -3) if len(shape) > 2 or shape[0] in (0, 3) else ():
            book.add("matrix_power", x, n, check=_CLOSE)
    x = _conditioned(book, "float32", 2, 1, 3, 3)
    book.add("solve", x, book.array("float32", 4, 3, 2), check=_CLOSE)
    book.add("solve", x, book.array("complex64", 3, 0), check=_CLOSE)
    stacked = Array(
        "float32", np.broadcast_to(_positive_definite(book, "float32", 3, 3).values, (2, 3, 3))
    )
    whole = Array("int32", [[4, 1], [1, 3]])
    for name, x in product(
        ["det", "slogdet", "inv", "cholesky", "eigvalsh", "svdvals", "pinv"], [stacked, whole]
    ):
        book.add(name, x, check=_CLOSE)
    book.add("matrix_power", whole, 9)
    for dtype, singular in product(
        FULL_PRECISION, [np.zeros((2, 2)), np.ones((3, 3)), np.ones((6, 6))]
    ):
        for name in ("det", "slogdet"):
            book.add(name, Array(dtype, singular), check=EQUAL)

    loose = Check(normwise=2048)
    for dtype in ("float32", "complex128"):
        for name, hermitian in [("inv", False), ("slogdet", False), ("cholesky", True)]:
            book.add(name, _large(book, dtype, 131, hermitian), check=loose)
        book.add("solve", _large(book, dtype, 131), book.noise(dtype, 131, 7), check=loose)
        book.add("eigvalsh", _large(book, dtype, 131, hermitian=True), check=loose)
        book.add("svdvals", book.noise(dtype, 131, 67, low=-100), check=loose)
        book.add("pinv", book.noise(dtype, 131, 37, low=-100), check=loose)
    for name in ("det", "svdvals"):
        book.add(name, book.noise("float32", 10007, 3, 3, low=-100), check=loose)


def _eigenvalues(x: Values) -> Values:
    """Complex whatever the input, and in an order that rounding errors do not upset."""
    found = np.linalg.eigvals(x).astype(np.result_type(x, np.complex64))
    return np.take_along_axis(found, np.argsort(found.real + found.imag / np.pi, axis=-1), -1)


def _factors(book: Book, name: str, x: Array | Text, **kwargs: Any) -> None:
    """Factors are not unique: the suite checks their form, and that they rebuild the input."""
    array = x.value if isinstance(x, Text) else x
    found = getattr(np.linalg, name)(array.values, **kwargs)
    dtype = array.dtype
    complex_dtype = "complex64" if real_part(dtype) == "float32" else "complex128"
    dtypes = {
        "qr": [dtype, dtype],
        "svd": [dtype, real_part(dtype), dtype],
        "eigh": [real_part(dtype), dtype],
        "eig": [complex_dtype, complex_dtype],
    }[name]
    forms = [Array(d, np.zeros(part.shape)) for d, part in zip(dtypes, found, strict=True)]
    book.record(name, book.call(name, x, **kwargs), forms, "factors")


def _decompositions(book: Book) -> None:
    book.reseed("decompositions")
    unordered = Check(normwise=2048, by=_eigenvalues, options=("any_order",))
    for dtype in FULL_PRECISION:
        awkward = [np.ones((5, 5)), np.zeros((3, 3)), np.eye(4), np.roll(np.eye(4), 1, axis=0)]
        square = [book.reals(dtype, *shape) for shape in _SQUARE]
        square += [Array(dtype, values) for values in awkward]
        scales = [1e-200, 1e200] if real_part(dtype) == "float64" else [1e-25, 1e25]
        square += [Array(dtype, book.reals(dtype, 3, 3).values * scale) for scale in scales]
        square.append(book.repeated(dtype, 2, 3, 3, axis=0))
        oblong = [book.reals(dtype, *shape) for shape in _OBLONG] + [Array(dtype, np.ones((3, 5)))]
        for x in square + oblong:
            book.add("svdvals", x, check=_CLOSE)
            for full in (True, False):
                _factors(book, "svd", x, full_matrices=full)
                _factors(book, "qr", x, mode="complete" if full else "reduced")
        for x in square:
            book.add("eigvals", x, check=unordered)
            _factors(book, "eig", x)
            hermitian = Array(dtype, x.values + x.values.conj().mT)
            book.add("eigvalsh", hermitian, check=_CLOSE)
            _factors(book, "eigh", hermitian)
    for dtype in ("float32", "complex128"):
        for name in ("svd", "qr"):
            _factors(book, name, book.noise(dtype, 131, 67, low=-100))
            _factors(book, name, book.noise(dtype, 301, 3, 3, low=-100))
        _factors(book, "eigh", _large(book, dtype, 131, hermitian=True))
        _factors(book, "eig", book.noise(dtype, 79, 79, low=-100))


def _norms(book: Book) -> None:
    book.reseed("norms")
    close = Check(normwise=64)
    for dtype in FLOATING:
        check = Check(ulps=2) if dtype in HALVES else close
        for order in [2, 1, inf, -inf, 0, 3, 0.5, -1, -2][: 4 if dtype in HALVES else None]:
            book.add("vector_norm", book.array(dtype, 3, 4), axis=1, ord=order, check=check)
        for kind in ["fro", "nuc", 1, 2, inf, -1, -2, -inf][: 1 if dtype in HALVES else None]:
            book.add("matrix_norm", _conditioned(book, dtype, 2, 3, 4), ord=kind, check=check)
    for axis, keepdims in product([None, 0, -1, (0, 2), (2, 1, 0)], [False, True]):
        x = book.array("float32", 2, 3, 4)
        book.add("vector_norm", x, axis=axis, keepdims=keepdims, check=close)
    for kind in ("fro", "nuc", 1, 2):
        book.add("matrix_norm", book.array("float32", 2, 3), keepdims=True, ord=kind, check=close)
        book.add("matrix_norm", book.array("float32", 0, 2, 2), ord=kind, check=close)
    book.add("vector_norm", book.array("float32"), check=close)
    for name in ("vector_norm", "matrix_norm"):
        book.add(name, book.array("float32", 0, 3))
        book.add(name, book.array("int32", 2, 3), check=close)
        book.add(name, book.repeated("float32", 3, 4, axis=0), check=close)
        book.add(name, book.noise("float32", 613, 431), check=close)
        for value in (inf, np.nan):
            book.add(name, Array("float32", [[1, value]]))


def _rank(book: Book) -> None:
    book.reseed("rank")
    for dtype in FULL_PRECISION:
        thin = book.array(dtype, 5, 2, spread=4).values
        deficient = [thin @ thin.T[:, :4], np.ones((5, 5)), np.zeros((2, 3))]
        inputs = [Array(dtype, values) for values in deficient]
        inputs += [_conditioned(book, dtype, *shape) for shape in _SQUARE[:6] + _OBLONG[:5]]
        # The standard's default tolerance, which NumPy's `pinv` does not use.
        for x in inputs:
            rtol = max(x.values.shape[-2:]) * float(np.finfo(dtype).eps)
            book.add("matrix_rank", x, check=Check(by=np.linalg.matrix_rank))
            book.add("pinv", x, check=replace(_CLOSE, by=partial(np.linalg.pinv, rtol=rtol)))
        graded = Array(dtype, [np.diag([4, 1, 1 / 64])] * 2)
        for tolerance in (0.1, 0.5, Array(real_part(dtype), [0.5, 0.001])):
            book.add("matrix_rank", graded, rtol=tolerance)
            book.add("pinv", graded, rtol=tolerance, check=_CLOSE)
    book.add("pinv", book.array("float32", 0, 3))
    book.add("matrix_rank", book.array("float32", 0, 2, 2))


def _extreme_rank(book: Book) -> None:
    """Singular values that overflow or are subnormal. The results follow from a plain matrix's."""
    book.reseed("extreme rank")
    for dtype, (rows, columns) in product(FULL_PRECISION, [(3, 3), (4, 9), (12, 11)]):
        huge, normal = 2.0 ** np.floor(np.log2(largest(dtype)) - 1.5), smallest_normal(dtype)
        signs = [
            book.integers("float64", shape, -1, 1).values for shape in [(rows, 2), (2, columns)]
        ]
        plain = np.stack([np.full((rows, columns), 3.0), signs[0] @ signs[1]])
        plain = plain * (1 + 1j if dtype != real_part(dtype) else 1)
        ranks = Array("int64", np.tile(np.linalg.matrix_rank(plain), (3, 1)))
        scales = np.reshape([huge, 1, normal * epsilon(dtype)], (3, 1, 1, 1))
        book.record("matrix_rank", book.call("matrix_rank", Array(dtype, plain * scales)), ranks)
        for scale in (huge, normal / 64):
            # The pseudo-inverse of a constant matrix is constant.
            x = Array(dtype, plain[0] * scale)
            entry = np.clongdouble(1) / plain[0, 0, 0] / scale / (rows * columns)
            entry = entry if dtype != real_part(dtype) else entry.real
            error = max(64 * epsilon(dtype) * float(abs(entry)), 2 * normal * epsilon(dtype))
            expected = Array(dtype, np.full((columns, rows), entry))
            book.record("pinv", book.call("pinv", x), expected, f"atol={error:.1e}")


def _reducible(book: Book) -> None:
    """Matrices that a permutation makes triangular, whose eigenvalues are therefore exact."""
    book.reseed("reducible")
    exact = replace(EQUAL, by=_eigenvalues, options=("any_order",))
    for dtype in FULL_PRECISION:
        order = np.arange(10) * 3 % 10
        for lower in (np.tril(np.ones((10, 10))), np.tril(book.array(dtype, 10, 10).values)):
            for x in (Array(dtype, lower), Array(dtype, lower[order][:, order])):
                book.add("eigvals", x, check=exact)
                _factors(book, "eig", x)
