"""Writes the values that the unit tests expect: `python reference.py > reference.txt`.

A line holds a dtype, a function, the arguments, `=` and the result, with a complex number as two
parts. The result is computed by mpmath at 2400 bits. Each part of it is given as the nearest number
of the dtype, then the true value's distance from that, in units in the last place.
"""

import math
import random
from collections.abc import Callable, Iterator

import mpmath as mp  # type: ignore[import-untyped]
import numpy as np

mp.mp.prec = 2400

# Those that mpmath lacks, or has under another name.
FUNCTIONS: dict[str, Callable[..., mp.mpf]] = {
    "abs": abs,
    "divide": lambda x, y: x / y,
    "log2": lambda x: mp.log(x, 2),
    "logaddexp": lambda x, y: max(x, y) + mp.log1p(mp.exp(-abs(x - y))),
    "pow": mp.power,
    "reciprocal": lambda x: 1 / x,
}
GROWING = ["exp", "expm1", "sinh", "cosh", "tanh"]
CIRCULAR = ["sin", "cos", "tan"]
LOGARITHMS = ["log", "log2", "log10", "log1p"]
INVERSES = ["asin", "acos", "atan", "asinh", "acosh", "atanh"]

Case = tuple[str, list[float] | list[complex]]


def real_cases(info: np.finfo[np.floating]) -> Iterator[Case]:
    """Range ends, seams between formulas, cancellations, and a few random arguments."""
    huge, tiny, eps = float(info.max), 3 * float(info.smallest_subnormal), float(info.eps)
    limit = math.log(huge)
    # The last two are the float32 and float64 nearest to a multiple of π/2.
    angles = [math.pi, 29 * math.pi / 2, 99999.9, 1e11, 1e22, huge, 7.729179e28]
    angles.append(math.ldexp(6381956970095103, 797))
    families = [
        (GROWING, [0.3466, -0.35, 0.625, 1, 17.5, limit - 0.01, limit + 0.6, -limit - 9]),
        (CIRCULAR, [0.7854, *angles]),
        (LOGARITHMS, [1 + eps, 1 - eps, eps - 1, 0.4143, 0.7071, 1.4143, 1000, huge]),
        (INVERSES, [1 + eps, 1 - eps, eps - 1, 0.5001, 0.5626, -0.8388, 1e9, huge]),
    ]
    for names, special in families:
        for name in names:
            for x in [tiny, 1e-5, *special, random.uniform(-1, 1), random.uniform(1, 9)]:
                yield name, [x]
    for name in ["atan2", "hypot"]:
        for x, y in [(3, 4), (tiny, 2 * tiny), (huge / 2, -huge / 1.5), (-1e-20, 7), (-5, -4.9)]:
            yield name, [x, y]
    for x, y in [(-3, 5), (1.41, 2.8 * limit), (0.71, 3 * limit), (tiny, 0.3), (1 + eps, 9 / eps)]:
        yield "pow", [x, y]
    for y in [-2, -1.5, -1, -0.5, 0.5, 1.5, 3, 4]:
        for x in [1.2599, 7.7e-9, huge ** (0.99 / max(abs(y), 1))]:
            yield "pow", [x, y]
    for x, y in [(1, 2), (huge, huge), (1e-30, -30.1), (-0.7, -0.69), (-1e-9, -20.7), (0, -limit)]:
        yield "logaddexp", [x, y]
    yield "logaddexp", [math.log(0.3), math.log(0.7) + 1e-12]


def complex_cases(info: np.finfo[np.floating]) -> Iterator[Case]:
    """Arguments where the plain formulas overflow, underflow or cancel."""
    huge, tiny = float(info.max), 3 * float(info.smallest_subnormal)
    limit = math.log(huge)
    common = [0.3 - 1.7j, 1e-20 + 2e-20j, -1 + 1e-20j, 0.6 + 0.8j]
    extremes = [complex(huge / 2, -huge / 1.5), complex(tiny, tiny), -1e9 + 1j]
    families = [
        (GROWING, [complex(limit + 0.2, 0.8), complex(limit + 50, tiny), 1e-9 + math.pi / 2 * 1j]),
        (CIRCULAR, [complex(0.8, limit + 0.2), 1e22 + 1j]),
        ([*LOGARITHMS, *INVERSES], [*extremes, -0.4 + 0.8j, complex(tiny, 1)]),
        (["abs", "sqrt", "sign", "reciprocal"], extremes),
    ]
    for names, special in families:
        for name in names:
            for z in [*common, *special]:
                yield name, [z]
    for z, w in [(1 + 2j, 3 - 5j), (extremes[0], huge + huge * 1j), (extremes[1], tiny * 2j)]:
        yield "divide", [z, w]
    for scale in [1, huge / 4]:
        yield "divide", [(1.1 + 0.7j) * scale, 1.1000001 + 0.7000001j]
    yield "divide", [complex(huge, 1 / huge), complex(huge**0.6, huge**-0.6)]
    for z, w in [
        (1 + 2j, 7 + 0j),
        (1 + 2j, -3 + 0j),
        (1.2 + 0.3j, 0.7 + 0.4j),
        (-4 + 1j, 0.5 + 0j),
        (-4 + 1e-9j, -0.5 + 0j),
        (0.3 - 1.7j, -0.5 + 0j),
        (0.3 - 1.7j, -1 + 0j),
        (0.3 - 1.7j, 3 + 0j),
    ]:
        yield "pow", [z, w]


def parts(number: mp.mpf | mp.mpc, is_complex: bool) -> list[mp.mpf]:
    """The real part, and the imaginary part if the dtype has one."""
    return [number.real, number.imag] if is_complex else [number]


def describe(value: mp.mpf, info: np.finfo[np.floating]) -> str:
    """The nearest float, and how many last places `value` is above it."""
    place = mp.ldexp(1, max(mp.frexp(value)[1] - 1, info.minexp) - info.nmant)
    nearest = mp.nint(value / place)
    return f"{info.dtype.type(float(nearest * place))!s} {float(value / place - nearest):.2f}"


def line(dtype: str, case: Case) -> str | None:
    """The table's line, or nothing if the arguments or the result do not fit the dtype."""
    (name, arguments), info, is_complex = case, np.finfo(dtype), "complex" in dtype
    numbers = np.array(arguments).astype(dtype)
    if not np.isfinite(numbers).all():
        return None
    function = FUNCTIONS.get(name) or getattr(mp, name)
    result = function(*(mp.mpmathify(number.item()) for number in numbers))
    if not is_complex and result.imag != 0:
        return None
    results = parts(result, is_complex and name != "abs")
    if any(abs(part) > float(info.max) for part in results):
        return None
    given = " ".join(str(part) for part in numbers.view(info.dtype))
    return f"{dtype} {name} {given} = {' '.join(describe(part, info) for part in results)}"


def main() -> None:
    """Prints the table."""
    random.seed(1)
    np.seterr(over="ignore")
    print("# Generated by reference.py, which describes the columns.")
    for dtype in ["float32", "float64", "complex64", "complex128"]:
        cases = complex_cases if "complex" in dtype else real_cases
        for case in cases(np.finfo(dtype)):
            if text := line(dtype, case):
                print(text)


if __name__ == "__main__":
    main()
