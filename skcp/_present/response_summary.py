"""The changes in a response as a short report, in the units of the data."""

from typing import Any

import numpy as np

from skcp._present.detector_summary import (
    STILL_MOVES,
    date_intervals,
    places,
    segment_columns,
    still_moves,
    time_column,
    verdict,
)
from skcp._present.document import Block, Grid, Report
from skcp._present.sentences import given_and_tested
from skcp._present.wording import format_amounts, format_pvalue, name_series, subject_of
from skcp._questions.response import INTERCEPT

MOST_TERMS = 4  # in the table of segments


def response_report(detector: Any) -> Report:
    context, changes, segments = detector._context, detector.changes_, detector.segments_
    subject = subject_of(context).replace(" on ", " to ", 1)
    heading = f"Changes in the response of {subject}, at alpha = {context['alpha']:g}"
    blocks: list[Block] = []
    if len(changes):
        cases = zip(
            places(changes), changes.itertuples(), detector.effects_.itertuples(), strict=True
        )
        blocks += [
            f"From {place}, {_describe(change, effect, context)}."
            for place, change, effect in cases
        ]
        intervals = date_intervals(
            changes, detector.test_._times, segments["start"].is_monotonic_decreasing
        )
        columns = {
            "time": time_column(changes["time"]),
            "row": changes["position"],
            "95% interval": intervals,
            "term": changes["term"].map(str),
            "p-value": changes["pvalue"].map(format_pvalue),
        }
        blocks.append(Grid(columns, []))
    blocks.append(_segments(detector))
    if context["bent"]:
        blocks.append(
            f"The response to {name_series(context['bent'])} bends, so one curve serves for all "
            "segments. Its gain is 1 in the first."
        )
    blocks += context["notes"]
    if context["given"] and not context["bent"]:
        test = detector.test_
        title = "the slope" if len(set(test.pair)) > 1 else "the offset"
        blocks += given_and_tested(
            title, test.raw_estimate, test.estimate, test.margins, context["given"]
        )
    if detector.residual_pvalue_ < STILL_MOVES and not context["drifts"]:
        blocks.append(still_moves(context, detector.residual_pvalue_, len(changes)))
    return Report.of(heading, verdict(context, len(changes), detector.pvalue_), blocks)


def _describe(change: Any, effect: Any, context: dict[str, Any]) -> str:
    target, parts = name_series([context["target"]]), []
    if change.term != INTERCEPT:
        before, after = format_amounts(change.before, change.after)
        if change.term in context["bent"]:
            parts.append(
                f"the gain of {target} on {name_series([change.term])} was {after}, where it had "
                f"been {before}"
            )
        else:
            parts.append(
                f"{target} moved {after} per unit of {name_series([change.term])}, where it had "
                f"moved {before}"
            )
    if not parts or (effect.ci_low * effect.ci_high > 0 and not np.isnan(effect.percent)):
        size, *ends = (format_amounts(np.sign(effect.shift) * v)[0] for v in effect[1:4])
        percent = "" if np.isnan(effect.percent) else f" ({abs(effect.percent):.3g}%)"
        same = name_series(list(dict.fromkeys(context["predictors"])))
        low, high = ends if effect.shift > 0 else ends[::-1]
        parts.append(
            f"{'it' if parts else target} was {size}{percent} "
            f"{'higher' if effect.shift > 0 else 'lower'} on average at the same {same} "
            f"({100 * (1 - context['alpha']):g}% interval: {low} to {high})"
            + ", though the two segments alone leave that in doubt"
            * (effect.ci_low * effect.ci_high < 0)
        )
    return ", and ".join(parts)


def _segments(detector: Any) -> Grid:
    context, estimates = detector._context, detector.coefficients_["estimate"]
    columns = segment_columns(detector.segments_, context["segment_lengths"])
    del columns["estimate"], columns["std. error"]
    terms, table = estimates.loc[0].index, estimates.to_numpy().reshape(len(detector.segments_), -1)
    for term, values in list(zip(terms, table.T, strict=True))[: 1 + MOST_TERMS]:
        title = f"gain on {term}" if term in context["bent"] else f"per {term}"
        if not np.isnan(values).all():
            columns[term if term == INTERCEPT else title] = [format_amounts(v)[0] for v in values]
    return Grid(
        columns, [f"coefficients_ has all {len(terms)} terms"] * (len(terms) > 1 + MOST_TERMS)
    )
