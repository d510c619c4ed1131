"""The figure of a comparison of periods."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skcp._present.figures.canvas import literal
from skcp._present.figures.pages import blank_figure, figure_of
from skcp._table.table import format_time


def draw_periods(
    periods: pd.DataFrame, pvalue: float, context: dict[str, Any], figure: Any, ax: Any
) -> Figure:
    if ax is None:
        figure = blank_figure(figure, (7, 1.4 + 0.4 * min(len(periods), 25)))
        ax = figure.subplots()
    else:
        figure = figure_of(ax, figure)
    places, prefix = np.arange(len(periods)), "from " * (periods.index.name == "from")
    ax.hlines(places, periods["ci_low"], periods["ci_high"], color="C0", linewidth=2)
    ax.plot(periods["estimate"], places, "o", color="C0")
    labels = [
        f"{prefix}{format_time(name)} ({rows:,} rows)" for name, rows in periods["rows"].items()
    ]
    ax.set_yticks(places, list(map(literal, labels)))
    ax.set_ylim(len(periods) - 0.5, -0.5)
    ax.set_ylabel("" if prefix else literal(periods.index.name))
    level = f"{100 * (1 - context['alpha']):g}%"
    ax.set_xlabel(literal(f"{context['measure'].removeprefix('the ')}, with its {level} interval"))
    ax.set_title(f"P-value for no difference: {pvalue:.2g}", loc="left")
    ax.spines[["top", "right"]].set_visible(False)
    return figure
