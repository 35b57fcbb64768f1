"""`python -m detide`."""

import re
import subprocess
import sys

import numpy as np
import pytest
import zarr
from detide.__main__ import main
from distributed import get_task_stream
from numpy.testing import assert_allclose

HOURS = np.arange(0.0, 7566, 5)
AMPLITUDE = np.array([[0.5, 1.0, 1.5], [2.0, np.nan, 0.25]])
# S2, with a phase of 40 degrees.
HEIGHTS = 0.3 + np.cos(np.radians(30 * HOURS - 40))[:, None, None] * AMPLITUDE


def assert_recovered(report):
    fitted, sea = re.search(r"Fitted (\d+) of (\d+)", report).groups()
    assert fitted == sea != "0"
    errors = [float(mm) for mm in re.findall(r"([\d.]+) mm", report)]
    assert len(errors) == 6
    assert max(errors) < 2


def test_it_starts_a_cluster_by_default():
    command = [sys.executable, "-m", "detide", "--shape", "7566,4,30"]
    assert_recovered(subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout)


def test_it_uses_the_scheduler_that_is_named(cluster, client, capsys):
    with get_task_stream(client) as stream:
        main(["--scheduler", cluster.scheduler_address, "--shape", "7566,4,30"])
    assert_recovered(capsys.readouterr().out)
    assert any("fit-along-axis" in str(task["key"]) for task in stream.data)


def store(path, values, axes, *, version=3, times=True, **options):
    group = zarr.create_group(path, zarr_format=version)

    def add(name, data, names, attributes=None, **more):
        if version == 2:
            attributes = {**(attributes or {}), "_ARRAY_DIMENSIONS": names}
        else:
            more["dimension_names"] = names
        group.create_array(name, data=data, attributes=attributes, **more)

    add("ssh", values, axes, **options)
    if times:
        name = next(axis for axis in axes if axis not in "yx")
        add(name, (HOURS * 60).astype("i8"), [name], {"units": "minutes since 2011-09-13"})
    return str(path)


def marked(values, mark):
    return np.where(np.isnan(values), mark, values)


CUBES = {
    "layers": lambda path: [store(path, HEIGHTS, ["time", "y", "x"], chunks=(20, 2, 3))],
    "packed v2": lambda path: [
        store(
            path,
            marked(np.round((HEIGHTS - 1) / 2e-4), -32768).astype(">i2"),
            ["time", "y", "x"],
            version=2,
            fill_value=-32768,
            attributes={"scale_factor": 2e-4, "add_offset": 1},
        )
    ],
    "zero marks land": lambda path: [
        store(
            path,
            marked(np.round((HEIGHTS + 3) / 2e-4), 0).astype("u2"),
            ["time", "y", "x"],
            version=2,
            fill_value=0,
            attributes={"scale_factor": 2e-4, "add_offset": -3},
        )
    ],
    "time last": lambda path: [
        store(
            path,
            marked(np.moveaxis(HEIGHTS, 0, -1), 1e20).astype("f4"),
            ["y", "x", "t"],
            chunks=(1, 2, 800),
            attributes={"missing_value": 1e20},
        )
        + "/ssh"
    ],
    "no coordinate": lambda path: [
        store(path, HEIGHTS, ["time", "y", "x"], times=False),
        *("--time-step", "5", "--time-units", "hours since 2011-09-13"),
    ],
}


@pytest.mark.parametrize("kind", CUBES)
def test_a_users_cube(kind, cluster, tmp_path):
    output = tmp_path / "tides.zarr"
    source = CUBES[kind](tmp_path / "cube.zarr")
    main([*source, "--output", str(output), "--scheduler", cluster.scheduler_address])
    tides, sea = zarr.open_group(output, mode="r"), AMPLITUDE / AMPLITUDE
    assert (tides.attrs["epoch"], tides["wave"][:][5]) == ("2011-09-13", "S2")
    assert_allclose(tides["amplitude"][5], AMPLITUDE, atol=2e-4)
    assert_allclose(tides["phase"][5], 40 * sea, atol=0.05)
    assert_allclose(tides["mean"][:], 0.3 * sea, atol=2e-4)
    assert_allclose(tides["detided"][:], np.broadcast_to(0.3 * sea, HEIGHTS.shape), atol=2e-4)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cube.zarr", "tides.zarr"]


@pytest.mark.parametrize("version", [2, 3])
def test_arrays_whose_axes_have_no_names(version, cluster, tmp_path):
    group = zarr.create_group(tmp_path / "cube.zarr", zarr_format=version)
    group.create_array("time", data=HOURS, attributes={"units": "hours since 2011-09-13"})
    group.create_array("depth", data=AMPLITUDE)
    group.create_array("ssh", data=marked(HEIGHTS, -999), attributes={"_FillValue": -999})
    zarr.create_array(tmp_path / "bare.zarr", data=HEIGHTS, zarr_format=version)
    steps = ["--time-step", "5", "--time-units", "hours since 2011-09-13"]
    for name, flags in [("cube", []), ("bare", steps)]:
        output = ["--output", str(tmp_path / name), "--scheduler", cluster.scheduler_address]
        main([str(tmp_path / f"{name}.zarr"), *flags, *output])
        tides = zarr.open_group(tmp_path / name, mode="r")
        assert_allclose(tides["amplitude"][5], AMPLITUDE)
        assert_allclose(tides["time"][:], HOURS)
    group.create_array("temp", data=HEIGHTS[:, None])
    with pytest.raises(SystemExit, match=r"from \['ssh', 'temp'\]"):
        main([str(tmp_path / "cube.zarr"), *output])


def test_an_absent_chunk_is_a_gap(cluster, tmp_path):
    cube = store(tmp_path / "cube.zarr", HEIGHTS, ["time", "y", "x"], chunks=(100, 2, 3))
    (tmp_path / "cube.zarr/ssh/c/3/0/0").unlink()
    main([cube, "--output", str(tmp_path / "tides.zarr"), "--scheduler", cluster.scheduler_address])
    tides = zarr.open_group(tmp_path / "tides.zarr", mode="r")
    assert_allclose(tides["amplitude"][5], AMPLITUDE)
    assert np.isnan(tides["detided"][300:400]).all()


def test_a_failed_run_leaves_nothing_and_replaces_nothing(cluster, tmp_path):
    cube = store(tmp_path / "cube.zarr", HEIGHTS, ["time", "y", "x"], chunks=(len(HOURS), 1, 3))
    arguments = [cube, "--scheduler", cluster.scheduler_address, "--output"]
    with pytest.raises(SystemExit, match="exists; choose another"):
        main([*arguments, cube])
    (tmp_path / "cube.zarr/ssh/c/0/1/0").write_bytes(b"damaged")
    with pytest.raises(SystemExit, match=r"cannot read \[0:1514, 1:2, 0:3\] of 'ssh'"):
        main([*arguments, str(tmp_path / "tides.zarr")])
    assert not list(tmp_path.glob("*tides*/**/zarr.json"))


def test_bad_input_is_a_message(tmp_path):
    cube = store(tmp_path / "cube.zarr", HEIGHTS, ["time", "y", "x"], times=False)
    output = ["--output", str(tmp_path / "tides.zarr")]
    for arguments, message in [
        (["--shape", "720,2,2"], "too short"),
        ([str(tmp_path / "absent"), *output], "absent"),
        ([cube, *output], "no time coordinate"),
        ([cube, *output, "--variable", "eta"], r"--variable, from \['ssh'\]"),
        ([cube, *output, "--time-step", "1", "--time-units", "months since 2000"], "months"),
    ]:
        with pytest.raises(SystemExit, match=message):
            main(arguments)
