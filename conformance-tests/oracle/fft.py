"""Cases for the Fourier transforms."""

from itertools import product
from typing import Any

from .book import Book, Check
from .notation import ALL, COMPLEX, FLOATING, DType

_CLOSE = Check(normwise=64)
_REAL = ["float32", "float64"]
_NORMS = ["backward", "ortho", "forward"]


def fft(book: Book) -> None:
    for name in ("fft", "ifft", "irfft", "hfft", "rfft", "ihfft"):
        _one_axis(book, name, _REAL if name in ("rfft", "ihfft") else COMPLEX)
    for name in ("fftn", "ifftn", "irfftn", "rfftn"):
        _several_axes(book, name, _REAL if name == "rfftn" else COMPLEX)
    for name in ("fftfreq", "rfftfreq"):
        for n, d in product([1, 2, 7, 8], [1.0, 0.1, -3.0]):
            book.add(name, n, d=d, check=Check(normwise=32))
        for dtype in _REAL:
            book.add(name, 8, d=0.5, dtype=DType(dtype))
    for name in ("fftshift", "ifftshift"):
        book.reseed(name)
        for dtype in ALL:
            book.add(name, book.array(dtype, 5 if dtype in FLOATING else 4))
        for axes in [None, 1, (0,), (-1, 0)]:
            book.add(name, book.array("float32", 3, 4, 5, spread=99), axes=axes)
        book.add(name, book.array("float32", 0, 3))
        book.add(name, book.repeated("float32", 3, 5, axis=0))
        book.add(name, book.noise("float32", 613, 431))


def _one_axis(book: Book, name: str, dtypes: list[str]) -> None:
    book.reseed(name)
    single = dtypes[0]
    for dtype, length in product(dtypes, [2, 3, 8, 12, 17, 31]):
        book.add(name, book.reals(dtype, length), check=_CLOSE)
    for n, norm in product([None, 1, 4, 9], _NORMS):
        book.add(name, book.array(single, 2, 6), n=n, norm=norm, check=_CLOSE)
    for axis in (0, 1, -1):
        book.add(name, book.array(single, 3, 4, 2), axis=axis, check=_CLOSE)
        book.add(name, book.repeated(single, 3, 4, axis=0), axis=axis, check=_CLOSE)
    book.add(name, book.array(single, 0, 4), check=_CLOSE)
    for dtype in ["int32", *_REAL]:
        if dtype not in dtypes:
            book.add(name, book.array(dtype, 5), check=_CLOSE)
    # A prime, a power of two, and batches along and across the rows.
    for shape, axis in [((10007,), 0), ((4096,), 0), ((2053, 128), 1), ((97, 2711), 0)]:
        for dtype in dtypes if len(shape) == 1 else [single]:
            book.add(
                name, book.noise(dtype, *shape, low=-100), axis=axis, check=Check(normwise=256)
            )


def _several_axes(book: Book, name: str, dtypes: list[str]) -> None:
    book.reseed(name)
    single = dtypes[0]
    for dtype, shape in product(dtypes, [(5,), (3, 4), (2, 3, 5)]):
        book.add(name, book.reals(dtype, *shape), check=_CLOSE)
    choices: list[dict[str, Any]] = [{"axes": (0,)}, {"axes": (2, 0)}, {"axes": (-2, -1)}]
    choices += [{"s": (2, 5), "axes": (1, 2)}, {"s": (4, 3), "axes": (2, 0)}]
    choices += [{"s": (-1, 3), "axes": (0, 1)}]
    for choice, norm in product(choices, _NORMS):
        book.add(name, book.array(single, 2, 3, 4), norm=norm, check=_CLOSE, **choice)
    book.add(name, book.repeated(single, 3, 4, axis=1), check=_CLOSE)
    book.add(name, book.array(single, 0, 2, 4), axes=(1, 2), check=_CLOSE)
    book.add(name, book.noise(single, 512, 515, low=-100), check=Check(normwise=256))
