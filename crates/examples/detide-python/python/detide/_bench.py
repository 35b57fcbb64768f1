"""Times the fit beside NumPy's, on one cluster and one cube that is already in its memory."""

import statistics
import time
from collections.abc import Callable
from typing import Any

import dask.array as da
import numpy as np
from dask.base import compute
from distributed import Client, wait

from detide import _peers
from detide._fit import fit_cube

OURS = "Rust, through `array_api_rs.dask`"
#: Each contender, and how many rounds it runs in.
CONTENDERS: dict[str, tuple[Callable[[Any, Any], list[Any]], int]] = {
    OURS: (lambda heights, hours: list(fit_cube(heights, hours)), 15),
    "NumPy, vectorized": (_peers.by_block, 15),
    "NumPy's `apply_along_axis`, with a shared pseudo-inverse": (
        lambda heights, hours: _peers.by_pixel(heights, hours, share_inverse=True),
        3,
    ),
    "NumPy's `apply_along_axis`, with `lstsq`": (
        lambda heights, hours: _peers.by_pixel(heights, hours, share_inverse=False),
        3,
    ),
}
#: The most that two results may differ by, as a share of the largest height.
TOLERANCE = 1e-4


def difference(ours: list[Any], theirs: list[Any]) -> float:
    """The largest difference between two fits. It is infinite if their NaNs differ."""

    def comparable(results: list[Any]) -> list[Any]:
        # A wave's phase wraps round, and means nothing where it has no amplitude.
        amplitude, phase, *rest = _peers.unpack(results)
        return [amplitude * da.exp(1j * da.radians(phase)), *rest]

    largest = [
        da.where(da.isfinite(a) | da.isfinite(b), abs(a - b), 0).max()
        for a, b in zip(comparable(ours), comparable(theirs), strict=True)
    ]
    found = np.max(compute(*largest))
    return float("inf") if np.isnan(found) else float(found)


def _compute(client: Client, results: list[Any]) -> list[Any]:
    held = list(client.persist(results))
    wait(held)
    return held


def run(client: Client, heights: Any, hours: Any) -> None:
    """Checks that the contenders agree, and prints a table of their times."""
    (heights,) = _compute(client, [heights.rechunk({0: -1})])
    scale = da.where(da.isfinite(heights), abs(heights), 0).max().compute()
    ours, differences = _compute(client, list(fit_cube(heights, hours))), {}
    for name, (contender, _) in CONTENDERS.items():
        differences[name] = difference(ours, contender(heights, hours))
        if differences[name] > TOLERANCE * scale:
            raise ValueError(f"{name} differs from the Rust fit by {differences[name]:.1e}")
    del ours

    seconds: dict[str, list[float]] = {name: [] for name in CONTENDERS}
    for turn in range(max(rounds for _, rounds in CONTENDERS.values())):
        for name, (contender, rounds) in CONTENDERS.items():
            if turn < rounds:
                # Times of their own give the tasks new names, so that Dask reuses no result.
                shifted = hours + turn + 1
                start = time.perf_counter()
                held = _compute(client, contender(heights, shifted))
                seconds[name].append(time.perf_counter() - start)
                client.cancel(held)

    print(
        "| The fit on Dask | Median time in seconds | Range in seconds | Time relative to Rust "
        "| Largest difference from Rust |"
    )
    print("|---|--:|--:|--:|--:|")
    for name, times in seconds.items():
        median = statistics.median(times)
        ratio = median / statistics.median(seconds[OURS])
        beside = " | " if name == OURS else f"{ratio:.2f}× | {differences[name]:.1e}"
        print(f"| {name} | {median:.2f} | {min(times):.2f} to {max(times):.2f} | {beside} |")
