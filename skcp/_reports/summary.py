"""A detector's result as a short text."""

from collections.abc import Hashable
from textwrap import fill
from typing import Any

import pandas as pd

from skcp._checks import listed
from skcp._input.table import format_time


def format_pvalue(pvalue: float) -> str:
    return "< 1e-15" if pvalue < 1e-15 else f"{pvalue:.2g}"


def write_summary(
    context: dict[str, Any],
    pvalue: float,
    changes: pd.DataFrame,
    segments: pd.DataFrame,
    times: pd.Index | None,
) -> str:
    columns, name_pairs = context["columns"], context["n_components"] > 1
    subject = f"{len(columns)} columns" if len(columns) > 2 else " and ".join(map(repr, columns))
    heading = f"Changes in {context['measure']} of {subject}, at alpha = {context['alpha']:g}"
    count = {0: "No change", 1: "1 change"}.get(len(changes), f"{len(changes)} changes")
    parts = [f"{heading}\n{count} found. P-value for no change anywhere: {format_pvalue(pvalue)}"]
    if len(changes):
        newest_first = segments["start"].is_monotonic_decreasing
        intervals = _intervals(changes, times, newest_first)
        parts.append(_text(_change_columns(changes, intervals, name_pairs)))
    lengths = context["segment_lengths"]
    parts.append(_text(_segment_columns(segments, lengths)))
    if name_pairs:
        parts[-1] += "\n(each estimate is a mean over the pairs or columns)"
    if (n_given := segments["stop"].max()) > sum(lengths):
        parts[-1] += f"\n({n_given - sum(lengths):,} of {n_given:,} rows skipped)"
    for change, names in zip(changes.itertuples(), context["level_shifts"], strict=True):
        if names:
            where = f"row {change.position}" if change.time is None else format_time(change.time)
            note = (
                f"Note: the level of column {listed(names)} shifts at {where}. That alone can "
                "cause a reported change; remove the shift, or any seasonal cycle, and test again."
            )
            parts.append(fill(note, 88))
    parts += [fill(note, 88) for note in context["notes"]]
    return "\n\n".join(parts)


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
        "before": changes["before"].map(_number),
        "after": changes["after"].map(_number),
        "p-value": changes["pvalue"].map(format_pvalue),
        "pair": changes["pair"].map(_pair) if name_pairs else None,
    }


def _segment_columns(segments: pd.DataFrame, lengths: list[int]) -> dict[str, Any]:
    return {
        "segment": segments.index,
        "from": _times(segments["start_time"]),
        "to": _times(segments["end_time"]),
        "rows": lengths,
        "estimate": segments["estimate"].map(_number),
        "std. error": segments["std_error"].map(_number),
    }


def _times(times: pd.Series) -> list[str] | None:
    return None if times.isna().all() else [format_time(time) for time in times]


def _number(value: float) -> str:
    return f"{value:.3f}" if 0.001 <= abs(value) < 1e5 or value == 0 else f"{value:.2e}"


def _pair(labels: tuple[Hashable, ...]) -> str:
    return ", ".join(map(str, dict.fromkeys(labels)))


def _text(columns: dict[str, Any]) -> str:
    table = pd.DataFrame({name: values for name, values in columns.items() if values is not None})
    return table.to_string(index=False, col_space={name: len(name) + 1 for name in table})
