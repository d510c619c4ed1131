"""Real clocks are accepted, panels are not, and no advice scrambles good data."""

import datetime

import numpy as np
import pandas as pd
import pytest

from skcp import KendallChangePointDetector
from skcp._table.table import read_table
from tests.input.cases import (
    DAYS,
    FRAME,
    HOURS,
    MONTHS,
    N,
    assert_read_both_ways,
    in_column,
    in_index,
)

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(0)
MINUTES = pd.date_range("2022-01-01 22:00", periods=N, freq="min")


@pytest.mark.parametrize(
    ("start", "step", "zone"),
    [
        ("2022-10-29", "15min", "Europe/Paris"),
        ("2021-11-07", "1min", "America/New_York"),
        ("2023-04-01", "30min", "Australia/Sydney"),
        ("2018-02-17", "10min", "America/Sao_Paulo"),
    ],
)
def test_the_hour_that_comes_twice(start, step, zone):
    zoned = pd.date_range(start, periods=N, freq=step, tz=zone)
    local = zoned.tz_localize(None)
    assert not local.is_monotonic_increasing
    assert_read_both_ways(in_index(local), local)
    assert_read_both_ways(in_column(local.astype(str)), local)
    with pytest.raises(ValueError, match="out of order"):  # no clock goes back on that day
        read_table(in_index(local + pd.Timedelta(days=100)))


@pytest.mark.parametrize("rate", [3, 6, 15])
def test_trades_share_a_second(rate):
    seconds = RNG.exponential(1 / rate, N).cumsum().astype(int)
    times = pd.Timestamp("2024-01-02 09:30") + pd.to_timedelta(seconds, "s")
    assert_read_both_ways(in_index(times), times)


def test_clock_times_run_through_midnight():
    assert_read_both_ways(in_column(MINUTES.time), MINUTES.time)
    assert_read_both_ways(in_index(MINUTES.time), MINUTES.time)
    clock = read_table(in_column(MINUTES.strftime("%I:%M %p"))[::-1]).clock
    assert clock.newest_first
    assert list(clock.times.time) == list(MINUTES.time[::-1])


@pytest.mark.parametrize("spell", [lambda time: time, str, lambda time: f"{time:%d %b %Y}"])
def test_dates_end_in_a_live_stamp(spell):
    live = datetime.datetime(2023, 3, 31, 15, tzinfo=datetime.UTC)
    last = spell(live) if spell(live) != "31 Mar 2023" else "31 Mar 2023 15:00 UTC"
    X = in_column([*map(spell, DAYS[:-1].date), last])
    assert_read_both_ways(X, [*DAYS[:-1], pd.Timestamp("2023-03-31 15:00")])


@pytest.mark.parametrize(
    ("start", "zone"), [("2024-09-08", "America/Santiago"), ("2023-11-05", "America/Havana")]
)
def test_a_day_with_no_midnight_or_two(start, zone):
    X = in_index(pd.date_range(f"{start} 12:00", periods=N, freq="h", tz=zone))
    assert f"{start} 12:00" in KendallChangePointDetector().fit(X).summary()


def levels(*arrays, names=None):
    return FRAME.set_axis(pd.MultiIndex.from_arrays(arrays, names=names))


HALVES, COUNT = np.arange(N) // 120, np.arange(N) % 120
UNBALANCED = pd.DatetimeIndex(np.repeat(DAYS[:90], [2] * 30 + [3] * 60))
PANELS = {
    "as sktime has it": levels(HALVES, COUNT, names=["instances", "timepoints"]),
    "unnamed": levels(HALVES, COUNT),
    "time first": levels(np.arange(N) // 2, np.arange(N) % 2, names=["time", "id"]),
    "three levels": levels(HALVES, COUNT // 60, COUNT % 60),
    "named instances": levels(np.array(["A", "B"])[HALVES], COUNT / 10),
    "firms and years": levels(np.arange(N) // 20, 2000 + np.arange(N) % 20, names=["firm", "year"]),
    "years and firms": levels(2000 + np.arange(N) // 6, np.arange(N) % 6, names=["year", "firm"]),
    "a late listing": in_index(UNBALANCED),
    "a few gaps": in_index(np.delete(DAYS.repeat(5), RNG.choice(N, 20, replace=False))[:N]),
    "numbered dates": in_column(DAYS[COUNT].strftime("%Y%m%d").astype(int)),
    "clock times": in_column(HOURS[0] + pd.to_timedelta(COUNT, "min")).assign(
        when=lambda X: X["when"].dt.time
    ),
}


@pytest.mark.parametrize("name", PANELS)
def test_a_panel_is_refused(name):
    with pytest.raises(ValueError, match=r"panel.*pivot") as error:
        read_table(PANELS[name])
    assert "sort" not in str(error.value)


@pytest.mark.parametrize(
    "X",
    [
        levels(MONTHS.year, MONTHS.month, names=["year", "month"]),
        levels(MONTHS.year, MONTHS.month),
        levels(MONTHS.year, MONTHS.month_name(), names=["year", "month"]),
        levels(HOURS.normalize(), HOURS.hour, names=["date", "hour"]),
        levels(HOURS.date, HOURS.time),
        levels(DAYS.year, DAYS.month, DAYS.day, names=["year", "month", "day"]),
        levels(2019 + HALVES, COUNT),
    ],
)
def test_levels_that_spell_one_time(X):
    assert_read_both_ways(X, X.index)


def test_levels_that_only_name_the_rows():
    for X in (levels(HALVES, np.arange(N)), levels(HALVES * 0, COUNT), levels(HALVES, COUNT > 5)):
        assert list(read_table(X).clock.times) == list(X.index)


def test_years_that_fall_over_months_that_rise():
    with pytest.raises(ValueError, match="opposite directions"):
        read_table(levels(MONTHS.year[::-1], MONTHS.month, names=["year", "month"]))


NOT_SHUFFLED = {
    "Days and months were mixed up": pd.to_datetime(DAYS.strftime("%d/%m/%Y"), format="mixed"),
    "wrong century": pd.to_datetime(MONTHS.strftime("%b-%y"), format="%b-%y"),
    "12-hour clock": HOURS.strftime("%Y-%m-%d %I:%M"),
    "Only one row": DAYS.delete(50).insert(50, pd.Timestamp("2002-07-11")),
    "files that overlap": DAYS[:130].append(DAYS[120:230]),
    "clock was reset": pd.to_timedelta(COUNT, "s"),
    "join each clock time to its date": (HOURS[9] + pd.to_timedelta(COUNT, "min")).time,
    "without their year": DAYS.strftime("%b-%d"),
}


@pytest.mark.parametrize("cause", NOT_SHUFFLED)
def test_times_at_fault_are_not_to_be_sorted(cause):
    with pytest.raises(ValueError, match=cause) as error:
        read_table(in_column(NOT_SHUFFLED[cause]))
    assert "sort" not in str(error.value)
