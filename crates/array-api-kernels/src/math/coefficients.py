"""Writes `coefficients.rs`: run `python coefficients.py > coefficients.rs`, then rustfmt.

Each polynomial is a weighted minimax fit, found by Remez's exchange. Its coefficients are rounded
one at a time from the lowest, and the rest are fitted again to make up for each rounding.
"""

from collections.abc import Callable
from dataclasses import dataclass

import mpmath as mp  # type: ignore[import-untyped]

mp.mp.prec = 300
GRID_POINTS = 400
PRECISIONS = {"f32": 24, "f64": 53}
EXPONENT_BITS = {24: 8, 53: 11}

Function = Callable[[mp.mpf], mp.mpf]
Numbers = list[mp.mpf]


@dataclass
class Fit:
    """A polynomial `P`, with `exact(x) = head(x) + factor(x) * P(x or x²)` on `low..high`."""

    name: str
    doc: str
    exact: Function
    head: Function
    factor: Function
    low: float
    high: float
    terms: tuple[int, int]
    in_square: bool = True


def odd(name: str, exact: Function, high: float, terms: tuple[int, int]) -> Fit:
    """The fit of an odd function with slope 1 at zero."""
    doc = f"`{name.lower()} x = x + x³ P(x²)`, up to {high}."
    return Fit(name, doc, exact, lambda x: x, lambda x: x**3, 0, high, terms)


def twice_atanh(x: mp.mpf) -> mp.mpf:
    """The logarithm of `(1 + x) / (1 - x)`."""
    return 2 * mp.atanh(x)


FITS = [
    Fit(
        "EXP",
        "`exp x = 1 + x + x² P(x)`, within ±0.35.",
        mp.exp,
        lambda x: 1 + x,
        lambda x: x**2,
        -0.3467,
        0.3467,
        (5, 10),
        in_square=False,
    ),
    Fit(
        "EXPM1",
        "As `EXP`, with a small error relative to `exp x - 1`.",
        mp.expm1,
        lambda x: x,
        lambda x: x**2,
        -0.3468,
        0.3468,
        (6, 11),
        in_square=False,
    ),
    Fit(
        "EXP_REST",
        "`exp x = 1 + x + x²/2 + x³/6 + x⁴ P(x)`, within ±0.35.",
        mp.exp,
        lambda x: 1 + x + x**2 / 2 + x**3 / 6,
        lambda x: x**4,
        -0.3468,
        0.3468,
        (5, 10),
        in_square=False,
    ),
    odd("SINH", mp.sinh, 1.0, (4, 7)),
    odd("TANH", mp.tanh, 0.625, (5, 11)),
    Fit(
        "LOG",
        "`2 atanh x = 2x + x³ P(x²)`, up to 0.172.",
        twice_atanh,
        lambda x: 2 * x,
        lambda x: x**3,
        0,
        0.1716,
        (3, 7),
    ),
    Fit(
        "LOG_REST",
        "`2 atanh x = 2x + 2x³/3 + x⁵ P(x²)`, up to 0.172.",
        twice_atanh,
        lambda x: 2 * x + 2 * x**3 / 3,
        lambda x: x**5,
        0,
        0.1716,
        (3, 7),
    ),
    odd("SIN", mp.sin, 0.8, (3, 6)),
    Fit(
        "COS",
        "`cos x = 1 - x²/2 + x⁴ P(x²)`, up to 0.8.",
        mp.cos,
        lambda x: 1 - x**2 / 2,
        lambda x: x**4,
        0,
        0.8,
        (3, 6),
    ),
    odd("TAN", mp.tan, 0.8, (7, 15)),
    odd("ASIN", mp.asin, 0.5, (5, 12)),
    odd("ATAN", mp.atan, 0.5625, (6, 13)),
]


def rounded(value: mp.mpf, bits: int) -> mp.mpf:
    """The nearest number of that many significant bits."""
    with mp.workprec(bits):
        return +value


def residuals(rows: list[Numbers], targets: Numbers, coefficients: Numbers) -> Numbers:
    """Each `row · coefficients - target`."""
    return [mp.fdot(row, coefficients) - target for row, target in zip(rows, targets, strict=True)]


def remez(rows: list[Numbers], targets: Numbers, guess: Numbers) -> Numbers:
    """The coefficients with the smallest greatest residual, or `guess` if none found is better."""
    count = len(guess) + 1
    signs = [mp.sign(row[0]) for row in rows]
    points = [(2 * k + 1) * len(rows) // (2 * count) for k in range(count)]
    candidates = [guess]
    for _ in range(20):
        system = [[*rows[i], (-1) ** k * signs[i]] for k, i in enumerate(points)]
        candidates.append(list(mp.lu_solve(system, [targets[i] for i in points]))[:-1])
        errors = [e * signs[i] for i, e in enumerate(residuals(rows, targets, candidates[-1]))]
        peaks = [0]
        for i, error in enumerate(errors):
            if error * errors[peaks[-1]] < 0:
                peaks.append(i)
            elif abs(error) > abs(errors[peaks[-1]]):
                peaks[-1] = i
        while len(peaks) > count:
            peaks.pop(0 if abs(errors[peaks[0]]) < abs(errors[peaks[-1]]) else -1)
        if peaks == points or len(peaks) < count:
            break
        points = peaks
    return min(candidates, key=lambda fitted: max(map(abs, residuals(rows, targets, fitted))))


def solve(fit: Fit, terms: int, bits: int) -> tuple[Numbers, mp.mpf]:
    """The rounded coefficients, and their greatest relative error on the grid."""
    shares = [(1 - mp.cospi((k + 0.5) / mp.mpf(GRID_POINTS))) / 2 for k in range(GRID_POINTS)]
    grid = [fit.low + (fit.high - fit.low) * (mp.sqrt(s) if fit.in_square else s) for s in shares]
    power = 2 if fit.in_square else 1
    rows = [[fit.factor(x) * x ** (power * k) / fit.exact(x) for k in range(terms)] for x in grid]
    targets = [1 - fit.head(x) / fit.exact(x) for x in grid]
    coefficients, rest = [], [mp.mpf(0)] * terms
    for k in range(terms):
        lowest, *rest = remez([row[k:] for row in rows], targets, rest)
        coefficients.append(rounded(lowest, bits))
        targets = [t - row[k] * coefficients[k] for row, t in zip(rows, targets, strict=True)]
    return coefficients, max(map(abs, targets))


def pieces(value: mp.mpf, widths: list[int]) -> Numbers:
    """Numbers of these many bits whose sum is nearest to `value`."""
    parts: Numbers = []
    for width in widths:
        parts.append(rounded(value - sum(parts), width))
    return parts


def constants(bits: int) -> list[tuple[str, str, Numbers]]:
    """The name, description and pieces of each constant."""
    by_exponent, by_half = [bits - EXPONENT_BITS[bits], bits], [bits // 2, bits]
    exact = "The first piece times"
    return [
        ("LN_2", f"ln 2. {exact} any exponent is exact.", pieces(mp.ln2, by_exponent)),
        ("LN_2_REST", "What `LN_2` leaves out.", pieces(mp.ln2, [*by_exponent, bits])[2:]),
        ("LOG10_2", "log₁₀ 2, cut as `LN_2` is.", pieces(mp.log10(2), by_exponent)),
        ("LOG2_E", f"log₂ e. {exact} an upper half is exact.", pieces(1 / mp.ln2, by_half)),
        ("LOG10_E", "log₁₀ e, cut as `LOG2_E` is.", pieces(1 / mp.ln10, by_half)),
        ("QUARTER_PI", f"π/4. {exact} 3 is exact.", pieces(mp.pi / 4, [bits - 2, bits])),
        ("HALF_PI", "π/2, to three times the precision.", pieces(mp.pi / 2, [bits] * 3)),
        ("TWO_THIRDS", "2/3, to twice the precision.", pieces(mp.mpf(2) / 3, [bits] * 2)),
    ]


def literals(values: Numbers, bits: int) -> str:
    """A Rust array, with the fewest digits that give each value back."""
    texts = []
    for value in values:
        candidates = (f"{float(value):.{digits}e}" for digits in range(17))
        texts.append(next(text for text in candidates if rounded(mp.mpf(text), bits) == value))
    return f"[{', '.join(texts).replace('e+00', 'e0').replace('e-0', 'e-')}]"


def main() -> None:
    """Prints the module."""
    print("//! Generated by `coefficients.py`. Errors are relative, before any rounding in use.")
    print("#![allow(clippy::approx_constant)]\n")
    print("/// Polynomials, the constant term first, and constants cut into pieces.")
    print("pub(super) trait Coefficients: Sized + 'static {")
    for fit in FITS:
        print(f"/// {fit.doc}\nconst {fit.name}: &[Self];")
    for name, doc, parts in constants(53):
        print(f"/// {doc}\nconst {name}: [Self; {len(parts)}];")
    print("}")
    for column, (rust_type, bits) in enumerate(PRECISIONS.items()):
        print(f"\nimpl Coefficients for {rust_type} {{")
        for fit in FITS:
            coefficients, error = solve(fit, fit.terms[column], bits)
            print(f"// Error 2^{float(mp.log(error, 2)):.1f}.")
            print(f"const {fit.name}: &[Self] = &{literals(coefficients, bits)};")
        for name, _, parts in constants(bits):
            print(f"const {name}: [Self; {len(parts)}] = {literals(parts, bits)};")
        print("}")


if __name__ == "__main__":
    main()
