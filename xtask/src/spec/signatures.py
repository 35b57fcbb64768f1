"""Prints the signatures in a folder of the standard's stubs as JSON, without importing them."""

import ast
import json
import sys
from collections.abc import Iterator
from pathlib import Path


def functions(body: list[ast.stmt]) -> Iterator[ast.FunctionDef]:
    """The functions of a module, and the methods of its classes."""
    for node in body:
        if isinstance(node, ast.ClassDef):
            yield from functions(node.body)
        elif isinstance(node, ast.FunctionDef) and node.name != "__init__":
            yield node


def parameter_list(parameters: ast.arguments) -> str:
    """The parameters as Python writes them, without annotations and without `self`."""
    for node in ast.walk(parameters):
        if isinstance(node, ast.arg):
            node.annotation = None
    leading = parameters.posonlyargs or parameters.args
    if leading and leading[0].arg == "self":
        del leading[0]
    return ast.unparse(parameters)


def signatures(folder: Path) -> dict[str, str]:
    """Each parameter list, by `chapter.function`."""
    found = {}
    for path in folder.glob("*.py"):
        # These hold typing helpers and the dtype objects, which are not functions.
        if path.stem.startswith("_") or path.stem == "data_types":
            continue
        chapter = path.stem.removesuffix("_functions")
        try:
            module = ast.parse(path.read_bytes())
        except SyntaxError as error:
            sys.exit(f"{path}:{error.lineno}: {error.msg}")
        for function in functions(module.body):
            found[f"{chapter}.{function.name}"] = parameter_list(function.args)
    return found


if __name__ == "__main__":
    json.dump(signatures(Path(sys.argv[1])), sys.stdout)
