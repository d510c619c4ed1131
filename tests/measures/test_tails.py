"""The tail measures against a naive twin, and what their detector promises."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skcp import TailChangePointDetector, change_test, expanding, scan_pairs
from skcp._backend.tails import trailing_scales
from skcp._measures.sample import Sample
from skcp._measures.tails import steady_volatility, tail_measure
from skcp.exceptions import ShortSeriesWarning
from tests.helpers import assert_same_fit, series, tables


def naive_membership(values, size):
    """The chance that each row is among the lowest, if ties are put in random order."""
    under, tied = (values[:, None] > values).sum(1), (values[:, None] == values).sum(1)
    return np.clip((size - under) / tied, 0, 1)


def naive_share(X, quantile="0.1"):
    size = math.ceil(Fraction(quantile) * len(X))
    return naive_membership(X[:, 0], size) @ naive_membership(X[:, 1], size) / size


def naive_expanding(X, quantile="0.1"):
    return [naive_share(X[:k], quantile) for k in range(1, len(X) + 1)]


def crashes(n, seed=0):
    """Clayton's copula after its mirror image: tau stays at 0.5, and losses begin to coincide."""
    rng = np.random.default_rng(seed)
    X = (1 + rng.exponential(size=(n, 2)) / rng.gamma(0.5, size=(n, 1))) ** -0.5
    X[: n // 2] = 1 - X[: n // 2]
    return X


@given(X=tables(max_rows=70), quantile=st.sampled_from(["0.07", "0.1", "0.3", "0.5"]))
def test_every_prefix_equals_the_twin(X, quantile):
    measure, expected = tail_measure("lower", float(quantile)), naive_expanding(X, quantile)
    exact, linear = (
        Sample.of(m, X.T).sweep_one(np.array([0]), len(X), 0) for m in (measure.exact, measure)
    )
    np.testing.assert_allclose(exact.prefix[0], expected, atol=1e-12)
    np.testing.assert_allclose(
        [linear.prefix[0, -1], linear.suffix[0, 0]], expected[-1], atol=1e-12
    )


@pytest.mark.parametrize("decimals", [9, 1, 0])
@pytest.mark.parametrize(("measure", "sign"), [("lower-tail", 1), ("upper-tail", -1)])
def test_expanding_reads_the_raw_values(measure, sign, decimals):
    X = (series(300, 0.6) * np.repeat([1, 5], 150)[:, None]).round(decimals)
    assert steady_volatility(X.T)[1].all()
    np.testing.assert_allclose(expanding(X, measure), naive_expanding(sign * X), atol=1e-12)


@pytest.mark.filterwarnings("ignore::skcp.exceptions.NonStationaryWarning")
@pytest.mark.parametrize("x", [np.arange(200), -np.arange(200), np.arange(200) % 10 > 0])
def test_thresholds_that_always_move(x):
    X = np.column_stack([x, series(200, 0.0)[:, 0].round()])
    np.testing.assert_allclose(expanding(X, "lower-tail"), naive_expanding(X), atol=1e-12)


def test_it_sees_what_tau_does_not():
    X = crashes(2000)
    detector = TailChangePointDetector().fit(X)
    assert change_test(X).pvalue > 0.05
    assert detector.change_points_ == pytest.approx([1000], abs=60)
    assert detector.changes_.loc[0, ["before", "after"]].tolist() == pytest.approx(
        [0.25, 0.71], abs=0.1
    )


def test_the_upper_tail_mirrors_the_lower():
    X = crashes(1000)
    assert_same_fit(TailChangePointDetector(tail="upper").fit(-X), TailChangePointDetector().fit(X))


def test_each_side_has_its_own_thresholds():
    X = crashes(1000)
    result, pair = change_test(X, "lower-tail"), scan_pairs(X, "lower-tail").iloc[0]
    expected = [naive_share(side) for side in np.split(X, [result.change_point])]
    assert [result.before, result.after] == pytest.approx(expected)
    assert [pair["before"], pair["after"]] == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::skcp.exceptions.NonStationaryWarning")
@pytest.mark.parametrize("factors", [[3, 3], [1, 3], [0.1, 0.1]])
def test_a_change_in_volatility_is_no_change(factors):
    scales = np.repeat([[1, 1], factors], 500, axis=0)
    fits = [TailChangePointDetector().fit(series(1000, 0.5, seed) * scales) for seed in range(40)]
    assert sum(fit.pvalue_ <= 0.05 for fit in fits) <= 5
    assert "volatility" in fits[0].summary()


def test_a_scan_rescales_a_late_listing_on_its_own_rows():
    X = series(900, 0.5, model="garch", df=8)
    late = np.vstack([np.full((300, 2), np.nan), X])
    assert scan_pairs(late, "lower-tail")["pvalue"][0] == change_test(X, "lower-tail").pvalue


def test_steady_series_are_left_alone():
    columns = np.vstack([series(800, 0.5, df=1).T, np.zeros(800), np.arange(800) % 2])
    steadied, moving = steady_volatility(columns)
    assert not moving.any()
    np.testing.assert_array_equal(steadied, columns)


def test_the_trailing_scale_skips_still_rows_and_cuts_outliers():
    scales = trailing_scales(np.array([3.0, 0.0, 1e9, 1.0]), 1.0, 0.5, 4.0)
    assert scales.tolist() == [1, 2, 2, 5]


@pytest.mark.parametrize(("quantile", "needed"), [(0.1, 100), (np.float32(0.1), 100), (0.03, 334)])
def test_a_short_series_is_not_tested(quantile, needed):
    X = series([needed // 2, needed - needed // 2], [0.99, -0.9])
    with pytest.warns(ShortSeriesWarning, match=f"Nothing was tested.* at least {needed},"):
        detector = TailChangePointDetector(0.9, quantile=quantile).fit(X[1:])
    assert detector.pvalue_ == 1
    assert detector.segments_["std_error"].isna().all()
    assert "Nothing was tested" in detector.summary()
    assert detector.fit(X).pvalue_ < 1


def test_no_segment_has_under_five_extreme_rows():
    detector = TailChangePointDetector(0.999, min_segment_length=2).fit(
        series([60] * 8, [0.99, -0.9] * 4)
    )
    assert np.diff([0, *detector.change_points_, 480]).min() >= 50
    assert "100 are needed" in scan_pairs(series(90, 0.5), "lower-tail")["note"][0]


@pytest.mark.parametrize(
    ("option", "value"),
    [("tail", "both"), *(("quantile", q) for q in (0, 0.9, 10, "0.1", np.nan, True))],
)
def test_a_bad_option_is_named(option, value):
    with pytest.raises(ValueError, match=f"{option}=.* is not valid: pass "):
        TailChangePointDetector(**{option: value}).fit(series())
