"""Lists the public names of the package in the given folder, without building or importing it."""

import ast
import sys
from pathlib import Path
from typing import TypeAlias

# A definition, or the name of a module of the package.
Item: TypeAlias = ast.stmt | str

PACKAGE = Path(sys.argv[1])


def source_file(module: str) -> Path | None:
    """The module's stub, or failing that its code."""
    paths = (PACKAGE / f"{module}{suffix}" for suffix in (".pyi", ".py"))
    return next((path for path in paths if path.exists()), None)


def defined(body: list[ast.stmt]) -> dict[str, Item]:
    names: dict[str, Item] = {}
    for node in body:
        match node:
            case (
                ast.FunctionDef(name=name)
                | ast.ClassDef(name=name)
                | ast.AnnAssign(target=ast.Name(id=name))
                | ast.Assign(targets=[ast.Name(id=name)])
            ):
                names[name] = node
    return names


def exported(module: str) -> dict[str, Item]:
    """The names in `__all__`, or else those that the module defines or re-exports."""
    path = source_file(module)
    assert path is not None, module
    body = ast.parse(path.read_text(encoding="utf-8")).body
    names = defined(body)
    listed = names.pop("__all__", None)
    wanted = ast.literal_eval(listed.value) if isinstance(listed, ast.Assign) else None
    for node in body:
        if not isinstance(node, ast.ImportFrom):
            continue
        package, _, origin = (node.module or "").partition(".")
        if package != PACKAGE.name:
            continue
        for alias in node.names:
            name = alias.asname or alias.name
            if name == "*":
                names |= exported(origin)
            elif alias.asname == alias.name or name in (wanted or ()):
                names[name] = exported(origin)[alias.name] if origin else alias.name
    return {name: names[name] for name in sorted(wanted or filter(is_public, names))}


def is_public(name: str) -> bool:
    return not name.startswith("_") or name.endswith("__")


def describe(path: str, item: Item) -> None:
    match item:
        case str():
            print(f"module {path}")
            for name, member in exported(item).items():
                describe(f"{path}.{name}", member)
        case ast.ClassDef():
            print(f"class {path}({', '.join(map(ast.unparse, item.bases))})")
            for name, member in defined(item.body).items():
                if is_public(name):
                    describe(f"{path}.{name}", member)
        case ast.FunctionDef():
            marks = "".join(f"@{ast.unparse(mark)} " for mark in item.decorator_list)
            result = f" -> {ast.unparse(item.returns)}" if item.returns else ""
            print(f"{marks}def {path}({ast.unparse(item.args)}){result}")
        case ast.AnnAssign():
            print(f"{path}: {ast.unparse(item.annotation)}")
        case _:
            print(path)


def main() -> None:
    describe(PACKAGE.name, "__init__")
    modules = {path.stem for path in PACKAGE.glob("[!_]*.py")}
    for module in sorted(modules - exported("__init__").keys()):
        describe(f"{PACKAGE.name}.{module}", module)
    # The types of results, which users meet without importing them.
    results = exported("_types") | {"Info": exported("_native")["Info"]}
    for name, item in results.items():
        if name not in exported("__init__"):
            describe(name, item)


if __name__ == "__main__":
    main()
