import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.exceptions import NotFittedError

from skcp import ChangeMonitor, OnlineChangeDetector
from skcp.exceptions import NonStationaryWarning, ShortSeriesWarning
from tests import naive
from tests.helpers import dated, series

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DATA = dated(series([400, 150], [0.7, -0.5], seed=1))
HISTORY, STREAM = DATA[:300], DATA[300:]
PUBLIC = ["statistic_", "threshold_", "alarm_", "change_point_", "n_monitored_", "pair_"]


def state(monitor):
    return [getattr(monitor, name) for name in [*PUBLIC, "alarm_time_", "change_time_"]]


def fitted(measure="kendall"):
    return ChangeMonitor(measure, 0.01).fit(HISTORY)


def test_the_statistic_is_the_weighted_sum_of_scores():
    X, monitor = DATA.to_numpy().round(1), ChangeMonitor(alpha=0.01)
    G, k = naive.kendall_matrix(X), np.arange(1, 251)
    scores = 2 * (G[300:, :300].mean(axis=1) - naive.u_statistic(G[:300, :300]))
    expected = np.abs(scores.cumsum()) / (300**0.5 * (1 + k / 300) * (k / (300 + k)) ** 0.25)
    monitor.fit(X[:300])
    found = np.array([monitor.update(row).statistic_ for row in X[300:]])
    deviation = expected[-1] / found[-1]
    np.testing.assert_allclose(found, expected / deviation, atol=1e-10)
    assert deviation == pytest.approx(naive.u_sweep(G[:300, :300])[2].std(), rel=0.15)
    assert monitor.alarm_ == np.argmax(found > monitor.threshold_)


@pytest.mark.parametrize("measure", ["kendall", "pearson", "spearman", "gini", "variance", "mean"])
def test_rings_after_the_change_and_dates_it(measure):
    stream = STREAM.copy()
    stream.iloc[100:, 1] *= 3 if measure in ("gini", "variance") else 1
    stream.iloc[100:, 1] += 2 if measure == "mean" else 0
    monitor = fitted(measure)
    assert state(monitor.update(stream[:100]))[2:4] == [None, None]
    monitor.update(stream[100:])
    assert 100 < monitor.alarm_ < 170
    assert monitor.change_point_ == pytest.approx(100, abs=20)
    assert monitor.alarm_time_ == stream.index[monitor.alarm_]
    assert monitor.change_time_ == stream.index[monitor.change_point_]
    assert monitor.pair_[1] == "b"


@given(
    st.lists(st.integers(0, 250), max_size=6),
    st.sampled_from(["kendall", "pearson", "spearman", "gini"]),
)
def test_cuts_and_pickles_do_not_matter(cuts, measure):
    stream, monitor = STREAM.copy(), fitted(measure)
    stream.iloc[[0, 50, 51]] = np.nan
    for rows in np.split(np.arange(250), sorted(cuts)):
        monitor = pickle.loads(pickle.dumps(monitor.update(stream.iloc[rows])))
    assert state(monitor) == state(fitted(measure).update(stream))


def test_an_empty_row_counts_only_as_a_position():
    plain = fitted().update(STREAM.to_numpy())
    gappy = fitted().update([np.nan, np.nan]).update(STREAM.to_numpy())
    assert (gappy.statistic_, gappy.alarm_ - 1) == (plain.statistic_, plain.alarm_)
    assert gappy.change_point_ - 1 == plain.change_point_


@pytest.mark.parametrize(
    "form",
    [
        lambda row: row,
        lambda row: row[::-1],
        lambda row: row.tolist(),
        lambda row: row.to_dict(),
        lambda row: {"date": f"{row.name:%F}", **row},
        lambda row: [row.name, *row],
        lambda row: pl.DataFrame([row.to_dict()]),
    ],
)
def test_forms_of_one_row(form):
    monitor = fitted()
    for _, row in STREAM[:3].iterrows():
        monitor.update(form(row))
    assert monitor.statistic_ == fitted().update(STREAM[:3]).statistic_


@pytest.mark.parametrize("index", [True, False])
def test_named_tuples_are_matched_by_name(index):
    monitor, expected = fitted("gini"), fitted("gini").update(STREAM[:6]).statistic_
    for row in STREAM[:3].reset_index(drop=True)[["b", "a"]].itertuples(index):
        monitor.update(row)
    assert monitor.update(list(STREAM[3:6][["b", "a"]].itertuples(index))).statistic_ == expected
    with pytest.raises(ValueError, match="columns 'z', 'b'"):
        monitor.update(next(STREAM[6:].rename(columns={"a": "z"}).itertuples(index)))


def test_named_tuples_that_lost_their_labels_go_by_position():
    data = DATA.set_axis(["^GSPC", "b"], axis=1)
    monitor = ChangeMonitor("gini", 0.01).fit(data[:300]).update(next(data[300:].itertuples()))
    assert monitor.statistic_ == fitted("gini").update(STREAM[:1]).statistic_


@pytest.mark.parametrize("rows", [STREAM + 100, STREAM[:1] + 100, STREAM * 200])
def test_prices_or_other_units_warn_and_a_crash_does_not(rows):
    with pytest.warns(NonStationaryWarning, match="'a' holds.*prices, or in other units"):
        fitted().update(rows)
    assert fitted().update([-25, -25]).n_monitored_ == 1


def test_one_series_takes_numbers_and_flat_sequences():
    x = DATA["a"]
    monitor = ChangeMonitor("gini").fit(x[:300]).update(x.iloc[300]).update(x[301:310]).update([])
    assert state(monitor) == state(ChangeMonitor("gini").fit(x[:300]).update(x[300:310].tolist()))


def test_the_history_settles_how_text_times_are_read():
    text = DATA.set_axis(DATA.index.strftime("%d/%m/%Y"))
    monitor = ChangeMonitor(alpha=0.01).fit(text[:300])
    for i in range(300, 550, 5):
        monitor.update(text[i : i + 5])
    assert state(monitor) == state(fitted().update(STREAM))


def test_newest_first_and_rows_without_times():
    expected = fitted().update(STREAM)
    assert state(ChangeMonitor(alpha=0.01).fit(HISTORY[::-1]).update(STREAM[::-1])) == state(
        expected
    )
    mixed = fitted().update(STREAM[:120].to_numpy()).update(STREAM[120:])
    for monitor in (mixed, pickle.loads(pickle.dumps(mixed))):
        assert (monitor.change_time_, monitor.alarm_time_) == (None, expected.alarm_time_)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[0, 1], [np.inf, 1]], "infinity"),
        ([[0, 1], [np.nan, 1]], "partly missing"),
        ([0, 1, 2], "3 series, but the history had 2"),
        ([[0, 1], ["1,5", 1]], "not plainly a number"),
        ([[0, 1], [1e300, 1e300]], "overflows"),
        (STREAM[10:].rename(columns={"a": "z"}), "columns 'z', 'b'"),
        (STREAM[9:20], "does not come after"),
        (STREAM[10:].tz_localize("UTC"), "time zone"),
    ],
)
def test_bad_rows_leave_the_monitor_as_it_was(rows, message):
    monitor = fitted("pearson").update(STREAM[:10])
    stored = pickle.dumps(monitor)
    with pytest.raises(ValueError, match=message):
        monitor.update(rows)
    assert pickle.dumps(monitor) == stored


def test_many_columns_name_the_pair_and_skip_a_constant_one():
    X = dated(series(900, 0.0, n_series=4)).assign(a=1.0)
    X.iloc[500:, 3] += X.iloc[500:, 1]
    with pytest.warns(UserWarning, match="'a' is constant"):
        monitor = ChangeMonitor().fit(X[:400])
    assert monitor.update(X[400:]).pair_ == ("b", "d")


def test_the_history_is_copied():
    history = HISTORY.copy()
    monitor = ChangeMonitor(alpha=0.01).fit(history)
    history.iloc[:] = 0.0
    assert state(pickle.loads(pickle.dumps(monitor)).update(STREAM)) == state(
        fitted().update(STREAM)
    )


def test_an_unstable_history_warns():
    with pytest.warns(UserWarning, match=r"not stable.*\(2021-0"):
        ChangeMonitor().fit(DATA)


def test_refusals():
    with pytest.raises(NotFittedError):
        ChangeMonitor().update([0, 1])
    with pytest.raises(ValueError, match=r"measure='spatial-kendall'.*'kendall'"):
        fitted("spatial-kendall")
    with pytest.raises(ValueError, match="nothing to monitor"):
        ChangeMonitor().fit(pd.concat([HISTORY["a"]] * 2, axis=1))


def test_the_history_may_be_named_either_way():
    expected = state(fitted().update(STREAM))
    for name in ("X", "history"):
        assert state(ChangeMonitor(alpha=0.01).fit(**{name: HISTORY}).update(STREAM)) == expected
    for arguments in ({}, {"X": HISTORY, "history": HISTORY}):
        with pytest.raises(ValueError, match="as X or as history"):
            ChangeMonitor().fit(**arguments)


def test_an_interrupted_fit_leaves_the_old_state_whole(monkeypatch):
    def interrupt(history):
        raise KeyboardInterrupt

    monitor = fitted().update(STREAM[:50])
    stored = pickle.dumps(monitor)
    with monkeypatch.context() as patch:
        patch.setattr("skcp.monitors._history.plausible_range", interrupt)
        with pytest.raises(KeyboardInterrupt):
            monitor.fit(series(200, -0.5))
    assert pickle.dumps(monitor) == stored
    assert state(monitor.update(STREAM[50:])) == state(fitted().update(STREAM))


def test_rows_given_one_by_one_are_stored_in_few_blocks():
    monitor = fitted()
    for _, row in STREAM.iterrows():
        monitor.update(row)
    assert len(monitor._paths) <= 9
    assert state(monitor) == state(fitted().update(STREAM))


def test_large_whole_labels_stay_exact_beside_rows_without_any():
    labelled = STREAM[1:].set_axis(pd.Index(2**60 + np.arange(249), name="timestamp"))
    monitor = ChangeMonitor(alpha=0.01).fit(HISTORY.to_numpy()).update([0, 0]).update(labelled)
    assert monitor.alarm_time_ == 2**60 + monitor.alarm_ - 1


@pytest.mark.parametrize(
    ("measure", "change", "cause"),
    [
        ("kendall", lambda X: X + 1, "level"),
        ("spearman", lambda X: X * [1, 0.05], "spread"),
        ("pearson", lambda X: X * 5, "spread"),
        ("gini", lambda X: X + 3, "level"),
    ],
)
def test_an_alarm_that_a_margin_raised_says_so(measure, change, cause):
    X = series(3000, 0.6, seed=2)
    monitor = ChangeMonitor(measure).fit(X[:500])
    with pytest.warns(NonStationaryWarning, match=f"may be false: the {cause} of.*OnlineChange"):
        monitor.update(change(X[500:]))
    assert monitor.alarm_ is not None


def test_rare_events_warn_and_common_ones_do_not():
    rng = np.random.default_rng(0)
    with pytest.warns(ShortSeriesWarning, match="sparse.*OnlineChangeDetector"):
        ChangeMonitor(alpha=1e-6).fit(rng.poisson(0.05, (500, 10)))
    assert ChangeMonitor().fit(rng.poisson(0.5, (500, 2))).alarm_ is None


def test_a_short_or_wandering_history_warns():
    with pytest.warns(ShortSeriesWarning, match="only 20 usable rows"):
        ChangeMonitor().fit(HISTORY[:20])
    with pytest.warns(NonStationaryWarning, match="wander like prices"):
        ChangeMonitor(alpha=1e-12).fit(HISTORY.cumsum())


@pytest.mark.parametrize("cls", [ChangeMonitor, OnlineChangeDetector])
@pytest.mark.parametrize(
    "extra",
    [
        {"x": DATA.index.as_unit("ms").asi8},
        {"Unnamed: 0": range(550)},
        {"date": range(45000, 45550)},
    ],
)
def test_one_row_is_read_like_the_first_table(cls, extra):
    data = DATA.reset_index(drop=True).assign(**extra)
    watcher = cls(alpha=0.01).fit(data[:300])
    for row in range(300, 304):
        watcher.update(data[row : row + 1])
    assert watcher.statistic_ == cls(alpha=0.01).fit(HISTORY).update(STREAM[:4]).statistic_ > 0


def test_a_lazy_frame_is_to_be_collected():
    with pytest.raises((TypeError, ValueError), match="collect"):
        fitted().update(pl.LazyFrame({"a": [0.0], "b": [1.0]}))
