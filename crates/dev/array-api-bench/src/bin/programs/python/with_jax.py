"""The programs in JAX, each tuned for it. The Rust module of the same name describes each."""

import jax
import jax.numpy as jnp
from jax import Array, lax

jax.config.update("jax_enable_x64", True)  # type: ignore[no-untyped-call]


def stored(x: Array) -> Array:
    """Makes XLA compute `x` once, and not again inside each operation that reads it."""
    result: Array = lax.optimization_barrier(x)  # type: ignore[no-untyped-call]
    return result


@jax.jit
def kmeans(points: Array) -> Array:
    def step(_: int, centres: Array) -> Array:
        labels = (points @ centres.T - 0.5 * (centres**2).sum(1)).argmax(1)
        sums = jnp.zeros_like(centres).at[labels].add(points)
        return sums / jnp.zeros(16).at[labels].add(1).clip(1)[:, None]

    centres: Array = lax.fori_loop(0, 10, step, points[:16])
    return centres


@jax.jit
def heat(start: Array) -> Array:
    # Padding is several times as fast as `at[...].set`. Two steps a turn swap two buffers with no
    # copy, and the barrier keeps XLA from merging them.
    border = start.at[1:-1, 1:-1].set(0)

    def step(_: int, u: Array) -> Array:
        around = u[:-2, 1:-1] + u[2:, 1:-1] + u[1:-1, :-2] + u[1:-1, 2:]
        return stored(border + jnp.pad((1 - 4 * 0.2) * u[1:-1, 1:-1] + 0.2 * around, 1))

    u: Array = lax.fori_loop(0, 100, step, start, unroll=2)
    return u


def normal_cdf(x: Array) -> Array:
    k = 1 / (1 + 0.2316419 * jnp.abs(x))
    polynomial = 1.330274429 * k
    for term in (-1.821255978, 1.781477937, -0.356563782, 0.31938153):
        polynomial = (polynomial + term) * k
    tail = 0.3989422804014327 * jnp.exp(-0.5 * x * x) * polynomial
    return jnp.where(x > 0, 1 - tail, tail)


@jax.jit
def black_scholes(spot: Array, strike: Array, years: Array, volatility: Array) -> Array:
    spread = volatility * jnp.sqrt(years)
    d1 = (jnp.log(spot / strike) + (0.02 + 0.5 * volatility**2) * years) / spread
    discounted = strike * jnp.exp(-0.02 * years)
    call = spot * normal_cdf(d1) - discounted * normal_cdf(d1 - spread)
    return jnp.stack([call, call - spot + discounted])


@jax.jit
def nbody(positions: Array, velocities: Array, masses: Array) -> Array:
    # One n×n array for each axis, because XLA is slow along a last axis of 3.
    x, y, z = (axis - axis[:, None] for axis in positions.T)
    squared = x * x + y * y + z * z + 0.01
    sums = (
        1 / (squared * jnp.sqrt(squared)) @ jnp.column_stack([positions * masses[:, None], masses])
    )
    velocities += 0.01 * (sums[:, :3] - sums[:, 3:] * positions)
    return jnp.stack([positions + 0.01 * velocities, velocities])


@jax.jit
def haversine(start: Array, end: Array) -> Array:
    (lat1, lon1), (lat2, lon2) = jnp.deg2rad(start).T, jnp.deg2rad(end).T
    north, east = jnp.sin((lat2 - lat1) / 2) ** 2, jnp.sin((lon2 - lon1) / 2) ** 2
    return 12742 * jnp.asin(jnp.sqrt(north + jnp.cos(lat1) * jnp.cos(lat2) * east))


@jax.jit
def logistic_regression(features: Array, labels: Array) -> Array:
    def step(_: int, weights: Array) -> Array:
        errors = lax.logistic(features @ weights) - labels
        return weights - 0.1 / len(labels) * (errors @ features)

    weights: Array = lax.fori_loop(0, 20, step, jnp.zeros(features.shape[1]))
    return weights


@jax.jit
def layer_norm(x: Array, gain: Array, bias: Array) -> Array:
    centred = x - x.mean(1, keepdims=True)
    scale = lax.rsqrt((centred**2).mean(1, keepdims=True) + 1e-5)
    return jax.nn.softmax(centred * scale * gain + bias, 1)


@jax.jit
def gaussian_mixture(points: Array, means: Array, deviations: Array, weights: Array) -> Array:
    # The square is expanded into products.
    precisions = deviations**-2
    priors = jnp.log(weights) - (jnp.log(deviations) + 0.5 * means**2 * precisions).sum(1)
    scores = priors + points @ (means * precisions).T - points**2 @ (0.5 * precisions).T
    return jax.nn.softmax(scores, 1)


@jax.jit
def binned_statistics(edges: Array, keys: Array, samples: Array) -> Array:
    bins = jnp.searchsorted(edges, keys, method="scan_unrolled")
    zeros = jnp.zeros(len(edges) + 1)
    counts, sums, squares = (zeros.at[bins].add(x) for x in (1, samples, samples**2))
    means = sums / counts.clip(1)
    return jnp.stack([counts, means, squares / counts.clip(1) - means**2], 1)


@jax.jit
def interpolation(knots: Array, heights: Array, points: Array) -> Array:
    return jnp.interp(points, knots, heights)


@jax.jit
def bilinear(image: Array, y: Array, x: Array) -> Array:
    top, left = y.astype(jnp.int32), x.astype(jnp.int32)
    down, across = y - top, x - left
    upper, lower = (
        image[row, left] * (1 - across) + image[row, left + 1] * across for row in (top, top + 1)
    )
    return upper * (1 - down) + lower * down


@jax.jit
def pagerank(sources: Array, targets: Array) -> Array:
    nodes = 100_000
    degrees = jnp.zeros(nodes).at[sources].add(1)
    portions = 0.85 / degrees.clip(1)

    def step(_: int, ranks: Array) -> Array:
        base = (0.15 + 0.85 * ranks.sum(where=degrees == 0)) / nodes
        return jnp.full(nodes, base).at[targets].add((ranks * portions)[sources])

    ranks: Array = lax.fori_loop(0, 10, step, jnp.full(nodes, 1 / nodes))
    return ranks


@jax.jit
def sigma_clipping(samples: Array) -> Array:
    # Shapes cannot depend on the data, but what is kept is always an interval.
    def add(a: tuple[Array, ...], b: tuple[Array, ...]) -> tuple[Array, ...]:
        return tuple(map(jnp.add, a, b))

    low, high = jnp.array([-jnp.inf, jnp.inf])
    for _ in range(1 + 5):
        is_kept = (low < samples) & (samples < high)
        kept = jnp.where(is_kept, samples, 0)
        terms = (is_kept.astype(samples.dtype), kept, kept * kept)
        count, total, squares = lax.reduce(terms, (0.0, 0.0, 0.0), add, [0])
        mean = total / count
        deviation = jnp.sqrt(squares / count - mean**2)
        low, high = jnp.maximum(low, mean - 2 * deviation), jnp.minimum(high, mean + 2 * deviation)
    return jnp.stack([mean, deviation])


@jax.jit
def mandelbrot(real: Array, imaginary: Array) -> Array:
    # A point that has escaped never returns, so it needs no freezing.
    def step(_: int, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        x, y, counts = state
        return x * x - y * y + real, 2 * x * y + imaginary, counts + (x * x + y * y <= 4)

    zeros = jnp.zeros((len(imaginary), len(real)))
    start = zeros, zeros, zeros.astype(jnp.int32)
    counts: Array = lax.fori_loop(0, 50, step, start, unroll=True)[2]
    return counts


@jax.jit
def life(start: Array) -> Array:
    def step(_: int, board: Array) -> Array:
        padded = stored(jnp.pad(board, 1, "wrap"))
        columns = padded[:-2] + padded[1:-1] + padded[2:]
        neighbours = columns[:, :-2] + columns[:, 1:-1] + columns[:, 2:] - board
        return ((neighbours | board) == 3).astype(jnp.uint8)

    board: Array = lax.fori_loop(0, 50, step, start)
    return board


@jax.jit
def kalman(motion: Array, sensor: Array, readings: Array) -> Array:
    identity = jnp.eye(4)

    def step(belief: tuple[Array, Array], reading: Array) -> tuple[tuple[Array, Array], Array]:
        state, covariance = motion @ belief[0], motion @ belief[1] @ motion.T + 0.01 * identity
        cross = covariance @ sensor.T
        gain = cross @ jnp.linalg.inv(sensor @ cross + 0.1 * identity)
        state += gain @ (reading - sensor @ state)
        return (state, (identity - gain @ sensor) @ covariance), state

    return lax.scan(step, (jnp.zeros(4), identity), readings)[1]
