"""Collects one chapter's cases, and makes their inputs."""

import math
import random
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import notation, reference
from .notation import COMPLEX, FLOATING, INTEGERS, UNSIGNED, Array, Shape, epsilon, write

# Above the kernels' threshold for threads, and a multiple of no vector width.
LARGE = 2**18 + 37


@dataclass(frozen=True)
class Check:
    """How a result is found and judged. The default is bit for bit, any NaN matching any other."""

    # Each real number may be off by this many units in the last place.
    ulps: int | None = None
    # Each element may be off by this many epsilons of the largest one, or of `floor` if greater.
    normwise: int | None = None
    floor: float = 0.0
    # Stands in for the library's function, on NumPy arrays.
    by: reference.Function | None = None
    # The standard leaves this call open, although array-api-strict accepts it.
    is_open: bool = False
    # A function beyond the standard, on input that strict mode accepts.
    in_strict: bool = False
    # Further options, passed on to the suite.
    options: tuple[str, ...] = ()


EXACT = Check()
OPEN = Check(is_open=True)
# Equal values, with the sign of a zero left free.
EQUAL = Check(normwise=0)


class Book:
    def __init__(self, chapter: str) -> None:
        self._chapter = chapter
        self._sections: dict[str, list[str]] = {}
        self._random = random.Random(chapter)

    def __len__(self) -> int:
        return sum(map(len, self._sections.values()))

    def text(self) -> str:
        lines = ["# Written by `cargo xtask oracle`. Do not edit."]
        for name, cases in sorted(self._sections.items()):
            lines += ["", f"[{name}]", *cases]
        return "\n".join(lines) + "\n"

    def reseed(self, topic: str) -> None:
        """Keeps the inputs that follow from changing with the cases before them."""
        self._random.seed(f"{self._chapter} {topic}")

    def add(self, name: str, /, *args: Any, check: Check = EXACT, **kwargs: Any) -> None:
        """Records what the reference libraries give for `name(*args, **kwargs)`."""
        is_inexact = check.ulps is not None or check.normwise is not None
        result, is_standard = reference.evaluate(name, (args, kwargs), check.by, is_inexact)
        call = self.call(name, *args, **kwargs)
        if isinstance(result, Array) and result.values.size > 600:
            if check.normwise == 0 and result.dtype in FLOATING:
                # Adding zero gives every zero one sign, so that the checksum leaves it free.
                call, result = f"add({call}, 0)", Array(result.dtype, result.values + 0)
            summary = notation.sample if check.ulps or check.normwise else notation.digest
            call, result = f"{summary.__name__}({call})", summary(result)

        options = list(check.options)
        floating = [a for a in reference.leaves(result) if getattr(a, "dtype", "") in FLOATING]
        if check.ulps is not None and floating:
            options.append(f"ulps={check.ulps}")
        if check.normwise is not None and floating:
            scale = max(check.floor, *map(_largest_finite, floating))
            options.append(f"atol={check.normwise * epsilon(floating[0].dtype) * scale:.1e}")
            if check.normwise >= 32:
                result = reference.map_leaves(lambda leaf: _drop_noise(leaf, scale), result)
        if check.is_open or not (is_standard or check.in_strict):
            options.append("open")
        self.record(name, call, result, *options)

    def record(self, name: str, call: str, expected: Any, *options: str) -> None:
        line = " ; ".join([f"{call} -> {write(expected)}", *options])
        self._sections.setdefault(name, []).append(line)

    @staticmethod
    def call(name: str, /, *args: Any, **kwargs: Any) -> str:
        words = [*map(write, args), *(f"{key}={write(value)}" for key, value in kwargs.items())]
        return f"{name}({', '.join(words)})"

    def integer(self, low: int, high: int) -> int:
        # `random()` is the one method whose stream Python promises to keep.
        draw = int(self._random.random() * 2**53) << 53 | int(self._random.random() * 2**53)
        return low + draw % (high - low + 1)

    def uniform(self, low: float, high: float) -> float:
        return float(f"{low + (high - low) * self._random.random():.5g}")

    def integers(self, dtype: str, shape: Shape, low: int, high: int) -> Array:
        draws = [self.integer(low, high) for _ in range(math.prod(shape))]
        return Array(dtype, np.array(draws, dtype=object).reshape(shape))

    def array(self, dtype: str, *shape: int, spread: int = 9) -> Array:
        """Small values that every dtype holds, and adds and multiplies, exactly."""
        if dtype == "bool":
            return self.integers(dtype, shape, 0, 1)
        if dtype in INTEGERS:
            return self.integers(dtype, shape, 0 if dtype in UNSIGNED else -spread, spread)
        real, imag = (self.integers("float64", shape, -spread, spread).values for _ in range(2))
        return Array(dtype, (real + 1j * imag if dtype in COMPLEX else real) / 2)

    def reals(self, dtype: str, *shape: int, low: float = -2, high: float = 2) -> Array:
        """Floating values that use every bit."""
        draws = np.array([self.uniform(low, high) for _ in range(2 * math.prod(shape))])
        values = draws[0::2] + 1j * draws[1::2] if dtype in COMPLEX else draws[0::2]
        return Array(dtype, values.reshape(shape))

    def repeated(self, dtype: str, *shape: int, axis: int) -> Array:
        """Constant along `axis`, so that the suite can also pass it as a broadcast view."""
        one = self.array(dtype, *shape[:axis], 1, *shape[axis + 1 :])
        return Array(dtype, np.broadcast_to(one.values, shape))

    def noise(self, dtype: str, *shape: int, low: int = 0, high: int = 100) -> Array:
        high = 1 if dtype == "bool" else high
        return notation.noise(dtype, shape, self.integer(1, 999), low, high)


def _largest_finite(array: Array) -> float:
    magnitudes = np.abs(array.values.astype(np.complex128))
    return float(magnitudes[np.isfinite(magnitudes)].max(initial=0))


def _drop_noise(leaf: Any, scale: float) -> Any:
    """Rounds to a multiple of 16 epsilons of `scale`: LAPACK's last bits vary by machine."""
    if not isinstance(leaf, Array) or leaf.dtype not in FLOATING or not 1e-290 < scale < 1e290:
        return leaf
    quantum = 2.0 ** (math.frexp(scale)[1] - 49)
    return Array(
        leaf.dtype,
        np.round(leaf.values.astype(np.result_type(leaf.values, np.float64)) / quantum) * quantum
        + 0.0,
    )
