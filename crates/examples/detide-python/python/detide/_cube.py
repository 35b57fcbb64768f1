"""Finds the heights in a store, with their times and coordinates."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from detide import _store, _time
from detide._store import Group, Stored

#: The attributes by which a coordinate names the edges of its cells.
_BOUNDS = ("bounds", "climatology")


@dataclass(frozen=True)
class Cube:
    """Heights with time as their first axis, and the hours since `epoch`."""

    heights: xr.DataArray
    hours: Any
    epoch: str
    calendar: str | None = None
    #: Variables that the heights or their coordinates name, such as bounds.
    companions: xr.Dataset = field(default_factory=xr.Dataset)


def read(path: Path, variable: str | None, time_units: str | None, time_step: float | None) -> Cube:
    """Opens an array or a group, v2 or v3. No height is read now."""
    group, name = _store.open_group(path.resolve())
    if name is not None and variable not in (None, name):
        raise ValueError("--variable needs a group, and the input is an array")
    name = name or variable or _only_candidate(group)
    if name not in group.arrays:
        raise ValueError(f"choose the heights with --variable, from {sorted(group.arrays)}")
    stored = group.arrays[name]
    if stored.dtype.kind not in "iuf":
        raise TypeError(f"the heights must be real numbers, not {stored.dtype}")
    axes, found = _axes(stored), _time_axes(group, stored)
    if len(found) != 1:
        raise ValueError(f"cannot tell which of the axes {axes} is time")
    axis, sizes = found[0], dict(zip(axes, stored.shape, strict=True))

    source = _times(group, axis, prefer_own=time_units is not None)
    calendar = group.arrays[source].attrs.get("calendar") if source else None
    if time_step is not None:
        attrs = {"units": time_units, **({"calendar": calendar} if calendar else {})}
        source, times = axis, xr.Variable(axis, np.arange(sizes[axis]) * time_step, attrs)
    elif source is not None:
        times = _read_times(group.arrays[source], axis, sizes[axis], time_units)
    else:
        raise ValueError("the cube has no time coordinate; give --time-step and --time-units")
    hours, epoch = _time.hours(times)

    listed = _coordinate_names(group) - {name, source}
    coordinates = {
        each: _copy(each, array)
        for each, array in sorted(group.arrays.items())
        if each in listed and _lies_along(array, sizes)
    }
    coordinates[source] = times
    attrs = {key: stored.attrs[key] for key in ("units", "grid_mapping") if key in stored.attrs}
    companions = _companions(group, attrs, coordinates)
    if time_units is not None:
        for bounds in _named(times.attrs, *_BOUNDS) & companions.keys():
            companions[bounds].attrs["units"] = time_units

    # Text that is stored by the character has an axis that the heights lack.
    spelled = {n: coordinates.pop(n) for n in list(coordinates) if coordinates[n].dtype == "S1"}
    heights = xr.DataArray(
        da.moveaxis(stored.measurements(), axes.index(axis), 0),
        xr.Coordinates(coordinates, indexes={}),
        (axis, *(each for each in axes if each != axis)),
        name,
        attrs,
    )
    marked = {each: companions.pop(each) for each in listed & companions.keys()}
    beside = xr.Dataset(companions, xr.Coordinates(spelled | marked, indexes={}))
    return Cube(heights, hours, epoch, calendar, beside)


def _named(attrs: dict[Any, Any], *keys: str) -> set[str]:
    """The arrays that these attributes name."""
    return {word.rstrip(":") for key in keys for word in str(attrs.get(key, "")).split()}


def _coordinate_names(group: Group) -> set[str]:
    """What xarray takes for a coordinate."""
    names = _named(group.attrs, "coordinates")
    for stored in group.arrays.values():
        names |= {*_axes(stored), *_named(stored.attrs, "coordinates")}
    return names


def _only_candidate(group: Group) -> str:
    """The one array of measurements that varies in time."""
    others = _coordinate_names(group).union(
        *(_named(stored.attrs, *_BOUNDS) for stored in group.arrays.values())
    )
    fields = {
        name: stored
        for name, stored in group.arrays.items()
        if stored.ndim and stored.dtype.kind in "iuf"
        if name not in others and not _time.is_time(stored)
        # Nodal corrections have this axis, and heights cannot.
        if "wave" not in _axes(stored)
    }
    timed = {name: stored for name, stored in fields.items() if _time_axes(group, stored)}
    # An axis with no name is time only if it is as long as that of the array with most axes.
    layers = max(timed.values(), key=lambda stored: stored.ndim).shape[0] if timed else 0
    names = [name for name, stored in timed.items() if stored.axes or stored.shape[0] == layers]
    names = sorted(names or fields)
    if len(names) != 1:
        raise ValueError(
            f"choose the heights with --variable, from {names or sorted(group.arrays)}"
        )
    return names[0]


def _axes(stored: Stored) -> tuple[str, ...]:
    if stored.axes is not None:
        return stored.axes
    return ("time", *(f"axis_{n}" for n in range(1, stored.ndim)))


def _time_axes(group: Group, stored: Stored) -> list[str]:
    """The axes with the best claim to be time."""
    axes, dated = _axes(stored), {n: a for n, a in group.arrays.items() if _time.is_time(a)}
    return (
        [axis for axis in axes if axis.lower() == "time"]
        or [axis for axis in axes if axis in dated]
        or [axis for axis in axes if any(times.axes == (axis,) for times in dated.values())]
    )


def _times(group: Group, axis: str, *, prefer_own: bool) -> str | None:
    """The name of the array that gives the times along `axis`."""
    own = group.arrays.get(axis)
    if own is not None and (prefer_own or _time.is_time(own)):
        return axis
    along = [n for n, a in group.arrays.items() if a.axes == (axis,) and _time.is_time(a)]
    along = [name for name in along if name.lower() == "time"] or along
    if len(along) == 1:
        return along[0]
    return None if own is None else axis


def _read_times(stored: Stored, axis: str, layers: int, units: str | None) -> xr.Variable:
    if stored.shape != (layers,):
        raise ValueError(
            f"the time coordinate has shape {stored.shape}, but the time axis has {layers} layers"
        )
    times = _copy(axis, replace(stored, axes=(axis,)))
    if units is not None:
        if times.dtype.kind == "M":
            times = times.astype(np.int64)
        times.attrs["units"] = units
    return times


def _copy(name: str, stored: Stored) -> xr.Variable:
    """As `Stored.copy`, but an axis does not lose its 0 to the fill value that nobody chose."""
    is_chosen = "_FillValue" in stored.array.attrs or stored.attrs.get("_FillValue")
    if stored.axes == (name,) and not is_chosen:
        attrs = {key: value for key, value in stored.attrs.items() if key != "_FillValue"}
        stored = replace(stored, attrs=attrs)
    return stored.copy()


def _lies_along(stored: Stored, sizes: dict[str, int]) -> bool:
    if stored.axes is None:
        return False
    own = list(zip(stored.axes, stored.shape, strict=True))
    if stored.dtype == "S1" and own and own[-1][0] not in sizes:
        own.pop()
    return all(sizes.get(axis) == length for axis, length in own)


def _companions(
    group: Group, attrs: dict[str, Any], coordinates: dict[str, xr.Variable]
) -> dict[str, xr.Variable]:
    names = _named(attrs, "grid_mapping").union(
        *(_named(coordinate.attrs, *_BOUNDS) for coordinate in coordinates.values())
    )
    return {
        name: stored.copy()
        for name, stored in sorted(group.arrays.items())
        if name in names and name not in coordinates and stored.axes is not None
    }
