"""Times one library's expressions for the benchmark, which sends one JSON request a line."""

import importlib
import json
import sys
import timeit
from typing import Any

import numpy as np


def main() -> None:
    """Answers `load` with the library's version, `time` with seconds and the rest with nothing."""
    library = importlib.import_module(sys.argv[1])
    converters = {"torch": "from_numpy", "jax": "device_put"}
    convert = getattr(library, converters.get(library.__name__, "asarray"))
    names: dict[str, Any] = {"np": np, library.__name__: library}
    for line in sys.stdin:
        verb, expression, argument = json.loads(line)
        answer: object = None
        if verb == "define":
            exec(expression, names)  # noqa: S102 (the source is compiled into the benchmark)
        elif verb == "load":
            inputs = [convert(np.load(path)) for path in argument]
            names.update(zip("abc", inputs, strict=False), inputs=inputs)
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
