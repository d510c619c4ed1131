"""A detector's result as a short report."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from skcp._analysis.spacing import format_lag
from skcp._checks import listed
from skcp._input.table import format_time
from skcp._reports.document import Block, Lines, Report, Table
from skcp._reports.wording import describe_change, format_number, format_pvalue


def write_summary(
    context: dict[str, Any],
    pvalue: float,
    changes: pd.DataFrame,
    segments: pd.DataFrame,
    times: pd.Index | None,
) -> Report:
    columns, name_pairs = context["columns"], context["n_components"] > 1
    subject = f"{len(columns)} columns" if len(columns) > 2 else " and ".join(map(repr, columns))
    heading = f"Changes in {context['measure']} of {subject}, at alpha = {context['alpha']:g}"
    count = {0: "No change", 1: "1 change"}.get(len(changes), f"{len(changes)} changes")
    size = f" larger than {context['min_change']:g}" * bool(context["min_change"])
    verdict = f"{count}{size} found. P-value for no change{size} anywhere: {format_pvalue(pvalue)}"
    blocks: list[Block] = []
    if len(changes):
        if name_pairs and (lines := _what_changed(changes, context.get("attribution", []))):
            blocks.append(Lines(lines))
        newest_first = segments["start"].is_monotonic_decreasing
        intervals = _intervals(changes, times, newest_first)
        footnotes = ["before and after are of the pair or column that changed most"] * name_pairs
        blocks.append(Table(_change_columns(changes, intervals, name_pairs), footnotes))

    lengths = context["segment_lengths"]
    footnotes = ["each estimate is a mean over the pairs or columns"] * name_pairs
    if (n_given := segments["stop"].max()) > sum(lengths):
        footnotes.append(f"{n_given - sum(lengths):,} of {n_given:,} rows skipped")
    blocks.append(Table(_segment_columns(segments, lengths), footnotes))
    # Only a pickle of format 1 has these; a new fit brings its notes ready-made.
    for place, names in zip(_places(changes), context.get("level_shifts", []), strict=False):
        if names:
            blocks.append(
                f"Note: the level of column {listed(names)} shifts at {place}. That alone can "
                "cause a reported change; remove the shift, or any seasonal cycle, and test again."
            )
    return Report.of(heading, verdict, [*blocks, *context["notes"]])


def _places(changes: pd.DataFrame) -> list[str]:
    return _times(changes["time"]) or [f"row {position}" for position in changes["position"]]


def _what_changed(changes: pd.DataFrame, records: list[dict[str, Any]]) -> list[tuple[str, str]]:
    described = zip(_places(changes), records, strict=False)
    return [(place, describe_change(record)) for place, record in described if record["scope"]]


def _intervals(changes: pd.DataFrame, times: pd.Index | None, newest_first: bool) -> list[str]:
    ends = changes[["ci_high", "ci_low"] if newest_first else ["ci_low", "ci_high"]].to_numpy()
    return [" to ".join(map(format_time, rows if times is None else times[rows])) for rows in ends]


def _change_columns(
    changes: pd.DataFrame, intervals: list[str], name_pairs: bool
) -> dict[str, Any]:
    return {
        "time": _times(changes["time"]),
        "row": changes["position"],
        "95% interval": intervals,
        "before": changes["before"].map(format_number),
        "after": changes["after"].map(format_number),
        "p-value": changes["pvalue"].map(format_pvalue),
        "pair": changes["pair"].map(_pair) if name_pairs else None,
        "lag": changes["lag"].map(format_lag) if "lag" in changes else None,
    }


def _segment_columns(segments: pd.DataFrame, lengths: list[int]) -> dict[str, Any]:
    return {
        "segment": segments.index,
        "from": _times(segments["start_time"]),
        "to": _times(segments["end_time"]),
        "rows": lengths,
        "estimate": segments["estimate"].map(format_number),
        "std. error": segments["std_error"].map(format_number),
    }


def _times(times: pd.Series) -> list[str] | None:
    return None if times.isna().all() else [format_time(time) for time in times]


def _pair(labels: tuple[Hashable, ...]) -> str:
    return ", ".join(map(str, dict.fromkeys(labels)))
