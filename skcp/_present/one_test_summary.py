"""The result of one test, as a line and as a small table."""

from dataclasses import fields
from typing import Any

from skcp._present.document import Block, Grid, Report
from skcp._present.sentences import describe_profile, given_and_tested
from skcp._present.wording import format_number, format_pvalue, name_series
from skcp._table.times.clock import format_time
from skcp._table.times.durations import format_lag


def shown_fields(result: Any) -> list[str]:
    """Name the single values of a `ChangeTestResult`."""
    names = [field.name for field in fields(result) if field.repr]
    names.insert(names.index("change_point") + 1, "time")
    return names


def one_line(result: Any) -> str:
    """List them as a dataclass does."""
    values = {name: getattr(result, name) for name in shown_fields(result)}
    values["time"] = format_time(result.time)
    items = [f"{k}={v!r}" for k, v in values.items() if k != "time" or result.time is not None]
    return f"{type(result).__name__}({', '.join(items)})"


def result_report(result: Any) -> Report:
    subject = "all pairs or columns together"
    if result._response is not None:
        target, predictor = result.pair
        subject = f"the slope of {target!r} on {predictor!r}"
        if target == predictor and result._response[0] != "slope":
            subject = f"the offset of {result._response[1]}"
    elif result.pair is not None:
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
        f"{name_series(list(labels))}: tested with margins={treatment!r}."
        for treatment, labels in treatments.index.groupby(treatments).items()
        if treatment != "raw"
    ]
    notes += given_and_tested(
        "the estimate", result.raw_estimate, result.estimate, result.margins, result._given
    )
    blocks: list[Block] = [
        Grid(columns, footnotes),
        *notes,
        *describe_profile(result.season_profile),
    ]
    verdict += f". P-value: {format_pvalue(result.pvalue)}"
    return Report.of(f"Test for a change{size} in {subject}", verdict, blocks)
