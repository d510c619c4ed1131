"""Tables as databases, loggers and other libraries hand them over."""

import io
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure

import skcp
from skcp._table.table import read_table
from skcp.preprocessing import LogReturns
from tests.input.cases import DAYS, FRAME, HOURS, VALUES, N, assert_read_both_ways, in_column

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
UTC = HOURS.tz_localize("UTC")
QUERY = FRAME.assign(_start=UTC[0], _stop=UTC[-1], _time=UTC)


def test_the_window_of_a_query_is_left_out():
    assert_read_both_ways(QUERY, UTC)
    assert_read_both_ways(in_column(DAYS).assign(exported="2024-06-01"), DAYS)
    assert read_table(QUERY[:1]).clock.times[0] == UTC[0]


def test_a_whole_export_of_influxdb():
    export = QUERY.assign(result="_result", table=0, _measurement="air", room="hall")
    lines = [f",{line}" for line in export.to_csv(index=False).splitlines()]
    assert_read_both_ways(pd.read_csv(io.StringIO("\n".join(lines))), UTC)
    with pytest.raises(ValueError, match=r"'room'.*pivot"):
        read_table(export.assign(room=np.where(np.arange(N) % 2, "hall", "loft")))


def test_one_date_beside_a_clock_is_still_to_be_joined():
    clock = pd.date_range("2024", periods=N, freq="min").strftime("%H:%M")
    with pytest.raises(ValueError, match="Join a date and its clock time"):
        read_table(FRAME.assign(day="2024-01-01", clock=clock))


@pytest.mark.parametrize("read", [pd.read_csv, pl.read_csv])
@pytest.mark.parametrize("end", [",", ",,,", ", "])
def test_separators_at_the_end_of_every_line(read, end):
    lines = in_column(DAYS, "date").to_csv(index=False).splitlines()
    assert_read_both_ways(read(io.StringIO("".join(f"{line}{end}\n" for line in lines))), DAYS)


def test_an_empty_nameless_column_passes_through_a_transformer():
    prices = np.exp(FRAME.cumsum() / 100).assign(**{"Unnamed: 2": np.nan})
    returns = LogReturns().fit_transform(prices)
    assert returns.columns.tolist() == ["a", "b", "Unnamed: 2"]
    assert skcp.change_test(returns).pvalue == pytest.approx(skcp.change_test(VALUES[1:]).pvalue)


def stacked(name, ids=(101, 102), shifts=(0, 307), step="min"):
    parts = [
        FRAME.assign(**{name: number}, time=pd.date_range("2024", periods=N, freq=step))
        for number in ids
    ]
    for part, seconds in zip(parts, shifts, strict=True):
        part["time"] += pd.Timedelta(seconds=seconds)
    return pd.concat(parts).sort_values("time", ignore_index=True, kind="stable")


PANELS = {
    "device": stacked("device"),
    "a name that says nothing": stacked("k"),
    "0 and 1": stacked("sensor", (0, 1)),
    "three": stacked("logger", (1, 2, 3), (0, 7, 40)),
    "the same stamps": stacked("deviceId", shifts=(0, 0)),
    "the same stamps for a while": stacked("k", shifts=(0, 6000)),
    "even turns": stacked("station_id", shifts=(0, 30)),
    "Unix times": stacked("k").assign(time=lambda X: X["time"].dt.as_unit("s").astype(int)),
    "no times": stacked("device").drop(columns="time"),
    "one after the other": stacked("device").sort_values(["device", "time"], ignore_index=True),
}


@pytest.mark.parametrize("name", PANELS)
def test_devices_in_one_long_table_are_refused(name):
    with pytest.raises(ValueError, match=rf"{PANELS[name].columns[2]!r} tells.*panel.*pivot"):
        read_table(PANELS[name])


RNG = np.random.default_rng(0)
TICKS = HOURS[0] + pd.to_timedelta(RNG.exponential(5, N).cumsum(), "s")


@pytest.mark.parametrize("times", [DAYS, HOURS, TICKS])
@pytest.mark.parametrize(
    "grades", [np.arange(N) % 5, np.arange(N) // 60, RNG.integers(2, size=N), RNG.poisson(1, N)]
)
def test_grades_and_flags_are_series(times, grades):
    assert read_table(in_column(times).assign(sensor=grades)).names == ["a", "b", "sensor"]


def test_a_dask_frame_is_to_be_computed():
    pytest.importorskip("pyarrow")
    frames = pytest.importorskip("dask.dataframe")
    lazy = frames.from_pandas(FRAME, npartitions=2)
    for X in (lazy, lazy["a"], lazy.values):
        for read in (skcp.change_test, skcp.OnlineChangeDetector().update):
            with pytest.raises(TypeError, match=r"X\.compute\(\)"):
                read(X)
    assert (
        skcp.change_test(lazy.to_dask_array(lengths=True)).pvalue == skcp.change_test(FRAME).pvalue
    )


def plots(X):
    """Draw every figure that has the rows' labels in it."""
    detectors = (
        skcp.KendallChangePointDetector().fit(X),
        skcp.UStatisticChangePointDetector().fit(X),
    )
    figures = [
        skcp.change_test(X).plot(figure=Figure()),
        skcp.ChangeMonitor(alpha=0.01).fit(X[:100]).update(X[100:]).plot(figure=Figure()),
        skcp.OnlineChangeDetector(warm_up=50).fit(X).plot(X, figure=Figure()),
        detectors[0].plot(X, figure=Figure()),
        *(detector.plot_matrices(X, figure=Figure()) for detector in detectors),
    ]
    for figure in figures:
        figure.draw_without_rendering()
    return figures


def test_dollars_in_row_labels_stay_text():
    X = FRAME.set_axis(pd.Index([f"$r_{i}_^$" for i in range(N)], name="$_^$"))
    ticks = plots(X)[-1].axes[0].get_xticklabels()
    assert ticks[0].get_text() == r"\$r_0_^\$"


@pytest.mark.parametrize(
    ("times", "dtype"),
    [
        (HOURS - HOURS[0], "duration[s]"),
        (HOURS, "timestamp[ms]"),
        (HOURS.tz_localize("Asia/Tokyo"), "timestamp[us, tz=Asia/Tokyo]"),
        (DAYS, "date32[day]"),
    ],
)
def test_arrow_times_are_drawn_and_keep_their_type_through_a_pickle(times, dtype):
    pytest.importorskip("pyarrow")
    X = FRAME.set_axis(times.astype(f"{dtype}[pyarrow]"))
    drawn, expected = plots(X)[0], skcp.change_test(FRAME.set_axis(times)).plot(figure=Figure())
    np.testing.assert_array_equal(*(f.axes[0].lines[0].get_xdata() for f in (drawn, expected)))

    detector = skcp.KendallChangePointDetector().fit(X)
    loaded = pickle.loads(pickle.dumps(detector))
    assert loaded.changes_["time"].dtype == X.index.dtype
    pd.testing.assert_frame_equal(loaded.segments_, detector.segments_)
    stream = pickle.loads(pickle.dumps(skcp.OnlineChangeDetector(warm_up=50).fit(X[:100])))
    whole = skcp.OnlineChangeDetector(warm_up=50).fit(X)
    pd.testing.assert_frame_equal(stream.update(X[100:]).alarms_, whole.alarms_)
