from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import skcp
from skcp._measures import sample as sample_module
from skcp._measures.kendall import KENDALL
from skcp._measures.sample import Sample
from skcp._prepare.options import Options
from skcp._stats import sum_of_squares
from skcp._stats.cusum import cusum
from skcp._stats.outcome import examine
from tests.helpers import DETECTORS, assert_same_fit, series, tables


def reshuffle(seed, n_series=24, lengths=(130, 170)):
    """Two clusters, at 0.4 within and 0.2 between, half of whose series swap cluster."""
    rng, numbers, parts = np.random.default_rng(seed), np.arange(n_series), []
    for length, cluster in zip(lengths, (numbers * 2 // n_series, numbers % 2), strict=True):
        factors = rng.standard_normal((length, 3))
        own = rng.standard_normal((length, n_series))
        parts.append(0.2**0.5 * (factors[:, cluster] + factors[:, 2:]) + 0.6**0.5 * own)
    return np.vstack(parts)


def test_sums_against_one_pair_at_a_time():
    X, n = series(128, 0.3, n_series=4), 128
    sweep = Sample.of(KENDALL, X.T).sweep(np.array([0]), n, slice(None))
    lanes = cusum(sweep, Options().settings(n))
    found = sum_of_squares.sum_squares(sweep.influence, lanes, 1, Options().settings(n))
    blocks = sweep.influence.reshape(6, 64, 2).sum(axis=2) / np.sqrt(n * lanes.variance)[:, None]
    paths = lanes.process / np.sqrt(lanes.variance)[:, None]
    for squares, b, p in [
        (found, blocks, paths),
        (found.around_mean(), blocks - blocks.mean(axis=0), paths - paths.mean(axis=0)),
    ]:
        np.testing.assert_allclose(squares.products[0], sum(np.outer(v, v) for v in b), atol=1e-12)
        np.testing.assert_allclose(squares.squared_process[0], (p**2).sum(axis=0), atol=1e-12)


def test_quadratic_forms_against_their_definition():
    far = np.tril(np.random.default_rng(0).standard_normal((12, 12)), -2)
    far, splits = far + far.T, np.array([[3], [6], [10]])
    found = sum_of_squares._quadratic_forms(far, np.arange(12) < splits, splits / 12)
    for k, row in zip(splits[:, 0], found, strict=True):
        for flip in (0, 1, 500):
            weights = ((np.arange(12) < k) - k / 12) * sum_of_squares._signs(12)[:, flip]
            assert row[flip] == pytest.approx(weights @ far @ weights)


@pytest.mark.parametrize("aggregate", ["sum", "all"])
@pytest.mark.parametrize("options", [{}, {"statistic": "prefix"}, {"refine": False}])
def test_a_reshuffle_is_found_and_placed(aggregate, options):
    result = skcp.change_test(reshuffle(0), aggregate=aggregate, **options)
    assert result.pvalue < 0.02 < skcp.change_test(reshuffle(0), aggregate="mean").pvalue
    assert result.ci_low <= 130 <= result.ci_high < result.ci_low + 60
    assert result.pair is None
    assert result.process.max() == pytest.approx(result.statistic)
    assert result.statistic > result.threshold


@pytest.mark.parametrize("model", [{"df": 4}, {"model": "ar1", "ar": 0.5}])
def test_p_values_are_about_uniform_without_a_change(model):
    draws = (series(120, 0.3, seed, n_series=12, **model) for seed in range(200))
    pvalues = np.array([skcp.change_test(X, aggregate="sum").pvalue for X in draws])
    assert np.mean(pvalues <= 0.05) <= 0.08
    assert 0.35 <= np.mean(pvalues <= 0.5) <= 0.6


def test_a_change_in_volatility_is_none_in_dependence():
    X = series(600, 0.6, n_series=15)
    X[300:] *= 4
    assert skcp.change_test(X, aggregate="sum").pvalue > 0.1


@pytest.mark.parametrize("aggregate", ["sum", "all"])
def test_the_sum_heeds_min_change(aggregate):
    sample = Sample.of(KENDALL, reshuffle(0, 12, (2000, 2000)).T)  # taus move by 0.13
    usual = Options(aggregate=aggregate).settings(4000)
    small, large = (
        np.exp(examine(sample, np.array([0]), 4000, replace(usual, min_change=size)).log_pvalue[0])
        for size in (0.02, 0.14)
    )
    assert small < 0.001 < 0.1 < large


def test_results_repeat_whatever_the_workers_and_the_batches(monkeypatch):
    X = reshuffle(0)
    first = skcp.KendallChangePointDetector(aggregate="all").fit(X)
    assert_same_fit(first, skcp.KendallChangePointDetector(aggregate="all", n_jobs=2).fit(X))
    monkeypatch.setattr(sample_module, "BATCH_CELLS", 5000)
    again = skcp.KendallChangePointDetector(aggregate="all").fit(X)
    assert again.pvalue_ == pytest.approx(first.pvalue_)


@pytest.mark.parametrize("name", [name for name in DETECTORS if name != "custom"])
def test_every_measure_takes_it(name):
    X = series([300, 300], [-0.3, 0.95], n_series=4)
    if name in ("gini", "variance", "mean"):
        X[300:] = 3 * X[300:] + 3
    found = DETECTORS[name](aggregate="sum").fit(X).change_points_
    assert np.abs(found - 300).min() <= 40


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(deadline=None, derandomize=True, max_examples=60)
@given(tables(columns=4))
def test_small_and_tied_tables_give_a_valid_result(X):
    for aggregate in ("sum", "all"):
        result = skcp.change_test(X, aggregate=aggregate)
        assert 0 < result.pvalue <= 1
        assert np.isfinite(result.process).all()
        assert (result.statistic >= result.threshold) == (result.pvalue <= 0.05)
