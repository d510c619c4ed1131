"""The filter and smoother, against a sum over every partition with dense Gaussian algebra."""

from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp, softmax
from scipy.stats import multivariate_normal

from skcp._backend.jump_filter import log_likelihood, smooth
from skcp._parallel import SERIAL
from skcp._stats.smoothing.average import average
from skcp._stats.smoothing.models import SIZES, Model, Models

MODELS = Models(60)


def covariance_of_levels(motion, n):
    step = motion.decay * np.array([[1, 1], [0, 1]])
    states = [np.array([[motion.fresh_ll, motion.fresh_ls], [motion.fresh_ls, motion.fresh_ss]])]
    for _ in range(n):
        states.append(step @ states[-1] @ step.T + np.diag([motion.level_step, motion.slope_step]))
    power = np.linalg.matrix_power
    return np.array(
        [[(power(step, abs(i - j)) @ states[min(i, j)])[0, 0] for j in range(n)] for i in range(n)]
    )


def over_all_partitions(values, variances, motion):
    n, logs, moments = len(values), [], []
    for jumps in product([0, 1] if motion.jump_rate else [0], repeat=n - 1):
        prior = np.zeros((n, n))
        for a, b in pairwise([0, *(np.flatnonzero(jumps) + 1), n]):
            prior[a:b, a:b] = covariance_of_levels(motion, b - a)
        total = prior + np.diag(variances)
        chance = np.prod(np.where(jumps, motion.jump_rate, 1 - motion.jump_rate))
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
    assert log_likelihood(values, variances, motion, 8) == pytest.approx(expected)
    np.testing.assert_allclose(smooth(values, variances, motion, 8), smoothed, atol=1e-9)


@pytest.mark.parametrize("model", [Model(2, 0, 1), Model(3, 2, 2)])
def test_pooling_filters_changes_little(model):
    noise = np.random.default_rng(0).normal(0, 0.3, 300)
    readings = (
        noise + np.repeat([0.3, -0.2, 0.1], 100),
        np.full(300, 0.09),
        Models(300).motion(model),
    )
    few, every = (smooth(*readings, size) for size in (24, 300))
    assert np.abs(few.mean - every.mean).mean() < 0.003
    assert few.jump.sum() == pytest.approx(every.jump.sum(), rel=0.05)
    assert log_likelihood(*readings, 24) == pytest.approx(log_likelihood(*readings, 300), abs=0.5)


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
