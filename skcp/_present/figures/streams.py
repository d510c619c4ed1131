"""The figure of a stream that was cut into regimes as it arrived."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from skcp._arrays import Floats
from skcp._online.plan import Plan
from skcp._present.figures.canvas import Canvas, legend_above, literal
from skcp._table.table import Table

MAX_SERIES = 4


def draw_stream(
    table: Table,
    plan: Plan,
    estimates: Floats,
    statistics: Floats,
    alarms: pd.DataFrame,
    figure: Any = None,
) -> Figure:
    measure = plan.measure
    names, named = table.names, {name for pair in alarms["pair"] for name in pair}
    shown = sorted(sorted(range(len(names)), key=lambda i: names[i] not in named)[:MAX_SERIES])
    canvas = Canvas(table.clock.times, len(estimates), [0.9] * len(shown) + [1.8, 1.5], figure)
    *upper, middle, bottom = canvas.panels
    for panel, column in zip(upper, shown, strict=True):
        canvas.line(panel, table.values[:, column], color="0.35", linewidth=0.5)
        panel.set_ylabel(literal(names[column]), rotation=0, ha="right", va="center")

    canvas.line(middle, estimates, color="k", linewidth=1.2, label="in the regime so far")
    is_mean = len(plan.components(len(plan.roles.tested if plan.roles else names))) > 1
    middle.set_ylabel(measure.title.removeprefix("the ") + "\n(mean over all)" * is_mean)
    canvas.line(bottom, statistics, color="C0", linewidth=0.7)
    bottom.axhline(1, color="0.2", linestyle="--", linewidth=1, label="threshold")
    bottom.set_ylabel("statistic")
    bottom.set_ylim(0, 1.25)

    for event, label, style in [("position", "dated change", ":"), ("alarm", "alarm", "-")]:
        for number, row in enumerate(alarms[event]):
            for panel in canvas.panels:
                line = panel.axvline(canvas.x[row], color="C3", linestyle=style, linewidth=0.9)
            line.set_label(label if number == 0 else "")
    legend_above(middle)
    legend_above(bottom)
    title = f"Alarms on {measure.title}: {len(alarms)}"
    title += f" ({len(shown)} of {len(names)} columns shown)" if len(shown) < len(names) else ""
    upper[0].set_title(literal(title), loc="left")
    return canvas.figure
