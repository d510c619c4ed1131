"""Shares of a whole, cross rates and near copies."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import kendalltau

import skcp
from skcp import KendallChangePointDetector as Detector
from skcp._backend.agreements import agreements
from skcp._prepare.angles import wrapping_turns
from tests.helpers import series
from tests.margins.test_margins import alarms
from tests.margins.test_shared import smooth

pytestmark = pytest.mark.filterwarnings("ignore::skcp.exceptions.NonStationaryWarning")


def copy(seed, noise=0.0, decimals=9):
    rng = np.random.default_rng(seed)
    celsius = 20 + 3 * smooth(rng, 1000, 0.8, 1)[:, 0]
    fahrenheit = 32 + 1.8 * (celsius + noise * rng.standard_normal(1000))
    return np.column_stack([celsius, fahrenheit.round(decimals)])


def shares(seed, weights=(5, 3, 2)):
    return np.random.default_rng(seed).dirichlet(weights, 600)


def cross_rates(seed):
    a, b = np.exp(series(600, 0.4, seed).cumsum(axis=0) / 200).T
    return np.column_stack([a, 1 / b, b / a]).round(5)


@pytest.mark.parametrize(
    ("make", "detector"),
    [
        (shares, Detector),
        (lambda seed: shares(seed).round(2), Detector),
        (lambda seed: shares(seed, [3] * 5), skcp.PearsonChangePointDetector),
        (lambda seed: series(600, 0.4, seed) @ [[1, 0, 1], [0, 0.002, 0.002]], Detector),
        (cross_rates, Detector),
        (lambda seed: copy(seed, decimals=2), Detector),
        (lambda seed: copy(seed, 0.01) * [1, -1], Detector),
        (lambda seed: copy(seed, 0.1), skcp.SpearmanChangePointDetector),
        (lambda seed: copy(seed, 0.1), skcp.PearsonChangePointDetector),
    ],
)
def test_false_alarms_are_rare(make, detector):
    assert alarms(make, 25, detector) <= 3


def test_nor_does_a_scan_flag_a_copy():
    found = [skcp.scan_pairs(copy(seed, 0.003))["pvalue"][0] for seed in range(40)]
    assert min(found) > 0.05


@pytest.mark.parametrize(("row", "noise"), [(500, 0.3), (900, 1.0), (200, 3.0)])
def test_a_copy_that_comes_loose_is_found_once(row, noise):
    for seed in range(5):
        X = copy(seed, noise * (np.arange(1000) >= row), 2)
        assert Detector(0.001).fit(X).change_points_ == pytest.approx([row], abs=30)
        assert skcp.scan_pairs(X)["pvalue"][0] < 0.01


def test_a_change_among_shares_is_found():
    X = np.vstack([shares(0), shares(1, (2, 3, 5))])
    assert Detector(0.01).fit(X).change_points_ == pytest.approx([600], abs=40)


def test_a_copy_with_gaps():
    def gappy(seed):
        X = np.column_stack([copy(seed, decimals=2), series(1000, 0.0, seed)[:, 0]])
        return np.where(np.random.default_rng(seed).random(X.shape) < 0.1, np.nan, X)

    assert alarms(gappy, 15, nan_policy="pairwise") <= 2


@given(st.integers(0, 999), st.sampled_from([0.01, 0.05, 0.3, 1.0]), st.sampled_from([1, -1]))
def test_agreements_follow_tau_in_each_block(seed, noise, sign):
    x, e = series(600, 0.0, seed).T
    columns = np.array([x, sign * (x + np.repeat([noise, 0.5, 0.01], 200) * e)]).round(2)
    (bits,), _ = agreements(columns, np.array([[0, 1]]), 3, 0.9)
    for b, block in enumerate(np.split(columns, 3, axis=1)):
        assert (bits >> b & 1) == (abs(kendalltau(*block).statistic) > 0.9)


@given(st.integers(0, 999))
def test_the_signs_of_three_shares_cancel_to_a_third(seed):
    assert agreements(shares(seed).T, np.array([[0, 1]]), 4, 0.9)[1] == pytest.approx(1 / 3)


@given(st.integers(0, 999), st.floats(0, 360), st.sampled_from([5, 20, 40]))
def test_an_angle_wraps_if_unwrapping_moves_it(seed, centre, spread):
    angle = (centre + spread * smooth(np.random.default_rng(seed), 300, 0.9, 1)) % 360
    wraps = (np.unwrap(angle[:, 0], period=360) != angle[:, 0]).any()
    if np.ptp(angle) > 360 - spread or not wraps:
        assert wrapping_turns(angle).tolist() == [360 * wraps]
