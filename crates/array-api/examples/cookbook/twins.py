"""The recipes in NumPy. Running this writes `numpy.json`, which `tests.rs` compares against."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# Anything that NumPy takes or gives as an array.
Array = Any


def centre_of_mass(mass: Array, positions: Array, axis: int) -> tuple[Array, Array]:
    mass = np.moveaxis(mass, axis, -1)
    centre = np.average(np.broadcast_to(positions, mass.shape), -1, mass)
    offsets = positions - centre[..., None]
    return centre, np.sqrt(np.average(offsets**2, -1, mass))


def unit_vectors(x: Array, axis: int) -> Array:
    length = np.linalg.vector_norm(x, axis=axis, keepdims=True)
    return x / np.where(length == 0, 1, length)


def softmax(x: Array) -> Array:
    e = np.exp(x - x.max(-1, keepdims=True))
    return e / e.sum(-1, keepdims=True)


def circular_convolution(x: Array, kernel: Array) -> Array:
    n = x.shape[-1]
    return np.fft.irfft(np.fft.rfft(x, n) * np.fft.rfft(kernel, n), n)


def running_mean(x: Array, width: int, axis: int) -> Array:
    return sliding_window_view(x, width, axis).mean(-1)


def best_lag(signal: Array, template: Array) -> Array:
    correlation = [np.correlate(s, t, "full") for s, t in zip(signal, template, strict=True)]
    return np.argmax(correlation, -1) - (template.shape[-1] - 1)


def markov_steps(counts: Array, steps: int) -> Array:
    return np.linalg.matrix_power(counts / counts.sum(-1, keepdims=True), steps)


def k_means(points: Array, centres: Array, rounds: int) -> tuple[Array, Array]:
    def nearest(centres: Array) -> Array:
        return np.linalg.vector_norm(points[:, None, :] - centres, axis=-1).argmin(-1)

    for _ in range(rounds):
        members = np.eye(len(centres))[nearest(centres)].T
        sizes = members.sum(1, keepdims=True)
        centres = np.where(sizes > 0, members @ points / np.maximum(sizes, 1), centres)
    return centres, nearest(centres)


def encode(value: Any) -> Any:
    if isinstance(value, int):
        return value
    # The last bits of NumPy's results vary by machine.
    return [np.shape(value), [float(f"{item:.15g}") for item in np.ravel(value)]]


def main() -> None:
    generator = np.random.RandomState(0)

    def noise(*shape: int) -> Array:
        """Multiples of 1/8, which single precision holds exactly."""
        return generator.randint(-16, 17, shape) / 8

    columns = np.array([[1, 1, 0], [1, 2, 1], [1, 1, 1]])
    pulses = noise(3, 6)
    echoes = np.stack([np.roll(np.pad(p, (0, 9)), 4 * i - 1) for i, p in enumerate(pulses)])
    clouds = noise(30, 2) + 5 * generator.randint(0, 2, (30, 2))
    cases: list[tuple[Callable[..., Any], list[Any]]] = [
        (centre_of_mass, [columns, np.array([1, 2, 3]), 0]),
        (centre_of_mass, [noise(2, 5, 3) + 3, noise(5), 1]),
        (unit_vectors, [np.array([[3, 4], [0, 0], [-1, 1]]), -1]),
        (unit_vectors, [noise(3, 2, 4), 0]),
        (softmax, [np.array([[1001, 1002], [3, 4]])]),
        (softmax, [noise(2, 3, 5)]),
        (circular_convolution, [noise(8), noise(8)]),
        (circular_convolution, [noise(2, 7), noise(3)]),
        (running_mean, [noise(2, 6, 2, 3), 3, 1]),
        (running_mean, [noise(2, 1, 2, 5), 5, -1]),
        (best_lag, [echoes + noise(3, 15) / 8, pulses]),
        (best_lag, [pulses, echoes]),
        (markov_steps, [noise(3, 4, 4) + 2, 7]),
        (markov_steps, [noise(2, 2, 2) + 3, 0]),
        (k_means, [clouds, clouds[:4], 6]),
        # No point is ever nearest to the last centre.
        (k_means, [clouds, np.array([[0, 1], [4, 3], [90, 90]]), 4]),
    ]
    lines = []
    for recipe, args in cases:
        results = recipe(*args)
        outputs = results if isinstance(results, tuple) else [results]
        lines.append(json.dumps([recipe.__name__, [*map(encode, args)], [*map(encode, outputs)]]))
    Path(__file__).with_name("numpy.json").write_text("[\n" + ",\n".join(lines) + "\n]\n")


if __name__ == "__main__":
    main()
