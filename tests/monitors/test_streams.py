"""Whatever `fit` takes, `update` takes, with the same alarms however the stream is cut."""

import io
import pickle
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skcp import ChangeMonitor, OnlineChangeDetector
from tests.estimators.test_storage import through_pickle
from tests.helpers import series

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
N = 160
FRAME = pd.DataFrame(series([100, 60], [0.9, -0.9], seed=1), columns=["a", "b"])
ROW = np.arange(N)


def clock(step, start="2024-01-01", **zone):
    return pd.date_range(start, periods=N, freq=step, **zone)


AUTUMN = clock("15min", "2022-10-29", tz=ZoneInfo("Europe/Paris"))
TABLES = {
    "no times": FRAME,
    "timestamps": FRAME.assign(time=clock("min")),
    "zoned": FRAME.assign(time=AUTUMN),
    "ISO text": FRAME.assign(time=clock("h").astype(str)),
    "ISO text with offsets": FRAME.assign(time=AUTUMN.astype(str)),
    "Unix milliseconds": FRAME.assign(ts=1_700_000_000_000 + 1000 * ROW),
    "Unix seconds without a name": FRAME.assign(x=1_700_000_000 + 60 * ROW),
    "calendar codes": FRAME.assign(d=clock("D").strftime("%Y%m%d").astype(int)),
    "serial dates": FRAME.assign(date=45_000 + ROW),
    "elapsed seconds": FRAME.assign(time=ROW / 4),
    "a saved index": FRAME.assign(**{"Unnamed: 0": ROW + 1000}),
    "day first": FRAME.assign(date=clock("D").strftime("%d/%m/%Y")),
    "month first": FRAME.assign(date=clock("D", "2024-03-02").strftime("%m/%d/%Y")),
    "day first, open until after the alarm": FRAME.assign(
        date=clock("2h", "2024-03-01").strftime("%d.%m.%Y %H:%M")
    ),
    "a clock through midnight": FRAME.assign(time=clock("h", "2024-01-01 20:00").strftime("%H:%M")),
    "clock times": FRAME.assign(time=clock("min", "2024-01-01 23:00").time),
    "the autumn hour": FRAME.assign(time=AUTUMN.tz_localize(None)),
    "shared seconds": FRAME.assign(time=clock("700ms").floor("s")),
    "a series called time": FRAME.rename(columns={"a": "time"}),
    "a query's window": FRAME.assign(_start=AUTUMN[0], _stop=AUTUMN[-1], _time=AUTUMN),
    "an empty last column": FRAME.assign(**{"Unnamed: 2": np.nan}),
    "gaps": FRAME.assign(a=FRAME["a"].mask(ROW % 17 == 0), time=clock("s")),
    "held rows": FRAME.iloc[np.where(ROW % 9 == 1, ROW - 1, ROW)].set_axis(ROW),
}
BLOCKS = {
    "frame": lambda block: block,
    "records": lambda block: block.to_dict("records"),
    "columns": lambda block: block.to_dict("list"),
    "structured": lambda block: block.to_records(index=False),
    "polars": lambda block: pl.DataFrame(block.to_dict("list")),
}
ROWS = {
    "dict": lambda X: X.to_dict("records"),
    "Series": lambda X: [row.rename(None) for _, row in X.astype(object).iterrows()],
    "frame": lambda X: [X[i : i + 1].reset_index(drop=True) for i in range(len(X))],
    "record": lambda X: list(X.to_records(index=False)),
}


def online():
    return OnlineChangeDetector(warm_up=40, nan_policy="omit")


def outcome(detector):
    alarms = detector.alarms_.to_numpy().tolist()
    return alarms, detector.estimate_, detector.statistic_, detector.n_monitored_


def as_table(X):
    expected = outcome(online().fit(X))
    assert expected[0]
    return expected


@pytest.mark.parametrize("form", ROWS)
@pytest.mark.parametrize("name", TABLES)
def test_row_by_row_gives_the_alarms_of_the_table(name, form):
    detector = online()
    rings = [detector.update(row).drift_detected for row in ROWS[form](TABLES[name])]
    assert outcome(detector) == as_table(TABLES[name])
    assert np.flatnonzero(rings).tolist() == detector.alarms_["alarm"].tolist()


@settings(max_examples=60)
@given(
    st.sampled_from(list(TABLES)),
    st.sampled_from(list(BLOCKS)),
    st.lists(st.sampled_from([1, 1, 1, 2, 3, 7, 19, 45]), min_size=1, max_size=12),
    st.booleans(),
)
def test_forms_block_sizes_and_pickles_do_not_matter(name, form, sizes, pickles):
    X, detector = TABLES[name], online()
    for rows in np.split(ROW, np.cumsum(sizes)):
        if len(rows):
            detector.update(BLOCKS[form](X.iloc[rows].reset_index(drop=True)))
        detector = pickle.loads(pickle.dumps(detector)) if pickles else detector
    assert outcome(detector) == as_table(X)


@pytest.mark.parametrize("name", sorted(set(TABLES) - {"day first, open until after the alarm"}))
def test_a_monitor_reads_single_rows_as_it_does_the_table(name):
    X = TABLES[name]
    whole, parted = (ChangeMonitor(alpha=0.01, nan_policy="omit").fit(X[:70]) for _ in range(2))
    whole.update(X[70:].reset_index(drop=True))
    for row in X[70:].to_dict("records"):
        parted.update(row)
    assert whole.alarm_ is not None
    for attribute in ("alarm_", "alarm_time_", "change_time_", "statistic_"):
        assert getattr(parted, attribute) == getattr(whole, attribute)


@pytest.mark.parametrize("name", ["Unix seconds without a name", "month first", "day first"])
@pytest.mark.parametrize("n_rows", [1, 5, 30])
def test_rows_that_are_held_or_wait_are_pickled_plainly(name, n_rows):
    rows, detector = TABLES[name].to_dict("records"), online()
    for number, row in enumerate(rows):
        detector = (through_pickle(detector) if number == n_rows else detector).update(row)
    assert outcome(detector) == as_table(TABLES[name])


@pytest.mark.parametrize("times", [clock("h"), AUTUMN, clock("min", "2024-01-01 23:59").time])
@pytest.mark.parametrize("rows", [pd.DataFrame.itertuples, lambda X: (r for _, r in X.iterrows())])
def test_the_index_dates_single_rows(times, rows):
    X, detector = FRAME.set_axis(times), online()
    for row in rows(X):
        detector.update(row)
    assert outcome(detector) == as_table(X)


def test_two_rows_across_midnight_are_not_turned_round():
    X, detector = FRAME.set_axis(clock("min", "2024-01-01 23:01").time), online()
    for start in range(0, N, 2):
        detector.update(X[start : start + 2])
    assert outcome(detector) == as_table(X)


def test_dates_that_stay_ambiguous_stay_text():
    X = FRAME.assign(date=clock("min", "2024-03-02").strftime("%d/%m/%Y %H:%M"))
    alarms = online().update(X[:50]).update(X[50:]).alarms_
    assert alarms["time"].tolist() == X["date"][alarms["position"]].tolist() != []


@settings(max_examples=25)
@given(
    st.sampled_from(["kendall", "pearson", "spearman", "gini", "variance", "mean"]),
    st.sampled_from(["auto", "raw", "innovations"]),
    st.sampled_from([2, 3, 5]),
    st.sampled_from([0, 1, 9]),
)
def test_the_quick_road_gives_every_number_of_the_block(measure, margins, n_series, digits):
    X = series([150, 100], [0.9, -0.15], n_series=n_series)
    X = (X * np.repeat([1, 3], [150, 100])[:, None]).round(digits)
    features = ["segment", "estimate", "statistic"]
    detector = OnlineChangeDetector(measure, 0.5, warm_up=30, margins=margins, features=features)
    seen = [
        [detector.update(row).drift_detected, detector.estimate_, detector.statistic_] for row in X
    ]
    flags, *rest = np.transpose(seen)
    np.testing.assert_array_equal([flags.cumsum(), *rest], detector.transform(X).T)


def test_single_rows_seldom_reach_the_reader(monkeypatch):
    detector = OnlineChangeDetector(alpha=1e-9).fit(
        TABLES["ISO text"][:1].assign(time="2000-01-01")
    )
    X = pd.DataFrame(series(2000, 0.5), columns=["a", "b"])
    calls, go_on = [], detector._go_on
    monkeypatch.setattr(type(detector), "_go_on", lambda _, rows: calls.append(go_on(rows)))
    for row in X.assign(time=pd.date_range("2024", periods=2000).astype(str)).to_dict("records"):
        detector.update(row)
    assert len(calls) < 40


@pytest.mark.parametrize(
    "index",
    [ROW, ROW * 7 + 3, ROW / 2, clock("h"), AUTUMN, clock("D").astype(str), clock("D").to_period()],
)
@pytest.mark.parametrize("kind", [float, "Float64", "float32"])
def test_frames_of_one_row_keep_the_labels_of_their_index(index, kind):
    X, detector = FRAME.astype(kind).set_axis(index), online()
    detector.fit(X.iloc[:50])
    for i in range(50, N):
        detector.update(X.iloc[i : i + 1])
    assert outcome(detector) == outcome(online().fit(X.iloc[:50]).update(X.iloc[50:]))
    assert len(detector.alarms_)


def test_ctrl_c_on_the_quick_road_loses_no_row_and_adds_none(monkeypatch):
    def interrupt(self, columns):
        self.test.sums += 1
        raise KeyboardInterrupt

    rows, detector = FRAME.to_numpy(), online().fit(FRAME[:48])
    for row in rows[48:51]:
        detector.update(row)
    with monkeypatch.context() as patch:
        patch.setattr("skcp._online.regime.Regime.glance", interrupt)
        with pytest.raises(KeyboardInterrupt):
            detector.update(rows[51])
    assert outcome(detector) == outcome(online().fit(FRAME[:51]))
    assert outcome(detector.update(rows[51]).update(rows[52:])) == as_table(FRAME)


def test_a_file_in_chunks():
    text = TABLES["day first"].to_csv()
    detector = online()
    for chunk in pd.read_csv(io.StringIO(text), chunksize=6):
        detector.update(chunk)
    assert outcome(detector) == as_table(pd.read_csv(io.StringIO(text)))
