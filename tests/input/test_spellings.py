"""Dates as text are read by all their rows, however they are spelled."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skcp._table.table import read_table
from tests.input.cases import (
    DAYS,
    FRAME,
    HOURS,
    MONTHS,
    QUARTERS,
    WEEKS,
    N,
    assert_read_both_ways,
    in_column,
    in_index,
)

pytestmark = pytest.mark.filterwarnings("error")

DAY_FORMATS = [
    *("%b %d, %Y", "%B %d, %Y", "%d-%b-%Y", "%d%b%Y", "%d %B %Y", "%b. %d, %Y", "%Y-%b-%d"),
    *("%a, %d %b %Y", "%A, %B %d, %Y", "%d. %B %Y", "%d/%b/%y", "%b %d '%y", "%Y.%m.%d"),
    *("%a %m/%d/%Y", "%d. %m. %Y", "%G-W%V-%u"),
]
HOUR_FORMATS = [
    *("%Y-%m-%d %I:%M %p", "%m/%d/%Y %I:%M:%S %p", "%d-%b-%Y %H:%M", "%b %d, %Y, %I:%M%p"),
    *("%a %b %d %H:%M:%S %Y", "%H:%M %d/%m/%Y", "%Y%m%d %H:%M:%S", "%Y%m%dT%H%M%S"),
    *("%Y-%m-%d %H:%M:%S,000", "%B %d, %Y at %I %p", "%Y-%m-%d %H:%M EST", "%d%b%Y:%H:%M:%S"),
]
MONTH_FORMATS = ["%b-%y", "%Y %b", "%B %Y", "%Y/%m", "%m-%Y", "%YM%m", "%b%Y", "%Y-%B"]
QUARTER_FORMATS = ["Q%q %Y", "%YQ0%q", "%Y:Q%q", "Q%q/%Y", "%qQ%Y", "%Y-T%q", "Qtr %q %Y", "%qQ%y"]
HALF_YEARS = pd.date_range("1900", periods=N, freq="6MS")
SPELLED = {
    **{form: (DAYS.strftime(form), DAYS) for form in DAY_FORMATS},
    **{form: (HOURS.strftime(form), HOURS) for form in HOUR_FORMATS},
    **{form: (MONTHS.strftime(form), MONTHS) for form in MONTH_FORMATS},
    **{form: (QUARTERS.strftime(form), QUARTERS) for form in QUARTER_FORMATS},
    **{form: (WEEKS.strftime(form), WEEKS) for form in ("%G-W%V", "%GW%V", "Week %V, %G")},
    "half years": ([f"{t.year}-H{t.month // 6 + 1}" for t in HALF_YEARS], HALF_YEARS),
    "upper case": (DAYS.strftime("%d-%b-%y").str.upper(), DAYS),
    "Sept and June": (DAYS.strftime("%B %d %Y").str.replace("September", "Sept."), DAYS),
    "ordinals": ([f"{t:%B} {t.day}{'st' if t.day == 1 else 'th'}, {t.year}" for t in DAYS], DAYS),
    "Chinese": ([f"{t.year}年{t.month}月{t.day}日" for t in DAYS], DAYS),
    "midnight left out": (HOURS.strftime("%m/%d/%Y %H:%M").str.removesuffix(" 00:00"), HOURS),
    "offsets": (
        HOURS.strftime("%d %b %Y %H:%M -0330"),
        (HOURS + pd.Timedelta("210min")).tz_localize("UTC"),
    ),
}


@pytest.mark.parametrize("name", SPELLED)
def test_a_spelling_is_read_in_a_column_and_orders_an_index(name):
    texts, times = SPELLED[name]
    assert_read_both_ways(in_column(texts), times)
    oldest_first, newest_first = (read_table(in_index(texts)[::step]).clock for step in (1, -1))
    assert (oldest_first.newest_first, newest_first.newest_first) == (False, True)
    assert list(oldest_first.times) in (list(times), list(texts))


@pytest.mark.parametrize("name", ["Q%q %Y", "%G-W%V", "%Y %b", "Chinese"])
def test_an_index_in_a_rare_spelling_keeps_its_labels(name):
    assert_read_both_ways(in_index(SPELLED[name][0]), SPELLED[name][0])


@settings(max_examples=60)
@given(
    st.datetimes(pd.Timestamp("1971"), pd.Timestamp("2020")),
    st.sampled_from(DAY_FORMATS + HOUR_FORMATS),
)
def test_the_first_row_does_not_decide_the_format(start, form):
    step = "D" if form in DAY_FORMATS else "h"
    times = pd.date_range(pd.Timestamp(start).floor(step), periods=40, freq=f"25{step}")
    assert read_table(FRAME[:40].assign(when=times.strftime(form))).clock.times.equals(times)


@pytest.mark.parametrize("start", ["1945", "1955", "1968", "1990"])
@pytest.mark.parametrize("form", ["%b-%y", "%d-%b-%y"])
def test_two_digit_years_run_on_and_lie_in_the_past(start, form):
    months = pd.date_range(start, periods=N, freq="MS")
    assert_read_both_ways(in_column(months.strftime(form)), months)


def test_two_digit_years_may_span_more_than_a_century():
    assert_read_both_ways(in_column(HALF_YEARS.strftime("%b-%y")), HALF_YEARS)


def test_two_digit_years_that_reach_far_ahead_get_a_warning():
    months = pd.date_range("1925", periods=N, freq="2MS")
    with pytest.warns(UserWarning, match="two-digit years.*2025 to 2064"):
        read_table(in_column(months.strftime("%b-%y")))


@pytest.mark.parametrize("text", ["2020,12", "1,2020", "2 020", "1.234,56", "12-15", "3:1", "10k"])
def test_an_amount_is_not_taken_for_a_date(text):
    with pytest.raises(ValueError, match="not plainly a number"):
        read_table(FRAME.assign(c=text))


FRENCH = np.array(["janv", "févr", "mars", "avr", "mai", "juin"]).repeat(2)[MONTHS.month - 1]


@pytest.mark.parametrize(
    "labels",
    [
        (FRENCH + MONTHS.strftime(" %Y"))[::-1],
        "le " + DAYS.strftime("%d.%m.%Y")[::-1],
        FRENCH + MONTHS.strftime("-%y"),
        DAYS.strftime("%d-%b"),
        [f"FY{year}" for year in range(2020, 2020 - N, -1)],
    ],
)
def test_dates_that_cannot_be_read_leave_the_direction_in_doubt(labels):
    with pytest.warns(UserWarning, match="cannot be read.*direction of time is not known"):
        assert list(read_table(in_index(labels)).clock.times) == list(labels)


def test_unread_labels_whose_years_rise_need_no_warning():
    assert not read_table(in_index("le " + DAYS.strftime("%d.%m.%Y"))).clock.newest_first
