"""A detector's result as a short report."""

from typing import Any

import pandas as pd

from skcp._checks import listed
from skcp._measures.response import RESPONSE
from skcp._present.document import Block, Grid, Lines, Report
from skcp._present.lead_words import describe_change_of_lead
from skcp._present.sentences import describe_profile, given_and_tested
from skcp._present.wording import (
    capitalised,
    describe_change,
    format_apart,
    format_number,
    format_pair,
    format_pvalue,
    subject_of,
)
from skcp._questions.changes.recurrence import find_recurrence
from skcp._questions.path import PATH_MEASURES
from skcp._table.times.clock import format_time
from skcp._table.times.dates import DAYS
from skcp._table.times.durations import format_lag

STILL_MOVES = 0.01  # a residual p-value under this is worth a note


def write_summary(
    context: dict[str, Any],
    pvalue: float,
    residual_pvalue: float,
    changes: pd.DataFrame,
    segments: pd.DataFrame,
    test: Any,
    leads: pd.DataFrame | None,
) -> Report:
    """`test` is the `ChangeTestResult` of the whole series."""
    subject, name_pairs = subject_of(context), context["n_components"] > 1
    heading = f"Changes in {context['measure']} of {subject}, at alpha = {context['alpha']:g}"
    blocks: list[Block] = []
    if len(changes):
        of_leads = _changes_of_lead(changes, leads, context)
        lines = _what_changed(changes, context.get("attribution", [])) if name_pairs else []
        if any(of_leads):
            cases = zip(of_leads, places(changes), strict=True)
            blocks += [
                own or f"{place}: {dict(lines).get(place, 'a change.')}" for own, place in cases
            ]
        elif lines:
            blocks.append(Lines(lines))
        newest_first = segments["start"].is_monotonic_decreasing
        intervals = date_intervals(changes, test._times, newest_first)
        footnotes = ["before and after are of the pair or column that changed most"] * name_pairs
        blocks.append(Grid(_change_columns(changes, intervals, name_pairs), footnotes))

    lengths = context["segment_lengths"]
    footnotes = ["each estimate is a mean over the pairs or columns"] * name_pairs
    if (n_given := segments["stop"].max()) > sum(lengths):
        footnotes.append(f"{n_given - sum(lengths):,} of {n_given:,} rows skipped")
    columns = segment_columns(segments, lengths)
    if leads is not None and len(leads) == len(
        segments
    ):  # one pair, whose mean over lags says little
        cases = zip(leads["lag"], context["is_related"], strict=True)
        del columns["std. error"], footnotes[0]
        columns |= {
            "estimate": leads["estimate"].map(format_number),
            "at lag": [format_lag(lag) if is_related else "none" for lag, is_related in cases],
        }
    blocks.append(Grid(columns, footnotes))
    # Only a pickle of format 1 has these; a new fit brings its notes ready-made.
    for place, names in zip(places(changes), context.get("level_shifts", []), strict=False):
        if names:
            blocks.append(
                f"Note: the level of column {listed(names)} shifts at {place}. That alone can "
                "cause a reported change; remove the shift, or any seasonal cycle, and test again."
            )
    blocks += context["notes"]
    blocks += given_and_tested(
        context["measure"], test.raw_estimate, test.estimate, test.margins, context["given"]
    )
    blocks += describe_profile(test.season_profile)
    if test.season_profile is None and (period := find_recurrence(changes, n_given, test._times)):
        when = f"at the same time of {period}" if period in DAYS else f"about every {period} rows"
        blocks.append(
            f"The changes come back {when}, so they may be a season. To see only those that are "
            f"not, pass season={period!r}."
        )
    elif residual_pvalue < STILL_MOVES:
        blocks.append(still_moves(context, residual_pvalue, len(changes)))
    return Report.of(heading, verdict(context, len(changes), pvalue), blocks)


def verdict(context: dict[str, Any], n_changes: int, pvalue: float) -> str:
    count = {0: "No change", 1: "1 change"}.get(n_changes, f"{n_changes} changes")
    size = f" larger than {context['min_change']:g}" * bool(context["min_change"])
    return f"{count}{size} found. P-value for no change{size} anywhere: {format_pvalue(pvalue)}"


def still_moves(context: dict[str, Any], pvalue: float, n_changes: int) -> str:
    finding = (
        "is not constant within these segments" if n_changes else "is not constant all the same"
    )
    mends = []
    if context["options"]["search"][1] != "optimal" and not context["min_change"]:
        mends.append("search='optimal' to find smaller changes")
    if context["measure"] in [measure.title for measure in (RESPONSE, *PATH_MEASURES.values())]:
        mends.append("skcp.DependencePath to see how it moves")
    advice = f" Try {', or '.join(mends)}." if mends else ""
    return (
        f"{capitalised(context['measure'])} {finding} (p-value: {format_pvalue(pvalue)}).{advice}"
    )


def places(changes: pd.DataFrame) -> list[str]:
    return time_column(changes["time"]) or [f"row {position}" for position in changes["position"]]


def _changes_of_lead(
    changes: pd.DataFrame, leads: pd.DataFrame | None, context: dict[str, Any]
) -> list[str | None]:
    """Return a sentence for each change at which the lead of its pair moved."""
    if leads is None:
        return [None] * len(changes)
    rows = leads.assign(is_related=context["is_related"]).itertuples()
    known: dict[Any, Any] = {(row.segment, row.first, row.second): row for row in rows}
    return [
        describe_change_of_lead(known[i, *pair], known[i + 1, *pair], place, context["step"])
        for i, (pair, place) in enumerate(zip(changes["pair"], places(changes), strict=True))
    ]


def _what_changed(changes: pd.DataFrame, records: list[dict[str, Any]]) -> list[tuple[str, str]]:
    described = zip(places(changes), records, strict=False)
    return [(place, describe_change(record)) for place, record in described if record["scope"]]


def date_intervals(changes: pd.DataFrame, times: pd.Index | None, newest_first: bool) -> list[str]:
    ends = changes[["ci_high", "ci_low"] if newest_first else ["ci_low", "ci_high"]].to_numpy()
    return [" to ".join(map(format_time, rows if times is None else times[rows])) for rows in ends]


def _change_columns(
    changes: pd.DataFrame, intervals: list[str], name_pairs: bool
) -> dict[str, Any]:
    sides = list(map(format_apart, changes["before"], changes["after"]))
    return {
        "time": time_column(changes["time"]),
        "row": changes["position"],
        "95% interval": intervals,
        "before": [before for before, _ in sides],
        "after": [after for _, after in sides],
        "p-value": changes["pvalue"].map(format_pvalue),
        "pair": changes["pair"].map(format_pair) if name_pairs else None,
        "lag": changes["lag"].map(format_lag) if "lag" in changes else None,
    }


def segment_columns(segments: pd.DataFrame, lengths: list[int]) -> dict[str, Any]:
    return {
        "segment": segments.index,
        "from": time_column(segments["start_time"]),
        "to": time_column(segments["end_time"]),
        "rows": lengths,
        "estimate": segments["estimate"].map(format_number),
        "std. error": segments["std_error"].map(format_number),
    }


def time_column(times: pd.Series) -> list[str] | None:
    return None if times.isna().all() else [format_time(time) for time in times]
