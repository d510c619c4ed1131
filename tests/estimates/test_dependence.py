import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from scipy import stats

from skcp import compare_periods, dependence
from skcp._measures import MEASURES
from skcp._stats.far_shifts import inflation_at_far_shifts
from skcp.exceptions import NonStationaryWarning
from tests import naive
from tests.helpers import co_spread, dated, series, tables

X = dated(series([600], [0.5]))
quiet = pytest.mark.filterwarnings("ignore::UserWarning")


@quiet
@pytest.mark.parametrize(
    ("measure", "variant", "theirs"),
    [
        ("kendall", "b", stats.kendalltau),
        ("pearson", "a", stats.pearsonr),
        ("spearman", "a", stats.spearmanr),
        ("spearman-global", "a", stats.spearmanr),
    ],
)
@given(tables().filter(lambda X: len(X) >= 10))
def test_the_estimate_is_scipys_within_an_interval_in_range(measure, variant, theirs, data):
    result = dependence(data, measure, variant=variant, margins="raw")
    assert result.estimate == result.raw_estimate == pytest.approx(theirs(*data.T)[0], abs=1e-12)
    assert -1 - 1e-12 <= result.ci_low <= result.estimate <= result.ci_high <= 1 + 1e-12
    assert (result.pvalue < 0.05) == (not result.ci_low <= 0 <= result.ci_high)


def test_the_interval_is_students_on_fishers_scale():
    data = X.to_numpy()[:200]
    prefix, _, influence = naive.u_sweep(naive.kendall_matrix(data))
    tau, together = prefix[-1], 6 * 256 / 315  # the bandwidth times the squared kernel's area
    variance = naive.long_run_variance(influence, naive.quartic, 6) / (200 - 1.3 * together)
    reach = stats.t.ppf(0.95, 0.6 * 200 / together - 1) * variance**0.5 / (1 - tau**2)
    result = dependence(data, alpha=0.1, bandwidth=6)
    assert result.std_error == pytest.approx(variance**0.5)
    assert [result.ci_low, result.ci_high] == pytest.approx(
        np.tanh(np.arctanh(tau) + np.array([-reach, reach]))
    )


def test_the_error_of_tau_b_is_the_jackknifes():
    data = X.to_numpy()[:300].round().clip(0, 1)
    left_out = [stats.kendalltau(*np.delete(data, i, axis=0).T)[0] for i in range(300)]
    result = dependence(data, variant="b", margins="raw", bandwidth=1)
    assert result.std_error == pytest.approx(np.std(left_out) * 299**0.5, rel=0.02)


def test_memory_widens_the_interval():
    plain, slow = (dependence(series([4000], [0.3], model="ar1", ar=ar)) for ar in (0.0, 0.7))
    assert plain.effective_rows > 3500 > 1800 > slow.effective_rows > 1000
    assert slow.std_error > 1.5 * plain.std_error
    assert "worth about" in repr(slow)
    assert "worth about" not in repr(plain)


@given(tables())
def test_far_shifts_give_the_variance_of_the_shifted_correlations(data):
    n, pair = len(data), data[:, :2]
    assume(np.ptp(pair, axis=0).all())
    x, y = stats.rankdata(pair, "dense", axis=0).T
    far = [h for h in range(n) if min(h, n - h) >= int(n**0.5)]
    expected = n * np.mean([np.corrcoef(x, np.roll(y, h))[0, 1] ** 2 for h in far])
    assert inflation_at_far_shifts(pair.T, np.array([[0, 1]])) == pytest.approx(expected, abs=1e-9)


def test_two_calendars_out_of_step_are_no_relation():
    def pvalue(rng):
        # Each has a trend, and the same irregular pattern in every one of four years.
        data = np.tile(rng.standard_normal((300, 2)), (4, 1)) + 0.3 * rng.standard_normal((1200, 2))
        return dependence(data + np.linspace(0, 9, 1200)[:, None], margins="detrend").pvalue

    assert np.mean([pvalue(np.random.default_rng(seed)) <= 0.05 for seed in range(100)]) <= 0.1


def test_a_shared_trend_is_no_relation():
    data = series([600], [0.0]) + np.linspace(0, 20, 600)[:, None]
    with pytest.warns(NonStationaryWarning):
        result = dependence(data)
    assert result.pvalue > 0.05
    assert result.raw_estimate == pytest.approx(stats.kendalltau(*data.T)[0])
    assert result.margins["treatment"].tolist() == ["detrend"] * 2
    assert "as given" in repr(result)


@pytest.mark.parametrize("measure", [*(m for m in MEASURES if m != "offset"), co_spread])
def test_every_measure(measure):
    result = dependence(X + 1, measure)
    assert result.ci_low < result.estimate < result.ci_high
    assert result.pvalue < 0.05


def test_unrelated_series_share_their_tails_by_chance():
    result = dependence(series([3000], [0.0]), "lower-tail")
    assert result.ci_low < 0.1 < result.ci_high
    assert result.pvalue > 0.05


@quiet
def test_a_perfect_order_in_few_rows_is_not_certain():
    result = dependence(np.c_[np.arange(10), np.arange(10) ** 2], margins="raw")
    assert result.ci_low < result.estimate == 1
    assert 1e-6 < result.pvalue < 0.01


@quiet
@pytest.mark.parametrize("measure", ["kendall", "pearson", "spearman"])
@pytest.mark.parametrize("slope", [-1, 3])
def test_a_straight_line_is_related_and_the_same_in_every_group(measure, slope):
    data = X.assign(b=slope * X["a"])
    result = dependence(data, measure)
    assert result.pvalue < 1e-6
    assert result.ci_high - result.ci_low < 0.05
    assert compare_periods(data, 100, measure).pvalue > 0.05


@pytest.mark.parametrize("n_series", [3, 24])
def test_each_pair_of_a_wide_table_is_as_on_its_own(n_series):
    data = pd.DataFrame(series([400], [0.2], n_series=n_series))
    result = dependence(data)
    row, alone = result.pairs.iloc[-1], dependence(data.iloc[:, -2:])
    assert row[["first", "second"]].tolist() == [n_series - 2, n_series - 1]
    for name in ("estimate", "std_error", "ci_low", "ci_high", "pvalue", "effective_rows"):
        assert row[name] == pytest.approx(getattr(alone, name))
    assert result.estimate == pytest.approx(result.pairs["estimate"].mean())
    np.testing.assert_allclose(
        result.pairs["qvalue"], stats.false_discovery_control(result.pairs["pvalue"])
    )


@quiet
def test_each_pair_may_use_its_own_rows():
    data = dated(series([600], [0.5], n_series=4))
    data.iloc[:300, 2] = data.iloc[305:, 3] = np.nan
    pairs = dependence(data, nan_policy="pairwise").pairs.set_index(["first", "second"])
    alone = dependence(data[["a", "c"]].dropna())
    assert pairs.loc[("a", "c"), "estimate"] == pytest.approx(alone.estimate)
    assert pairs.loc[("a", "c"), "std_error"] == pytest.approx(alone.std_error, rel=0.05)
    assert pairs.loc[("c", "d")].isna().all()


def test_a_lag():
    shifted = X.assign(a=X["a"].shift(2)).dropna()
    for lag in (2, "2D"):
        assert dependence(shifted, lag=lag).estimate == pytest.approx(
            dependence(X).estimate, abs=0.01
        )


def test_it_prints_renders_and_pickles():
    result = dependence(X)
    assert repr(result).startswith(
        f"Kendall's tau of 'a' and 'b'\n{result.estimate:.3f}, with a 95% interval"
    )
    assert pickle.loads(pickle.dumps(result))._repr_html_() == result._repr_html_()


@pytest.mark.parametrize(
    ("data", "options", "error", "message"),
    [
        (X[:8], {}, ValueError, "8 usable row.*at least 10"),
        (X, {"variant": "c"}, ValueError, "variant='c'"),
        (X, {"search": "binary"}, TypeError, "no option 'search'"),
    ],
)
def test_bad_arguments_are_refused(data, options, error, message):
    with pytest.raises(error, match=message):
        dependence(data, **options)
