"""Cases for the functions that move elements about."""

from itertools import permutations, product
from typing import Any

import numpy as np

from .book import LARGE, OPEN, Book, Check
from .notation import ALL, INTEGERS, UNSIGNED, Array, Shape, Text

# For each function of one array: shapes, and the other arguments to try on them.
_CALLS: dict[str, list[tuple[Shape, tuple[Any, ...], dict[str, Any]]]] = {
    "broadcast_to": [
        (shape, (target,), {})
        for shape, target in [
            *[((3, 1), (2, 3, 4)), ((), ()), ((), (2, 2)), ((1,), (0,)), ((2, 3), (2, 3))],
            *[((1, 3), (0, 2, 3)), ((0,), (4, 0))],
        ]
    ],
    "expand_dims": [((2, 3), (axis,), {}) for axis in [1, 0, 2, -1, -3, (0, -1), (3, 1), ()]]
    + [((), (0,), {}), ((0,), (-1,), {})],
    "flip": [((2, 3, 2), (), {"axis": axis}) for axis in [1, None, 0, -1, (0, 2), (-1, 1), ()]]
    + [((), (), {}), ((0, 3), (), {})],
    "moveaxis": [
        ((2, 3, 4), move, {})
        for move in [(0, -1), (2, 0), (1, 1), ((0, 1), (-1, -2)), ((2, 0), (0, 1)), ((), ())]
    ]
    + [((0, 2), (0, 1), {})],
    "permute_dims": [((2, 3, 4), (axes,), {}) for axes in [(-1, 0, -2), *permutations(range(3))]]
    + [((), ((),), {}), ((0, 2), ((1, 0),), {})],
    "repeat": [((2, 3), (n,), {"axis": axis}) for n, axis in product([2, 0, 1], [1, None, -2])]
    + [((), (3,), {}), ((0, 2), (2,), {"axis": 1})],
    "reshape": [
        ((2, 3, 2), (shape,), {"copy": copy})
        for shape, copy in product([(4, 3), (-1,), (3, -1, 1), (2, 3, 2), (1, 6, 2)], [None, True])
    ]
    + [((), ((1, 1),), {}), ((1, 1), ((),), {}), ((0, 3), ((3, 0, 2),), {}), ((0,), ((-1, 2),), {})]
    + [((2, 3), ((2, 1, 3),), {"copy": False})],
    "roll": [
        ((3, 4), (shift,), {"axis": axis})
        for shift, axis in [
            *[(5, None), (-1, None), (0, 0), (1, 0), (-6, 1), (4, -1), (10**15 + 1, 1)],
            *[((1, -1), (0, 1)), (2, (0, 1)), ((2, 7), (-1, 0))],
        ]
    ]
    + [((), (3,), {}), ((0, 2), (1,), {"axis": 0}), ((2, 3, 4), ((1, 2, 3),), {"axis": (2, 0, 1)})],
    "squeeze": [((1, 3, 1, 2), (axis,), {}) for axis in [2, 0, -2, (0, 2), (-2, -4), ()]]
    + [((1,), (0,), {}), ((0, 1), (1,), {})],
    "tile": [((2, 3), (reps,), {}) for reps in [(2, 2), (3,), (2, 1, 2), (0, 2), (1, 1), ()]]
    + [((), ((3,),), {}), ((0, 2), ((2, 2),), {})],
    "unstack": [((2, 3, 2), (), {"axis": axis}) for axis in [1, 0, -1]]
    + [((3,), (), {}), ((0, 2), (), {}), ((2, 0), (), {})],
}


def manipulation(book: Book) -> None:
    for name, calls in _CALLS.items():
        book.reseed(name)
        shape, args, kwargs = calls[0]
        for dtype in ALL:
            book.add(name, book.array(dtype, *shape), *args, **kwargs)
        book.add(
            name, book.repeated("float32", *shape, axis=int(np.argmax(shape))), *args, **kwargs
        )
        for shape, args, kwargs in calls:
            book.add(name, book.array("float32", *shape, spread=99), *args, **kwargs)
    _joining(book)

    book.reseed("others")
    book.add("roll", book.array("int32", 5), (1, 2), axis=(0, 0), check=OPEN)
    for dtype in ["int8", "int64", "uint16"]:
        book.add("repeat", book.array("float32", 2, 3), Array(dtype, [2, 0, 3]), axis=1)
    book.add("repeat", book.array("float32", 2, 2), Array("int64", [1, 0, 2, 3]))
    book.add("repeat", book.array("float32", 2, 2), Array("int64", [2]), axis=0)
    groups: list[list[Shape]] = [
        [],
        [(2, 3)],
        [(3, 1), (4,)],
        [(), (2,), (3, 1, 1)],
        [(0,), (2, 1)],
    ]
    for shapes in groups:
        book.add("broadcast_shapes", *shapes)
        book.add("broadcast_arrays", *(book.array("float32", *shape) for shape in shapes))
    for dtype in ALL:
        book.add("broadcast_arrays", book.array(dtype, 2, 1), book.array("int8", 3))

    book.reseed("large")
    for dtype in ("uint8", "float32", "complex128"):
        x = book.noise(dtype, 613, 431)
        book.add("roll", x, (100, -7), axis=(0, 1))
        book.add("reshape", x, (431, 613))
    x = book.noise("float32", 613, 431)
    book.add("roll", x, 12345)
    book.add("flip", x, axis=1)
    book.add("permute_dims", book.noise("float32", 67, 59, 71), (2, 0, 1))
    book.add("tile", book.noise("float32", 131, 67), (5, 7))
    book.add("repeat", book.noise("float32", 331, 269), 3, axis=1)
    book.add("repeat", book.noise("int32", 10007), book.noise("int64", 10007, high=60))
    book.add("broadcast_to", book.noise("float32", 613, 1), (613, 431))


def _joining(book: Book) -> None:
    for name in ("concat", "stack"):
        book.reseed(name)
        for dtype in ALL:
            book.add(name, [book.array(dtype, 2, 3), book.array(dtype, 2, 3)], axis=1)
        for pair in [("int8", "uint8"), ("float32", "complex64"), ("float32", "float64")]:
            book.add(name, [book.array(dtype, 2) for dtype in pair])
        book.add(name, [book.array("int16", 2), book.array("float32", 2)])
        book.add(name, [book.repeated("float32", 2, 3, axis=axis) for axis in (0, 1)])
        book.add(name, [book.array("float32", 2, 3)])
        book.add(name, [book.array("float32", 0, 2)] * 2, axis=-1)
        for axis in (0, 1):
            book.add(name, [book.noise("float32", 331, 269) for _ in range(3)], axis=axis)
    for axis in range(-3, 3):
        book.add("stack", [book.array("float32", 2, 3) for _ in range(4)], axis=axis)
        shapes: list[Any] = [np.insert([2, 3], axis % 3, length) for length in (2, 0, 1)]
        book.add("concat", [book.array("float32", *shape) for shape in shapes], axis=axis)
    book.add("stack", [book.array("float32"), book.array("float32")])
    ragged: list[Shape] = [(2, 2), (), (3,)]
    book.add("concat", [book.array("float32", *shape) for shape in ragged], axis=None)


def indexing(book: Book) -> None:
    for dtype in ALL:
        book.add("take", book.array(dtype, 3, 4), Array("int64", [3, -4, 1, 1, -1]), axis=1)
        along = book.integers("int64", (3, 2), -4, 3)
        book.add("take_along_axis", book.array(dtype, 3, 4), along)
    for dtype in INTEGERS:
        indices = book.integers(dtype, (7,), 0 if dtype in UNSIGNED else -5, 4)
        book.add("take", book.array("float32", 5, spread=99), indices)
        book.add("take_along_axis", book.array("float32", 5, spread=99), indices)
    for axis in range(-3, 3):
        x = book.array("float32", 2, 3, 4, spread=99)
        book.add("take", x, Array("int32", [1, -2, 0]), axis=axis)
        shape = [5 if i == axis % 3 else n for i, n in enumerate((2, 3, 4))]
        book.add("take_along_axis", x, book.integers("int64", tuple(shape), -2, 1), axis=axis)
    book.add("take", book.repeated("float32", 3, 4, axis=0), Array("int64", [2, 2]), axis=1)
    book.add("take", book.array("float32", 0, 3), Array("int64", [2]), axis=1)
    book.add("take", book.array("float32", 0), Array("int64", []))
    book.add("take", book.array("float32", 2, 3), book.integers("int64", (2, 2), 0, 2), axis=1)
    for data_shape, indices_shape in [((1, 4), (3, 2)), ((3, 4), (1, 2)), ((3, 4), (3, 0))]:
        along = book.integers("int64", indices_shape, -4, 3)
        book.add("take_along_axis", book.array("float32", *data_shape), along, axis=1)

    for dtype, axis in product(["uint8", "float32"], [0, 1]):
        picks = book.noise("int64", 617, low=-431, high=430)
        book.add("take", book.noise(dtype, 431, 431), picks, axis=axis)
        along = book.noise("int32", 521, 521, low=-521, high=520)
        book.add("take_along_axis", book.noise(dtype, 521, 521), along, axis=axis)
    book.add("take", book.noise("float64", 10007), book.noise("uint32", LARGE, high=10006))


def extensions(book: Book) -> None:
    functions = [
        Text(lambda lane: np.max(lane), "lane => max(lane)"),
        Text(lambda lane: np.cumulative_sum(lane), "lane => cumulative_sum(lane)"),
        Text(lambda lane: lane[:1], "lane => __getitem__(lane, :1:)"),
        Text(lambda lane: lane[:0], "lane => __getitem__(lane, :0:)"),
        Text(lambda lane: np.stack([lane, -lane]), "lane => stack((lane, negative(lane)))"),
        Text(lambda lane: lane > 0, "lane => greater(lane, 0)"),
    ]
    check = Check(by=np.apply_along_axis, normwise=0)
    for function, axis in product(functions, [0, 1, -1]):
        book.add("apply_along_axis", function, axis, book.array("float32", 2, 3, 4), check=check)
    flip = Text(np.flip, "lane => flip(lane)")
    for dtype in ALL:
        book.add("apply_along_axis", flip, 0, book.array(dtype, 3, 2), check=check)
    for x in [book.array("float32", 4), book.repeated("float32", 3, 4, axis=0)]:
        book.add("apply_along_axis", functions[0], -1, x, check=check)
    book.add("apply_along_axis", flip, 1, book.array("float32", 2, 0), check=check)
    book.add("apply_along_axis", flip, 0, book.noise("float32", 4099, 67), check=check)
