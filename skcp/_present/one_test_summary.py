"""The result of one test, as a line and as a small table."""

from dataclasses import fields
from typing import Any

from skcp._prepare.spacing import format_lag
from skcp._present.document import Block, Grid, Report
from skcp._present.sentences import describe_profile, given_and_tested
from skcp._present.wording import format_number, format_pvalue, name_columns
from skcp._table.table import format_time


def one_line(result: Any) -> str:
    """List the fields of a `ChangeTestResult` as a dataclass does, and its time if it has one."""
    items = []
    for field in fields(result):
        if field.repr:
            items.append(f"{field.name}={getattr(result, field.name)!r}")
        if field.name == "change_point" and result.time is not None:
            items.append(f"time={format_time(result.time)!r}")
    return f"{type(result).__name__}({', '.join(items)})"


def result_report(result: Any) -> Report:
    subject = "all pairs or columns together"
    if result.pair is not None:
        subject = " and ".join(map(repr, dict.fromkeys(result.pair)))
    if result.lag:
        subject += f" at lag {format_lag(result.lag)}"
    size = f" larger than {result._min_change:g}" * bool(result._min_change)
    is_significant = result.statistic > result.threshold
    verdict = "A significant change" if is_significant else "No significant change"
    ends = [result.ci_low, result.ci_high]
    if result._times is not None:
        ends = result._times[ends].sort_values()
    columns = {
        "time": None if result.time is None else [format_time(result.time)],
        "row": [result.change_point],
        "95% interval": [" to ".join(map(format_time, ends))],
        "before": [format_number(result.before)],
        "after": [format_number(result.after)],
        "statistic": [format_number(result.statistic)],
        "threshold": [format_number(result.threshold)],
    }
    footnotes = ["where a change would be most likely, if there were one"] * (not is_significant)
    treatments = result.margins["treatment"]
    notes = [
        f"{name_columns(list(labels))}: tested with margins={treatment!r}."
        for treatment, labels in treatments.index.groupby(treatments).items()
        if treatment != "raw"
    ]
    notes += given_and_tested("the estimate", result.raw_estimate, result.estimate, result.margins)
    blocks: list[Block] = [
        Grid(columns, footnotes),
        *notes,
        *describe_profile(result.season_profile),
    ]
    verdict += f". P-value: {format_pvalue(result.pvalue)}"
    return Report.of(f"Test for a change{size} in {subject}", verdict, blocks)
