"""Sentences that several reports share: what was tested, and how it follows the seasons."""

import calendar
import datetime
from collections.abc import Hashable, Sequence
from math import isnan

import pandas as pd

from skcp._prepare.seasons import Period
from skcp._present.wording import format_apart, name_series
from skcp._table.times.dates import DAYS, days_in
from skcp._table.times.durations import DAY, name_duration

_LEFT_OUT = {
    "detrend": "what the series share in their trends, cycles and levels",
    "innovations": "all that each series' own past predicts",
}


def given_and_tested(
    measure: str, raw: float, tested: float, margins: pd.DataFrame, held: Sequence[Hashable]
) -> list[str]:
    """Compare the columns as given with those treated, or with the `held` ones fixed."""
    treatments = [name for name in _LEFT_OUT if (margins["treatment"] == name).any()]
    if not (treatments or held) or isnan(raw):
        return []
    given, treated = format_apart(raw, tested)
    if held:
        also = f" The first also leaves out {_LEFT_OUT[treatments[-1]]}." if treatments else ""
        return [
            f"On the whole series, {measure} is {treated} with {name_series(held)} held fixed, "
            f"and {given} without.{also}"
        ]
    return [
        f"On the whole series, {measure} is {given} as given and {treated} as tested. The second, "
        f"like every estimate above, leaves out {_LEFT_OUT[treatments[-1]]}."
    ]


def describe_profile(profile: pd.DataFrame | None) -> list[str]:
    if profile is None:
        return []
    sentences = ["The estimates are averages over the seasons."]
    for period, rows in profile.groupby("season", sort=False):
        rows = rows.droplevel("season")
        lowest, highest = rows["estimate"].idxmin(), rows["estimate"].idxmax()
        span = name_period(period)
        if rows["ci_low"].max() <= rows["ci_high"].min():
            sentences.append(f"There is no clear pattern over {span}.")
        else:
            low, high = format_apart(*rows["estimate"][[lowest, highest]])
            sentences.append(
                f"Over {span}, they run from {low} ({name_phase(period, lowest)}) to {high} "
                f"({name_phase(period, highest)})."
            )
    return [" ".join(sentences)]


def name_period(period: Period) -> str:
    if isinstance(period, str):
        return f"the {period}" if period in DAYS else name_duration(DAY * days_in(period))
    return f"{period:g} rows"


def name_phase(period: Period, phase: float) -> str:
    if period == "year":
        day = datetime.date(2001, 1, 1) + datetime.timedelta(phase - 1)  # any year but a leap year
        return f"{day.day} {calendar.month_name[day.month]}"
    if period == "week":
        day_name = calendar.day_name[int(phase)]
        return f"{day_name} {name_phase('day', 24 * (phase % 1))}" if phase % 1 else day_name
    if period == "day":
        return "{:02d}:{:02d}".format(*divmod(round(60 * phase), 60))
    if isinstance(period, str):
        return f"{name_duration(DAY * phase)} in" if phase else "at the start"
    return f"row {phase:.0f} of the period"
