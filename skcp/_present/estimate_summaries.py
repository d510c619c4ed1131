"""The results of `dependence` and `compare_periods` as short reports."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from skcp._present.document import Block, Grid, Lines, Report
from skcp._present.lead_words import describe_lead, name_lag_interval
from skcp._present.sentences import given_and_tested
from skcp._present.wording import (
    capitalised,
    format_number,
    format_pvalue,
    name_series,
    subject_of,
)
from skcp._table.times.clock import format_time
from skcp._table.times.durations import format_lag

MOST_PAIRS = 5


def dependence_report(result: Any) -> Report:
    context = result._context
    if result.lags is not None:
        return _profile_report(result)
    null = "unrelated series" if context["if_unrelated"] else "zero"
    verdict = (
        f"{format_number(result.estimate)}, with a {_interval(result, context)}. "
        f"P-value for {null}: {format_pvalue(result.pvalue)}"
    )
    worth = (
        f"The {context['n_rows']:,} rows are worth about {result.effective_rows:,.0f} independent "
        "ones, and the interval allows for that."
    )
    blocks: list[Block] = [worth] * (result.effective_rows < 0.8 * context["n_rows"])
    blocks += _strongest_pairs(result.pairs, "estimate", context)
    blocks += context["notes"]
    blocks += given_and_tested(
        context["measure"], result.raw_estimate, result.estimate, result.margins, context["given"]
    )
    return Report.of(_subject(result), verdict, blocks)


def _profile_report(result: Any) -> Report:
    context, pairs = result._context, result.pairs
    first, second = clearest_pair(pairs)
    verdict, blocks = "No dependence found, so no lead", list[Block]()
    if result.pvalue <= context["alpha"]:
        verdict = capitalised(describe_lead(first, second, result.lag, context["step"]))
        level = f"{100 * (1 - context['alpha']):g}%"
        low, high = result.lag_interval
        rivals = f"The {level} interval for the lag is {name_lag_interval(low, high)}."
        blocks.append(
            f"At lag {format_lag(result.lag)} it is {format_number(result.estimate)}, with a "
            f"{_interval(result, context)} that allows for the search. "
            + ("Every other lag is clearly weaker." if low == high else rivals)
        )
    blocks += _strongest_pairs(pairs, "estimate", context) + context["notes"]
    if not context["has_mean"]:
        blocks.append("The slopes come from one fit, so each holds the other lags fixed.")
    elif (result.margins["treatment"] == "raw").all():
        blocks.append("The profile is that of the columns as they are.")
    at_lag = f"{context['measure']} at lag {format_lag(result.lag)}"
    blocks += given_and_tested(
        at_lag, result.raw_estimate, result.estimate, result.margins, context["given"]
    )
    heading = f"{_heading(context)}, at {len(result.lags) // len(pairs)} lags"
    return Report.of(
        heading, f"{verdict}. P-value for none at any lag: {format_pvalue(result.pvalue)}", blocks
    )


def _compared_profiles(result: Any) -> Report:
    context, periods, pairs = result._context, result.periods, result.pairs
    first, second = clearest_pair(pairs)
    prefix, lines = "from " * (periods.index.name == "from"), []
    for name, row in zip(periods.index, periods.itertuples(), strict=True):
        lead = describe_lead(first, second, row.lag, context["step"])
        figures = f"lag {name_lag_interval(row.lag_low, row.lag_high)}"
        figures += f", estimate {format_number(row.estimate)}"
        lines.append(
            (
                f"{prefix}{format_time(name)}",
                f"{lead} ({figures})."
                if row.pvalue <= context["alpha"]
                else "no dependence found.",
            )
        )
    blocks: list[Block] = [Lines(lines)]
    if result.difference is not None:
        blocks.append(
            f"At lag {format_lag(result.lag)}, where they differ most, the second less the first "
            f"is {format_number(result.difference)}, with a {_interval(result, context)}."
        )
    verdict = (
        "The profiles differ" if result.pvalue <= context["alpha"] else "No significant difference"
    )
    heading = f"{_heading(context)} at several lags, in {len(periods)} periods"
    blocks += _strongest_pairs(pairs, "difference", context) + context["notes"]
    return Report.of(
        heading,
        f"{verdict}. P-value for no difference at any lag: {format_pvalue(result.pvalue)}",
        blocks,
    )


def comparison_report(result: Any) -> Report:
    context, periods = result._context, result.periods
    if "lag" in periods:
        return _compared_profiles(result)
    verdict = "They differ" if result.pvalue <= context["alpha"] else "No significant difference"
    verdict += " in the mean over pairs" * (len(result.pairs) > 1 and context["has_mean"])
    verdict += f". P-value for no difference: {format_pvalue(result.pvalue)}"
    table = {
        str(periods.index.name): list(map(format_time, periods.index)),
        " rows" if periods.index.name == "rows" else "rows": periods["rows"].tolist(),
        **_with_intervals(periods, "estimate", context),
        "without": list(map(format_number, context["without"])) if context["given"] else None,
    }
    held = [f"without holding {name_series(context['given'])} fixed"] if context["given"] else []
    blocks: list[Block] = [Grid(table, held)]
    if result.difference is not None:
        blocks.append(
            f"The second less the first is {format_number(result.difference)}, with a "
            f"{_interval(result, context)}."
        )
    blocks += _strongest_pairs(result.pairs, "difference", context)
    heading = f"{_subject(result)}, in {len(periods)} periods"
    return Report.of(heading, verdict, [*blocks, *context["notes"]])


def _subject(result: Any) -> str:
    context = result._context
    subject = _heading(context)
    subject += f" at lag {context['lag']}" * (context["lag"] != "0")
    if len(result.pairs) == 1:
        return subject
    if context["has_mean"]:
        return f"{subject} (mean of {len(result.pairs):,})"
    first, second = clearest_pair(result.pairs)
    return f"{subject} (the clearest of {len(result.pairs):,}: {first!r} on {second!r})"


def _level(context: dict[str, Any]) -> str:
    return f"{100 * (1 - context['alpha']):g}% interval"


def _interval(result: Any, context: dict[str, Any]) -> str:
    return (
        f"{_level(context)} from {format_number(result.ci_low)} to {format_number(result.ci_high)}"
    )


def _with_intervals(rows: pd.DataFrame, name: str, context: dict[str, Any]) -> dict[str, list[str]]:
    ends = rows[["ci_low", "ci_high"]].map(format_number).to_numpy()
    return {
        name: list(map(format_number, rows[name])),
        _level(context): list(map(" to ".join, ends)),
    }


def _strongest_pairs(pairs: pd.DataFrame, name: str, context: dict[str, Any]) -> list[Block]:
    if len(pairs) == 1:
        return []
    top = pairs.dropna(subset="pvalue").assign(size=-pairs[name].abs())
    top = top.sort_values(["pvalue", "size"])[:MOST_PAIRS]
    table = {"first": list(map(str, top["first"])), "second": list(map(str, top["second"]))}
    table |= {"lag": list(map(format_lag, top["lag"]))} if "lag" in top else {}
    table |= _with_intervals(top, name, context) if top[name].notna().all() else {}
    table["q-value"] = list(map(format_pvalue, top["qvalue"]))
    count = (pairs["qvalue"] <= context["alpha"]).sum()
    note = f"{count:,} of {len(pairs):,} have a q-value under {context['alpha']:g}"
    return [Grid(table, [note + "; these are the clearest" * (len(pairs) > len(top))])]


def clearest_pair(pairs: pd.DataFrame) -> tuple[Hashable, Hashable]:
    row = pairs["pvalue"].fillna(2).idxmin()
    return pairs["first"][row], pairs["second"][row]


def _heading(context: dict[str, Any]) -> str:
    return f"{capitalised(context['measure'])} of {subject_of(context)}"
