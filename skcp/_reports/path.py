"""A path as a short report: its shape, its range and its likely jumps."""

from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from skcp._analysis.spacing import format_lag
from skcp._arrays import Floats
from skcp._input.table import format_time
from skcp._reports.document import Block, Report, Table
from skcp._reports.notes import describe_profile, given_and_tested
from skcp._reports.wording import format_number, format_pvalue, name_subject

SHAPES = {
    "constant": "No movement found",
    "abrupt": "It moves in jumps",
    "gradual": "It moves gradually",
    "unclear": "It moves, but not plainly in jumps alone or by drift alone",
}
JUMP_REACH = 30  # rows on either side of a jump whose probabilities count towards it
LIKELY, MOST_JUMPS = 0.5, 10


class Jump(NamedTuple):
    """Its rows count in time order."""

    row: int
    first: int
    last: int
    probability: float


def write_summary(fitted: Any) -> Report:
    context, times = fitted._context, fitted._times
    order = np.arange(len(fitted.path_))[:: -1 if context["newest_first"] else 1]
    path, columns = fitted.path_.iloc[order], context["columns"]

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
        Table(points, ["each estimate is a mean over the pairs"] * (len(columns) > 2))
    ]
    if fitted.shape_ != "constant" and (jumps := likely_jumps(path["jump"].to_numpy())):
        middles, firsts, lasts, chances = map(list, zip(*sorted(jumps[:MOST_JUMPS]), strict=True))
        table = places(middles) | {
            "before": list(map(format_number, estimates[firsts])),
            "after": list(map(format_number, estimates[lasts])),
            "probability": [f"{min(chance, 1):.2f}" for chance in chances],
        }
        which = f"the {MOST_JUMPS} likeliest of {len(jumps)}" if jumps[MOST_JUMPS:] else "likely"
        blocks.append(Table(table, [f"{which} jumps, each within {JUMP_REACH} rows"]))
    blocks += context["notes"]
    raw, tested = context["estimates"]
    blocks += given_and_tested(context["measure"], raw, tested, fitted.margins_)
    blocks += describe_profile(fitted.season_profile_)
    heading = f"The path of {context['measure']} of {name_subject(columns)}"
    heading += f" at lag {format_lag(fitted.lag_)}" if fitted.lag_ else ""
    verdict = f"{SHAPES[fitted.shape_]}. P-value for no movement: {format_pvalue(fitted.pvalue_)}"
    return Report.of(heading, verdict, blocks)


def nearby_chances(jump: Floats) -> Floats:
    """Return the expected number of jumps within reach of each row."""
    width = 2 * JUMP_REACH + 1
    return width * uniform_filter1d(jump, width, mode="constant")


def likely_jumps(jump: Floats) -> list[Jump]:
    """Return the stretches in which a jump is more likely than not, the likeliest first."""
    chances, is_taken, found = nearby_chances(jump), np.zeros(len(jump), bool), []
    candidates = np.flatnonzero(chances > LIKELY)
    for row in candidates[np.argsort(-jump[candidates], kind="stable")].tolist():
        first, last = max(row - JUMP_REACH, 0), min(row + JUMP_REACH, len(jump) - 1)
        if not is_taken[first : last + 1].any():
            is_taken[first : last + 1] = True
            found.append(Jump(row, first, last, chances[row]))
    return sorted(found, key=lambda own: -own.probability)
