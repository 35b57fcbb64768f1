"""Cases for searching, sorting and sets."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np

from .book import EXACT, LARGE, OPEN, Book, Check
from .elementwise import edges
from .notation import ALL, FLOATS, REAL, Array, Shape, Values, cycled, digest
from .reductions import LARGE_LANES, over_axes
from .reference import Function

_WITH_NAN = [2, np.nan, -np.inf, 0.5, np.nan, 2, np.inf, -3]


def searching(book: Book) -> None:
    for name in ("argmax", "argmin"):
        over_axes(book, name, ["bool", *REAL], EXACT, [None, 0, 1, -1])
        for dtype in FLOATS:
            book.add(name, Array(dtype, [_WITH_NAN, _WITH_NAN[::-1]]), axis=1)
        book.add(name, Array("float32", [[0.0, -0.0], [-0.0, 0.0], [-np.inf] * 2]), axis=1)
        for (shape, axis), dtype in product(LARGE_LANES, ["int16", "float32"]):
            book.add(name, book.noise(dtype, *shape, high=9999), axis=axis)
    over_axes(book, "count_nonzero", ALL, EXACT, [None, 0, -1, (0, 2), ()])
    book.add("count_nonzero", Array("complex64", [np.nan, -0.0, 1j, 0]))
    for shape, axis in LARGE_LANES:
        book.add("count_nonzero", book.noise("float32", *shape, high=2), axis=axis)

    book.reseed("nonzero")
    for dtype in ALL:
        book.add("nonzero", book.array(dtype, 3, 4, spread=1))
    for shape in [(9,), (2, 3, 2), (0,), (2, 0)]:
        book.add("nonzero", book.array("float32", *shape, spread=1))
    book.add("nonzero", Array("float32", [-0.0, np.nan, 0, 1e-45]))
    book.add("nonzero", book.repeated("float32", 3, 4, axis=0))
    mask = book.noise("bool", 613, 431)
    for axis, found in enumerate(np.nonzero(mask.values)):
        call = f"digest(pick({book.call('nonzero', mask)}, {axis}))"
        book.record("nonzero", call, digest(Array("int64", found)))
    _searchsorted(book)
    _where(book)


def _searchsorted(book: Book) -> None:
    book.reseed("searchsorted")
    for side in ("left", "right"):
        for dtype in REAL:
            x = Array(dtype, np.sort(book.array(dtype, 9, spread=4).values))
            book.add("searchsorted", x, book.array(dtype, 2, 4, spread=5), side=side)
            book.add("searchsorted", x, 2, side=side)
        x = Array("float32", np.sort(_WITH_NAN))
        book.add("searchsorted", x, Array("float32", _WITH_NAN), side=side, check=OPEN)
        x = book.array("float32", 9)
        sorter = Array("int64", np.argsort(x.values, kind="stable"))
        book.add("searchsorted", x, book.array("float32", 6), side=side, sorter=sorter)
        x = Array("int32", np.arange(0, 600, 7))
        book.add("searchsorted", x, book.noise("int32", LARGE, low=-5, high=610), side=side)
    for length, shape in [(0, (2,)), (3, (0, 2)), (3, ())]:
        book.add("searchsorted", Array("float32", range(length)), book.array("float32", *shape))
    book.add("searchsorted", Array("float32", [0.1, 0.2]), Array("float64", [0.1, 0.2]))
    book.add("searchsorted", Array("uint8", [1, 200]), Array("int8", [-1, 100]))


def _where(book: Book) -> None:
    book.reseed("where")
    mask = partial(book.array, "bool")
    for dtype in ALL:
        scalar = True if dtype == "bool" else 7
        book.add("where", mask(3, 4), book.array(dtype, 3, 4), book.array(dtype, 3, 4))
        book.add("where", mask(2, 3), book.array(dtype, 3), scalar)
        book.add("where", mask(2, 3), scalar, book.array(dtype, 2, 1))
    for pair in [("int8", "uint8"), ("float32", "complex64"), ("int16", "float32")]:
        book.add("where", mask(5), *(book.array(dtype, 5) for dtype in pair))
    trios: list[list[Shape]] = [[(), (), ()], [(2, 1, 1), (3, 1), (4,)], [(0,), (1,), ()]]
    for shapes in trios:
        book.add("where", mask(*shapes[0]), *(book.array("float32", *s) for s in shapes[1:]))
    unusual = Array("float32", [np.nan, np.inf, -0.0, 1])
    book.add("where", Array("bool", [[0], [1]]), unusual, Array("float32", unusual.values[::-1]))
    book.add(
        "where", book.repeated("bool", 3, 4, axis=0), book.repeated("float32", 3, 4, axis=1), 0.5
    )
    for dtype in ("uint8", "float32"):
        sides = book.noise(dtype, 613, 431), book.noise(dtype, 431)
        book.add("where", book.noise("bool", 613, 431), *sides)


def _argsort(x: Values, axis: int = -1, descending: bool = False) -> Values:
    """Ties keep their order in both directions."""
    if not descending:
        return np.argsort(x, axis=axis, kind="stable")
    return np.asarray(x.shape[axis] - 1 - np.flip(_argsort(np.flip(x, axis), axis), axis))


def _sort(x: Values, axis: int = -1, **options: bool) -> Values:
    return np.take_along_axis(x, _argsort(x, axis, **options), axis)


def sorting(book: Book) -> None:
    functions: dict[str, Function] = {"sort": _sort, "argsort": _argsort}
    for (name, by), descending in product(functions.items(), [False, True]):
        book.reseed(f"{name} {descending}")
        add = partial(book.add, name, descending=descending, check=Check(by=by))
        for dtype in ["bool", *REAL]:
            add(book.array(dtype, 3, 5, spread=3))
            add(book.array(dtype, 67))
            add(edges(book, dtype), check=Check(by=by, is_open=dtype in FLOATS))
            add(book.noise(dtype, 1031))
        for axis in range(-3, 3):
            add(book.array("float32", 2, 3, 4, spread=3), axis=axis)
        for shape in [(0,), (1,), (0, 3), (3, 0)]:
            add(book.array("float32", *shape))
        add(book.repeated("float32", 3, 4, axis=1))
        zeros_and_nans = cycled("float32", (301,), [0.0, np.nan, -0.0, 1, -0.0, -1, 0.0])
        add(zeros_and_nans, check=Check(by=by, is_open=True))
        add(book.noise("float32", LARGE, low=-(10**6), high=10**6))
        add(book.noise("int16", 613, 431, low=-99), axis=int(descending))


def _unique(x: Values, fields: tuple[int, ...]) -> Any:
    """Sorted, with every NaN its own value."""
    found = np.unique(x, True, True, True, equal_nan=False)
    found = (found[0], found[1], found[2].reshape(x.shape), found[3])
    return tuple(found[field] for field in fields) if len(fields) > 1 else found[0]


def sets(book: Book) -> None:
    fields = {"values": (0,), "counts": (0, 3), "inverse": (0, 2), "all": (0, 1, 2, 3)}
    for suffix, chosen in fields.items():
        name, check = f"unique_{suffix}", Check(by=partial(_unique, fields=chosen), normwise=0)
        book.reseed(name)
        inputs = [book.array(dtype, 3, 5, spread=2) for dtype in ALL]
        inputs += [book.array("float32", *shape) for shape in [(), (0,), (2, 0), (67,)]]
        inputs += [Array(dtype, [*_WITH_NAN, 0.0, -0.0]) for dtype in FLOATS]
        inputs += [book.repeated("float32", 3, 4, axis=0), edges(book, "uint64")]
        if len(chosen) == 1 or suffix == "counts":
            inputs += [book.noise(dtype, 613, 431, high=30) for dtype in ("uint8", "float32")]
        for x in inputs:
            book.add(name, x, check=check)
        if 2 in chosen:
            x = book.noise("float32", 613, 431, high=30)
            call = f"digest(pick({book.call(name, x)}, {chosen.index(2)}))"
            book.record(name, call, digest(Array("int64", _unique(x.values, (0, 2))[1])))

    book.reseed("isin")
    for dtype, invert in product(ALL, [False, True]):
        x1, x2 = book.array(dtype, 3, 4, spread=3), book.array(dtype, 2, 2, spread=3)
        # array-api-strict 2.6.1 ignores `invert`.
        book.add("isin", x1, x2, invert=invert, check=Check(by=np.isin))
    for left, right in [((), (3,)), ((0, 2), (3,)), ((3,), (0,)), ((3,), ())]:
        book.add(
            "isin", book.array("int32", *left, spread=1), book.array("int32", *right, spread=1)
        )
    book.add("isin", 2, Array("int16", [1, 2]))
    book.add("isin", Array("int16", [1, 2]), 2)
    book.add("isin", Array("uint8", [255, 1]), Array("int8", [-1, 1]))
    book.add("isin", Array("float32", [np.nan, -0.0]), Array("float32", [np.nan, 0]), check=OPEN)
    book.add("isin", book.noise("int32", LARGE, high=9999), book.noise("int32", 1031, high=9999))
