"""The figure of a path."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skcp._prepare.lags import Lag
from skcp._prepare.prepared import Prepared
from skcp._present.figures.canvas import MAX_BUCKETS, legend_above, literal
from skcp._present.figures.traces import SeriesFigure
from skcp._present.path_summary import each_path
from skcp._questions.jumps import JUMP_REACH, expected_nearby
from skcp._table.times.durations import format_lag


def draw_path(
    prepared: Prepared, paths: pd.DataFrame, shape: str, lag: Lag, figure: Any = None
) -> Figure:
    page = SeriesFigure(prepared, (), [2.6, 0.9], figure)
    canvas, (*_, middle, bottom) = page.canvas, page.canvas.panels
    # Of a long series, the band is drawn round each narrow bucket of rows.
    starts, counts = np.arange(0, len(paths), -(-len(paths) // (2 * MAX_BUCKETS))), []
    for i, (term, path) in enumerate(each_path(paths)):
        low = np.minimum.reduceat(path["ci_low"].to_numpy(), starts)
        high = np.maximum.reduceat(path["ci_high"].to_numpy(), starts)
        label = f"{100 * (1 - prepared.settings.alpha):g}% band" * (i == 0)
        middle.fill_between(
            canvas.x[starts], low, high, color=f"C{i}", alpha=0.2, linewidth=0, label=label
        )
        label = "estimate" if term is None else literal(term)
        canvas.line(middle, path["estimate"].to_numpy(), color=f"C{i}", linewidth=1.4, label=label)
        counts.append(expected_nearby(path["jump"].to_numpy()).clip(0))
    middle.set_ylabel(page.measure_label)
    legend_above(middle)

    canvas.line(bottom, np.max(counts, axis=0), color="C3", linewidth=0.9)
    bottom.set_ylim(0, 1.05 * max(np.max(counts), 1))
    bottom.set_ylabel(f"expected\njumps within\n{JUMP_REACH} rows", fontsize=9)
    title = f"The path of {prepared.measure.title}"
    title += f" at lag {format_lag(lag)}" if lag else ""
    return page.finish(f"{title} (shape: {shape})")
