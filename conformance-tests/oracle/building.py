"""Creation, indices, sets and products beyond the standard."""

from itertools import product
from typing import Any

import array_api_extra as xpx
import numpy as np
from scipy import linalg  # type: ignore[import-untyped]

from . import limits
from .book import Book
from .extension import INF, NAN, Extension
from .notation import ALL, FLOATING, FULL_PRECISION, INTEGERS, REAL, Array, DType, Shape, Values

HUGE = 2**62


def _creation(book: Book) -> None:
    add = Extension(book, "atleast_nd", xpx.atleast_nd)
    for shape, ndim in product([(), (0,), (2, 3)], [0, 1, 4]):
        add(book.array("int8", *shape), ndim=ndim)
    add.refuses("Shape", book.array("int8", 2), ndim=HUGE)

    add = Extension(book, "create_diagonal", xpx.create_diagonal)
    for dtype in ALL:
        add(book.array(dtype, 3))
    for shape, offset in product([(0,), (1,), (2, 2), (0, 2)], [-2, 0, 1]):
        add(book.array("float32", *shape), offset=offset)
    add(Array("float32", [NAN, INF]))
    add.refuses("Shape", Array("float32", 1))
    add.refuses("Memory", book.array("float32", 2), offset=-HUGE)

    def eye_batch(batch: Shape, rows: int, columns: int | None = None, **options: Any) -> Any:
        matrix = np.eye(rows, columns, **options)
        return np.broadcast_to(matrix, batch + matrix.shape)

    add = Extension(book, "eye_batch", eye_batch)
    for batch in [(), (0,), (2, 3)]:
        add(batch, 2)
        add(batch, 2, columns=3, k=1, dtype=DType("int8"))
    add.refuses("Memory", (HUGE,), 2)

    add = Extension(book, "one_hot", xpx.one_hot)
    for dtype in INTEGERS:
        add(book.array(dtype, 5, spread=4), 3)
    for axis, dtype in product([0, 1, -1], ["bool", "float32"]):
        add(book.integers("int32", (2, 3), 0, 3), 4, axis=axis, dtype=DType(dtype))
    add(Array("int32", 1), 2)
    add(Array("int32", [1]), 0)
    add.refuses("DType", book.array("float32", 2), 3)
    add.refuses("Axis", book.array("int8", 2), 3, axis=2)
    add.refuses("Memory", book.array("int8", 4), HUGE)

    for name in ["linspace_between", "logspace"]:
        add = Extension(book, name, getattr(np, name.removesuffix("_between")), normwise=16)
        for dtype in FLOATING:
            add(book.reals(dtype, 2, low=0, high=1), book.reals(dtype, 3, 1, low=0, high=1), 4)
        for num, endpoint in product([0, 1, 2, 5], [True, False]):
            add(-1, 2, num, endpoint=endpoint)
            add(0.5, book.reals("float32", 2), num, endpoint=endpoint, axis=-1)
        add(0, 1, 3, dtype=DType("float32"))
        add(Array("int8", [0, 1]), 2, 3)
        add.refuses("Shape", book.array("float32", 2), book.array("float32", 3), 2)
        add.refuses("Axis", 0, 1, 2, axis=1)
        add.refuses("DType", 0, 1, 2, dtype=DType("int8"))
        add.refuses("Memory", 0, 1, HUGE)
    add(0, 10, 6, base=2)

    add = Extension(book, "pad", np.pad)
    for dtype in ALL:
        add(book.array(dtype, 2, 2), ((1, 0), (2, 1)))
    for mode in ["constant", "edge", "reflect", "symmetric", "wrap"]:
        for shape, widths in [((3,), (7, 8)), ((1,), 2), ((2, 3), ((0, 3), (1, 0))), ((2,), 0)]:
            add(book.array("float32", *shape, spread=99), widths, mode=mode)
        add(book.array("float32", 0, 2), ((0, 0), (1, 1)), mode=mode)
        add.refuses("Memory", book.array("float32", 2), HUGE, mode=mode)
    add(book.array("float32", 0, 1), 1, constant_values=NAN)
    add.refuses("Shape", book.array("float32", 0), 1, mode="wrap")
    add.refuses("Shape", book.array("float32", 2), ((1, 1), (1, 1)))
    add.refuses("Overflow", book.array("uint8", 2), 1, constant_values=-1)


def _indices(book: Book) -> None:
    add = Extension(book, "diag_indices", np.diag_indices)
    for n, ndim in [(0, 2), (3, 1), (2, 3)]:
        add(n, ndim=ndim)
    add.refuses("Value", 2, ndim=0)
    add.refuses("Memory", HUGE, ndim=2)

    for name in ["tril_indices", "triu_indices"]:
        add = Extension(book, name, getattr(np, name))
        for (n, m), k in product(
            [(3, None), (2, 4), (4, 2), (0, 2), (2, 0)], [-9, -2, -1, 0, 1, 3]
        ):
            add(n, k=k, m=m)
        add.refuses("Memory", HUGE)
        add.refuses("Memory", 2**30)

    add = Extension(book, "unravel_index", np.unravel_index)
    for dtype in INTEGERS:
        add(book.integers(dtype, (2, 2), 0, 127), (2, 1, 300))
    add(Array("int64", 4), (5,))
    add(Array("int64", 0), ())
    add(Array("int64", []), (2, 3))
    for position in [-1, 6]:
        add.refuses("Index", Array("int8", [0, position]), (2, 3))
    add.refuses("DType", Array("float32", [0]), (2,))


def _sets(book: Book) -> None:
    count = Extension(book, "nunique", xpx.nunique)
    union = Extension(book, "union1d", np.union1d, normwise=0)
    difference = Extension(book, "setdiff1d", np.setdiff1d, normwise=0)
    for dtype in ALL:
        x1, x2 = book.array(dtype, 3, 4, spread=4), book.array(dtype, 4, spread=4)
        count(x1)
        union(x1, x2)
        difference(x1, x2)
    for first, second in product([(), (0,), (6,)], repeat=2):
        x1, x2 = (book.array("int8", *first, spread=2), book.array("int16", *second, spread=2))
        count(x1)
        union(x1, x2)
        difference(x1, x2)
    odd = Array("float32", [2, NAN, INF, -INF, 2])
    count(Array("float32", [NAN, 0.0, NAN, -0.0]))
    union(odd, Array("float32", [INF, 1]))
    difference(odd, Array("float32", [INF, NAN]))
    difference(Array("int8", [5, 1, 4, 2]), Array("int8", [4]), assume_unique=True)
    union.refuses_if_strict("DType", odd, Array("int8", [1]))
    difference.refuses_if_strict("DType", odd, Array("int8", [1]))

    # The order within each side is free, so each side is sorted before it is compared.
    for name in ["partition", "argpartition"]:
        add = Extension(book, name, getattr(np, name))
        cases = [(dtype, 2, -1) for dtype in REAL] + [
            ("int8", -1, 0),
            ("int8", 0, 1),
            ("int8", 9, None),
        ]
        for dtype, kth, axis in cases:
            values = np.argsort(book.reals("float64", 15).values).reshape(3, 5)
            call = book.call(name, Array(dtype, values), kth, axis=axis)
            result = getattr(np, name)(values, kth, axis=axis)
            lane = 0 if axis is None else axis % 2
            rank = kth % result.shape[lane]
            sides = [slice(rank), slice(rank, rank + 1), slice(rank + 1, None)]
            keys = [(*[slice(None)] * lane, side, ...) for side in sides]
            texts = [book.call("__getitem__", None, key).replace("None", "y", 1) for key in keys]
            body = ", ".join(f"sort({text}, axis={lane})" for text in texts)
            kind = dtype if name == "partition" else "int64"
            expected = [Array(kind, np.sort(result[key], axis=lane)) for key in keys]
            book.record(name, f"let({call}, y => ({body}))", expected, "open")
        add(Array("float32", [NAN, 2, -INF]), 1)
        add.refuses("Index", book.array("int8", 3), 3)
        add.refuses("Index", book.array("int8", 0), 0)
        add.refuses("Axis", Array("int8", 1), 0)


EQUATIONS: dict[str, list[Shape]] = {
    "": [()],
    ",->": [(), ()],
    ",ij": [(), (2, 3)],
    "ji": [(2, 3)],
    "aB": [(2, 3)],
    "ii": [(3, 3)],
    "iji->ji": [(2, 3, 2)],
    "iii->i": [(2, 2, 2)],
    "ijjik->kj": [(2, 3, 3, 2, 4)],
    "ij->": [(2, 3)],
    "i,i": [(20,), (20,)],
    "i,j": [(2,), (3,)],
    "i,j->": [(2,), (3,)],
    "ij,ji->ij": [(2, 3), (3, 2)],
    "ij,ij->i": [(2, 3), (2, 3)],
    " i j , j k-> k i ": [(2, 3), (3, 4)],
    "bij,bjk->bik": [(2, 2, 3), (1, 3, 4)],
    "ij,jk": [(2, 1), (3, 4)],
    "ik,kj": [(2, 0), (0, 3)],
    "ik,kj->ji": [(0, 2), (2, 3)],
    "ij,j": [(2, 0), (1,)],
    "ijk,jil->kl": [(2, 3, 4), (3, 2, 2)],
    "...ij,...jk": [(2, 1, 2, 3), (3, 3, 2)],
    "i...,i...->...": [(2, 3), (2, 2, 1)],
    "i...i": [(2, 3, 2)],
    "b...a": [(2, 3, 4)],
    "...i->i...": [(2, 3, 4)],
    "...i->i": [(3,)],
    "i->...i": [(3,)],
    "i,i,i->i": [(3,), (3,), (3,)],
    "bi,ij,bj->b": [(2, 3), (3, 4), (2, 4)],
    "ij,kl,jk,li": [(2, 3), (4, 2), (3, 4), (2, 2)],
    "ab,cd,bc,de,x->aex": [(2, 3), (4, 2), (3, 4), (2, 3), (2,)],
}
MALFORMED = [
    "i,j",
    "i1",
    "ié",
    "i.j",
    "..ij",
    "......",
    "ij->ii",
    "ij->k",
    "ij->i->",
    "ij-i",
    "...i->i",
]


def _products(book: Book) -> None:
    add = Extension(book, "kron", np.kron, normwise=0)
    for dtype in ALL[1:]:
        add(book.array(dtype, 2, 2, spread=3), book.array(dtype, 2, 3, spread=3))
    add.lenient(book.array("bool", 3), book.array("bool", 3))
    for first, second in product([(), (3,), (2, 0), (2, 1, 2)], repeat=2):
        add(book.array("int8", *first), book.array("int16", *second))

    add = Extension(book, "einsum", np.einsum, normwise=0)
    for equation, shapes in EQUATIONS.items():
        add(equation, *(book.array("float32", *shape) for shape in shapes))
    for dtype, equation in product(ALL, ["ij,kj->ki", "ij,ij->j", "ij,kl->i"]):
        operands = [book.array(dtype, 2, 3, spread=3) for _ in range(2)]
        (add.lenient if dtype == "bool" else add)(equation, *operands)
    add("i,i", book.array("int8", 3), book.array("uint8", 3))
    add("i,i", Array("int8", [100, 100]), Array("int8", [3, 1]))
    # Left to right, the first product would have 10¹⁰ elements.
    tall, wide = (book.noise("int32", *shape, low=-1, high=1) for shape in [(10**5, 2), (2, 10**5)])

    def chain(equation: str, *operands: Values) -> Any:
        return np.einsum(equation, *operands, optimize=True)

    Extension(book, "einsum", chain)("ij,jk,kl->il", tall, wide, tall)
    x = book.array("float32", 2, 3)
    for equation in MALFORMED:
        add.refuses("Value", equation, x)
    add.refuses("Value", "")
    for equation in ["i", "ijk", "...ijk", "ii"]:
        add.refuses("Shape", equation, x)
    add.refuses("Shape", "ii", book.array("float32", 1, 3))
    add.refuses("Shape", "ij,jk", x, x)
    add.refuses("Shape", "...,...", x, book.array("float32", 2))
    add.refuses("Memory", "a,b,c,d", *[book.noise("int8", 10**5)] * 4)


def _factors(book: Book) -> None:
    def lu(x: Values) -> Any:
        p, lower, upper = linalg.lu(x, p_indices=True)
        return p.astype(np.int64), lower, upper

    add = Extension(book, "lu", lu, normwise=64)
    for dtype, shape in product(FULL_PRECISION, [(4, 4), (2, 4), (4, 2), (2, 3, 3)]):
        add(book.reals(dtype, *shape))
    add(Array("float32", [[1, 2], [2, 4]]))
    add(book.reals("float16", 3, 3))
    add.refuses("Shape", book.array("float32", 3))

    def solve_one(a: Values, b: Values, rtol: float | None) -> Any:
        x, _, rank, values = np.linalg.lstsq(a, b, rtol)
        return x, np.sum(np.abs(b - a @ x) ** 2, axis=0), np.int64(rank), values

    def lstsq(a: Values, b: Values, rtol: float | None = None) -> Any:
        if a.ndim == 2:
            return solve_one(a, b, rtol)
        return tuple(map(np.stack, zip(*(solve_one(one, b, rtol) for one in a), strict=True)))

    add = Extension(book, "lstsq", lstsq, normwise=256)
    for dtype, (rows, columns) in product(FULL_PRECISION, [(6, 3), (2, 5)]):
        add(book.reals(dtype, rows, columns), book.reals(dtype, rows))
        add(book.reals(dtype, 2, rows, columns), book.reals(dtype, rows, 2))
    add(Array("float32", [[1, 2], [2, 4], [3, 6]]), Array("float32", [1, 0, 2]), rtol=1e-5)
    add(Array("float32", [[4, 0], [0, 1]]), Array("float32", [1, 1]), rtol=0.5)
    add(Array("float32", np.zeros((2, 2))), Array("float32", [1, 2]))
    for rows, columns in [(0, 2), (2, 0)]:
        add(book.array("float32", rows, columns), book.array("float32", rows))
    add.lenient(Array("int32", [[1, 0], [1, 1], [1, 2]]), Array("int32", [1, 2, 4]))
    add.refuses("Shape", book.array("float32", 3, 2), book.array("float32", 2))
    add.refuses("Shape", book.array("float32", 3), book.array("float32", 3))
    add.refuses("Shape", book.array("float32", 2, 2, 2), book.array("float32", 3, 2, 1))


def building(book: Book) -> None:
    for fill in [_creation, _indices, _sets, _products, _factors, limits.least_squares]:
        fill(book)
