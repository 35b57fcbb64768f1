"""Fills a backend's module with the standard's names."""

import math
import sys
from types import ModuleType

from array_api_rs import _native
from array_api_rs._types import LinAlgError

_ALSO_IN_LINALG = ("matmul", "matrix_transpose", "tensordot", "vecdot")


def _functions(owner: object) -> dict[str, object]:
    return {name: getattr(owner, name) for name in dir(owner) if not name.startswith("_")}


def _fill(module: ModuleType, names: dict[str, object]) -> ModuleType:
    vars(module).update(names, __all__=sorted(names))
    return module


def _extension(name: str, doc: str, names: dict[str, object]) -> ModuleType:
    sys.modules[name] = _fill(ModuleType(name, doc), names)
    return sys.modules[name]


def assemble(name: str) -> None:
    """Makes the module `name` the namespace of the backend that it is named after."""
    backend = name.rpartition(".")[2]
    standard = _native.Standard(backend)
    linalg = {
        **_functions(_native.LinalgExtension(backend)),
        **{shared: getattr(standard, shared) for shared in _ALSO_IN_LINALG},
        "LinAlgError": LinAlgError,
    }
    fft = _functions(_native.FftExtension(backend))
    names = {
        **_functions(standard),
        **{dtype.name: dtype for dtype in _native.DTYPES},
        "__array_api_version__": _native.API_VERSION,
        "__array_namespace_info__": standard.__array_namespace_info__,
        "e": math.e,
        "inf": math.inf,
        "nan": math.nan,
        "newaxis": None,
        "pi": math.pi,
        "linalg": _extension(f"{name}.linalg", "Decompositions, solvers and norms.", linalg),
        "fft": _extension(f"{name}.fft", "Discrete Fourier transforms.", fft),
    }
    _fill(sys.modules[name], names)
    vars(sys.modules[name])["__version__"] = _native.__version__
