"""Each measure's three arrays against its naive twin."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from scipy.stats import rankdata

from skcp._backend import quadratic, spearman
from skcp._measures import MEASURES, find_measure
from skcp._measures.sample import POOLED, Sample
from tests import naive
from tests.helpers import co_spread, series, tables

SWEPT = [name for name, measure in MEASURES.items() if measure.reads != "response"]

assert_close = partial(np.testing.assert_allclose, rtol=1e-10, atol=1e-10)
KERNELS = {
    "kendall": naive.kendall_matrix,
    "gini": lambda X: naive.kernel_matrix(X, lambda a, b: abs(a[0] - b[0])),
    "variance": lambda X: naive.kernel_matrix(X, lambda a, b: (a[0] - b[0]) ** 2 / 2),
    "spatial-kendall": lambda X: naive.spatial_matrix(X, 0, 0),
    co_spread: lambda X: naive.kernel_matrix(X, co_spread),
}


def sweep(measure, X, component=0):
    sample = Sample.of(find_measure(measure), X.T)
    return [lanes[0] for lanes in sample.sweep_one(np.array([0]), len(X), component)]


@pytest.mark.parametrize("measure", KERNELS)
@given(X=tables())
def test_u_statistics(measure, X):
    found, expected = sweep(measure, X), naive.u_sweep(KERNELS[measure](X))
    assert_close(found[:2], expected[:2], atol=1e-9)
    if not (measure == "kendall" and np.array_equal(*rankdata(X, axis=0).T)):
        assert_close(found[2], expected[2], atol=1e-9)


@pytest.mark.parametrize(
    ("measure", "estimate"),
    [("pearson", naive.pearson), ("spearman", naive.spearman), ("mean", lambda X: X[:, 0].mean())],
)
@given(X=tables())
def test_running_estimates(measure, estimate, X):
    assert_close(sweep(measure, X)[:2], naive.running(estimate, X))


@pytest.mark.parametrize("measure", [*SWEPT, co_spread])
def test_a_segment_of_one_row_has_no_influence(measure):
    sample = Sample.of(find_measure(measure), series(10, 0.5).T)
    assert sample.sweep_one(np.array([3]), 1, POOLED).influence.tolist() == [[0]]


@pytest.mark.parametrize("decimals", [9, 1, 0])
def test_spearman_over_many_blocks_and_calls(decimals, monkeypatch):
    monkeypatch.setattr(spearman, "STEPS_PER_CALL", 1000)
    X = series(400, 0.5).round(decimals)
    assert_close(sweep("spearman", X)[:2], naive.running(naive.spearman, X))


def test_spearman_on_a_long_series():
    X = series(30_000, 0.5).round(3)
    prefix, suffix, _ = sweep("spearman", X)
    for k in (4097, 29_000):
        assert_close([prefix[k - 1], suffix[k]], [naive.spearman(X[:k]), naive.spearman(X[k:])])


def test_global_spearman():
    X = series(60, 0.5).round(1)
    products = 12 * (rankdata(X, axis=0) / 60).prod(axis=1) - 3
    expected = *naive.running(np.mean, products), products - products.mean()
    assert_close(sweep("spearman-global", X), expected)


def test_influence_of_the_correlations():
    X = series(70, 0.5)
    assert_close(sweep("pearson", X)[2], naive.pearson_influence(X))
    assert_close(sweep("spearman", X)[2], naive.spearman_influence(X))


def test_spearman_influence_with_ties_is_the_derivative():
    X, n = np.maximum(series(200, 0.5), 0.3), 200
    weights = (1 - 1e-6) / n + 1e-6 * np.eye(n)
    slopes = np.array([naive.weighted_spearman(X, w) - naive.spearman(X) for w in weights]) / 1e-6
    np.testing.assert_allclose(sweep("spearman", X)[2], slopes, atol=1e-3)


def test_every_entry_of_the_spatial_matrix(monkeypatch):
    monkeypatch.setattr(quadratic, "PAIRS_PER_CALL", 200)
    X = series(30, 0.3, n_series=3)
    entries = [naive.u_sweep(naive.spatial_matrix(X, i, j)) for i in range(3) for j in range(i, 3)]
    for component, expected in enumerate(entries):
        assert_close(sweep("spatial-kendall", X, component), expected)
    off_diagonal = np.mean([entries[c] for c in (1, 2, 4)], axis=0)
    assert_close(sweep("spatial-kendall", X, POOLED), off_diagonal)


@pytest.mark.parametrize("name", SWEPT)
def test_a_stretch_in_a_batch_equals_the_stretch_alone(name):
    X, starts = series(200, 0.4, n_series=3).round(1), np.array([0, 35, 130])
    sample = Sample.of(MEASURES[name], X.T)
    batch = np.reshape(sample.sweep(starts, 70, slice(1, 3)), (3, 3, 2, 70))
    for i, start in enumerate(starts):
        assert_close(batch[:, i, 1], sweep(name, X[start : start + 70], 2))


@pytest.mark.parametrize("name", [name for name, m in MEASURES.items() if m.influence_function])
def test_influence_function_matches_the_sweep_and_is_centred(name):
    X, measure = series(400, 0.5).round(1), MEASURES[name]
    columns = X.T if measure.reads == "pairs" else X.T[:1]
    scores = measure.influence_function(columns, measure.components(len(columns)))(columns)[0]
    np.testing.assert_allclose(scores - scores.mean(), sweep(name, X)[2], atol=1e-4)
    assert abs(scores.mean()) < 0.01


@pytest.mark.parametrize("change", [lambda X: X + 1e9, lambda X: X * 1e150, lambda X: X * 1e-150])
def test_pearson_ignores_offset_and_scale(change):
    X = (series() * 2**20).round() / 2**20  # so that adding 1e9 is itself exact
    assert_close(sweep("pearson", change(X)), sweep("pearson", X))


@pytest.mark.parametrize("row", [0, 100, 299])
def test_an_outlier_leaves_the_other_side_exact(row):
    X = series()
    X[row, 0] = 1e12
    assert_close(sweep("pearson", X)[:2], naive.running(naive.pearson, X))
    for measure in ("gini", "variance"):
        assert_close(sweep(measure, X)[:2], naive.u_sweep(KERNELS[measure](X))[:2])
