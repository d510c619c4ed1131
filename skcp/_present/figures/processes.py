"""The figures of a test and of a monitor."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from skcp._arrays import Floats
from skcp._present.figures.canvas import Canvas, legend_above


def draw_test(
    times: pd.Index | None,
    process: Floats,
    threshold: float,
    pvalue: float,
    change: tuple[int, int, int],
    figure: Any = None,
    ax: Any = None,
) -> Figure:
    canvas = Canvas(times, len(process), [3.0], figure, ax)
    draw_process(canvas, process, threshold, "CUSUM")
    verdict = "No significant change"
    if process.max() > threshold:
        verdict = "Change, with its 95% interval"
        canvas.mark_change(*change)
    canvas.panels[0].set_title(f"{verdict} (p = {pvalue:.2g})", loc="left")
    legend_above(canvas.panels[0])
    return canvas.figure


def draw_monitor(
    times: pd.Index | None,
    statistics: Floats,
    threshold: float,
    events: dict[str, int | None],
    figure: Any = None,
    ax: Any = None,
) -> Figure:
    canvas = Canvas(
        None if times is None or times.hasnans else times, len(statistics), [3.0], figure, ax
    )
    draw_process(canvas, statistics, threshold, "statistic")
    for (label, row), style in zip(events.items(), (":", "-"), strict=True):
        if row is not None:
            canvas.panels[0].axvline(canvas.x[row], color="C3", linestyle=style, label=label)
    canvas.panels[0].set_title("No alarm" if events["alarm"] is None else "Alarm", loc="left")
    legend_above(canvas.panels[0])
    return canvas.figure


def draw_process(canvas: Canvas, values: Floats, threshold: float, label: str) -> None:
    panel = canvas.panels[-1]
    canvas.line(panel, values, color="C0", linewidth=1, label=label)
    panel.axhline(threshold, color="0.2", linestyle="--", linewidth=1, label="threshold")
    panel.set_ylim(bottom=0)
