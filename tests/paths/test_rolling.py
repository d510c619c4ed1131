import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import kendalltau

from skcp import expanding, rolling
from skcp._backend import rolling as backend
from tests import naive
from tests.helpers import co_spread, dated, series, tables

TWINS = {
    "kendall": lambda X: naive.u_statistic(naive.kendall_matrix(X)),
    "pearson": naive.pearson,
    "spearman": naive.spearman,
    "spearman-global": naive.spearman,
    "gini": lambda X: naive.u_statistic(np.abs(X[:, :1] - X[:, 0])),
    "variance": lambda X: X[:, 0].var(ddof=1) if len(X) > 1 else np.nan,
    "mean": lambda X: X[:, 0].mean(),
    "spatial-kendall": lambda X: naive.u_statistic(naive.spatial_matrix(X, 0, 0)),
    co_spread: lambda X: naive.u_statistic(naive.kernel_matrix(X, co_spread)),
}
X = dated(series([100, 100], n_series=3))


def tau_b(X):
    return kendalltau(*X.T).statistic if np.ptp(X, axis=0).all() else np.nan


def by_pandas(frame, twin, window, min_periods=None, center=False):
    """pandas says which rows each window holds."""
    fewest = max(
        1, (window if isinstance(window, int) else 1) if min_periods is None else min_periods
    )
    parts = [part.dropna().to_numpy() for part in frame.rolling(window, center=center)]
    return [twin(part) if len(part) >= fewest else np.nan for part in parts]


@st.composite
def cases(draw):
    values, rng = draw(tables(max_rows=25)), np.random.default_rng(draw(st.integers(0, 999)))
    values[rng.random(len(values)) < draw(st.sampled_from([0, 0.3]))] = np.nan
    times = pd.Timestamp("2024") + pd.to_timedelta(rng.integers(1, 4, len(values)).cumsum(), "D")
    window = draw(st.sampled_from([1, 2, 5, 8, 30, "1D", "36h", "5D", "8D"]))
    options = {"center": draw(st.booleans()), "min_periods": draw(st.sampled_from([None, 0, 1]))}
    return pd.DataFrame(values, times), window, options


@pytest.mark.parametrize("measure", TWINS)
@given(cases())
def test_every_measure_is_that_of_the_rows_which_pandas_takes(measure, case):
    frame, window, options = case
    found = pd.DataFrame(rolling(frame, window, measure, **options)).iloc[:, 0]
    np.testing.assert_allclose(
        found, by_pandas(frame, TWINS[measure], window, **options), atol=1e-9
    )


@given(cases())
def test_variant_b_is_scipys(case):
    frame, window, options = case
    expected = by_pandas(frame, tau_b, window, **options)
    np.testing.assert_allclose(rolling(frame, window, variant="b", **options), expected, atol=1e-12)


@given(cases())
def test_the_ways_for_long_windows_and_long_series_agree(case):
    frame, window, options = case
    measures = "kendall", "spearman", "gini"
    expected = [rolling(frame, window, measure, **options) for measure in measures]
    for name, value in [("LONG_WINDOW", 0), ("STEPS_PER_CALL", 20)]:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(backend, name, value)
            for measure, values in zip(measures, expected, strict=True):
                np.testing.assert_array_equal(rolling(frame, window, measure, **options), values)


def test_a_long_window_is_exact():
    data = series([9000], [0.5]).round(1)
    found = rolling(data, 5000, variant="b")
    assert found[[4999, 7000]] == pytest.approx([tau_b(data[:5000]), tau_b(data[2001:7001])])


def test_a_tail_is_that_of_its_window():
    found = rolling(X[["a", "b"]], 80, "lower-tail")
    assert found.iloc[150] == pytest.approx(expanding(X[["a", "b"]][71:151], "lower-tail")[-1])


@pytest.mark.parametrize("measure", ["pearson", "variance", "gini", "mean"])
def test_an_outlier_leaves_no_trace(measure):
    spoilt = X.to_numpy().copy()
    spoilt[20] = 1e18
    expected = rolling(X.to_numpy(), 30, measure)[50:]
    np.testing.assert_allclose(rolling(spoilt, 30, measure)[50:], expected, rtol=1e-10)


def test_each_pair_has_a_labelled_column_and_its_own_rows():
    data = X.assign(c=X["c"].mask(X.index.day == 5))
    found = rolling(data, 20, "pearson", min_periods=10)
    assert found.columns.tolist() == [("a", "b"), ("a", "c"), ("b", "c")]
    for first, second in found:
        expected = data[first].rolling(20, min_periods=10).corr(data[second])
        pd.testing.assert_series_equal(found[first, second], expected, check_names=False)


def test_the_result_is_like_the_input():
    pair = X[["a", "b"]]
    expected = rolling(pair, "20D")
    assert expected.index.equals(X.index)
    assert rolling(X.to_numpy(), 20).shape == (200, 3)
    assert rolling(X, 20, "gini").columns.tolist() == ["a", "b", "c"]
    pd.testing.assert_series_equal(rolling(pair[::-1], "20D"), expected[::-1])
    as_polars = pl.DataFrame({name: v.to_numpy() for name, v in pair.reset_index().items()})
    for form in (pair.reset_index(), pair.to_period(), pair.tz_localize("Asia/Tokyo"), as_polars):
        np.testing.assert_array_equal(rolling(form, pd.Timedelta(days=20)), expected)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((X, 0), {}, "window=0 is not valid"),
        ((X, 2.5), {}, "window=2.5 is not valid"),
        ((X, "3B"), {}, "a duration such as"),
        ((X, "-3D"), {}, "a duration such as"),
        ((X.to_numpy(), "5D"), {}, "X has no dates"),
        ((X, 5), {"min_periods": 6}, "more than window=5"),
        ((X, 5), {"center": "yes"}, "center='yes'"),
        ((X, 5, "pearson"), {"variant": "b"}, "not of Pearson"),
        ((X["a"], 5), {}, "needs two"),
        ((X[:0], 5), {}, "0 rows"),
    ],
)
def test_bad_arguments_are_refused(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        rolling(*arguments, **options)
