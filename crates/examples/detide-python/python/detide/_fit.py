"""The Rust function on one block, and on every block of a Dask array."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import dask.array as da
import numpy as np
from array_api_rs.dask import apply_along_axis
from dask.delayed import delayed

from detide import _native

#: The speed of each wave in degrees an hour, in the order of the results.
WAVES = dict(_native.WAVES)


class Tides(NamedTuple):
    """`amplitude` and `phase` have a first axis of waves, where the heights have time.

    A wave is `amplitude * cos(speed * hours - phase)`, in degrees, so the epoch of the phases is
    the instant at which `hours` is 0. `detided` is the heights less their waves.
    """

    amplitude: Any
    phase: Any
    mean: Any
    detided: Any


@dataclass
class _Exported:
    """A capsule, as the object that `from_dlpack` asks for."""

    capsule: Any

    def __dlpack__(self, /, **_: Any) -> Any:
        return self.capsule


def fit(heights: Any, hours: Any, nodal: tuple[Any, Any] | None = None) -> Tides:
    """Fits the waves along the first axis of any array that has DLPack, and gives NumPy arrays.

    `nodal` is a factor and a phase in degrees, each with a row for each wave and a column for
    each time.
    """
    if nodal is not None:
        factor, phase = nodal
        nodal = _numbers("the nodal factor", factor, 2), _numbers("the nodal phase", phase, 2)
    capsules = _native.fit(heights, _numbers("hours", hours, 1), nodal)
    return Tides(*(np.from_dlpack(_Exported(capsule)) for capsule in capsules))


def fit_cube(heights: da.Array, hours: Any, nodal: tuple[Any, Any] | None = None) -> Tides:
    """`fit` for a Dask array of any chunking. It gives Dask arrays, to be computed together."""
    # An empty batch raises any error now, rather than in every task.
    dtype = heights.dtype.newbyteorder("=")
    fit(np.empty((*heights.shape[:1], 0), dtype), hours, nodal)

    # As delayed values, they stand in the graph once and not in every task.
    shared = (delayed(value, pure=True, traverse=False) for value in (hours, nodal))
    shapes = [(len(WAVES),), (len(WAVES),), (), heights.shape[:1]]
    return Tides(
        *apply_along_axis(fit, 0, heights, *shared, batched=True, shape=shapes, dtype=[dtype] * 4)
    )


def _numbers(name: str, values: Any, ndim: int) -> Any:
    array = np.asarray(values)
    # NumPy would turn dates into counts of their own unit.
    if array.dtype.kind not in "iuf":
        raise TypeError(f"fit: {name} must be real numbers, not {array.dtype}")
    if array.ndim != ndim:
        raise ValueError(f"fit: {name} must be {ndim}-D, not of shape {array.shape}")
    return np.ascontiguousarray(array, np.float64)
