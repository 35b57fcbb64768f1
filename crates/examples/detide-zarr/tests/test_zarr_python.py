"""The program beside zarr-python, which writes its inputs and opens its outputs."""

import base64
import os
import struct
import subprocess
from pathlib import Path

import numcodecs
import numpy as np
import pytest
import zarr
from zarr.codecs import BloscCodec, BytesCodec, Crc32cCodec, GzipCodec, TransposeCodec, ZstdCodec

ROOT = Path(__file__).resolve().parents[4]
PROGRAM = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug" / "detide-zarr"

WAVES = ["M2", "K1", "O1", "P1", "S1", "S2"]
SPEEDS = np.array([28.9841042, 15.0410686, 13.9430356, 14.9589314, 15.0, 30.0])
HOURS = np.sort(np.random.default_rng(1).choice(7566, 300, replace=False)).astype(float)
AXES = ("time", "y", "x")
CHUNKS = (64, 3, 4)


def basis(hours, factor=1.0, phase=0.0):
    angles = np.radians(np.outer(hours, SPEEDS) + phase)
    return np.column_stack([np.ones(len(hours)), factor * np.cos(angles), factor * np.sin(angles)])


def make_heights(space=(5, 7)):
    random = np.random.default_rng(2)
    series = basis(HOURS) @ random.uniform(-0.5, 0.5, (13, int(np.prod(space))))
    series += random.normal(0, 0.05, series.shape)
    if space:
        series[:, 1] = series[40:70, 2] = series[::9, 5] = np.nan
    return series.reshape(len(HOURS), *space)


def put(group, name, values, axes, attributes=None, **options):
    attributes = dict(attributes or {})
    if group.metadata.zarr_format == 2:
        attributes["_ARRAY_DIMENSIONS"] = list(axes)
    else:
        options["dimension_names"] = axes
    options.setdefault("dtype", values.dtype)
    options.setdefault("fill_value", None)
    group.create_array(name, shape=values.shape, attributes=attributes, **options)[...] = values


def make_group(folder, version, time="time"):
    group = zarr.open_group(folder / "in.zarr", mode="w", zarr_format=version)
    put(group, time, HOURS, [time], {"units": "hours since 2011-09-13"})
    return group


def launch(folder, *arguments):
    command = [PROGRAM, *arguments, "--output", "out.zarr"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def run(folder, *arguments):
    process = launch(folder, *arguments)
    assert process.returncode == 0, process.stderr
    return zarr.open_group(folder / "out.zarr", mode="r")


def assert_agrees_with_lstsq(result, heights, design=None, time_axis=0):
    design = basis(HOURS) if design is None else design
    series = heights.reshape(len(design), -1).astype(float)
    terms = np.full((13, series.shape[1]), np.nan)
    for pixel, valid in enumerate(np.isfinite(series).T):
        if valid.any():
            terms[:, pixel] = np.linalg.lstsq(design[valid], series[valid, pixel])[0]
    found = {
        "waves": result["amplitude"][...] * np.exp(1j * np.radians(result["phase"][...])),
        "mean": result["mean"][...],
        "detided": np.moveaxis(result["detided"][...], time_axis, 0),
    }
    expected = {
        "waves": (terms[1:7] + 1j * terms[7:]).reshape(6, *heights.shape[1:]),
        "mean": terms[0].reshape(heights.shape[1:]),
        "detided": (series - design[:, 1:] @ terms[1:]).reshape(heights.shape),
    }
    tolerance = 1e-5 if result["mean"].dtype == np.float32 else 1e-9
    for name, values in found.items():
        np.testing.assert_allclose(values, expected[name], rtol=0, atol=tolerance)


@pytest.mark.filterwarnings("error")
def test_the_synthetic_result_opens_and_agrees_with_lstsq(tmp_path):
    result = run(tmp_path, "--shape", "400,2,8,9", "--time-step", "19", "--chunks", "50,1,8,9")
    cube = zarr.open_group(tmp_path / "out.input.zarr", mode="r")
    assert_agrees_with_lstsq(result, cube["height"][...], basis(cube["time"][...]))
    assert set(result) == {"amplitude", "phase", "mean", "detided", "wave", "speed", "time"}
    assert list(result["wave"][...]) == WAVES
    np.testing.assert_array_equal(result["speed"][...], SPEEDS)
    assert result["phase"].metadata.dimension_names == ("wave", "face", "y", "x")
    assert result["detided"].metadata.dimension_names == ("time", "face", "y", "x")
    assert result["amplitude"].attrs["units"] == "m"
    assert result["phase"].attrs["units"] == "degrees"
    assert result["phase"].attrs["epoch"] == result.attrs["epoch"] == "2011-09-13"
    assert "cos(speed * t - phase)" in result["phase"].attrs["convention"]


ENCODINGS = {
    "v2 raw": (2, {"compressors": None}),
    "v2 blosc lz4": (2, {"compressors": numcodecs.Blosc("lz4")}),
    "v2 blosc zstd": (2, {"compressors": numcodecs.Blosc("zstd", shuffle=2)}),
    "v2 blosc zlib": (2, {"compressors": numcodecs.Blosc("zlib", shuffle=-1)}),
    "v2 zstd": (2, {"compressors": numcodecs.Zstd(3)}),
    "v2 gzip": (2, {"compressors": numcodecs.GZip()}),
    "v2 zlib": (2, {"compressors": numcodecs.Zlib()}),
    "v2 bz2": (2, {"compressors": numcodecs.BZ2()}),
    "v2 shuffle": (2, {"filters": [numcodecs.Shuffle(4)], "compressors": numcodecs.Zlib()}),
    "v2 big-endian, F order": (2, {"dtype": ">f4", "order": "F"}),
    "v2 nested": (2, {"chunk_key_encoding": {"name": "v2", "separator": "/"}}),
    "v3 default": (3, {}),
    "v3 blosc": (3, {"compressors": BloscCodec(cname="lz4", shuffle="bitshuffle")}),
    "v3 gzip": (3, {"compressors": GzipCodec()}),
    "v3 checksum": (3, {"compressors": [ZstdCodec(), Crc32cCodec()]}),
    "v3 big-endian": (3, {"serializer": BytesCodec(endian="big")}),
    "v3 transposed": (3, {"filters": [TransposeCodec(order=(2, 0, 1))]}),
    "v3 shards": (3, {"shards": (128, 6, 4)}),
    "v3 shards, index first": (3, {"shards": {"shape": (128, 3, 8), "index_location": "start"}}),
}


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_an_encoding_is_read_and_its_damage_is_named(tmp_path, encoding):
    version, options = ENCODINGS[encoding]
    heights = make_heights().astype(np.float32)
    group = make_group(tmp_path, version)
    put(group, "ssh", heights, AXES, chunks=CHUNKS, **options)
    assert_agrees_with_lstsq(run(tmp_path, "in.zarr"), heights)

    key = "ssh/" + group["ssh"].metadata.encode_chunk_key((1, 0, 0))
    chunk = tmp_path / "in.zarr" / key
    sound = chunk.read_bytes()
    for damaged in [sound[: len(sound) // 2], np.random.default_rng(3).bytes(len(sound) - 1)]:
        chunk.write_bytes(damaged)
        process = launch(tmp_path, "in.zarr")
        assert process.returncode == 1, process.stderr
        assert f"{key} is damaged" in process.stderr


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("marker", ["fill_value", "_FillValue", "missing_value"])
@pytest.mark.parametrize("dtype", ["int16", "int32", "float32"])
def test_packed_and_missing_values(tmp_path, version, marker, dtype):
    missing = 1e20 if dtype == "float32" else -32767
    counts = np.round((make_heights() - 0.5) / 1e-3)
    attributes, options = {"scale_factor": 1e-3, "add_offset": 0.5}, {"chunks": CHUNKS}
    (options if marker == "fill_value" else attributes)[marker] = missing
    if (version, marker, dtype) == (3, "_FillValue", "float32"):
        attributes[marker] = base64.b64encode(struct.pack("<d", missing)).decode()
    stored = np.nan_to_num(counts, nan=missing).astype(dtype)
    put(make_group(tmp_path, version), "ssh", stored, AXES, attributes, **options)
    assert_agrees_with_lstsq(run(tmp_path, "in.zarr"), counts * 1e-3 + 0.5)


def test_chunks_absent_from_a_shard_are_gaps(tmp_path):
    heights = make_heights()
    heights[16:32] = 0
    put(make_group(tmp_path, 3), "ssh", heights, AXES, chunks=(8, 5, 7), shards=(64, 5, 7))
    heights[16:32] = np.nan
    assert_agrees_with_lstsq(run(tmp_path, "in.zarr"), heights)


@pytest.mark.parametrize("space, axis", [((), 0), ((9,), 1), ((2, 5, 7), 1), ((2, 5, 7), 3)])
def test_time_is_found_on_any_axis(tmp_path, space, axis):
    heights = make_heights(space)
    axes = ["k", "j", "i"][: len(space)]
    axes.insert(axis, "ocean_time")
    stored = np.moveaxis(heights, 0, axis)
    chunks = tuple(n // 2 + 1 for n in stored.shape)
    put(make_group(tmp_path, 3, "ocean_time"), "zeta", stored, axes, chunks=chunks)
    result = run(tmp_path, "in.zarr")
    assert result["detided"].metadata.dimension_names == tuple(axes)
    assert_agrees_with_lstsq(result, heights, time_axis=axis)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("dtype", ["int64", "datetime64[ns]"])
def test_nanoseconds_and_coordinates_carry_over(tmp_path, version, dtype):
    group = zarr.open_group(tmp_path / "in.zarr", mode="w", zarr_format=version)
    heights, hours = make_heights(), HOURS + 365_000
    nanoseconds = hours.astype(np.int64) * 3_600_000_000_000
    units = {"units": "nanoseconds since 1970-01-01"}
    put(group, "time", nanoseconds.astype(dtype), ["time"], units if dtype == "int64" else {})
    put(group, "x", np.arange(7), ["x"], chunks=(1,), fill_value=0)
    put(group, "depth", heights[0], ["y", "x"], {"units": "m", "_FillValue": float("nan")})
    put(group, "ssh", heights, AXES, {"coordinates": "depth"})
    result = run(tmp_path, "in.zarr")
    # Angles of ten million degrees keep fewer digits than the tolerance of the other tests asks.
    terms = np.linalg.lstsq(basis(hours), heights[:, 0, 0])[0]
    phases = np.degrees(np.arctan2(terms[7:], terms[1:7])) % 360
    np.testing.assert_allclose(result["phase"][:, 0, 0], phases, rtol=0, atol=1e-6)
    np.testing.assert_array_equal(result["time"][...], nanoseconds)
    assert result["time"].attrs["units"] == units["units"]
    np.testing.assert_array_equal(result["x"][...], np.arange(7))
    np.testing.assert_array_equal(result["depth"][...], heights[0])


@pytest.mark.parametrize("version", [2, 3])
def test_a_bare_array_takes_its_times_from_flags(tmp_path, version):
    heights = make_heights()
    zarr.create_array(tmp_path / "in.zarr", data=heights, chunks=CHUNKS, zarr_format=version)
    assert "no time coordinate" in launch(tmp_path, "in.zarr").stderr
    result = run(tmp_path, "in.zarr", "--time-step=1740", "--time-units=minutes since 2020-01-01")
    assert_agrees_with_lstsq(result, heights, basis(np.arange(len(HOURS)) * 29.0))


def test_arrays_whose_axes_have_no_names(tmp_path):
    group, heights = zarr.open_group(tmp_path / "in.zarr", mode="w"), make_heights()
    group.create_array("time", data=HOURS, attributes={"units": "hours since 2011-09-13"})
    group.create_array("depth", data=heights[0])
    group.create_array("ssh", data=heights)
    assert_agrees_with_lstsq(run(tmp_path, "in.zarr"), heights)
    group.create_array("temp", data=heights[:, None])
    assert 'from ["ssh", "temp"]' in launch(tmp_path, "in.zarr").stderr


@pytest.mark.filterwarnings("ignore:The data type")
@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("labels", ["<U2", "S3", str])
def test_nodal_corrections_are_matched_by_name(tmp_path, version, labels):
    random = np.random.default_rng(4)
    factor, phase = random.uniform(0.8, 1.2, (300, 7)), random.uniform(-10, 10, (300, 7))
    heights, group = make_heights(), make_group(tmp_path, version)
    put(group, "ssh", heights, AXES)
    put(group, "wave", np.array([*WAVES, "N2"])[::-1], ["wave"], dtype=labels)
    put(group, "f", factor[:, ::-1], ["time", "wave"])
    put(group, "u", phase.T[::-1], ["wave", "time"], {"units": "degrees"})
    result = run(tmp_path, "in.zarr", "--nodal", "f", "u")
    assert_agrees_with_lstsq(result, heights, basis(HOURS, factor[:, :6], phase[:, :6]))
