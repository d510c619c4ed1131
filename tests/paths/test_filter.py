"""The filter and smoother, against a sum over every partition with dense Gaussian algebra."""

from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_triangular
from scipy.special import logsumexp, softmax
from scipy.stats import multivariate_normal

from skcp._backend.jump_filter import N_FILTERS, Jumps
from skcp._backend.trend_filter import Trend
from skcp._parallel import SERIAL
from skcp._stats.smoothing.average import average
from skcp._stats.smoothing.models import SIZES, Model, Models

MODELS = Models(60)


def covariance_of_levels(motion, n):
    if isinstance(motion, Jumps):
        motion = Trend(1.0, motion.step, 0.0, motion.fresh)
    step = motion.decay * np.array([[1, 1], [0, 1]])
    states = [np.array([[motion.ll, motion.ls], [motion.ls, motion.ss]])]
    for _ in range(n):
        states.append(step @ states[-1] @ step.T + np.diag([motion.level_step, motion.slope_step]))
    power = np.linalg.matrix_power
    return np.array(
        [[(power(step, abs(i - j)) @ states[min(i, j)])[0, 0] for j in range(n)] for i in range(n)]
    )


def over_all_partitions(values, variances, motion):
    n, logs, moments, rate = len(values), [], [], getattr(motion, "rate", 0)
    for jumps in product([0, 1] if rate else [0], repeat=n - 1):
        prior = np.zeros((n, n))
        for a, b in pairwise([0, *(np.flatnonzero(jumps) + 1), n]):
            prior[a:b, a:b] = covariance_of_levels(motion, b - a)
        total = prior + np.diag(variances)
        chance = np.prod(np.where(jumps, rate, 1 - rate))
        logs.append(np.log(chance) + multivariate_normal(cov=total).logpdf(values))
        gain = prior @ np.linalg.inv(total)
        mean = gain @ values
        moments.append([mean, np.diag(prior - gain @ prior) + mean**2, [0, *jumps]])
    mean, square, jump = np.tensordot(softmax(logs), moments, 1)
    return logsumexp(logs) + n / 2 * np.log(2 * np.pi), mean, square - mean**2, jump


@given(st.sampled_from(list(MODELS.log_priors)), st.integers(1, 7), st.integers(0, 99))
def test_with_room_for_every_filter_it_is_exact(model, n, seed):
    rng, motion = np.random.default_rng(seed), MODELS.motion(model)
    values, variances = rng.normal(0, 0.4, n), rng.uniform(0.01, 0.1, n)
    expected, *smoothed = over_all_partitions(values, variances, motion)
    assert motion.log_likelihood(values, variances) == pytest.approx(expected)
    np.testing.assert_allclose(motion.smooth(values, variances), smoothed, atol=1e-9)


def over_all_pieces(values, variances, motion):
    """Return the exact mean and expected number of jumps, from every piece between two jumps."""
    n, steps = len(values), np.arange(len(values))
    prior = motion.fresh + motion.step * np.minimum.outer(steps, steps)
    logs, means = np.full((n + 1, n + 1), -np.inf), []
    for a in range(n):
        # The factor of a leading block of a matrix is the leading block of its factor.
        factor = np.linalg.cholesky(prior[: n - a, : n - a] + np.diag(variances[a:]))
        white, loads = (
            solve_triangular(factor, b, lower=True) for b in (values[a:], prior[: n - a, : n - a])
        )
        terms = np.log((1 - motion.rate) / factor.diagonal()) - white**2 / 2
        logs[a, a + 1 :] = terms.cumsum() + np.log(motion.rate / (1 - motion.rate))
        means.append(np.tril((loads * white[:, None]).cumsum(axis=0)))  # (last row, row)
    before, after = np.zeros((2, n + 1))
    for k in range(1, n + 1):
        before[k], after[n - k] = logsumexp(before + logs[:, k]), logsumexp(after + logs[n - k])
    chances = np.exp(before[:, None] + logs + after - before[n])
    mean = sum(np.pad(chances[a, a + 1 :] @ means[a], (a, 0)) for a in range(n))
    return mean, chances.sum() - 1


def log_likelihood_with(most, values, variances, motion):
    """One filter for each of so many times of the last jump, as [born, weight, level, variance]."""
    filters, total = [], 0.0
    for t, (value, noise) in enumerate(zip(values, variances, strict=True)):
        if len(filters) == most:
            nearest = max(pairwise(filters), key=lambda pair: (t - pair[1][0]) / (t - pair[0][0]))
            gone, heir = sorted(nearest, key=lambda one: one[1])
            heir[1] += gone[1]
            filters.remove(gone)
        filters = [[b, w * (1 - motion.rate), m, v + motion.step] for b, w, m, v in filters]
        filters.append([t, motion.rate if t else 1, 0, motion.fresh])
        for one in filters:
            _, weight, level, variance = one
            spread = variance + noise
            weight *= np.exp(-((value - level) ** 2) / spread / 2) / np.sqrt(spread)
            one[1:] = weight, level + variance / spread * (value - level), variance * noise / spread
        evidence = sum(one[1] for one in filters)
        filters = [[b, w / evidence, m, v] for b, w, m, v in filters]
        total += np.log(evidence)
    return total


@pytest.mark.parametrize("model", [Model(2, 0, 1), Model(3, 2, 2)])
def test_pooling_filters_changes_little(model):
    values = np.random.default_rng(0).normal(0, 0.3, 300) + np.repeat([0.3, -0.2, 0.1], 100)
    readings, motion = (values, np.full(300, 0.09)), Models(300).motion(model)
    found = motion.log_likelihood(*readings)
    assert found == pytest.approx(log_likelihood_with(N_FILTERS, *readings, motion))
    assert found == pytest.approx(log_likelihood_with(300, *readings, motion), abs=0.5)
    mean, jumps = over_all_pieces(*readings, motion)
    assert np.abs(motion.smooth(*readings).mean - mean).mean() < 0.003
    assert motion.smooth(*readings).jump.sum() == pytest.approx(jumps, rel=0.05)


@pytest.mark.parametrize("is_smooth", [False, True])
def test_a_drift_keeps_its_size(is_smooth):
    levels = covariance_of_levels(MODELS.motion(Model(0, 3, 1, is_smooth)), 30)
    np.testing.assert_allclose(levels.diagonal(), SIZES[1] ** 2)


def test_the_priors_sum_to_one():
    assert logsumexp(list(MODELS.log_priors.values())) == pytest.approx(0)


def test_a_wild_reading_leaves_all_finite():
    values = np.zeros(100)
    values[50] = 1e3
    found = average(values, np.full(100, 1e-8), SERIAL)
    assert np.isfinite([found.mean, found.spread, found.jump]).all()
