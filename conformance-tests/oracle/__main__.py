"""Writes `cases/oracle/`, one file per chapter. Run it with `cargo xtask oracle`."""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np

from . import array_object, creation, elementwise, fft, linalg, manipulation, reductions, searching
from .book import Book
from .building import building
from .numeric import numeric
from .structural import structural

CHAPTERS = {
    "array_object": array_object.array_object,
    "building": building,
    "creation": creation.creation,
    "data_type": creation.data_type,
    "elementwise": elementwise.elementwise,
    "extensions": manipulation.extensions,
    "fft": fft.fft,
    "indexing": manipulation.indexing,
    "linalg": linalg.linalg,
    "linear_algebra": linalg.linear_algebra,
    "manipulation": manipulation.manipulation,
    "numeric": numeric,
    "searching": searching.searching,
    "set": searching.sets,
    "sorting": searching.sorting,
    "statistical": reductions.statistical,
    "structural": structural,
    "utility": reductions.utility,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="oracle", description=__doc__)
    parser.add_argument("--check", action="store_true", help="compare, and write nothing")
    check = parser.parse_args().check
    # Overflow, NaN and empty input are among the things under test.
    warnings.simplefilter("ignore")
    np.seterr(all="ignore")

    folder = Path(__file__).parent.parent / "cases" / "oracle"
    stale = []
    for name, fill in CHAPTERS.items():
        book = Book(name)
        fill(book)
        path, text = folder / f"{name}.cases", book.text().encode()
        print(f"{path.name:24}{len(book):6} cases{len(text) // 1024:6} KiB")
        if not path.exists() or path.read_bytes() != text:
            stale.append(path.name)
            if not check:
                path.write_bytes(text)
    if check and stale:
        print("stale:", ", ".join(stale), file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
