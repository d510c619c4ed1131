"""The loops behind the margins, each against a slow and literal twin."""

from itertools import groupby, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter

from skcp._backend import margin_check
from skcp._backend import treatment as fast
from skcp._prepare.margins.check import check
from skcp._prepare.margins.treatment import without_spikes
from tests.helpers import tables

seeds = st.integers(0, 10**6)


def noise(seed, n, ar=0.0):
    return lfilter([1], [1, -ar], np.random.default_rng(seed).standard_normal(n))


@given(tables(max_rows=200))
def test_coarse_ranks_and_their_autocorrelations(X):
    columns, n = X.T.copy(), len(X)
    cuts, ranks = np.quantile(X, np.linspace(0, 1, 16), axis=0).T.copy(), np.empty((2, n), "f4")
    moments = margin_check.coarse_ranks(columns, cuts, ranks)
    expected = np.sign(columns[:, :, None] - cuts[:, None]).sum(axis=2)
    expected -= expected.mean(axis=1, keepdims=True)
    np.testing.assert_allclose(ranks, expected, atol=1e-4)
    for lag in (1, 2):
        gaps = ((expected[:, lag:] - expected[:, :-lag]) ** 2).mean(axis=1)
        own = 1 - gaps / (2 * expected.var(axis=1, ddof=0))
        np.testing.assert_allclose(moments[lag - 1], own, atol=1e-4)


@given(tables(max_rows=100))
def test_excursions(X):
    ranks = (X - X.mean(axis=0)).T.astype("f4", order="C")
    for x, found in zip(ranks, margin_check.excursions(ranks, np.array([3, 8])), strict=True):
        squares = [x[i : i + w].sum() ** 2 / w for w in (3, 8) for i in range(len(x) - w + 1)]
        variance = max(np.mean(x**2), np.abs(x).max() ** 2 / 3)
        assert found == pytest.approx(max(squares) / variance, rel=1e-3, abs=1e-6)


@given(tables())
def test_runs_and_straight_rows(X):
    expected = [max(len(list(run)) for _, run in groupby(x)) for x in X.T]
    assert margin_check.longest_runs(X.T.copy()).tolist() == expected
    x = X[:, 0].copy()
    count = sum(b == c or c - b == b - a for a, b, c in zip(x, x[1:], x[2:], strict=False))
    assert margin_check.has_straight_rows(x, 1e-6) == (count > len(x) / 10)


@given(seeds, st.integers(32, 60), st.sampled_from([64, 250]))
def test_the_surprise_of_a_cycle_is_that_of_its_share_of_the_power(seed, turns, size):
    spectrum = np.exp(2j * np.pi * np.random.default_rng(seed).random(size + 1))
    white = np.array([[0.0], [0.0], [1.0]])
    assert margin_check.surprises(spectrum[None], white, 0.05) == 0
    spectrum[turns] *= 8
    share = 64 / (size + 63)
    exact = -(size - 1) * np.log(1 - share) - np.log(10 * size)  # one of `size` exponentials
    assert margin_check.surprises(spectrum[None], white, 0.05)[0] == pytest.approx(exact, abs=1.5)


@given(seeds, st.integers(12, 80))
def test_the_best_split(seed, n):
    x = noise(seed, n)
    whole = {k: n * x.var() - k * x[:k].var() - (n - k) * x[k:].var() for k in range(5, n - 4)}
    near = {k: 3 * (x[k : k + 6].mean() - x[k - 6 : k].mean()) ** 2 for k in range(6, n - 5)}
    gain, split = max((gain, k) for gains in (whole, near) for k, gain in gains.items())
    found = fast.best_split(np.append(0, x.cumsum()), 5, np.array([6]))
    assert found == (split, pytest.approx(gain))


@given(seeds, st.integers(5, 45))
def test_a_step_beside_a_line(seed, split):
    x, rows = noise(seed, 50, 0.5), np.arange(50)
    design = np.column_stack([rows >= split, rows, np.ones(50)])
    coefficients, (squares,), *_ = np.linalg.lstsq(design, x, rcond=None)
    errors = x - design @ coefficients
    r = np.clip(errors[1:] @ errors[:-1] / squares + 4 / 50, 0, 0.99)
    variance = squares / 47 * np.linalg.inv(design.T @ design)[0, 0] * (1 + r) / (1 - r)
    assert fast.step_beside_line(x, split) == pytest.approx(abs(coefficients[0]) / variance**0.5)


@given(seeds, st.integers(5, 55), st.sampled_from([3, 15, 31, 127]))
def test_the_moving_line(seed, edge, window):
    x, expected = noise(seed, 60, 0.3), []
    for start, stop in pairwise([0, edge, 60]):
        for row in range(start, stop):
            nearest = sorted(range(start, stop), key=lambda other: abs(other - row))[:window]
            expected.append(np.polyval(np.polyfit(nearest, x[nearest], 1), row))
    fit = fast.moving_line(x, np.array([0, edge, 60]), window)
    np.testing.assert_allclose(fit, expected, atol=1e-9)
    rest = x - fit
    r = np.clip(rest[1:] @ rest[:-1] / (rest @ rest), 0, 0.6)
    unexplained = (np.convolve(rest, [1, -r]) ** 2).sum() / 60
    assert fast.innovation_variance(x, fit) == pytest.approx(unexplained)


@given(seeds, st.sampled_from([0.0, 0.5, 0.9]))
def test_prediction_errors(seed, ar):
    x = lfilter([1, 0.8 * ar], [1], noise(seed, 200, ar))
    gamma = np.array([x[lag:] @ x[: 200 - lag] / 200 for lag in range(11)])
    fits = [np.zeros(0), *(solve_toeplitz(gamma[:p], gamma[1 : p + 1]) for p in range(1, 11))]
    best = min(
        fits,
        key=lambda a: 200 * np.log(gamma[0] - a @ gamma[1 : len(a) + 1]) + len(a) * np.log(200),
    )
    used = [fits[min(row, len(best))] for row in range(200)]
    expected = [x[row] - a @ x[:row][::-1][: len(a)] for row, a in enumerate(used)]
    errors, coefficients = fast.prediction_errors(gamma, x, x)
    np.testing.assert_allclose(coefficients, best, atol=1e-9)
    np.testing.assert_allclose(errors, expected, atol=1e-9)


@given(seeds)
def test_the_check_sees_only_ranks(seed):
    x = noise(seed, 300, 0.7)[None]
    assert check(np.exp(3 * x)).surprise == check(x).surprise


def test_spikes_go_and_steps_stay():
    x = noise(0, 200) + 50 * (np.arange(200) >= 100)
    spiked = x.copy()
    spiked[[0, 40, 41, 199]] = 1e6
    cleaned = without_spikes(spiked)
    assert np.flatnonzero(cleaned != spiked).tolist() == [0, 40, 41, 199]
    assert np.abs(cleaned - x).max() < 5
