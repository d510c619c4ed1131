"""The option `season`: each row's phase, and the table of the profile."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd
from scipy.special import ndtri

from skcp._arrays import Floats, Ints
from skcp._checks import is_list, is_number, refuse
from skcp._stats.profile import Harmonics, Profile
from skcp._table.table import Table
from skcp._table.times.dates import (
    DAYS,
    calendar_phases,
    days_in,
    days_since_first,
    local_times,
    model_years,
)
from skcp._table.times.durations import format_lag, in_seconds, read_duration
from skcp._table.times.time_columns import is_model_time

Period: TypeAlias = str | float  # a name, a duration as text, or a number of rows

FEWEST_PERIODS = 3  # with fewer, a season cannot be told from a change
SHORTFALL = 0.01  # a holiday at either end does not make a period less than whole
# A season is cut into this many slots: five minutes, half an hour, a day. One in rows has a slot
# for each row, or as many as a year, and another duration as many as a day.
SLOTS = {"day": 288, "week": 336, "year": 365}
# The phase of the profile is the hour of the day, the day of the week from 0 for Monday, or the day
# of the year from 1. These are its first value and its range. Other durations count days from 0.
PHASES = {"day": (0, 24), "week": (0, 7), "year": (1, 365)}
_NAMES = {"1D": "day", "7D": "week", "12MS": "year"}
# A linear fit takes up to so many harmonics, and 12 of other seasons: enough for hours or months.
FITTED_HARMONICS: dict[Period, int] = {"week": 84, "year": 6}
ROWS_PER_HARMONIC, MOST_CELLS = 16, 2**24
NUDGE = 1e-9  # keeps rounding from putting a row into the slot before its own


class Season(NamedTuple):
    period: Period
    phases: Floats  # in [0, 1), for each row of the table in time order

    @classmethod
    def of(cls, table: Table, period: Period) -> Self:
        if period == "year" and _has_model_calendar(table):
            return cls(period, model_years(table.in_time_order(table.clock.times)) % 1)
        if isinstance(period, str):
            return cls(period, calendar_phases(_times_for(table, period), period))
        return cls(period, np.arange(len(table.values)) % period / period)

    @property
    def n_slots(self) -> int:
        if isinstance(self.period, str):
            return SLOTS.get(self.period, SLOTS["day"])
        return int(self.period) if self.period in range(SLOTS["year"]) else SLOTS["year"]

    def slots(self, places: Ints | None) -> Ints:
        phases = self.phases if places is None else self.phases[places]
        return (phases * self.n_slots + NUDGE).astype(np.int64) % self.n_slots

    def harmonics(self, places: Ints | None) -> Harmonics:
        return Harmonics(self.slots(places), self.n_slots)

    def basis(self, places: Ints) -> Ints | int:
        """For a linear fit on these rows: the slots that each get a mean, or the harmonics."""
        most = FITTED_HARMONICS.get(self.period, 12)
        if len(slots := np.unique(self.slots(places))) <= 2 * most + 1:
            return slots
        return max(1, min(most, len(places) // ROWS_PER_HARMONIC, MOST_CELLS // len(places)))

    def terms(self, places: Ints, basis: Ints | int) -> Floats:
        """Return (term, row). A slot that the basis lacks counts as the nearest one."""
        if isinstance(basis, int):
            angles = 2 * np.pi * np.outer(np.arange(1, basis + 1), self.phases[places])
            return np.vstack([np.cos(angles), np.sin(angles)])
        apart = (np.arange(self.n_slots) - basis[:, None]) % self.n_slots
        nearest = np.minimum(apart, self.n_slots - apart).argmin(axis=0)[self.slots(places)]
        return 1.0 * (nearest == np.arange(1, len(basis))[:, None])


def read_periods(season: Any) -> tuple[Period, ...]:
    """Check the option."""
    if season is None:
        return ()
    periods = [_read_period(one) for one in (season if is_list(season) else [season])]
    if None in periods or not 0 < len(periods) == len(set(periods)):
        choices = "'day', 'week', 'year', a duration, a period of at least 2 rows, or several"
        refuse("season", season, f"{choices} different ones")
    return tuple(periods)


def seasons_of(table: Table, periods: Sequence[Period]) -> list[Season]:
    if not periods:
        return []
    places = np.flatnonzero(~np.isnan(table.columns()).all(axis=0))
    seasons = [Season.of(table, period) for period in periods]
    for season in seasons if len(places) > 1 else ():  # an emptier table is refused elsewhere
        if season.period == "year" and _has_model_calendar(table):
            turns = model_years(table.in_time_order(table.clock.times))[places]
        elif isinstance(season.period, str):
            times = _times_for(table, season.period)[places]
            turns = days_since_first(times) / days_in(season.period)
        else:
            turns = places / season.period
        _check_cover(season, turns, places)
    return seasons


def profile_table(
    seasons: Sequence[Season],
    profiles: Sequence[Profile],
    alpha: float,
    limits: tuple[float, float],
) -> pd.DataFrame:
    parts, periods, phases = [], [], []
    for season, (slots, estimates, variances) in zip(seasons, profiles, strict=True):
        reach = -ndtri(alpha / 2) * np.sqrt(variances)
        parts.append(np.column_stack([estimates, estimates - reach, estimates + reach]))
        period = season.period
        first, span = (
            PHASES.get(period, (0, days_in(period))) if isinstance(period, str) else (0, period)
        )
        phases.append(first + slots * span / season.n_slots)
        periods += [period] * len(slots)
    levels = [pd.Index(periods, object), np.concatenate(phases)]
    index = pd.MultiIndex.from_arrays(levels, names=["season", "phase"])
    values = np.concatenate(parts).clip(*limits)
    return pd.DataFrame(values, index, ["estimate", "ci_low", "ci_high"])


def _read_period(period: Any) -> Any:
    """Return a `Period`, or None."""
    if is_number(period):
        return np.asarray(period).item() if 2 <= period < np.inf else None
    if isinstance(period, str) and period in DAYS:
        return period
    duration = read_duration(period)
    if duration is None or in_seconds(duration) <= 0:
        return None
    return _NAMES.get(format_lag(duration), format_lag(duration))


def _has_model_calendar(table: Table) -> bool:
    return table.clock.times is not None and is_model_time(table.clock.times[0])


def _times_for(table: Table, name: str) -> pd.DatetimeIndex:
    is_uniform = "MS" not in name and (name not in DAYS or _has_model_calendar(table))
    times = local_times(table.clock.times, with_elapsed=is_uniform)
    if times is None:
        raise ValueError(
            f"season={name!r} follows the calendar, but X has no dates. Give it an index or a "
            "column of them (see pandas.to_datetime), or pass the period as a number of rows."
        )
    return table.in_time_order(times)


def _check_cover(season: Season, turns: Floats, places: Ints) -> None:
    """`turns` count the periods up to each row with values."""
    step = np.median(np.diff(turns))
    count = turns[-1] - turns[0] + step
    if count < FEWEST_PERIODS * (1 - SHORTFALL):
        raise ValueError(
            f"season={season.period!r} needs at least {FEWEST_PERIODS} whole periods, and X spans "
            f"{np.floor(10 * count) / 10:g}. With fewer, a season cannot be told from a change. "
            "Pass a longer series, or leave that season out."
        )
    if step > 2 / 3 or np.ptp(season.slots(places)) == 0:
        raise ValueError(
            f"season={season.period!r} needs at least two rows to a period, and the rows of X lie "
            "further apart. Leave that season out."
        )
