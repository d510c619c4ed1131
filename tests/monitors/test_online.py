import pickle
import pickletools

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy.stats import kendalltau
from sklearn.utils.estimator_checks import check_estimator

from skcp import OnlineChangeDetector
from skcp.datasets import load_exchange_rates
from tests.helpers import dated, series

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
FEATURES = ["segment", "age", "estimate", "statistic"]
MEASURES = ["kendall", "pearson", "spearman", "gini", "variance", "mean"]
X = series([300, 300, 300], [0.8, -0.5, 0.8], seed=1)
DATA = dated(X)


def online(*args, **options):
    return OnlineChangeDetector(*args, **{"warm_up": 100, "features": FEATURES} | options)


def untidy():
    """Changes for every measure, a random walk, empty rows and held ones."""
    data = DATA.copy()
    data.iloc[300:600] = data.iloc[300:600] * 3 + 2
    data["c"] = series(900, 0.0, seed=2)[:, 0].cumsum()
    data.iloc[[0, 130, 131, 420]] = np.nan
    data.iloc[200:206] = data.iloc[199].to_numpy()
    return data


def assert_same(one, other):
    pd.testing.assert_frame_equal(one.alarms_, other.alarms_, check_exact=True)
    for name in ("estimate_", "statistic_", "n_monitored_"):
        assert getattr(one, name) == getattr(other, name)


def test_each_change_gives_one_dated_alarm():
    alarms = online().fit(DATA).alarms_
    np.testing.assert_allclose(alarms["position"], [300, 600], atol=10)
    assert (alarms["alarm"] - [300, 600]).between(1, 50).all()
    assert alarms["time"].tolist() == DATA.index[alarms["position"]].tolist()
    assert alarms["alarm_time"].tolist() == DATA.index[alarms["alarm"]].tolist()
    np.testing.assert_allclose(alarms["before"], [0.59, -0.33], atol=0.07)
    np.testing.assert_allclose(alarms["after"], [-0.33, 0.59], atol=0.25)
    assert alarms["pair"].tolist() == [("a", "b")] * 2


def test_after_is_the_measure_on_the_rows_from_the_change_to_the_alarm():
    for alarm in online(margins="raw").fit(X).alarms_.itertuples():
        rows = X[alarm.position : alarm.alarm + 1]
        assert alarm.after == pytest.approx(kendalltau(*rows.T).statistic)


@pytest.mark.parametrize("measure", MEASURES)
def test_every_measure_finds_its_change(measure):
    data = series([700, 500], [0.7, 0.7 if measure in MEASURES[3:] else -0.2], seed=3)
    data[700:, 1] *= 3 if measure in ("gini", "variance") else 1
    data[700:, 1] += measure == "mean"
    (alarm,) = OnlineChangeDetector(measure).fit(data).alarms_.itertuples()
    assert 700 < alarm.alarm < 800
    assert alarm.position == pytest.approx(700, abs=25)
    assert alarm.pair[1] == 1


def test_row_by_row_gives_the_features_and_the_flag():
    detector, seen = online(), []
    assert not detector.drift_detected
    for row in X:
        detector.update(row)
        seen.append([detector.drift_detected, detector.estimate_, detector.statistic_])
    flags, *rest = np.transpose(seen)
    segment, age, *expected = detector.transform(X).T
    np.testing.assert_array_equal(rest, expected)
    np.testing.assert_array_equal(flags.cumsum(), segment)
    np.testing.assert_array_equal(flags, expected[1] > 1)
    np.testing.assert_array_equal(detector.predict(X), segment)
    last = detector.alarms_.iloc[-1]
    assert age[last["alarm"]] == last["alarm"] - last["position"]
    assert age[:300].tolist() == list(range(300))
    assert not detector.update([]).drift_detected


@settings(max_examples=15)
@given(st.lists(st.integers(0, 900), max_size=5), st.sampled_from(MEASURES), st.booleans())
def test_cuts_and_pickles_do_not_matter(cuts, measure, with_dates):
    data, detector = untidy() if with_dates else untidy().reset_index(drop=True), online(measure)
    for rows in np.split(np.arange(900), sorted(cuts)):
        detector = pickle.loads(pickle.dumps(detector.update(data.iloc[rows])))
    assert len(detector.alarms_) > 0
    assert_same(detector, online(measure).fit(data))


@settings(max_examples=20)
@given(
    st.integers(1, 900),
    st.sampled_from(MEASURES),
    st.sampled_from(["auto", "raw", "detrend", "innovations"]),
)
def test_nothing_looks_ahead(k, measure, margins):
    data, detector = untidy(), online(measure, margins=margins)
    whole = detector.fit_transform(data)
    assert np.isfinite(whole).all()
    np.testing.assert_array_equal(detector.transform(data[:k]), whole[:k])


def test_a_replay_leaves_the_detector_unchanged():
    detector = online().fit(DATA[:400])
    stored = pickle.dumps(detector)
    detector.predict(DATA), detector.transform(DATA)
    assert pickle.dumps(detector) == stored
    assert_same(detector.fit(DATA), online().update(DATA))


def test_a_small_old_change_is_dated_and_the_state_stays_small():
    data = series([30_000, 30_000], [0.4, 0.35])
    data = pd.DataFrame(data, pd.date_range("2020", periods=60_000, freq="min"))
    detector = OnlineChangeDetector().fit(data[:10_000])
    early = len(pickle.dumps(detector))
    for start in range(10_000, 60_000, 7000):
        detector.update(data[start : start + 7000])
    (alarm,) = detector.alarms_.itertuples()
    assert alarm.alarm - alarm.position > 4096  # beyond the rows that are kept
    assert alarm.position == pytest.approx(30_000, abs=3000)
    assert alarm.time == data.index[alarm.position]
    assert len(pickle.dumps(detector)) < 1.1 * early
    assert_same(detector, OnlineChangeDetector().fit(data))


def test_a_pickle_names_only_the_public_class():
    stored = pickle.dumps(online().fit(DATA))
    texts = {text for _, text, _ in pickletools.genops(stored) if isinstance(text, str)}
    assert {text for text in texts if text.startswith(("skcp", "pandas"))} == {"skcp.monitors"}


ROW = np.arange(3000)[:, None]
MOVING = {
    "shift": lambda X: X + [3, -3] * (ROW > 1500),
    "collapse": lambda X: X / (1 + [0, 29] * (ROW > 1500)),
    "late trend": lambda X: X + 0.1 * np.maximum(ROW - 1500, 0),
    "cycle": lambda X: X + 5 * np.sin(ROW / 58 + [0, 1]),
    "prices": lambda X: np.exp(0.01 * X.cumsum(axis=0)),
    "held": lambda X: X[ROW[:, 0] // 3 * 3],
    "events": lambda X: X > 1.3,
}


@pytest.mark.parametrize("name", MOVING)
def test_a_margin_raises_no_alarm_and_hides_no_change(name):
    detector = OnlineChangeDetector(alpha=0.01)
    assert detector.fit(MOVING[name](series(3000, 0.7))).alarms_.empty
    changed = MOVING[name](series([2000, 1000], [0.7, -0.7]))
    np.testing.assert_allclose(detector.fit(changed).alarms_["position"], [2000], atol=100)


def test_the_treatments_are_reported():
    data = dated(series(400, 0.0, n_series=3))
    data = data.assign(b=data["b"].cumsum(), c=data["c"] > 1)
    treatments = {
        "auto": ["detrend", "innovations", "raw"],
        "detrend": ["detrend", "detrend", "raw"],
        "raw": ["raw"] * 3,
    }
    for margins, expected in treatments.items():
        found = OnlineChangeDetector(margins=margins).fit(data).margins_
        assert found["treatment"].to_dict() == dict(zip("abc", expected, strict=True))
    assert set(OnlineChangeDetector("gini").fit(data).margins_["treatment"]) == {"raw"}


@pytest.mark.parametrize(("min_change", "n_alarms"), [(0, 1), (0.1, 1), (0.2, 0)])
def test_only_a_change_over_min_change_rings(min_change, n_alarms):
    taus = np.array([0.4, 0.2])
    data = series([5000, 15_000], np.sin(np.pi / 2 * taus))
    assert len(OnlineChangeDetector(min_change=min_change).fit(data).alarms_) == n_alarms


@pytest.mark.parametrize("measure", MEASURES[:3])
def test_constant_and_lockstep_columns(measure):
    data = series([2500, 500], [0.7, -0.7])
    data[:300, 0] = 1.0
    assert online(measure).fit(data).alarms_["position"].iloc[-1] == pytest.approx(2500, abs=20)
    data = series(1500, 0.0)
    data[:1000, 1] = 3 * data[:1000, 0]
    np.testing.assert_allclose(online(measure).fit(data).alarms_["position"], [1000], atol=20)
    assert online(measure).fit(np.ones((500, 2))).alarms_.empty


@pytest.mark.parametrize("measure", MEASURES)
def test_one_wild_row_neither_rings_nor_blinds(measure):
    data = series([3000, 1000], [0.7, -0.7])
    data[1000], data[3000:] = [1e9, -1e9], 4 * data[3000:] + 4
    np.testing.assert_allclose(online(measure).fit(data).alarms_["position"], [3000], atol=40)


def test_many_columns_name_the_pair():
    data = dated(series(900, 0.0, n_series=6))
    data.iloc[500:, 3] += 2 * data.iloc[500:, 1]
    assert OnlineChangeDetector().fit(data).alarms_["pair"].tolist() == [("b", "d")]


@pytest.mark.parametrize(
    "form",
    [
        lambda row: row,
        lambda row: row.tolist(),
        lambda row: row.to_numpy(),
        lambda row: row.to_dict(),
        lambda row: {"date": f"{row.name:%F}", **row},
        lambda row: pl.DataFrame([row.to_dict()]),
    ],
)
@pytest.mark.parametrize("measure", ["kendall", "gini"])
def test_forms_of_a_first_row(form, measure):
    detector = online(measure)
    for _, row in DATA[:8].iterrows():
        detector.update(form(row))
    assert detector.estimate_ == online(measure).fit(DATA[:8]).estimate_ != 0


@pytest.mark.parametrize("first", [X[0, 0], X[:200, 0], DATA["a"][:5]])
def test_one_series(first):
    detector = online("mean").update(first).update(X[np.size(first) :, 0])
    assert detector.estimate_ == pytest.approx(X[:, 0].mean())


def test_newest_first_is_replayed_in_time_order():
    detector = online().fit(DATA[::-1])
    assert_same(detector, online().fit(DATA))
    np.testing.assert_array_equal(detector.transform(DATA[::-1]), detector.transform(DATA)[::-1])


@pytest.mark.parametrize("n_rows", [10, 290])
@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[0, 1], [np.inf, 1]], "infinity"),
        ([[0, 1], [np.nan, 1]], "partly missing"),
        ([0, 1, 2], "3 series"),
        (np.vstack([X[290:], [1e300, 1]]), "Row 610 .* overflows"),
        (DATA[290:].rename(columns={"a": "z"}), "columns 'z', 'b'"),
        (DATA[9:], "does not come after"),
    ],
)
def test_bad_rows_leave_it_as_it_was(n_rows, rows, message):
    detector = online().update(DATA[:n_rows])
    stored = pickle.dumps(detector)
    with pytest.raises(ValueError, match=message):
        detector.update(rows)
    assert pickle.dumps(detector) == stored


def test_an_interrupt_leaves_it_as_it_was(monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    detector = online().fit(DATA[:200])
    monkeypatch.setattr("skcp.monitors._online.keep_labels", interrupt)
    for call in (detector.update, detector.fit):
        with pytest.raises(KeyboardInterrupt):
            call(DATA[200:])
    monkeypatch.undo()
    assert_same(detector.update(DATA[200:]), online().fit(DATA))


@pytest.mark.parametrize(
    "options",
    [
        {"measure": "spatial-kendall"},
        {"alpha": 1},
        {"warm_up": 10},
        {"min_change": -0.1},
        {"margins": "none"},
        {"features": ["age", "age"]},
        {"features": ["cusum"]},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))}=.* is not valid"):
        OnlineChangeDetector(**options).update([0, 1])


def test_a_pair_needs_two_columns():
    with pytest.raises(ValueError, match=r"one column.*needs two"):
        online().update(X[:, 0])


@pytest.mark.parametrize("step", [1, -1])
def test_the_plot_marks_alarms_and_changes(step):
    detector, figure = online().fit(DATA), Figure()
    assert detector.plot(DATA[::step], figure=figure) is figure
    marked = [line.get_xdata()[0] for line in figure.axes[0].lines[1:]]
    assert marked == [*detector.alarms_["time"], *detector.alarms_["alarm_time"]]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_scikit_learns_checks():
    check_estimator(OnlineChangeDetector(), on_skip=None)


def test_a_change_within_the_warm_up_is_reported_at_its_end():
    (alarm,) = OnlineChangeDetector().fit(series([80, 900], [0.9, 0.0])).alarms_.itertuples()
    assert 250 <= alarm.alarm < 270
    assert alarm.position == pytest.approx(80, abs=10)


@pytest.mark.parametrize("first_year", ["1999", "2010"])
def test_the_francs_peg_and_its_end_are_both_dated(first_year):
    prices = load_exchange_rates(base="USD").loc[first_year:"2016", ["EUR", "CHF"]]
    times = OnlineChangeDetector().fit(np.log(prices).diff()).alarms_["time"]
    for event in ("2011-09-06", "2015-01-15"):
        assert (times - pd.Timestamp(event)).abs().min().days <= 10
