"""The results of `dependence` and `compare_periods` as short reports."""

from typing import Any

import pandas as pd

from skcp._present.document import Block, Grid, Report
from skcp._present.sentences import given_and_tested
from skcp._present.wording import (
    capitalised,
    format_number,
    format_pvalue,
    name_series,
    subject_of,
)
from skcp._table.times.clock import format_time

MOST_PAIRS = 5


def dependence_report(result: Any) -> Report:
    context = result._context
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
    return Report.of(capitalised(_subject(result)), verdict, blocks)


def comparison_report(result: Any) -> Report:
    context, periods = result._context, result.periods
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
    heading = f"{capitalised(_subject(result))}, in {len(periods)} periods"
    return Report.of(heading, verdict, [*blocks, *context["notes"]])


def _subject(result: Any) -> str:
    context = result._context
    subject = f"{context['measure']} of {subject_of(context)}"
    subject += f" at lag {context['lag']}" * (context["lag"] != "0")
    if len(result.pairs) == 1:
        return subject
    if context["has_mean"]:
        return f"{subject} (mean of {len(result.pairs):,})"
    first, second = result.pairs.loc[result.pairs["pvalue"].fillna(2).idxmin(), ["first", "second"]]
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
    table |= _with_intervals(top, name, context) if top[name].notna().all() else {}
    table["q-value"] = list(map(format_pvalue, top["qvalue"]))
    count = (pairs["qvalue"] <= context["alpha"]).sum()
    note = f"{count:,} of {len(pairs):,} have a q-value under {context['alpha']:g}"
    return [Grid(table, [note + "; these are the clearest" * (len(pairs) > len(top))])]
