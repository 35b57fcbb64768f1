"""Turns a time coordinate into hours since its epoch. xarray interprets the units."""

import re
import warnings
from typing import Any

import numpy as np
import xarray as xr

from detide._store import Stored, decode

_UNITS = re.compile(r"\s*(\S+)\s+since\s+(\S.*?)\s*", re.IGNORECASE)


def is_time(stored: Stored) -> bool:
    return stored.dtype.kind == "M" or bool(_UNITS.fullmatch(str(stored.attrs.get("units"))))


def hours(times: xr.Variable) -> tuple[Any, str]:
    """The hours since the epoch, and the epoch. `times` has not been decoded."""
    if times.dtype.kind == "M":
        elapsed, epoch = (
            (times.values - np.datetime64(0, "s")) / np.timedelta64(1, "h"),
            "1970-01-01",
        )
    elif times.dtype.kind in "iuf":
        seconds, epoch = _parse(times.attrs.get("units"), times.attrs.get("calendar"))
        elapsed = decode(times.values, times.attrs).astype(np.float64) * seconds / 3600
        if times.dtype.kind == "i":
            # This is how xarray stores NaT.
            elapsed[times.values == np.iinfo(np.int64).min] = np.nan
    else:
        raise TypeError(f"the times must be numbers or dates, not {times.dtype}")
    missing = np.flatnonzero(~np.isfinite(elapsed))
    if missing.size:
        raise ValueError(f"the time of layer {missing[0]} is missing")
    return elapsed, epoch


def _parse(units: Any, calendar: Any) -> tuple[float, str]:
    """The seconds in one unit, and the epoch."""
    if parts := _UNITS.fullmatch(str(units)):
        unit, epoch = parts.groups()
        # Apart, because dates that suit the epoch may be too coarse for the unit.
        step = _two_dates(f"{unit} since 2000-01-01", calendar)
        if step is not None and _two_dates(f"days since {epoch}", calendar) is not None:
            return float((step[1] - step[0]) / np.timedelta64(1, "s")), epoch
    raise ValueError(
        f'the units of time are {units!r}; give --time-units, as "hours since 2011-09-13"'
    )


def _two_dates(units: str, calendar: Any) -> Any:
    """The dates of 0 and 1, or `None` if xarray cannot tell them."""
    # Elapsed time is the same in every calendar, even in one that xarray does not know.
    for each in (str(calendar), "proleptic_gregorian"):
        counts = xr.Variable("time", [0, 1], {"units": units, "calendar": each})
        try:
            with warnings.catch_warnings(action="ignore"):
                return xr.coders.CFDatetimeCoder().decode(counts).values
        except ValueError:
            continue
    return None
