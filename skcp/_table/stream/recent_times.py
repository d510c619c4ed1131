"""Check that new times go on from the latest ones, as they would have to within one table."""

from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from skcp._arrays import Floats, Ints
from skcp._table.stream.row_labels import join_labels
from skcp._table.times.clock import (
    as_instants,
    format_time,
    from_arrow,
    lacks_dates,
    to_times,
    without_gaps,
)
from skcp._table.times.order import ends_summer_time, runs_backwards
from skcp._table.times.text import fitting_readings, is_time_text

KEPT_ROWS = 64  # enough to show the usual step, and the rows that share a stamp
# Stamps are wild if they leap this many times further than both the usual step and the rows after
# them. A smaller leap cannot be told from a late row, and holds up no more rows than this.
WILD_LEAP = 10
_HALF_DAY = pd.Timedelta(hours=12)


class Dated(NamedTuple):
    times: pd.Index  # in the order given; text, while its spelling is open
    is_reversed: bool
    timeline: "RecentTimes"
    remarks: list[str]


@dataclass(frozen=True)
class RecentTimes:
    """The latest rows that had times, oldest first."""

    spellings: tuple[str, ...] = ()  # several while every row so far fits them all
    times: pd.Index | None = None
    values: Floats | None = None

    def extended(self, times: pd.Index, values: Floats) -> Self:
        """Add rows that are known to follow on."""
        times, values = from_arrow(times[-KEPT_ROWS:]), values[-KEPT_ROWS:]
        if self.times is not None and self.values is not None:
            times, values = join_labels([self.times, times]), np.vstack([self.values, values])
        return replace(self, times=times[-KEPT_ROWS:], values=values[-KEPT_ROWS:].copy())

    def follow(
        self, labels: pd.Index, values: Floats, rows: Ints, where: str, newest_first: bool
    ) -> Dated:
        """Keep each spelling in which the rows follow on, in the stream's direction if they can."""
        labels, readings = self._readings(labels, rows, where)
        found: dict[tuple[str, ...], Dated] = {}
        errors = []
        directions = [newest_first, not newest_first] if len(labels) > 1 else [False]
        for is_reversed, spelling in product(directions, readings):
            if any(dated.is_reversed != is_reversed for dated in found.values()):
                break
            try:
                found[spelling] = self._try(spelling, readings[spelling], values, is_reversed)
            except ValueError as error:
                errors.append(error)
        if not found:
            spelling, times = next(iter(readings.items()))
            runs_backwards(as_instants(times), rows, where, lacks_dates(times, spelling))
            raise errors[0]
        # A spelling that fits only if some stamps are wild gives way to one that fits as it is.
        found = {key: dated for key, dated in found.items() if not dated.remarks} or found
        first, *others = found.values()
        spellings = sum(found, ())
        if self.spellings and set(spellings).isdisjoint(self.spellings):
            spellings = self.spellings  # rows in another form do not undo what is known
        if all(other.times.equals(first.times) for other in others) and not self._is_open(found):
            return first._replace(timeline=replace(first.timeline, spellings=spellings))
        step = -1 if first.is_reversed else 1
        timeline = replace(self, spellings=spellings).extended(labels[::step], values[::step])
        return first._replace(times=labels, timeline=timeline)

    def spell_out(self, labels: pd.Index) -> pd.Index:
        """Turn the text among earlier labels into times, now that its spelling is known."""
        cells = labels.to_numpy(object, copy=True) if labels.dtype.kind in "OU" else np.empty(0)
        is_text = np.array([isinstance(cell, str) for cell in cells], bool)
        if not is_text.any() or not is_time_text(cells[is_text][0]):
            return labels
        times = next(iter(fitting_readings(pd.Index(cells[is_text]), self.spellings, "X").values()))
        if is_text.all():
            return times
        cells[is_text] = list(times)
        return pd.Index(list(cells))

    def _is_open(self, found: dict[tuple[str, ...], Dated]) -> bool:
        return len(found) > 1 and self.times is not None and self.times.dtype.kind in "OU"

    def _readings(
        self, labels: pd.Index, rows: Ints, where: str
    ) -> tuple[pd.Index, dict[tuple[str, ...], pd.Index]]:
        if labels.dtype.kind in "OU" and is_time_text(labels[0]):
            texts = without_gaps(labels, rows, where).astype(str).str.strip()
            readings = fitting_readings(texts, self.spellings, where)
            return texts, {(form,): times for form, times in readings.items()}
        times, spellings = to_times(labels, rows, where, self.spellings)
        return labels, {spellings: times}

    def _try(
        self, spellings: tuple[str, ...], times: pd.Index, values: Floats, is_reversed: bool
    ) -> Dated:
        step, n_old = -1 if is_reversed else 1, 0
        joined, values = from_arrow(times[::step]), values[::step]
        if self.times is not None and self.values is not None:
            earlier = RecentTimes(spellings).spell_out(self.times)
            joined, values = join_labels([earlier, joined]), np.vstack([self.values, values])
            n_old = len(earlier)
        wild = _check_order(joined, values, n_old, lacks_dates(times, spellings))
        remarks = [
            f"The row at {format_time(joined[row])} is far ahead of the rows around it, so its "
            "time seems wrong. Its values were used in the order in which they came."
            for row in wild[:1]
        ]
        if wild:
            joined, values = joined.delete(wild), np.delete(values, wild, axis=0)
        return Dated(times, is_reversed, RecentTimes(spellings).extended(joined, values), remarks)


def _check_order(times: pd.Index, values: Floats, n_old: int, is_clock: bool) -> list[int]:
    """Refuse a new row that is late or repeated. Return the rows with wild stamps."""
    shown, times = times, as_instants(times)
    try:
        stalls = 1 + np.flatnonzero(times[1:] <= times[:-1])
    except TypeError as error:
        raise ValueError(
            f"The new time {shown[-1]!r} cannot be compared with the earlier {shown[0]!r}. Give "
            "all times the same type, all with a time zone or all without."
        ) from error
    if len(stalls) == 0 or stalls[-1] < n_old:
        return []
    days = np.zeros(len(times), int)
    if is_clock:  # a clock that seems to go back by over half a day has passed midnight
        midnights = stalls[times[stalls - 1] - times[stalls] > _HALF_DAY]
        stalls, days[midnights] = np.setdiff1d(stalls, midnights), 1
        shown = pd.Index(times.time)
    turns = stalls[times[stalls] < times[stalls - 1]]
    is_repeat = pd.DataFrame(values).assign(time=times, day=days.cumsum()).duplicated().to_numpy()
    wild: list[int] = []
    for row in stalls[(stalls >= n_old) & (is_repeat[stalls] | np.isin(stalls, turns))]:
        if is_repeat[row]:
            mend = "An earlier row has the same time and values. Pass each row once."
        elif ends_summer_time(times, turns[(turns > row - KEPT_ROWS) & (turns <= row)] - 1):
            continue
        elif ahead := _wild_rows(times[max(row - KEPT_ROWS, 0) : row + 1]):
            wild += range(row - ahead, row)
            continue
        else:
            mend = "Pass each row once, in order. If the clock was set back, drop the times."
        raise ValueError(
            f"The new row at {format_time(shown[row])} does not come after "
            f"{format_time(shown[row - 1])}. {mend}"
        )
    return wild


def _wild_rows(times: pd.Index) -> int:
    """Count the rows just before the last that leapt far ahead, if it goes on from earlier ones."""
    ticks = _ticks(times)
    sound = np.flatnonzero(ticks[:-1] <= ticks[-1])
    if len(sound) == 0:  # with no earlier rows to go by, only a date years from now is wild
        horizon = pd.Timestamp.now().year + 1
        is_wild = isinstance(times, pd.DatetimeIndex) and times[-1].year <= horizon < times[0].year
        return int(is_wild) * (len(ticks) - 1)
    last = sound[-1]
    steps = np.diff(np.append(ticks[sound], ticks[-1]))
    usual = np.median(steps[steps > 0]) if steps.any() else np.inf
    is_wild = ticks[last + 1] - ticks[last] > WILD_LEAP * max(usual, steps[-1])
    return int(is_wild * (len(ticks) - 2 - last))


def _ticks(times: pd.Index) -> Floats:
    if isinstance(times, pd.PeriodIndex):
        return times.asi8.astype(float)
    return pd.to_numeric(times).to_numpy(float)
