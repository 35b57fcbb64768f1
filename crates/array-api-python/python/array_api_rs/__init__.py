"""The Python Array API Standard, revision 2025.12, on three Rust array libraries.

Each of ``array_api_rs.ndarray``, ``array_api_rs.candle`` and ``array_api_rs.nalgebra`` is a
complete namespace whose arrays are values. ``array_api_rs.aliasing`` is one whose views share memory
with their parent, as NumPy's do, and ``array_api_rs.lazy`` is one that fuses element-wise steps. The
classes that they all share are here.
"""

from array_api_rs import aliasing, candle, lazy, nalgebra, ndarray
from array_api_rs._native import Array, Device, DType, __version__
from array_api_rs._types import AxisError, CopyRefusedError, LinAlgError

__all__ = [
    "Array",
    "AxisError",
    "CopyRefusedError",
    "DType",
    "Device",
    "LinAlgError",
    "__version__",
    "aliasing",
    "candle",
    "lazy",
    "nalgebra",
    "ndarray",
]
