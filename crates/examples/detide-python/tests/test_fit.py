"""The Rust fit, on one block and on worker processes."""

import os
import signal
import time

import dask
import dask.array as da
import detide
import numpy as np
import psutil
import pytest
from detide import _bench, _synthetic
from distributed import wait
from numpy.testing import assert_allclose, assert_array_equal

HOURS = np.arange(7566.0)
# From the periods in hours of M2, K1, O1, P1, S1 and S2.
SPEEDS = 360 / np.array([12.4206012, 23.9344696, 25.8193417, 24.0658902, 24, 12])


def test_the_waves_have_their_known_speeds():
    assert list(detide.WAVES) == ["M2", "K1", "O1", "P1", "S1", "S2"]
    assert_allclose(list(detide.WAVES.values()), SPEEDS, rtol=1e-8)


def test_workers_recover_the_planted_tides(client):
    tides = detide.fit_cube(_synthetic.cube(HOURS, 12, 20).rechunk((2000, 5, 20)), HOURS)
    amplitude, phase, noise = dask.compute(tides.amplitude, tides.phase, da.nanstd(tides.detided))
    true_amplitude, true_phase = _synthetic.planted(np.arange(12), np.arange(20))
    assert 0 < np.isnan(true_amplitude).mean() < 1
    # Six standard errors of a wave that is fitted to this much noise.
    limit = 6 * _synthetic.NOISE * np.sqrt(2 / len(HOURS))
    assert_allclose(amplitude, true_amplitude, atol=limit)
    assert np.nanmax(abs(np.sin(np.radians(phase - true_phase) / 2)) * 2 * amplitude) < limit
    assert noise == pytest.approx(_synthetic.NOISE, rel=0.01)


@pytest.mark.parametrize(("dtype", "tolerance"), [("f8", 1e-9), (">f8", 1e-9), ("f4", 1e-5)])
@pytest.mark.parametrize("corrected", [False, True])
def test_workers_agree_with_lstsq(client, dtype, tolerance, corrected):
    random = np.random.default_rng(0)
    hours = 4e5 + random.uniform(0, 7566, 1500)
    heights = (3 + random.standard_normal((1500, 2, 3, 4))).astype(dtype)
    heights[:, 0][random.random((1500, 3, 4)) < 0.2] = np.nan
    heights[:, 1, 0, 0] = np.nan
    factor, shift = random.uniform(0.8, 1.2, (6, 1500)), random.uniform(-10, 10, (6, 1500))
    nodal = (factor, shift) if corrected else None
    tides = detide.fit_cube(da.from_array(heights, chunks=(500, 1, 2, 4)), hours, nodal)
    amplitude, phase, mean, detided = dask.compute(*tides)

    angles = np.radians(np.outer(list(detide.WAVES.values()), hours) + (shift if corrected else 0))
    waves = np.exp(1j * angles) * (factor if corrected else 1)
    design = np.vstack([waves.real, waves.imag, np.ones(1500)]).T
    for pixel in np.ndindex(2, 3, 4):
        series, at = heights[:, *pixel].astype(float), (slice(None), *pixel)
        valid = np.isfinite(series)
        terms = np.linalg.lstsq(design[valid], series[valid])[0] * (1 if valid.any() else np.nan)
        fitted = amplitude[at] * np.exp(1j * np.radians(phase[at]))
        assert_allclose(fitted, terms[:6] + 1j * terms[6:12], rtol=0, atol=tolerance)
        assert_allclose(mean[pixel], terms[12], rtol=0, atol=tolerance)
        assert_allclose(detided[at], series - design[:, :12] @ terms[:12], rtol=0, atol=tolerance)


def test_the_benchmarks_contenders_do_the_same_job(client):
    heights = _synthetic.cube(HOURS, 4, 30).compute()
    heights[700:, 0, 20] = np.nan
    heights = da.from_array(heights, chunks=(-1, 2, -1))
    ours = list(detide.fit_cube(heights, HOURS))
    for contender, _ in _bench.CONTENDERS.values():
        assert _bench.difference(ours, contender(heights, HOURS)) < 1e-5
    assert _bench.difference(ours, [*ours[:3], ours[3] + 0.5]) == pytest.approx(0.5)
    assert _bench.difference(ours, [*ours[:3], da.nan_to_num(ours[3])]) == np.inf


def test_bad_arguments_fail_before_any_task():
    cube = da.zeros((7566, 3))
    with pytest.raises(ValueError, match="720 samples over 719.0 hours is too short"):
        detide.fit_cube(cube[:720], HOURS[:720])
    with pytest.raises(ValueError, match="first axis of 7565 times"):
        detide.fit_cube(cube, HOURS[1:])
    with pytest.raises(TypeError, match="float32 or float64, not int64"):
        detide.fit_cube(cube.astype("i8"), HOURS)
    with pytest.raises(TypeError, match="hours must be real numbers, not datetime64"):
        detide.fit_cube(cube, np.arange(7566).astype("M8[h]"))
    with pytest.raises(ValueError, match=r"nodal factor has shape \[7566, 6\]"):
        detide.fit_cube(cube, HOURS, (np.ones((7566, 6)), np.ones((6, 7566))))


def test_one_series_needs_no_cluster():
    tides = detide.fit(2 * np.cos(np.radians(30 * HOURS - 75)) + 1, HOURS)
    assert_allclose([tides.amplitude[5], tides.phase[5], tides.mean], [2, 75, 1])


def test_the_cluster_listens_on_loopback_alone(client):
    processes = [psutil.Process(pid) for pid in (os.getpid(), *client.run(os.getpid).values())]
    sockets = [each for process in processes for each in process.net_connections()]
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}


def until(condition):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def test_a_killed_worker_changes_nothing(client, tmp_path):
    heights = _synthetic.cube(HOURS, 8, 24).compute()
    cube = da.from_array(heights, chunks=(-1, 1, -1))
    expected = dask.compute(*detide.fit_cube(cube, HOURS))

    def gate(block, block_id=None):
        """Logs each block's process. A process is held at its second block until the kill."""
        (tmp_path / f"{block_id[1]}.{os.getpid()}").touch()
        if len(list(tmp_path.glob(f"*.{os.getpid()}"))) > 1:
            (tmp_path / f"held-{os.getpid()}").touch()
            while tmp_path.exists() and not (tmp_path / "open").exists():
                time.sleep(0.02)
        return block

    workers = {pid: address for address, pid in client.run(os.getpid).items()}
    tides = client.persist(list(detide.fit_cube(cube.map_blocks(gate, meta=cube._meta), HOURS)))
    try:
        victim = int(until(lambda: list(tmp_path.glob("held-*")))[0].name.removeprefix("held-"))
        # The victim holds finished work, is inside a task, and other blocks have not begun.
        until(lambda: client.has_what()[workers[victim]])
        assert client.processing()[workers[victim]]
        assert len(list(tmp_path.glob("*.*"))) < 8
        os.kill(victim, signal.SIGTERM if os.name == "nt" else signal.SIGKILL)
        until(lambda: workers[victim] not in client.nthreads())
    finally:
        (tmp_path / "open").touch()

    wait(tides)
    for got, wanted in zip(dask.compute(*tides), expected, strict=True):
        assert_array_equal(got, wanted, strict=True)
    lost = [path.stem for path in tmp_path.glob(f"*.{victim}")]
    assert len(lost) == 2
    assert any(len(list(tmp_path.glob(f"{block}.*"))) > 1 for block in lost)
    client.wait_for_workers(2)
