"""What the figures of one table share: its series above, and its seasons below."""

import calendar
from collections.abc import Collection, Hashable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skcp._arrays import Floats
from skcp._prepare.prepared import Prepared
from skcp._prepare.seasons import Period
from skcp._present.figures.canvas import Canvas, literal
from skcp._present.figures.pages import blank_figure
from skcp._present.sentences import name_period

MAX_SERIES = 12
PROFILE_HEIGHT = 2.2
TREATED = {"detrend": ["detrended"], "innovations": ["innovations"]}
TICKS: dict[str, tuple[Any, Any]] = {
    "day": (range(0, 25, 6), [f"{hour:02d}:00" for hour in range(0, 25, 6)]),
    "week": (range(7), calendar.day_abbr),
    "year": (
        pd.date_range("2001", periods=12, freq="MS").day_of_year,
        [m[0] for m in calendar.month_abbr[1:]],
    ),
}


class SeriesFigure:
    """The last panels of `canvas`, of the given heights, are left to the caller."""

    def __init__(
        self, prepared: Prepared, named: Collection[Hashable], heights: list[float], figure: Any
    ) -> None:
        self._prepared, table, sample = prepared, prepared.margins.table, prepared.sample
        names, profile = table.names, prepared.season_profile
        self._shown = sorted(
            sorted(range(len(names)), key=lambda i: names[i] not in named)[:MAX_SERIES]
        )
        lines = [line for column in self._shown for line in _lines(prepared, column)]
        heights = [1.1 if len(lines) <= 3 else 0.7 if len(lines) <= 6 else 0.5] * len(
            lines
        ) + heights
        title = sample.measure.title.removeprefix("the ")
        self.measure_label = literal(
            title + "\n(mean over all)" * (len(sample.components) > 1 and not prepared.responses)
        )

        parts = [0.8 + sum(heights), *[PROFILE_HEIGHT] * (profile is not None)]
        self._figure = blank_figure(figure, (10, sum(parts)))
        top: Any = self._figure
        if profile is not None:
            top, bottom = top.subfigures(2, height_ratios=parts)
            self._draw_profile(bottom, profile)
        self.canvas = Canvas(table.clock.times, len(table.values), heights, top)
        for panel, (label, values) in zip(self.canvas.panels, lines, strict=False):
            self.canvas.line(panel, values, color="0.35", linewidth=0.5)
            panel.set_ylabel(literal(label), rotation=0, ha="right", va="center")
            panel.tick_params(axis="y", labelsize=7)

    def finish(self, title: str) -> Figure:
        series, top = self._prepared.series, self.canvas.panels[0]
        first, last = np.sort(self.canvas.x[series.rows.positions([0, series.sample.n_rows - 1])])
        if first < last:  # a join of tables can leave years without values at either end
            top.set_xlim(first, last)
        n_shown, n_columns = len(self._shown), len(self._prepared.margins.table.names)
        title += f" ({n_shown} of {n_columns} columns shown)" if n_shown < n_columns else ""
        top.set_title(literal(title), loc="left")
        return self._figure

    def _draw_profile(self, figure: Any, profile: pd.DataFrame) -> None:
        seasons = profile.groupby("season", sort=False)
        panels = figure.subplots(1, len(seasons), sharey=True, squeeze=False)[0]
        for panel, (period, rows) in zip(panels, seasons, strict=True):
            _draw_season(panel, period, rows.droplevel("season"))
        panels[0].set_ylabel(self.measure_label)


def _lines(prepared: Prepared, column: int) -> list[tuple[str, Floats]]:
    """Return a column as given and, if that is something else, as tested."""
    margins = prepared.margins
    name = margins.table.names[column]
    done = TREATED.get(margins.each[column].treatment, [])
    done = ["unexplained"] * bool(prepared.roles.given) + done
    done = [*done, "rescaled"] if name in margins.rescaled else done
    tested = f"{name}\n({', '.join(done)})", margins.table.values[:, column]
    return [(str(name), prepared.as_given.values[:, column]), *[tested] * bool(done)]


def _draw_season(panel: Axes, period: Period, rows: pd.DataFrame) -> None:
    panel.fill_between(rows.index, rows["ci_low"], rows["ci_high"], alpha=0.2, linewidth=0)
    panel.plot(rows["estimate"], color="C0", marker="." if len(rows) <= 31 else None)
    panel.spines[["top", "right"]].set_visible(False)
    if isinstance(period, str) and period in TICKS:
        places, labels = TICKS[period]
        panel.set_xticks(list(places), list(labels))
    panel.set_title(f"Over {name_period(period)}", loc="left", fontsize=10)
