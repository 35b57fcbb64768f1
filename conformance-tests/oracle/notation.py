"""Arrays of all fifteen dtypes, and their text form. `src/notation.rs` reads it back."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[Any]
Shape = tuple[int, ...]

SIGNED = ["int8", "int16", "int32", "int64"]
UNSIGNED = ["uint8", "uint16", "uint32", "uint64"]
INTEGERS = SIGNED + UNSIGNED
HALVES = ["float16", "bfloat16"]
FLOATS = [*HALVES, "float32", "float64"]
COMPLEX = ["complex64", "complex128"]
REAL = INTEGERS + FLOATS
FLOATING = FLOATS + COMPLEX
NUMERIC = INTEGERS + FLOATING
ALL = ["bool", *NUMERIC]
FULL_PRECISION = ["float32", "float64", *COMPLEX]

# Significand bits, and the exponents of the smallest and largest normal numbers.
FORMATS = {
    "float16": (11, -14, 15),
    "bfloat16": (8, -126, 127),
    "float32": (24, -126, 127),
    "float64": (53, -1022, 1023),
}
NOISE_PERIOD = 10007
SAMPLES = 23


def real_part(dtype: str) -> str:
    return {"complex64": "float32", "complex128": "float64"}.get(dtype, dtype)


def epsilon(dtype: str) -> float:
    return float(2.0 ** (1 - FORMATS[real_part(dtype)][0]))


def largest(dtype: str) -> float:
    return float((2 - epsilon(dtype)) * 2.0 ** FORMATS[real_part(dtype)][2])


def smallest_normal(dtype: str) -> float:
    return float(2.0 ** FORMATS[real_part(dtype)][1])


def carrier(dtype: str) -> str:
    """The NumPy dtype that holds the values. NumPy has no bfloat16, so halves ride in float32."""
    return "float32" if dtype in HALVES else dtype


def _round_to_half(values: Values, dtype: str) -> Values:
    bits, lowest, _ = FORMATS[dtype]
    quantum = np.maximum(np.frexp(values)[1], lowest + 1) - bits
    rounded = np.ldexp(np.rint(np.ldexp(values, -quantum)), quantum)
    return np.where(np.abs(rounded) > largest(dtype), np.copysign(np.inf, values), rounded)


@dataclass(frozen=True)
class DType:
    name: str


@dataclass(frozen=True)
class Text:
    """A value together with the text that stands for it."""

    value: Any
    text: str


class Array:
    """Values rounded to a dtype. `recipe` replaces them in the text form."""

    def __init__(self, dtype: str, values: Any, recipe: str | None = None) -> None:
        if dtype in HALVES:
            values = _round_to_half(np.asarray(values, dtype=np.float64), dtype)
        self.dtype = dtype
        self.values: Values = np.array(values, dtype=carrier(dtype), order="C")
        self.recipe = recipe

    def __str__(self) -> str:
        body = self.recipe
        if body is None:
            words = [self._word(value) for value in self.values.reshape(-1)]
            body = " ".join(words[:1] if len(set(words)) == 1 else words)
        return f"{self.dtype}[{','.join(map(str, self.values.shape))}]{{{body}}}"

    def _word(self, value: Any) -> str:
        if self.dtype in COMPLEX:
            return f"{_decimal(value.real)}:{_decimal(value.imag)}"
        if self.dtype in HALVES:
            return _decimal(float(f"{value:.5g}"))
        return _decimal(value) if self.dtype in FLOATS else str(int(value))

    def to_bytes(self) -> bytes:
        if self.dtype == "bfloat16":
            return (self.values.view(np.uint32) >> 16).astype("<u2").tobytes()
        return self.values.astype(np.dtype(self.dtype).newbyteorder("<")).tobytes()


def _decimal(value: Any) -> str:
    return str(value).removesuffix(".0").replace("e+", "e")


def _scramble(words: Values) -> Values:
    """SplitMix64's output function."""
    words = (words ^ (words >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ (words >> 27)) * np.uint64(0x94D049BB133111EB)
    return np.asarray(words ^ (words >> 31))


def _steps(count: int) -> Values:
    return np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)


def noise(dtype: str, shape: Shape, seed: int, low: int, high: int) -> Array:
    """A large array of integers in `low..=high`, which the suite rebuilds from three numbers."""
    parts = 2 if dtype in COMPLEX else 1
    draws = _scramble(_steps(NOISE_PERIOD * parts) + np.uint64(seed)) % np.uint64(high - low + 1)
    cycle: Values = draws.astype(np.int64) + low
    if dtype in COMPLEX:
        cycle = cycle[0::2] + 1j * cycle[1::2]
    return Array(dtype, np.resize(cycle, shape), f"~{seed} {low} {high}")


def cycled(dtype: str, shape: Shape, cycle: list[Any]) -> Array:
    """A large array that repeats a few values."""
    recipe = str(Array(dtype, cycle)).split("{")[1].removesuffix("}")
    return Array(dtype, np.resize(np.array(cycle), shape), recipe)


def sample(array: Array) -> tuple[Shape, Array]:
    """The shape, and evenly spaced elements from the first to the last."""
    flat = array.values.reshape(-1)
    positions = [i * (flat.size - 1) // (SAMPLES - 1) for i in range(SAMPLES)]
    return array.values.shape, Array(array.dtype, flat[positions])


def digest(array: Array) -> tuple[Shape, Array, int]:
    """A sample, and a checksum of every bit."""
    data = array.to_bytes()
    words = np.frombuffer(data + bytes(-len(data) % 8), dtype="<u8")
    return *sample(array), int(_scramble(words + _steps(words.size)).sum(dtype=np.uint64))


def write(value: Any) -> str:
    if isinstance(value, Text):
        return value.text
    if isinstance(value, DType):
        return value.name
    if isinstance(value, tuple | list):
        return f"({', '.join(map(write, value))}{',' if len(value) == 1 else ''})"
    if isinstance(value, slice):
        ends = (value.start, value.stop, value.step)
        return ":".join("" if end is None else str(end) for end in ends)
    if isinstance(value, complex):
        return f"complex({value.real!r}, {value.imag!r})"
    if isinstance(value, str):
        return json.dumps(value)
    return "..." if value is Ellipsis else str(value)
