"""Heat maps of each segment's matrix, and of what moved between them."""

from math import ceil, floor, log10
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from scipy.cluster.hierarchy import leaves_list, linkage

from skcp._arrays import Floats, Ints
from skcp._measures.base import Measure
from skcp._present.figures.canvas import literal
from skcp._present.figures.pages import blank_figure
from skcp._table.times.clock import format_time
from skcp._table.times.durations import format_lag

COLOURS = mpl.colormaps["RdBu_r"].with_extremes(bad="0.75")
MOST_ACROSS = 6  # segments side by side
MOST_NAMES, LONGEST_NAME = 25, 18
MOST_WITH_NUMBERS = 8  # series, for the cells to have room for their values
MOST_TO_ARRANGE = 500  # series; the best order of the clusters takes cubic time


def draw_matrices(
    matrices: list[pd.DataFrame], segments: pd.DataFrame, measure: Measure, figure: Any = None
) -> Figure:
    values, (starts, ends) = np.array(matrices), _segment_ends(segments)
    names = [_short(label) for label in matrices[0].index]
    title = measure.title.removeprefix("the ")
    title += f" at lag {format_lag(lag)}" if (lag := matrices[0].attrs["lag"]) else ""
    if measure.reads == "columns":
        return _draw_columns(values.diagonal(axis1=1, axis2=2).T, names, starts, title, figure)
    if measure.reads == "pairs" and len(names) > 1:
        values[:, np.eye(len(names), dtype=bool)] = np.nan  # its ones would use up the scale

    order = _like_ones_together(values)
    values, names = values[:, order][:, :, order], [names[i] for i in order]
    moves = np.diff(values, axis=0)
    scale = _symmetric_scale(np.concatenate([values, moves]))
    cells = [(matrix, f"{starts[i]} to {ends[i]}") for i, matrix in enumerate(values)]
    cells += [(matrix, f"Change at {starts[i]}") for i, matrix in enumerate(moves, start=1)]
    places = _places(len(values))
    down, across = np.max(places, axis=0) + 1
    side = 4.0 if across <= 3 else 3.2
    figure = blank_figure(figure, (side * across + 1.2, (side + 0.3) * down))
    grid = figure.add_gridspec(down, across)
    panels = [figure.add_subplot(grid[place]) for place in places]
    for panel, (matrix, heading) in zip(panels, cells, strict=True):
        image = _heat_map(panel, matrix, scale, names, names, heading)
    figure.colorbar(image, ax=panels, label=literal(title), shrink=min(0.7, 1.5 / down), aspect=30)
    return figure


def _places(n_segments: int) -> list[tuple[int, int]]:
    """Return the row and column of each segment's map, and then of each change's."""
    if n_segments <= 2:
        return [(0, i) for i in range(2 * n_segments - 1)]
    across = ceil(n_segments / ceil(n_segments / MOST_ACROSS))
    places = [(2 * (i // across), i % across) for i in range(n_segments)]
    return places + [(row + 1, column) for row, column in places[1:]]  # under the segment it began


def _draw_columns(
    values: Floats, names: list[str], starts: list[str], title: str, figure: Any
) -> Figure:
    """A measure of single columns has only diagonals, so those are set side by side."""
    maps = [(values, starts, "Segment from"), (np.diff(values), starts[1:], "Change at")]
    maps = maps[: len(starts)]
    figure = blank_figure(figure, (5 * len(maps), 2 + 0.2 * min(len(names), MOST_NAMES)))
    panels = figure.subplots(1, len(maps), squeeze=False)[0]
    for panel, (matrix, times, heading) in zip(panels, maps, strict=True):
        ticks = list(map(literal, times))
        image = _heat_map(panel, matrix, _symmetric_scale(matrix), names, ticks, heading)
        panel.set_aspect("auto")
        figure.colorbar(image, ax=panel, label=literal(title))
    return figure


def _heat_map(
    panel: Axes, matrix: Floats, scale: Normalize, rows: list[str], columns: list[str], title: str
) -> Any:
    image = panel.imshow(matrix, cmap=COLOURS, norm=scale)
    panel.set_title(literal(title), fontsize=9)
    for axis, names, rotation in ((panel.yaxis, rows, 0), (panel.xaxis, columns, 90)):
        step = ceil(len(names) / MOST_NAMES)
        size = 9 if len(names) <= 12 else 7
        axis.set_ticks(range(0, len(names), step), names[::step], fontsize=size, rotation=rotation)
        if step > 1:
            axis.set_label_text(f"one name in {step}", fontsize=7, color="0.4")
    panel.tick_params(length=0)
    panel.spines[:].set_visible(False)
    if max(matrix.shape) <= MOST_WITH_NUMBERS:
        digits = floor(log10(scale.vmax or 1))
        form = f"z.{max(0, 1 - digits)}f" if -4 < digits < 5 else ".1e"
        for i, j in np.argwhere(~np.isnan(matrix)):
            ink = "white" if abs(scale(matrix[i, j]) - 0.5) > 0.3 else "black"
            text = format(matrix[i, j], form)
            panel.text(j, i, text, color=ink, ha="center", va="center", fontsize=8)
    return image


def _symmetric_scale(values: Floats) -> Normalize:
    limit = np.abs(values[np.isfinite(values)]).max(initial=0) or 1.0
    return Normalize(-limit, limit)


def _like_ones_together(values: Floats) -> Ints:
    """Cluster the series by their mean dependence over the segments."""
    n_series = values.shape[1]
    if n_series < 3:
        return np.arange(n_series)
    closeness = np.nan_to_num(values).mean(axis=0)[np.triu_indices(n_series, 1)]
    distances = closeness.max() - closeness
    return leaves_list(linkage(distances, "average", optimal_ordering=n_series <= MOST_TO_ARRANGE))


def _segment_ends(segments: pd.DataFrame) -> tuple[list[str], list[str]]:
    if segments["start_time"].isna().all():
        return [f"row {k}" for k in segments["start"]], [str(k - 1) for k in segments["stop"]]
    starts, ends = ([format_time(t) for t in segments[c]] for c in ("start_time", "end_time"))
    return starts, ends


def _short(label: object) -> str:
    """Keep both ends of a long name, since sensors often differ only in the last letters."""
    text, half = str(label), LONGEST_NAME // 2
    return literal(text if len(text) <= LONGEST_NAME else f"{text[: half - 1]}…{text[-half:]}")
