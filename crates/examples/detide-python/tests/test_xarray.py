"""Both commands on cubes that xarray wrote, with each result opened in xarray beside its input."""

import os
import shutil
import subprocess
from pathlib import Path

import numcodecs
import numpy as np
import pytest
import xarray as xr
import zarr
from detide.__main__ import main
from numpy.testing import assert_allclose, assert_array_equal

HERE = Path(__file__).resolve().parent
PROGRAM = HERE.parents[3] / os.environ.get("CARGO_TARGET_DIR", "target") / "debug" / "detide-zarr"

pytestmark = [
    pytest.mark.filterwarnings("ignore::zarr.errors.ZarrUserWarning"),
    pytest.mark.filterwarnings("ignore::zarr.errors.UnstableSpecificationWarning"),
    pytest.mark.filterwarnings("ignore::xarray.SerializationWarning"),
    pytest.mark.filterwarnings("ignore::cftime.CFWarning"),
]
both_versions = pytest.mark.parametrize("version", [2, 3])

# Multiples of ten minutes, which no float holds as hours.
MINUTES = 10 * np.sort(np.random.default_rng(1).choice(7566 * 6, 200, replace=False))
MINUTES -= MINUTES[0]
DATES = np.datetime64("2011-09-13", "ns") + MINUTES.astype("m8[m]")
AMPLITUDE = np.array([[0.5, 1.0, 1.5], [2.0, 0.75, 0.25]])
AXES = ("time", "y", "x")


class Refused(Exception):
    pass


@pytest.fixture(params=["rust", "dask"])
def detide(request, tmp_path, capsys):
    """Runs a command on `in.zarr`, and gives that and the result as xarray opens them."""

    def run(*flags, source="in.zarr", **opening):
        shutil.rmtree(tmp_path / "out.zarr", ignore_errors=True)
        arguments = [str(tmp_path / source), "--output", str(tmp_path / "out.zarr"), *flags]
        if request.param == "rust":
            command = [PROGRAM, *arguments]
            process = subprocess.run(command, capture_output=True, text=True, check=False)
            if process.returncode == 1:
                raise Refused(process.stderr)
            assert process.returncode == 0, process.stderr
            run.report = process.stdout
        else:
            scheduler = request.getfixturevalue("cluster").scheduler_address
            try:
                main([*arguments, "--scheduler", scheduler])
            except SystemExit as stop:
                raise Refused(stop.code) from None
            run.report = capsys.readouterr().out
        names = (Path(source).parts[0], "out.zarr")
        return [xr.load_dataset(tmp_path / name, engine="zarr", **opening) for name in names]

    run.path = tmp_path / "in.zarr"
    return run


def make_cube(time=DATES, axis="time", **coordinates):
    """M2 with a phase of 40 degrees at the first time, about a mean of 0.3."""
    heights = 0.3 + np.cos(np.radians(28.9841042 * MINUTES / 60 - 40))[:, None, None] * AMPLITUDE
    coordinates = coordinates if time is None else {axis: time, **coordinates}
    return xr.Dataset({"ssh": ((axis, "y", "x"), heights, {"units": "m"})}, coordinates)


def counted(units, minutes_each, **attrs):
    counts = MINUTES / minutes_each
    whole = np.array_equal(counts, counts.round())
    return ("time", counts.astype(np.int64) if whole else counts, {"units": units, **attrs})


def assert_fitted(result):
    assert_allclose(result["amplitude"].sel(wave="M2"), AMPLITUDE, atol=1e-6)
    assert_allclose(result["phase"].sel(wave="M2"), 40, atol=1e-4)
    assert_allclose(result["detided"], 0.3, atol=1e-6)


def assert_beside(cube, result):
    assert_fitted(result)
    xr.testing.assert_identical(bare(result["detided"].coords), bare(cube["ssh"].coords))
    assert (cube["ssh"] - result["detided"]).shape == cube["ssh"].shape


def bare(coordinates):
    return coordinates.to_dataset().drop_attrs(deep=False)


@both_versions
@pytest.mark.parametrize("other", [("time", "depth", "y", "x"), AXES, ("depth", "time")])
def test_several_candidates_are_listed(detide, version, other):
    cube = make_cube(lon=(("y", "x"), AMPLITUDE))
    cube["temp"] = other, np.ones([cube.sizes.get(axis, 4) for axis in other])
    cube["bottom"] = ("y", "x"), AMPLITUDE
    cube.to_zarr(detide.path, zarr_format=version)
    with pytest.raises(Refused, match=r"--variable, from \[.ssh., .temp.\]"):
        detide()
    assert_beside(*detide("--variable", "ssh"))
    assert_beside(*detide(source="in.zarr/ssh"))


@both_versions
def test_only_measurements_in_time_are_candidates(detide, version):
    cube = make_cube(drift=(AXES, np.ones((200, 2, 3))))
    cube["thickness"] = ("face", "depth", "y", "x"), np.ones((2, 4, 2, 3))
    cube["is_wet"] = AXES, np.ones((200, 2, 3), bool)
    cube["seen"] = AXES, np.broadcast_to(DATES[:, None, None], (200, 2, 3))
    cube["nodal_factor"] = ("time", "wave"), np.ones((200, 6))
    cube["source"] = "time", ["model"] * 200
    cube.to_zarr(detide.path, zarr_format=version)
    assert_beside(*detide())


@both_versions
@pytest.mark.parametrize("encoding", [{}, {"dtype": "int32", "_FillValue": -1}, {"dtype": "f8"}])
def test_ten_minute_steps_align(detide, version, encoding):
    make_cube().to_zarr(detide.path, zarr_format=version, encoding={"time": encoding})
    cube, result = detide()
    assert_beside(cube, result)
    assert_array_equal(result["time"], DATES)
    assert result["detided"].attrs["units"] == "m"


@pytest.mark.parametrize(
    "calendar",
    ["standard", "gregorian", "proleptic_gregorian", "julian"]
    + ["noleap", "365_day", "all_leap", "366_day", "360_day"],
)
def test_the_calendar_is_kept(detide, calendar):
    time = counted("minutes since 1900-01-01", 1, calendar=calendar)
    make_cube(time).to_zarr(detide.path)
    cube, result = detide()
    assert_beside(cube, result)
    assert result["time"].encoding["calendar"] == result.attrs["calendar"] == calendar


UNITS = [
    ("days since 2000", 1440, "standard"),
    ("days since 2000-01", 1440, "standard"),
    ("Day since 2000-1-1 0:0:0.0", 1440, "standard"),
    ("d since 1-1-1", 1440, "standard"),
    ("days since -4713-01-01", 1440, "julian"),
    ("days since +2000-01-01", 1440, "standard"),
    ("days since 0000-01-01", 1440, "noleap"),
    ("days since 2000-02-30", 1440, "360_day"),
    ("hours since 20110913", 60, "standard"),
    ("hours since 20110913T060000", 60, "standard"),
    ("hours since 2011/09/13", 60, "standard"),
    ("hours since 13-SEP-2011 00:00:00", 60, "standard"),
    ("hours since 13-09-2011", 60, "standard"),
    ("hours since September 13, 2011", 60, "standard"),
    ("hrs since 2011-09-13T00:00:00Z", 60, "standard"),
    ("h since 2011-09-13 00:00:00 -6:00", 60, "standard"),
    ("mins  since\t2011-09-13 UTC ", 1, "standard"),
    ("seconds since 2011-09-13_00:00:00", 1 / 60, "standard"),
    ("secs since 2011-09-13", 1 / 60, "standard"),
    ("s since 2011-09-13", 1 / 60, "standard"),
    ("ms since 2011-09-13", 1 / 6e4, "standard"),
    ("msecs since 2011-09-13", 1 / 6e4, "standard"),
    ("millisec since 2011-09-13", 1 / 6e4, "standard"),
    ("microsecs since 2011-09-13", 1 / 6e7, "standard"),
    ("nanoseconds since 2011-09-13 00:00:00.000000001", 1 / 6e10, "proleptic_gregorian"),
    ("months since 2000-01-01", 30 * 1440, "360_day"),
    ("common_years since 2000-01-01", 365 * 1440, "NOLEAP"),
]


@pytest.mark.parametrize("units, minutes_each, calendar", UNITS)
def test_units_that_xarray_reads(detide, units, minutes_each, calendar):
    make_cube(counted(units, minutes_each, calendar=calendar)).to_zarr(detide.path)
    cube, result = detide()
    elapsed = (cube["time"].values[-1] - cube["time"].values[0]) / np.timedelta64(1, "m")
    assert elapsed == pytest.approx(MINUTES[-1])
    assert_beside(cube, result)
    assert result.attrs["epoch"] == units.partition("since")[2].strip()


@pytest.mark.parametrize(
    "units",
    ["months since 2000-01-01", "days since 2000-13", "days since 2000-01-32", "days since launch"],
)
def test_units_that_xarray_refuses(detide, units):
    make_cube(counted(units, 1)).to_zarr(detide.path)
    with pytest.raises(ValueError, match="unable to decode time units"):
        xr.open_zarr(detide.path)
    with pytest.raises(Refused, match="--time-units"):
        detide()


@both_versions
@pytest.mark.parametrize("layer", [0, 77])
@pytest.mark.parametrize("encoding", [{}, {"dtype": "int32", "_FillValue": -1}, {"dtype": "f8"}])
def test_nat_is_no_time(detide, version, layer, encoding):
    dates = DATES.copy()
    dates[layer] = "NaT"
    encoding = {"time": {"units": "minutes since 2011-09-13", **encoding}}
    make_cube(dates).to_zarr(detide.path, zarr_format=version, encoding=encoding)
    with pytest.raises(Refused, match=f"the time of layer {layer} is missing"):
        detide()


COORDINATES = {
    "x": ["Brest", "Cádiz", ""],
    "y": np.array([0, 7], np.uint8),
    "lon": (("x", "y"), AMPLITUDE.T.astype(np.float32), {"units": "degrees_east"}),
    "objects": ("x", np.array(["a", "", "a longer name"], object), {}, {"chunks": (2,)}),
    "strings": ("x", np.array(["a", "", "ç"], "T")),
    "grid_of_text": (("y", "x"), np.array([["a", "bb", ""], ["c", "d", "e"]], object)),
    "bytes": ("x", np.array([b"a", b"", b"abc"]), {}, {"chunks": (1,)}),
    "encoded": ("x", ["é", "b", ""], {}, {"dtype": "S1"}),
    "run": ("time", [f"run {n // 50}" for n in range(200)]),
    "flag": ("x", [True, False, True]),
    "complex": ("x", [1j, 0, 2]),
    "half": ("x", np.array([0.5, np.nan, 2], np.float16)),
    "large": ("x", np.array([2**63 + 1, 0, 1], np.uint64)),
    "zeros": ("x", [0, 0, 0]),
    "lead": ("x", np.array([1, "NaT", 3], "m8[h]")),
    "installed": ("x", np.array(["1990-01-01", "NaT", "2001-02-03"], "M8[ns]")),
    "packed": ("x", [0.1, np.nan, 0.3], {}, {"dtype": "i2", "scale_factor": 0.1, "_FillValue": 0}),
    "filled": ("x", [0.0, np.nan, 3], {}, {"_FillValue": -999.0}),
    "endless": ("x", [0.0, np.nan, 3], {}, {"_FillValue": np.inf}),
    "filled_complex": ("x", [1j, np.nan, 0], {}, {"_FillValue": complex(-9, 0)}),
    "level": ((), 0.0, {"units": "m"}),
    "unknown": ((), np.nan, {}, {"_FillValue": -999.0}),
    "model": "MITgcm",
    "issued": np.datetime64("2011-09-01", "ns"),
}


@both_versions
def test_every_kind_of_coordinate_carries_over(detide, version):
    make_cube(**COORDINATES).to_zarr(detide.path, zarr_format=version)
    cube, result = detide()
    assert set(cube.coords) == {"time", *COORDINATES}
    assert_beside(cube, result)
    for name in COORDINATES:
        assert result[name].dtype == cube[name].dtype, name


@both_versions
def test_text_that_other_libraries_stored(detide, version):
    make_cube().to_zarr(detide.path, zarr_format=version)
    group = zarr.open_group(detide.path, use_consolidated=False)
    for name, values, axes, options in [
        ("letters", np.array([[b"a", b"b"], [b"c", b""], [b"d", b"e"]]), ["x", "letter"], {}),
        ("blobs", np.array([b"a", b"", b"\xff\0b"], object), ["x"], {"dtype": "bytes"}),
        ("gappy", np.array(["a", "?", "b"]), ["x"], {"fill_value": "?", "chunks": (1,)}),
    ]:
        options = {"dtype": values.dtype, "fill_value": None, **options}
        if options["dtype"] == "bytes":
            options["dtype"] = zarr.dtype.VariableLengthBytes()
        named = {"attributes": {"_ARRAY_DIMENSIONS": axes}}
        named = named if version == 2 else {"dimension_names": axes}
        group.create_array(name, shape=values.shape, **options, **named)[...] = values
    group.attrs["coordinates"] = "letters blobs gappy"
    zarr.consolidate_metadata(detide.path)
    cube, result = detide()
    assert set(cube["ssh"].coords) == {"time", "letters", "blobs", "gappy"}
    assert_beside(cube, result)


@both_versions
def test_bounds_and_the_grid_mapping_carry_over(detide, version):
    cube = make_cube(lon=("x", [1.0, 2, 3], {"bounds": "lon_bounds"}))
    cube["time"].attrs["bounds"] = "time_bounds"
    cube["time"].encoding["units"] = "minutes since 2011-09-13"
    cube["time_bounds"] = ("time", "side"), DATES[:, None] + np.array([0, 10], "m8[m]")
    cube.coords["lon_bounds"] = ("x", "side"), [[0.5, 1.5], [1.5, 2.5], [2.5, 3.5]]
    cube["crs"] = (), 0, {"grid_mapping_name": "latitude_longitude"}
    cube["ssh"].attrs["grid_mapping"] = "crs"
    cube.to_zarr(detide.path, zarr_format=version)
    cube, result = detide()
    assert_beside(cube, result)
    for name in ["time_bounds", "lon_bounds", "crs"]:
        xr.testing.assert_identical(result[name], cube[name])
        assert (name in result.coords) == (name in cube.coords)
    assert result["mean"].attrs["grid_mapping"] == "crs"


@both_versions
@pytest.mark.parametrize("steps", [None, np.arange(200), MINUTES.astype("m8[m]")])
def test_times_that_are_not_the_axis_own(detide, version, steps):
    make_cube(steps, "step", valid=("step", DATES)).to_zarr(detide.path, zarr_format=version)
    assert_beside(*detide())


@pytest.mark.parametrize("detide", ["dask"], indirect=True)
def test_a_large_coordinate_is_copied_by_the_workers(detide, monkeypatch):
    monkeypatch.setattr("detide._store._LARGE", 8)
    make_cube(**COORDINATES).to_zarr(detide.path, zarr_format=2)
    assert_beside(*detide())


def test_a_coordinate_with_a_results_name_is_reported(detide):
    make_cube(phase=("x", [1, 2, 3])).to_zarr(detide.path)
    assert_fitted(detide()[1])
    assert "Left out the coordinate" in detide.report and "phase" in detide.report


def test_time_units_replace_only_the_units(detide):
    make_cube(counted("days since 1900-01-01", 1, calendar="noleap")).to_zarr(detide.path)
    _, result = detide("--time-units", "minutes since 2011-09-13", decode_times=False)
    assert_fitted(result)
    assert_array_equal(result["time"], MINUTES, strict=True)
    assert result["time"].attrs == {"units": "minutes since 2011-09-13", "calendar": "noleap"}


def test_a_time_step_is_not_rounded(detide):
    cube = make_cube(None, x=["a", "b", "c"])
    cube.to_zarr(detide.path)
    _, result = detide("--time-step", "2230", "--time-units", "minutes since 2011-09-13")
    assert_array_equal(result["time"], DATES[0] + np.arange(200) * np.timedelta64(2230, "m"))
    assert_array_equal(result["x"], cube["x"])


@both_versions
@pytest.mark.parametrize(
    "encoding",
    [
        {"dtype": "int32", "scale_factor": 1e-8, "add_offset": 0.5, "_FillValue": -(2**31)},
        {"dtype": "uint32", "scale_factor": 1e-8, "add_offset": -5, "_FillValue": 0},
        {"dtype": "int32", "_Unsigned": "true", "scale_factor": 2e-9, "add_offset": -5}
        | {"_FillValue": -1},
        {"dtype": "float64", "_FillValue": 1e20},
        {"dtype": "float64", "missing_value": -999.0},
    ],
)
def test_heights_are_unpacked_as_xarray_does(detide, version, encoding):
    cube = make_cube()
    cube["ssh"][30:40, 0, 1] = np.nan
    cube.to_zarr(detide.path, zarr_format=version, encoding={"ssh": encoding})
    cube, result = detide()
    assert cube["ssh"].isnull().sum() == 10
    assert_allclose(result["amplitude"].sel(wave="M2"), AMPLITUDE, atol=1e-6)
    assert_allclose(result["detided"], cube["ssh"] * 0 + 0.3, atol=1e-6)


def test_damaged_text_is_named(detide):
    names = ("x", np.array(["a", "b", "c"], object), {}, {"compressors": None})
    make_cube(names=names).to_zarr(detide.path)
    chunk = detide.path / "names/c/0"
    chunk.write_bytes(chunk.read_bytes().replace(b"\x01\0\0\0b", b"\xff\0\0\0b"))
    with pytest.raises(Refused, match="names"):
        detide()


@pytest.mark.parametrize("detide", ["rust"], indirect=True)
def test_a_coordinate_that_cannot_be_decoded_is_reported(detide):
    cube = make_cube(lon=("x", [1.0, 2, 3], {}, {"compressors": numcodecs.LZMA()}))
    cube.to_zarr(detide.path, zarr_format=2)
    assert_fitted(detide()[1])
    assert 'Left out the coordinate "lon"' in detide.report


@pytest.mark.parametrize(
    "name, flags",
    [
        ("synthetic", []),
        ("rust_result", ["--variable", "detided"]),
        ("dask_result", ["--variable", "detided"]),
    ],
)
def test_what_version_0_1_wrote(detide, tmp_path, name, flags):
    shutil.unpack_archive(HERE / "written_by_0.1.0.zip", tmp_path)
    cube, result = detide(*flags, source=f"{name}.zarr", consolidated=False)
    earlier = xr.load_dataset(tmp_path / "rust_result.zarr", engine="zarr")
    assert_array_equal(result["time"], cube["time"])
    assert_allclose(result["detided"], earlier["detided"], atol=1e-5)
