"""The figures of a test, a segmentation and a monitor."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skcp._analysis.margins import Margins
from skcp._analysis.series import Series
from skcp._analysis.study import Study
from skcp._arrays import Floats, Ints
from skcp._measures.sample import POOLED, Sample
from skcp._plots.canvas import Canvas, legend_above, literal

MAX_SERIES = 12
ROLLING_POINTS = 400
MAX_WINDOW = 2000
TREATED = {"detrend": ["detrended"], "innovations": ["innovations"]}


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
    _draw_process(canvas, process, threshold, "CUSUM")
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
    _draw_process(canvas, statistics, threshold, "statistic")
    for (label, row), style in zip(events.items(), (":", "-"), strict=True):
        if row is not None:
            canvas.panels[0].axvline(canvas.x[row], color="C3", linestyle=style, label=label)
    canvas.panels[0].set_title("No alarm" if events["alarm"] is None else "Alarm", loc="left")
    legend_above(canvas.panels[0])
    return canvas.figure


def draw_segmentation(
    study: Study,
    changes: pd.DataFrame,
    segments: pd.DataFrame,
    process: Floats,
    threshold: float,
    figure: Any = None,
) -> Figure:
    table, series = study.margins.table, study.series
    names = table.names
    shown = _columns_to_show(names, changes)
    heights = [1.1 if len(shown) <= 3 else 0.5] * len(shown) + [2.2, 1.4]
    canvas = Canvas(table.clock.times, len(process), heights, figure)
    for panel, column in zip(canvas.panels, shown, strict=False):
        canvas.line(panel, table.values[:, column], color="0.35", linewidth=0.5)
        panel.set_ylabel(
            literal(_label(study.margins, column)), rotation=0, ha="right", va="center"
        )
        panel.tick_params(axis="y", labelsize=7)
    _draw_estimates(canvas, series, segments)
    _draw_process(canvas, process, threshold, "CUSUM of the whole series")
    canvas.panels[-1].set_ylabel("CUSUM")
    legend_above(canvas.panels[-1])
    for change in changes.itertuples():
        canvas.mark_change(change.ci_low, change.position, change.ci_high)
    first, last = np.sort(canvas.x[series.rows.positions([0, series.sample.n_rows - 1])])
    if first < last:  # a join of tables can leave years without values at either end
        canvas.panels[0].set_xlim(first, last)

    title = f"Changes in {series.sample.measure.title}: {len(changes)}"
    title += ", with 95% intervals" if len(changes) else ""
    title += f" ({len(shown)} of {len(names)} columns shown)" if len(shown) < len(names) else ""
    canvas.panels[0].set_title(literal(title), loc="left")
    return canvas.figure


def _label(margins: Margins, column: int) -> str:
    """Name a column, and say so if what was tested and is drawn is not the column as given."""
    name = margins.table.names[column]
    done = TREATED.get(margins.each[column].treatment, [])
    done = [*done, "rescaled"] if name in margins.rescaled else done
    return f"{name}\n({', '.join(done)})" if done else str(name)


def _columns_to_show(names: list[Hashable], changes: pd.DataFrame) -> list[int]:
    named = {name for pair in changes["pair"] for name in pair}
    return sorted(sorted(range(len(names)), key=lambda i: names[i] not in named)[:MAX_SERIES])


def _draw_process(canvas: Canvas, values: Floats, threshold: float, label: str) -> None:
    panel = canvas.panels[-1]
    canvas.line(panel, values, color="C0", linewidth=1, label=label)
    panel.axhline(threshold, color="0.2", linestyle="--", linewidth=1, label="threshold")
    panel.set_ylim(bottom=0)


def _draw_estimates(canvas: Canvas, series: Series, segments: pd.DataFrame) -> None:
    panel: Axes = canvas.panels[-2]
    window, middles, rolling = _rolling(series.sample)
    x = canvas.x[series.rows.positions(middles)]
    panel.plot(x, rolling, color="C0", linewidth=0.9, label=f"rolling, {window:,} rows, centred")
    starts, ends = canvas.x[segments["start"]], canvas.x[segments["stop"] - 1]
    panel.hlines(segments["estimate"], starts, ends, color="k", linewidth=2, label="per segment")
    label = series.sample.measure.title.removeprefix("the ")
    panel.set_ylabel(literal(label + "\n(mean over all)" * (len(series.sample.components) > 1)))
    legend_above(panel)


def _rolling(sample: Sample) -> tuple[int, Ints, Floats]:
    n = sample.n_rows
    window = min(MAX_WINDOW, max(n // 40, min(50, n // 4), 2))
    window = max(window, min(2 * sample.measure.min_rows, n // 4))
    starts = np.unique(np.linspace(0, n - window, ROLLING_POINTS).astype(np.int64))
    batches = sample.batches(starts, window)
    estimates = [sample.sweep_one(batch, window, POOLED).prefix[:, -1].copy() for batch in batches]
    return window, starts + window // 2, np.concatenate(estimates)
