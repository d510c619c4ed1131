"""The options `given` and `against`."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import skcp
from skcp._measures import MEASURES
from tests.helpers import dated, market_file, series

N = 800
Z = np.random.default_rng(0).standard_t(5, N) * np.repeat([1, 3], N // 2)
OWN = series(N, 0.3, seed=1)
EFFECTS = {
    "straight": Z,
    "bent": np.abs(Z),
    "fading": lfilter([0, 0.7], [1, -0.6], Z),
    "late": np.roll(Z, 3),
}


def driven(effect=Z, own=OWN):
    return dated(np.column_stack([own + effect[:, None], Z]), "abz")


@pytest.mark.filterwarnings("ignore::skcp.exceptions.NonStationaryWarning")
@pytest.mark.parametrize("effect", EFFECTS)
def test_a_wilder_driver_is_no_change(effect):
    X = driven(EFFECTS[effect])
    assert len(skcp.KendallChangePointDetector().fit(X[["a", "b"]]).changes_) > 0
    detector = skcp.KendallChangePointDetector(given="z").fit(X)
    assert detector.changes_.empty
    assert detector.test_.estimate == pytest.approx(skcp.dependence(OWN).estimate, abs=0.02)
    assert "with 'z' held fixed, and 0." in detector.summary().replace("\n", " ")


@pytest.mark.parametrize("measure", [m for m in MEASURES if m not in ("offset", "spatial-kendall")])
def test_every_measure_is_that_of_what_is_left(measure):
    found, own = skcp.dependence(driven(), measure, given="z"), skcp.dependence(OWN, measure)
    assert found.estimate == pytest.approx(own.estimate, abs=2.5 * own.std_error)


def test_a_change_under_a_strong_driver_shows():
    X = driven(2 * Z, series([400, 400], [0.2, 0.65]))
    assert skcp.KendallChangePointDetector(given=[2]).fit(X).change_points_.round(-2).tolist() == [
        400
    ]
    compared = skcp.compare_periods(X, 400, given="z")
    assert compared.ci_low < 0.32 < compared.ci_high
    assert "without holding 'z' fixed" in compared.summary()


def test_yes_or_no_columns_are_not_related_by_the_order_of_their_ties():
    X = driven(Z / 4, series(N, 0.0))
    assert (
        skcp.dependence(X.assign(a=1.0 * (X["a"] > 0), b=1.0 * (X["b"] > 0)), given="z").pvalue
        > 0.05
    )


def test_a_position_counts_a_column_of_times_too():
    X = driven().reset_index()
    assert skcp.dependence(X, given=3).estimate == skcp.dependence(X, given="z").estimate


def test_a_missing_given_value_follows_nan_policy():
    X = driven()
    X.iloc[::10, 2] = np.nan
    with pytest.raises(ValueError, match="'z' is missing"):
        skcp.dependence(X, given="z")
    for policy in ("omit", "pairwise"):
        assert (
            skcp.compare_periods(X, 400, given="z", nan_policy=policy).periods["rows"].sum() == 720
        )
    assert skcp.rolling(X, 50, given="z", min_periods=40).iloc[100:].notna().all()


CAUSAL = {
    "rolling": lambda X, measure: np.asarray(skcp.rolling(X, 40, measure, given="z")),
    "online": lambda X, measure: skcp.OnlineChangeDetector(
        measure, given="z", warm_up=50, features=["estimate", "statistic"]
    ).fit_transform(X),
}


@pytest.mark.parametrize("call", CAUSAL)
@settings(max_examples=10)
@given(st.integers(20, 299), st.sampled_from(["kendall", "pearson", "gini", "slope", "offset"]))
def test_the_future_changes_nothing_before_it(call, cut, measure):
    X = driven()[:300]
    other = pd.concat([X[:cut], 50 - 7 * X[cut:] ** 2])
    one, other = CAUSAL[call](X, measure), CAUSAL[call](other, measure)
    np.testing.assert_allclose(one[:cut], other[:cut], rtol=1e-10)
    assert not np.allclose(one[cut:], other[cut:], equal_nan=True)


def test_a_stream_is_held_fixed_in_any_blocks():
    X = driven()
    assert len(skcp.OnlineChangeDetector().fit(X[["a", "b"]]).alarms_) > 0
    whole, live = skcp.OnlineChangeDetector(given="z").fit(X), skcp.OnlineChangeDetector(given="z")
    for start, stop in [(0, 1), (1, 2), (2, 301), *((i, i + 1) for i in range(301, 330)), (330, N)]:
        live = pickle.loads(pickle.dumps(live.update(X[start:stop])))
    assert whole.alarms_.empty
    assert (live.estimate_, live.statistic_) == pytest.approx((whole.estimate_, whole.statistic_))
    assert whole.margins_.index.tolist() == ["a", "b"]
    assert skcp.rolling(X, 200, given="z").iloc[-1] == pytest.approx(
        skcp.rolling(OWN, 200)[-1], abs=0.04
    )


@pytest.mark.parametrize(
    "call",
    [
        skcp.dependence,
        skcp.scan_pairs,
        lambda X, **o: skcp.rolling(X, 50, **o),
        lambda X, **o: skcp.OnlineChangeDetector(**o).fit(X),
    ],
)
@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        (driven(), {"given": "w"}, "given='w' does not name one series"),
        (driven(), {"against": 7}, "against=7 does not name one series"),
        (driven().assign(a=3 - 2 * Z), {"given": "z"}, "'a' is a copy of the given 'z'"),
        (driven(), {"given": ["b", "z"]}, "beside the given ones"),
        (driven(), {"given": ["a", "b", "z"]}, "none is left"),
        (driven(), {"given": ["z", 2]}, "each column once"),
        (driven(), {"given": "z", "against": "z"}, "both given and against"),
    ],
)
def test_refusals(call, X, options, message):
    with pytest.raises(ValueError, match=message):
        call(X, **options)


WIDE = dated(series([300, 300], [0.6, 0.1], n_series=5))


def test_against_forms_only_that_columns_pairs():
    pairs = [[name, "c"] for name in "abde"]
    for call in (skcp.scan_pairs, lambda X, **o: skcp.dependence(X, **o).pairs):
        found = call(WIDE, against="c", lag=1)
        assert found[["first", "second"]].to_numpy().tolist() == pairs
        assert found["pvalue"].tolist() == pytest.approx(
            [call(WIDE[pair], lag=1)["pvalue"].item() for pair in pairs]
        )
    assert list(map(list, skcp.rolling(WIDE, 30, against="c").columns)) == pairs
    assert skcp.OnlineChangeDetector(against="c").fit(WIDE).alarms_["pair"][0][1] == "c"
    assert skcp.KendallChangePointDetector(against="c").fit(WIDE).attribution_[
        "scope"
    ].tolist() == ["broad"]


def test_against_has_no_limit_of_width():
    X = np.random.default_rng(0).standard_normal((40, 10_050))
    assert len(skcp.dependence(X, against=0, margins="raw").pairs) == 10_049


def test_stocks_given_their_index():
    stocks, index = (
        pd.read_csv(market_file(f"{name}_1990_2022.csv"), index_col=0, parse_dates=True)
        for name in ("stocks_20", "sp500_ust10y")
    )
    returns = (
        stocks[["CVX", "XOM", "KO", "MSFT"]]
        .join(index.iloc[:, 0].rename("index"))
        .dropna()
        .pct_change()
        .dropna()
    )
    pairs = skcp.dependence(returns, given="index").pairs
    assert pairs["estimate"].iloc[[0, -1]].tolist() == pytest.approx([0.45, -0.02], abs=0.03)


@pytest.mark.filterwarnings("ignore::skcp.exceptions.NonStationaryWarning")
def test_distant_rivers_share_only_their_rain():
    rivers = pd.read_csv(market_file("rivers_daily.csv"), index_col=0, parse_dates=True)
    X = rivers[["seine", "odet", "seine_rain"]].dropna()
    assert (
        skcp.dependence(X[["seine", "odet"]]).ci_low
        > 0.02
        > abs(skcp.dependence(X, given="seine_rain").estimate)
    )
