"""The fast routines of a response against their naive twins."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import skcp
from skcp._backend import response as fast
from skcp._measures.huber import INSIDE
from skcp._online.response import RATE, ResponseFilter
from tests import naive_response as naive

SEEDS, WIDTHS = st.integers(0, 10**6), st.integers(1, 3)


def table(seed, n_rows, n_predictors):
    rng = np.random.default_rng(seed)
    x = 5 + rng.standard_t(3, (n_rows, n_predictors))
    return np.column_stack([x.sum(axis=1) + rng.standard_t(2, n_rows), x])


@settings(max_examples=10)
@given(SEEDS, WIDTHS, st.integers(15, 40))
def test_rolling_slopes_and_offsets_are_hubers(seed, width, window):
    X = table(seed, window + 6, width)
    fits = np.array([naive.huber(X[i : i + window, 0], X[i : i + window, 1:]) for i in range(7)])
    slopes = skcp.rolling(X, window, "slope").reshape(len(X), -1)
    assert np.isnan(slopes[: window - 1]).all()
    np.testing.assert_allclose(slopes[window - 1 :], fits[:, 1:], atol=1e-5)
    levels = fits[:, 0] + fits[:, 1:] @ X[:window, 1:].mean(axis=0)
    np.testing.assert_allclose(skcp.rolling(X, window, "offset")[window - 1 :], levels, atol=1e-5)


def test_every_call_has_the_same_slope():
    X = table(0, 300, 2)
    expected = naive.huber(X[:, 0], X[:, 1:])
    detector = skcp.RegressionChangePointDetector(curve="linear").fit(X)
    np.testing.assert_allclose(detector.coefficients_["estimate"], expected, atol=1e-4)
    np.testing.assert_allclose(
        skcp.dependence(X, "slope").pairs["estimate"], expected[1:], atol=1e-6
    )


def laid_out(seed, width):
    X, rng = table(seed, 50, width), np.random.default_rng(seed)
    return np.column_stack([X[:, 0], rng.uniform(0.1, 2, (50, 2)), X[:, 1:]])


@given(SEEDS, WIDTHS, st.booleans(), st.sampled_from([0, 0.05]))
def test_the_process_is_walds_statistic_at_each_split(seed, width, frees_offset, allowed):
    rows, n, inflations = laid_out(seed, width), 40, np.linspace(1, 2, width + 1)
    inflations[0] *= not frees_offset
    process, leads = np.zeros((2, n)), np.zeros((2, 2))
    fast.scan_splits(
        rows,
        fast.terms_of(rows),
        np.array([0, 7]),
        8,
        1,
        inflations,
        np.full(width + 1, 1.0 * allowed),
        frees_offset,
        process,
        leads,
    )
    expected = np.zeros((n, width + 1))
    for k in range(8, n - 7):
        for term in np.flatnonzero(inflations):
            step, variance, share = naive.step_at(rows[7 : 7 + n], k, term, frees_offset)
            doubt = 1 + fast.DOUBT * (1 / min(k, n - k) + 2 * (inflations[term] - 1) / len(rows))
            z = max(abs(step) - allowed, 0) / np.sqrt(variance * inflations[term] * doubt)
            expected[k - 1, term] = z * max(np.sqrt(share * (1 - share)), fast.LEAST_WEIGHT)
    np.testing.assert_allclose(process[1], expected.max(axis=1), atol=1e-8)
    assert leads[1, 0] == expected.max(axis=0).argmax()


@given(SEEDS, WIDTHS)
def test_gains_are_those_of_two_fits(seed, width):
    rows, gains = laid_out(seed, width), np.zeros(45)
    fast.split_gains(rows, fast.terms_of(rows), 5, 8, np.ones(width + 1), gains)
    expected = [naive.split_gain(rows[5:], k) for k in range(8, 38)]
    np.testing.assert_allclose(gains[7:37], expected, rtol=1e-6, atol=1e-8)


@given(SEEDS, st.integers(1, 79))
def test_a_streams_readings_in_any_blocks(seed, cut):
    columns = table(seed, 80, 1).T
    stream = ResponseFilter.learn(columns[:, :40], 1, False, "raw")
    (level, slope), (scale, size) = stream.estimates[0], stream.state[0, 1]
    rows = columns.T - [0, stream.centres.item()]
    expected = (
        slope + naive.readings(rows, slope, level, scale, 1.25 * size, RATE).prod(axis=1) / INSIDE
    )
    found = np.hstack([stream.apply(part) for part in np.hsplit(columns, [cut])])
    assert found[0] == pytest.approx(expected)
