"""Runs in an environment that has only the wheel."""

import sys
from importlib import metadata
from pathlib import Path

import array_api_rs

folder = Path(array_api_rs.__file__).parent
assert folder.resolve().is_relative_to(Path(sys.prefix).resolve()), folder
assert (folder / "py.typed").exists() and (folder / "_native.pyi").exists()
assert array_api_rs.__version__ == metadata.version("array-api-rs")

for xp in (array_api_rs.ndarray, array_api_rs.candle, array_api_rs.nalgebra):
    a, b = xp.asarray([[2.0, 1.0], [1.0, 3.0]]), xp.asarray([1.0, 2.0])
    assert xp.max(xp.abs(a @ xp.linalg.solve(a, b) - b)) < 1e-12
    assert complex(xp.fft.rfft(b)[0]) == 3
    print(f"{xp.__name__}: ok")
