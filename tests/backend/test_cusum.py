import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skcp._backend.autocovariance import autocovariances, quartic_variances, shift_free_bandwidths
from skcp._backend.cusum import location_quantiles, signed_process
from skcp._backend.multiplier import replicate_peaks
from tests import naive
from tests.helpers import series

N = 80
PREFIX, SUFFIX, INFLUENCE = naive.u_sweep(naive.kendall_matrix(series([50, 30], [0.7, 0.2])))
SWEEP = PREFIX[None], SUFFIX[None], INFLUENCE[None]


@pytest.mark.parametrize("trim", [1, 2, 15, 40])
@pytest.mark.parametrize("statistic", ["split", "prefix"])
def test_process(trim, statistic):
    found = signed_process(*SWEEP, trim, statistic == "split")
    expected = naive.process(PREFIX, SUFFIX, statistic, trim)
    np.testing.assert_allclose(found.path[0], expected, atol=1e-14)
    assert found.peak[0] == pytest.approx(np.abs(expected).max())


def test_remainder():
    path = naive.process(PREFIX, SUFFIX, "split", 10)
    gaps, t = N**0.5 * np.diff(path) - INFLUENCE[1:], (np.arange(1, N) + 0.5) / N
    expected = (gaps**2 * t * (1 - t))[9 : N - 11].sum() / N
    assert signed_process(*SWEEP, 10, True).remainder[0] == pytest.approx(expected)


def test_location_quantiles():
    path, k = naive.process(PREFIX, SUFFIX, "split", 10), np.arange(10, N - 9)
    weight = k / N * (1 - k / N)
    mass = np.cumsum(weight * np.exp(path[k - 1] ** 2 / weight / 0.4 / 2))
    expected = k[np.searchsorted(mass / mass[-1], [0.025, 0.5, 0.975])]
    np.testing.assert_array_equal(location_quantiles(path[None], np.array([0.4]), 10)[0], expected)


def test_replicate_peaks():
    steps = np.random.default_rng(0).standard_normal((N + 3, 5))
    multipliers = (steps[1:-2] + steps[2:-1] + steps[3:]) / 3**0.5
    sums = np.cumsum(multipliers * INFLUENCE[:, None], axis=0)
    bridges = (sums - np.arange(1, N + 1)[:, None] / N * sums[-1]) / N**0.5
    found = replicate_peaks(INFLUENCE[None], np.array([3]), steps.cumsum(axis=0), 10)[0]
    np.testing.assert_allclose(found, np.abs(bridges[9 : N - 10]).max(axis=0))


@pytest.mark.parametrize("last_lag", [0, 7, 400], ids=["variance", "direct", "fft"])
def test_autocovariances(last_lag):
    x = series(500, 0.0)[:, 0].copy()
    expected = np.correlate(x, x, "full")[499 : 500 + last_lag] / 500
    np.testing.assert_allclose(autocovariances(x[None], np.array([last_lag]))[0], expected)


@given(st.integers(0, 10**6), st.integers(2, 90), st.floats(0.5, 120))
def test_quartic_variances(seed, n, bandwidth):
    x = np.random.default_rng(seed).standard_normal(n)
    lags = np.subtract.outer(np.arange(n), np.arange(n))
    expected = x @ np.maximum(1 - (lags / bandwidth) ** 2, 0) ** 2 @ x / n
    found = quartic_variances(x[None], np.array([bandwidth]))
    assert found == pytest.approx([expected]) if expected > 0 else found is None


@pytest.mark.parametrize("order", [1, 2])
def test_the_bandwidth_leaves_out_a_shift(order):
    x = series(2000, 0.0, model="ar1", ar=0.5)[:, 0] + np.repeat([0, 4], 1000)
    x -= x.mean()
    k = np.abs(x.cumsum()).argmax() + 1
    within = (k * x[:k].var() + (2000 - k) * x[k:].var()) / 2000
    rho = 1 - np.mean(np.diff(x) ** 2) / (2 * within)
    assert rho == pytest.approx(0.5, abs=0.05)
    rho += 4 * (1 + rho) / 2000
    alpha = 4 * rho**2 / ((1 - rho**2) ** 2 if order == 1 else (1 - rho) ** 4)
    expected = (1.5 * alpha * 2000) ** (1 / (2 * order + 1))
    assert shift_free_bandwidths(x[None], order, 1.5, 99.0)[0] == pytest.approx(expected)
    assert shift_free_bandwidths(x[None], order, 1.5, 3.0)[0] == 3
