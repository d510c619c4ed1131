"""Panels over a common time axis, and lines that stay quick at any length."""

from typing import Any

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from skcp._arrays import Array, Floats
from skcp._present.figures.pages import blank_figure, figure_of
from skcp._table.times.dates import as_dates

MAX_BUCKETS = 2000
LONG_GAP = 10  # rows


def literal(text: object) -> str:
    """Keep matplotlib from reading a label as mathematics."""
    return str(text).replace("$", r"\$")


class Canvas:
    """Panels of these heights, on the user's `figure` if given. A lone one may be the `ax`."""

    def __init__(
        self,
        times: pd.Index | None,
        n_rows: int,
        heights: list[float],
        figure: Any = None,
        ax: Any = None,
    ) -> None:
        self.x, label = _axis(times, n_rows)
        self.panels: list[Axes]
        if ax is None:
            self.figure = blank_figure(figure, (10, 0.8 + sum(heights)))
            grid = self.figure.subplots(
                len(heights), sharex=True, squeeze=False, height_ratios=heights
            )
            self.panels = list(grid[:, 0])
        else:
            self.figure, self.panels = figure_of(ax, figure), [ax]
        for panel in self.panels:
            panel.spines[["top", "right"]].set_visible(False)
            panel.margins(x=0)
        bottom = self.panels[-1]
        bottom.set_xlabel(label)
        if self.x.dtype.kind == "M":
            locator = mdates.AutoDateLocator()
            bottom.xaxis.set_major_locator(locator)
            bottom.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator))

    def line(self, panel: Axes, values: Floats, **style: Any) -> None:
        """Draw a value for each row; of a long series, the extremes of each narrow bucket."""
        rows = np.flatnonzero(~np.isnan(values))
        if len(rows) > 4 * MAX_BUCKETS:
            size = -(-len(rows) // MAX_BUCKETS)
            buckets = np.pad(rows, (0, -len(rows) % size), mode="edge").reshape(-1, size)
            picks = [values[buckets].argmin(axis=1), values[buckets].argmax(axis=1)]
            rows = np.unique(np.take_along_axis(buckets, np.column_stack(picks), axis=1))
        # Bridge holidays, but not a gap so long that the bridge would look like a trend.
        gaps = np.flatnonzero(np.diff(rows) > max(LONG_GAP, len(values) // 100))
        rows = np.insert(rows, gaps + 1, rows[gaps] + 1)
        panel.plot(self.x[rows], values[rows], **style)

    def mark_change(self, low: int, position: int, high: int) -> None:
        for panel in self.panels:
            panel.axvspan(self.x[low], self.x[high], color="C3", alpha=0.15, linewidth=0)
            panel.axvline(self.x[position], color="C3", linewidth=0.9)


def legend_above(panel: Axes) -> None:
    panel.legend(loc="lower right", bbox_to_anchor=(1, 0.96), ncols=4, frameon=False, fontsize=9)


def _axis(times: pd.Index | None, n_rows: int) -> tuple[Array, str]:
    if times is not None and times.dtype != object and (dates := as_dates(times)) is not None:
        times = dates
    if times is None or times.dtype.kind not in "Mmiuf":
        return np.arange(n_rows), "row"
    if times.dtype.kind in "iuf" and not (
        times.is_monotonic_increasing or times.is_monotonic_decreasing
    ):
        return np.arange(n_rows), "row"
    if isinstance(times, pd.TimedeltaIndex):
        return times.total_seconds().to_numpy(), "seconds"
    if isinstance(times, pd.DatetimeIndex):
        return times.tz_localize(None).to_numpy(), ""  # the clock time of the data's own zone
    return times.to_numpy(), literal(times.name or "")
