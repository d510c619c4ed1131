"""A scan of each member of a panel. Members that are alike are scanned as one wide table."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np
import pandas as pd

from skcp._arrays import Array, Ints
from skcp._measures.base import Measure
from skcp._parallel import SERIAL
from skcp._prepare.lags import are_durations
from skcp._prepare.notes import Note, too_few_shared
from skcp._prepare.options import Options
from skcp._prepare.prepared import treat_columns
from skcp._prepare.roles import Roles
from skcp._prepare.table_checks import SHORT_SERIES
from skcp._questions.scan import UNTESTED, scan
from skcp._stats.groups import FEWEST_ROWS
from skcp._table.panel import Panel
from skcp._table.table import Table, rows_with_values

TASK_ROWS = 2**16  # of all the members in one task


def scan_fleet(
    panel: Panel, roles: Roles, pairs: Ints, measure: Measure, options: Options
) -> tuple[Array, list[Note]]:
    """Return (member, pair) records, with positions in X, and the notes of all members."""
    results = np.full((len(panel.rows), len(pairs)), UNTESTED)
    notes, errors = list[Note](), list[ValueError]()
    has_values = rows_with_values(panel.table.values)
    counts = np.array([np.count_nonzero(has_values[rows]) for rows in panel.rows])
    groups = _alike(panel, np.flatnonzero(counts >= FEWEST_ROWS), measure, options)
    job = roles, pairs, measure, options.but(workers=SERIAL)
    found = options.workers.map(
        _scan_part, job, [(panel.part(group),) for group in groups], "Panel"
    )
    for group, (records, own_notes, error) in zip(groups, found, strict=True):
        rows, records = np.array([panel.rows[i] for i in group]), records.reshape(len(group), -1)
        places = records["position"]
        records["position"] = np.where(places < 0, -1, np.take_along_axis(rows, places, axis=1))
        results[group] = records
        notes += own_notes
        errors += [error] if error else []
    if groups and len(errors) == len(groups):  # what no member can meet is the caller's error
        raise errors[0]
    for i in np.flatnonzero(counts < SHORT_SERIES):
        note = f"only {counts[i]} rows, so the p-value is rough"
        if counts[i] < FEWEST_ROWS:
            note = too_few_shared(counts[i], FEWEST_ROWS)
        results["note"][i, results["note"][i] == ""] = note
    return results, notes


def _alike(panel: Panel, members: Ints, measure: Measure, options: Options) -> list[list[int]]:
    """Group members with as many rows, and with the same times if the options read those."""
    reads_times = (
        are_durations(options.lags)
        or isinstance(options.shortest, pd.Timedelta)
        or any(isinstance(period, str) for period in options.periods)
    )
    kinds: dict[Hashable, list[int]] = defaultdict(list)
    for i in members.tolist():
        rows = panel.rows[i]
        if options.given is not None or measure.reads != "pairs":
            kinds[i].append(i)  # all of its columns enter one fit
        else:
            kinds[panel.ticks[rows].tobytes() if reads_times else len(rows)].append(i)
    steps = [max(1, TASK_ROWS // len(panel.rows[own[0]])) for own in kinds.values()]
    return [
        own[i : i + step]
        for own, step in zip(kinds.values(), steps, strict=True)
        for i in range(0, len(own), step)
    ]


def _scan_part(
    table: Table, job: tuple[Roles, Ints, Measure, Options]
) -> tuple[Array, list[Note], ValueError | None]:
    roles, pairs, measure, options = job
    names, width = table.names, len(roles.names)
    if len(names) > width:
        pairs = (pairs + np.arange(0, len(names), width)[:, None, None]).reshape(-1, 2)
        roles = Roles(names, list(range(len(names))), [])
    try:
        treated = treat_columns(table, roles._replace(names=names), measure, options)
        return scan(treated, measure, options, pairs), treated.notes, None
    except ValueError as error:
        records = np.full(len(pairs), UNTESTED)
        records["note"] = getattr(error, "reason", "") or str(error).split(". ")[0]
        return records, [], error
