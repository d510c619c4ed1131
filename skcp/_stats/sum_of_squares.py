"""The test for many components that each changed a little, in either direction.

Its statistic is the sum of the squared, studentised CUSUMs of all components. Cut the stretch into
blocks, and that is a quadratic form in the inner products between the blocks' sums of influence.
Products of near blocks are left out: they carry the variance and the serial dependence, but
hardly any of a change. The rest are as likely to be positive as negative if nothing changes, so
flipping the signs of blocks at random shows how large the statistic gets by chance, however the
components depend on each other. docs/method.md has the details.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from skcp._arrays import Floats, Ints, Mask
from skcp._stats.cusum import Cusum
from skcp._stats.settings import Settings

MAX_BLOCKS = 64
MIN_BLOCKS = 12  # with fewer, too few products are left to show anything
GAP_IN_BANDWIDTHS = 1.5  # rows this far apart are taken as uncorrelated
N_FLIPS = 1024
TAIL_SHARE = 0.1  # of the flips; beyond them, the p-value follows an exponential tail


class Squares(NamedTuple):
    """Sums over studentised components, with an entry for each stretch. Chunks add up."""

    n_varying: Floats
    bandwidth: Floats
    blocks: Floats  # (stretch, block): the sums of influence
    products: Floats  # (stretch, block, block)
    process: Floats  # (stretch, row)
    squared_process: Floats

    def plus(self, other: "Squares") -> "Squares":
        return Squares(*(a + b for a, b in zip(self, other, strict=True)))

    def around_mean(self) -> "Squares":
        """Take out the change that all components share."""
        count = np.maximum(self.n_varying, 1)[:, None]
        return self._replace(
            products=self.products - self.blocks[:, :, None] * (self.blocks / count)[:, None],
            squared_process=self.squared_process - self.process**2 / count,
        )


class SumTest(NamedTuple):
    """Of one stretch. The profile is a log-likelihood of each split, times ``2 t (1 - t)``."""

    log_pvalue: float
    profile: Floats


def sum_squares(influence: Floats, lanes: Cusum, n_stretches: int, settings: Settings) -> Squares:
    n = influence.shape[1]
    variances = lanes.variance.reshape(n_stretches, 1, -1)
    varies = (variances[:, 0] > 0) & (variances[:, 0] < np.inf)
    weights = np.where(variances > 0, variances, np.inf) ** -0.5
    blocks = np.add.reduceat(influence, _edges(n)[:-1], axis=1) * weights.reshape(-1, 1) / n**0.5
    blocks = blocks.reshape(*varies.shape, -1)
    # Under `min_change`, only what lies beyond it bears the statistic out.
    process = lanes.process if settings.min_change else lanes.split_process
    process = process.reshape(*varies.shape, n)
    return Squares(
        varies.sum(axis=1),
        lanes.bandwidth.reshape(varies.shape).sum(axis=1, where=varies),
        blocks.sum(axis=1),
        blocks.transpose(0, 2, 1) @ blocks,
        (weights @ process)[:, 0],
        (weights**2 @ process**2)[:, 0],
    )


def judge(squares: Squares, trim: int) -> SumTest:
    """Test one stretch, given its entries of the sums."""
    count, products, n = float(squares.n_varying), squares.products, len(squares.process)
    edges = _edges(n)
    m, sizes = len(edges) - 1, np.diff(edges)
    # What is left of components that are all alike, once their mean is out, is rounding noise.
    if m < MIN_BLOCKS or np.trace(products) <= 1e-9 * count:
        return SumTest(0.0, np.zeros(n))
    gap = GAP_IN_BANDWIDTHS * float(squares.bandwidth) / count
    band = int(np.clip(np.ceil(gap * m / n), 1, m // 4))
    far, near = _split_products(products, sizes, band)

    splits = np.flatnonzero((edges >= trim) & (edges <= n - trim))
    shares, is_before = edges[splits, None] / n, np.arange(m) < splits[:, None]
    forms = _quadratic_forms(far, is_before, shares)
    # The influence series takes a change in volatility for one in dependence. The split process
    # does not, so the statistic keeps only as much as that process bears out.
    steps = is_before - shares
    claimed = ((steps @ products) * steps).sum(axis=1)
    observed = forms[:, 0] - np.maximum(claimed - squares.squared_process[edges[splits] - 1], 0)
    log_pvalue = _log_pvalue(observed.max(), _widening(near, m) * forms[:, 1:].max(axis=0))

    t = np.arange(1, n + 1) / n
    excess = np.maximum(squares.squared_process - max(near.sum(), 0) * t * (1 - t), 0)
    noise = _noise_along(steps[observed.argmax()], far, sizes / n)
    return SumTest(log_pvalue, excess / noise)


def _edges(n: int) -> Ints:
    m = min(MAX_BLOCKS, n - n % 2)  # an even number, so that the middle is an edge
    return np.arange(m + 1) * n // m


def _split_products(products: Floats, sizes: Ints, band: int) -> tuple[Floats, Floats]:
    """Return the products of far blocks, and the sums of the near ones at lags 0, 1 ... `band`.

    The influence series are centred, which adds ``size[a] r[b] + size[b] r[a]`` to each product.
    Left in, that would pass for a change, so r is fitted on the far products and taken out.
    """
    numbers = np.arange(len(sizes))
    is_far = np.abs(numbers - numbers[:, None]) > band
    normal_matrix = np.diag(is_far @ sizes**2) + is_far * np.outer(sizes, sizes)
    effects = np.outer(sizes, np.linalg.solve(normal_matrix, (is_far * products) @ sizes))
    centred = products - effects - effects.T
    # A change lifts the products at all short lags alike, so the first far lag measures that.
    lifted = max(0.0, float(centred.diagonal(band + 1).mean()))
    near = np.array([(centred.diagonal(h) - lifted).sum() * (1 + (h > 0)) for h in range(band + 1)])
    return centred * is_far, near


@cache
def _signs(m: int) -> Floats:
    """Return (block, flip); the first flip changes nothing. Fixed, so that results repeat."""
    signs = 1.0 - 2.0 * (np.random.PCG64(0).random_raw((m, 1 + N_FLIPS)) % 2)
    signs[:, 0] = 1
    return signs


def _quadratic_forms(far: Floats, is_before: Mask, shares: Floats) -> Floats:
    """Return the statistic as (split, flip).

    Blocks a < b weigh ``(1 - t)^2`` before the split, ``t^2`` after it and ``-t (1 - t)`` across
    it. That is a term in b plus a term in a, so each block's products can be summed first.
    """
    signs = _signs(len(far))
    with_earlier, with_later = signs * (np.tril(far) @ signs), signs * (np.triu(far) @ signs)
    weights_of_b, weights_of_a = (1 - shares) * (is_before - shares), shares * (1 - is_before)
    return 2 * (weights_of_b @ with_earlier + weights_of_a @ with_later)


def _widening(near: Floats, m: int) -> float:
    """Flips cut the dependence between neighbours, and centring took a little of the spread."""
    serial = near.sum() / near[0] if near[0] > 0 else 1.0
    return float(max(serial, 1.0) * (m / (m - 3)) ** 0.5)


def _log_pvalue(observed: float, flipped: Floats) -> float:
    """A search tests at levels far below ``1 / N_FLIPS``, so the tail is extended."""
    tail = np.sort(flipped)[-int(TAIL_SHARE * len(flipped)) - 1 :]
    scale = (tail[1:] - tail[0]).mean()
    if observed <= tail[0] or scale <= 0:
        return float(np.log((1 + (flipped >= observed).sum()) / (1 + len(flipped))))
    return float(np.log(TAIL_SHARE) - (observed - tail[0]) / scale)


def _noise_along(step: Floats, far: Floats, sizes: Floats) -> float:
    """Return the variance of the components in the direction in which they changed.

    It is 1 for a single component. Dividing by it makes the sum of squares a log-likelihood.
    """
    along = far @ step
    fitted = sizes * step * (along @ step) / (sizes @ step**2)
    strength = max(float(along @ step), 1e-12)
    return max(float(((along - fitted) ** 2).sum()) / strength, 1.0)
