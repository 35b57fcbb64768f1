"""A cube with known tides, noise, land and gaps. The workers make its blocks."""

from typing import Any

import dask.array as da
import numpy as np

from detide._fit import WAVES

#: The standard deviation of the noise, in metres.
NOISE = 0.02
#: The share of the sea's pixels that have a gap.
GAPPY = 0.05
#: About how many pixels a block has.
BLOCK = 2048


def planted(y: Any, x: Any) -> tuple[Any, Any]:
    """The amplitude and phase of each wave on a grid of rows and columns. Land is NaN."""
    wave, y, x = np.ix_(np.arange(len(WAVES)), y, x)
    amplitude = (1 + 0.5 * np.sin(y / 9 + wave) * np.cos(x / 13)) / (1 + wave)
    is_land = np.sin(y / 5 + 1) * np.sin(x / 7 + 1) > 0.25
    return np.where(is_land, np.nan, amplitude), (3.0 * x + 2.0 * y + 50.0 * wave) % 360


def cube(hours: Any, rows: int, columns: int) -> Any:
    """Heights in `float32`, in blocks of whole series."""
    width = min(columns, BLOCK)
    y, x = da.arange(rows, chunks=BLOCK // width), da.arange(columns, chunks=width)
    meta = np.empty(0, np.float32)
    return da.blockwise(
        _block, "tyx", y, "y", x, "x", new_axes={"t": len(hours)}, meta=meta, hours=hours
    )


def _block(y: Any, x: Any, hours: Any) -> Any:
    amplitude, phase = planted(y, x)
    turning = np.exp(1j * np.radians(np.outer(hours, list(WAVES.values()))))
    waves = amplitude * np.exp(-1j * np.radians(phase))
    heights = np.tensordot(turning.astype(np.complex64), waves.astype(np.complex64), 1).real.copy()

    random = np.random.default_rng([y[0], x[0]])
    heights += NOISE * random.standard_normal(heights.shape, np.float32)
    for row, column in np.argwhere(random.random(heights.shape[1:]) < GAPPY):
        start, length = random.integers(len(hours)), 1 + random.integers(1 + len(hours) // 10)
        heights[start : start + length, row, column] = np.nan
    return heights
