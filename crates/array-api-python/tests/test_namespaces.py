"""The modules as wholes, and their stubs."""

import ast
import importlib
import inspect
import subprocess
import sys
from pathlib import Path

import array_api_rs
import pytest


def stubbed(name):
    """Each function of a stub file, with its parameters and defaults but no annotations."""
    tree = ast.parse((Path(array_api_rs.__file__).parent / f"{name}.pyi").read_text())
    for node in ast.walk(tree):
        if isinstance(node, ast.arg):
            node.annotation = None
    functions = (node for node in tree.body if isinstance(node, ast.FunctionDef))
    return {function.name: f"({ast.unparse(function.args)})" for function in functions}


@pytest.mark.parametrize(
    ("suffix", "stub"), [("", "_standard"), (".linalg", "_linalg"), (".fft", "_fft")]
)
def test_signatures_match_the_stubs(xp, suffix, stub):
    module = importlib.import_module(xp.__name__ + suffix)
    functions = {name: getattr(module, name) for name in module.__all__}
    functions = {name: value for name, value in functions.items() if inspect.isbuiltin(value)}
    assert {name: str(inspect.signature(f)) for name, f in functions.items()} == stubbed(stub)
    assert all(function.__doc__ for function in functions.values())


def test_half_precision(xp):
    assert (xp.ones(1, dtype=xp.float16) + xp.ones(1, dtype=xp.bfloat16)).dtype == xp.float32
    assert xp.finfo(xp.bfloat16).eps == 2**-7
    assert len(xp.__array_namespace_info__().dtypes()) == 13


def test_numpy_is_not_needed():
    code = (
        "import sys; sys.modules['numpy'] = None\n"
        "import pickle, array_api_rs.nalgebra as xp\n"
        "print(pickle.loads(pickle.dumps(xp.from_dlpack(xp.asarray([1, 2]) * 2))))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[2 4]"
