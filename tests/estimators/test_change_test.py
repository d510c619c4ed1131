import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from skcp import change_test, expanding
from tests import naive
from tests.helpers import dated, series

X = series([200, 100], [0.7, 0.1])


def test_the_fields_agree_with_each_other():
    result = change_test(dated(X))
    k, G = result.change_point, naive.kendall_matrix(X)
    assert result.statistic == pytest.approx(result.process.max())
    assert np.flatnonzero(result.process)[[0, -1]].tolist() == [19, 279]
    sides = [naive.u_statistic(part) for part in (G, G[:k, :k], G[k:, k:])]
    assert [result.estimate, result.before, result.after] == pytest.approx(sides)
    assert (result.time, result.pair) == (dated(X).index[k], ("a", "b"))
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0


@pytest.mark.parametrize(("n", "trim"), [(30, 6), (99, 19), (100, 20)])
def test_short_series_are_trimmed_less(n, trim):
    assert np.flatnonzero(change_test(X[:n]).process)[0] == trim - 1


@given(st.integers(0, 1000))
def test_kendall_sees_only_ranks_and_not_the_direction_of_time(seed):
    data = series([40, 40], [0.5, 0.0], seed)
    result = change_test(data, refine=False)
    bent = change_test(np.column_stack([-np.exp(data[:, 1]), data[:, 0] ** 3]), refine=False)
    assert bent.pvalue == pytest.approx(result.pvalue)
    mirrored = change_test(data[::-1], refine=False, bandwidth=result.bandwidth)
    np.testing.assert_allclose(mirrored.process[-2::-1], result.process[:-1], atol=1e-12)


@pytest.mark.parametrize(
    ("measure", "estimate"),
    [
        ("kendall", lambda part: stats.kendalltau(*part.T).statistic),
        ("pearson", lambda part: stats.pearsonr(*part.T).statistic),
        ("spearman", lambda part: stats.spearmanr(part).statistic),
        ("variance", lambda part: part.var(axis=0, ddof=1).mean()),
        ("mean", np.mean),
    ],
)
def test_expanding_equals_scipy(measure, estimate):
    found = expanding(X[:60], measure)
    np.testing.assert_allclose(found[1:], [estimate(X[:k]) for k in range(2, 61)], atol=1e-12)
    assert np.isnan(found[0]) == (measure != "mean")


@pytest.mark.parametrize("option", ["search", "bandwith"])
def test_an_option_that_does_not_apply_is_refused(option):
    with pytest.raises(TypeError, match=f"no option '{option}'.*'bandwidth'"):
        change_test(X, **{option: 1})


def test_an_unknown_measure_lists_the_known():
    with pytest.raises(ValueError, match=r"measure='tau'.*'kendall'.*function"):
        change_test(X, "tau")
