"""The programs in PyTorch, each tuned for it. The Rust module of the same name describes each."""

import torch
from torch import Tensor
from torch.nn import functional

torch.set_grad_enabled(False)


def kmeans(points: Tensor) -> Tensor:
    centres = points[:16]
    for _ in range(10):
        scores = torch.addmm(centres.square().sum(1), points, centres.T, alpha=-2)
        labels = scores.min(1).indices
        sums = torch.zeros_like(centres).scatter_add_(0, labels[:, None].expand_as(points), points)
        centres = sums / labels.bincount(minlength=16).clamp(min=1)[:, None]
    return centres


def heat(start: Tensor) -> Tensor:
    u = start.clone()
    inner = u[1:-1, 1:-1]
    around = torch.empty_like(inner)
    for _ in range(100):
        torch.add(u[:-2, 1:-1], u[2:, 1:-1], out=around)
        around.add_(u[1:-1, :-2]).add_(u[1:-1, 2:])
        inner.mul_(1 - 4 * 0.2).add_(around, alpha=0.2)
    return u


def normal_cdf(x: Tensor) -> Tensor:
    k = x.abs().mul_(0.2316419).add_(1).reciprocal_()
    tail = k * 1.330274429
    for term in (-1.821255978, 1.781477937, -0.356563782, 0.31938153):
        tail.add_(term).mul_(k)
    tail.mul_(x.square().mul_(-0.5).exp_())
    return tail.mul_(-0.3989422804014327).add_(0.5).copysign_(x).add_(0.5)


def black_scholes(spot: Tensor, strike: Tensor, years: Tensor, volatility: Tensor) -> Tensor:
    spread = years.sqrt().mul_(volatility)
    d1 = (spot / strike).log_().add_(years, alpha=0.02).div_(spread).add_(spread, alpha=0.5)
    discounted = (years * -0.02).exp_().mul_(strike)
    call = normal_cdf(d1).mul_(spot).addcmul_(discounted, normal_cdf(d1 - spread), value=-1)
    return torch.stack([call, discounted.add_(call).sub_(spot)])


def nbody(positions: Tensor, velocities: Tensor, masses: Tensor) -> Tensor:
    # Products give the distances and the sums, so there is no n×n×3 array.
    norms = positions.square().sum(1)
    squared = (norms + (norms[:, None] + 0.01)).addmm_(positions, positions.T, alpha=-2)
    pull = squared.rsqrt_().pow_(3).mul_(masses)
    velocities = velocities + 0.01 * (pull @ positions - pull.sum(1, keepdim=True) * positions)
    return torch.stack([positions + 0.01 * velocities, velocities])


def haversine(start: Tensor, end: Tensor) -> Tensor:
    north, east = (end - start).mul_(torch.pi / 360).sin_().square_().unbind(1)
    cosines = start[:, 0].deg2rad().cos_().mul_(end[:, 0].deg2rad().cos_())
    return cosines.mul_(east).add_(north).sqrt_().asin_().mul_(12742)


def logistic_regression(features: Tensor, labels: Tensor) -> Tensor:
    weights = features.new_zeros(features.shape[1])
    for _ in range(20):
        errors = (features @ weights).sigmoid_().sub_(labels)
        weights.addmv_(features.T, errors, alpha=-0.1 / len(labels))
    return weights


def layer_norm(x: Tensor, gain: Tensor, bias: Tensor) -> Tensor:
    return functional.layer_norm(x, gain.shape, gain, bias, 1e-5).softmax(1)


def gaussian_mixture(points: Tensor, means: Tensor, deviations: Tensor, weights: Tensor) -> Tensor:
    # The square is expanded into products, and the long axis goes last.
    precisions = deviations.pow(-2)
    priors = weights.log() - (deviations.log() + 0.5 * means.square() * precisions).sum(1)
    scores = torch.addmm(priors[:, None], means * precisions, points.T)
    return scores.addmm_(precisions, points.square().T, alpha=-0.5).softmax(0).T


def binned_statistics(edges: Tensor, keys: Tensor, samples: Tensor) -> Tensor:
    bins = torch.bucketize(keys, edges)
    counts, sums, squares = (
        bins.bincount(weights, len(edges) + 1) for weights in (None, samples, samples.square())
    )
    means = sums / counts.clamp(min=1)
    return torch.stack([counts, means, squares / counts.clamp(min=1) - means.square()], 1)


def interpolation(knots: Tensor, heights: Tensor, points: Tensor) -> Tensor:
    points = points.clamp(float(knots[0]), float(knots[-1]))
    left = torch.searchsorted(knots[1:-1], points)
    slopes = heights.diff() / knots.diff()
    offsets = points.sub_(knots.gather(0, left))
    return heights.gather(0, left).addcmul_(slopes.gather(0, left), offsets)


def bilinear(image: Tensor, y: Tensor, x: Tensor) -> Tensor:
    # The image is square. Two batches of points, because the threads share out batches.
    grid = torch.stack([x, y], 1).mul_(2 / (len(image) - 1)).sub_(1).view(2, 1, -1, 2)
    return functional.grid_sample(image.expand(2, 1, -1, -1), grid, align_corners=True).ravel()


def pagerank(sources: Tensor, targets: Tensor) -> Tensor:
    nodes = 100_000
    degrees = sources.bincount(minlength=nodes).double()
    dead_ends, portions = (degrees == 0).nonzero(), 0.85 * degrees.clamp(min=1).reciprocal()
    ranks = torch.full_like(degrees, 1 / nodes)
    for _ in range(10):
        base = (0.15 + 0.85 * float(ranks[dead_ends].sum())) / nodes
        sent = (ranks * portions).gather(0, sources)
        ranks.fill_(base).scatter_add_(0, targets, sent)
    return ranks


def moments(x: Tensor, count: int) -> tuple[float, float]:
    mean = float(x.sum()) / count
    return mean, (float(x @ x) / count - mean**2) ** 0.5


def sigma_clipping(samples: Tensor) -> Tensor:
    # Outliers are zeroed, which is faster than selecting the rest.
    kept, is_kept = samples.clone(), torch.ones_like(samples, dtype=torch.bool)
    mean, deviation = moments(kept, len(kept))
    for _ in range(5):
        is_kept &= (samples > mean - 2 * deviation) & (samples < mean + 2 * deviation)
        mean, deviation = moments(kept.mul_(is_kept), int(is_kept.count_nonzero()))
    return samples.new_tensor([mean, deviation])


def mandelbrot(real: Tensor, imaginary: Tensor) -> Tensor:
    # A point that has escaped never returns, so it needs no freezing.
    x, y, xx, yy = real.new_zeros(4, len(imaginary), len(real))
    counts = torch.zeros_like(x, dtype=torch.int32)
    for _ in range(50):
        torch.mul(y, y, out=yy)
        counts += torch.addcmul(yy, x, x, out=xx) <= 4
        torch.addcmul(imaginary, x, y, value=2, out=y)
        torch.addcmul(real, x, x, out=x).sub_(yy)
    return counts


def life(board: Tensor) -> Tensor:
    for _ in range(50):
        columns = board.roll(1, 0).add_(board).add_(board.roll(-1, 0))
        neighbours = columns.roll(1, 1).add_(columns).add_(columns.roll(-1, 1)).sub_(board)
        board = neighbours.bitwise_or_(board).eq_(3)
    return board


def kalman(motion: Tensor, sensor: Tensor, readings: Tensor) -> Tensor:
    identity = torch.eye(4, dtype=motion.dtype)
    process_noise, sensor_noise = 0.01 * identity, 0.1 * identity
    motion_t, sensor_t = motion.T, sensor.T
    state, covariance, track = motion.new_zeros(4), identity, []
    for reading in readings:
        state = motion.mv(state)
        covariance = process_noise.addmm(motion.mm(covariance), motion_t)
        cross = covariance.mm(sensor_t)
        gain = cross.mm(sensor_noise.addmm(sensor, cross).inverse())
        state = state.addmv(gain, reading.addmv(sensor, state, alpha=-1))
        covariance = identity.addmm(gain, sensor, alpha=-1).mm(covariance)
        track.append(state)
    return torch.stack(track)
