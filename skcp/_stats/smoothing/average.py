"""Smooth the blocks under every model that fits them, and average by the models' posteriors."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from skcp._arrays import Floats
from skcp._backend.trend_filter import Smoothed
from skcp._parallel import Workers
from skcp._stats.blocks import BlockMeans
from skcp._stats.smoothing.models import PRIORS, SIZES, Family, Model, Models, Motion

Shape = Literal["constant", "abrupt", "gradual", "unclear"]

# The neighbours of a model are tried if its log-likelihood is this near to the best.
WORTH_A_LOOK = 5.0
NEGLIGIBLE_WEIGHT = 0.005
# The band must also hold if there is movement too quick and faint to show, so its prior favours
# each quicker pace by this much, as a logarithm. benchmarks/path.py holds it, at 300 rows.
CAUTION = 0.3
# A shape is named if its Bayes factor over the other is this large, and if a mixture of the two is
# not better by as much. benchmarks/path.py counts how often the wrong one is named.
CLEAR = 4.0


class Average(NamedTuple):
    """The arrays have an entry for each block."""

    mean: Floats
    spread: Floats  # the standard deviation of the error
    jump: Floats
    shape: Shape  # of the movement, if there is any


def average(means: Floats, variances: Floats, workers: Workers) -> Average:
    centre = np.average(means, weights=variances.min() / variances)
    blocks, models = (means - centre, variances), Models(len(means))
    fits = _explore(blocks, models, workers)
    posterior = {model: fit + models.log_priors[model] for model, fit in fits.items()}
    cautious = [fit + CAUTION * max(model.rate, model.drift) for model, fit in fits.items()]
    weights = softmax([list(posterior.values()), cautious], axis=1)  # row 0 gives the estimate
    weights[weights < np.minimum(NEGLIGIBLE_WEIGHT, weights.max(axis=1, keepdims=True))] = 0
    weights /= weights.sum(axis=1, keepdims=True)
    used = weights.any(axis=0)
    tasks = [(models.motion(model),) for model, is_used in zip(fits, used, strict=True) if is_used]

    first, second, jump = np.zeros((3, 2, len(means)))
    each = workers.map(_smooth, blocks, tasks, "Smoothing")
    for found, weight in zip(each, weights.T[used, :, None], strict=True):
        first += weight * found.mean
        second += weight * (found.variance + found.mean**2)
        jump += weight * found.jump
    squared_errors = second - 2 * first * first[0] + first[0] ** 2
    of_centre = 1 / (1 / variances).sum()  # which the models take as known
    spread = np.sqrt(np.maximum(squared_errors.max(axis=0), 0) + of_centre)
    return Average(centre + first[0], spread, jump[0], _shape(posterior))


def average_in_units(blocks: BlockMeans, workers: Workers) -> Average:
    """The same for a measure with a unit, to which the models' sizes are scaled.

    That unit is about the noise of one row, as a correlation's is, unless the movement is larger.
    """
    noise = float(np.median(blocks.variances * np.diff(blocks.edges)))
    moved = np.cov(blocks.means, aweights=1 / blocks.variances, ddof=0) - np.median(
        blocks.variances
    )
    unit = max(noise**0.5, float(np.sqrt(moved.clip(0))) / SIZES[-2])
    found = average(blocks.means / unit, blocks.variances / unit / unit, workers)
    return found._replace(mean=unit * found.mean, spread=unit * found.spread)


def _explore(blocks: tuple[Floats, Floats], models: Models, workers: Workers) -> dict[Model, float]:
    """Return log-likelihoods. Mixed models are many, so only those near a good one are tried."""
    fits: dict[Model, float] = {}
    pending = [model for model in models.log_priors if model.family != "mixed"]
    while pending:
        tasks = [(models.motion(model),) for model in pending]
        fits |= zip(pending, workers.map(_fit, blocks, tasks, "Models"), strict=True)
        pending = sorted(set(_around_the_best(fits, models)) - fits.keys())
    return fits


def _around_the_best(fits: dict[Model, float], models: Models) -> Iterator[Model]:
    with_jumps = {model: fit for model, fit in fits.items() if model.rate}
    least = max(with_jumps.values(), default=0) - WORTH_A_LOOK
    for model, fit in with_jumps.items():
        if fit > least:
            yield from models.neighbours(model)


def _fit(motion: Motion, blocks: tuple[Floats, Floats]) -> float:
    return motion.log_likelihood(*blocks)


def _smooth(motion: Motion, blocks: tuple[Floats, Floats]) -> Smoothed:
    return motion.smooth(*blocks)


def _shape(posterior: dict[Model, float]) -> Shape:
    def evidence(*families: Family) -> float:
        own = [value for model, value in posterior.items() if model.family in families]
        return logsumexp([-np.inf, *own]) - np.log(sum(PRIORS[family] for family in families))

    abrupt, gradual, clear = evidence("jumps"), evidence("wander", "curve"), np.log(CLEAR)
    best, other = max(abrupt, gradual), min(abrupt, gradual)
    if not (best > other + clear and best > evidence("mixed") - clear):
        return "unclear"
    return "abrupt" if abrupt > gradual else "gradual"
