"""Elementary functions from mpmath, and the inputs on which they are hard to get right."""

import math
from typing import Any

import mpmath  # type: ignore[import-untyped]
import numpy as np

from .book import Book
from .notation import COMPLEX, Array, epsilon, largest, smallest_normal

# Enough for a part of 1e-300 beside one of 1e300 to survive cancellation.
mpmath.mp.prec = 2400

_SAME_NAME = ["acos", "acosh", "asin", "asinh", "atan", "atanh", "cos", "cosh", "exp", "expm1"]
_SAME_NAME += ["log", "log10", "log1p", "sin", "sinh", "sqrt", "tan", "tanh"]
UNARY: dict[str, Any] = {
    **{name: getattr(mpmath, name) for name in _SAME_NAME},
    "log2": lambda x: mpmath.log(x, 2),
    "reciprocal": lambda x: 1 / x,
}
BINARY: dict[str, Any] = {
    "atan2": mpmath.atan2,
    "hypot": mpmath.hypot,
    "logaddexp": lambda a, b: mpmath.log(mpmath.exp(a) + mpmath.exp(b)),
    "pow": mpmath.power,
}
COMPLEX_ONLY: dict[str, Any] = {
    "abs": abs,
    "divide": lambda a, b: a / b,
    "multiply": lambda a, b: a * b,
    "sign": mpmath.sign,
    "square": lambda z: z * z,
}
_GROWING = {"cosh", "exp", "expm1", "sinh", "tanh"}
_GROWING_WITH_IMAG = {"cos", "sin", "tan"}


def evaluate(name: str, dtype: str, *inputs: Array) -> Array:
    """The exact result, rounded to `dtype`. A real call with a complex answer gives NaN."""
    function = (UNARY | BINARY | COMPLEX_ONLY)[name]

    def one(*operands: Any) -> complex:
        result = function(*map(mpmath.mpmathify, operands))
        if dtype in COMPLEX:
            return complex(result)
        return float(result.real) if result.imag == 0 else math.nan

    rows = zip(*(array.values.tolist() for array in inputs), strict=True)
    return Array(dtype, [one(*row) for row in rows])


def real_inputs(book: Book, name: str, dtype: str) -> Array:
    eps, huge, tiny = epsilon(dtype), largest(dtype), smallest_normal(dtype)
    limit = math.log(huge)
    hard = [tiny / 8, tiny, eps * eps, eps / 3, eps**0.5, 0.01, 0.5, 1 - eps / 2, 1 + eps, 1.01]
    hard += [math.pi / 2, math.pi, 3 * math.pi, 8, 22, 1000, limit - 0.5, limit + 0.5]
    if name not in _GROWING:
        hard += [huge**0.25, min(1e15, huge / 3), 2 * huge**0.5, huge]
    values = [sign * value for value in hard for sign in (1, -1)]
    values += [book.uniform(-1, 1) for _ in range(9)] + [book.uniform(1, 9) for _ in range(8)]
    rounded = Array(dtype, values).values
    return Array(dtype, rounded[rounded != 0])


def complex_inputs(book: Book, name: str, dtype: str) -> Array:
    """Both parts are non-zero: mpmath has no signed zero to choose the side of a branch cut."""
    eps, huge, tiny = epsilon(dtype), largest(dtype), smallest_normal(dtype)
    parts = [(eps * eps, eps * eps), (1, eps * eps), (eps * eps, 1), (1 + eps, eps), (0.6, 0.8)]
    parts += [(2, eps), (eps, 2), (0.001, 0.002), (30, 0.5), (0.5, 30), (8 * tiny, 16 * tiny)]
    limit = math.log(huge)
    if name in _GROWING:
        parts += [(limit + 0.2, 0.8), (1, 1e6)]
    elif name in _GROWING_WITH_IMAG:
        parts += [(0.8, limit + 0.2), (1e6, 1)]
    elif name != "square":
        parts += [(1e9, 1), (huge / 16, huge / 32), (1, 2 * huge**0.5)]
    signs = [(1, 1), (-1, 1), (1, -1), (-1, -1)]
    values = [complex(a * s, b * t) for a, b in parts for s, t in signs]
    return Array(dtype, np.concat([values, book.reals(dtype, 9, low=-3, high=3).values]))
