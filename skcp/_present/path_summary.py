"""A path as a short report: its shape, its range and its likely jumps."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from skcp._arrays import Ints
from skcp._present.document import Block, Grid, Report
from skcp._present.sentences import describe_profile, given_and_tested
from skcp._present.wording import format_number, format_pvalue, subject_of
from skcp._questions.jumps import JUMP_REACH, likely_jumps
from skcp._table.times.clock import format_time
from skcp._table.times.durations import format_lag

SHAPES = {
    "constant": "No movement found",
    "abrupt": "It moves in jumps",
    "gradual": "It moves gradually",
    "unclear": "It moves, but not plainly in jumps alone or by drift alone",
}
MOST_JUMPS, MOST_TERMS = 10, 5


def write_summary(fitted: Any) -> Report:
    context = fitted._context
    order = np.arange(len(fitted.path_))[:: -1 if context["newest_first"] else 1]
    is_mean = len(context["columns"]) - len(context["given"]) > 2 and context["has_mean"]
    blocks: list[Block] = []
    for term, path in each_path(fitted.path_.iloc[order]):
        blocks += [f"On {term!r}:"] * (term is not None) + _tables(fitted, path, order, is_mean)
    blocks += context["notes"]
    raw, tested = context["estimates"]
    blocks += given_and_tested(context["measure"], raw, tested, fitted.margins_, context["given"])
    blocks += describe_profile(fitted.season_profile_)
    heading = f"The path of {context['measure']} of {subject_of(context)}"
    heading += (
        f" at lag {format_lag(fitted.lag_)}"
        if fitted.lag_ and fitted.path_.columns.nlevels == 1
        else ""
    )
    verdict = f"{SHAPES[fitted.shape_]}. P-value for no movement: {format_pvalue(fitted.pvalue_)}"
    return Report.of(heading, verdict, blocks)


def each_path(paths: pd.DataFrame) -> list[tuple[Hashable, pd.DataFrame]]:
    """Return the first few terms with their paths. A lone path has the term None."""
    if paths.columns.nlevels == 1:
        return [(None, paths)]
    return [
        (term, paths.xs(term, axis=1, level="term")) for term in paths["jump"].columns[:MOST_TERMS]
    ]


def _tables(fitted: Any, path: pd.DataFrame, order: Ints, is_mean: bool) -> list[Block]:
    context, times = fitted._context, fitted._times

    def places(rows: Any) -> dict[str, Any]:
        named = None if times is None else [format_time(time) for time in times[order[rows]]]
        return {"time": named, "row": order[rows]}

    estimates = path["estimate"].to_numpy()
    rows = [0, estimates.argmin(), estimates.argmax(), -1]
    level = f"{100 * (1 - context['alpha']):g}% band"
    bands = [
        " to ".join(map(format_number, ends))
        for ends in path[["ci_low", "ci_high"]].to_numpy()[rows]
    ]
    points = {
        "point": ["first", "lowest", "highest", "last"],
        **places(rows),
        "estimate": list(map(format_number, estimates[rows])),
        level: bands,
    }
    blocks: list[Block] = [
        Grid(
            points,
            ["each estimate is a mean over the pairs"] * is_mean,
        )
    ]
    if fitted.shape_ != "constant" and (jumps := likely_jumps(path["jump"].to_numpy())):
        middles, firsts, lasts, counts = map(list, zip(*sorted(jumps[:MOST_JUMPS]), strict=True))
        table = places(middles) | {
            "before": list(map(format_number, estimates[firsts])),
            "after": list(map(format_number, estimates[lasts])),
            "expected jumps": [f"{count:.2f}" for count in counts],
        }
        which = f"the {MOST_JUMPS} likeliest of {len(jumps)}" if jumps[MOST_JUMPS:] else "likely"
        blocks.append(Grid(table, [f"{which} jumps, each within {JUMP_REACH} rows"]))
    return blocks
