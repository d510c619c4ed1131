"""What users are told of the margins: all of it in a table, the gist in a warning or a summary."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
import pandas as pd

from skcp._prepare.margins.columns import PLAIN, Margin
from skcp._prepare.margins.symptoms import SEASONAL, SMOOTH, TIES, WANDERS, Symptom
from skcp._prepare.margins.treated import Margins
from skcp._present.wording import name_columns
from skcp._table.schema import label_index
from skcp._table.times.durations import name_duration
from skcp._table.times.timeline import Timeline

MAX_NAMED = 5  # rows in one list
MAX_FOUND = 2  # findings in one sentence
MAX_SHIFTS = 3  # in a summary: of one column, and columns with shifts of their own
NOTHING = "nothing of note"
NOT_CHECKED = "not checked"
_SHIFT = "a shift of level"
_SKIPPED = {  # in the table, and in a sentence
    "filled": ("rows filled in between readings", "were filled in between readings"),
    "off": ("rows in which every column is off", "have every column off"),
}
_DONE = {
    "detrend": "so the moving level was subtracted",
    "innovations": "so the test ran on the part that the past does not predict",
    "raw": "which the test allows for",
}
_LEFT_IN = "which was left in and can pass for a change"


class MarginWords:
    def __init__(self, margins: Margins) -> None:
        self.table, self.each = margins.table, margins.each
        self.method, self.skipped = margins.method, margins.skipped

    def records(self) -> list[tuple[Hashable, str, str]]:
        """Return each column's label, what was found in it, and its treatment."""
        each = enumerate(zip(self.table.names, self.each, strict=True))
        return [(name, self._detail(i), margin.treatment) for i, (name, margin) in each]

    def sentences(self) -> list[str]:
        """Return a few for a summary."""
        notes = [*self._skipping(), *(self._gist(treatment) for treatment in _DONE)]
        shifted: dict[tuple[int, ...], list[Hashable]] = {}
        for name, margin in zip(self.table.names, self.each, strict=True):
            if 0 < len(margin.shifts) <= MAX_SHIFTS:
                shifted.setdefault(margin.shifts, []).append(name)
        notes += [
            f"The level of {name_columns(names)} shifts at {self._rows(shifts)}."
            for shifts, names in list(shifted.items())[:MAX_SHIFTS]
        ]
        predicted = [margin for margin in self.each if margin.treatment == "innovations"]
        if self.method == "auto" and predicted and all(m.may_detrend for m in predicted):
            notes.append(
                'With margins="detrend", false alarms would be as rare. That tests the departures '
                "from the moving level, which keep more of a slow or delayed relation."
            )
        return list(filter(None, notes))

    def if_treated(self, where: str) -> str:
        """Return a warning, or "". The detail is at `where`, if the call keeps it."""
        # Whoever names a season expects it to be taken out, and a smooth column fools no test.
        # Ties have a warning of their own.
        done = {
            m.treatment
            for m in self.each
            if (m.found not in ((SEASONAL,), (SMOOTH,)) or m.shifts) and TIES not in m.found
        } - {"raw"}
        if self.method == "auto" and (done or self.skipped):
            said = " ".join([*self._skipping(), *map(self._gist, sorted(done))])
            # Rivers and weather wander too, but with a cycle, or with steps that carry on.
            treated = [margin for margin in self.each if margin.treatment != "raw"]
            if done and all(m.found == (WANDERS,) and not m.may_detrend for m in treated):
                said += " If these are prices, skcp.preprocessing.LogReturns makes returns."
            said += f" {where} has the detail." * bool(where)
            return (
                f"As given, X would raise false alarms. {said} To silence this, pass "
                f"margins={max(done, default='detrend')!r}."
            )
        return ""

    def if_stuck(self) -> str:
        """Return a warning, or ""."""
        each = zip(self.table.names, self.each, strict=True)
        if not (stuck := [(name, margin) for name, margin in each if margin.stuck]):
            return ""
        (name, margin), others = stuck[0], [name for name, _ in stuck[1:]]
        more = f" There are such runs in {name_columns(others)} too." if others else ""
        return (
            f"Column {name!r} is {self._stuck(margin)}.{more} Their ends look like changes. "
            "If the value stands for missing data or a stuck sensor, replace it with NaN and "
            'pass nan_policy="omit".'
        )

    def _skipping(self) -> list[str]:
        if self.skipped is None:
            return []
        reason = _SKIPPED[self.skipped.reason][1]
        return [f"{self.skipped.rows.sum():,} rows {reason}, and are skipped."]

    def _gist(self, treatment: str) -> str:
        """Say in one sentence what the columns with this treatment hold, and what was done."""
        found = {
            i: [self._in_words(f, i) for f in margin.found] + [_SHIFT] * bool(margin.shifts)
            for i, margin in enumerate(self.each)
            if margin.treatment == treatment
            and (margin.found or margin.shifts or treatment != "raw")
        }
        if not found:
            return ""
        lists = [own or [NOTHING] for own in found.values()]
        if shared := [text for text in lists[0] if all(text in own for own in lists)]:
            what = " and ".join(shared[:MAX_FOUND])
        else:
            leading = [text for text, _ in Counter(own[0] for own in lists).most_common()]
            more = len(leading) > MAX_FOUND
            what = ", ".join(leading[:MAX_FOUND]) + " or the like" if more else " or ".join(leading)
        names = name_columns([self.table.names[i] for i in found])
        if self.method in ("detrend", "innovations") and treatment != "raw":
            return f"There is {what} in {names}. As asked, {_DONE[treatment].removeprefix('so ')}."
        done = _LEFT_IN if self.method == "raw" else _DONE[treatment]
        return f"There is {what} in {names}, {done}."

    def _detail(self, column: int) -> str:
        margin = self.each[column]
        if margin is PLAIN and self.skipped is None:
            return NOTHING if self.method else NOT_CHECKED
        parts = [
            f"{_SKIPPED[self.skipped.reason][0]}, which were skipped" if self.skipped else "",
            f"the level shifts at {self._rows(margin.shifts)}" if margin.shifts else "",
            *(self._in_words(symptom, column, with_rows=True) for symptom in margin.found),
            self._stuck(margin) if margin.stuck else "",
            "" if margin.events is None else f"only {margin.events:,} events",
            "a few huge rows" * margin.has_huge_rows,
        ]
        return "; ".join(filter(None, parts)) or NOTHING

    def _in_words(self, symptom: Symptom, column: int, with_rows: bool = False) -> str:
        length = f"{symptom.rows} rows"
        if symptom.rows and (duration := self._duration(symptom.rows, column)):
            length = f"{length} ({duration})" if with_rows else duration
        return symptom.text.format(length)

    def _duration(self, rows: int, column: int) -> str | None:
        """Name the time that this many of a column's rows usually take."""
        if self.table.clock.times is None:
            return None
        places = np.flatnonzero(~np.isnan(self.table.columns()[column]))
        timeline = Timeline.of(self.table.clock, places)
        if timeline is None or timeline.dates is None or rows >= len(timeline.instants):
            return None
        seconds = float(np.median(timeline.instants[rows:] - timeline.instants[:-rows]))
        return name_duration(seconds) if seconds > 0 else None

    def _rows(self, places: tuple[int, ...]) -> str:
        rows = [self._where(place) for place in places[:MAX_NAMED]]
        more = f" and {len(places) - MAX_NAMED} more" * (len(places) > MAX_NAMED)
        return f"row{'s' * (len(rows) > 1)} {', '.join(rows)}{more}"

    def _stuck(self, margin: Margin) -> str:
        run = max(margin.stuck, key=lambda run: run.stop - run.start)
        ends = self.table.in_time_order([self._where(run.start), self._where(run.stop - 1)])
        others = len(margin.stuck) - 1
        more = f", and over {others} more run{'s' * (others > 1)}" * bool(others)
        return f"constant at {run.value + 0:g} in rows {' to '.join(ends)}{more}"

    def _where(self, place: int) -> str:
        """Name the row of X that has this place in time."""
        return self.table.describe_row(self.table.position(place)).removeprefix("row ")


def margins_table(records: Sequence[tuple[Hashable, str, str]]) -> pd.DataFrame:
    labels = label_index([record[0] for record in records])
    return pd.DataFrame([record[1:] for record in records], labels, ["found", "treatment"])


def unchecked(names: Iterable[Hashable]) -> list[tuple[Hashable, str, str]]:
    return [(name, NOT_CHECKED, "raw") for name in names]
