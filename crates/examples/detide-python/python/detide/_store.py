"""The arrays of a Zarr store, as xarray describes and decodes them."""

import struct
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
import zarr
from xarray.backends import ZarrStore

#: An array of more bytes than this is read by the workers.
_LARGE = 1 << 24
_MARKERS = {"_FillValue", "missing_value"}


@dataclass(frozen=True)
class Stored:
    """An array that has not been decoded. `axes` is `None` if they have no names."""

    array: Any
    axes: tuple[str, ...] | None
    attrs: dict[str, Any]

    shape = property(lambda self: self.array.shape)
    ndim = property(lambda self: self.array.ndim)
    dtype = property(lambda self: self.array.dtype)

    def __getitem__(self, region: tuple[slice, ...]) -> Any:
        try:
            return np.asarray(self.array[region], self.dtype)
        except Exception as error:
            where = ", ".join(f"{each.start}:{each.stop}" for each in region)
            raise OSError(f"cannot read [{where}] of {self.array.path!r}: {error}") from error

    def load(self) -> Any:
        return self[tuple(slice(0, length) for length in self.shape)]

    def lazy(self) -> Any:
        meta = np.empty((0,) * self.ndim, self.dtype)
        return da.from_array(self, self.array.chunks, name=False, meta=meta)

    def measurements(self) -> Any:
        """A Dask array of floats, in which a chunk that was never written is a gap."""
        stored = self.lazy()
        values = decode(stored, self.attrs).astype(np.result_type(self.dtype, np.float32))
        return da.map_blocks(_mark_unwritten, values, stored, self.array.fill_value, meta=values)

    def copy(self) -> xr.Variable:
        """The stored values and attributes. Decoding and encoding them could round them."""
        is_large = self.dtype.kind not in "OT" and self.array.nbytes > _LARGE
        attrs = {key: value for key, value in self.attrs.items() if key != "coordinates"}
        if self.dtype.kind not in "iufc":
            # In Zarr v3, xarray cannot read back the `_FillValue` of text.
            fill = attrs.pop("_FillValue", None)
            if fill and isinstance(fill, str):
                attrs.setdefault("missing_value", str(fill))
        encoding = {} if "_FillValue" in attrs else {"_FillValue": None}
        return xr.Variable(self.axes, self.lazy() if is_large else self.load(), attrs, encoding)


@dataclass(frozen=True)
class Group:
    arrays: dict[str, Stored]
    attrs: dict[str, Any]


def open_group(path: Path) -> tuple[Group, str | None]:
    """The group at `path`, or the one around the array at `path` and that array's name."""
    node = zarr.open(path, mode="r")
    if isinstance(node, zarr.Group):
        return _describe_group(node), None
    if any((path.parent / name).exists() for name in ("zarr.json", ".zgroup")):
        group = _describe_group(zarr.open_group(path.parent, mode="r"))
    else:
        group = Group({}, {})
    group.arrays.setdefault(path.name, _describe(node, None))
    return group, path.name


def _describe_group(group: Any) -> Group:
    is_v2 = group.metadata.zarr_format == 2
    store = ZarrStore(group, mode="r", use_zarr_fill_value_as_mask=is_v2)
    arrays = {name: _describe(array, store) for name, array in store.arrays()}
    return Group(arrays, dict(group.attrs))


def _describe(array: Any, store: Any) -> Stored:
    attrs = dict(array.attrs)
    names = attrs.pop("_ARRAY_DIMENSIONS", getattr(array.metadata, "dimension_names", None))
    if array.metadata.zarr_format == 2:
        # xarray keeps its `_FillValue` there, so even a zero was chosen.
        if names is not None and array.fill_value is not None:
            attrs.setdefault("_FillValue", array.fill_value)
    elif store is not None and "_FillValue" in attrs:
        # xarray spells a float's in Base64, and refuses the plain number that others write.
        with suppress(KeyError, TypeError, ValueError, struct.error):
            attrs["_FillValue"] = store.open_store_variable(array.basename).attrs["_FillValue"]
    is_named = array.ndim == 0 or (names and len(names) == array.ndim and all(names))
    return Stored(array, tuple(names or ()) if is_named else None, attrs)


def decode(stored: Any, attrs: dict[str, Any]) -> Any:
    """Has xarray unpack numbers, and put NaN for the missing ones."""
    # JSON has lost the attributes' types, and xarray goes by them.
    marker: Any = stored.dtype if stored.dtype.kind == "f" else float
    types = {"scale_factor": float, "add_offset": float}
    types |= dict.fromkeys(_MARKERS, marker)
    typed = {
        key: np.array(attrs[key], types[key])[()] for key in types if attrs.get(key) is not None
    }
    if stored.dtype.kind == "i" and attrs.get("_Unsigned") == "true":
        # xarray would compare a negative `missing_value` with the unsigned numbers.
        for key in typed.keys() & _MARKERS:
            typed[key] %= 256.0**stored.dtype.itemsize
        stored = stored.astype(f"u{stored.dtype.itemsize}")
    axes = [f"axis_{n}" for n in range(stored.ndim)]
    return xr.decode_cf(xr.Dataset({"values": (axes, stored, typed)}))["values"].data


def _mark_unwritten(values: Any, stored: Any, fill: Any) -> Any:
    # Zero is the fill value that libraries put when nobody chose one, and it is a valid height.
    if not fill:
        return values if stored.any() else np.full_like(values, np.nan)
    return values if np.isnan(fill) else np.where(stored == fill, np.nan, values)
