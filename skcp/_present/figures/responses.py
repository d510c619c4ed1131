"""The figure of a response: the scatter with each segment's line, beside the residuals in time."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skcp._arrays import Floats, Ints
from skcp._present.figures.canvas import Canvas, literal
from skcp._present.figures.pages import blank_figure
from skcp._present.figures.segments import STATE_COLOURS
from skcp._questions.response import INTERCEPT, Regression
from skcp._table.times.clock import format_time

MOST_POINTS, MOST_PREDICTORS, MOST_IN_LEGEND = 6000, 3, 8
SHOWN = [0.002, 0.998]  # the quantiles that set the limits, so that no outlier does


def draw_response(
    regression: Regression, changes: pd.DataFrame, states: Ints | None, figure: Any
) -> Figure:
    series, terms = regression.prepared.series, regression.terms()
    moved = [terms.index(term) - 1 for term in changes["term"] if term != INTERCEPT]
    shown = sorted(list(dict.fromkeys([*moved, *range(len(terms) - 1)]))[:MOST_PREDICTORS])
    figure = blank_figure(figure, (12, 1.6 + 3 * len(shown) ** 0.7))
    left, right = figure.subfigures(1, 2, width_ratios=[2, 3])
    n_segments, target = len(regression.lines), series.columns[0]
    colours = [
        STATE_COLOURS[i % len(STATE_COLOURS)]
        for i in (range(n_segments) if states is None else states)
    ]
    residuals, panels = (
        target - regression.expected(),
        left.subplots(len(shown), squeeze=False)[:, 0],
    )
    starts = [
        format_time(time) if time is not None else f"row {row}"
        for time, row in zip(
            series.rows.times(regression.edges[:-1]),
            series.rows.positions(regression.edges[:-1]),
            strict=True,
        )
    ]
    for panel, j in zip(panels, shown, strict=True):
        _draw_scatter(panel, regression, j, residuals, colours, starts)
    if 1 < n_segments <= MOST_IN_LEGEND:
        panels[0].legend(frameon=False, fontsize=8)

    canvas = Canvas(series.rows.clock.times, series.rows.n_given, [1, 1], right)
    against_first = (
        target
        - regression.level(0)
        - regression.slopes(0) @ regression.shapes
        - regression.nuisance_effect
    )
    lines = {
        "less the\nfirst response": against_first,
        "less each\nsegment's own": residuals,
    }
    for panel, (label, values) in zip(canvas.panels, lines.items(), strict=True):
        by_row = np.full(series.rows.n_given, np.nan)
        by_row[series.rows.positions(np.arange(len(values)))] = values
        canvas.line(panel, by_row, color="0.35", linewidth=0.5)
        panel.axhline(0, color="C0", linewidth=0.8)
        panel.set_ylabel(label, fontsize=9)
        _limit(panel.set_ylim, values)
    for change in changes.itertuples():
        canvas.mark_change(change.ci_low, change.position, change.ci_high)
    canvas.panels[0].set_title(
        literal(f"Changes in the response of {series.names[0]}: {len(changes)}")
        + ", with 95% intervals" * bool(len(changes)),
        loc="left",
    )
    return figure


def _draw_scatter(
    panel: Axes,
    regression: Regression,
    j: int,
    residuals: Floats,
    colours: list[str],
    starts: list[str],
) -> None:
    """The other predictors, the season and the given columns are set to their means."""
    series, shapes = regression.prepared.series, regression.shapes
    x, others = series.columns[1 + j], np.where(np.arange(len(shapes)) == j, 0, shapes.mean(axis=1))
    step, heights = 1 + len(x) // MOST_POINTS, []
    for i, (start, stop) in enumerate(pairwise(regression.edges)):
        rows, slopes = np.arange(start, stop, step), regression.slopes(i)
        rows = rows[x[rows].argsort()]
        line = regression.level(i) + slopes @ others + slopes[j] * shapes[j, rows]
        heights.append(line + residuals[rows])
        panel.plot(
            x[rows], heights[-1], ".", color=colours[i], markersize=3, alpha=0.3, rasterized=True
        )
        panel.plot(
            x[rows],
            line,
            color=colours[i],
            linewidth=2,
            label=literal(f"from {starts[i]}"),
            zorder=3,
        )
    is_adjusted = len(shapes) > 1 or regression.nuisance_effect.any()
    panel.set_xlabel(literal(regression.terms()[1 + j]))
    panel.set_ylabel(literal(f"{series.names[0]}{', all else at its mean' * bool(is_adjusted)}"))
    panel.spines[["top", "right"]].set_visible(False)
    _limit(panel.set_xlim, x)
    _limit(panel.set_ylim, np.concatenate(heights))


def _limit(set_limits: Callable[[float, float], Any], values: Floats) -> None:
    low, high = np.quantile(values, SHOWN)
    if (margin := 0.15 * (high - low)) > 1e-9 * abs(high):
        set_limits(low - margin, high + margin)
