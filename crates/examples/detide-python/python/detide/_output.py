"""Writes the tides of a cube, with its coordinates."""

import os
import tempfile
import warnings
from pathlib import Path

import numpy as np
import xarray as xr
from distributed import Client
from zarr.errors import UnstableSpecificationWarning

from detide._cube import Cube
from detide._fit import WAVES, Tides

_OUR_NAMES = {*Tides._fields, "wave"}


def write(client: Client, path: Path, cube: Cube, tides: Tides) -> None:
    """Computes `tides` into a new Zarr group, which gets its name only when it is whole."""
    path = path.absolute()
    if os.path.lexists(path):
        raise FileExistsError(f"{path} exists; choose another --output")
    result = _dataset(cube, tides)
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(
        ".partial", f".{path.name}.", path.parent, ignore_cleanup_errors=True
    ) as partial:
        # A worker with another disk would write its chunks there, and nobody would notice.
        blind = [name for name, sees in client.run(os.path.isdir, partial).items() if not sees]
        if blind:
            raise OSError(f"the workers {blind} cannot see {path.parent}")
        with warnings.catch_warnings(), client.as_current():
            # Zarr v3 has yet to specify these two, and xarray's users rely on both.
            warnings.filterwarnings("ignore", "Consolidated metadata")
            warnings.simplefilter("ignore", UnstableSpecificationWarning)
            result.to_zarr(Path(partial) / "new", zarr_format=3, consolidated=True)
        (Path(partial) / "new").rename(path)


def _dataset(cube: Cube, tides: Tides) -> xr.Dataset:
    heights = cube.heights
    for axis in _OUR_NAMES.intersection(heights.dims):
        raise ValueError(f"the output needs the name of the axis {axis!r}")
    result = cube.companions.assign_coords(heights.coords)
    for name in sorted(_OUR_NAMES.intersection(result.variables)):
        print(f"Left out the coordinate {name!r}: the output needs its name")
        result = result.drop_vars(name)

    epoch = {"epoch": cube.epoch, **({"calendar": cube.calendar} if cube.calendar else {})}
    space = heights.dims[1:]
    axes = Tides(("wave", *space), ("wave", *space), space, heights.dims)
    for name, array, names in zip(Tides._fields, tides, axes, strict=True):
        # Each block must be exactly one chunk.
        even = array.rechunk(tuple(max(1, length) for length in array.chunksize))
        own = {"units": "degrees", **epoch} if name == "phase" else {}
        result[name] = xr.Variable(names, even, heights.attrs | own)
    return result.assign_coords(wave=np.array(list(WAVES), object)).assign_attrs(epoch)
