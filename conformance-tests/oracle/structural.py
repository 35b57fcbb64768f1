"""The modes of `take`, and the functions that apply a closure."""

from itertools import product
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .book import Book
from .extension import Extension
from .notation import ALL, Array, Shape, Text, Values

FAILING = Text(None, 'v => fail("no")')


def _take(
    x: Values,
    indices: Values,
    axis: int = 0,
    flat: bool = False,
    mode: Any = "raise",
    fill_value: Any = None,
) -> Any:
    x = x.reshape(-1) if flat else x
    if mode != "fill":
        return np.take(x, indices, axis=axis, mode=mode)
    # NumPy has no such mode. This is JAX's rule: an index out of range picks one more entry.
    if fill_value is None and x.dtype.kind in "iu":
        fill_value = np.iinfo(x.dtype).min or np.iinfo(x.dtype).max
    elif fill_value is None:
        fill_value = True if x.dtype.kind == "b" else np.nan
    n = x.shape[axis]
    places = [i % n if -n <= i < n else n for i in indices.reshape(-1).tolist()]
    longer = np.insert(x, n, fill_value, axis=axis)
    return np.take(longer, np.array(places, dtype=np.int64).reshape(indices.shape), axis=axis)


def _takes(book: Book) -> None:
    take = Extension(book, "take", _take)
    wild = Array("int8", [[-128, -5, -4], [-1, 0, 3], [4, 9, 127]])
    for dtype in ALL:
        take.lenient(book.array(dtype, 4), wild, mode="fill")
    for mode in ["wrap", "clip", "fill"]:
        x = book.array("float32", 2, 4, 3, spread=99)
        for axis in [0, 1, -1]:
            take.lenient(x, wild, axis=axis, mode=mode)
        take.lenient(x, Array("uint8", [0, 23, 24, 255]), flat=True, mode=mode)
        take.lenient(book.noise("int16", 300), wild, mode=mode)
        take.lenient(x, Array("int64", 7), axis=1, mode=mode)
        take.lenient(x, Array("int64", []), axis=1, mode=mode)
        take.refuses_if_strict("Value", x, Array("int64", [0]), axis=0, mode=mode)
        take.refuses("DType", x, Array("float32", [0]), axis=0, mode=mode)
    take.lenient(x, book.integers("int32", (2, 1, 2), -24, 23), flat=True)
    take.lenient(Array("float32", 5), Array("int32", [0, -1]), flat=True)
    take.lenient(x, Array("uint64", [1, 2**64 - 1]), axis=0, mode="fill", fill_value=-1)
    take.lenient(x, Array("int64", [-(2**63), 2**63 - 1]), axis=0, mode="fill", fill_value=0.5)
    take.lenient(book.array("int8", 2, 0), Array("int64", [0]), axis=1, mode="fill")
    for mode in ["wrap", "clip"]:
        take.refuses("Index", book.array("int8", 0), Array("int64", [0]), mode=mode)
    take.refuses("Index", x, Array("int64", [24]), flat=True)
    take.refuses("Overflow", book.array("int8", 2), wild, mode="fill", fill_value=300)
    take.refuses_if_strict("Axis", x, Array("int64", [0]), flat=True)
    take.refuses_if_strict("Shape", x, Array("int64", [[0]]), axis=0)


def _over_margins(function: Any, margins: tuple[int, ...], x: Values) -> Any:
    """R's `apply`, with the margins first."""
    moved = np.moveaxis(x, margins, range(len(margins)))
    outer = moved.shape[: len(margins)]
    results = np.stack([function(moved[index]) for index in np.ndindex(outer)])
    return results.reshape(outer + results.shape[1:])


def _applying(book: Book) -> None:
    x = Array("int64", np.arange(24).reshape(2, 3, 4))
    total = Text(np.sum, "v => sum(v)")
    flip = Text(np.flip, "v => flip(v)")

    add = Extension(book, "apply_over_axes", lambda f, axes, x: np.apply_over_axes(f, x, axes))
    functions = [
        Text(np.sum, "p => sum(pick(p, 0), axis=pick(p, 1))"),
        Text(np.cumsum, "p => cumulative_sum(pick(p, 0), axis=pick(p, 1))"),
    ]
    for function, axes in product(functions, [(0, 2), (-1,), (1, 1), ()]):
        add(function, axes, x)
    add(functions[0], (0,), book.array("float32", 0, 2))
    add.refuses("Axis", functions[0], (3,), x)
    add.refuses("Shape", Text(None, "p => sum(pick(p, 0))"), (0,), x)
    add.refuses("Other", FAILING, (0,), x)

    add = Extension(book, "apply_over_margins", _over_margins)
    for function, margins in product([total, flip], [(0,), (-1,), (2, 0), (0, 1, 2), ()]):
        add(function, margins, x)
    add.refuses("Axis", total, (0, -3), x)
    add.refuses("Other", FAILING, (0,), x)

    def along(name: str, axis: int, x: Values) -> Any:
        return np.apply_along_axis(getattr(np, name), axis, x)

    add = Extension(book, "par_apply_along_axis", along, normwise=0)
    for name, axis in product(["max", "sort"], [0, 1, -1]):
        add(name, axis, book.array("float32", 2, 3, 4))
    add("sort", 1, book.noise("int16", 1009, 5))
    add("max", 0, book.array("float32", 5))
    add.refuses("Axis", "max", 3, x)

    def vectorize(function: Any, signature: str, *arrays: Values) -> Any:
        return np.vectorize(function, signature=signature)(*arrays)

    add = Extension(book, "vectorize", vectorize, normwise=0)
    dot = Text(np.matmul, "p => matmul(pick(p, 0), pick(p, 1))")
    plus = Text(np.add, "p => add(pick(p, 0), pick(p, 1))")
    ends = Text(lambda v: (v.min(), np.flip(v)), "p => (min(pick(p, 0)), flip(pick(p, 0)))")
    cases: list[tuple[Text, str, list[Shape]]] = [
        (dot, "(n),(n)->()", [(3,), (3,)]),
        (dot, "(n),(n)->()", [(2, 1, 3), (4, 3)]),
        (dot, "(m,n),(n)->(m)", [(2, 4, 3), (3,)]),
        (plus, "(),()->()", [(2, 1), (3,)]),
        (ends, "(n)->(),(n)", [(2, 3)]),
    ]
    for function, signature, shapes in cases:
        add(function, signature, *(book.array("float32", *shape) for shape in shapes))
    rows = book.array("float32", 2, 3)
    add.refuses("Shape", dot, "(n),(n)->()", rows, book.array("float32", 2))
    add.refuses("Shape", dot, "(n),(n)->()", rows, book.array("float32", 3, 3))
    add.refuses("Shape", dot, "(n),(n)->(n)", rows, rows)
    add.refuses("Value", dot, "(n),(n", rows, rows)
    add.refuses("Other", FAILING, "(n)->()", rows)

    add = Extension(book, "sliding_window_view", sliding_window_view)
    for dtype in ALL:
        add(book.array(dtype, 4), 2)
    for window, along_axes in [
        ((1, 2, 3), None),
        (3, 1),
        (0, 0),
        ((2, 2), (-1, 0)),
        ((2, 2), (2, 2)),
    ]:
        add(x, window, axis=along_axes)
    add.refuses("Shape", x, 3, axis=0)
    add.refuses("Axis", x, 1, axis=3)


def structural(book: Book) -> None:
    _takes(book)
    _applying(book)
