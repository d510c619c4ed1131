"""What live feeds do wrong: late, repeated and wild rows, gaps, new units and stuck sensors."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skcp import ChangeMonitor, OnlineChangeDetector
from skcp._online.stuck import follow_runs, no_runs
from tests.helpers import dated, series

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
X = series([400, 300], [0.8, -0.3], seed=1)
FRAME = pd.DataFrame(X, columns=["a", "b"])
MINUTES = pd.date_range("2024", periods=700, freq="min")
ROWS = FRAME.assign(time=MINUTES).to_dict("records")
BOTH = pytest.mark.parametrize("cls", [ChangeMonitor, OnlineChangeDetector])


def started(cls, rows=ROWS, **options):
    """Fitted on 290 rows, with 10 more given one by one."""
    return feed(cls(alpha=0.01, **options).fit(rows[:290]), rows[290:300])


def feed(watcher, rows):
    for row in rows:
        watcher.update(row)
    return watcher


def first_alarm(watcher):
    if isinstance(watcher, ChangeMonitor):
        return watcher.alarm_ + 290
    return watcher.alarms_["alarm"][0]


@BOTH
@pytest.mark.parametrize(
    ("row", "message"),
    [
        (ROWS[299], "same time and values"),
        (ROWS[280], "same time and values"),
        ([ROWS[300], ROWS[300]], "same time and values"),
        (ROWS[300] | {"time": MINUTES[298]}, "04:58:00 does not come after 2024-01-01 04:59:00"),
        (ROWS[300] | {"time": pd.Timestamp("1970")}, "row at 1970-01-01 does not come after"),
        (ROWS[300] | {"time": MINUTES[300].tz_localize("UTC")}, "time zone"),
        (ROWS[300] | {"time": None}, "no time"),
        (ROWS[300] | {"a": None}, "'a' is missing.*nan_policy=\"omit\""),
        (ROWS[300] | {"a": np.inf}, "infinity"),
        (ROWS[300] | {"a": "unavailable"}, "'a' holds 'unavailable'.*None or NaN.*nan_policy"),
        (ROWS[300] | {"a": "Bad Input"}, "None or NaN"),
        (ROWS[300] | {"c": 1.0}, "3 series"),
        ({"time": MINUTES[300], "b": 1.0}, "'a' is missing"),
    ],
)
def test_a_refused_row_leaves_the_state_as_it_was(cls, row, message):
    watcher = started(cls)
    stored = pickle.dumps(watcher)
    with pytest.raises(ValueError, match=message) as error:
        watcher.update(row)
    assert "pivot" not in str(error.value)
    assert pickle.dumps(watcher) == stored
    assert feed(watcher, ROWS[300:320]).statistic_ == started(cls).update(ROWS[300:320]).statistic_


@pytest.mark.parametrize("n_rows", [1, 3, 30])
@pytest.mark.parametrize(
    "times", [{"ts": MINUTES.as_unit("s").asi8}, {"t": MINUTES.strftime("%d/%m/%Y %H:%M")}]
)
def test_a_repeated_row_is_refused_among_the_first_too(times, n_rows):
    rows = FRAME.assign(**times).to_dict("records")
    detector = feed(OnlineChangeDetector(), rows[: n_rows + 1])
    for row in rows[n_rows - 1 : n_rows + 1]:
        with pytest.raises(ValueError, match="does not come after"):
            detector.update(row)
    assert detector.update(rows[n_rows + 1 :]).margins_.index.tolist() == ["a", "b"]


@BOTH
@pytest.mark.parametrize("gap", [{"a": None}, {"b": np.nan}, {"a": "N/A"}, {"a": pd.NA}])
def test_a_partly_missing_row_is_skipped_but_counted(cls, gap):
    rows = [row | gap if number in (7, 300) else row for number, row in enumerate(ROWS)]
    empty = [
        row | {"a": None, "b": None} if row is not ROWS[i] else row for i, row in enumerate(rows)
    ]
    omitting = feed(started(cls, rows, nan_policy="omit"), rows[300:])
    expected = started(cls, empty).update(empty[300:])
    assert (first_alarm(omitting), omitting.statistic_) == (
        first_alarm(expected),
        expected.statistic_,
    )
    with pytest.raises(ValueError, match=r'nan_policy="omit" to skip such rows.$'):
        cls().fit(pd.DataFrame(rows[:290]).assign(c=X[:290, 0] ** 3))


@BOTH
def test_a_policy_for_tables_alone_is_refused(cls):
    with pytest.raises(ValueError, match="nan_policy='pairwise' is not valid"):
        cls(nan_policy="pairwise").fit(X)


def test_a_replay_skips_partly_missing_rows_too():
    gappy = FRAME.assign(a=FRAME["a"].mask(FRAME.index % 50 == 3))
    detector = OnlineChangeDetector(nan_policy="omit").fit(gappy)
    assert detector.predict(gappy).argmax() == first_alarm(detector) > 400


def test_an_outage_in_the_very_first_row_is_not_taken_for_a_ticker():
    with pytest.raises(ValueError, match=r"missing value.*None or NaN"):
        OnlineChangeDetector().update({"a": "unavailable", "b": 1.0})


@BOTH
@pytest.mark.parametrize("size", [1, 2, 50])
@pytest.mark.parametrize(
    ("wild", "count"), [("2099-01-01", 1), ("2024-01-02", 1), ("2031-05-06", 3)]
)
def test_wild_stamps_are_named_and_lock_nothing_out(cls, size, wild, count):
    rows, watcher = list(ROWS), started(cls)
    for i in range(count):
        rows[310 + i] = rows[310 + i] | {"time": pd.Timestamp(wild) + pd.Timedelta(minutes=i)}
    blocks = [rows[i] if size == 1 else rows[i : i + size] for i in range(300, 700, size)]
    with pytest.warns(UserWarning, match=f"row at {wild} is far ahead") as caught:
        feed(watcher, blocks)
    assert len(caught) == 1
    assert first_alarm(watcher) == first_alarm(started(cls).update(ROWS[300:]))


@pytest.mark.parametrize(("row", "year"), [(0, 2199), (1, 2199), (50, 9999)])
def test_a_wild_stamp_locks_nothing_out_at_the_start_or_beyond_what_pandas_holds(row, year):
    rows = FRAME.assign(time=MINUTES.astype(str))[:60].to_dict("records")
    rows[row]["time"], detector, said = f"{year}-01-01 00:00:00", OnlineChangeDetector(), []
    for each in rows:
        try:
            detector.update(each)
        except (UserWarning, ValueError) as complaint:
            said.append(str(complaint))
    assert len(said) == 1
    assert str(year) in said[0]
    assert pickle.loads(pickle.dumps(detector)).n_monitored_ >= 59


@BOTH
def test_a_long_pause_is_no_fault(cls):
    later = [row | {"time": row["time"] + pd.Timedelta(days=900)} for row in ROWS[300:]]
    assert first_alarm(feed(started(cls), later)) == first_alarm(started(cls).update(ROWS[300:]))


@pytest.mark.parametrize("measure", ["kendall", "pearson"])
@pytest.mark.parametrize("factor", [1e-6, 1e-3, 1 / 60, 1e3, 1e6])
@pytest.mark.parametrize("level", [0, 50])
def test_a_change_of_unit_raises_no_alarm_and_hides_none(measure, factor, level):
    n_false = 0
    for seed in range(8):
        data = level + series([1200, 300], [0.6, -0.5], seed=seed)
        data[600:, 0] *= factor
        alarms = OnlineChangeDetector(measure).fit(data).alarms_["alarm"]
        n_false += (alarms < 1200).any()
        assert (alarms >= 1200).any() or measure == "pearson"  # whose variance the jump swells
    assert n_false <= 1


@pytest.mark.parametrize("size", [1, 700])
@BOTH
def test_a_stuck_sensor_is_named_once_with_its_value(cls, size):
    data = pd.DataFrame(series(700, 0.6), columns=["a", "b"])
    data.loc[400:, "a"] = 0.25
    rows, watcher = data.to_dict("records"), cls().fit(data[:300])
    with warnings.catch_warnings(record=True, action="always") as caught:
        feed(watcher, rows[300:430] if size == 1 else [rows[300:430]])
        n_early = len(caught)
        watcher.update(rows[430:])
    (stuck,) = [i for i, w in enumerate(caught) if "stuck sensor" in str(w.message)]
    start = 100 if cls is ChangeMonitor else 400
    assert f"Column 'a' is constant at 0.25 from row {start}." in str(caught[stuck].message)
    assert stuck < n_early


def test_a_warning_that_is_an_error_locks_nothing_out():
    data = series(500, 0.6)
    data[400:, 0] = 0.25
    detector = OnlineChangeDetector()
    with pytest.raises(UserWarning, match="stuck"):
        detector.update(data[:450])
    assert detector.update(data[450:]).n_monitored_ == 500


@pytest.mark.parametrize(
    "make", [np.round, lambda X: X > 2, lambda X: (X.cumsum(axis=0) / 3).round()]
)
def test_ordinary_ties_are_not_called_stuck(make):
    assert OnlineChangeDetector().fit(make(series(5000, 0.5))).n_monitored_ == 5000


@given(
    st.lists(st.sampled_from([1, 1, 1, 2, 3, 25, 300]), min_size=28, max_size=45),
    st.integers(0, 99),
)
def test_a_stuck_run_is_one_that_dwarfs_the_second_longest_before_it(lengths, cut):
    column = np.repeat(np.arange(1.0, len(lengths) + 1), lengths)[:, None]
    runs, found = no_runs(1), []
    for rows in np.split(np.arange(len(column)), range(cut % 19, len(column), 19)):
        runs, said = follow_runs(runs, column[rows], int(rows[0]) if len(rows) else 0, ["a"])
        found += [text.split(".")[0] for text in said]
    assert found == [
        f"Column 'a' is constant at {i + 1} from row {sum(lengths[:i])}"
        for i, length in enumerate(lengths)
        if i >= 29 and length >= max(20, 8 * sorted(lengths[:i])[-2])
    ]


def test_a_flat_first_update_says_how_it_was_read():
    with pytest.warns(UserWarning, match=r"100 values are read as one row.*reshape"):
        assert OnlineChangeDetector("mean").update(X[:100, 0]).n_features_in_ == 100
    assert OnlineChangeDetector("mean").update([X[:100, 0]]).n_features_in_ == 100
    assert OnlineChangeDetector("mean").fit(X[:100, :1]).update(X[100:200, 0]).n_monitored_ == 200


@BOTH
@pytest.mark.parametrize(
    "form", [lambda F: F, lambda F: F.iloc[0], lambda F: F.iloc[0].to_dict()], ids=range(3)
)
@pytest.mark.parametrize("labels", [[0, 1], [1, 0], [7, 3]])
def test_whole_numbers_are_labels_too(cls, form, labels):
    frame = pd.DataFrame(np.add(X, [0, 10]), columns=labels)
    swapped, straight = (
        cls("mean", 0.01).fit(frame[:299]).update(form(frame[299:400][order])).statistic_
        for order in (labels[::-1], labels)
    )
    assert swapped == straight


@BOTH
def test_structured_rows_and_their_index(cls):
    records = dated(X).to_records()
    watcher = cls(alpha=0.01).fit(records[:290]).update(records[290]).update(list(records[291:295]))
    assert first_alarm(watcher.update(records[295:])) == first_alarm(
        started(cls).update(ROWS[300:])
    )


@BOTH
@pytest.mark.parametrize("columns", [["a"], ["time", "a"]])
def test_a_row_of_a_table_with_one_series(cls, columns):
    frame = pd.DataFrame(ROWS)[columns]
    watcher = cls("mean", 0.01).fit(frame[:300])
    feed(watcher, [frame.iloc[300], frame.iloc[301], frame.iloc[302].tolist(), X[303, 0]])
    assert watcher.statistic_ == cls("mean", 0.01).fit(X[:300, 0]).update(X[300:304, 0]).statistic_
