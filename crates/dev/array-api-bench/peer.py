"""Times one library's expressions for the benchmark, which sends one JSON request a line."""

import importlib
import json
import sys
import timeit
from typing import Any

import numpy as np


def main() -> None:
    """Answers `load` with the library's version, `save` with nothing and `time` with seconds."""
    library = importlib.import_module(sys.argv[1])
    convert = getattr(library, "from_numpy", np.asarray)
    names: dict[str, Any] = {}
    for line in sys.stdin:
        verb, expression, argument = json.loads(line)
        answer: object = None
        if verb == "load":
            names = {"np": np, library.__name__: library}
            names |= {n: convert(np.load(path)) for n, path in zip("abc", argument, strict=False)}
            answer = library.__version__
        elif verb == "save":
            result = eval(expression, names)
            np.save(argument, result.itemsize if isinstance(result, np.dtype) else result)
        else:
            timer = timeit.Timer(expression, globals=names)
            timer.timeit(1)
            answer = timer.timeit(argument) / argument
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
