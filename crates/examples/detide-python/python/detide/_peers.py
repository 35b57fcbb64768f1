"""The same fit in NumPy, in three ways, for the benchmark to race against."""

from typing import Any

import dask.array as da
import numpy as np
from dask.delayed import delayed

from detide._fit import WAVES

TERMS = 1 + 2 * len(WAVES)
MAX_CONDITION = 10


def basis(hours: Any) -> Any:
    """A row for each time, and a column for the mean, each cosine and each sine."""
    angles = np.radians(np.outer(hours, list(WAVES.values())))
    return np.column_stack([np.full(len(hours), 0.5**0.5), np.cos(angles), np.sin(angles)])


def _polar(terms: Any) -> tuple[Any, Any, Any]:
    """The amplitude, phase and mean."""
    cosine, sine = terms[1 : 1 + len(WAVES)], terms[1 + len(WAVES) :]
    return np.hypot(cosine, sine), np.degrees(np.arctan2(sine, cosine)) % 360, terms[0] * 0.5**0.5


def _one_series(series: Any, design: Any, single: tuple[Any, Any] | None) -> Any:
    valid = np.isfinite(series)
    count = np.count_nonzero(valid)
    if count < TERMS:
        return np.full(TERMS + len(series), np.nan, series.dtype)
    if single is not None and count == len(series):
        inverse, waves = single
        terms = inverse @ series
    else:
        terms, _, _, singular = np.linalg.lstsq(design[valid], series[valid])
        if singular[0] >= MAX_CONDITION * singular[-1]:
            terms[:] = np.nan
        waves = design[:, 1:]
    amplitude, phase, mean = _polar(terms)
    return np.concatenate(
        [amplitude, phase, [mean], series - waves @ terms[1:]], dtype=series.dtype
    )


def by_pixel(heights: Any, hours: Any, *, share_inverse: bool) -> list[Any]:
    """One call for each pixel: of `lstsq`, or where it has no gap of a shared pseudo-inverse.

    It gives the four results as one array, which `unpack` splits.
    """
    design, single = basis(hours), None
    if share_inverse:
        inverse, waves = np.linalg.pinv(design), np.asfortranarray(design[:, 1:])
        single = inverse.astype(heights.dtype), waves.astype(heights.dtype)
    shared = (delayed(value, traverse=False) for value in (design, single))
    shape = (TERMS + len(hours),)
    return [da.apply_along_axis(_one_series, 0, heights, *shared, shape=shape, dtype=heights.dtype)]


def unpack(results: list[Any]) -> list[Any]:
    """The amplitude, phase, mean and detided series, from the results of any of these."""
    if len(results) > 1:
        return results
    packed, count = results[0], len(WAVES)
    return [packed[:count], packed[count : 2 * count], packed[2 * count], packed[TERMS:]]


def _one_block(heights: Any, hours: Any) -> tuple[Any, ...]:
    design, batch = basis(hours), heights.shape[1:]
    series = heights.reshape(len(hours), -1)
    inverse = np.linalg.inv(design.T @ design) @ design.T
    terms = inverse.astype(series.dtype) @ series

    broken = ~np.isfinite(terms[0])
    if broken.any():
        terms[:, broken] = np.nan
        gappy = np.flatnonzero(broken & np.isfinite(series).any(axis=0))
        if gappy.size:
            terms[:, gappy] = _with_gaps(design, series.take(gappy, axis=1))

    tide = design[:, 1:].astype(series.dtype) @ terms[1:]
    detided = np.subtract(series, tide, out=tide)
    return tuple(x.reshape(*x.shape[:-1], *batch) for x in (*_polar(terms), detided))


def _with_gaps(design: Any, series: Any) -> Any:
    rows, valid = np.ascontiguousarray(design.T), np.isfinite(series)
    right = rows @ np.where(valid, series, 0).astype(np.float64)
    products = np.concatenate([rows[: n + 1] * rows[n] for n in range(TERMS)])
    normal, (i, j) = np.empty((series.shape[1], TERMS, TERMS)), np.tril_indices(TERMS)
    normal[:, i, j] = normal[:, j, i] = (products @ valid.astype(np.float64)).T
    eigenvalues = np.linalg.eigvalsh(normal)
    sound = eigenvalues[:, -1] < MAX_CONDITION**2 * eigenvalues[:, 0]
    terms = np.full(right.shape, np.nan)
    terms[:, sound] = np.linalg.solve(normal[sound], right.T[sound, :, None])[..., 0].T
    return terms


def _nth(held: Any, place: int) -> Any:
    return held[0][place]


def by_block(heights: Any, hours: Any) -> list[Any]:
    """The Rust function's own algorithm and task graph, vectorized over each block."""
    axes = tuple(range(heights.ndim))
    whole, shared = heights.rechunk({0: -1}), delayed(hours)
    held = da.blockwise(_one_block, axes, whole, axes, meta=np.empty(0, object), hours=shared)
    wave, meta = {heights.ndim: len(WAVES)}, np.empty(0, heights.dtype)
    return [
        da.blockwise(_nth, (*new, *axes[1:]), held, axes, new_axes=new, meta=meta, place=place)
        for place, new in enumerate([wave, wave, {}, {heights.ndim: len(hours)}])
    ]
