"""The measures "slope" and "offset" in the calls that take any measure."""

import pickle

import numpy as np
import pytest

import skcp
from tests.helpers import dated

LATER = np.arange(1200) >= 600
X1, X2, NOISE = np.random.default_rng(1).standard_t(5, (3, 1200))
X = dated(np.column_stack([X1, (1 + LATER) * X1 - X2 + 3 * LATER + NOISE / 2, X2]), "xyw")


def test_each_predictor_has_an_entry():
    found = skcp.compare_periods(X, 600, "slope", target="y")
    assert found.pairs[["first", "second"]].to_numpy().tolist() == [["y", "x"], ["y", "w"]]
    assert found.pairs["difference"].tolist() == pytest.approx([1, 0], abs=0.08)
    assert found.difference == found.pairs["difference"][0]
    assert "'y' on 'x'" in found.summary()
    assert skcp.rolling(X, 200, "slope", target="y").iloc[-1].tolist() == pytest.approx(
        [2, -1], abs=0.1
    )


def test_slopes_that_cancel_are_still_a_dependence():
    assert skcp.dependence(X[:600], "slope", target="y").pvalue < 1e-9


def test_an_offset_is_at_the_same_predictors():
    shifted = X.assign(w=X["w"] + 2 * LATER, y=X["y"] - 2 * LATER)
    found = skcp.compare_periods(shifted, 600, "offset", target="y")
    assert found.ci_low < 3 + X1.mean() < found.ci_high < found.ci_low + 0.4


@pytest.mark.parametrize(
    ("measure", "pair", "size"), [("slope", ("y", "x"), 1), ("offset", ("y", "y"), 3)]
)
def test_one_test(measure, pair, size):
    found = skcp.change_test(X, measure, target=1)
    assert (found.pair, found.pvalue < 1e-9, abs(found.change_point - 600) < 4) == (
        pair,
        True,
        True,
    )
    assert found.after - found.before == pytest.approx(size, abs=0.15)
    assert skcp.change_test(X, measure, target=1, min_change=1.3 * size).pvalue > 0.05


@pytest.mark.parametrize("margins", ["auto", "raw", "detrend", "innovations"])
def test_no_treatment_changes_what_a_slope_means(margins):
    x = np.linspace(0, 30, 1200) + X1.cumsum() / 5
    found = skcp.dependence(np.column_stack([0.7 * x + NOISE / 10, x]), "slope", margins=margins)
    assert found.estimate == pytest.approx(0.7, abs=0.03)


def test_against_gives_each_columns_slope():
    betas = dated(np.column_stack([X1, 2 * X1 + NOISE, (1 + LATER) * X1 + X2]), "mab")
    assert skcp.dependence(betas[:600], "slope", against="m").pairs[
        "estimate"
    ].tolist() == pytest.approx([2, 1], abs=0.1)
    scan = skcp.scan_pairs(betas, "slope", against="m")
    assert (scan["qvalue"] < 0.05).tolist() == [False, True]
    assert scan["pvalue"][0] == skcp.change_test(betas[["a", "m"]], "slope").pvalue
    assert skcp.change_test(betas, "slope", against="m").pair == ("b", "m")
    assert skcp.OnlineChangeDetector("slope", against="m").fit(betas).alarms_["pair"].tolist() == [
        ("b", "m")
    ]


def test_a_given_column_leaves_the_slope_on_the_others():
    confounded = dated(np.column_stack([X1 + 2 * X2 + NOISE, X1 + X2, X2]), "yxz")
    found = skcp.dependence(confounded, "slope", given="z")
    assert found.ci_low < 1 < found.ci_high < 1.2 < found.raw_estimate


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_moving_beta_in_any_unit(unit):
    path = skcp.DependencePath("slope", target="y").fit(X * [1, unit, 1])
    assert path.shape_ == "abrupt"
    np.testing.assert_allclose(
        path.path_["estimate"].iloc[[300, 900]] / unit, [[1, -1], [2, -1]], atol=0.08
    )
    assert path.get_feature_names_out().tolist() == ["estimate_x", "estimate_w"]
    assert "On 'w'" in path.summary()
    assert path.plot(X * [1, unit, 1]).axes


def test_the_path_of_an_offset():
    path = skcp.DependencePath("offset").fit(X[["y", "x", "w"]]).path_["estimate"]
    assert path.iloc[900] - path.iloc[300] == pytest.approx(3, abs=0.3)


@pytest.mark.parametrize(("measure", "size"), [("slope", 1), ("offset", 3)])
def test_a_stream_row_by_row_and_across_a_pickle(measure, size):
    rows = X[["y", "x", "w"]].assign(y=X["y"] - (3 * LATER if measure == "slope" else LATER * X1))
    whole, live = (
        skcp.OnlineChangeDetector(measure).fit(rows),
        skcp.OnlineChangeDetector(measure).fit(rows[:500]),
    )
    live = pickle.loads(pickle.dumps(live))
    for row in rows[500:].to_numpy():
        live.update(row)
    assert (
        live.alarms_["alarm"].tolist()
        == whole.alarms_["alarm"].tolist()
        == [pytest.approx(640, abs=40)]
    )
    assert live.estimate_ == pytest.approx(whole.estimate_)
    assert whole.alarms_["after"][0] - whole.alarms_["before"][0] == pytest.approx(size, rel=0.3)
    assert "'y' on 'x' and 'w'" in whole.summary()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: skcp.dependence(X, "offset"), "compare_periods"),
        (lambda: skcp.expanding(X, "slope"), "rolling"),
        (lambda: skcp.dependence(X, target="y"), "needs the measure"),
        (lambda: skcp.dependence(X, "slope", target="y", against="x"), "against=None"),
        (lambda: skcp.change_test(X, "slope", calibration="multiplier"), "no bootstrap"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
