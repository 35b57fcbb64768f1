"""Removes the tides from a cube of sea-surface height, on Dask."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from dask.base import compute

from detide import _bench, _cube, _output, _synthetic
from detide._cluster import connect
from detide._fit import WAVES, fit_cube


def _shape(text: str) -> tuple[int, ...]:
    lengths = text.split(",")
    if len(lengths) != 3 or not all(n.isdecimal() and int(n) > 0 for n in lengths):
        raise argparse.ArgumentTypeError(f"{text!r} is not three positive lengths")
    return tuple(map(int, lengths))


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="detide", description=__doc__, allow_abbrev=False)
    source, goal = parser.add_mutually_exclusive_group(), parser.add_mutually_exclusive_group()
    source.add_argument(
        "input", nargs="?", type=Path, help="a Zarr array or group; by default, a synthetic cube"
    )
    source.add_argument(
        "--shape",
        type=_shape,
        default="7566,128,256",
        metavar="TIME,Y,X",
        help="of the synthetic cube, which is hourly (default: %(default)s)",
    )
    goal.add_argument("--output", type=Path, metavar="FOLDER", help="a new Zarr group to write")
    goal.add_argument("--bench", action="store_true", help="time the fit beside NumPy's")
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="by default, a local cluster is started"
    )
    own = parser.add_argument_group("your own cube")
    own.add_argument("--variable", metavar="NAME", help="the array of heights, if several could be")
    own.add_argument(
        "--time-units",
        metavar="UNITS",
        help='such as "hours since 2011-09-13", whose date is the epoch of the phases',
    )
    own.add_argument(
        "--time-step", type=float, metavar="STEP", help="put layer N at N steps, in --time-units"
    )
    args = parser.parse_args(arguments)
    if args.input and not (args.output or args.bench):
        parser.error("an input needs --output or --bench")
    if not args.input and (args.variable or args.time_units or args.time_step is not None):
        parser.error("--variable, --time-units and --time-step need an input")
    return args


def _run(args: argparse.Namespace) -> None:
    if args.input:
        cube = _cube.read(args.input, args.variable, args.time_units, args.time_step)
    else:
        hours = np.arange(float(args.shape[0]))
        time = {"time": ("time", hours, {"units": "hours since 2011-09-13"})}
        made = _synthetic.cube(hours, *args.shape[1:])
        cube = _cube.Cube(
            xr.DataArray(made, time, ("time", "y", "x"), "height"), hours, "2011-09-13"
        )
    heights = cube.heights.data
    tides = fit_cube(heights, cube.hours)

    with connect(args.scheduler) as client:
        print(
            f"{cube.heights.name}: {heights.shape} {heights.dtype}, {heights.nbytes / 1e6:.0f} MB, "
            f"on {len(client.nthreads())} workers. The epoch of the phases is {cube.epoch}."
        )
        if args.bench:
            _bench.run(client, heights, cube.hours)
        elif args.output:
            _output.write(client, args.output, cube, tides)
            print(f"Wrote {args.output}")
        else:
            _report(*compute(tides.amplitude, tides.phase))


def _report(amplitude: np.ndarray, phase: np.ndarray) -> None:
    """Compares the fit of the synthetic cube with what was planted."""
    true_amplitude, true_phase = _synthetic.planted(*map(np.arange, amplitude.shape[1:]))
    sea = np.isfinite(true_amplitude[0])
    fitted = np.isfinite(amplitude[0])
    print(f"Fitted {fitted.sum()} of {sea.sum()} sea pixels. Largest errors:")
    for n, name in enumerate(WAVES):
        metres = abs(amplitude[n] - true_amplitude[n]).max(where=fitted, initial=0)
        degrees = abs((phase[n] - true_phase[n] + 180) % 360 - 180).max(where=fitted, initial=0)
        print(f"{name}: {1000 * metres:.1f} mm, {degrees:.2f} degrees")


def main(arguments: Sequence[str] | None = None) -> None:
    """Runs the command line, and exits with a message if the input is at fault."""
    try:
        _run(_parse(arguments))
    except (OSError, TypeError, ValueError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
