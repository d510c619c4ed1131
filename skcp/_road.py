"""The first steps of every call, and what its result keeps of them."""

from collections.abc import Sequence
from typing import Any

from skcp._measures.base import Measure
from skcp._prepare.limits import size_up
from skcp._prepare.notes import Note
from skcp._prepare.options import Options
from skcp._prepare.prepared import Prepared, prepare
from skcp._present.margin_words import MarginWords
from skcp._present.notes import announce, in_summary
from skcp._present.wording import name_roles
from skcp._table.table import Table
from skcp._table.times.timeline import Timeline
from skcp.results import ChangeTestResult


def start(table: Table, measure: Measure, options: Options) -> Prepared:
    """Prepare a table, and warn of what the user should know."""
    announce(size_up(table, measure, options), options)
    with options.workers.lending_a_thread(len(table.values)):
        prepared = prepare(table, measure, options)
    announce(prepared.notes, options)
    return prepared


def context_of(prepared: Prepared, notes: Sequence[Note] = ()) -> dict[str, Any]:
    """Return the plain data from which a summary is written, with any notes of the question's."""
    announce(notes, prepared.options)
    return {
        "measure": prepared.measure.title,
        "columns": prepared.roles.names,
        "subject": name_roles(prepared.roles),
        "given": prepared.roles.labels(prepared.roles.given),
        "has_mean": prepared.responses is None,
        "step": _step(prepared),
        "alpha": prepared.options.alpha,
        "margins": MarginWords(prepared.margins).records(),
        "notes": in_summary([*notes, *prepared.notes]),
    }


def result_of_test(prepared: Prepared, fields: dict[str, Any]) -> ChangeTestResult:
    roles, records = prepared.roles, MarginWords(prepared.margins).records()
    response = prepared.responses and (prepared.measure.terms, name_roles(roles))
    given = roles.labels(roles.given)
    return ChangeTestResult(**fields, _margins=records, _given=given, _response=response)


def _step(prepared: Prepared) -> float | None:
    """Return the usual seconds from a row to the next, where a lead is to be named."""
    if len(prepared.options.lags) == 1 and not prepared.options.is_profile:
        return None
    timeline = Timeline.of(prepared.as_given.clock)
    return None if timeline is None or timeline.dates is None else timeline.step()
