import importlib
import os

import pytest

# SciPy reads this once, when it is imported.
os.environ["SCIPY_ARRAY_API"] = "1"


@pytest.fixture(params=["ndarray", "candle", "nalgebra", "aliasing", "lazy"])
def xp(request):
    return importlib.import_module(f"array_api_rs.{request.param}")


@pytest.fixture(params=["ndarray", "candle", "nalgebra", "lazy"])
def value_xp(request):
    """The namespaces whose views are values of their own."""
    return importlib.import_module(f"array_api_rs.{request.param}")


@pytest.fixture(params=["ndarray", "nalgebra", "aliasing", "lazy"])
def sharing_xp(request):
    """The namespaces whose backend can hold foreign memory."""
    return importlib.import_module(f"array_api_rs.{request.param}")


@pytest.fixture(
    params=[
        "bool",
        *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)),
        *("float16", "float32", "float64", "complex64", "complex128"),
    ]
)
def dtype_name(request):
    """The dtypes that NumPy has too."""
    return request.param
