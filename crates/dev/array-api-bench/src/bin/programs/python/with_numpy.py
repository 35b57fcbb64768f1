"""The programs in NumPy, each tuned for it. The Rust module of the same name describes each."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def kmeans(points: Array) -> Array:
    centres = points[:16]
    for _ in range(10):
        scores = points @ centres.T
        scores -= 0.5 * np.vecdot(centres, centres)
        labels = scores.argmax(1)
        members = np.eye(16).take(labels, 0)
        centres = members.T @ points / np.bincount(labels, minlength=16).clip(1)[:, None]
    return centres


def heat(start: Array) -> Array:
    u = start.copy()
    inner = u[1:-1, 1:-1]
    around = np.empty_like(inner)
    for _ in range(100):
        np.add(u[:-2, 1:-1], u[2:, 1:-1], out=around)
        around += u[1:-1, :-2]
        around += u[1:-1, 2:]
        around *= 0.2
        inner *= 1 - 4 * 0.2
        inner += around
    return u


def normal_cdf(x: Array) -> Array:
    k = 1 / (1 + 0.2316419 * np.abs(x))
    tail = 1.330274429 * k
    for term in (-1.821255978, 1.781477937, -0.356563782, 0.31938153):
        tail += term
        tail *= k
    tail *= 0.3989422804014327 * np.exp(-0.5 * x * x)
    cdf: Array = 0.5 + np.copysign(0.5 - tail, x)
    return cdf


def black_scholes(spot: Array, strike: Array, years: Array, volatility: Array) -> Array:
    spread = volatility * np.sqrt(years)
    d1 = (np.log(spot / strike) + (0.02 + 0.5 * volatility**2) * years) / spread
    discounted = strike * np.exp(-0.02 * years)
    call = spot * normal_cdf(d1) - discounted * normal_cdf(d1 - spread)
    return np.stack([call, call - spot + discounted])


def nbody(positions: Array, velocities: Array, masses: Array) -> Array:
    # Products give the distances and the sums, so there is no n×n×3 array.
    norms = np.vecdot(positions, positions)
    squared = (-2 * positions) @ positions.T
    squared += norms
    squared += norms[:, None] + 0.01
    squared *= np.sqrt(squared)
    pull = np.divide(masses, squared, out=squared)
    velocities = velocities + 0.01 * (pull @ positions - pull.sum(1)[:, None] * positions)
    return np.stack([positions + 0.01 * velocities, velocities])


def haversine(start: Array, end: Array) -> Array:
    (lat1, lon1), (lat2, lon2) = start.T * (np.pi / 180), end.T * (np.pi / 180)
    north, east = np.sin((lat2 - lat1) * 0.5) ** 2, np.sin((lon2 - lon1) * 0.5) ** 2
    distances: Array = 12742 * np.asin(np.sqrt(north + np.cos(lat1) * np.cos(lat2) * east))
    return distances


def logistic_regression(features: Array, labels: Array) -> Array:
    weights = np.zeros(features.shape[1])
    for _ in range(20):
        predicted = 1 / (1 + np.exp(features @ -weights))
        weights -= 0.1 / len(labels) * ((predicted - labels) @ features)
    return weights


def softmax_in_place(scores: Array, axis: int) -> Array:
    scores -= scores.max(axis, keepdims=True)
    np.exp(scores, out=scores)
    scores *= 1 / scores.sum(axis, keepdims=True)
    return scores


def layer_norm(x: Array, gain: Array, bias: Array) -> Array:
    scores = x - x.mean(1, keepdims=True)
    scores *= 1 / np.sqrt(np.vecdot(scores, scores)[:, None] / x.shape[1] + 1e-5)
    scores *= gain
    scores += bias
    return softmax_in_place(scores, 1)


def gaussian_mixture(points: Array, means: Array, deviations: Array, weights: Array) -> Array:
    # The square is expanded into products, and the long axis goes last.
    precisions = deviations**-2
    priors = np.log(weights) - (np.log(deviations) + 0.5 * means**2 * precisions).sum(1)
    scores = (means * precisions) @ points.T
    scores -= (0.5 * precisions) @ (points**2).T
    scores += priors[:, None]
    return softmax_in_place(scores, 0).T


def binned_statistics(edges: Array, keys: Array, samples: Array) -> Array:
    bins = edges.searchsorted(keys)
    counts, sums, squares = (
        np.bincount(bins, weights, len(edges) + 1) for weights in (None, samples, samples**2)
    )
    means = sums / counts.clip(1)
    return np.stack([counts, means, squares / counts.clip(1) - means**2], 1)


def interpolation(knots: Array, heights: Array, points: Array) -> Array:
    return np.interp(points, knots, heights)


def bilinear(image: Array, y: Array, x: Array) -> Array:
    width, pixels = image.shape[1], image.ravel()
    top, left = y.astype(np.int64), x.astype(np.int64)
    corner, across = top * width + left, x - left
    a, b, c, d = (pixels[offset:].take(corner) for offset in (0, 1, width, width + 1))
    upper, lower = a + (b - a) * across, c + (d - c) * across
    sampled: Array = upper + (lower - upper) * (y - top)
    return sampled


def pagerank(sources: Array, targets: Array) -> Array:
    nodes = 100_000
    degrees = np.bincount(sources, minlength=nodes)
    dead_ends, portions = np.flatnonzero(degrees == 0), 0.85 / degrees.clip(1)
    ranks: Array = np.full(nodes, 1 / nodes)
    for _ in range(10):
        received = np.bincount(targets, (ranks * portions).take(sources), nodes)
        ranks = received + (0.15 + 0.85 * ranks[dead_ends].sum()) / nodes
    return ranks


def moments(x: Array) -> tuple[float, float]:
    mean = x.mean()
    return mean, np.sqrt(x @ x / len(x) - mean**2)


def sigma_clipping(samples: Array) -> Array:
    for _ in range(5):
        mean, deviation = moments(samples)
        samples = samples[(mean - 2 * deviation < samples) & (samples < mean + 2 * deviation)]
    return np.array(moments(samples))


def mandelbrot(real: Array, imaginary: Array) -> Array:
    # Points that have escaped are dropped from the arrays.
    c = (real + 1j * imaginary).ravel()
    z, places = np.zeros_like(c), np.arange(c.size)
    counts = np.full(c.size, 50, np.int32)
    for step in range(50):
        is_inside = z.real**2 + z.imag**2 <= 4
        counts[places[~is_inside]] = step
        z, c, places = z[is_inside], c[is_inside], places[is_inside]
        z *= z
        z += c
    return counts.reshape(len(imaginary), -1)


def life(board: Array) -> Array:
    for _ in range(50):
        padded = np.pad(board, 1, "wrap")
        columns = padded[:-2] + padded[1:-1] + padded[2:]
        neighbours = columns[:, :-2] + columns[:, 1:-1] + columns[:, 2:] - board
        board = ((neighbours | board) == 3).view(np.uint8)
    return board


def kalman(motion: Array, sensor: Array, readings: Array) -> Array:
    # On tiny arrays, the method `dot` costs less than the operator.
    identity = np.eye(4)
    process_noise, sensor_noise = 0.01 * identity, 0.1 * identity
    state, covariance, track = np.zeros(4), identity, np.empty_like(readings)
    for step, reading in enumerate(readings):
        state = motion.dot(state)
        covariance = motion.dot(covariance).dot(motion.T) + process_noise
        cross = covariance.dot(sensor.T)
        gain = cross.dot(np.linalg.inv(sensor.dot(cross) + sensor_noise))
        track[step] = state = state + gain.dot(reading - sensor.dot(state))
        covariance = (identity - gain.dot(sensor)).dot(covariance)
    return track
