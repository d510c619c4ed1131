"""The figure of a segmentation."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skcp._arrays import Floats, Ints
from skcp._measures.sample import POOLED, Sample
from skcp._prepare.prepared import Prepared
from skcp._prepare.series import Series
from skcp._present.figures.canvas import Canvas, legend_above
from skcp._present.figures.processes import draw_process
from skcp._present.figures.traces import SeriesFigure

ROLLING_POINTS = 400
MAX_WINDOW = 2000
STATE_COLOURS = ["C0", "C1", "C2", "C4", "C5", "C6", "C8", "C9"]  # red marks changes, grey the data


def draw_segmentation(
    prepared: Prepared,
    changes: pd.DataFrame,
    segments: pd.DataFrame,
    process: Floats,
    threshold: float,
    states: Ints | None = None,
    figure: Any = None,
) -> Figure:
    named = {name for pair in changes["pair"] for name in pair}
    page = SeriesFigure(prepared, named, [2.2, 1.4], figure)
    canvas = page.canvas
    _draw_estimates(canvas, prepared.series, segments)
    canvas.panels[-2].set_ylabel(page.measure_label)
    draw_process(canvas, process, threshold, "CUSUM of the whole series")
    canvas.panels[-1].set_ylabel("CUSUM")
    legend_above(canvas.panels[-1])
    title = f"Changes in {prepared.measure.title}: {len(changes)}"
    if states is None:
        title += ", with 95% intervals" if len(changes) else ""
        for change in changes.itertuples():
            canvas.mark_change(change.ci_low, change.position, change.ci_high)
    else:
        title += f", between {states.max() + 1} states" if states.any() else ""
        _colour_states(canvas, segments, states)
    return page.finish(title)


def _draw_estimates(canvas: Canvas, series: Series, segments: pd.DataFrame) -> None:
    panel = canvas.panels[-2]
    window, middles, rolling = _rolling(series.sample)
    x = canvas.x[series.rows.positions(middles)]
    panel.plot(x, rolling, color="C0", linewidth=0.9, label=f"rolling, {window:,} rows, centred")
    starts, ends = canvas.x[segments["start"]], canvas.x[segments["stop"] - 1]
    panel.hlines(segments["estimate"], starts, ends, color="k", linewidth=2, label="per segment")
    legend_above(panel)


def _colour_states(canvas: Canvas, segments: pd.DataFrame, states: Ints) -> None:
    """Each segment also bears its state's number, as there may be more states than colours."""
    for segment, state in zip(segments.itertuples(), states, strict=True):
        colour = STATE_COLOURS[state % len(STATE_COLOURS)]
        ends = canvas.x[[segment.start, min(segment.stop, len(canvas.x) - 1)]]
        for panel in canvas.panels[:-1]:
            panel.axvspan(*ends, color=colour, alpha=0.2, linewidth=0)
        place = canvas.x[(segment.start + segment.stop) // 2], 0.03
        axes = "data", "axes fraction"
        canvas.panels[-2].annotate(str(state), place, xycoords=axes, ha="center", fontsize=8)


def _rolling(sample: Sample) -> tuple[int, Ints, Floats]:
    n = sample.n_rows
    window = min(MAX_WINDOW, max(n // 40, min(50, n // 4), 2))
    window = max(window, min(2 * sample.measure.min_rows, n // 4))
    starts = np.unique(np.linspace(0, n - window, ROLLING_POINTS).astype(np.int64))
    batches = sample.batches(starts, window)
    estimates = [sample.sweep_one(batch, window, POOLED).prefix[:, -1].copy() for batch in batches]
    return window, starts + window // 2, np.concatenate(estimates)
