"""Reads a cube from Zarr by the CF conventions, and writes its tides."""

import base64
import os
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import zarr
from distributed import Client

from detide._fit import WAVES, Tides

_SECONDS = {
    "day": 86400,
    "hour": 3600,
    "minute": 60,
    "second": 1,
    "millisecond": 1e-3,
    "microsecond": 1e-6,
    "nanosecond": 1e-9,
}


@dataclass(frozen=True)
class Cube:
    """Heights with time as their first axis, and the hours since `epoch`."""

    heights: Any
    hours: Any
    epoch: str
    axes: tuple[str, ...]


def read(path: Path, variable: str | None, time_units: str | None, time_step: float | None) -> Cube:
    """Opens an array or a group, v2 or v3. Only the times are read now."""
    array, beside = _find(path.resolve(), variable)
    axes = _axes(array) or ("time", *(f"axis_{n}" for n in range(1, array.ndim)))
    dated = [n for n in axes if n in beside and " since " in str(beside[n].attrs.get("units"))]
    times = [name for name in axes if name.lower() == "time"] or dated
    if len(times) != 1:
        raise ValueError(f"cannot tell which of the axes {axes} is time")
    time, place = times[0], axes.index(times[0])

    if time_step is not None:
        values = np.arange(array.shape[place]) * time_step
    elif time in beside:
        values = _decode(beside[time][...], _packing(beside[time], np.float64))
        time_units = time_units or beside[time].attrs.get("units")
    else:
        raise ValueError("the cube has no time coordinate; give --time-step and --time-units")
    unit, _, epoch = str(time_units).partition(" since ")
    seconds = _SECONDS.get(unit.strip().lower().removesuffix("s"))
    if seconds is None or not epoch.strip():
        raise ValueError(
            f'the units of time are {time_units!r}; give --time-units, as "hours since 2011-09-13"'
        )

    if array.dtype.kind not in "iuf":
        raise TypeError(f"the heights must be real numbers, not {array.dtype}")
    packing = _packing(array, np.result_type(array.dtype, np.float32))
    if array.metadata.zarr_format == 2 and _axes(array) and array.fill_value == 0:
        # xarray keeps its `_FillValue` there, so this zero was chosen.
        packing = replace(packing, missing=(*packing.missing, 0))
    meta = np.empty((0,) * array.ndim, packing.dtype)
    heights = da.from_array(_Decoded(array, packing), array.chunks, name=False, meta=meta)
    names = (time, *axes[:place], *axes[place + 1 :])
    return Cube(da.moveaxis(heights, place, 0), values * seconds / 3600, epoch.strip(), names)


def _find(path: Path, variable: str | None) -> tuple[Any, dict[str, Any]]:
    """The heights, and the arrays of their group."""
    node = zarr.open(path, mode="r")
    if isinstance(node, zarr.Array):
        if variable not in (None, path.name):
            raise ValueError("--variable needs a group, and the input is an array")
        in_group = any((path.parent / name).exists() for name in ("zarr.json", ".zgroup"))
        return node, dict(zarr.open_group(path.parent, mode="r").arrays()) if in_group else {}
    arrays = dict(node.arrays())
    most = max((array.ndim for array in arrays.values()), default=0)
    names = [variable] if variable else [name for name in arrays if arrays[name].ndim == most]
    if len(names) != 1 or names[0] not in arrays:
        raise ValueError(f"choose the heights with --variable, from {sorted(arrays)}")
    return arrays[names[0]], arrays


def _axes(array: Any) -> tuple[str, ...] | None:
    names = getattr(array.metadata, "dimension_names", None) or array.attrs.get("_ARRAY_DIMENSIONS")
    return tuple(names) if names and all(names) else None


@dataclass(frozen=True)
class _Packing:
    dtype: Any
    scale: float
    offset: float
    missing: tuple[float, ...]
    unsigned: bool


def _packing(array: Any, dtype: Any) -> _Packing:
    attrs = array.attrs
    marks = [np.ravel(attrs.get(key, [])).tolist() for key in ("_FillValue", "missing_value")]
    # Zero is the fill value that libraries put when nobody chose one, and it is a valid height.
    missing = [*marks[0], *marks[1], array.fill_value or None]
    return _Packing(
        dtype,
        float(attrs.get("scale_factor", 1)),
        float(attrs.get("add_offset", 0)),
        tuple(_number(mark) for mark in missing if mark is not None),
        array.dtype.kind == "i" and attrs.get("_Unsigned") == "true",
    )


def _number(value: Any) -> float:
    try:
        return float(value)
    except ValueError:
        # In Zarr v3, xarray spells a float's `_FillValue` in Base64.
        return float(np.frombuffer(base64.b64decode(value), "<f8")[0])


def _decode(stored: Any, packing: _Packing) -> Any:
    numbers = stored.view(stored.dtype.str.replace("i", "u")) if packing.unsigned else stored
    values = numbers.astype(packing.dtype)
    if (packing.scale, packing.offset) != (1, 0):
        values *= packing.scale
        values += packing.offset
    for mark in packing.missing:
        if not np.isnan(mark):
            values[(stored == mark) | (numbers == mark)] = np.nan
    return values


@dataclass(frozen=True)
class _Decoded:
    """A Zarr array as Dask reads it: unpacked, and with errors that say where they are."""

    array: Any
    packing: _Packing

    shape = property(lambda self: self.array.shape)
    ndim = property(lambda self: self.array.ndim)
    dtype = property(lambda self: self.packing.dtype)

    def __getitem__(self, region: tuple[slice, ...]) -> Any:
        try:
            stored = self.array[region]
        except Exception as error:
            where = ", ".join(f"{each.start}:{each.stop}" for each in region)
            raise OSError(f"cannot read [{where}] of {self.array.path!r}: {error}") from error
        # A chunk that was never written reads as zeros unless another fill value was chosen.
        if not self.array.fill_value and not stored.any():
            return np.full(stored.shape, np.nan, self.dtype)
        return _decode(stored, self.packing)


def write(client: Client, path: Path, cube: Cube, tides: Tides) -> None:
    """Computes `tides` into a new Zarr group, which gets its name only when it is whole."""
    path = path.absolute()
    if os.path.lexists(path):
        raise FileExistsError(f"{path} exists; choose another --output")
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(
        ".partial", f".{path.name}.", path.parent, ignore_cleanup_errors=True
    ) as partial:
        # A worker with another disk would write its chunks there, and nobody would notice.
        blind = [name for name, sees in client.run(os.path.isdir, partial).items() if not sees]
        if blind:
            raise OSError(f"the workers {blind} cannot see {path.parent}")
        group = zarr.create_group(Path(partial) / "new")
        time, *space = cube.axes
        axes = Tides(("wave", *space), ("wave", *space), space, cube.axes)
        targets: list[Any] = [
            group.create_array(
                name,
                shape=array.shape,
                dtype=array.dtype,
                chunks=tuple(max(1, length) for length in array.chunksize),
                fill_value=np.nan,
                dimension_names=names,
            )
            for name, array, names in zip(Tides._fields, tides, axes, strict=True)
        ]
        # With no lock, each block must be exactly one chunk.
        sources = [array.rechunk(to.chunks) for array, to in zip(tides, targets, strict=True)]
        da.store(sources, targets, lock=False)

        group["phase"].attrs.update(units="degrees", epoch=cube.epoch)
        group.create_array("wave", shape=len(WAVES), dtype=str, dimension_names=["wave"])[:] = [
            *WAVES
        ]
        units = {"units": f"hours since {cube.epoch}"}
        group.create_array(time, data=cube.hours, dimension_names=[time]).attrs.update(units)
        group.attrs["epoch"] = cube.epoch
        (Path(partial) / "new").rename(path)
